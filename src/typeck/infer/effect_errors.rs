//! The messages for an effect in a place where none is allowed.

use super::expected::{Expected, Why};
use super::state::Infer;
use crate::source::{Diagnostic, Span};
use crate::typeck::tree::{ExprId, ExprKind};
use crate::typeck::types::{Level, Shape, Ty};

impl Infer<'_> {
    pub(super) fn wrong_arrow(&self, actual: Ty, span: Span, expected: Expected) -> Diagnostic {
        let types = &self.env.types;
        let [found, wanted] = self.env.show_types([actual, expected.ty]);
        match (types.shape(actual), types.shape(expected.ty)) {
            (Shape::Function(_, own), Shape::Function(_, allowed))
                if types.effects.level(own) > types.effects.limit(allowed) =>
            {
                let error = Diagnostic::error("this function has effects, but a pure one is expected")
                    .at(span, format!("this is `{found}`"));
                match expected.why {
                    Why::Argument { callee, .. } | Why::Bind(callee) => self.advise_forwarding(error, callee),
                    _ if types.effects.level(own) == Level::Forwarded => {
                        error.note("a `~>` parameter is as effectful as whatever the caller passes")
                    }
                    _ => error.help("write `~>` in the type that is expected"),
                }
            }
            _ => Diagnostic::error(format!("expected `{wanted}`, but found `{found}`"))
                .at(span, "a function inside this has the other arrow")
                .note("a pure function may stand for an effectful one, but not inside a value that exists already")
                .help("give both types the same arrows, or rebuild the value, as in `.map(f => f)`"),
        }
    }

    /// For a callee that takes only pure functions.
    fn advise_forwarding(&self, error: Diagnostic, callee: ExprId) -> Diagnostic {
        let ExprKind::Global(id, _) = self.env.tree[callee].kind else { return error };
        let global = &self.env.items[id];
        match global.parsed() {
            _ if self.env.items[global.module].is_library => {
                error.help("do the effects first, and pass a pure function")
            }
            Some(binding) if binding.signature.is_none() => error.help(format!(
                "give `{}` a signature with `~>` for this parameter, to forward its effects",
                global.name
            )),
            _ => error.help(format!("write `~>` for this parameter in the signature of `{}`", global.name)),
        }
    }

    /// The error for an effect at `span`, where the code must be pure.
    pub(super) fn effect_not_allowed(&self, span: Span, callee: Option<ExprId>) -> Diagnostic {
        let label = match callee.map(|callee| self.describe(callee)) {
            _ if callee.is_some_and(|callee| self.binds.contains_key(&callee)) => {
                "this `<-`, or what follows it, has an effect".into()
            }
            Some(name) if name != "this" => format!("this call of {name} has an effect"),
            _ => "this has an effect".into(),
        };
        let name = self.global.map_or("", |id| &self.env.items[id].name);
        match self.reason_for_purity() {
            None => Diagnostic::error(format!("evaluating the global `{name}` must be pure"))
                .at(span, label)
                .help(format!("make it a function, `{name} = () => ...`, and call that")),
            Some(Why::Signature(signature)) => {
                Diagnostic::error(format!("`{name}` has an effect, but its signature says it is pure"))
                    .at(span, label)
                    .also(signature, "`=>` allows no effects")
                    .help("write `~>` for its arrow; or, to look at a value while debugging, use `trace`")
            }
            Some(why @ Why::Member(member)) => {
                let (title, help) = match self.env.known_scheme(member).forwards {
                    true => (
                        "only forwards those of its parameters",
                        "it may call its `~>` parameters, and nothing else that has an effect",
                    ),
                    false => (
                        "is pure",
                        "the member needs `~>` in the trait; to look at a value while debugging, use `trace`",
                    ),
                };
                let error = Diagnostic::error(format!("`{name}` has an effect, but its trait says that it {title}"));
                self.explain(error.at(span, label).help(help), Expected { ty: Ty::ERROR, why })
            }
            Some(Why::Bind(callee)) => {
                let bind = self.binds[&callee];
                let title = format!("what follows `<-` on `{}` must be pure", self.env.show_type(bind.source));
                let error = Diagnostic::error(title).at(span, label).also(bind.span, "the `<-` is here");
                self.advise_forwarding(error, callee)
            }
            Some(why) => {
                let error =
                    Diagnostic::error("this lambda has an effect, but a pure function is expected").at(span, label);
                let error = self.explain(error, Expected { ty: Ty::ERROR, why });
                match why {
                    Why::Argument { callee, .. } => self.advise_forwarding(error, callee),
                    Why::Inferred => error.note("it is called or passed where no effect is allowed"),
                    _ => error.help("write `~>` in the type that is expected"),
                }
            }
        }
    }
}
