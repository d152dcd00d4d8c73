//! A `json.Value` to a value of any type, or else to an error that gives the path to the fault.

use dashu_int::IBig;

use super::parse::DEEPEST;
use super::print::quote;
use super::schema::{Converted, Node, Schema, as_record};
use super::value::{Value, View};
use crate::bytecode::ArrayKind;
use crate::ir::declared::{self as lang, BigInt};
use crate::ir::{JsonNode, JsonVariant};
use crate::runtime::builtins::strings::excerpt;
use crate::runtime::builtins::values::{Made, Operand, Outcome};
use crate::runtime::cells::{CONS, ERR, NIL, NONE, OK, SOME, write_cell};
use crate::runtime::{Array, Context, Object, Stopped, Text};

/// How a part is reached from the array or object that holds it.
#[derive(Clone, Copy)]
enum Step<'a> {
    /// The part is the value itself.
    Same,
    Index(usize),
    Key(&'a str),
    /// A key that is not there, and so reads as `null`.
    Missing(&'a str),
}

enum Failure<'a> {
    /// The cause, and the path to it, from the inside outward.
    Unfit(String, Vec<Step<'a>>),
    Stopped(Stopped),
}

impl<'a> Failure<'a> {
    #[cold]
    fn new(cause: String) -> Box<Self> {
        Box::new(Self::Unfit(cause, Vec::new()))
    }

    #[cold]
    fn within(mut self: Box<Self>, step: Step<'a>) -> Box<Self> {
        if let Self::Unfit(_, path) = &mut *self {
            path.push(step);
        }
        self
    }
}

impl From<Stopped> for Box<Failure<'_>> {
    fn from(stopped: Stopped) -> Self {
        Box::new(Failure::Stopped(stopped))
    }
}

/// An error that has a path already, from a conversion inside an impl, gets this path before its own.
fn describe(cause: &str, path: &[Step]) -> String {
    let mut text = String::new();
    for step in path.iter().rev() {
        match *step {
            Step::Same => {}
            Step::Index(index) => text += &format!("[{index}]"),
            Step::Key(key) | Step::Missing(key) => {
                if !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || c == '_') {
                    text += &format!(".{key}");
                } else {
                    text.push('[');
                    quote(key, &mut text);
                    text.push(']');
                }
            }
        }
    }
    let remark = if matches!(path.first(), Some(Step::Missing(_))) { ", as the field is missing" } else { "" };
    match cause.strip_prefix("at ").filter(|rest| rest.starts_with(['.', '['])) {
        _ if text.is_empty() => cause.into(),
        Some(rest) => format!("at {text}{rest}"),
        None => format!("at {text}: {cause}{remark}"),
    }
}

pub fn within_field(cause: &str, key: &str, is_missing: bool) -> String {
    describe(cause, &[if is_missing { Step::Missing(key) } else { Step::Key(key) }])
}

#[cold]
pub fn mismatch(expected: &str, value: Value) -> String {
    let found = match value.view() {
        View::Null => "null".into(),
        View::Bool(truth) => truth.to_string(),
        View::Int(number) => number.to_string(),
        View::Big(_) => "a number that is too large".into(),
        View::Float(number) => format!("{number:?}"),
        View::String(text) => format!("the string {}", excerpt(text.as_str())),
        View::Array(items) => format!("an array of {}", crate::source::count(items.count(), "item")),
        View::Object(_) => "an object".into(),
    };
    format!("expected {expected}, but found {found}")
}

#[derive(Clone, Copy)]
struct Part<'a> {
    step: Step<'a>,
    node: usize,
    value: Value,
}

