//! What a program and its Rust host see of each other: the module `host`, and the bindings that the host may fetch.

use std::collections::BTreeMap;

use super::declare::Declarer;
use super::ids::{GlobalId, OWN_PACKAGE, TypeId};
use super::items::Items;
use super::library::HOST_MODULE;
use crate::ir::{HostData, HostSignature, HostType, HostTypes, respell};
use crate::parse::ast::ItemKind;
use crate::parse::parse;
use crate::source::{Diagnostic, Diagnostics, FileId, Sources, closest, did_you_mean};

/// A host function is declared as an `extern` whose symbol is this prefix and the function's number.
pub const HOST_SYMBOL: &str = "host#";

/// A function of the module `host`. Its number is its position among them.
pub struct HostDeclaration {
    /// `open`, or `Door.open` for a method.
    pub name: String,
    pub signature: HostSignature,
    pub is_pure: bool,
}

/// All that an embedding program offers to its scripts.
#[derive(Default)]
pub struct HostModule {
    pub functions: Vec<HostDeclaration>,
    pub types: HostTypes,
}

/// Adds the module `host`, and one such as `host.Door` for each type that has methods. They are written out as source
/// and parsed, so that messages can show their declarations.
pub fn declare_host(items: &mut Items, sources: &mut Sources, host: &HostModule, diagnostics: &mut Diagnostics) {
    if host.functions.is_empty() && host.types.objects.is_empty() {
        return;
    }
    let mut problems = Vec::new();
    let mut texts = BTreeMap::from([(None, type_declarations(&host.types, &mut problems))]);
    for (number, function) in host.functions.iter().enumerate() {
        let (owner, name) = split_method(&function.name);
        problems.extend(problem_with(function, &host.types));
        let prefix = if owner.is_some() { "host." } else { "" };
        let signature = host.types.show_signature(&function.signature, function.is_pure, prefix);
        *texts.entry(owner).or_default() += &format!("{name} :: {signature} = extern \"{HOST_SYMBOL}{number}\"\n");
    }
    if !problems.is_empty() {
        problems.into_iter().for_each(|problem| diagnostics.report(problem));
        texts = BTreeMap::from([(None, String::new())]);
    }
    for (owner, text) in texts {
        let path = owner.map_or(HOST_MODULE.into(), |owner| format!("{HOST_MODULE}.{owner}"));
        let file = sources.add_library(format!("<{path}>"), text);
        let module = items.add_module(path, true);
        (items[module].lacks_values, items[module].lacks_types) = (diagnostics.has_errors(), diagnostics.has_errors());
        items.host.push(module);
        let parsed = parse(file, sources.text(file));
        parsed.diagnostics.into_iter().for_each(|fault| diagnostics.report(fault));
        let mut declarer = Declarer { items, diagnostics, module };
        parsed.tree.items.into_iter().for_each(|item| declarer.declare(item));
    }
}

fn split_method(name: &str) -> (Option<&str>, &str) {
    name.split_once('.').map_or((None, name), |(owner, name)| (Some(owner), name))
}

fn type_declarations(types: &HostTypes, problems: &mut Vec<Diagnostic>) -> String {
    for rust_name in &types.unregistered {
        problems.push(unregistered_object(rust_name));
    }
    let mut spelled = |name: &str, is_upper: bool, what: &str, help: &str| {
        let fits = if is_upper { is_type_name(name) } else { is_value_name(name) };
        problems.extend((!fits).then(|| Diagnostic::error(format!("{what} cannot be called {name:?}")).help(help)));
        name.to_owned()
    };
    let mut text = String::new();
    for (_, name) in &types.objects {
        let name = spelled(name, true, "a host's type", "register it under a name that starts in upper case");
        text += &format!("private data {name} = {name}(Resource)\n");
    }
    for data in &types.data {
        let what = format!("a part of the host's type `{}`", data.rust_name);
        let mut named = |name, is_upper| {
            spelled(&respell(name, is_upper), is_upper, &what, "give it another name with `#[serde(rename)]`")
        };
        text += &format!("data {} =", named(data.name, true));
        for (index, constructor) in data.constructors.iter().enumerate() {
            text += &format!("{} {}", if index > 0 { " |" } else { "" }, named(constructor.name, true));
            let fields = constructor
                .fields
                .iter()
                .map(|(name, ty)| name.map_or(String::new(), |name| named(name, false) + ": ") + &types.show(ty, ""));
            if !constructor.fields.is_empty() {
                text += &format!("({})", fields.collect::<Vec<_>>().join(", "));
            }
        }
        text += "\n";
    }
    let fields = |data: &HostData| data.constructors.iter().flat_map(|each| each.fields.clone()).collect::<Vec<_>>();
    for data in types.data.iter().filter(|data| fields(data).iter().any(|(_, ty)| is_unchecked(ty))) {
        problems.push(undescribed(&format!("a field of `{}`", data.rust_name)));
    }
    text
}

pub fn unregistered_object(rust_name: &str) -> Diagnostic {
    Diagnostic::error(format!("an `Object<{rust_name}>` has no type in lang"))
        .help(format!("give it one with `engine.register_type::<{rust_name}>(name)`"))
}

fn is_unchecked(ty: &HostType) -> bool {
    ty.any(&|ty| matches!(ty, HostType::Unchecked) || matches!(ty, HostType::Serde(inner) if is_unchecked(inner)))
}

