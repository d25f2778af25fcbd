(automaton body: (body) @class.inside) @class.around
(template body: (body) @class.inside) @class.around
(task body: (block) @function.inside) @function.around
(check formula: (_) @test.inside) @test.around
(measure) @test.around
(parameters ((_) @parameter.inside . ","? @parameter.around) @parameter.around)
(arguments ((_) @parameter.inside . ","? @parameter.around) @parameter.around)
[(line_comment) (doc_comment) (block_comment)] @comment.inside
[(line_comment) (doc_comment) (block_comment)]+ @comment.around
