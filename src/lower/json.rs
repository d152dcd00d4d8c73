//! Derives `json.Json` for a type without an impl, by describing it to the runtime in a schema.
//!
//! The runtime converts all that the schema describes. A part whose type has an impl is left to generated code, which
//! `runtime::builtins::json` explains.

use rustc_hash::FxHashMap;

use super::context::{Lower, Source};
use crate::ir::build::{construct, int, text};
use crate::ir::{Builtin, Expr, JsonNode, JsonSchema, JsonVariant, Type, TypeId};
use crate::modules::{GlobalId, TraitId};
use crate::source::Span;

/// Which way a conversion goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    ToJson,
    FromJson,
}

impl Lower<'_> {
    /// The trait, and the library's function `name` beside it. Code can ask for JSON only once that module is open.
    fn json_items(&self, name: &str) -> Option<(TraitId, GlobalId)> {
        let module = self.env.items.opened_library_module("lang.json")?;
        Some((self.env.items.member(module, "Json")?, self.env.items.member(module, name)?))
    }

    /// The schema of `ty`, and its parts that have impls.
    fn json_schema(&mut self, ty: TypeId) -> (JsonSchema, Vec<TypeId>) {
        let (mut schema, mut custom) = (JsonSchema::default(), Vec::new());
        let Some((json, _)) = self.json_items("parse") else { return (schema, custom) };
        let (mut found, mut positions) = (vec![ty], FxHashMap::from_iter([(ty, 0)]));
        while let Some(&ty) = found.get(schema.0.len()) {
            let mut node_of = |part: TypeId| {
                *positions.entry(part).or_insert_with(|| {
                    found.push(part);
                    found.len() - 1
                })
            };
            let types = &self.out.program.tables.types;
            let node = match (ty, types.get(ty)) {
                _ if self.given(json, "toJson", ty).is_some() => {
                    custom.push(ty);
                    let tags = types.is_enum(ty).then(|| types.constructors(ty).len());
                    JsonNode::Custom { number: custom.len() - 1, tags }
                }
                (TypeId::UNIT, _) => JsonNode::Unit,
                (TypeId::BOOL, _) => JsonNode::Bool,
                (_, Type::Int) => JsonNode::Int,
                (_, Type::Word) => JsonNode::Word,
                (_, Type::Float) => JsonNode::Float,
                (_, Type::Char) => JsonNode::Char,
                (_, Type::String) => JsonNode::String,
                (_, &Type::Array(item)) if !types.is_bytes(ty) => JsonNode::Array(node_of(item)),
                (_, Type::Data(name, args)) => match &**name {
                    "" => JsonNode::Tuple(args.iter().copied().map(node_of).collect()),
                    "lang.BigInt" => JsonNode::BigInt,
                    "lang.json.Value" => JsonNode::Value,
                    "lang.Option" => JsonNode::Option(node_of(args[0])),
                    "lang.List" => JsonNode::List(node_of(args[0])),
                    _ => {
                        let variants = types.constructors(ty).iter().map(|constructor| JsonVariant {
                            name: constructor.name.to_string(),
                            fields: constructor.fields.iter().map(|field| node_of(field.ty)).collect(),
                            names: constructor
                                .fields
                                .iter()
                                .filter_map(|field| field.name.as_deref())
                                .map(String::from)
                                .collect(),
                        });
                        JsonNode::Data(variants.collect())
                    }
                },
                _ => {
                    self.lacks_impl(json, ty, self.span);
                    JsonNode::Unit
                }
            };
            schema.0.push(node);
            self.spend(1);
        }
        (schema, custom)
    }

    /// The body of the lazy global that holds the schema of `ty`.
    pub(super) fn json_schema_body(&mut self, ty: TypeId) -> Expr {
        let (schema, resource) = (self.json_schema(ty).0, self.types().intern(Type::Resource));
        self.builtin(Builtin::JsonSchema, vec![text(&schema.to_text())], resource)
    }

    /// `toJson` or `fromJson` of an operand of the type `from`, which gives the type `to`.
    pub(super) fn convert_json(
        &mut self,
        direction: Direction,
        operand: Expr,
        [from, to]: [TypeId; 2],
        span: Span,
    ) -> Expr {
        let Type::Data(_, result_args) = self.types().get(to).clone() else { return Expr::default() };
        let ty = if direction == Direction::ToJson { from } else { result_args[0] };
        let (operand, resource) = (self.atom(operand, from), self.types().intern(Type::Resource));
        let schema = Expr::Global(self.instance(Source::JsonSchema, vec![ty], |_| resource), self.site(span));
        let schema = self.atom(schema, resource);

        let (mut chain, mut chain_type) = (Expr::default(), TypeId::UNIT);
        for (number, part) in self.json_schema(ty).1.into_iter().enumerate().rev() {
            let operands = vec![schema.clone(), operand.clone(), int(number as i64)];
            let (helper, operands, item) = if direction == Direction::ToJson {
                let parts = self.types().intern(Type::Array(part));
                ("writeCustom", vec![(self.builtin(Builtin::JsonCustomParts, operands, parts), parts)], to)
            } else {
                let Some(&result) = self.out.origins.get(&to) else { return Expr::default() };
                let size = self.out.sizes.get(&part).map_or(3, |size| size.saturating_add(2));
                let item = self.named_type(result, vec![part, TypeId::STRING], size);
                ("readCustom", operands.into_iter().zip([resource, from, TypeId::INT]).collect(), item)
            };
            let Some((_, helper)) = self.json_items(helper) else { return Expr::default() };
            let results = self.types().intern(Type::Array(item));
            let converted = self.call_given((helper, vec![part]), operands, results, span);
            chain_type = self.types().tuple(vec![results, chain_type]);
            chain = construct(chain_type, 0, vec![converted, chain]);
        }
        let builtin = if direction == Direction::ToJson { Builtin::JsonEncode } else { Builtin::JsonDecode };
        self.builtin(builtin, vec![schema, operand, chain], to)
    }
}
