//! Expressions: operators, postfix chains, lambdas and the small forms.

use chumsky::pratt::{infix, left};
use chumsky::prelude::*;

use super::block::{block, conditional, group, matching};
use super::combinators::*;
use super::literal::{is_sign, literal, text};
use super::process::process_body;
use super::state::State;
use super::types::upper_path;
use crate::parse::ast::*;
use crate::parse::cursor::Cursor;
use crate::parse::errors::{self, Expected, Nesting};
use crate::parse::token::{Kind, MINUS};

pub fn expr(pattern: &Rule<Pattern>, ty: &Rule<Type>) -> Rule<Expr> {
    recursive(|expr| {
        let expr = expr.boxed();
        let args = arguments(&expr);
        let chain = postfix(atom(&expr, &args, pattern, ty), &expr, &args);
        let operation = assignment(&expr).or(send(binary(unary(chain.clone())), &args)).boxed();
        switch((chain, operation), |(chain, operation), at| Some(if is_only_a_chain(at) { chain } else { operation }))
    })
    .boxed()
}

/// Whether the expression is a name or literal and its postfix suffixes. Most are, and need no search for operators.
fn is_only_a_chain(at: Cursor) -> bool {
    use Kind::*;
    let in_chain = |kind: Kind| kind.is_name() || kind.is_literal() || matches!(kind, Dot | ParenOpen | SquareOpen);
    let after = at.siblings().map(Cursor::kind).find(|&kind| !in_chain(kind));
    after.is_some_and(|kind| kind.is_closer() || matches!(kind, Comma | Separator | Else | Case))
}

struct Atoms {
    lambda: Rule<ExprKind>,
    spawn: Rule<ExprKind>,
    name: Rule<ExprKind>,
    literal: Rule<ExprKind>,
    bracketed: Rule<ExprKind>,
    block: Rule<ExprKind>,
    conditional: Rule<ExprKind>,
    matching: Rule<ExprKind>,
    list: Rule<ExprKind>,
    interpolation: Rule<ExprKind>,
    error: Rule<ExprKind>,
}

fn atom(expr: &Rule<Expr>, args: &Rule<Vec<Arg>>, pattern: &Rule<Pattern>, ty: &Rule<Type>) -> Rule<Expr> {
    let atoms = Atoms {
        lambda: lambda(expr, pattern, ty),
        spawn: spawn(expr, args, ty),
        name: next_if(|at| Some(ExprKind::Name(at.text().into()))).boxed(),
        literal: literal().map(ExprKind::Literal).boxed(),
        bracketed: list(Kind::ParenOpen, expr.clone()).node(group),
        block: block(expr, pattern, ty),
        conditional: conditional(expr),
        matching: matching(expr, pattern),
        list: list_literal(expr),
        interpolation: interpolation(expr),
        error: token(Kind::Error).map(|_| ExprKind::Error).boxed(),
    };
    let atom = switch(atoms, |atoms, at| {
        Some(match at.kind() {
            _ if starts_lambda(at) => &atoms.lambda,
            Kind::Lower if at.next().kind().is_name() && at.is_word("new") => &atoms.spawn,
            Kind::Lower | Kind::Upper => &atoms.name,
            kind if kind.is_literal() || kind == MINUS => &atoms.literal,
            Kind::ParenOpen => &atoms.bracketed,
            Kind::BraceOpen => &atoms.block,
            Kind::If => &atoms.conditional,
            Kind::Match => &atoms.matching,
            Kind::SquareOpen => &atoms.list,
            Kind::QuoteOpen => &atoms.interpolation,
            Kind::Error => &atoms.error,
            _ => return None,
        })
    });
    atom.needed(Expected::Expression).node(|kind, span, _| Expr { kind, span })
}

fn assignment(expr: &Rule<Expr>) -> Rule<Expr> {
    fn operator(at: Cursor) -> Option<Option<BinaryOp>> {
        match at.kind() {
            Kind::Assign => Some(None),
            Kind::AddAssign => Some(Some(BinaryOp::Add)),
            Kind::SubtractAssign => Some(Some(BinaryOp::Subtract)),
            _ => None,
        }
    }
    let target = when(|at| operator(at.next()).is_some()).ignore_then(name(Kind::Lower));
    target.then(next_if(operator)).then(expr.clone().nested(Nesting::Operators)).node(
        |((target, op), value), span, _| Expr { kind: ExprKind::Assign { target, op, value: Box::new(value) }, span },
    )
}

