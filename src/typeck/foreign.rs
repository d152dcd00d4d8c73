//! The signatures of `extern` and `export` bindings, as C sees them.

use rustc_hash::FxHashMap;

use super::Checked;
use super::items::GlobalId;
use super::types::{Ty, TypeId};
use crate::ir::CType;
use crate::source::Diagnostic;

#[derive(Clone, Copy, PartialEq)]
pub enum Crossing {
    Extern,
    Export,
}

impl Checked {
    /// The C types of a binding's parameters and result, or none once the reason has been reported.
    pub(super) fn c_signature(&mut self, id: GlobalId, crossing: Crossing) -> Option<(Vec<CType>, CType)> {
        let ty = self.scheme(id).ty;
        if self.types.measure(ty).has_error {
            return None;
        }
        let written = self.syntax_of(id).and_then(|binding| Some(binding.signature.as_ref()?.ty.span));
        let (name, span) = (&self.items[id].name, written.unwrap_or(self.items[id].span));
        let Some(arrow) = self.types.arrow(ty) else {
            let title = format!("`{name}` is not a function, and only functions cross to C");
            self.report(Diagnostic::error(title).at(span, format!("its type is `{}`", self.show_type(ty))));
            return None;
        };
        let takes_strings = crossing == Crossing::Extern;
        let param = |&ty: &Ty| match self.c_type(ty) {
            Some(CType::Void) | None => Err((ty, "take")),
            Some(CType::String) if !takes_strings => Err((ty, "take")),
            Some(c_type) => Ok(c_type),
        };
        let result = self.c_type(arrow.result).filter(|&ty| ty != CType::String).ok_or((arrow.result, "return"));
        let (culprit, verb) = match (arrow.params.iter().map(param).collect(), result) {
            (Ok(params), Ok(result)) => return Some((params, result)),
            (Err(fault), _) | (_, Err(fault)) => fault,
        };
        let keyword = if takes_strings { "extern" } else { "export" };
        let strings = if takes_strings { ", a `String` argument" } else { "" };
        self.report(
            Diagnostic::error(format!("the `{keyword}` function `{name}` cannot {verb} `{}`", self.show_type(culprit)))
                .at(span, "C has no type for that")
                .help(format!("use `Int`, `CInt`, `Word`, `Float`, `Bool`{strings} or a `Unit` result")),
        );
        None
    }

    fn c_type(&self, ty: Ty) -> Option<CType> {
        Some(match self.types.head(ty)? {
            TypeId::INT if self.types.find(ty) == Ty::C_INT => CType::Int,
            TypeId::INT => CType::Int64,
            TypeId::WORD => CType::UInt64,
            TypeId::FLOAT => CType::Double,
            TypeId::STRING => CType::String,
            id if Some(id) == self.types.head(self.library.bool) => CType::Bool,
            id if Some(id) == self.types.head(self.library.unit) => CType::Void,
            _ => return None,
        })
    }

    pub(super) fn exports(&mut self) -> Vec<GlobalId> {
        let mut ids: Vec<GlobalId> = self.items.own_globals().collect();
        ids.retain(|&id| self.syntax_of(id).is_some_and(|binding| binding.export));
        ids
    }

    pub(super) fn check_exports(&mut self) {
        let mut symbols = FxHashMap::default();
        for id in self.exports() {
            self.c_signature(id, Crossing::Export);
            let global = &self.items[id];
            let first = &self.items[*symbols.entry(global.name.clone()).or_insert(id)];
            if first.module != global.module {
                self.report(
                    Diagnostic::error(format!("two functions are exported as `{}`", global.name))
                        .at(global.span, "exported again here")
                        .also(first.span, "first exported here")
                        .help("rename one of them: C has no modules"),
                );
            }
        }
    }
}
