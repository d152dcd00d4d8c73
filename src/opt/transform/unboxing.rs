//! Unboxing: holds a tuple, a record or a small choice such as `Option` in several locals, called *slots*, and not in a
//! cell.
//!
//! A record becomes its fields. A choice becomes a tag and the fields of all its constructors, and a tuple among those
//! fields is opened too. The slots of the constructors that are absent hold placeholders. For `Option[(Int, String)]`:
//!
//! ```text
//! Some((1, "a"))    is    True,  1,      "a"
//! None              is    False, unused, unused
//! ```
//!
//! A slot may be unboxed in its turn, which matches on it even when it holds a placeholder. `Literal::placeholder`
//! makes sure that this is safe.

use crate::ir::build::{arm, int, switch, uses};
use crate::ir::{Arm, Binding, Expr, Literal, LocalId, Pattern, SiteId, Type, TypeId, Types};
use crate::opt::framework::context::Context;

const MOST_CONSTRUCTORS: usize = 4;
/// The most slots that one parameter of a join point becomes.
pub const MOST_JOIN_SLOTS: usize = 12;

#[derive(Clone, Debug)]
pub struct Unboxed {
    ty: TypeId,
    pub slots: Vec<TypeId>,
    /// For each constructor, its fields.
    cases: Vec<Vec<Part>>,
}

#[derive(Clone, Copy, Debug)]
struct Part {
    ty: TypeId,
    first_slot: usize,
    /// How many items it has, if it is a tuple that is opened.
    items: Option<usize>,
}

pub fn is_tuple(types: &Types, ty: TypeId) -> bool {
    matches!(types.get(ty), Type::Data(name, _) if name.is_empty())
}

impl Unboxed {
    /// Gives `None` unless the type is held in a cell, does not contain itself, and fits in so many slots.
    pub fn of(types: &Types, ty: TypeId, most_slots: usize) -> Option<Self> {
        let constructors = types.constructors(ty);
        if constructors.is_empty() || constructors.len() > MOST_CONSTRUCTORS || types.is_enum(ty) {
            return None;
        }
        let slots = match constructors.len() {
            1 => vec![],
            2 => vec![TypeId::BOOL],
            _ => vec![TypeId::INT],
        };
        let mut shape = Self { ty, slots, cases: Vec::new() };
        for constructor in constructors {
            let mut parts = Vec::new();
            for field in &constructor.fields {
                let items = (constructors.len() > 1 && is_tuple(types, field.ty)).then(|| types.fields(field.ty, 0));
                parts.push(Part { ty: field.ty, first_slot: shape.slots.len(), items: items.map(<[_]>::len) });
                shape.slots.extend(items.unwrap_or(std::slice::from_ref(field)).iter().map(|item| item.ty));
            }
            shape.cases.push(parts);
        }
        (shape.slots.len() <= most_slots && !shape.slots.contains(&ty)).then_some(shape)
    }

    pub fn is_choice(&self) -> bool {
        self.cases.len() > 1
    }

    /// A new local for each slot.
    pub fn locals(&self, cx: &mut Context) -> Vec<LocalId> {
        if self.is_choice() {
            self.slots.iter().map(|&ty| cx.temporary(ty)).collect()
        } else {
            cx.field_locals(self.ty, 0)
        }
    }

    pub fn values_type(&self, cx: &mut Context) -> TypeId {
        cx.program.tables.types.intern(Type::Values(self.slots.clone()))
    }

    /// The whole value, from the locals that hold its slots.
    pub fn assemble(&self, slots: &[LocalId]) -> Expr {
        let field = |part: &Part| match part.items {
            Some(count) => Expr::Construct {
                ty: part.ty,
                tag: 0,
                fields: uses(&slots[part.first_slot..][..count]),
                site: SiteId::NONE,
            },
            None => Expr::Local(slots[part.first_slot]),
        };
        let case = |tag: u32| match &self.cases[tag as usize][..] {
            [] => Expr::Literal(Literal::Variant(self.ty, tag)),
            parts => {
                Expr::Construct { ty: self.ty, tag, fields: parts.iter().map(field).collect(), site: SiteId::NONE }
            }
        };
        match self.cases.len() as u32 {
            1 => case(0),
            2 => Expr::if_else(Expr::Local(slots[0]), case(1), case(0)),
            count => {
                let arm = |tag: u32| Arm { pattern: Pattern::Literal(Literal::Int(tag.into())), body: case(tag) };
                switch(Expr::Local(slots[0]), (1..count).map(arm).collect(), Some(case(0)))
            }
        }
    }

    /// The slots of a whole value, as a `Type::Values`.
    pub fn split(&self, cx: &mut Context, whole: Expr) -> Expr {
        let ty = self.values_type(cx);
        let blank: Vec<Expr> =
            self.slots.iter().map(|&slot| Expr::Literal(Literal::placeholder(cx.types(), slot))).collect();
        if matches!(whole, Expr::Literal(Literal::Unused(_))) {
            return Expr::Construct { ty, tag: 0, fields: blank, site: SiteId::NONE };
        }
        let arms = (0..).zip(&self.cases).map(|(tag, parts)| {
            let (mut slots, fields, mut opened) = (blank.clone(), cx.field_locals(self.ty, tag), Vec::new());
            // A record has no tag, and its first field overwrites this.
            slots[0] = if self.cases.len() == 2 { Expr::Literal(Literal::bool(tag == 1)) } else { int(tag.into()) };
            for (part, &field) in parts.iter().zip(&fields) {
                let items = if part.items.is_some() { cx.field_locals(part.ty, 0) } else { vec![field] };
                let places = part.first_slot..part.first_slot + items.len();
                slots[places].clone_from_slice(&uses(&items));
                opened.extend(part.items.map(|_| Binding::Unpack(items, Expr::Local(field))));
            }
            arm(
                tag,
                fields,
                Expr::with_bindings(opened, Expr::Construct { ty, tag: 0, fields: slots, site: SiteId::NONE }),
            )
        });
        switch(whole, arms.collect(), None)
    }

    /// Adds a binding that splits a whole value, and gives the locals that then hold its slots.
    pub fn spread(&self, cx: &mut Context, whole: Expr, bindings: &mut Vec<Binding>) -> Vec<Expr> {
        let slots = self.locals(cx);
        let atoms = uses(&slots);
        bindings.push(Binding::Unpack(slots, self.split(cx, whole)));
        atoms
    }
}
