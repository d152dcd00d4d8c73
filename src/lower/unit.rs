//! The programs that an instance links in: what a host has fetched, and what a REPL is to evaluate.
//!
//! Each holds only what its first root reaches. Its other roots convert the maps and sets that cross to a host. The host
//! reads and writes those as lists, since only compiled code knows how their keys compare and hash.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::context::{Job, Lower, Output, Source};
use super::driver::{new_output, run_jobs};
use super::roots::evaluating;
use crate::ir::{self, Boundary, Builtin, Collection, Expr, Literal, Place, Prim, RootKind, Type, TypeId};
use crate::modules::{self, GlobalId, PRELUDE};
use crate::source::{Diagnostic, Span, cancel, with_stack};
use crate::typeck::types::Ty;
use crate::typeck::{Checked, Fetch, Fetched, resolve_names, scheme_of};

pub struct LoweredUnit {
    pub program: ir::Program,
    pub boundary: Boundary,
    /// For each global that needs evaluating, a text that is the same for it in every unit.
    pub keys: FxHashMap<ir::GlobalId, String>,
}

type Lowered = Result<LoweredUnit, Vec<Diagnostic>>;

pub fn lower_fetched(checked: &mut Checked, fetched: Fetched) -> Lowered {
    let Fetched { id, args, fetch, signature, .. } = fetched;
    let mut out = new_output(checked);
    let mut lower = Lower::new(checked, &mut out, "".into(), checked.items[id].span);
    let args = lower.each_ty(&args);
    let binding = lower.selected_instance((id, args), lower.span);
    let global = if fetch == Fetch::Function { binding } else { evaluating(&mut out.program, binding).global };
    out.program.roots.push(embedded(global));
    with_stack(|| with_boundary(checked, out, &[signature]))
}

/// What the host's functions need in order to read their arguments and write their results.
pub fn lower_host(checked: &mut Checked, signatures: &[Place<Ty>]) -> Lowered {
    let out = new_output(checked);
    with_stack(|| with_boundary(checked, out, signatures))
}

/// A program whose root evaluates and describes the binding `shown`. `kept` gives the bits of a binding that has been
/// evaluated before, at the default of each type parameter, and says whether they serve at any other types too.
pub fn lower_value(checked: &mut Checked, shown: GlobalId, kept: &dyn Fn(GlobalId) -> Option<(u64, bool)>) -> Lowered {
    let mut out = new_output(checked);
    let mut lower = Lower::new(checked, &mut out, "".into(), Span::default());
    let binding = lower.default_instance(shown);
    let ty = lower.out.program.globals[binding].ty;
    let describe = (ty != TypeId::UNIT)
        .then(|| lower.instance(Source::Text, vec![ty], |this| this.types().function(vec![ty], TypeId::STRING)));
    let mut replace = |lower: &mut Lower, job: &Job| {
        let Source::Binding(id) = job.source else { return None };
        let (bits, serves_all) = kept(id)?;
        let params = lower.env.known_scheme(id).params.clone();
        (serves_all || lower.each_ty(&params) == job.args).then_some(())?;
        let ty = lower.out.program.globals[job.id].ty;
        Some(lower.prim(Prim::Builtin(Builtin::Kept), vec![Expr::Literal(Literal::Word(bits))], ty, lower.span))
    };
    let mut out = with_stack(|| run_jobs(checked, out, &mut replace))?;
    // The value of a lazy global would be immortal. No code can mention this one yet, so it becomes a function.
    let (function, global) = (out.program.tables.types.function(Vec::new(), ty), &mut out.program.globals[binding]);
    let lambda = ir::Lambda { ty: function, params: Vec::new(), body: std::mem::take(&mut global.body) };
    (global.ty, global.body) = (function, Expr::Lambda(Box::new(lambda)));
    out.program.roots.push(ir::Root { kind: RootKind::Main, global: binding, describe });
    Ok(finish(out, Boundary::default()))
}

fn embedded(global: ir::GlobalId) -> ir::Root {
    ir::Root { kind: RootKind::Embedded, global, describe: None }
}

