[(automaton) (template) (builtin_template) (block) (array) (block_comment)] @fold