/// Adds the parts of a value of a compound type. It gives the constructor's tag, and the step to what holds the parts.
#[inline]
fn open<'a>(
    kind: &'a JsonNode,
    value: Value,
    parts: &mut Vec<Part<'a>>,
) -> Result<(usize, Step<'a>), Box<Failure<'a>>> {
    let unfit = |expected: &str| Failure::new(mismatch(expected, value));
    match (kind, value.view()) {
        (JsonNode::Option(_), View::Null) => {}
        (&JsonNode::Option(node), _) => parts.push(Part { step: Step::Same, node, value }),
        (&(JsonNode::List(node) | JsonNode::Array(node)), View::Array(items)) => {
            parts.extend(items.enumerate().map(|(index, value)| Part { step: Step::Index(index), node, value }));
        }
        (JsonNode::Tuple(nodes), _) => open_items(nodes, value, parts)?,
        (JsonNode::Data(variants), _) if let Some(record) = as_record(variants) => open_fields(record, value, parts)?,
        (JsonNode::Data(variants), view) => {
            let (name, inside) = match view {
                View::String(name) => (name.as_str(), None),
                View::Object(table) => match table.entry_from(0) {
                    Some((name, inside, after)) if table.entry_from(after).is_none() => (name, Some(inside)),
                    _ => ("", None),
                },
                _ => ("", None),
            };
            let fits = |each: &JsonVariant| each.name == name && each.fields.is_empty() == inside.is_none();
            let tag = variants.iter().position(fits).ok_or_else(|| unfit(&list_variants(variants)))?;
            let step = Step::Key(&variants[tag].name);
            inside
                .map_or(Ok(()), |inside| open_fields(&variants[tag], inside, parts))
                .map_err(|failure| failure.within(step))?;
            return Ok((tag, step));
        }
        _ => return Err(unfit("an array")),
    }
    Ok((0, Step::Same))
}

#[cold]
fn list_variants(variants: &[JsonVariant]) -> String {
    const MOST: usize = 12;
    let spelt = |each: &JsonVariant| match each.fields.len() {
        0 => format!("\"{}\"", each.name),
        _ => format!("{{\"{}\": …}}", each.name),
    };
    variants.iter().take(MOST).map(spelt).collect::<Vec<_>>().join(" or ")
        + if variants.len() > MOST { " or …" } else { "" }
}

fn open_items<'a>(nodes: &[usize], value: Value, parts: &mut Vec<Part<'a>>) -> Result<(), Box<Failure<'a>>> {
    let first = parts.len();
    if let View::Array(mut items) = value.view() {
        let pairs = nodes.iter().zip(items.by_ref()).enumerate();
        parts.extend(pairs.map(|(index, (&node, value))| Part { step: Step::Index(index), node, value }));
        if parts.len() == first + nodes.len() && items.next().is_none() {
            return Ok(());
        }
    }
    parts.truncate(first);
    Err(Failure::new(mismatch(&format!("an array of {} items", nodes.len()), value)))
}

#[inline]
fn open_fields<'a>(variant: &'a JsonVariant, value: Value, parts: &mut Vec<Part<'a>>) -> Result<(), Box<Failure<'a>>> {
    match (&variant.fields[..], variant.names.is_empty(), value.view()) {
        (&[node], true, _) => parts.push(Part { step: Step::Same, node, value }),
        (nodes, true, _) => open_items(nodes, value, parts)?,
        (nodes, false, View::Object(table)) => {
            parts.extend(nodes.iter().zip(&variant.names).enumerate().map(|(index, (&node, key))| {
                match table.get(key, index) {
                    Some(value) => Part { step: Step::Key(key), node, value },
                    None => Part { step: Step::Missing(key), node, value: Value::NULL },
                }
            }));
        }
        _ => return Err(Failure::new(mismatch("an object", value))),
    }
    Ok(())
}

fn is_compound(kind: &JsonNode) -> bool {
    matches!(
        kind,
        JsonNode::Option(_) | JsonNode::List(_) | JsonNode::Array(_) | JsonNode::Tuple(_) | JsonNode::Data(_)
    )
}

