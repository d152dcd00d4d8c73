//! What crossing needs to know of a unit: the layouts of the types that cross, and the code that converts maps.

use std::sync::Arc;

use crate::bytecode::{ArrayKind, Immediate, Layout};
use crate::ir::{Boundary, Collection, Name, Place, Type, TypeId, Types, is_same_name};
use crate::runtime::{Code, Unit};

#[derive(Default)]
pub struct Plan {
    /// A plan without one converts nothing.
    pub unit: Option<Arc<Unit>>,
    pub signatures: Vec<Place>,
    pub layouts: Layouts,
}

/// By type. It is empty if the Rust types say all that is needed.
#[derive(Default)]
pub struct Layouts(Vec<Node>);

pub(super) struct Node {
    pub shown: String,
    /// How an array would hold a value of this type.
    pub item_kind: ArrayKind,
    pub kind: Kind,
}

pub(super) enum Kind {
    Int,
    Word,
    Float,
    Char,
    String,
    Bool,
    Bytes,
    Option(TypeId),
    List(TypeId),
    Array(TypeId, ArrayKind),
    Collection(Collection),
    /// A tuple is one of these, whose constructor has the empty name.
    Data(Vec<Constructor>),
    /// A function, an address, or a type with private constructors.
    Opaque,
}

pub(super) struct Constructor {
    pub name: Name,
    pub tag: u16,
    /// The bits of its cell's `Shape`.
    pub shape: u32,
    pub may_be_immediate: bool,
    pub fields: Vec<Field>,
}

pub(super) struct Field {
    /// Empty if it has none.
    pub name: Name,
    pub ty: TypeId,
    pub slot: usize,
}

static OPAQUE: Node = Node { shown: String::new(), item_kind: ArrayKind::Counted, kind: Kind::Opaque };

impl Layouts {
    pub fn new(boundary: &Boundary, types: &Types) -> Self {
        let mut places = Vec::from_iter(&boundary.signatures);
        let mut has_handles = false;
        while let Some(place) = places.pop() {
            places.extend(&place.parts);
            has_handles |= place.identity.is_some();
        }
        // The items of `Bytes` are read and written as `Int`s.
        let is_visible = |ty| ty == TypeId::INT || boundary.visible.contains(&ty);
        let node = |ty| Node {
            shown: if is_visible(ty) { types.show(ty).replace("lang.", "") } else { String::new() },
            item_kind: ArrayKind::of(ty, types),
            kind: if is_visible(ty) { kind(ty, boundary, types) } else { Kind::Opaque },
        };
        let count = if boundary.visible.is_empty() && !has_handles { 0 } else { types.ids().len() };
        Self(types.ids().take(count).map(node).collect())
    }
}

fn kind(ty: TypeId, boundary: &Boundary, types: &Types) -> Kind {
    if let Some(&collection) = boundary.collections.iter().find(|collection| collection.ty == ty) {
        return Kind::Collection(collection);
    }
    let constructor = |tag: usize| {
        let (declared, layout) = (&types.constructors(ty)[tag], Layout::of(ty, tag as u32, types));
        let fields = declared.fields.iter().zip(layout.slots).map(|(field, slot)| Field {
            name: field.name.clone().unwrap_or_default(),
            ty: field.ty,
            slot: slot.into(),
        });
        Constructor {
            name: declared.name.clone(),
            tag: tag as u16,
            shape: layout.shape.bits(),
            may_be_immediate: Immediate::suits(ty, tag as u32, types),
            fields: fields.collect(),
        }
    };
    match types.get(ty) {
        Type::Int => Kind::Int,
        Type::Word => Kind::Word,
        Type::Float => Kind::Float,
        Type::Char => Kind::Char,
        Type::String => Kind::String,
        _ if ty == TypeId::BOOL => Kind::Bool,
        _ if types.is_bytes(ty) => Kind::Bytes,
        &Type::Array(item) => Kind::Array(item, ArrayKind::of(item, types)),
        Type::Data(name, args) if **name == *"lang.Option" => Kind::Option(args[0]),
        Type::Data(name, args) if **name == *"lang.List" => Kind::List(args[0]),
        Type::Data(..) => Kind::Data((0..types.constructors(ty).len()).map(constructor).collect()),
        _ => Kind::Opaque,
    }
}

impl Kind {
    /// The constructor that stands for a Rust struct of this name and one field. Without one, the field stands alone.
    pub fn wrapper(&self, name: &str) -> Option<&Constructor> {
        let Self::Data(all) = self else { return None };
        all.first().filter(|only| all.len() == 1 && only.fields.len() == 1 && is_same_name(name, &only.name))
    }
}

impl Node {
    #[inline]
    pub fn is_counted(&self) -> bool {
        self.item_kind == ArrayKind::Counted
    }
}

impl Plan {
    #[inline]
    pub(super) fn node(&self, ty: TypeId) -> &Node {
        self.layouts.0.get(ty.0 as usize).unwrap_or(&OPAQUE)
    }

    /// The code of a root.
    pub(super) fn root(&self, index: usize) -> &Code {
        let image = &self.unit.as_ref().expect("only a unit has roots").image;
        &image.codes[image.module.entries[index].function.index()]
    }

    /// The type of a list's items, or of a collection's. Those of a map are pairs.
    pub(super) fn item(&self, ty: TypeId) -> Option<TypeId> {
        match self.node(ty).kind {
            Kind::List(item) | Kind::Array(item, _) => Some(item),
            Kind::Collection(collection) => self.item(collection.list),
            Kind::Bytes => Some(TypeId::INT),
            _ => None,
        }
    }
}
