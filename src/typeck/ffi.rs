//! The foreign function interface: the signatures of `extern` and `export` bindings, as C sees them.

use rustc_hash::FxHashMap;

use super::annotation::blame_type_variable;
use super::checked::Checked;
use super::types::Ty;
use crate::ir::CType;
use crate::modules::{GlobalId, TypeId};
use crate::source::Diagnostic;

#[derive(Clone, Copy, PartialEq)]
pub enum Crossing {
    Extern,
    Export,
}

/// The C types of a binding's parameters and result, or none once the reason has been reported. The
/// binding's own type must be known.
pub fn c_signature(env: &mut Checked, id: GlobalId, crossing: Crossing) -> Option<(Vec<CType>, CType)> {
    let ty = env.known_scheme(id).ty;
    if env.types.measure(ty).has_error {
        return None;
    }
    let written = env.items[id].parsed().and_then(|binding| Some(binding.signature.as_ref()?.ty.span));
    let (name, span) = (&env.items[id].name, written.unwrap_or(env.items[id].span));
    let Some(arrow) = env.types.arrow(ty) else {
        let title = format!("`{name}` is not a function, and only functions cross to C");
        env.diagnostics.report(Diagnostic::error(title).at(span, format!("its type is `{}`", env.show_type(ty))));
        return None;
    };
    let takes_strings = crossing == Crossing::Extern;
    let param = |&ty: &Ty| match c_type(env, ty) {
        Some(CType::Void) | None => Err((ty, "take")),
        Some(CType::String) if !takes_strings => Err((ty, "take")),
        Some(c_type) => Ok(c_type),
    };
    let result = c_type(env, arrow.result).filter(|&ty| ty != CType::String).ok_or((arrow.result, "return"));
    let (culprit, verb) = match (arrow.params.iter().map(param).collect(), result) {
        (Ok(params), Ok(result)) => return Some((params, result)),
        (Err(fault), _) | (_, Err(fault)) => fault,
    };
    let keyword = if takes_strings { "extern" } else { "export" };
    let strings = if takes_strings { ", a `String` argument" } else { "" };
    let error =
        Diagnostic::error(format!("the `{keyword}` function `{name}` cannot {verb} `{}`", env.show_type(culprit)))
            .at(span, "C has no type for that")
            .help(format!("use `Int`, `CInt`, `Word`, `Float`, `Bool`{strings} or a `Unit` result"));
    env.diagnostics.report(blame_type_variable(env, env.items[id].module, error, &[culprit]));
    None
}

fn c_type(env: &Checked, ty: Ty) -> Option<CType> {
    Some(match env.types.head(ty)? {
        TypeId::INT if env.types.find(ty) == Ty::C_INT => CType::Int,
        TypeId::INT => CType::Int64,
        TypeId::WORD => CType::UInt64,
        TypeId::FLOAT => CType::Double,
        TypeId::STRING => CType::String,
        id if Some(id) == env.types.head(env.bool) => CType::Bool,
        id if Some(id) == env.types.head(env.unit) => CType::Void,
        _ => return None,
    })
}

pub fn check_exports(env: &mut Checked) {
    let mut symbols = FxHashMap::default();
    for id in env.items.exports() {
        c_signature(env, id, Crossing::Export);
        let global = &env.items[id];
        let first = &env.items[*symbols.entry(global.name.clone()).or_insert(id)];
        if first.module != global.module {
            env.diagnostics.report(
                Diagnostic::error(format!("two functions are exported as `{}`", global.name))
                    .at(global.span, "exported again here")
                    .also(first.span, "first exported here")
                    .help("rename one of them: C has no modules"),
            );
        }
    }
}