fn send(target: Rule<Expr>, args: &Rule<Vec<Arg>>) -> Rule<Expr> {
    let message = name(Kind::Upper).needed(Expected::Upper("a message")).then(args.clone().or_not());
    target.then(token(Kind::Bang).ignore_then(message).or_not()).node(|(target, sent), span, _| {
        let Some((message, args)) = sent else { return target };
        let kind = ExprKind::Send { target: target.into(), message: message.into(), args: args.unwrap_or_default() };
        Expr { kind, span }
    })
}

fn binary(operand: Rule<Expr>) -> Rule<Expr> {
    let level = |precedence: u8| {
        let operator = next_if(move |at| match at.kind() {
            Kind::Operator(op) if op.precedence() == precedence => Some((op, at.span())),
            _ => None,
        });
        infix(left(precedence.into()), operator, |chain, (op, op_span), operand, extra| {
            let state: &mut chumsky::inspector::SimpleState<State> = extra.state();
            extend(chain, Link { op, op_span, operand }, state)
        })
    };
    let levels: Vec<_> = (BinaryOp::Or.precedence()..=BinaryOp::Multiply.precedence()).map(level).collect();
    operand.pratt(levels).boxed()
}

/// Adds a link to a chain of its own precedence, or starts a new chain.
fn extend(chain: Expr, link: Link, state: &mut State) -> Expr {
    let span = chain.span.to(link.operand.span);
    let kind = match chain.kind {
        ExprKind::Binary { first, mut links } if links[0].op.precedence() == link.op.precedence() => {
            if link.op.is_comparison() {
                state.report(errors::chained_comparison(links[0].op_span, link.op_span));
                return Expr { kind: ExprKind::Error, span };
            }
            links.push(link);
            ExprKind::Binary { first, links }
        }
        ExprKind::Error if link.op.is_comparison() => ExprKind::Error,
        _ => ExprKind::Binary { first: Box::new(chain), links: vec![link] },
    };
    Expr { kind, span }
}

fn unary(operand: Rule<Expr>) -> Rule<Expr> {
    let operator = next_if(|at| match at.kind() {
        MINUS if !is_sign(at) => Some(UnaryOp::Negate),
        Kind::Bang => Some(UnaryOp::Not),
        _ => None,
    });
    recursive(|unary| {
        let build = |(op, operand): (_, Expr), span, _: &mut State| Expr {
            kind: ExprKind::Unary { op, operand: operand.into() },
            span,
        };
        operator.then(unary.nested(Nesting::Operators)).node(build).or(operand)
    })
    .boxed()
}

fn postfix(atom: Rule<Expr>, expr: &Rule<Expr>, args: &Rule<Vec<Arg>>) -> Rule<Expr> {
    let member = next_if(|at| at.kind().is_name().then(|| ident(at))).then(args.clone().or_not());
    let member = member.map(|(name, args)| match args {
        Some(args) => SuffixKind::Method(name, args),
        None => SuffixKind::Field(name),
    });
    let item = next_if(|at| at.text().parse().ok().map(SuffixKind::TupleItem));
    let dotted = token(Kind::Dot).ignore_then(member.or(item).needed(Expected::Member));
    let close = token(Kind::SquareClose).needed(Expected::IndexEnd);
    let index = expr.clone().delimited_by(token(Kind::SquareOpen), close).map(SuffixKind::Index);
    let suffix =
        choice((dotted, args.clone().map(SuffixKind::Call), index)).node(|kind, span, _| Suffix { kind, span });

    let suffix = when(|at| matches!(at.kind(), Kind::Dot | Kind::ParenOpen | Kind::SquareOpen)).ignore_then(suffix);
    atom.then(suffix.repeated().collect::<Vec<_>>()).node(|(base, suffixes), span, _| {
        if suffixes.is_empty() {
            base
        } else {
            Expr { kind: ExprKind::Postfix { base: Box::new(base), suffixes }, span }
        }
    })
}

