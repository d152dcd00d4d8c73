//! Fits a binding to the type at which an embedding host asks for it.

use std::sync::Arc;

use super::checked::Checked;
use super::host_fit::{Mismatch, fit};
use super::identity::identity;
use super::infer::scheme_of;
use super::types::{Level, MAX_TYPE_SIZE, Ty};
use crate::ir::{HostType, HostTypes, Place};
use crate::modules::{GlobalId, HostModule, find_host_function, find_public_binding, unregistered_object};
use crate::source::Diagnostic;

/// What the host wants a binding to be.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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
    pub signature: Place<Ty>,
    pub is_pure: bool,
}

/// Finds a public binding, by its name in the entry file or its full path, and fits it to the host's signature.
pub fn fetch(
    env: &mut Checked,
    path: &str,
    fetch: Fetch,
    signature: &[HostType],
    host: &HostTypes,
) -> Result<Fetched, Box<Diagnostic>> {
    let id = find_public_binding(&env.items, path)?;
    if let Some(rust_name) = host.unregistered.first() {
        return Err(Box::new(unregistered_object(rust_name)));
    }
    let scheme = env.known_scheme(id);
    let args = env.types.unknowns_for(&scheme.params);
    let actual = env.types.substitute(scheme.ty, &scheme.params, &args);
    let whole = HostType::Callback(signature.to_vec());
    let (wanted, shown) = match fetch {
        Fetch::Function => (&whole, host.show_signature(signature, true, "")),
        Fetch::Value => (&signature[0], host.show(&signature[0], "")),
    };
    let fitted = fit(env, host, wanted, actual).and_then(|()| {
        let types = if fetch == Fetch::Function { env.types.parts_of(actual).to_vec() } else { vec![actual] };
        signature_place(env, signature, &types)
    });
    let signature = fitted.map_err(|Mismatch { words, span }| {
        let ending = words.map_or(", which the host asks for".into(), |words| format!(": {words}"));
        let label = format!("its type is `{}`", env.printer().scheme(&scheme));
        let error = Diagnostic::error(format!("`{path}` cannot be used as `{shown}`{ending}"));
        let error = error.at(env.items[id].span, label);
        Box::new(span.into_iter().fold(error, |error, span| error.also(span, "declared here")))
    })?;
    let effect = env.types.arrow(actual).filter(|_| fetch == Fetch::Function).map(|arrow| arrow.effect);
    let is_pure = effect.is_none_or(|effect| env.types.effects.level(effect) == Level::Pure);
    Ok(Fetched { id, args, fetch, signature, is_pure })
}

/// The signature of each of the host's functions.
pub fn host_function_places(env: &mut Checked, host: &HostModule) -> Option<Vec<Place<Ty>>> {
    let places = host.functions.iter().map(|function| {
        let ty = scheme_of(env, find_host_function(&env.items, &function.name)?).ty;
        let types = env.types.parts_of(ty).to_vec();
        signature_place(env, &function.signature, &types).ok()
    });
    places.collect()
}

fn signature_place(env: &mut Checked, wanted: &[HostType], types: &[Ty]) -> Result<Place<Ty>, Mismatch> {
    let parts = wanted.iter().zip(types).map(|(wanted, &ty)| place(env, wanted, ty)).collect::<Result<_, _>>()?;
    Ok(Place { ty: env.unit, needs_layout: false, identity: None, parts })
}

fn place(env: &mut Checked, wanted: &HostType, ty: Ty) -> Result<Place<Ty>, Mismatch> {
    let types = env.types.parts_of(ty).to_vec();
    let mut place = Place { ty, needs_layout: wanted.needs_layout(), ..signature_place(env, wanted.parts(), &types)? };
    if wanted.is_held() {
        let is_small = env.types.measure(ty).size <= MAX_TYPE_SIZE;
        let known = is_small.then(|| identity(env, ty)).flatten().ok_or_else(|| Mismatch {
            words: Some(format!(
                "a handle needs one type, and `{}` is generic; give it a signature",
                env.show_type(ty)
            )),
            span: None,
        })?;
        place.identity = Some(Arc::new(known));
    }
    Ok(place)
}
