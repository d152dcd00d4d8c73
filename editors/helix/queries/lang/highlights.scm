; Highlights for Helix. No two patterns capture the same node, so their order does not matter.

["module" "use" "flat" "as"] @keyword.control.import
["if" "else" "match" "case"] @keyword.control.conditional
["private" "export"] @keyword.storage.modifier
["data" "type" "trait" "impl" "process" "interface" "test" "where" "extern" "from" "handle" "var" "new"] @keyword

(module_path (identifier) @namespace)
(use alias: (identifier) @namespace)
(qualified_type (identifier) @namespace)
(qualified_constructor (identifier) @namespace)

(type_identifier) @type
(qualified_type (upper_identifier) @type)
(type_variable) @type.parameter
(constructor_identifier) @constructor
(qualified_constructor (upper_identifier) @constructor)

(binding name: (identifier) @function value: [(lambda) (extern)])
(binding name: (identifier) @function (signature (function_type)) .)
(let pattern: (identifier) @function value: (lambda))
(call function: (identifier) @function)
(method_call name: (identifier) @function.method)

(parameter (identifier) @variable.parameter)
(field_access name: (identifier) @variable.other.member)
(_ label: (identifier) @variable.other.member)
(wildcard) @variable.builtin

(number) @constant.numeric
(character) @constant.character
[(string) (raw_string)] @string
(escape) @constant.character.escape
(interpolation) @embedded
(interpolation ["${" "}"] @punctuation.special)

[(line_comment) (block_comment) (shebang)] @comment
(doc_comment) @comment.line.documentation

[
  "||" "&&" "==" "!=" "<" "<=" ">" ">=" "|" "^" "&" "<<" ">>" "+" "-" "*" "/" "%" "!"
  "=" "=>" "~>" "<-" ":=" "+=" "-=" ".." "@"
] @operator
["," ";" "." ":" "::"] @punctuation.delimiter
["(" ")" "[" "]" "{"] @punctuation.bracket
(_ "{" "}" @punctuation.bracket)
