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

pub struct CSignature {
    pub params: Vec<CType>,
    pub result: CType,
    pub gives_errno: bool,
}

/// The C types of a binding's parameters and result, or none once the reason has been reported. The
/// binding's own type must be known.
pub fn c_signature(env: &mut Checked, id: GlobalId, crossing: Crossing) -> Option<CSignature> {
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
    let is_extern = crossing == Crossing::Extern;
    let allowed = |ty| c_type(env, ty).filter(|c_type| is_extern || c_type.is_scalar());
    let params = arrow.params.iter().map(|&ty| allowed(ty).filter(|&it| it != CType::Void).ok_or((ty, "take")));
    let params: Result<Vec<CType>, _> = params.collect();

    let (returned, extras) = match env.types.parts_of(arrow.result) {
        parts @ [first, rest @ ..] if is_extern && env.types.is_tuple_of(arrow.result, parts.len()) => (*first, rest),
        _ => (arrow.result, &[][..]),
    };
    let result = allowed(returned).filter(|it| !matches!(it, CType::Bytes | CType::Buffer)).ok_or((returned, "return"));
    let gives_errno = extras.last().is_some_and(|&last| env.types.find(last) == Ty::C_ERRNO);
    let buffers = &extras[..extras.len() - usize::from(gives_errno)];
    let gives_back = |params: &[CType]| {
        buffers.len() == params.iter().filter(|&&param| param == CType::Buffer).count()
            && buffers.iter().all(|&ty| env.types.head(ty) == Some(TypeId::BYTES))
    };
    let (culprit, verb) = match (params, result) {
        (Ok(params), Ok(result)) if gives_back(&params) => return Some(CSignature { params, result, gives_errno }),
        (Ok(_), Ok(_)) => {
            let title = format!("the `extern` function `{name}` cannot return `{}`", env.show_type(arrow.result));
            let error = Diagnostic::error(title).at(span, "the result does not fit the parameters").help(
                "a tuple holds C's result, then `Bytes` for each `CBuffer` parameter, and then perhaps a `CErrno`",
            );
            env.diagnostics.report(error);
            return None;
        }
        (Err(fault), _) | (_, Err(fault)) => fault,
    };
    let keyword = if is_extern { "extern" } else { "export" };
    let others = if is_extern { ", `String`, `CPointer`, a `Bytes` or `CBuffer` argument" } else { "" };
    let error =
        Diagnostic::error(format!("the `{keyword}` function `{name}` cannot {verb} `{}`", env.show_type(culprit)))
            .at(span, "C has no type for that")
            .help(format!("use `Int`, `CInt`, `Word`, `Float`, `CFloat`, `Bool`{others} or a `Unit` result"));
    env.diagnostics.report(blame_type_variable(env, env.items[id].module, error, &[culprit]));
    None
}

fn c_type(env: &Checked, ty: Ty) -> Option<CType> {
    let is = |ty, name| env.types.head(ty).is_some_and(|id| env.items.prelude_type(name) == Some(id));
    Some(match (env.types.head(ty)?, env.types.find(ty)) {
        (_, Ty::C_INT | Ty::C_ERRNO) => CType::Int,
        (_, Ty::C_FLOAT) => CType::Float,
        (_, Ty::C_BUFFER) => CType::Buffer,
        (TypeId::INT, _) => CType::Int64,
        (TypeId::WORD, _) => CType::UInt64,
        (TypeId::FLOAT, _) => CType::Double,
        (TypeId::STRING, _) => CType::String,
        (TypeId::BYTES, _) => CType::Bytes,
        _ if is(ty, "Bool") => CType::Bool,
        _ if is(ty, "Unit") => CType::Void,
        _ if is(ty, "CPointer") => CType::Opaque,
        _ => match *env.types.parts_of(ty) {
            [held] if is(ty, "Option") && env.types.head(held) == Some(TypeId::STRING) => CType::OptionalString,
            [held] if is(ty, "Option") && is(held, "CPointer") => CType::OptionalOpaque,
            _ => return None,
        },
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
