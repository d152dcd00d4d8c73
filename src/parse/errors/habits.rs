//! Recognises habits from other languages around a syntax error, and gives this language's spelling.
//!
//! Nothing here runs on a correct program, so `let`, `fn` and `return` stay ordinary names.

use super::expected::Expected;
use super::{quoted, shortened};
use crate::parse::ast::BinaryOp;
use crate::parse::cursor::Cursor;
use crate::parse::token::{BAR, Kind, MINUS};
use crate::source::{Diagnostic, Span};

const BINDING_WORDS: [&str; 5] = ["let", "val", "var", "const", "mut"];
const FUNCTION_WORDS: [&str; 6] = ["fn", "fun", "func", "function", "def", "lambda"];
const TYPE_WORDS: [&str; 4] = ["struct", "enum", "class", "record"];
const ITEM_WORDS: [&str; 9] = ["private", "export", "data", "type", "process", "interface", "pub", "public", "rec"];

/// Whether `word` stands before a name to declare it, here or elsewhere.
pub fn is_declaring_word(word: &str) -> bool {
    [&BINDING_WORDS[..], &FUNCTION_WORDS, &TYPE_WORDS, &ITEM_WORDS].iter().any(|words| words.contains(&word))
}

/// `start` is the first token of the broken item, statement, value or arm.
pub fn recognise(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let before = found.previous();
    let opens_the_error = start.siblings().take_while(|at| at.index <= found.index).any(|at| at.index == found.index)
        || matches!(start.text(), "for" | "while")
        || FUNCTION_WORDS.contains(&start.text());
    let leading = if opens_the_error && found.index > start.index { leading_word(start) } else { None };
    leading
        .or_else(|| if before.index > start.index { leading_word(before) } else { None })
        .or_else(|| infix_word(found))
        .or_else(|| infix_word(before))
        .or_else(|| doubled_sign(before, found))
        .or_else(|| arm(start, found, expected))
        .or_else(|| definition(start, found, expected))
        .or_else(|| sign(found, expected))
        .or_else(|| name(found, expected))
}

fn hint(title: impl Into<String>, span: Span, label: &str, help: impl Into<String>) -> Option<Diagnostic> {
    Some(Diagnostic::error(title).at(span, label).help(help))
}

fn foreign(word: Cursor, help: impl Into<String>) -> Option<Diagnostic> {
    hint(format!("this language has no `{}`", word.text()), word.span(), "not a keyword here", help)
}

/// A word that starts a statement or an expression elsewhere.
fn leading_word(word: Cursor) -> Option<Diagnostic> {
    if word.kind() != Kind::Lower || matches!(word.next().kind(), Kind::Equals | Kind::DoubleColon | Kind::Dot) {
        return None;
    }
    let mut names = word.siblings().take_while(|at| at.kind().is_name());
    let declared = names.find(|at| !is_declaring_word(at.text())).map(|at| shortened(at.text()));
    let name = |fallback: &str| declared.clone().unwrap_or(fallback.into());
    match word.text() {
        "var" if declared.is_some() => {
            let help = format!("write `{} = ...`; a later binding of the same name shadows it", name("x"));
            hint("only a process has `var`s", word.span(), "values never change here", help)
        }
        "let" => foreign(word, format!("a binding needs no keyword: `{} = ...`", name("x"))),
        text if BINDING_WORDS.contains(&text) && declared.is_some() => {
            foreign(word, format!("a binding needs no keyword: `{} = ...`", name("x")))
        }
        text if FUNCTION_WORDS.contains(&text) => match &declared {
            Some(name) if text != "lambda" => {
                foreign(word, format!("a function is a lambda with a name: `{name} = (a, b) => ...`"))
            }
            _ => foreign(word, "a function is written `(a, b) => a + b`"),
        },
        text if TYPE_WORDS.contains(&text) && word.next().kind() == Kind::Upper => {
            foreign(word, format!("write `data {0} = {0}(x: Int, y: Int)`, or `data {0} = A | B`", name("T")))
        }
        "return" => foreign(word, "leave it out: a block's value is its last statement, and `if (c) a else b` chooses"),
        "for" | "while" | "loop" => foreign(
            word,
            "loop with `items.each(x => ...)`, `List.range(0, n).fold(...)`, or a function that calls itself",
        ),
        "switch" => foreign(word, "write `match(x) { case 0 = a  case _ = b }`"),
        "import" | "include" | "require" => foreign(word, "write `use lang.io`"),
        "pub" | "public" => foreign(word, "leave it out: an item is public unless it says `private`"),
        "throw" | "raise" | "try" => foreign(word, "return a `Result`, or stop with `crash(\"message\")`"),
        "not" => foreign(word, "write `!`"),
        _ => None,
    }
}

