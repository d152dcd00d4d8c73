//! Describes a symbol, for a hover, for `langc doc` and for the REPL.

use super::symbol::{Symbol, name_of};
use crate::modules::{GlobalId, ImplId, Role, TraitId, TypeId, TypeKind, Variant, VariantId};
use crate::parse::ast::{Body, Constraint};
use crate::source::Sources;
use crate::typeck::types::Ty;
use crate::typeck::{Checked, scheme_of};

/// Its `///` text.
pub fn documentation(checked: &mut Checked, symbol: Symbol) -> Option<String> {
    match symbol {
        Symbol::Global(id) => checked.items[id].parse().and_then(|_| checked.items[id].doc.clone()),
        Symbol::Type(id) | Symbol::Variant(VariantId { owner: id, .. }) => checked.items[id].doc.clone(),
        Symbol::Trait(id) => {
            checked.items[id].parse();
            checked.items[id].doc.clone()
        }
        Symbol::Field(..) | Symbol::Local(_) => None,
    }
}

/// Its declaration without its body: `name :: Type`, or a `data` with its constructors.
pub fn signature(checked: &mut Checked, symbol: Symbol, sources: &Sources) -> String {
    let ty = match symbol {
        Symbol::Type(id) => return type_declaration(checked, id),
        Symbol::Trait(id) => return trait_declaration(checked, id, sources),
        // Apart from its trait, a member's signature must say that it needs that trait.
        Symbol::Global(id) => written_signature(checked, id, sources)
            .filter(|_| checked.items[id].role == Role::Plain)
            .unwrap_or_else(|| {
                let scheme = scheme_of(checked, id);
                checked.printer().scheme(&scheme)
            }),
        Symbol::Variant(id) if checked.items[id.owner].kind != TypeKind::Data => {
            return format!("handle {}", show_variant(checked, id));
        }
        Symbol::Variant(id) => {
            return format!("{} :: {}", show_variant(checked, id), type_heading(checked, id.owner));
        }
        Symbol::Field(id, index) => checked.show_type(checked.typed[id][index]),
        Symbol::Local(id) => checked.show_type(checked.tree[id].ty),
    };
    format!("{} :: {ty}", name_of(checked, symbol))
}

/// As its author wrote it, so that aliases keep their names.
fn written_signature(checked: &mut Checked, id: GlobalId, sources: &Sources) -> Option<String> {
    let binding = checked.items[id].parse()?;
    let signature = binding.signature.as_ref()?;
    let traits = signature.constraints.iter().flat_map(|each| &each.traits);
    let span = traits.fold(signature.ty.span, |span, path| span.to(path.span()));
    Some(sources.snippet(span)).filter(|text| !text.contains(['/', '\n'])).map(str::to_owned)
}

/// ` where a: Shape + Ord`, or nothing.
fn show_constraints(constraints: &[Constraint]) -> String {
    let constraint = |Constraint { variable, traits }: &Constraint| {
        format!("{}: {}", variable.name, traits.iter().map(ToString::to_string).collect::<Vec<_>>().join(" + "))
    };
    let all: Vec<String> = constraints.iter().map(constraint).collect();
    if all.is_empty() { String::new() } else { format!(" where {}", all.join(", ")) }
}

fn trait_declaration(checked: &mut Checked, id: TraitId, sources: &Sources) -> String {
    checked.items[id].parse();
    let members = checked.items[id].members.in_order();
    let member = |member| {
        let ty = written_signature(checked, member, sources).unwrap_or_else(|| {
            let scheme = scheme_of(checked, member);
            checked.printer().scheme(&scheme)
        });
        let has_default = checked.items[member].parsed().is_some_and(|binding| matches!(binding.body, Body::Expr(_)));
        format!("\n  {} :: {ty}{}", checked.items[member].name, if has_default { " = ..." } else { "" })
    };
    let members: String = members.into_iter().map(member).collect();
    let (def, end) = (&checked.items[id], if members.is_empty() { "" } else { "\n" });
    format!("trait {}[{}]{} {{{members}{end}}}", def.name, def.param, show_constraints(&def.constraints))
}

/// `impl Shape[List[a]] where a: Shape`.
pub fn impl_heading(checked: &Checked, id: ImplId, sources: &Sources) -> String {
    let written = &checked.items[id].syntax;
    let ty = match (sources.snippet(written.ty.span), &checked.typed[id]) {
        (text, Some(typed)) if text.contains(['/', '\n']) => checked.show_type(typed.ty),
        (text, _) => text.to_owned(),
    };
    format!("impl {}[{ty}]{}", written.implemented, show_constraints(&written.constraints))
}

fn type_heading(checked: &Checked, id: TypeId) -> String {
    let def = &checked.items[id];
    if def.params.is_empty() { def.name.to_string() } else { format!("{}[{}]", def.name, def.params.join(", ")) }
}

fn show_fields(checked: &Checked, variant: &Variant, types: &[Ty]) -> String {
    let field = |(index, &ty): (usize, &Ty)| match variant.names.get(index) {
        Some(name) => format!("{}: {}", name.name, checked.show_type(ty)),
        None => checked.show_type(ty),
    };
    let fields: Vec<String> = types.iter().enumerate().map(field).collect();
    if fields.is_empty() { String::new() } else { format!("({})", fields.join(", ")) }
}

fn show_variant(checked: &Checked, id: VariantId) -> String {
    format!("{}{}", checked.items[id].name, show_fields(checked, &checked.items[id], &checked.typed[id]))
}

fn type_declaration(checked: &Checked, id: TypeId) -> String {
    const LONGEST_LINE: usize = 100;
    let (def, heading) = (&checked.items[id], type_heading(checked, id));
    let ids = (0..def.variants.len() as u32).map(|index| VariantId { owner: id, index });
    let variants: Vec<String> = ids.map(|id| show_variant(checked, id)).collect();
    let handlers = || variants.iter().map(|message| format!("  handle {message}\n")).collect::<String>();
    match (def.kind, checked.typed[id].expansion, &checked.typed[id].process) {
        (TypeKind::Data, ..) if !def.private => Some(format!("data {heading} = {}", variants.join(" | ")))
            .filter(|line| line.len() <= LONGEST_LINE)
            .unwrap_or_else(|| format!("data {heading} =\n  | {}", variants.join("\n  | "))),
        (TypeKind::Alias, Some(ty), _) => format!("type {heading} = {}", checked.show_type(ty)),
        (TypeKind::Interface, ..) => format!("interface {heading} {{\n{}}}", handlers()),
        (TypeKind::Process, _, Some(process)) if let Some(start) = &def.start => {
            let interfaces: Vec<String> = process.interfaces.iter().map(|&ty| checked.show_type(ty)).collect();
            let (fields, colon) =
                (show_fields(checked, start, &process.start), if interfaces.is_empty() { "" } else { ": " });
            format!("process {heading}{fields}{colon}{} {{\n{}}}", interfaces.join(", "), handlers())
        }
        _ => format!("data {heading}"),
    }
}
