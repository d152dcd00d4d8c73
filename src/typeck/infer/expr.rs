//! Checks an expression by its form: literals, tuples, lists, operators and `if` here, and the rest in the other files.

use super::expected::{Expected, Why};
use super::state::Infer;
use crate::ir::Data;
use crate::modules::{TraitId, TypeId};
use crate::parse::ast::{self, BinaryOp, ExprKind as Syntax, Literal, Piece, UnaryOp};
use crate::source::{Diagnostic, Span};
use crate::typeck::tree::{ExprId, ExprKind, Link};
use crate::typeck::types::{Shape, Ty, UnifyError};

pub fn literal_type(literal: &Literal) -> Ty {
    match literal {
        Literal::Int(_) => Ty::INT,
        Literal::Word(_) => Ty::WORD,
        Literal::Float(_) => Ty::FLOAT,
        Literal::Char(_) => Ty::CHAR,
        Literal::String(_) => Ty::STRING,
    }
}

impl Infer<'_> {
    pub(super) fn infer(&mut self, expr: &ast::Expr) -> ExprId {
        let unknown = self.env.types.unknown();
        self.check(expr, unknown.into())
    }

    pub(super) fn check(&mut self, expr: &ast::Expr, expected: Expected) -> ExprId {
        let span = expr.span;
        let id = match &expr.kind {
            Syntax::Paren(inner) => return self.check(inner, expected),
            Syntax::Tuple(items) => return self.check_tuple(items, span, expected),
            Syntax::List { items, tail } => return self.check_list(items, tail.as_deref(), span, expected),
            Syntax::Lambda { params, body } => return self.check_lambda(params, body, span, expected),
            Syntax::Name(name) => return self.check_chain(expr, Some(name), &[], expected),
            Syntax::Postfix { base, suffixes } => {
                let name = if let Syntax::Name(name) = &base.kind { Some(name) } else { None };
                return self.check_chain(base, name, suffixes, expected);
            }
            Syntax::If { branches, otherwise } => return self.check_if(branches, otherwise.as_deref(), span, expected),
            Syntax::Match { subject, arms } => return self.check_match(subject, arms, span, expected),
            Syntax::Block(statements) => return self.check_block(statements, span, expected),
            Syntax::New { process, args } => return self.check_new(process, args, span, expected),
            Syntax::Spawn(spawn) => return self.check_spawn(spawn, span, expected),
            Syntax::Literal(literal) => self.add(ExprKind::Literal(literal.clone()), literal_type(literal), span),
            Syntax::Interpolation(pieces) => self.infer_interpolation(pieces, span),
            Syntax::Unary { op, operand } => self.infer_unary(*op, operand, span),
            Syntax::Binary { first, links } => self.infer_binary(first, links, span),
            Syntax::Send { target, message, args } => self.infer_send(target, message, args, span),
            Syntax::Assign { target, op, value } => self.infer_assign(target, *op, value, span),
            Syntax::Error => self.error(span),
        };
        self.coerce(id, expected)
    }

    fn infer_interpolation(&mut self, pieces: &[Piece], span: Span) -> ExprId {
        let pieces = pieces.iter().map(|piece| match piece {
            Piece::Text(text) => self.add(ExprKind::Literal(Literal::String(text.clone())), Ty::STRING, span),
            Piece::Expr(expr) => self.infer(expr),
        });
        let kind = ExprKind::Interpolation(pieces.collect());
        self.add(kind, Ty::STRING, span)
    }

    /// The item types of `ty` if it is a tuple of this size, and otherwise, as an `Err`, fresh unknowns to go on with.
    pub(super) fn tuple_items(&mut self, ty: Ty, size: usize, span: Span) -> Result<Vec<Ty>, Vec<Ty>> {
        if size > Data::MAX_FIELDS {
            let title = format!("a tuple may have at most {} items", Data::MAX_FIELDS);
            self.report(Diagnostic::error(title).at(span, format!("this one has {size}")).help("use a list"));
        }
        match self.env.types.shape(ty) {
            Shape::Tuple(items) if items.count() == size => Ok(self.env.types.parts(items).to_vec()),
            Shape::Error => Ok(vec![Ty::ERROR; size]),
            _ => Err((0..size).map(|_| self.env.types.unknown()).collect()),
        }
    }

    fn check_tuple(&mut self, items: &[ast::Expr], span: Span, expected: Expected) -> ExprId {
        let (types, why) = match self.tuple_items(expected.ty, items.len(), span) {
            Ok(types) => (types, expected.why),
            Err(unknowns) => (unknowns, Why::Inferred),
        };
        let items = items.iter().zip(&types).map(|(item, &ty)| self.check(item, Expected { ty, why })).collect();
        let ty = self.env.types.tuple(&types);
        let id = self.add(ExprKind::Tuple(items), ty, span);
        self.coerce(id, expected)
    }

    /// The item type of `ty` if that is a list.
    pub(super) fn list_item(&self, ty: Ty) -> Option<Ty> {
        match self.env.types.shape(ty) {
            Shape::Named(TypeId::LIST, args) => Some(self.env.types.parts(args)[0]),
            Shape::Error => Some(Ty::ERROR),
            _ => None,
        }
    }

    fn check_list(&mut self, items: &[ast::Expr], tail: Option<&ast::Expr>, span: Span, expected: Expected) -> ExprId {
        let mut item = expected.part(self.list_item(expected.ty).unwrap_or_else(|| self.env.types.unknown()));
        let items = items.iter().map(|each| self.check_one_of(each, &mut item, Why::Item)).collect();
        let ty = self.env.types.named(TypeId::LIST, &[item.ty]);
        let tail = tail.map(|tail| self.check(tail, item.part(ty)));
        let id = self.add(ExprKind::List { items, tail }, ty, span);
        self.coerce(id, expected)
    }

    /// Checks one of several expressions that share a type. The one that decides the type becomes the reason.
    pub(super) fn check_one_of(&mut self, expr: &ast::Expr, shared: &mut Expected, why: fn(Span) -> Why) -> ExprId {
        let decides = self.env.types.is_unknown(shared.ty);
        let id = self.check(expr, *shared);
        if decides {
            shared.why = why(self.value_span(id));
        }
        id
    }

    /// Where the value of an expression is written: for a block, its last statement.
    fn value_span(&self, id: ExprId) -> Span {
        match self.env.tree[id].kind {
            ExprKind::Block { result: Some(result), .. } => self.span_of(result),
            _ => self.span_of(id),
        }
    }

    fn check_if(
        &mut self,
        branches: &[ast::Branch],
        last: Option<&ast::Expr>,
        span: Span,
        expected: Expected,
    ) -> ExprId {
        let mut shared = if last.is_some() { expected } else { self.unit_for(Why::NoElse) };
        let errors = self.env.diagnostics.error_count();
        let check_branch = |branch: &ast::Branch| {
            let condition = self.check(&branch.condition, self.bool_for(Why::Condition));
            (condition, self.check_one_of(&branch.body, &mut shared, Why::Branch))
        };
        let branches = branches.iter().map(check_branch).collect();
        let otherwise = last.map(|last| self.check(last, shared));
        // A missing `else` is one mistake, not one in the branch and another in the whole.
        let ty = if last.is_none() && self.env.diagnostics.error_count() > errors { Ty::ERROR } else { shared.ty };
        let id = self.add(ExprKind::If { branches, otherwise }, ty, span);
        self.coerce(id, expected)
    }

    fn infer_unary(&mut self, op: UnaryOp, operand: &ast::Expr, span: Span) -> ExprId {
        let (operand, ty) = match op {
            UnaryOp::Not => (self.check(operand, self.bool_for(Why::Logic("!"))), self.env.bool),
            UnaryOp::Negate => {
                let operand = self.infer(operand);
                (operand, self.require(self.type_of(operand), TraitId::NEGATE, "-", span))
            }
        };
        self.add(ExprKind::Unary(op, operand), ty, span)
    }

    fn infer_binary(&mut self, first: &ast::Expr, links: &[ast::Link], span: Span) -> ExprId {
        let first = match links.first().map(|link| link.op) {
            Some(op @ (BinaryOp::And | BinaryOp::Or)) => self.check(first, self.bool_for(Why::Logic(op.symbol()))),
            _ => self.infer(first),
        };
        let (mut ty, mut left) = (self.type_of(first), self.span_of(first));
        let links = links.iter().map(|link| {
            let operand;
            (operand, ty) = self.check_operand(link.op, link.op_span, (ty, left), &link.operand);
            left = left.to(link.operand.span);
            Link { op: link.op, span: link.op_span, operand }
        });
        let links = links.collect();
        self.add(ExprKind::Binary { first, links }, ty, span)
    }

    /// Checks the right operand of the operator at `span`, and gives the operation's type too.
    pub(super) fn check_operand(
        &mut self,
        op: BinaryOp,
        span: Span,
        left: (Ty, Span),
        right: &ast::Expr,
    ) -> (ExprId, Ty) {
        use BinaryOp::*;
        let Some(needed) = TraitId::of_operator(op) else {
            return (self.check(right, self.bool_for(Why::Logic(op.symbol()))), self.env.bool);
        };
        let ty = self.require(left.0, needed, op.symbol(), span);
        let expected = match op {
            ShiftLeft | ShiftRight => Expected { ty: Ty::INT, why: Why::ShiftCount },
            _ => Expected { ty, why: Why::Operand(op, left.1) },
        };
        let errors = self.env.diagnostics.error_count();
        let right = self.check(right, expected);
        // After a mismatch it is not known which side was right, so the result gets the error type.
        let result = if self.env.diagnostics.error_count() > errors { Ty::ERROR } else { ty };
        (right, if op.is_comparison() { self.env.bool } else { result })
    }

    /// `ty`, if it has the trait that the operator at `span` needs.
    fn require(&mut self, ty: Ty, needed: TraitId, operator: &str, span: Span) -> Ty {
        let Err(clash) = self.env.types.require(ty, needed) else { return ty };
        if let (false, UnifyError::Unmet(chain)) = (self.excuse_missing_impl(&clash), clash) {
            let error = self.unmet_operator(&chain, operator, span);
            self.report_about(&[ty], error);
        }
        Ty::ERROR
    }
}
