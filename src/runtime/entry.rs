//! Calls into a program from outside, and reads what it returns back out of the heap.

use rustc_hash::FxHashMap;

use super::{Context, Object, Stop, Text, kind};
use crate::bytecode::{FunctionId, Immediate, Layout};
use crate::ir::{Constant, Literal, Tables, Type, TypeId};

/// The most cells, and the most bytes of text, that a value may have.
const MOST_CELLS: usize = 1000;
const MOST_BYTES: usize = 16 << 10;

struct Reader<'a> {
    tables: &'a mut Tables,
    seen: FxHashMap<(Object, TypeId), Literal>,
    cells: usize,
    bytes: usize,
}

impl Context {
    /// The result of an entry of no parameters, whose type is `ty`. None if it stops, or if the result is large or
    /// is not plain data.
    pub fn evaluate(&mut self, entry: FunctionId, ty: TypeId, tables: &mut Tables) -> Option<Literal> {
        let image = self.world.image.clone();
        assert_eq!(image.module.functions[entry.index()].params, 0);
        self.is_compile_time = true;
        // SAFETY: the function takes no arguments, and its result has the type that the IR gave it.
        unsafe {
            let value = self.call(&image.codes[entry.index()], &[]).ok()?;
            Reader { tables, seen: FxHashMap::default(), cells: 0, bytes: 0 }.literal(value, ty)
        }
    }

    /// Runs an entry of no parameters, and gives the line that reports its result, if it has one.
    pub fn run_entry(&mut self, index: usize) -> Result<Returned, Stop> {
        let image = self.world.image.clone();
        let entry = &image.module.entries[index];
        assert_eq!(image.module.functions[entry.function.index()].params, 0);
        // SAFETY: `describe` takes over a value of the entry's result type, and returns a string.
        unsafe {
            let bits = self.call(&image.codes[entry.function.index()], &[])?;
            let Some(describe) = entry.describe else { return Ok(Returned::Tag(bits)) };
            let text = Text::from_bits(self.call(&image.codes[describe.index()], &[bits])?);
            let line = text.as_str().to_owned();
            self.drop(text.object());
            Ok(Returned::Described(line))
        }
    }
}

/// What an entry gave.
#[derive(Clone, Debug, PartialEq)]
pub enum Returned {
    /// A `Unit` or a `Bool`.
    Tag(u64),
    Described(String),
}

impl Reader<'_> {
    /// # Safety
    /// `bits` must be a live value of the type.
    unsafe fn literal(&mut self, bits: u64, ty: TypeId) -> Option<Literal> {
        Some(match self.tables.types.get(ty) {
            Type::Int => Literal::Int(bits as i64),
            Type::Word => Literal::Word(bits),
            Type::Float => Literal::Float(bits),
            Type::Char => Literal::Char(char::from_u32(bits as u32)?),
            Type::String => {
                // SAFETY: it is a string, unless it only stands in for one.
                let text = unsafe { Text::from_bits(bits) };
                self.bytes += text.bytes();
                (self.bytes <= MOST_BYTES && matches!(text.object().kind(), kind::STRING | kind::VIEW))
                    .then(|| Literal::String(text.as_str().into()))?
            }
            Type::Data(..) if Immediate::is_one(bits) => {
                let tag = u32::from(bits as u16);
                // SAFETY: its one field is a number.
                let field = unsafe { self.literal(Immediate::number(bits), self.tables.types.fields(ty, tag)[0].ty)? };
                Literal::Constant(self.tables.new_constant(Constant { ty, tag, fields: vec![field] }))
            }
            // SAFETY: it is data.
            Type::Data(..) => match unsafe { Object::from_value(bits) } {
                // SAFETY: it is a cell of this type.
                Some(cell) => unsafe { self.cell(cell, ty)? },
                None => Literal::Variant(ty, bits as u32),
            },
            Type::Address | Type::Resource | Type::Byte | Type::Array(_) | Type::Function(..) | Type::Values(_) => {
                return None;
            }
        })
    }

    /// # Safety
    /// `cell` must be a live cell of the type.
    unsafe fn cell(&mut self, cell: Object, ty: TypeId) -> Option<Literal> {
        if let Some(known) = self.seen.get(&(cell, ty)) {
            return Some(known.clone());
        }
        self.cells += 1;
        if self.cells > MOST_CELLS {
            return None;
        }
        let tag = u32::from(cell.tag());
        let types: Vec<TypeId> = self.tables.types.fields(ty, tag).iter().map(|field| field.ty).collect();
        let slots = Layout::of(ty, tag, &self.tables.types).slots;
        // SAFETY: the layout says where each field is.
        let fields =
            slots.into_iter().zip(types).map(|(slot, ty)| unsafe { self.literal(*cell.slot(slot.into()), ty) });
        let fields = fields.collect::<Option<_>>()?;
        let literal = Literal::Constant(self.tables.new_constant(Constant { ty, tag, fields }));
        self.seen.insert((cell, ty), literal.clone());
        Some(literal)
    }
}
