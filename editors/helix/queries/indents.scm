[(body) (parameters) (arguments) (array) (parenthesized) (quantified)] @indent
["}" ")" "]"] @outdent
