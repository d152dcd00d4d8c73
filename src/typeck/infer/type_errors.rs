//! The messages for types that do not agree: what was found, why something else was expected, and how to fix it.

use super::expected::{Bind, Expected, Why};
use super::state::Infer;
use crate::modules::{PRELUDE, Variant};
use crate::parse::ast::BinaryOp;
use crate::source::{Diagnostic, Span};
use crate::typeck::tree::{ExprId, ExprKind};
use crate::typeck::typed::Typing;
use crate::typeck::types::{Shape, Ty, Types, UnifyError};

const USE_EACH: &str = "`map` collects its function's results: for the effects alone, use `each`";

/// Advice for a function of several parameters where one of a tuple is wanted, and the other way round.
fn advise_tupling(types: &Types, actual: Ty, wanted: Ty) -> Option<&'static str> {
    match (&types.arrow(actual)?.params[..], &types.arrow(wanted)?.params[..]) {
        (separate, &[tuple]) if types.is_tuple_of(tuple, separate.len()) => Some(
            "it takes separate arguments, but is passed one tuple: write `((a, b)) => f(a, b)`, or give it a type such as `((A, B)) => C`",
        ),
        (&[tuple], separate) if types.is_tuple_of(tuple, separate.len()) => {
            Some("it takes one tuple, but is passed separate arguments: write `(a, b) => f((a, b))`")
        }
        _ => None,
    }
}

