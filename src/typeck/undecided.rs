//! Refuses a type that nothing decides and that needs a trait from outside the prelude, since it has no default.

use super::checked::Checked;
use super::tree::{Expr, ExprId, ExprKind};
use super::types::Ty;
use crate::modules::TraitId;
use crate::source::{Diagnostic, Span};

/// The error for such a type in `exprs`, whose types are final, and which make up an item with these type `params`.
pub fn find_undecided(env: &mut Checked, params: &[Ty], exprs: &[ExprId]) -> Option<Diagnostic> {
    let mut found = None;
    for &id in exprs {
        let Expr { ref kind, ty, span } = env.tree[id];
        let (args, declared) = match *kind {
            ExprKind::Global(used, ref args) => {
                let declared = env.known_scheme(used).params.clone();
                (args.clone().unwrap_or_else(|| declared.clone()), declared)
            }
            ExprKind::Unary(_, operand) | ExprKind::Binary { first: operand, .. } => {
                (vec![env.tree[operand].ty], Vec::new())
            }
            _ => continue,
        };
        let variables: Vec<Ty> = args.into_iter().flat_map(|each| env.types.variables_of(each)).collect();
        let lacks_default = |variable| Some((variable, env.types.prevents_default(variable)?));
        let Some((variable, needed)) =
            variables.into_iter().filter_map(lacks_default).find(|(it, _)| !params.contains(it))
        else {
            continue;
        };
        // In `println(start)`, the one to blame is `start`, which asks for the trait.
        if declared.iter().any(|&param| env.types.prevents_default(param).is_some()) {
            return Some(undecided(env, variable, needed, span, ty));
        }
        found.get_or_insert((variable, needed, span, ty));
    }
    found.map(|(variable, needed, span, ty)| undecided(env, variable, needed, span, ty))
}

/// The error for the code at `span`, which needs a `variable` to have a trait, though nothing decides that type.
pub fn undecided(env: &Checked, variable: Ty, needed: TraitId, span: Span, whole: Ty) -> Diagnostic {
    let ([whole, variable], name) = (env.show_types([whole, variable]), &env.items[needed].name);
    Diagnostic::error(format!("nothing decides which type's `{name}` is meant here"))
        .at(span, format!("this is `{whole}`, where `{variable}` could be any type that has `{name}`"))
        .help("add an annotation: bind the value first, as in `value :: SomeType = ...`")
}
