//! Lists the nodes of a syntax tree, for the questions that the typed tree cannot answer.

use crate::parse::ast::*;

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Item(&'a Item),
    Member(&'a Member),
    Statement(&'a Statement),
    Expr(&'a Expr),
    Pattern(&'a Pattern),
    Type(&'a Type),
    /// The name of a trait, in a constraint or in the head of an impl.
    Trait(&'a Path),
    /// A type variable where it is declared or constrained.
    TypeParameter(&'a Ident),
}

/// Every node under `items`, each after its parent.
pub fn nodes(items: &[Item]) -> Vec<Node<'_>> {
    let (mut all, mut next) = (Nodes(items.iter().map(Node::Item).collect()), 0);
    while let Some(&node) = all.0.get(next) {
        next += 1;
        match node {
            Node::Item(item) => all.item(item),
            Node::Member(Member::Var { ty, value, .. }) => all.types(ty).exprs([value]),
            Node::Member(Member::Handler { message, body, .. }) => all.fields(&message.fields).exprs([body]),
            Node::Statement(statement) => all.statement(statement),
            Node::Expr(expr) => all.expr(expr),
            Node::Pattern(pattern) => all.pattern(pattern),
            Node::Type(ty) => all.ty(ty),
            Node::Trait(_) | Node::TypeParameter(_) => &mut all,
        };
    }
    all.0
}

/// A method in the plural adds the nodes that it is given, and one in the singular adds a node's children.
struct Nodes<'a>(Vec<Node<'a>>);

impl<'a> Nodes<'a> {
    fn add<T>(&mut self, all: impl IntoIterator<Item = T>, node: fn(T) -> Node<'a>) -> &mut Self {
        self.0.extend(all.into_iter().map(node));
        self
    }

    fn exprs(&mut self, all: impl IntoIterator<Item = &'a Expr>) -> &mut Self {
        self.add(all, Node::Expr)
    }

    fn patterns(&mut self, all: impl IntoIterator<Item = &'a Pattern>) -> &mut Self {
        self.add(all, Node::Pattern)
    }

    fn types(&mut self, all: impl IntoIterator<Item = &'a Type>) -> &mut Self {
        self.add(all, Node::Type)
    }

    fn args(&mut self, all: &'a [Arg]) -> &mut Self {
        self.exprs(all.iter().map(|arg| &arg.value))
    }

    fn fields(&mut self, all: impl IntoIterator<Item = &'a Field>) -> &mut Self {
        self.types(all.into_iter().map(|field| &field.ty))
    }

    fn constraints(&mut self, all: &'a [Constraint]) -> &mut Self {
        self.add(all.iter().map(|each| &each.variable), Node::TypeParameter)
            .add(all.iter().flat_map(|each| &each.traits), Node::Trait)
    }

    fn item(&mut self, item: &'a Item) -> &mut Self {
        match &item.kind {
            ItemKind::Module(module) => self.add(&module.items, Node::Item),
            ItemKind::Binding(binding) => {
                let Binding { signature, body, .. } = &**binding;
                if let Some(Signature { ty, constraints }) = signature {
                    self.types([ty]).constraints(constraints);
                }
                if let Body::Expr(body) = body { self.exprs([body]) } else { self }
            }
            ItemKind::Data(Data { params, constructors: variants, .. })
            | ItemKind::Interface(Interface { params, messages: variants, .. }) => {
                self.add(params, Node::TypeParameter).fields(variants.iter().flat_map(|each| &each.fields))
            }
            ItemKind::Alias(Alias { params, ty, .. }) => self.add(params, Node::TypeParameter).types([ty]),
            ItemKind::Test(test) => self.exprs([&test.body]),
            ItemKind::Process(Process { params, fields, interfaces, members, .. }) => {
                self.add(params, Node::TypeParameter).fields(fields).types(interfaces).add(members, Node::Member)
            }
            ItemKind::Trait(Trait { param, constraints, members, .. }) => {
                self.add([param], Node::TypeParameter).constraints(constraints).add(members, Node::Item)
            }
            ItemKind::Impl(Impl { implemented, ty, constraints, members, .. }) => {
                self.add([implemented], Node::Trait).types([ty]).constraints(constraints).add(members, Node::Item)
            }
            ItemKind::Use(_) | ItemKind::Error(_) => self,
        }
    }

    fn statement(&mut self, statement: &'a Statement) -> &mut Self {
        match &statement.kind {
            StatementKind::Let { pattern, ty, value, otherwise } => {
                self.patterns([pattern]).types(ty.as_deref()).exprs([value]).exprs(otherwise.as_deref())
            }
            StatementKind::Bind { pattern, ty, value } => self.patterns([pattern]).types(ty.as_deref()).exprs([value]),
            StatementKind::Expr(expr) => self.exprs([expr]),
        }
    }

    fn expr(&mut self, expr: &'a Expr) -> &mut Self {
        match &expr.kind {
            ExprKind::Literal(_) | ExprKind::Name(_) | ExprKind::Error => self,
            ExprKind::Interpolation(pieces) => {
                self.exprs(pieces.iter().filter_map(|it| if let Piece::Expr(expr) = it { Some(expr) } else { None }))
            }
            ExprKind::Paren(inner) | ExprKind::Unary { operand: inner, .. } | ExprKind::Assign { value: inner, .. } => {
                self.exprs([&**inner])
            }
            ExprKind::Tuple(items) => self.exprs(items),
            ExprKind::List { items, tail } => self.exprs(items).exprs(tail.as_deref()),
            ExprKind::Lambda { params, body } => self
                .patterns(params.iter().map(|param| &param.pattern))
                .types(params.iter().flat_map(|param| &param.ty))
                .exprs([&**body]),
            ExprKind::Postfix { base, suffixes } => {
                suffixes.iter().fold(self.exprs([&**base]), |all, suffix| match &suffix.kind {
                    SuffixKind::Method(_, args) | SuffixKind::Call(args) => all.args(args),
                    SuffixKind::Index(index) => all.exprs([index]),
                    SuffixKind::Field(_) | SuffixKind::TupleItem(_) => all,
                })
            }
            ExprKind::Binary { first, links } => self.exprs([&**first]).exprs(links.iter().map(|link| &link.operand)),
            ExprKind::If { branches, otherwise } => {
                self.exprs(branches.iter().flat_map(|it| [&it.condition, &it.body])).exprs(otherwise.as_deref())
            }
            ExprKind::Match { subject, arms } => arms.iter().fold(self.exprs([&**subject]), |all, arm| {
                all.patterns([&arm.pattern]).exprs(&arm.guard).exprs([&arm.body])
            }),
            ExprKind::Block(statements) => self.add(statements, Node::Statement),
            ExprKind::New { args, .. } => self.args(args),
            ExprKind::Spawn(spawn) => self.types([&spawn.interface]).add(&spawn.members, Node::Member),
            ExprKind::Send { target, args, .. } => self.exprs([&**target]).args(args),
        }
    }

    fn pattern(&mut self, pattern: &'a Pattern) -> &mut Self {
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Name(_) | PatternKind::Literal(_) | PatternKind::Error => self,
            PatternKind::As(_, inner) | PatternKind::Paren(inner) => self.patterns([&**inner]),
            PatternKind::Or(items) | PatternKind::Tuple(items) => self.patterns(items),
            PatternKind::Constructor { fields, .. } => self.patterns(fields.iter().map(|field| &field.pattern)),
            PatternKind::List { items, rest } => self.patterns(items).patterns(rest.as_deref()),
        }
    }

    fn ty(&mut self, ty: &'a Type) -> &mut Self {
        match &ty.kind {
            TypeKind::Variable(_) | TypeKind::Error => self,
            TypeKind::Named(_, items) | TypeKind::Tuple(items) => self.types(items),
            TypeKind::Function { params, result, .. } => self.types(params).types([&**result]),
            TypeKind::Paren(inner) => self.types([&**inner]),
        }
    }
}
