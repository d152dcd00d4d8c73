//! A value of any type to a `json.Value`. That is built from the outside in, so any depth takes no stack.

use dashu_int::IBig;

use super::schema::{Cell, Converted, Node, Schema, as_record};
use super::value::{Value, tag};
use crate::bytecode::{ArrayKind, Immediate};
use crate::ir::declared::{BigInt, JsonValue};
use crate::ir::{JsonNode, JsonVariant};
use crate::runtime::builtins::values::{Operand, Outcome, items};
use crate::runtime::cells::{CONS, NIL, fields, write_cell};
use crate::runtime::{Array, Context, Object, Stopped};

/// A live value of the node's type, and where its JSON is to go.
#[derive(Clone, Copy)]
struct Part {
    node: usize,
    bits: u64,
    place: *mut u64,
}

/// Adds the parts of a value, without places yet, and gives its constructor's tag.
///
/// # Safety
/// `bits` must be a live value of the node's type.
#[inline(always)]
unsafe fn open(schema: &Schema, node: &Node, bits: u64, parts: &mut Vec<Part>) -> usize {
    let mut add = |node, bits| parts.push(Part { node, bits, place: std::ptr::null_mut() });
    // SAFETY: the node says how the value is laid out.
    unsafe {
        let mut add_fields = |nodes: &[usize], cell: &Cell| {
            let slots = cell.layout.slots.iter().map(|&slot| *Object::from_bits(bits).slot(slot.into()));
            nodes.iter().zip(slots).for_each(|(&node, bits)| add(node, bits));
        };
        match node.kind {
            JsonNode::Tuple(ref nodes) => add_fields(nodes, &node.cells[0]),
            JsonNode::Data(ref variants) if Immediate::is_one(bits) => {
                let tag = usize::from(bits as u16);
                add(variants[tag].fields[0], Immediate::number(bits));
                return tag;
            }
            JsonNode::Data(ref variants) => {
                let tag = Object::from_value(bits).map_or(bits as usize, |cell| cell.tag().into());
                add_fields(&variants[tag].fields, &node.cells[tag]);
                return tag;
            }
            JsonNode::Option(item) => Object::from_value(bits).into_iter().for_each(|cell| add(item, *cell.slot(0))),
            JsonNode::List(item) => {
                let link = |list| (list != NIL).then(|| fields(list, [schema.nodes[item].is_counted(), true]));
                std::iter::successors(link(bits), |&[_, rest]| link(rest)).for_each(|[bits, _]| add(item, bits));
            }
            JsonNode::Array(item) => match schema.nodes[item].storage {
                ArrayKind::Bytes => items::<u8>(Array::from_bits(bits)).iter().for_each(|&tag| add(item, tag.into())),
                _ => items(Array::from_bits(bits)).iter().for_each(|&bits| add(item, bits)),
            },
            _ => {}
        }
    }
    0
}

/// The parts of a value that have the custom type `wanted`.
///
/// # Safety
/// `bits` must be a live value of the schema's type.
pub unsafe fn custom_parts(cx: &mut Context, schema: &Schema, bits: u64, wanted: usize) -> Result<Array, Stopped> {
    let is_wanted = |node: &Node| matches!(node.kind, JsonNode::Custom { number, .. } if number == wanted);
    let custom = schema.nodes.iter().find(|node| is_wanted(node)).expect("the number is one of the schema's");
    let (mut found, mut pending) = (Vec::new(), vec![Part { node: 0, bits, place: std::ptr::null_mut() }]);
    while let Some(Part { node, bits, .. }) = pending.pop() {
        cx.work(size_of::<[u64; 8]>())?;
        let (node, first) = (&schema.nodes[node], pending.len());
        // SAFETY: a part has the type of its node.
        unsafe {
            open(schema, node, bits, &mut pending);
            if is_wanted(node) {
                found.push(node.retained(bits));
                cx.check_room(size_of_val(&found[..]))?;
            }
        }
        pending[first..].reverse();
    }
    custom.array_of(cx, &found)
}

