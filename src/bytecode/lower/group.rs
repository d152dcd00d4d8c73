//! A group of local functions, which see each other and capture the same things.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::value::Value;
use crate::bytecode::format::{FunctionId, Reg};
use crate::ir::{Lambda, LocalId, Name};

pub(super) struct Group<'a> {
    pub name: Name,
    pub members: Vec<Member<'a>>,
    /// The position of each member that the others can name.
    pub positions: FxHashMap<LocalId, usize>,
    pub captured: Vec<LocalId>,
}

pub(super) struct Member<'a> {
    pub local: Option<LocalId>,
    pub lambda: &'a Lambda,
    pub code: FunctionId,
}

/// The group that the function being lowered belongs to, and the closure that it was called through.
#[derive(Default)]
pub(super) struct Siblings<'a>(pub Option<(Rc<Group<'a>>, Reg)>);

impl Siblings<'_> {
    /// The closure to pass in a direct call of a sibling. It has the right free variables, and its code slot is not
    /// looked at.
    pub fn environment(&self, local: LocalId) -> Option<Value> {
        let (group, closure) = self.0.as_ref()?;
        group.positions.contains_key(&local).then_some(Value::Var(*closure))
    }
}