/// A word that stands between two parts elsewhere.
fn infix_word(word: Cursor) -> Option<Diagnostic> {
    let follows_a_value =
        matches!(word.previous().kind(), kind if kind.is_name() || kind.is_literal() || kind.is_closer());
    match word.text() {
        "elif" | "elsif" | "elseif" => foreign(word, "write `else if`"),
        _ if !follows_a_value => None,
        "then" => foreign(word, "write `if (x > 0) a else b`"),
        "and" => foreign(word, "write `&&`"),
        "or" => foreign(word, "write `||`"),
        "mod" => foreign(word, "write `a % b`, or `a.mod(b)`"),
        "when" => foreign(word, "a guard is written `case x if x > 0 = ...`"),
        _ => None,
    }
}

/// An operator from elsewhere that reads here as two.
fn doubled_sign(before: Cursor, found: Cursor) -> Option<Diagnostic> {
    let (first, second) = if found.kind() == MINUS { (found, found.next()) } else { (before, found) };
    let help = match (first.text(), second.text()) {
        _ if !first.touches_next() => return None,
        ("+", "+") => "join strings with `+` and lists with `a.append(b)`; the next number is `n + 1`",
        ("-", "-") => "a comment starts with `//`",
        ("*", "*") => "write `a.pow(b)`",
        ("==", "=") => "write `==`",
        ("!=", "=") | ("/", "=") | ("<", ">") => "\"not equal\" is `!=`",
        ("|", ">") => "chain calls with a dot: `x.f(a)` means `f(x, a)`",
        ("*" | "%", "=") => "values never change; bind the name again: `x = x * 2`",
        ("..", ".") => "write two dots: `[first, ..rest]`",
        _ => return None,
    };
    let title = format!("`{}{}` is not an operator", first.text(), second.text());
    hint(title, first.span().to(second.span()), "not part of the language", help)
}

fn arm(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    if expected != Expected::ArmValue {
        return None;
    }
    if found.kind() == Kind::DoubleColon {
        return hint("`::` does not take a list apart", found.span(), "this gives a type", "write `[first, ..rest]`");
    }
    // A guard may have read the arrow as a lambda's.
    let mut head = start.siblings().take_while(|at| at.index <= found.index);
    let sign = head.find(|at| matches!(at.kind(), Kind::PureArrow | Kind::ThinArrow | Kind::Colon))?;
    let title = format!("an arm's value follows `=`, not `{}`", sign.text());
    hint(title, sign.span(), "should be `=`", "write `case pattern = value`")
}

