//! Calls of `extern` bindings: the library's primitives and intrinsics, and the program's C functions.

use super::Lower;
use super::build::{text, uses};
use crate::ir::{self, Builtin, Expr, Literal, Prim, TypeId};
use crate::parse::ast::{self, Body};
use crate::source::Span;
use crate::typeck::Checked;
use crate::typeck::items::{Definition, GlobalId, Syntax};

#[derive(Clone, Copy)]
pub enum Primitive {
    Plain(Prim),
    Crash,
    /// The rest depend on the type that they are used at.
    Show,
    ToString,
    Compare,
    Zero,
    Watch,
}

impl Primitive {
    fn named(symbol: &str) -> Option<Self> {
        Some(match symbol {
            "crash" => Self::Crash,
            "show" => Self::Show,
            "to_string" => Self::ToString,
            "compare" => Self::Compare,
            "zero" => Self::Zero,
            "watch" => Self::Watch,
            _ => Self::Plain(Prim::named(symbol)?),
        })
    }
}

impl Checked {
    fn written_body(&self, id: GlobalId) -> Option<&Body> {
        if let Syntax::Parsed(binding) = &self.items[id].syntax { Some(&binding.body) } else { None }
    }

    /// Whether a global is a lambda or an `extern`, and so needs no evaluation.
    pub(super) fn is_plain_function(&self, id: GlobalId) -> bool {
        matches!(
            self.written_body(id),
            Some(Body::Extern { .. } | Body::Expr(ast::Expr { kind: ast::ExprKind::Lambda { .. }, .. }))
        )
    }
}

impl Lower<'_> {
    /// What a binding stands for, if it is an `extern`.
    pub(super) fn primitive(&mut self, id: GlobalId) -> Option<Primitive> {
        let Body::Extern { symbol, .. } = self.env.written_body(id)? else { return None };
        let Some(Definition::Foreign(function)) = &self.env.items[id].definition else {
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
        let mut args = args.into_iter();
        let mut next = || args.next().unwrap_or_default();
        match primitive {
            Primitive::Plain(prim) => self.prim(prim, args.collect(), result, span),
            Primitive::Crash => self.crash(next(), span),
            Primitive::Show => self.append_shown(text(""), next(), first, span),
            Primitive::ToString => self.text_of(next(), first, span),
            Primitive::Compare => self.compare([next(), next()], first, span),
            Primitive::Zero => Expr::Literal(match result {
                TypeId::WORD => Literal::Word(0),
                TypeId::FLOAT => Literal::float(0.0),
                _ => Literal::Int(0),
            }),
            Primitive::Watch => {
                let watched = self.hold(next(), first);
                let address = if self.is_interface(first) { self.field(watched, 0) } else { Expr::Local(watched) };
                self.prim(Prim::Builtin(Builtin::Watch), vec![address, next()], result, span)
            }
        }
    }
}