/// The values that stand where the schema has the custom type `wanted`, as far as the first that has a wrong shape.
pub fn custom_values(cx: &mut Context, schema: &Schema, value: Value, wanted: usize) -> Result<Array, Stopped> {
    let (mut found, mut pending) = (Vec::new(), vec![Part { step: Step::Same, node: 0, value }]);
    while let Some(Part { node, value, .. }) = pending.pop() {
        cx.work(size_of::<[u64; 8]>())?;
        let (kind, first) = (&schema.nodes[node].kind, pending.len());
        if matches!(*kind, JsonNode::Custom { number, .. } if number == wanted) {
            found.push(value.bits());
            cx.check_room(size_of_val(&found[..]))?;
        } else if is_compound(kind) && open(kind, value, &mut pending).is_err() {
            break;
        }
        pending[first..].reverse();
    }
    let values = Node { kind: JsonNode::Value, storage: ArrayKind::Counted, cells: Vec::new() }.array_of(cx, &found)?;
    values.object().child_objects().for_each(Object::retain);
    Ok(values)
}

struct Decoder<'a> {
    cx: &'a mut Context,
    schema: &'a Schema,
    converted: Converted<'a>,
    /// The parts of the values that are being made, and what has been made of the first of them.
    parts: Vec<Part<'a>>,
    made: Vec<u64>,
}

/// A `Result` of the schema's type.
///
/// # Safety
/// `converted` must be a chain of the `Result`s that the impls have given for the `custom_values`.
pub unsafe fn decode(cx: &mut Context, schema: &Schema, value: Value, converted: u64) -> Result<Made, Stopped> {
    // SAFETY: the promise is the same.
    let converted = unsafe { Converted::new(converted) };
    let decoded = Decoder { cx, schema, converted, parts: Vec::new(), made: Vec::new() }.value(0, value, 0);
    let (tag, field) = match decoded.map_err(|failure| *failure) {
        Ok(bits) => (OK, (schema.nodes[0].is_counted(), bits)),
        Err(Failure::Stopped(stopped)) => return Err(stopped),
        Err(Failure::Unfit(cause, path)) => {
            let message = describe(&cause, &path);
            (ERR, (true, cx.new_text(&message)?.object().bits()))
        }
    };
    write_cell(cx, tag, [field]).map(Made)
}

