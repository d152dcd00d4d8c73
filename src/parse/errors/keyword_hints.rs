//! Hints for other languages' keywords, and for names in the wrong letter case.

use super::expected::Expected;
use super::phrases::{hint, quoted, shortened};
use crate::parse::cursor::Cursor;
use crate::parse::token::Kind;
use crate::source::Diagnostic;

const BINDING_WORDS: [&str; 5] = ["let", "val", "var", "const", "mut"];
const FUNCTION_WORDS: [&str; 6] = ["fn", "fun", "func", "function", "def", "lambda"];
const TYPE_WORDS: [&str; 4] = ["struct", "enum", "class", "record"];
const ITEM_WORDS: [&str; 9] = ["private", "export", "data", "type", "process", "interface", "pub", "public", "rec"];

/// Whether `word` stands before a name to declare it, in this language or another.
pub fn is_declaring_word(word: &str) -> bool {
    [&BINDING_WORDS[..], &FUNCTION_WORDS, &TYPE_WORDS, &ITEM_WORDS].iter().any(|words| words.contains(&word))
}

pub fn is_function_word(word: &str) -> bool {
    FUNCTION_WORDS.contains(&word)
}

fn foreign(word: Cursor, help: impl Into<String>) -> Option<Diagnostic> {
    hint(format!("this language has no `{}`", word.text()), word.span(), "not a keyword here", help)
}

/// Another language's keyword that starts a statement or an expression, such as `let`.
pub fn leading_word(word: Cursor) -> Option<Diagnostic> {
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
        text if is_function_word(text) => match &declared {
            Some(name) if text != "lambda" => {
                foreign(word, format!("a function is a lambda with a name: `{name} = (a, b) => ...`"))
            }
            _ => foreign(word, "a function is written `(a, b) => a + b`"),
        },
        text if TYPE_WORDS.contains(&text) && word.next().kind() == Kind::Upper => {
            let error =
                foreign(word, format!("write `data {0} = {0}(x: Int, y: Int)`, or `data {0} = A | B`", name("T")))?;
            let as_trait = format!("for functions that several types have, write `trait {}[a] {{ ... }}`", name("T"));
            Some(if text == "class" { error.help(as_trait) } else { error })
        }
        "return" => foreign(word, "leave it out: a block's value is its last statement, and `if (c) a else b` chooses"),
        "for" | "while" | "loop" => foreign(
            word,
            "loop with `items.each(x => ...)`, `List.range(0, n).fold(...)`, or a function that calls itself",
        ),
        "switch" => foreign(word, "write `match(x) { case 0 = a  case _ = b }`"),
        "import" | "include" | "require" => foreign(word, "write `use lang.io`"),
        "open" if word.next().kind() == Kind::Upper => {
            foreign(word, "write `use flat util.text` for a module; a type's functions need no import")
        }
        "from" if word.siblings().take_while(|at| !at.kind().ends_statement()).any(|at| at.is_word("import")) => {
            foreign(word, "write `use util.text`, or `use flat util.text` for its names unqualified")
        }
        "do" if word.next().kind() == Kind::BraceOpen => foreign(word, "leave it out: any block may hold `x <- e`"),
        "pub" | "public" => foreign(word, "leave it out: an item is public unless it says `private`"),
        "throw" | "raise" | "try" => foreign(word, "return a `Result`, or stop with `crash(\"message\")`"),
        "not" => foreign(word, "write `!`"),
        _ => None,
    }
}

/// Another language's infix keyword, such as `and`.
pub fn infix_word(word: Cursor) -> Option<Diagnostic> {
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

/// Another language's keyword that follows a complete expression.
pub fn trailing_word(start: Cursor, found: Cursor, expected: Expected) -> Option<Diagnostic> {
    let comes = |word: &str| found.siblings().take_while(|at| !at.kind().ends_statement()).any(|at| at.text() == word);
    let misplaced = |title: &str, help: &str| hint(title, found.span(), "it cannot stand here", help);
    let after_value = matches!(expected, Expected::End | Expected::CommaOr(_) | Expected::ConditionEnd)
        && !matches!(start.text(), "use" | "data" | "type" | "handle");
    match found.text() {
        "case" if expected == Expected::Expression && comes("of") => {
            misplaced("`case` only starts an arm", "write `match(x) { case Some(n) = n  case None = 0 }`")
        }
        "with" if matches!(expected, Expected::Body(_)) => {
            foreign(found, "write `match(x) { case 0 = a  case _ = b }`")
        }
        "let" if expected == Expected::Condition => foreign(found, "write `match(x) { case Some(n) = n  case _ = 0 }`"),
        "exposing" | "where" if matches!(expected, Expected::Body(_)) && start.kind() == Kind::Module => misplaced(
            "a module's items go in braces",
            "leave this line out: a file is a module, and its items are public",
        ),
        _ if !after_value => None,
        "in" | "not" if comes("in") => foreign(found, "write `items.contains(x)`"),
        "is" => foreign(found, "compare with `==`, or take the value apart with `match`"),
        "as" => misplaced("`as` does not convert", "call a method, such as `.toFloat()`, `.toInt()` or `.toString()`"),
        "where" => misplaced(
            "`where` only adds constraints to a signature",
            "bind names first, in a block: `{ y = 1; y + y }`",
        ),
        "if" if comes("else")
            && (found.next().kind() != Kind::ParenOpen || found.next().over().kind() == Kind::Else) =>
        {
            misplaced("the condition comes first", "write `if (condition) a else b`")
        }
        _ => None,
    }
}

/// A name in the wrong letter case, or a reserved word where a name belongs.
pub fn name(found: Cursor, expected: Expected) -> Option<Diagnostic> {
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
