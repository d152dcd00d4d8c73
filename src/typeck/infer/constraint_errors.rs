//! The messages for a type that does not meet the constraint of an operator or a signature.

use super::state::Infer;
use crate::source::{Diagnostic, Span};
use crate::typeck::types::{Class, Shape, Ty, UnifyError};

impl Infer<'_> {
    pub(super) fn unmet_operator(&self, clash: UnifyError, operator: &str, span: Span) -> Diagnostic {
        let UnifyError::Class { class, whole, culprit } = clash else {
            return Diagnostic::error("wrong operand").at(span, "here");
        };
        let mut error = self.unmet_class(class, whole, culprit, span);
        if !matches!(self.env.types.shape(culprit), Shape::Param(_)) {
            error.title = format!("`{operator}` does not work on `{}`", self.env.show_type(whole));
        }
        match (operator, self.prelude_name(whole)) {
            ("+", "List" | "Array") => error.help("join them with `a.append(b)`"),
            ("+", "Char") => error.help("join characters with `\"${a}${b}\"`, or count with `.toInt()`"),
            ("*", "String") => error.help("repeat text with `.repeat(n)`"),
            ("&" | "|", "Bool") => error.help(format!("write `{operator}{operator}`")),
            ("^" | "&", "String") => error.help("join strings with `+`"),
            ("%", "String") => error.help("a string inserts values itself: `\"total: ${n}\"`"),
            ("^", "Float") => error.help("for a power, write `.pow(n)`"),
            (_, "Option" | "Result") if !matches!(class, Class::Eq | Class::Ord) => {
                error.help("take the value out with `match`, `getOr`, `expect` or `<-`")
            }
            _ => error,
        }
    }

    pub(super) fn unmet_class(&self, class: Class, whole: Ty, culprit: Ty, span: Span) -> Diagnostic {
        let ([shown, part], name) = (self.env.show_types([whole, culprit]), class.name());
        let is_whole = self.env.types.find(whole) == culprit;
        let (title, label) = match (self.env.types.shape(culprit), class) {
            (_, Class::Address) => {
                (format!("`{shown}` is not the address of a process"), "only a process can be watched".into())
            }
            (Shape::Param(_), _) => {
                let error = Diagnostic::error(format!("this needs `{part}: {name}`, which is not declared"))
                    .at(span, format!("`{part}` could be any type"));
                return match self.global {
                    Some(id) => error
                        .help(format!("add `where {part}: {name}` to the signature of `{}`", self.env.items[id].name)),
                    None => error.help("have the process take a function that does this as a parameter"),
                };
            }
            (shape, Class::Eq | Class::Ord) => {
                let what = if matches!(shape, Shape::Function(..)) { "a function" } else { "a process" };
                let label = if is_whole {
                    format!("{what} has no `{name}`")
                } else {
                    format!("it has {what} inside: `{part}`")
                };
                (format!("values of type `{shown}` cannot be compared"), label)
            }
            (_, Class::Add) => (format!("`{shown}` cannot be added"), "`Add` holds for numbers and `String`".into()),
            (_, Class::Num) => {
                (format!("`{shown}` is not a number"), "`Num` holds for `Int`, `Word` and `Float`".into())
            }
            (_, Class::Bits) => {
                (format!("`{shown}` has no bit operations"), "`Bits` holds for `Int` and `Word`".into())
            }
        };
        Diagnostic::error(title).at(span, label)
    }
}
