//! What a program and its Rust host see of each other: the module `host`, and a binding at a type that the host names.

use super::items::{GlobalId, ModuleId};
use super::library::HOST_MODULE;
use super::types::{Effect, Ty};
use super::{Checked, Loader};
use crate::ir::{PreludeSignature, PreludeType};
use crate::parse::ast::{self, ItemKind};
use crate::parse::parse;
use crate::source::{Diagnostic, FileId, Sources, closest, did_you_mean};

/// An `extern` of the library whose symbol starts so calls the host's function of the number that follows.
pub const HOST_SYMBOL: &str = "host#";

/// A function of the module `host`. Its number is its place among them.
pub struct HostDeclaration<'a> {
    pub name: &'a str,
    pub signature: &'a PreludeSignature,
    pub is_pure: bool,
}

/// What the host wants a binding to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fetch {
    Function,
    /// The result of a signature that has no parameters.
    Value,
}

/// A binding, with the type arguments at which it has a signature.
pub struct Fetched {
    pub(super) id: GlobalId,
    pub(super) args: Vec<Ty>,
    pub(super) fetch: Fetch,
    pub(super) signature: PreludeSignature,
}

/// Like [`check`](super::check), for a program that may `use host`.
pub fn check_embedded(
    sources: &mut Sources,
    entry: FileId,
    loader: &mut Loader,
    host: &[HostDeclaration],
) -> (Checked, Vec<Diagnostic>) {
    let mut checked = Checked::new(sources, entry);
    if !host.is_empty() {
        checked.library.host = Some(checked.declare_host(sources, host));
    }
    checked.complete(sources, loader)
}

/// Whether a binding could have this name, so that it is nothing but a name when it is written into source.
fn is_value_name(name: &str) -> bool {
    let parsed = parse(FileId(0), &format!("{name} = 0"));
    let is_named = |item: &ast::Item| matches!(&item.kind, ItemKind::Binding(binding) if binding.name.name == name);
    parsed.diagnostics.is_empty() && matches!(&parsed.tree.items[..], [only] if is_named(only))
}

impl Checked {
    /// The module is written out as source, so that messages can show its signatures.
    fn declare_host(&mut self, sources: &mut Sources, functions: &[HostDeclaration]) -> ModuleId {
        let mut text = String::new();
        for (number, HostDeclaration { name, signature, is_pure }) in functions.iter().enumerate() {
            if is_value_name(name) {
                text += &format!("{name} :: {} = extern \"{HOST_SYMBOL}{number}\"\n", signature.show(*is_pure));
            } else {
                let error = Diagnostic::error(format!("a host function cannot be called {name:?}"));
                self.report(error.help("register it under a name that starts in lower case and is no keyword"));
            }
        }
        let (file, module) = (sources.add_library("<host>", text), self.items.add_module(HOST_MODULE.into(), true));
        parse(file, sources.text(file)).tree.items.into_iter().for_each(|item| self.declare(module, item));
        module
    }

    /// Finds a public binding, by its name in the entry file or its full path, and fits it to the host's type.
    pub fn fetch(&mut self, path: &str, fetch: Fetch, signature: PreludeSignature) -> Result<Fetched, Box<Diagnostic>> {
        let id = self.public_binding(path)?;
        let (scheme, result) = (self.scheme(id), self.host_type(&signature.result));
        let args = self.unknowns_for(&scheme.params);
        let actual = self.types.substitute(scheme.ty, &scheme.params, &args);
        let params: Vec<Ty> = signature.params.iter().map(|param| self.host_type(param)).collect();
        let (wanted, shown) = match fetch {
            Fetch::Function => (self.types.function(&params, result, Effect::EFFECTFUL), signature.show(true)),
            Fetch::Value => (result, signature.result.to_string()),
        };
        if self.types.subsume(actual, wanted).is_err() {
            let error = Diagnostic::error(format!("`{path}` cannot be used as `{shown}`, which the host asks for"));
            return Err(Box::new(
                error.at(self.items[id].span, format!("its type is `{}`", self.show_scheme(&scheme))),
            ));
        }
        Ok(Fetched { id, args, fetch, signature })
    }

    fn public_binding(&self, path: &str) -> Result<GlobalId, Box<Diagnostic>> {
        let items = &self.items;
        let full_path = |id: GlobalId| format!("{}.{}", items[items[id].module].name, items[id].name);
        let is_in_entry = |id: &GlobalId| items[*id].span.file == self.entry;
        let (module, name) = path.rsplit_once('.').unwrap_or(("main", path));
        let exact = self.modules.get(module).and_then(|&module| items[module].values.get(name)).copied();
        // A file whose items all stand in `module` blocks has no `main` module, so a name that is unique will do.
        let namesakes: Vec<GlobalId> = match exact {
            Some(id) => vec![id],
            None => items.own_globals().filter(is_in_entry).filter(|&id| items[id].name == path).collect(),
        };
        Err(Box::new(match namesakes[..] {
            [id] if !items[id].private => return Ok(id),
            [id] => Diagnostic::error(format!("`{path}` is private, so the host cannot fetch it"))
                .at(items[id].span, "declared here")
                .help("remove `private` from its declaration"),
            [first, second, ..] => Diagnostic::error(format!("more than one module has a `{path}`")).help(format!(
                "say which: `{}` or `{}`",
                full_path(first),
                full_path(second)
            )),
            [] => {
                let public = || items.own_globals().filter(|&id| !items[id].private);
                let known: Vec<String> = public().map(full_path).collect();
                let elsewhere = public().position(|id| items[id].name == name).map(|index| known[index].as_str());
                let short = public().filter(is_in_entry).map(|id| items[id].name.as_str());
                let near = elsewhere.or_else(|| closest(path, short.chain(known.iter().map(String::as_str))));
                let error = Diagnostic::error(format!("the script has no `{path}`"));
                near.map(did_you_mean).into_iter().fold(error, Diagnostic::help)
            }
        }))
    }

    fn host_type(&mut self, ty: &PreludeType) -> Ty {
        let args: Vec<Ty> = ty.args.iter().map(|arg| self.host_type(arg)).collect();
        match self.prelude_type(&ty.name) {
            Some(id) => self.types.named(id, &args),
            None => self.types.tuple(&args),
        }
    }
}
