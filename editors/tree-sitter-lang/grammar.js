// The tree-sitter grammar of lang. It follows src/parse, but accepts more, since it serves only editors.
// After a change, run `cargo run` in this folder to write src/parser.c again.

// Binary operators, from those that bind most loosely.
const OPERATORS = [
  ["||"],
  ["&&"],
  ["==", "!=", "<", "<=", ">", ">="],
  ["|"],
  ["^"],
  ["&"],
  ["<<", ">>"],
  ["+", "-"],
  ["*", "/", "%"],
];
const OPEN_ENDED = -2;
const SEND = -1;
const UNARY = OPERATORS.length + 1;
const POSTFIX = UNARY + 1;

// These are keywords only where a name could not stand.
const ITEM_WORDS = ["data", "type", "test", "private", "export", "process", "interface", "trait", "impl"];

const anyOf = (rules) => (rules.length === 1 ? rules[0] : choice(...rules));
const separated = (separator, rule) => seq(rule, repeat(seq(separator, rule)));
const commas = (rule) => seq(separated(",", rule), optional(","));
const round = (rule) => seq("(", optional(commas(rule)), ")");
const square = (rule) => seq("[", optional(commas(rule)), "]");
const lines = ($, rule) => seq(repeat(";"), repeat(seq(rule, $._separator)), optional(rule));
const braced = ($, rule) => seq("{", lines($, rule), "}");
const nameOr = ($, ...words) => choice($.identifier, alias(anyOf(words), $.identifier));
const typeName = ($) => alias($._upper, $.type_identifier);
const constructorName = ($) => alias($._upper, $.constructor_identifier);
const typeHead = ($) => seq(field("name", typeName($)), optional($.type_parameters));
const annotation = ($) => optional(seq("::", field("type", $._type)));
const label = ($) => seq(field("label", $._name), ":");
const text = (pattern) => token.immediate(prec(1, pattern));

