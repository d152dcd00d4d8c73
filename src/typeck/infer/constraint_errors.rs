//! The messages for a type that lacks the trait that an operator or a signature needs.

use super::state::Infer;
use crate::modules::{ImplId, TraitId};
use crate::source::{Diagnostic, Span};
use crate::typeck::traits::places_for_impl;
use crate::typeck::types::{Goal, Shape, Ty, UnifyError};
use crate::typeck::unmet::{Place, unmet};

impl Infer<'_> {
    pub(super) fn unmet_goal(&self, chain: &[Goal], span: Span) -> Diagnostic {
        unmet(self.env, chain, Place { module: self.module, global: self.global, span })
    }

    /// Whether an error that has been reported may have cost the program the impl that is missed here.
    pub(super) fn excuse_missing_impl(&mut self, clash: &UnifyError) -> bool {
        let UnifyError::Unmet(chain) = clash else { return false };
        let Goal { needed, ty } = chain[chain.len() - 1];
        let is_broken = |(id, typed): (ImplId, &Option<_>)| {
            typed.is_none() && self.env.items[id].syntax.implemented.last.name == self.env.items[needed].name
        };
        let mut impls = (0..).map(ImplId).zip(&self.env.typed.impls);
        let is_excused = self.env.types.type_head(ty).is_some()
            && self.env.has_errors()
            && (!self.env.diagnostics.can_afford_advice() || impls.any(is_broken) || self.may_lack_impl(needed, ty));
        self.has_errors |= is_excused;
        is_excused
    }

    /// Whether a module where the impl could stand has an item that could not be read.
    fn may_lack_impl(&self, needed: TraitId, ty: Ty) -> bool {
        let places = self.env.types.type_head(ty).map(|head| places_for_impl(self.env, needed, head));
        places.into_iter().flatten().any(|module| self.env.items[module].lacks_values)
    }

    pub(super) fn unmet_operator(&self, chain: &[Goal], operator: &str, span: Span) -> Diagnostic {
        let (Goal { needed, ty: whole }, culprit) = (chain[0], chain[chain.len() - 1]);
        let mut error = self.unmet_goal(chain, span);
        if !matches!(self.env.types.shape(culprit.ty), Shape::Param(_)) {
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
            (_, "Option" | "Result") if needed.is_arithmetic() => {
                error.help("take the value out with `match`, `getOr`, `expect` or `<-`")
            }
            _ => error,
        }
    }
}