impl<'a> Decoder<'a> {
    #[inline(always)]
    fn value(&mut self, node: usize, value: Value, depth: usize) -> Result<u64, Box<Failure<'a>>> {
        let node = &self.schema.nodes[node];
        // SAFETY: each of these has the node's type.
        Ok(unsafe {
            match (&node.kind, value.view()) {
                (JsonNode::Bool, View::Bool(truth)) => truth.into(),
                (JsonNode::Int, View::Int(number)) => number as u64,
                (JsonNode::Float, View::Float(number)) => number.to_bits(),
                (JsonNode::String, View::String(text)) => node.retained(text.object().bits()),
                (JsonNode::Value, _) => node.retained(value.bits()),
                (kind, _) if is_compound(kind) => self.compound(node, value, depth)?,
                _ => self.unusual(node, value)?,
            }
        })
    }

    #[inline(never)]
    fn unusual(&mut self, node: &Node, value: Value) -> Result<u64, Box<Failure<'a>>> {
        let (expected, made) = match (&node.kind, value.view()) {
            (&JsonNode::Custom { number, .. }, _) => {
                // SAFETY: it is a `Result` of this type, whose error is a string.
                return unsafe {
                    let result = Object::from_bits(self.converted.next(number));
                    match result.tag() {
                        OK => Ok(node.retained(*result.slot(0))),
                        _ => Err(Failure::new(Text::from_bits(*result.slot(0)).as_str().into())),
                    }
                };
            }
            (JsonNode::Unit, view) => ("null", matches!(view, View::Null).then_some(0)),
            (JsonNode::Bool, _) => ("true or false", None),
            (JsonNode::Int, _) => (
                "a whole number that fits in an Int",
                whole(value).and_then(|number| i64::try_from(number).ok()).map(|number| number as u64),
            ),
            (JsonNode::Word, _) => {
                ("a whole number that fits in a Word", whole(value).and_then(|number| u64::try_from(number).ok()))
            }
            (JsonNode::BigInt, _) => {
                ("a whole number", whole(value).map(|number| Outcome::<BigInt>::write(number, self.cx)).transpose()?)
            }
            (JsonNode::Float, _) => (
                "a number",
                whole(value)
                    .map(|number| number.to_f64().value())
                    .filter(|number| number.is_finite())
                    .map(f64::to_bits),
            ),
            (JsonNode::Char, View::String(text)) if text.characters() == 1 => {
                ("", text.as_str().chars().next().map(u64::from))
            }
            (JsonNode::Char, _) => ("a string of one character", None),
            _ => ("a string", None),
        };
        made.ok_or_else(|| Failure::new(mismatch(expected, value)))
    }

    /// `depth` counts the arrays and objects around the value.
    fn compound(&mut self, node: &'a Node, value: Value, depth: usize) -> Result<u64, Box<Failure<'a>>> {
        if depth > DEEPEST {
            return Err(Failure::new("arrays and objects nest more than 1,000 deep".into()));
        }
        let (first_part, first_made) = (self.parts.len(), self.made.len());
        let (tag, step) = open(&node.kind, value, &mut self.parts)?;
        self.cx.work(32 * (self.parts.len() - first_part))?;
        for index in first_part..self.parts.len() {
            let part = self.parts[index];
            match self.value(part.node, part.value, depth + usize::from(!matches!(node.kind, JsonNode::Option(_)))) {
                Ok(bits) => self.made.push(bits),
                Err(failure) => {
                    self.discard(first_part, first_made);
                    return Err(failure.within(part.step).within(step));
                }
            }
        }
        self.parts.truncate(first_part);
        let built = self.build(node, tag, first_made);
        self.made.truncate(first_made);
        Ok(built?)
    }

    #[cold]
    fn discard(&mut self, first_part: usize, first_made: usize) {
        for (bits, part) in self.made.drain(first_made..).zip(self.parts.drain(first_part..)) {
            if self.schema.nodes[part.node].is_counted() {
                // SAFETY: the decoder has made it, and holds its count.
                unsafe { self.cx.drop_value(bits) };
            }
        }
    }

    /// Takes over the counts on what has been made from `first_made` on.
    #[inline(never)]
    fn build(&mut self, node: &Node, tag: usize, first_made: usize) -> Result<u64, Stopped> {
        let (cx, nodes, made) = (&mut *self.cx, &self.schema.nodes, &self.made[first_made..]);
        match node.kind {
            JsonNode::Option(item) => {
                made.first().map_or(Ok(NONE), |&bits| write_cell(cx, SOME, [(nodes[item].is_counted(), bits)]))
            }
            JsonNode::List(item) => made
                .iter()
                .try_rfold(NIL, |rest, &bits| write_cell(cx, CONS, [(nodes[item].is_counted(), bits), (true, rest)])),
            JsonNode::Array(item) => nodes[item].array_of(cx, made).map(|array| array.object().bits()),
            _ if made.is_empty() => Ok(tag as u64),
            _ => {
                let layout = &node.cells[tag].layout;
                let cell = cx.new_cell(layout.shape.bits())?;
                // SAFETY: the cell has a slot for each field.
                layout.slots.iter().zip(made).for_each(|(&slot, &bits)| unsafe { *cell.slot(slot.into()) = bits });
                Ok(cell.bits())
            }
        }
    }
}

/// The number, if it is whole. A large float counts only if it is short, like `1e30`, since it may have lost digits.
fn whole(value: Value) -> Option<IBig> {
    const LARGEST_EXACT: f64 = (1u64 << 53) as f64;
    match value.view() {
        View::Int(number) => Some(number.into()),
        // SAFETY: it is a `BigInt`.
        View::Big(number) => Some(unsafe { lang::BigInt::read(number.bits()) }.into_owned()),
        View::Float(number) if number.fract() == 0.0 => {
            let digits = number.to_string();
            let is_exact = number.abs() <= LARGEST_EXACT || digits.trim_matches(['-', '0']).len() <= 15;
            digits.parse().ok().filter(|_| is_exact)
        }
        _ => None,
    }
}