fn arguments(expr: &Rule<Expr>) -> Rule<Vec<Arg>> {
    let kind = label().map(ArgKind::Named).or(token(Kind::DotDot).map(|_| ArgKind::Spread)).or_not();
    let argument =
        kind.then(expr.clone()).map(|(kind, value)| Arg { kind: kind.unwrap_or(ArgKind::Positional), value });
    list(Kind::ParenOpen, argument.boxed())
}

/// Brackets are linked, so this sees past the parameters at once.
fn starts_lambda(at: Cursor) -> bool {
    let arrow = match at.kind() {
        Kind::Upper if at.next().kind() == Kind::ParenOpen => at.next().over(),
        Kind::Lower | Kind::Upper | Kind::Underscore | Kind::ParenOpen => at.over(),
        _ => return false,
    };
    // A wrong arrow is still a lambda's, and is reported as such.
    matches!(arrow.kind(), Kind::PureArrow | Kind::EffectArrow | Kind::ThinArrow)
}

fn lambda(expr: &Rule<Expr>, pattern: &Rule<Pattern>, ty: &Rule<Type>) -> Rule<ExprKind> {
    let annotation = token(Kind::Colon).ignore_then(ty.clone()).or_not();
    let param = pattern.clone().then(annotation).map(|(pattern, ty)| Param { pattern, ty });
    let params =
        list(Kind::ParenOpen, param.boxed()).or(pattern.clone().map(|pattern| vec![Param { pattern, ty: None }]));
    let lambda =
        params.then_ignore(token(Kind::PureArrow).needed(Expected::Arrow)).then(expr.clone()).nested(Nesting::Lambdas);
    lambda.node(|(params, body), _, state| {
        state.limit_width("parameters", &params, |param| param.pattern.span);
        ExprKind::Lambda { params, body: Box::new(body) }
    })
}

/// Whether `new` is followed by a path, perhaps type arguments, and a `{` on the same line.
fn has_process_body(new: Cursor) -> bool {
    let Some(mut at) = new.next().siblings().find(|at| !at.kind().is_name() && at.kind() != Kind::Dot) else {
        return false;
    };
    if at.kind() == Kind::SquareOpen {
        at = at.over();
    }
    at.kind() == Kind::BraceOpen && !at.token().starts_line
}

fn spawn(expr: &Rule<Expr>, args: &Rule<Vec<Arg>>, ty: &Rule<Type>) -> Rule<ExprKind> {
    let interface = upper_path().then(list(Kind::SquareOpen, ty.clone()).or_not());
    let interface =
        interface.node(|(path, args), span, _| Type { kind: TypeKind::Named(path, args.unwrap_or_default()), span });
    let unnamed = when(has_process_body).ignore_then(word("new")).ignore_then(interface).then(process_body(expr, ty));
    let unnamed = unnamed.map(|(interface, members)| ExprKind::Spawn(Box::new(Spawn { interface, members })));
    let named = word("new").ignore_then(upper_path()).then(args.clone().or_not());
    let named =
        named.map(|(process, args)| ExprKind::New { process: Box::new(process), args: args.unwrap_or_default() });
    unnamed.boxed().or(named).boxed()
}

fn list_literal(expr: &Rule<Expr>) -> Rule<ExprKind> {
    let entries = list_with_rest(Kind::SquareOpen, expr.clone(), expr.clone());
    entries.map(|(items, tail)| ExprKind::List { items, tail: tail.map(Box::new) }).boxed()
}

fn interpolation(expr: &Rule<Expr>) -> Rule<ExprKind> {
    let close = token(Kind::InsertClose).needed(Expected::InsertEnd);
    let insert = expr.clone().delimited_by(token(Kind::InsertOpen), close).map(Piece::Expr);
    let pieces = text(Kind::Text).map(Piece::Text).or(insert).repeated().collect();
    pieces.delimited_by(token(Kind::QuoteOpen), token(Kind::QuoteClose)).map(ExprKind::Interpolation).boxed()
}
