//! What the rewriting traversal knows at the point that it has reached.
//!
//! That is the bindings in scope, the substitutions that are still to be made, and *facts*, such as "`a < b` holds in
//! this arm" or "`n / d` is already in `q`".

use rustc_hash::FxHashMap;

use crate::ir::{Binding, Expr, GlobalId, Literal, LocalId, Prim};

/// An atom that is cheap to hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Term {
    Local(LocalId),
    Bits(u64),
    Absent,
}

/// What a fact is about: the value of a local, or the result of a comparison or another operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Topic {
    Value(LocalId),
    /// How two numbers compare.
    Order(Term, Term),
    Prim(Prim, [Term; 3]),
    Call(GlobalId, [Term; 3]),
    Global(GlobalId),
}

#[derive(Clone, Debug)]
pub enum Fact {
    Is(Literal),
    /// A constructor's tag, and names for its fields.
    Built(u32, Vec<LocalId>),
    /// The value has none of these constructors.
    IsNot(Vec<u32>),
    /// The outcomes that are still possible, as bits.
    Outcomes(u8),
    /// The result is already in this local, which is bound inside so many lambdas.
    HeldBy(LocalId, u32),
}

#[derive(Clone, Copy, Default)]
enum Slot {
    #[default]
    Empty,
    Bound(u32),
    Replaced(u32),
}

#[derive(Default)]
pub struct Scope {
    /// The bindings around this point, outermost first.
    pub bindings: Vec<Binding>,
    pub lambda_depth: u32,
    /// Where to look for each local. A slot may be stale, so what it points at is checked.
    slots: Vec<Slot>,
    replacements: Vec<(LocalId, Expr)>,
    facts: FxHashMap<Topic, Fact>,
    undo: Vec<(Topic, Option<Fact>)>,
}

impl Scope {
    fn slot(&self, local: LocalId) -> Slot {
        self.slots.get(local.index()).copied().unwrap_or_default()
    }

    fn set_slot(&mut self, local: LocalId, slot: Slot) {
        if local.index() >= self.slots.len() {
            self.slots.resize(local.index() + 64, Slot::Empty);
        }
        self.slots[local.index()] = slot;
    }

    pub fn push(&mut self, binding: Binding) {
        if let Binding::Value(local, _) = binding {
            self.set_slot(local, Slot::Bound(self.bindings.len() as u32));
        }
        self.bindings.push(binding);
    }

    /// A local's value, and the position of its binding in [`Self::bindings`].
    pub fn definition(&self, local: LocalId) -> Option<(&Expr, usize)> {
        let Slot::Bound(position) = self.slot(local) else { return None };
        match self.bindings.get(position as usize)? {
            Binding::Value(bound, value) if *bound == local => Some((value, position as usize)),
            _ => None,
        }
    }

    /// What an operand was bound to, or else the operand.
    pub fn resolve<'e>(&'e self, operand: &'e Expr) -> &'e Expr {
        match operand {
            Expr::Local(local) => self.definition(*local).map_or(operand, |(value, _)| value),
            _ => operand,
        }
    }

    pub fn literal<'e>(&'e self, operand: &'e Expr) -> Option<&'e Literal> {
        if let Expr::Literal(literal) = self.resolve(operand) { Some(literal) } else { None }
    }

    /// Makes the traversal substitute `value` for each later use. It must be an atom, or a lambda that has only one
    /// use.
    pub fn replace(&mut self, local: LocalId, value: Expr) {
        self.set_slot(local, Slot::Replaced(self.replacements.len() as u32));
        self.replacements.push((local, value));
    }

    pub fn has_replacements(&self) -> bool {
        !self.replacements.is_empty()
    }

    pub fn substitute(&mut self, expr: &mut Expr) {
        if let Expr::Local(local) = *expr
            && let Slot::Replaced(position) = self.slot(local)
            && let Some((_, value)) = self.replacements.get_mut(position as usize).filter(|(old, _)| *old == local)
        {
            *expr = if matches!(value, Expr::Lambda(_)) { std::mem::take(value) } else { value.clone() };
        }
    }

    pub fn fact(&self, topic: Topic) -> Option<&Fact> {
        self.facts.get(&topic)
    }

    /// Records a fact, which holds until the end of the innermost `let`, arm or lambda.
    pub fn learn(&mut self, topic: Topic, fact: Fact) {
        self.undo.push((topic, self.facts.insert(topic, fact)));
    }

    pub fn mark(&self) -> usize {
        self.undo.len()
    }

    pub fn forget_since(&mut self, mark: usize) {
        for (topic, before) in self.undo.drain(mark..).rev() {
            match before {
                Some(fact) => self.facts.insert(topic, fact),
                None => self.facts.remove(&topic),
            };
        }
    }

    pub fn finish(&mut self) {
        self.forget_since(0);
        self.replacements.clear();
    }
}

impl Term {
    pub fn of(operand: &Expr) -> Option<Self> {
        Some(match *operand {
            Expr::Local(local) => Self::Local(local),
            Expr::Literal(Literal::Float(bits)) => Self::Bits(bits),
            Expr::Literal(ref literal) => Self::Bits(literal.bits()? as u64),
            _ => return None,
        })
    }
}