/// Mistakes in how a name is given its value.
fn definition(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let (before, name) = (found.previous(), shortened(start.text()));
    let after_name = before.index == start.index && start.kind() == Kind::Lower;
    let is_defined = || found.siblings().find(|at| at.kind().ends_statement() || at.kind() == Kind::Equals);
    let is_defined = || is_defined().is_some_and(|at| at.kind() == Kind::Equals);
    match (expected, found.kind()) {
        (Expected::Definition | Expected::End, Kind::Colon) if before.kind() == Kind::Lower && is_defined() => {
            let help = format!("write `{} :: Type = ...`", shortened(before.text()));
            hint("a binding's type follows `::`, not `:`", found.span(), "should be `::`", help)
        }
        (Expected::End, Kind::Colon) if after_name => {
            let help = "a record is made with its constructor: `Point(x: 1, y: 2)`";
            hint("braces hold statements, not fields", found.span(), "a field cannot be given here", help)
        }
        (Expected::Definition, Kind::Separator) if !after_name && found.next().is_word(start.text()) => {
            let help = format!("write `{name} :: Type = ...`; the `=` may start the next line");
            hint("a signature and its value are one item", found.next().span(), "leave out this second name", help)
        }
        (Expected::Definition, Kind::ParenOpen | Kind::Lower) if after_name => {
            if is_defined() || found.over().kind() == Kind::BraceOpen {
                let help = format!("write `{name} = (a, b) => ...`");
                return hint("a function is written as a lambda", found.span(), "parameters go after the `=`", help);
            }
            let help = "put statements in `main = () => { ... }`";
            hint("a statement cannot stand outside a function", start.span(), "a file holds only definitions", help)
        }
        (Expected::Definition, Kind::Assign) => {
            hint("a name is bound with `=`", found.span(), "`:=` sets a process's `var`", "write `=`")
        }
        (Expected::Upper(_) | Expected::Definition, _) if start.next().kind() == Kind::Dot && is_defined() => {
            let help = "make a changed copy: `p = Point(..p, x: 1)`";
            hint("a field cannot be assigned", start.span().to(found.span()), "values never change", help)
        }
        (Expected::Definition, Kind::SquareOpen) if after_name => {
            let help = format!("make a changed copy: `{name} = {name}.set(index, value)`");
            hint("an item cannot be assigned", found.span().to(found.partner().span()), "values never change", help)
        }
        (Expected::End, Kind::Equals | Kind::DoubleColon)
            if before.token().starts_line && !after_name
                || before.token().starts_line && start.previous().kind() == Kind::Equals =>
        {
            let sign = before.previous();
            let problem = Diagnostic::error(format!("expected a value after {}", quoted(sign)));
            Some(
                problem
                    .at(sign.span(), "the line is not finished")
                    .also(before.span(), "so this is read as part of it"),
            )
        }
        (Expected::End, BAR) if start.is_word("type") => hint(
            "`type` only names another type",
            found.span(),
            "constructors need `data`",
            "write `data` in place of `type`",
        ),
        (Expected::End, Kind::Equals) if start.is_word("handle") => hint(
            "an interface's message has no body",
            found.span(),
            "only a process handles it",
            "leave out the `=` and what follows",
        ),
        _ => None,
    }
}

/// A sign that means something else elsewhere.
fn sign(found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let (span, before) = (found.span(), found.previous());
    let after_value = matches!(expected, Expected::End | Expected::CommaOr(_));
    match (found.kind(), expected) {
        (_, Expected::Arm) => None,
        (Kind::ThinArrow, _) => hint(
            "the arrow is `=>`, not `->`",
            span,
            "should be `=>`",
            "write `x => x + 1` for a function, and `Int => Int` for its type",
        ),
        (Kind::EffectArrow, _) if after_value => hint(
            "a lambda is always written with `=>`",
            span,
            "`~>` belongs in types",
            "write `=>`; effects are inferred",
        ),
        (Kind::Equals, Expected::ConditionEnd) => hint("`=` does not compare", span, "this binds a name", "write `==`"),
        (Kind::Equals, Expected::CommaOr(Kind::ParenClose)) => hint(
            "`=` cannot stand in brackets",
            span,
            "this binds a name",
            "compare with `==`, or name a field with `x: 1`",
        ),
        (Kind::DoubleColon, Expected::CommaOr(Kind::ParenClose)) if before.kind() == Kind::Lower => hint(
            "`::` cannot stand in brackets",
            span,
            "this gives a binding its type",
            "a parameter is `x: Int`; a longer list is `[first, ..rest]`",
        ),
        (Kind::DoubleColon, Expected::End) => hint(
            "`::` only gives a binding its type",
            span,
            "cannot stand here",
            "a longer list is `[first, ..rest]`, and a module's function is `List.range`",
        ),
        (Kind::Operator(BinaryOp::Less), _) if before.kind() == Kind::Upper => {
            let help = format!("write `{}[...]`", shortened(before.text()));
            hint("type arguments go in square brackets", span, "should be `[`", help)
        }
        (Kind::SquareOpen, Expected::Type) => {
            hint("a list's type is written `List[...]`", span, "a type cannot start with `[`", "write `List[Int]`")
        }
        (BAR | Kind::Operator(BinaryOp::Or), Expected::Expression)
            if found.token().end == found.next().token().start || before.kind() == Kind::ParenOpen =>
        {
            hint(
                "parameters do not go between bars",
                span,
                "a value should come here",
                "a function is written `x => x + 1`",
            )
        }
        (Kind::DotDot, _) if after_value => hint(
            "`..` does not make a range",
            span,
            "cannot stand between two values",
            "write `List.range(from, to)`, or with a comma `[first, ..rest]`",
        ),
        (Kind::Dot, Expected::Expression) if found.next().kind() == Kind::Number => point_needs_digits(span),
        (_, Expected::Member) if before.previous().kind() == Kind::Number => point_needs_digits(before.span()),
        (Kind::Underscore, Expected::Expression) => {
            hint("`_` is not a value", span, "it stands only in patterns", "name the parameter: `x => x + 1`")
        }
        (Kind::QuoteOpen, Expected::Pattern) => hint(
            "a pattern cannot insert values",
            span,
            "this string holds `${...}`",
            "compare in a guard: `case s if s == \"${x}\" = ...`",
        ),
        (Kind::Else, Expected::End | Expected::Expression)
            if expected == Expected::End || before.kind() == Kind::Separator =>
        {
            hint(
                "this `else` has no `if`",
                span,
                "the statement before it is complete",
                "write `if (c) a else b`, with no `;` before `else`; several statements go in `{ }`",
            )
        }
        (Kind::BraceOpen, Expected::End) if before.kind() == Kind::Upper => {
            let help = format!("write `{}(x: ..., y: ...)`", shortened(before.text()));
            hint("fields go in round brackets", span, "should be `(`", help)
        }
        (Kind::BraceOpen, Expected::End)
            if before.kind() == Kind::ParenClose && before.partner().previous().kind() == Kind::Equals =>
        {
            hint(
                "expected `=>` before the function's body",
                span,
                "`=>` should come before this",
                "write `(a, b) => { ... }`",
            )
        }
        _ => None,
    }
}