impl Infer<'_> {
    /// Adds a label, unless it would point into the library.
    pub(super) fn point_at(&self, error: Diagnostic, span: Span, label: impl Into<String>) -> Diagnostic {
        if self.env.items.is_library_file(span.file) { error } else { error.also(span, label) }
    }

    /// The name of a function as the program wrote it, quoted.
    pub(super) fn describe(&self, callee: ExprId) -> String {
        let Infer { env, .. } = self;
        let name = match env.tree[callee].kind {
            ExprKind::Local(id) => Some(&env.tree[id].name),
            ExprKind::Global(id, _) => Some(&env.items[id].name),
            ExprKind::Constructor(id) => Some(&env.items[id].name),
            ExprKind::Field(record, index) => {
                let record = env.types.head(self.type_of(record)).and_then(|id| env.items[id].as_record());
                record.map(|record| &record.names[index].name)
            }
            _ => None,
        };
        name.map_or("this".into(), |name| format!("`{name}`"))
    }

    /// Says where a function is declared, or what its type is.
    pub(super) fn point_at_callee(&self, mut error: Diagnostic, callee: ExprId) -> Diagnostic {
        error.notes.extend(self.advise_hidden_function(callee));
        match self.env.tree[callee].kind {
            ExprKind::Local(id) => {
                let local = &self.env.tree[id];
                error.also(local.span, format!("this has the type `{}`", self.env.show_type(local.ty)))
            }
            ExprKind::Global(id, _) => match (&self.env.items[id], &self.env.typed[id].typing) {
                (global, Typing::Known(scheme)) => {
                    error.note(format!("{} :: {}", global.name, self.env.printer().scheme(scheme)))
                }
                _ => error,
            },
            _ => error,
        }
    }

    fn point_at_field(&self, error: Diagnostic, variant: &Variant, index: usize) -> Diagnostic {
        match variant.names.get(index) {
            Some(name) => self.point_at(error, name.span, "the field is declared here"),
            None => self.point_at(error, variant.span, format!("field {} is declared here", index + 1)),
        }
    }

    /// Says where an expectation came from.
    pub(super) fn explain(&self, error: Diagnostic, Expected { ty, why }: Expected) -> Diagnostic {
        let shown = || self.env.show_type(ty);
        match why {
            Why::Signature(span) => error.also(span, "expected because of this signature"),
            Why::Member(id) => {
                let (global, scheme) = (&self.env.items[id], self.env.known_scheme(id));
                match global.parsed().and_then(|binding| binding.signature.as_ref()) {
                    Some(signature) if !self.env.items.is_library_file(global.span.file) => {
                        error.also(signature.ty.span, "expected because of this signature")
                    }
                    _ => error.note(format!("{} :: {}", global.name, self.env.printer().scheme(&scheme))),
                }
            }
            Why::Annotation(span) => error.also(span, "expected because of this annotation"),
            Why::Argument { callee, .. } => self.point_at_callee(error, callee),
            Why::Bind(callee) => match self.binds[&callee] {
                Bind { origin: Why::Inferred, span, .. } => error.also(span, "expected because of this `<-`"),
                Bind { origin, .. } => self.explain(error, Expected { ty, why: origin }),
            },
            Why::Field { variant, index } => self.point_at_field(error, &self.env.items[variant], index),
            Why::Start { process, index } => match &self.env.items[process].start {
                Some(start) => self.point_at_field(error, start, index),
                None => error,
            },
            Why::Branch(first) => error.also(first, "expected because of this branch"),
            Why::Arm(first) => error.also(first, "expected because of this arm"),
            Why::Rest(last) => error.also(last, "expected because the block ends in this"),
            Why::Item(first) => error.also(first, "expected because of this item"),
            Why::Operand(_, left) => error.also(left, "expected because of this side"),
            Why::Assignment(var) => error.also(self.env.tree[var].span, format!("this `var` holds `{}`", shown())),
            _ => error,
        }
    }

    /// The error for the code at `span`, whose type is `actual`.
    pub(super) fn mismatch(&mut self, clash: UnifyError, actual: Ty, span: Span, expected: Expected) -> Diagnostic {
        let [found, wanted] = self.env.show_types([actual, expected.ty]);
        let error = match clash {
            UnifyError::Shape => return self.wrong_type(actual, span, expected),
            UnifyError::Unmet(chain) => self.unmet_goal(&chain, span),
            UnifyError::Infinite => Diagnostic::error("this would need a type that contains itself")
                .at(span, format!("`{found}` would have to be the same as `{wanted}`"))
                .help("check for a missing call or argument; a type that is meant to nest needs a `data`"),
            UnifyError::Effect => self.wrong_arrow(actual, span, expected),
        };
        self.explain(error, expected)
    }

    fn wrong_type(&mut self, actual: Ty, span: Span, expected: Expected) -> Diagnostic {
        let [found, wanted] = self.env.show_types([actual, expected.ty]);
        let label = format!("this is `{found}`");
        let title = match expected.why {
            Why::Statement => {
                let error = Diagnostic::error(format!("this `{found}` is computed and then ignored"))
                    .at(span, "a statement that is not last must be `Unit`");
                return match self.env.types.shape(actual) {
                    Shape::Function(..) => error.help("to call the function, give it its arguments in brackets"),
                    _ if self.holds_only_units(actual) => error.help(USE_EACH),
                    _ if self.prelude_name(actual) == "Result" => error.help(
                        "it may be an `Err`: handle it with `match` or `.expect(...)`, pass it on with `_ <- ...`, or discard it with `_ = ...`",
                    ),
                    _ => error.help(
                        "values never change, so keep the result with `name = ...`, or discard it with `_ = ...`",
                    ),
                };
            }
            Why::NoElse => {
                return Diagnostic::error("an `if` without `else` cannot have a value")
                    .at(span, format!("this is `{found}`, not `Unit`"))
                    .help(if self.holds_only_units(actual) {
                        USE_EACH
                    } else {
                        "add an `else` with the value for the other case"
                    });
            }
            Why::Handler => {
                return Diagnostic::error(format!("a handler returns `Unit`, not `{found}`")).at(span, label).help(
                    if self.holds_only_units(actual) {
                        USE_EACH
                    } else {
                        "send the value in a message, keep it in a `var`, or discard it with `_ = ...`"
                    },
                );
            }
            Why::Condition => format!("a condition must be `Bool`, not `{found}`"),
            Why::Guard => format!("a guard must be `Bool`, not `{found}`"),
            Why::Test => format!("a test must be `Bool`, not `{found}`"),
            Why::Logic(operator) => format!("`{operator}` needs `Bool`, not `{found}`"),
            Why::ShiftCount => format!("a shift's count must be `Int`, not `{found}`"),
            Why::Operand(op, _) => format!("the sides of `{}` differ: `{wanted}` and `{found}`", op.symbol()),
            Why::Branch(_) => format!("the branches of this `if` differ: `{wanted}` and `{found}`"),
            Why::Arm(_) => format!("the arms of this match differ: `{wanted}` and `{found}`"),
            Why::Rest(_) => format!("the `else` and the rest of this block differ: `{found}` and `{wanted}`"),
            Why::Item(_) => format!("the items of this list differ: `{wanted}` and `{found}`"),
            Why::Argument { callee, index } if self.describe(callee) != "this" => {
                format!(
                    "expected `{wanted}` in argument {} of {}, but found `{found}`",
                    index + 1,
                    self.describe(callee)
                )
            }
            _ => format!("expected `{wanted}`, but found `{found}`"),
        };
        let mut error = self.explain(Diagnostic::error(title).at(span, label), expected);
        error.help.extend(self.advise_conversion(actual, expected));
        error
    }

    /// Advice for a function that takes `params` separately, but is given a tuple of them.
    pub(super) fn advise_untupling(&self, params: &[Ty]) -> String {
        let shown: Vec<String> = params.iter().take(8).map(|&param| self.env.show_type(param)).collect();
        format!(
            "pass the items of the tuple separately; a function of one tuple has the type `(({})) => ...`",
            shown.join(", ")
        )
    }

    /// The name of `ty` if it is a prelude type, and otherwise nothing.
    pub(super) fn prelude_name(&self, ty: Ty) -> &str {
        let def = self.env.types.head(ty).map(|id| &self.env.items[id]);
        def.filter(|def| def.module == PRELUDE).map_or("", |def| &def.name)
    }

    /// Whether a library function's last argument is expected, as in `fold`, where other languages put the function
    /// first.
    fn is_last_function_of_library(&self, expected: Expected) -> bool {
        let Why::Argument { callee, index } = expected.why else { return false };
        let ExprKind::Global(id, _) = self.env.tree[callee].kind else { return false };
        index > 1 && self.env.items[self.env.items[id].module].is_library && self.env.types.arrow(expected.ty).is_some()
    }

    /// Whether `ty` is what `map` makes of a function that has only effects.
    fn holds_only_units(&self, ty: Ty) -> bool {
        matches!(self.prelude_name(ty), "List" | "Array")
            && self.env.types.parts_of(ty).iter().all(|&item| self.prelude_name(item) == "Unit")
    }

    fn advise_conversion(&mut self, actual: Ty, expected: Expected) -> Option<String> {
        if let Why::Argument { callee, .. } = expected.why
            && let ExprKind::Local(local) = self.env.tree[callee].kind
            && self.env.diagnostics.can_afford_advice()
            && self.open_functions.contains(&local)
        {
            return Some(
                "a local function has one type, which its first use decided: at the top level it would be generic"
                    .into(),
            );
        }
        let wanted = expected.ty;
        let types = &mut self.env.types;
        let mut holds = |outer: Ty, inner: Ty| {
            types.parts_of(outer).first().copied().is_some_and(|first| types.could_unify(first, inner))
        };
        let (is_wrapped, needs_wrapping) = (holds(actual, wanted), holds(wanted, actual));
        if types
            .arrow(actual)
            .is_some_and(|arrow| !types.is_unknown(arrow.result) && types.could_unify(arrow.result, wanted))
        {
            return Some("this is a function: call it, with its arguments in brackets".into());
        }
        if types.arrow(wanted).is_some_and(|arrow| arrow.params.is_empty() && types.could_unify(arrow.result, actual)) {
            return Some("a function is wanted: put `() =>` before it".into());
        }
        if let Some(advice) = advise_tupling(types, actual, wanted) {
            return Some(advice.into());
        }
        if let Some(name) = [wanted, actual].into_iter().find_map(|ty| types.param_name(types.find(ty))) {
            return Some(format!("the caller chooses what `{name}` is, so this must work for every type"));
        }
        if self.is_interface(wanted) && self.env.items[self.env.types.head(actual)?].start.is_some() {
            let [process, interface] = self.env.show_types([actual, wanted]);
            return Some(format!(
                "`{process}` does not implement `{interface}`: name it after a `:` in the process's head"
            ));
        }
        let is_joining = matches!(expected.why, Why::Operand(BinaryOp::Add, _));
        let is_one_of_several = matches!(expected.why, Why::Branch(_) | Why::Arm(_) | Why::Item(_) | Why::Rest(_));
        let is_tested = matches!(expected.why, Why::Condition | Why::Guard | Why::Logic(_));
        let advice = match (self.prelude_name(actual), self.prelude_name(wanted)) {
            ("Int", "Float") => {
                "nothing converts by itself: use `.toFloat()`, or write a literal with a point, as in `1.0`"
            }
            ("Float", "Int") => "nothing converts by itself: use `.toInt()` here, or `.toFloat()` on the `Int`",
            ("Int", "Word") => "nothing converts by itself: use `.toWord()`, or write a literal with a `u`, as in `1u`",
            ("Word" | "Char", "Int") => "nothing converts by itself: use `.toInt()`",
            ("String", "Char") => "a character is written in single quotes, as in `'a'`",
            ("String", "Int" | "Float") if !is_joining && !is_one_of_several => {
                "read a number from text with `.parseInt()` or `.parseFloat()`"
            }
            (_, "Unit") if self.holds_only_units(actual) => USE_EACH,
            ("List" | "Array" | "Map" | "Set" | "String", "Bool") if is_tested => "test it, as in `!x.isEmpty()`",
            ("Option", "Bool") if is_tested && !is_wrapped => "test it with `.isSome()`, or take it apart with `match`",
            ("Result", "Bool") if is_tested && !is_wrapped => "test it with `.isOk()`, or take it apart with `match`",
            ("Option" | "Result", _) if is_wrapped => "take the value out with `match`, `getOr`, `expect` or `<-`",
            (_, "Option") if needs_wrapping => "wrap it: `Some(...)`",
            (_, "Result") if needs_wrapping => "wrap it: `Ok(...)`",
            ("Option", "Result") => "convert it with `.toResult(error)`",
            ("Result", "Option") => "convert it with `.toOption()`",
            ("List", "Array") => "convert it with `.toArray()`",
            ("Array" | "Set", "List") => "convert it with `.toList()`",
            ("Int", "Bool") if !is_one_of_several => "compare it, as in `n != 0`",
            ("Int" | "Word" | "Float" | "Char", "String") => "turn it into text with `\"${...}\"` or `toString`",
            ("String", _) if is_joining => "to join text and a number, write `\"${n} text\"`",
            ("Unit", _) => "an `if` without `else`, a `print` and an empty block are all `Unit`: end with the value",
            (_, "List") if needs_wrapping && !is_one_of_several => "a list of one item is written `[item]`",
            _ if self.is_last_function_of_library(expected) => "the library's functions take their function last",
            _ => return None,
        };
        Some(advice.into())
    }
}