fn with_boundary(checked: &mut Checked, mut out: Output, signatures: &[Place<Ty>]) -> Lowered {
    let mut lower = Lower::new(checked, &mut out, "".into(), Span::default());
    let signatures: Vec<Place> = signatures.iter().map(|place| place.map(&mut |ty| lower.ty(ty))).collect();
    let (mut places, mut pending) = (Vec::from_iter(&signatures), Vec::new());
    while let Some(place) = places.pop() {
        places.extend(&place.parts);
        pending.extend(place.needs_layout.then_some(place.ty));
    }
    let mut boundary = Boundary::default();
    while let Some(ty) = pending.pop() {
        let origin = out.origins.get(&ty).copied();
        if boundary.visible.contains(&ty) {
            continue;
        } else if let Some(origin) = origin.filter(|&origin| checked.items[origin].private) {
            let Some(collection) = add_conversions(checked, &mut out, ty, origin) else { continue };
            boundary.collections.push(collection);
            pending.push(collection.list);
        } else if origin.is_some_and(|origin| checked.types.impls.contents[origin.0 as usize].is_address) {
            continue;
        } else {
            let types = &out.program.tables.types;
            pending.extend(types.item(ty));
            pending.extend(types.constructors(ty).iter().flat_map(|each| &each.fields).map(|field| field.ty));
        }
        boundary.visible.insert(ty);
    }
    Ok(finish(run_jobs(checked, out, &mut |_, _| None)?, Boundary { signatures, ..boundary }))
}

/// Adds the two roots for a type, if it is a map or a set.
fn add_conversions(checked: &mut Checked, out: &mut Output, ty: TypeId, origin: modules::TypeId) -> Option<Collection> {
    let is_it = |name: &&str| checked.items.prelude_type(name) == Some(origin);
    let name = ["Map", "HashMap", "Set", "HashSet"].into_iter().find(is_it)?;
    let ids = [(origin, "toList".into()), (modules::TypeId::LIST, format!("to{name}"))].map(|(owner, function)| {
        cancel::shielded(|| {
            let home = resolve_names(checked, PRELUDE, |names| names.items.home_module(owner));
            checked.items.member(home, &function).inspect(|&id| _ = scheme_of(checked, id))
        })
    });
    let Type::Data(_, args) = out.program.tables.types.get(ty).clone() else { return None };
    let mut lower = Lower::new(checked, out, "".into(), Span::default());
    let [to_list, from_list] = [ids[0]?, ids[1]?].map(|id| lower.binding_instance(id, args.clone()));
    let (first, program) = (out.program.roots.len(), &mut out.program);
    let (_, list) = program.tables.types.signature(program.globals[to_list].ty)?;
    program.roots.extend([to_list, from_list].map(embedded));
    Some(Collection { ty, list, is_map: args.len() == 2, to_list: first, from_list: first + 1 })
}

fn finish(out: Output, boundary: Boundary) -> LoweredUnit {
    let mut keys = FxHashMap::default();
    for ((source, args), &global) in &out.instances {
        if let (Source::Binding(id), false) = (source, matches!(out.program.globals[global].body, Expr::Lambda(_))) {
            let mut key = id.0.to_string();
            write_types(&out, args, &mut key);
            keys.insert(global, key);
        }
    }
    LoweredUnit { program: out.program, boundary, keys }
}

/// Declarations are written as their numbers, since a later one may take a name over.
fn write_types(out: &Output, types: &[TypeId], key: &mut String) {
    key.push('(');
    for ty in types {
        match (out.program.tables.types.get(*ty), out.origins.get(ty)) {
            (Type::Data(_, args), origin) => {
                _ = write!(key, " {:?}", origin.map(|origin| origin.0));
                with_stack(|| write_types(out, args, key));
            }
            (Type::Array(item), _) => {
                key.push_str(" Array");
                with_stack(|| write_types(out, &[*item], key));
            }
            (Type::Function(params, result), _) => {
                key.push_str(" Function");
                with_stack(|| write_types(out, &[params, &[*result][..]].concat(), key));
            }
            (simple, _) => _ = write!(key, " {simple:?}"),
        }
    }
    key.push(')');
}
