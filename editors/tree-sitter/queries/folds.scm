[(automaton) (template) (array) (block_comment)] @fold