fn point_needs_digits(span: Span) -> Option<Diagnostic> {
    hint("a `Float` needs a digit on both sides of its point", span, "one is missing here", "write `1.0` or `0.5`")
}

/// A name of the wrong sort, or in the wrong place.
fn name(found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let (span, before, text) = (found.span(), found.previous(), shortened(found.text()));
    let recased = |change: fn(&str) -> String| {
        let (first, rest) = text.split_at(text.ceil_char_boundary(1));
        format!("write `{}{rest}`", change(first))
    };
    let reserved = |word: Cursor| {
        hint(format!("`{}` is a reserved word", word.text()), word.span(), "it cannot be a name", "choose another name")
    };
    let is_bound = |at: Cursor| at.kind().is_reserved() && matches!(at.next().kind(), Kind::Equals | Kind::DoubleColon);
    match (found.kind(), expected) {
        _ if is_bound(before) && before.kind() != Kind::Case => reserved(before),
        _ if is_bound(found) => reserved(found),
        (kind, Expected::Name(_) | Expected::Member) if kind.is_reserved() => reserved(found),
        (Kind::Module, Expected::Item) => hint(
            "modules do not nest",
            span,
            "this is inside another module",
            "close the outer one first, and name this one `outer.inner`",
        ),
        (Kind::Use, Expected::Expression) => hint(
            "`use` cannot stand inside a function",
            span,
            "it holds for a whole module",
            "move it to the top of the file",
        ),
        (Kind::Lower, Expected::Upper(what)) => hint(
            format!("the name of {what} starts with an upper-case letter"),
            span,
            "this one does not",
            recased(str::to_uppercase),
        ),
        (Kind::Upper, Expected::Item) if matches!(found.next().kind(), Kind::Equals | Kind::DoubleColon) => {
            let help = if text.contains(char::is_lowercase) {
                recased(str::to_lowercase)
            } else {
                format!("write `{}`", text.to_lowercase())
            };
            hint(
                "the name of a value starts with a lower-case letter",
                span,
                "upper case is for types and constructors",
                help,
            )
        }
        (Kind::Upper, Expected::Name(what)) => hint(
            format!("{what} starts with a lower-case letter"),
            span,
            "this one does not",
            recased(str::to_lowercase),
        ),
        (kind, Expected::End)
            if before.kind() == Kind::Lower && (kind.is_name() || kind.is_literal() || kind == Kind::QuoteOpen) =>
        {
            let help = format!(
                "to call it, write `{}(...)`; otherwise an operator or a line end is missing",
                shortened(before.text())
            );
            hint(
                format!("{} cannot follow {} directly", quoted(found), quoted(before)),
                span,
                "arguments go in brackets",
                help,
            )
        }
        _ => None,
    }
}