module.exports = grammar({
  name: "lang",

  // See src/scanner.c.
  externals: ($) => [$._line_end, $._comment_rest, $._error_sentinel],

  extras: ($) => [new RustRegex("\\p{White_Space}"), $.line_comment, $.doc_comment, $.block_comment],

  word: ($) => $.identifier,

  inline: ($) => [$._name],

  // A pattern looks like an expression until the `=`, `<-` or `=>` after it.
  conflicts: ($) => [
    [$._expression, $._pattern],
    [$._expression, $.constructor_pattern],
    [$._expression, $.qualified_name],
    [$._expression, $.negative_literal],
    [$.list, $.list_pattern],
    [$.parameter, $.tuple_pattern],
    // In `new P[a]`, only a `{` after it shows that `a` is a type and no index.
    [$.new],
    // A comma after a constraint may be followed by another, or by the body.
    [$.constraints],
  ],

  rules: {
    source_file: ($) => seq(optional($.shebang), lines($, choice($.module, $._item))),

    _separator: ($) => seq(choice($._line_end, ";"), repeat(";")),

    // Items

    module: ($) => seq("module", field("name", $.module_path), braced($, $._item)),

    module_path: ($) => separated(".", choice(nameOr($, "flat"), alias($._upper, $.identifier))),

    _item: ($) => choice($.use, $.binding, $.data, $.alias, $.test, $.interface, $.process, $.trait, $.impl),

    use: ($) => seq("use", optional("flat"), $.module_path, optional(seq("as", field("alias", $.identifier)))),

    binding: ($) =>
      seq(
        optional("private"),
        optional("export"),
        field("name", nameOr($, ...ITEM_WORDS)),
        choice($.signature, seq(optional(seq($.signature, optional(","))), $._body)),
      ),

    _body: ($) => seq("=", field("value", choice($.extern, $._expression))),

    signature: ($) => seq("::", field("type", $._type), optional($.constraints)),

    constraints: ($) => seq("where", separated(",", $.constraint)),

    constraint: ($) => seq(alias($.identifier, $.type_variable), ":", separated("+", $._type_path)),

    extern: ($) => seq("extern", $._text, optional(seq("from", $._text))),

    data: ($) => seq(optional("private"), "data", typeHead($), "=", optional("|"), separated("|", $.constructor)),

    constructor: ($) => seq(field("name", constructorName($)), optional($.fields)),

    fields: ($) => round($.field),

    field: ($) => seq(optional(seq(field("label", $.identifier), ":")), field("type", $._type)),

    alias: ($) => seq(optional("private"), "type", typeHead($), "=", field("type", $._type)),

    test: ($) => seq("test", field("name", $._text), "=", field("value", $._expression)),

    interface: ($) => seq(optional("private"), "interface", typeHead($), braced($, $.message)),

    message: ($) => seq("handle", field("name", constructorName($)), optional($.fields)),

    process: ($) =>
      seq(
        optional("private"),
        "process",
        typeHead($),
        optional($.fields),
        optional(seq(":", commas($._type))),
        $.process_body,
      ),

    process_body: ($) => braced($, choice($.variable, $.handler)),

    variable: ($) => seq("var", field("name", $.identifier), annotation($), "=", field("value", $._expression)),

    handler: ($) => seq($.message, "=", field("value", $._expression)),

    trait: ($) => seq(optional("private"), "trait", typeHead($), $._members),

    impl: ($) => seq("impl", field("trait", $._type_path), $.type_arguments, $._members),

    _members: ($) => seq(optional(seq($.constraints, optional(","))), braced($, $.binding)),

    // Types

    type_parameters: ($) => square(alias($.identifier, $.type_variable)),

    type_arguments: ($) => square($._type),

    _type: ($) => choice($._simple_type, $.function_type),

    _simple_type: ($) => choice(alias($.identifier, $.type_variable), $.named_type, $.tuple_type),

    named_type: ($) => seq($._type_path, optional($.type_arguments)),

    tuple_type: ($) => round($._type),

    function_type: ($) => seq(field("parameters", $._simple_type), choice("=>", "~>"), field("result", $._type)),

    _type_path: ($) => prec.right(choice(typeName($), alias($.qualified_name, $.qualified_type))),

    qualified_name: ($) =>
      prec.right(
        seq(
          choice($._name, alias($._upper, $.identifier)),
          repeat(seq(".", $.identifier)),
          repeat1(seq(".", alias($._upper, $.upper_identifier))),
        ),
      ),

    // Expressions

    _expression: ($) =>
      choice(
        $._name,
        constructorName($),
        $._literal,
        $.tuple,
        $.list,
        $.block,
        $.lambda,
        $.if,
        $.match,
        $.new,
        $.call,
        $.method_call,
        $.field_access,
        $.index,
        $.unary,
        $.binary,
        $.send,
        $.assignment,
      ),

    _name: ($) => nameOr($, "new", "extern"),

    // With one item, the brackets only group.
    tuple: ($) => seq("(", commas($._expression), ")"),

    list: ($) => square(choice($._expression, $.spread)),

    spread: ($) => seq("..", $._expression),

    block: ($) => braced($, choice($.let, $._expression)),

    let: ($) =>
      seq(
        field("pattern", $._pattern),
        annotation($),
        choice("=", alias(/<-\s/, "<-")),
        field("value", $._expression),
        optional(seq("else", field("otherwise", $._expression))),
      ),

    lambda: ($) =>
      prec.right(
        OPEN_ENDED,
        seq(choice($.parameters, alias($._bare_parameter, $.parameter)), "=>", field("body", $._expression)),
      ),

    _bare_parameter: ($) => choice($._name, $.wildcard, $.constructor_pattern),

    parameters: ($) => round($.parameter),

    parameter: ($) => seq($._pattern, optional(seq(":", field("type", $._type)))),

    if: ($) =>
      prec.right(
        OPEN_ENDED,
        seq(
          seq("if", "(", field("condition", $._expression), ")"),
          field("consequence", $._expression),
          optional(seq("else", field("alternative", $._expression))),
        ),
      ),

    match: ($) =>
      seq("match", field("subject", $.tuple), "{", repeat(";"), repeat(seq($.arm, optional($._separator))), "}"),

    arm: ($) =>
      seq(
        "case",
        field("pattern", $._pattern),
        optional(seq("if", field("guard", $._expression))),
        "=",
        field("value", $._expression),
      ),

    new: ($) =>
      choice(
        seq("new", $._type_path),
        prec(1, seq("new", $._type_path, $.arguments)),
        seq("new", $._type_path, optional($.type_arguments), $.process_body),
      ),

    arguments: ($) => round(choice($._expression, $.named_argument, $.spread)),

    named_argument: ($) => seq(label($), $._expression),

    call: ($) => prec(POSTFIX, seq(field("function", $._expression), $.arguments)),

    // Only the type checker can tell these two from a path through modules, as in `geo.shapes.area(x)`.
    method_call: ($) => prec(POSTFIX + 1, seq(field("receiver", $._expression), $._member, $.arguments)),

    field_access: ($) =>
      prec(POSTFIX, seq(field("receiver", $._expression), choice($._member, seq(".", alias(/[0-9]+/, $.number))))),

    _member: ($) => seq(".", field("name", choice($.identifier, constructorName($)))),

    index: ($) => prec(POSTFIX, seq(field("receiver", $._expression), "[", $._expression, "]")),

    unary: ($) => prec(UNARY, seq(field("operator", choice("-", "!")), $._expression)),

    binary: ($) =>
      choice(
        ...OPERATORS.map((level, index) =>
          prec.left(
            index + 1,
            seq(field("left", $._expression), field("operator", anyOf(level)), field("right", $._expression)),
          ),
        ),
      ),

    send: ($) =>
      prec.right(
        SEND,
        seq(field("receiver", $._expression), "!", field("message", constructorName($)), optional($.arguments)),
      ),

    assignment: ($) =>
      prec.right(OPEN_ENDED, seq(field("name", $._name), choice(":=", "+=", "-="), field("value", $._expression))),

    // Patterns

    _pattern: ($) =>
      choice(
        $._name,
        $.wildcard,
        $._literal,
        $.negative_literal,
        $.tuple_pattern,
        $.list_pattern,
        $.constructor_pattern,
        $.as_pattern,
        $.or_pattern,
      ),

    wildcard: (_) => "_",

    negative_literal: ($) => seq("-", $._literal),

    tuple_pattern: ($) => seq("(", commas($._pattern), ")"),

    list_pattern: ($) => square(choice($._pattern, $.rest_pattern)),

    rest_pattern: ($) => seq("..", optional($._pattern)),

    constructor_pattern: ($) =>
      seq(
        choice(constructorName($), alias($.qualified_name, $.qualified_constructor)),
        optional(round(choice($._pattern, $.field_pattern, $.rest_pattern))),
      ),

    field_pattern: ($) => seq(label($), $._pattern),

    as_pattern: ($) => prec(2, seq($._name, "@", $._pattern)),

    or_pattern: ($) => prec.left(1, seq($._pattern, "|", $._pattern)),

    // Tokens

    _literal: ($) => choice($.number, $.character, $._text),

    _text: ($) => choice($.string, $.raw_string),

    number: (_) => token(choice(/(0x[0-9a-fA-F_]+|0b[01_]+|\d[\d_]*)u?/, /\d[\d_]*(\.\d[\d_]*)?([eE][+-]?\d[\d_]*)?/)),

    character: (_) => /'([^'\\\r\n]|\\[^\r\n]|\\u\{[0-9a-fA-F]+\})'/,

    string: ($) =>
      choice(
        seq('"', repeat(choice(text(/[^"\\$\r\n]+/), $._string_part)), token.immediate('"')),
        seq('"""', repeat(choice(text(/[^"\\$]+/), token.immediate('"'), $._string_part)), token.immediate('"""')),
      ),

    _string_part: ($) => choice(token.immediate("$"), $.escape, $.interpolation),

    escape: (_) => token.immediate(/\\([^\r\n]|u\{[0-9a-fA-F]+\})/),

    interpolation: ($) => seq(token.immediate("${"), $._expression, "}"),

    raw_string: (_) => token(choice(/r"[^"\r\n]*"/, /r"""("?"?[^"])*"""/)),

    identifier: (_) => new RustRegex("[_\\p{XID_Start}--\\p{Uppercase}]\\p{XID_Continue}*"),

    _upper: (_) => new RustRegex("[\\p{XID_Start}&&\\p{Uppercase}]\\p{XID_Continue}*"),

    shebang: (_) => /#![^\r\n]*/,

    doc_comment: (_) => /\/\/\/[^\r\n]*/,

    line_comment: (_) => /\/\/([^\/\r\n][^\r\n]*)?/,

    block_comment: ($) => seq("/*", $._comment_rest),
  },
});
