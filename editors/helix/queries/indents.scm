[(body) (builtin_body) (block) (parameters) (arguments) (array) (parenthesized) (quantified)] @indent
["}" ")" "]"] @outdent
