//! Static allocation of constants: lays out a construction from literals once, before the program starts.
//!
//! ```text
//! before:  let rest = Cons(2, Nil) in Cons(1, rest)
//! after:   let rest = static Cons(2, Nil) in static Cons(1, Cons(2, Nil))
//! ```
//!
//! Values have no identity, and static data is never updated in place.

use crate::ir::{Constant, Expr, Literal, Type};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::{CONSTRUCTIONS, Rules};

const RULES: Rules = Rules::on(CONSTRUCTIONS, make_static);
pub const PASS: Pass = Pass::new("static-data", Stage::CleanUp, Features::CONSTRUCTION, Action::Rules(RULES));

fn make_static(cx: &mut Context, expr: &mut Expr) -> bool {
    let Expr::Construct { ty, tag, fields, .. } = &*expr else { return false };
    let literals =
        fields.iter().map(|field| cx.scope.literal(field).filter(|value| !matches!(value, Literal::Unused(_))));
    if literals.clone().any(|literal| literal.is_none()) || matches!(cx.types().get(*ty), Type::Values(_)) {
        return false;
    }
    let constant = Constant { ty: *ty, tag: *tag, fields: literals.flatten().cloned().collect() };
    let id = cx.constants.entry(constant).or_insert_with_key(|new| cx.program.tables.new_constant(new.clone()));
    *expr = Expr::Literal(Literal::Constant(*id));
    true
}
