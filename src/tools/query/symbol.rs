//! Anything that has a name, as the tools see it.

use crate::modules::{GlobalId, Item, TraitId, TypeId, VariantId};
use crate::parse::ast::Name;
use crate::source::Span;
use crate::typeck::tree::LocalId;
use crate::typeck::types::Ty;
use crate::typeck::{Checked, scheme_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Global(GlobalId),
    Type(TypeId),
    Variant(VariantId),
    Trait(TraitId),
    /// A named field, by its position in its constructor or message.
    Field(VariantId, usize),
    Local(LocalId),
}

impl From<Item> for Symbol {
    fn from(item: Item) -> Self {
        match item {
            Item::Global(id) => Self::Global(id),
            Item::Type(id) => Self::Type(id),
            Item::Variant(id) => Self::Variant(id),
            Item::Trait(id) => Self::Trait(id),
        }
    }
}

pub fn name_of(checked: &Checked, symbol: Symbol) -> &Name {
    match symbol {
        Symbol::Global(id) => &checked.items[id].name,
        Symbol::Type(id) => &checked.items[id].name,
        Symbol::Variant(id) => &checked.items[id].name,
        Symbol::Trait(id) => &checked.items[id].name,
        Symbol::Field(id, index) => &checked.items[id].names[index].name,
        Symbol::Local(id) => &checked.tree[id].name,
    }
}

/// Where its name is declared.
pub fn declaration(checked: &mut Checked, symbol: Symbol) -> Span {
    match symbol {
        Symbol::Global(id) => {
            checked.items[id].parse();
            checked.items[id].span
        }
        Symbol::Type(id) => checked.items[id].span,
        Symbol::Variant(id) => checked.items[id].span,
        Symbol::Trait(id) => {
            checked.items[id].parse();
            checked.items[id].span
        }
        Symbol::Field(id, index) => checked.items[id].names[index].span,
        Symbol::Local(id) => checked.tree[id].span,
    }
}

/// The type of a binding, a field or a local.
pub fn type_of(checked: &mut Checked, symbol: Symbol) -> Option<Ty> {
    match symbol {
        Symbol::Global(id) => Some(scheme_of(checked, id).ty),
        Symbol::Field(id, index) => checked.typed[id].get(index).copied(),
        Symbol::Local(id) => Some(checked.tree[id].ty),
        Symbol::Type(_) | Symbol::Variant(_) | Symbol::Trait(_) => None,
    }
}
