//! Fits a binding to the type at which an embedding host asks for it.

use super::checked::Checked;
use super::types::{Effect, Ty};
use crate::ir::{PreludeSignature, PreludeType};
use crate::modules::{GlobalId, find_public_binding};
use crate::source::Diagnostic;

/// What the host wants a binding to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fetch {
    Function,
    /// A value, whose type is the result of a signature that has no parameters.
    Value,
}

/// A binding, with the type arguments at which it has the host's signature.
pub struct Fetched {
    pub id: GlobalId,
    pub args: Vec<Ty>,
    pub fetch: Fetch,
    pub signature: PreludeSignature,
}

/// Finds a public binding, by its name in the entry file or its full path, and fits it to the host's type.
pub fn fetch(
    env: &mut Checked,
    path: &str,
    fetch: Fetch,
    signature: PreludeSignature,
) -> Result<Fetched, Box<Diagnostic>> {
    let id = find_public_binding(&env.items, path)?;
    let (scheme, result) = (env.known_scheme(id), host_type(env, &signature.result));
    let args = env.types.unknowns_for(&scheme.params);
    let actual = env.types.substitute(scheme.ty, &scheme.params, &args);
    let params: Vec<Ty> = signature.params.iter().map(|param| host_type(env, param)).collect();
    let (wanted, shown) = match fetch {
        Fetch::Function => (env.types.function(&params, result, Effect::EFFECTFUL), signature.show(true)),
        Fetch::Value => (result, signature.result.to_string()),
    };
    if env.types.subsume(actual, wanted).is_err() {
        let error = Diagnostic::error(format!("`{path}` cannot be used as `{shown}`, which the host asks for"));
        let label = format!("its type is `{}`", env.printer().scheme(&scheme));
        return Err(Box::new(error.at(env.items[id].span, label)));
    }
    Ok(Fetched { id, args, fetch, signature })
}

fn host_type(env: &mut Checked, ty: &PreludeType) -> Ty {
    let args: Vec<Ty> = ty.args.iter().map(|arg| host_type(env, arg)).collect();
    match env.items.prelude_type(&ty.name) {
        Some(id) => env.types.named(id, &args),
        None => env.types.tuple(&args),
    }
}
