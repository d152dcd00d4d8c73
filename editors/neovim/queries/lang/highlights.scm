; Highlights for Neovim. No two patterns capture the same node, so their order does not matter.

["module" "use" "flat" "as"] @keyword.import
["if" "else" "match" "case"] @keyword.conditional
["private" "export"] @keyword.modifier
["data" "type" "trait" "impl" "process" "interface" "test" "where" "extern" "from" "handle" "var" "new"] @keyword

(module_path (identifier) @module)
(use alias: (identifier) @module)
(qualified_type (identifier) @module)
(qualified_constructor (identifier) @module)

(type_identifier) @type
(qualified_type (upper_identifier) @type)
(type_variable) @type
(constructor_identifier) @constructor
(qualified_constructor (upper_identifier) @constructor)

(binding name: (identifier) @function value: [(lambda) (extern)])
(binding name: (identifier) @function (signature (function_type)) .)
(let pattern: (identifier) @function value: (lambda))
(call function: (identifier) @function.call)
(method_call name: (identifier) @function.method.call)

(parameter (identifier) @variable.parameter)
(field_access name: (identifier) @variable.member)
(_ label: (identifier) @variable.member)
(wildcard) @variable.builtin

(number) @number
(character) @character
[(string) (raw_string)] @string
(escape) @string.escape
(interpolation) @none
(interpolation ["${" "}"] @punctuation.special)

[(line_comment) (block_comment) (shebang)] @comment
(doc_comment) @comment.documentation

[
  "||" "&&" "==" "!=" "<" "<=" ">" ">=" "|" "^" "&" "<<" ">>" "+" "-" "*" "/" "%" "!"
  "=" "=>" "~>" "<-" ":=" "+=" "-=" ".." "@"
] @operator
["," ";" "." ":" "::"] @punctuation.delimiter
["(" ")" "[" "]" "{"] @punctuation.bracket
(_ "{" "}" @punctuation.bracket)