fn undescribed(what: &str) -> Diagnostic {
    Diagnostic::error(format!("serde does not tell the type of {what}, so the module `host` cannot declare it"))
        .help("use a type that is neither untagged, internally tagged nor flattened")
}

fn problem_with(function: &HostDeclaration, types: &HostTypes) -> Option<Diagnostic> {
    let ((owner, name), whole) = (split_method(&function.name), &function.name);
    let has = |holds: fn(&HostType) -> bool| function.signature.iter().any(|ty| ty.any(&holds));
    let is_type = |owner: &str| {
        types.objects.iter().any(|(_, name)| **name == *owner)
            || types.data.iter().any(|data| respell(data.name, true) == owner)
    };
    Some(if !is_value_name(name) || owner.is_some_and(|owner| !is_type(owner)) {
        Diagnostic::error(format!("a host function cannot be called {whole:?}")).help(
            "register it under a name that starts in lower case and is no keyword; a method has the name of a \
             registered type and a dot before that",
        )
    } else if has(|ty| *ty == HostType::Handle) {
        Diagnostic::error(format!("the host function `{whole}` cannot take or give a `Handle`, which has no one type"))
            .help("use a `Callback`, or a type that is copied")
    } else if function.is_pure && has(HostType::is_held) {
        Diagnostic::error(format!("the host function `{whole}` takes or gives a `Callback`, and so is not pure"))
            .help("add it with `register_effectful`")
    } else {
        has(is_unchecked).then(|| undescribed(&format!("a value that `{whole}` takes or gives")))?
    })
}

/// Whether a binding could have this name, so that it is nothing but a name when it is written into source.
fn is_value_name(name: &str) -> bool {
    is_only_item(&format!("{name} = 0"), |item| matches!(item, ItemKind::Binding(it) if it.name.name == name))
}

fn is_type_name(name: &str) -> bool {
    is_only_item(&format!("data {name} = A"), |item| matches!(item, ItemKind::Data(it) if it.name.name == name))
}

fn is_only_item(text: &str, is_wanted: impl Fn(&ItemKind) -> bool) -> bool {
    let parsed = parse(FileId(0), text);
    parsed.diagnostics.is_empty() && matches!(&parsed.tree.items[..], [only] if is_wanted(&only.kind))
}

/// The binding that stands for a host function.
pub fn find_host_function(items: &Items, name: &str) -> Option<GlobalId> {
    let (owner, name) = split_method(name);
    let path = owner.map_or(HOST_MODULE.into(), |owner| format!("{HOST_MODULE}.{owner}"));
    items[items.host_module(&path)?].values.get(name).copied()
}

/// A type that the module `host` declares.
pub fn find_host_type(items: &Items, name: &str) -> Option<TypeId> {
    items[items.host_module(HOST_MODULE)?].types.get(name).copied()
}

/// The bindings that a host can fetch, each with the name that fetches it.
pub fn public_bindings(items: &Items) -> Vec<(String, GlobalId)> {
    let is_current = |&id: &GlobalId| {
        let module = &items[items[id].module];
        module.values.get(&items[id].name) == Some(&id)
            && items.loaded_module(OWN_PACKAGE, &module.path) == Some(items[id].module)
    };
    let named = |id: GlobalId| match &items[items[id].module].path {
        path if *path == items.entry_path => (items[id].name.to_string(), id),
        path => (format!("{path}.{}", items[id].name), id),
    };
    items.own_globals().filter(|&id| !items[id].private).filter(is_current).map(named).collect()
}

/// Finds a public binding, by its full path or by its name in the entry file.
pub fn find_public_binding(items: &Items, path: &str) -> Result<GlobalId, Box<Diagnostic>> {
    let full_path = |id: GlobalId| format!("{}.{}", items[items[id].module].name, items[id].name);
    let (module, name) = path.rsplit_once('.').unwrap_or((&items.entry_path, path));
    let exact = items.loaded_module(OWN_PACKAGE, module).and_then(|module| items[module].values.get(name)).copied();
    // A file whose items all stand in `module` blocks has no `main` module, so a name that is unique will do.
    let candidates: Vec<GlobalId> = match exact {
        Some(id) => vec![id],
        None => items.entry_globals().filter(|&id| items[id].name == path).collect(),
    };
    Err(Box::new(match candidates[..] {
        [id] if !items[id].private => return Ok(id),
        [id] => Diagnostic::error(format!("`{path}` is private, so the host cannot fetch it"))
            .at(items[id].span, "declared here")
            .help("remove `private` from its declaration"),
        [first, second, ..] => {
            let help = format!("say which: `{}` or `{}`", full_path(first), full_path(second));
            Diagnostic::error(format!("more than one module has a `{path}`")).help(help)
        }
        [] => {
            let public = || items.own_globals().filter(|&id| !items[id].private);
            let known: Vec<String> = public().map(full_path).collect();
            let elsewhere = public().position(|id| items[id].name == name).map(|index| known[index].as_str());
            let short = items.entry_globals().filter(|&id| !items[id].private).map(|id| items[id].name.as_str());
            let near = elsewhere.or_else(|| closest(path, short.chain(known.iter().map(String::as_str))));
            let error = Diagnostic::error(format!("the script has no `{path}`"));
            near.map(did_you_mean).into_iter().fold(error, Diagnostic::help)
        }
    }))
}