/// # Safety
/// `bits` must be a live value of the schema's type, and `converted` a chain of the `Value`s that the impls have given
/// for its `custom_parts`.
pub unsafe fn encode(cx: &mut Context, schema: &Schema, bits: u64, converted: u64) -> Result<Value, Stopped> {
    let mut result = Value::NULL.bits();
    let mut pending = vec![Part { node: 0, bits, place: &raw mut result }];
    // SAFETY: a part has the type of its node, and its place is `result` or lies in a new value that this holds.
    unsafe {
        let mut converted = Converted::new(converted);
        while let Some(Part { node, bits, place }) = pending.pop() {
            let (node, first) = (&schema.nodes[node], pending.len());
            let tag = open(schema, node, bits, &mut pending);
            let parts = &mut pending[first..];
            cx.work(32 * parts.len())?;
            match &node.kind {
                JsonNode::Option(_) => parts.iter_mut().for_each(|part| part.place = place),
                JsonNode::List(_) | JsonNode::Array(_) | JsonNode::Tuple(_) => *place = array(cx, parts)?,
                JsonNode::Data(variants) if let Some(record) = as_record(variants) => {
                    put_fields(cx, record, &node.cells[0], parts, place)?;
                }
                JsonNode::Data(variants) if parts.is_empty() => *place = string(cx, &variants[tag].name)?.bits(),
                JsonNode::Data(variants) => {
                    let (object, inside) = node.cells[tag].shape_of_name(cx, &variants[tag])?.new_object(cx)?;
                    *place = object.bits();
                    put_fields(cx, &variants[tag], &node.cells[tag], parts, inside.as_mut_ptr())?;
                }
                &JsonNode::Custom { number, .. } => {
                    *place = converted.next(number);
                    Object::from_value(*place).into_iter().for_each(Object::retain);
                }
                _ => *place = scalar(cx, node, bits)?.bits(),
            }
            parts.reverse();
        }
        Ok(JsonValue::read(result))
    }
}

/// An `Array` with a `Null` in the place of each part.
#[inline]
fn array(cx: &mut Context, parts: &mut [Part]) -> Result<u64, Stopped> {
    // SAFETY: each cell is new, and has its item in the first slot. Together they are a list of values.
    unsafe {
        let list = parts.iter_mut().try_rfold(NIL, |rest, part| {
            let cell = write_cell(cx, CONS, [(true, Value::NULL.bits()), (true, rest)]);
            cell.inspect(|&cell| part.place = Object::from_bits(cell).slot(0))
        })?;
        Value::new(cx, tag::ARRAY, list).map(Value::bits)
    }
}

/// # Safety
/// `place` must be a place for a value, which holds `Null`.
#[inline]
unsafe fn put_fields(
    cx: &mut Context,
    variant: &JsonVariant,
    cell: &Cell,
    parts: &mut [Part],
    place: *mut u64,
) -> Result<(), Stopped> {
    let made = match parts {
        _ if !variant.names.is_empty() => {
            let (object, places) = cell.shape_of_fields(cx, variant)?.new_object(cx)?;
            parts.iter_mut().zip(places).for_each(|(part, place)| part.place = place);
            object.bits()
        }
        [only] => {
            only.place = place;
            return Ok(());
        }
        _ => array(cx, parts)?,
    };
    // SAFETY: the caller says that it can be written.
    unsafe { *place = made };
    Ok(())
}

fn string(cx: &mut Context, text: &str) -> Result<Value, Stopped> {
    let text = cx.new_text(text)?;
    // SAFETY: a `String` holds a string.
    unsafe { Value::new(cx, tag::STRING, text.object().bits()) }
}

/// # Safety
/// `bits` must be a live value of the node's type.
#[inline]
unsafe fn scalar(cx: &mut Context, node: &Node, bits: u64) -> Result<Value, Stopped> {
    // SAFETY: each arm gives the field that its tag needs.
    unsafe {
        let (tag, field) = match node.kind {
            JsonNode::Bool => (tag::BOOL, bits),
            JsonNode::Word if i64::try_from(bits).is_err() => {
                (tag::BIG, Outcome::<BigInt>::write(IBig::from(bits), cx)?)
            }
            JsonNode::Int | JsonNode::Word => (tag::INT, bits),
            JsonNode::BigInt => match i64::try_from(&*BigInt::read(bits)) {
                Ok(small) => (tag::INT, small as u64),
                Err(_) => (tag::BIG, node.retained(bits)),
            },
            JsonNode::Float if f64::from_bits(bits).is_finite() => (tag::FLOAT, bits),
            JsonNode::String => (tag::STRING, node.retained(bits)),
            JsonNode::Char => {
                return string(cx, char::from_u32(bits as u32).unwrap_or_default().encode_utf8(&mut [0; 4]));
            }
            JsonNode::Value => return Ok(JsonValue::read(node.retained(bits))),
            _ => return Ok(Value::NULL),
        };
        Value::new(cx, tag, field)
    }
}
