//! Calls of `extern` bindings: the library's primitives and intrinsics, and the program's C functions.

use super::context::Lower;
use super::json::Direction;
use crate::ir::build::{construct, int, text, uses};
use crate::ir::{self, Builtin, Expr, Literal, Op, Prim, TypeId};
use crate::modules::{GlobalId, HOST_SYMBOL, TraitId};
use crate::parse::ast::{BinaryOp, Body};
use crate::source::Span;
use crate::typeck::typed::Definition;

#[derive(Clone, Copy)]
pub enum Primitive {
    Plain(Prim),
    Crash,
    /// This and the following are intrinsics, whose code depends on the type that they are used at.
    Show,
    ToString,
    Compare,
    Operator(BinaryOp),
    Negate,
    FromInt,
    /// The member of `Hash`.
    Hash,
    /// Like `Hash`, but the state is a bare `Word`.
    HashWith,
    /// Like `==` on the parts of a value, so that a NaN equals itself.
    IsSame,
    Json(Direction),
    Watch,
    /// `Some` of its operand if that has the type that is asked for.
    SameType,
    /// The embedding program's function of this number.
    Host(i64),
}

impl Primitive {
    fn named(symbol: &str) -> Option<Self> {
        Some(match symbol {
            "crash" => Self::Crash,
            "show" => Self::Show,
            "to_string" => Self::ToString,
            "compare" => Self::Compare,
            "==" => Self::Operator(BinaryOp::Equal),
            "+" => Self::Operator(BinaryOp::Add),
            "-" => Self::Operator(BinaryOp::Subtract),
            "*" => Self::Operator(BinaryOp::Multiply),
            "/" => Self::Operator(BinaryOp::Divide),
            "%" => Self::Operator(BinaryOp::Remainder),
            "negate" => Self::Negate,
            "from_int" => Self::FromInt,
            "hash" => Self::Hash,
            "hash_with" => Self::HashWith,
            "is_same" => Self::IsSame,
            "to_json" => Self::Json(Direction::ToJson),
            "from_json" => Self::Json(Direction::FromJson),
            "watch" => Self::Watch,
            "same_type" => Self::SameType,
            _ if let Some(number) = symbol.strip_prefix(HOST_SYMBOL) => Self::Host(number.parse().ok()?),
            _ => Self::Plain(Prim::named(symbol)?),
        })
    }
}

impl Lower<'_> {
    /// What a binding stands for, if it is an `extern`.
    pub(super) fn primitive(&mut self, id: GlobalId) -> Option<Primitive> {
        let Body::Extern { symbol, .. } = &self.env.items[id].parsed()?.body else { return None };
        let Some(Definition::Foreign(function)) = &self.env.typed[id].definition else {
            return Primitive::named(symbol);
        };
        let tables = &mut self.out.program.tables;
        let id = *self.out.externs.entry(id).or_insert_with(|| tables.new_extern(function.clone()));
        Some(Primitive::Plain(Prim::Extern(id)))
    }

    /// The body of the function that an `extern` is when it is used as a value.
    pub(super) fn wrap_primitive(&mut self, id: GlobalId, params: &[ir::LocalId], ty: TypeId) -> Expr {
        let Some(primitive) = self.primitive(id) else {
            let error = crate::source::Diagnostic::error(format!("`{}` names no primitive", self.name));
            self.out.failure = Some(error.at(self.span, "declared here"));
            return Expr::default();
        };
        self.apply_primitive(primitive, uses(params), ty, self.span)
    }

    /// A call at `span` of a primitive whose type there is `ty`.
    pub(super) fn apply_primitive(&mut self, primitive: Primitive, args: Vec<Expr>, ty: TypeId, span: Span) -> Expr {
        let (params, result) = self.types().signature(ty).unwrap_or((&[], TypeId::UNIT));
        let first = params.first().copied().unwrap_or(TypeId::UNIT);
        let params = params.to_vec();
        let mut args = args.into_iter();
        let mut next = || args.next().unwrap_or_default();
        match primitive {
            Primitive::Plain(prim) => self.prim(prim, args.collect(), result, span),
            Primitive::Host(number) => {
                let all = match params.len() {
                    0 => Expr::default(),
                    1 => next(),
                    _ => construct(self.types().tuple(params), 0, args.collect()),
                };
                self.prim(Prim::Builtin(Builtin::Host), vec![int(number), all], result, span)
            }
            Primitive::Crash => self.crash(next(), span),
            Primitive::Show => self.append_shown(text(""), next(), first, span),
            Primitive::ToString => self.text_of(next(), first, span),
            Primitive::Compare => self.compare([next(), next()], first, span),
            Primitive::Operator(op) => self.operate(op, [next(), next()], first, span),
            Primitive::Negate => self.negate(next(), first, span),
            Primitive::FromInt => match (next(), result) {
                (number, TypeId::INT) => number,
                (Expr::Literal(Literal::Int(number)), TypeId::WORD) => Expr::Literal(Literal::Word(number as u64)),
                (Expr::Literal(Literal::Int(number)), TypeId::FLOAT) => Expr::Literal(Literal::float(number as f64)),
                (number, TypeId::WORD) => self.op(Op::IntToWord, vec![number], result),
                (number, TypeId::FLOAT) => self.op(Op::IntToFloat, vec![number], result),
                _ => self.lacks_impl(TraitId::NUM, result, span),
            },
            Primitive::HashWith => self.hash(next(), next(), first, span),
            Primitive::Hash => {
                let (value, hasher) = (self.atom(next(), first), self.hold(next(), result));
                let state = self.field(hasher, 0);
                construct(result, 0, vec![self.hash(value, state, first, span)])
            }
            Primitive::IsSame => self.equal([next(), next()], first, span),
            Primitive::Json(direction) => self.convert_json(direction, next(), [first, result], span),
            Primitive::SameType => {
                let value = self.atom(next(), first);
                if self.types().fields(result, 1).first().is_some_and(|held| held.ty == first) {
                    construct(result, 1, vec![value])
                } else {
                    construct(result, 0, Vec::new())
                }
            }
            Primitive::Watch => {
                let watched = self.hold(next(), first);
                let address = self.bare_address(watched);
                self.prim(Prim::Builtin(Builtin::Watch), vec![Expr::Local(address), next()], result, span)
            }
        }
    }
}
