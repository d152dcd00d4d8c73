//! Monomorphic types, interned so that two are equal exactly when their ids are.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(pub u32);

impl TypeId {
    pub const INT: Self = Self(0);
    pub const WORD: Self = Self(1);
    pub const FLOAT: Self = Self(2);
    pub const CHAR: Self = Self(3);
    pub const STRING: Self = Self(4);
    pub const ADDRESS: Self = Self(5);
    /// `lang.Unit`, with the one constructor `Unit`.
    pub const UNIT: Self = Self(6);
    /// `lang.Bool`: `False` is tag 0 and `True` tag 1.
    pub const BOOL: Self = Self(7);
    /// `lang.Ordering`: `Less`, `Equal`, `Greater`.
    pub const ORDERING: Self = Self(8);
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Word,
    Float,
    Char,
    String,
    /// The address of any process.
    Address,
    /// An object that Rust owns, such as a compiled regular expression. Only built-ins can look inside it.
    Resource,
    /// `Bytes` is an array of this. No value has the type: items are read and written as `Int`s.
    Byte,
    Array(TypeId),
    Function(Vec<TypeId>, TypeId),
    /// A data type by its qualified name and its arguments. Tuples have the empty name and one constructor.
    /// `lang.List` must have the constructors `Nil` (tag 0) and `Cons(head, tail)` (tag 1).
    Data(Name, Vec<TypeId>),
    /// Several values that are not in a cell. No local has this type: only results do.
    Values(Vec<TypeId>),
}

/// The constructors of a data type, in tag order. There are at most [`Data::MAX_CONSTRUCTORS`].
#[derive(Clone, Debug, Default)]
pub struct Data {
    pub constructors: Vec<Constructor>,
}

impl Data {
    pub const MAX_CONSTRUCTORS: usize = 65_535;
    /// Also the most items that a tuple may have.
    pub const MAX_FIELDS: usize = 255;
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: Name,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug)]
pub struct Field {
    pub name: Option<Name>,
    pub ty: TypeId,
}

#[derive(Clone, Debug)]
pub struct Types {
    entries: Vec<(Type, Data)>,
    ids: FxHashMap<Type, TypeId>,
    /// The data types that the program's own code compares or hashes. That may crash, trace or contradict itself.
    pub with_own_equality: FxHashSet<Name>,
}

impl Default for Types {
    fn default() -> Self {
        let mut types =
            Self { entries: Vec::new(), ids: FxHashMap::default(), with_own_equality: FxHashSet::default() };
        for ty in [Type::Int, Type::Word, Type::Float, Type::Char, Type::String, Type::Address] {
            types.intern(ty);
        }
        let enums: [(&str, &[&str]); 3] = [
            ("lang.Unit", &["Unit"]),
            ("lang.Bool", &["False", "True"]),
            ("lang.Ordering", &["Less", "Equal", "Greater"]),
        ];
        for (name, constructors) in enums {
            let id = types.intern(Type::Data(name.into(), Vec::new()));
            types.define(
                id,
                constructors.iter().map(|&name| Constructor { name: name.into(), fields: vec![] }).collect(),
            );
        }
        types
    }
}

impl Types {
    /// The id of `ty`. A new data type has no constructors until it is given them by [`Types::define`],
    /// which is how it can mention itself.
    pub fn intern(&mut self, ty: Type) -> TypeId {
        if let Some(&id) = self.ids.get(&ty) {
            return id;
        }
        let id = TypeId(self.entries.len() as u32);
        self.entries.push((ty.clone(), Data::default()));
        self.ids.insert(ty, id);
        id
    }

    pub fn define(&mut self, data: TypeId, constructors: Vec<Constructor>) {
        self.entries[data.0 as usize].1 = Data { constructors };
    }

    pub fn tuple(&mut self, items: Vec<TypeId>) -> TypeId {
        let fields = items.iter().map(|&ty| Field { name: None, ty }).collect();
        let id = self.intern(Type::Data("".into(), items));
        self.define(id, vec![Constructor { name: "".into(), fields }]);
        id
    }

    pub fn function(&mut self, params: Vec<TypeId>, result: TypeId) -> TypeId {
        self.intern(Type::Function(params, result))
    }

    /// All the types that there are so far.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = TypeId> + use<> {
        (0..self.entries.len() as u32).map(TypeId)
    }

    pub fn get(&self, id: TypeId) -> &Type {
        &self.entries[id.0 as usize].0
    }

    /// The constructors of a data type; none for any other type.
    pub fn constructors(&self, id: TypeId) -> &[Constructor] {
        &self.entries[id.0 as usize].1.constructors
    }

    pub fn fields(&self, id: TypeId, tag: u32) -> &[Field] {
        self.constructors(id).get(tag as usize).map_or(&[], |constructor| &constructor.fields)
    }

    /// The type of the values that are read from an array, and written to it.
    pub fn item(&self, array: TypeId) -> Option<TypeId> {
        let Type::Array(item) = *self.get(array) else { return None };
        Some(if self.is_bytes(array) { TypeId::INT } else { item })
    }

    pub fn is_bytes(&self, id: TypeId) -> bool {
        matches!(*self.get(id), Type::Array(item) if *self.get(item) == Type::Byte)
    }

    /// The parameters and result of a function type.
    pub fn signature(&self, id: TypeId) -> Option<(&[TypeId], TypeId)> {
        match self.get(id) {
            Type::Function(params, result) => Some((params, *result)),
            _ => None,
        }
    }

    /// Whether this is a data type none of whose constructors has fields.
    pub fn is_enum(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Data(..)) && self.constructors(id).iter().all(|each| each.fields.is_empty())
    }

    /// The tag of the first constructor without fields, if the type also has constructors with fields. A value of such
    /// a type is sometimes a pointer and sometimes not.
    pub fn bare_tag_among_cells(&self, id: TypeId) -> Option<u32> {
        let tag = self.constructors(id).iter().position(|constructor| constructor.fields.is_empty())?;
        (!self.is_enum(id)).then_some(tag as u32)
    }

    /// The type as a dump shows it, cut short where it is very long.
    pub fn show(&self, id: TypeId) -> String {
        let mut text = String::new();
        self.write(id, &mut text);
        text
    }

    fn write(&self, id: TypeId, out: &mut String) {
        const LONGEST: usize = 400;
        if out.len() > LONGEST {
            return out.push('…');
        }
        match self.get(id) {
            _ if self.is_bytes(id) => out.push_str("lang.Bytes"),
            Type::Array(item) => self.write_list("lang.Array[", &[*item], "]", out),
            Type::Function(params, result) => {
                self.write_list("(", params, ") => ", out);
                self.write(*result, out);
            }
            Type::Data(name, args) if name.is_empty() => self.write_list("(", args, ")", out),
            Type::Data(name, args) if args.is_empty() => out.push_str(name),
            Type::Data(name, args) => self.write_list(&format!("{name}["), args, "]", out),
            Type::Values(items) => self.write_list("<", items, ">", out),
            simple => _ = write!(out, "lang.{simple:?}"),
        }
    }

    fn write_list(&self, open: &str, items: &[TypeId], close: &str, out: &mut String) {
        out.push_str(open);
        for (index, &item) in items.iter().enumerate() {
            out.push_str(if index > 0 { ", " } else { "" });
            self.write(item, out);
        }
        out.push_str(close);
    }
}
