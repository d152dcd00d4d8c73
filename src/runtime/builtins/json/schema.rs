//! A type's schema, together with how the values of each of its parts are laid out.

use std::sync::OnceLock;

use super::value::Shape;
use crate::bytecode::{ArrayKind, Layout};
use crate::ir::{JsonNode, JsonSchema, JsonVariant};
use crate::runtime::builtins::values::items;
use crate::runtime::memory::Resource;
use crate::runtime::{Array, Context, Object, Stopped};

pub struct Schema {
    pub nodes: Vec<Node>,
}

pub struct Node {
    pub kind: JsonNode,
    /// How an array would hold its values.
    pub storage: ArrayKind,
    /// One for each constructor of a `data`, or one for a tuple.
    pub cells: Vec<Cell>,
}

pub struct Cell {
    pub layout: Layout,
    /// The shapes of the object of its named fields, and of the object that has its name as the one key. They are
    /// made when first needed, and are immortal.
    shapes: [OnceLock<Shape>; 2],
}

impl Cell {
    fn shape(&self, cx: &mut Context, which: usize, keys: &[String]) -> Result<Shape, Stopped> {
        if let Some(&shape) = self.shapes[which].get() {
            return Ok(shape);
        }
        let shape = Shape::new(cx, keys.iter().map(String::as_str), |_| {})?;
        shape.parts().into_iter().for_each(|part| cx.immortalise(part));
        Ok(*self.shapes[which].get_or_init(|| shape))
    }

    pub fn shape_of_fields(&self, cx: &mut Context, variant: &JsonVariant) -> Result<Shape, Stopped> {
        self.shape(cx, 0, &variant.names)
    }

    pub fn shape_of_name(&self, cx: &mut Context, variant: &JsonVariant) -> Result<Shape, Stopped> {
        self.shape(cx, 1, std::slice::from_ref(&variant.name))
    }
}

impl Node {
    #[inline]
    pub fn is_counted(&self) -> bool {
        self.storage == ArrayKind::Counted
    }

    /// # Safety
    /// `bits` must be a live value of this type.
    #[inline]
    pub unsafe fn retained(&self, bits: u64) -> u64 {
        if self.is_counted() {
            // SAFETY: it is of a counted type.
            unsafe { Object::from_value(bits) }.into_iter().for_each(Object::retain);
        }
        bits
    }

    /// An array of these values, which takes over their counts.
    pub fn array_of(&self, cx: &mut Context, values: &[u64]) -> Result<Array, Stopped> {
        let array = cx.empty_array(self.storage, values.len())?;
        // SAFETY: the array is new, and has room for all of them.
        unsafe {
            match self.storage {
                ArrayKind::Bytes => values.iter().enumerate().for_each(|(at, &value)| *array.item(at) = value as u8),
                _ => array.item::<u64>(0).copy_from_nonoverlapping(values.as_ptr(), values.len()),
            }
            array.set_length(values.len());
        }
        Ok(array)
    }
}

/// The one constructor of a record.
#[inline]
pub fn as_record(variants: &[JsonVariant]) -> Option<&JsonVariant> {
    variants.first().filter(|first| variants.len() == 1 && !first.names.is_empty())
}

fn storage(node: &JsonNode) -> ArrayKind {
    match node {
        JsonNode::Unit | JsonNode::Bool => ArrayKind::Bytes,
        JsonNode::Int | JsonNode::Word | JsonNode::Float | JsonNode::Char => ArrayKind::Words,
        JsonNode::Data(variants) if variants.iter().all(|each| each.fields.is_empty()) => {
            ArrayKind::of_tags(variants.len())
        }
        JsonNode::Custom { tags: Some(tags), .. } => ArrayKind::of_tags(*tags),
        _ => ArrayKind::Counted,
    }
}

pub fn new_schema(cx: &mut Context, text: &str) -> Result<Resource, Stopped> {
    let kinds = JsonSchema::from_text(text).0;
    let storages: Vec<ArrayKind> = kinds.iter().map(storage).collect();
    let cell = |fields: &[usize], tag| {
        let counted: Vec<bool> = fields.iter().map(|&field| storages[field] == ArrayKind::Counted).collect();
        Cell { layout: Layout::new(tag, &counted), shapes: Default::default() }
    };
    let nodes = kinds.into_iter().zip(&storages).map(|(kind, &storage)| {
        let cells = match &kind {
            JsonNode::Tuple(items) => vec![cell(items, 0)],
            JsonNode::Data(variants) => variants.iter().zip(0..).map(|(each, tag)| cell(&each.fields, tag)).collect(),
            _ => Vec::new(),
        };
        Node { kind, storage, cells }
    });
    cx.new_resource(Schema { nodes: nodes.collect() }, 4 * text.len())
}

/// What compiled code has made of the parts that have impls: for each such type, the results that are still unused.
pub struct Converted<'a>(Vec<&'a [u64]>);

impl Converted<'_> {
    /// # Safety
    /// `chain` must be `Unit`, or else a pair of an array of counted values and another such chain.
    pub unsafe fn new(mut chain: u64) -> Self {
        let mut arrays = Vec::new();
        // SAFETY: the array is in the first slot of the pair, whether or not the rest is counted too.
        unsafe {
            while let Some(pair) = Object::from_value(chain) {
                arrays.push(items(Array::from_bits(*pair.slot(0))));
                chain = *pair.slot(1);
            }
        }
        Self(arrays)
    }

    pub fn next(&mut self, number: usize) -> u64 {
        *self.0[number].split_off_first().expect("both steps meet the parts in the same order")
    }
}
