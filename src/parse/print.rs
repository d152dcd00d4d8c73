//! Prints a tree in one canonical form, with operators before their operands, for `--dump=ast`.

use super::ast::*;

/// Deeper nesting is not indented further, which keeps the output linear in the tree's size.
const MAX_INDENT: usize = 40;

pub fn print(file: &File) -> String {
    let mut printer = Printer { out: String::new(), depth: 0 };
    printer.items(&file.items);
    if !file.items.is_empty() {
        printer.put("\n");
    }
    printer.out
}

/// A way to print a `T`.
trait Each<T: ?Sized>: for<'p> Fn(&'p mut Printer, &T) -> &'p mut Printer {}

impl<T: ?Sized, F: for<'p> Fn(&'p mut Printer, &T) -> &'p mut Printer> Each<T> for F {}

struct Printer {
    out: String,
    depth: usize,
}

impl Printer {
    fn put(&mut self, text: &str) -> &mut Self {
        self.out.push_str(text);
        self
    }

    fn line(&mut self) -> &mut Self {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("  ", self.depth.min(MAX_INDENT)));
        self
    }

    fn joined<T>(&mut self, items: &[T], separator: &str, each: impl Each<T>) -> &mut Self {
        for (index, item) in items.iter().enumerate() {
            each(self.put(if index == 0 { "" } else { separator }), item);
        }
        self
    }

    fn round<T>(&mut self, items: &[T], each: impl Each<T>) -> &mut Self {
        self.put("(").joined(items, ", ", each).put(")")
    }

    /// Nothing, if there are no items.
    fn square<T>(&mut self, items: &[T], each: impl Each<T>) -> &mut Self {
        if items.is_empty() { self } else { self.put("[").joined(items, ", ", each).put("]") }
    }

    fn braced<T>(&mut self, items: &[T], each: impl Each<T>) -> &mut Self {
        self.put("{");
        self.depth += 1;
        for item in items {
            each(self.line(), item);
        }
        self.depth -= 1;
        if !items.is_empty() {
            self.line();
        }
        self.put("}")
    }

    fn after<T>(&mut self, prefix: &str, item: Option<T>, each: impl Fn(&mut Self, T) -> &mut Self) -> &mut Self {
        match item {
            Some(item) => each(self.put(prefix), item),
            None => self,
        }
    }

    fn ident(&mut self, ident: &Ident) -> &mut Self {
        self.put(&ident.name)
    }

    fn label(&mut self, name: Option<&Ident>) -> &mut Self {
        self.after("", name, |p, name| p.ident(name).put(": "))
    }

    fn path(&mut self, path: &Path) -> &mut Self {
        self.put(&path.to_string())
    }

    fn items(&mut self, items: &[Item]) -> &mut Self {
        let is_short = |item: &Item| matches!(item.kind, ItemKind::Use(_) | ItemKind::Data(_) | ItemKind::Alias(_));
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                self.put(if is_short(&items[index - 1]) && is_short(item) { "" } else { "\n" }).line();
            }
            self.item(item);
        }
        self
    }

    fn item(&mut self, item: &Item) -> &mut Self {
        self.put(if item.private { "private " } else { "" });
        match &item.kind {
            ItemKind::Module(Module { path, items }) => {
                let body = if items.is_empty() { &[][..] } else { &[items] };
                self.put("module ").path(path).put(" ").braced(body, |p, items| p.items(items))
            }
            ItemKind::Use(Use { path, alias, flat }) => {
                self.put(if *flat { "use flat " } else { "use " }).path(path).after(" as ", alias.as_ref(), Self::ident)
            }
            ItemKind::Binding(binding) => self.binding(binding),
            ItemKind::Data(Data { name, params, constructors }) => {
                self.put("data ").ident(name).square(params, Self::ident);
                self.put(" = ").joined(constructors, " | ", Self::constructor)
            }
            ItemKind::Alias(Alias { name, params, ty }) => {
                self.put("type ").ident(name).square(params, Self::ident).put(" = ").ty(ty)
            }
            ItemKind::Test(Test { name, body, .. }) => self.put("test ").string(name).put(" = ").expr(body),
            ItemKind::Interface(Interface { name, params, messages }) => {
                self.put("interface ").ident(name).square(params, Self::ident);
                self.put(" ").braced(messages, |p, message| p.put("handle ").constructor(message))
            }
            ItemKind::Process(Process { name, params, fields, interfaces, members }) => {
                self.put("process ").ident(name).square(params, Self::ident).round(fields, Self::field);
                self.put(if interfaces.is_empty() { "" } else { ": " }).joined(interfaces, ", ", Self::ty);
                self.put(" ").braced(members, Self::member)
            }
            ItemKind::Trait(Trait { name, param, constraints, members }) => {
                self.put("trait ").ident(name).put("[").ident(param).put("]").constraints(constraints);
                self.put(" ").braced(members, Self::item)
            }
            ItemKind::Impl(Impl { implemented, ty, constraints, members, .. }) => {
                self.put("impl ").path(implemented).put("[").ty(ty).put("]").constraints(constraints);
                self.put(" ").braced(members, Self::item)
            }
            ItemKind::Error(name) => self.put("<error>").after(" ", name.as_ref(), Self::ident),
        }
    }

    fn binding(&mut self, Binding { name, export, signature, body }: &Binding) -> &mut Self {
        self.put(if *export { "export " } else { "" }).ident(name);
        if let Some(Signature { ty, constraints }) = signature {
            self.put(" :: ").ty(ty).constraints(constraints);
            if *body != Body::Required {
                self.line();
            }
        }
        match body {
            Body::Expr(body) => self.put(" = ").expr(body),
            Body::Extern { symbol, library, .. } => {
                self.put(" = extern ").string(symbol).after(" from ", library.as_deref(), Self::string)
            }
            Body::Required => self,
        }
    }

    fn constraints(&mut self, constraints: &[Constraint]) -> &mut Self {
        self.put(if constraints.is_empty() { "" } else { " where " });
        self.joined(constraints, ", ", |p, each| p.label(Some(&each.variable)).joined(&each.traits, " + ", Self::path))
    }

    fn constructor(&mut self, constructor: &Constructor) -> &mut Self {
        self.ident(&constructor.name).round(&constructor.fields, Self::field)
    }

    fn field(&mut self, field: &Field) -> &mut Self {
        self.label(field.name.as_ref()).ty(&field.ty)
    }

    fn member(&mut self, member: &Member) -> &mut Self {
        match member {
            Member::Var { name, ty, value, .. } => {
                self.put("var ").ident(name).after(" :: ", ty.as_ref(), Self::ty).put(" = ").expr(value)
            }
            Member::Handler { message, body, .. } => self.put("handle ").constructor(message).put(" = ").expr(body),
        }
    }

    fn ty(&mut self, ty: &Type) -> &mut Self {
        match &ty.kind {
            TypeKind::Variable(name) => self.put(name),
            TypeKind::Named(path, args) => self.path(path).square(args, Self::ty),
            TypeKind::Tuple(items) => self.round(items, Self::ty),
            TypeKind::Function { params, effectful, result } => {
                self.round(params, Self::ty).put(if *effectful { " ~> " } else { " => " }).ty(result)
            }
            TypeKind::Paren(inner) => self.ty(inner),
            TypeKind::Error => self.put("<error>"),
        }
    }

    fn expr(&mut self, expr: &Expr) -> &mut Self {
        match &expr.kind {
            ExprKind::Literal(literal) => self.literal(literal),
            ExprKind::Interpolation(pieces) => self.put("\"").joined(pieces, "", Self::piece).put("\""),
            ExprKind::Name(name) => self.put(name),
            ExprKind::Paren(inner) => self.expr(inner),
            ExprKind::Tuple(items) => self.round(items, Self::expr),
            ExprKind::List { items, tail } => {
                self.put("[").joined(items, ", ", Self::expr).after(dots(items), tail.as_deref(), Self::expr).put("]")
            }
            ExprKind::Lambda { params, body } => {
                self.round(params, |p, param| p.pattern(&param.pattern).after(": ", param.ty.as_ref(), Self::ty));
                self.put(" => ").expr(body)
            }
            ExprKind::Postfix { base, suffixes } => self.tight(base).joined(suffixes, "", Self::suffix),
            ExprKind::Unary { op, operand } => self.put(op.symbol()).tight(operand),
            ExprKind::Binary { first, links } => {
                for link in links.iter().rev() {
                    self.put(link.op.symbol()).put(" ");
                }
                self.operand(first).put(" ").joined(links, " ", |p, link| p.operand(&link.operand))
            }
            ExprKind::If { branches, otherwise } => {
                self.joined(branches, " else ", |p, branch| {
                    p.put("if (").expr(&branch.condition).put(") ").operand(&branch.body)
                });
                self.after(" else ", otherwise.as_deref(), Self::expr)
            }
            ExprKind::Match { subject, arms } => self.put("match(").expr(subject).put(") ").braced(arms, Self::arm),
            ExprKind::Block(statements) => self.braced(statements, Self::statement),
            ExprKind::New { process, args } => self.put("new ").path(process).round(args, Self::arg),
            ExprKind::Spawn(spawn) => {
                self.put("new ").ty(&spawn.interface).put(" ").braced(&spawn.members, Self::member)
            }
            ExprKind::Send { target, message, args } => {
                self.put("! ").operand(target).put(" ").ident(message).round(args, Self::arg)
            }
            ExprKind::Assign { target, op, value } => {
                self.put(op.map_or(":", BinaryOp::symbol)).put("= ").ident(target).put(" ").expr(value)
            }
            ExprKind::Error => self.put("<error>"),
        }
    }

    /// In brackets if it would reach into what follows.
    fn operand(&mut self, expr: &Expr) -> &mut Self {
        match &expr.kind {
            ExprKind::Paren(inner) => self.operand(inner),
            ExprKind::Lambda { .. } | ExprKind::If { .. } => self.put("(").expr(expr).put(")"),
            _ => self.expr(expr),
        }
    }

    /// In brackets if it starts with an operator, too.
    fn tight(&mut self, expr: &Expr) -> &mut Self {
        use ExprKind::{Assign, Binary, Paren, Send, Unary};
        let is_prefixed = match &expr.kind {
            Paren(inner) => return self.tight(inner),
            ExprKind::Literal(Literal::Int(value)) => *value < 0,
            ExprKind::Literal(Literal::Float(value)) => value.is_sign_negative(),
            kind => matches!(kind, Unary { .. } | Binary { .. } | Send { .. } | Assign { .. }),
        };
        if is_prefixed { self.put("(").expr(expr).put(")") } else { self.operand(expr) }
    }

    fn suffix(&mut self, suffix: &Suffix) -> &mut Self {
        match &suffix.kind {
            SuffixKind::Field(name) => self.put(".").ident(name),
            SuffixKind::Method(name, args) => self.put(".").ident(name).round(args, Self::arg),
            SuffixKind::TupleItem(index) => self.put(&format!(".{index}")),
            SuffixKind::Call(args) => self.round(args, Self::arg),
            SuffixKind::Index(index) => self.put("[").expr(index).put("]"),
        }
    }

    fn arg(&mut self, arg: &Arg) -> &mut Self {
        match &arg.kind {
            ArgKind::Positional => self,
            ArgKind::Named(name) => self.label(Some(name)),
            ArgKind::Spread => self.put(".."),
        }
        .expr(&arg.value)
    }

    fn arm(&mut self, arm: &Arm) -> &mut Self {
        self.put("case ").pattern(&arm.pattern).after(" if ", arm.guard.as_ref(), Self::expr).put(" = ").expr(&arm.body)
    }

    fn statement(&mut self, statement: &Statement) -> &mut Self {
        let (pattern, ty, sign, value) = match &statement.kind {
            StatementKind::Let { pattern, ty, value, otherwise: Some(other) } => {
                self.pattern(pattern).after(" :: ", ty.as_deref(), Self::ty).put(" = ").operand(value);
                return self.put(" else ").expr(other);
            }
            StatementKind::Let { pattern, ty, value, otherwise: None } => (pattern, ty, " = ", value),
            StatementKind::Bind { pattern, ty, value } => (pattern, ty, " <- ", value),
            StatementKind::Expr(expr) => return self.expr(expr),
        };
        self.pattern(pattern).after(" :: ", ty.as_deref(), Self::ty).put(sign).expr(value)
    }

    fn pattern(&mut self, pattern: &Pattern) -> &mut Self {
        match &pattern.kind {
            PatternKind::Wildcard => self.put("_"),
            PatternKind::Name(name) => self.put(name),
            PatternKind::As(name, inner) => self.ident(name).put(" @ ").pattern(inner),
            PatternKind::Or(alternatives) => self.joined(alternatives, " | ", Self::pattern),
            PatternKind::Paren(inner) if matches!(inner.kind, PatternKind::Or(_)) => {
                self.put("(").pattern(inner).put(")")
            }
            PatternKind::Paren(inner) => self.pattern(inner),
            PatternKind::Tuple(items) => self.round(items, Self::pattern),
            PatternKind::Literal(literal) => self.literal(literal),
            PatternKind::Constructor { path, fields, open } => {
                self.path(path)
                    .put("(")
                    .joined(fields, ", ", |p, field| p.label(field.name.as_ref()).pattern(&field.pattern));
                self.put(if *open { dots(fields) } else { "" }).put(")")
            }
            PatternKind::List { items, rest } => {
                self.put("[").joined(items, ", ", Self::pattern);
                self.after(dots(items), rest.as_deref(), Self::pattern).put("]")
            }
            PatternKind::Error => self.put("<error>"),
        }
    }

    fn literal(&mut self, literal: &Literal) -> &mut Self {
        match literal {
            Literal::Int(value) => self.put(&value.to_string()),
            Literal::Word(value) => self.put(&format!("{value}u")),
            Literal::Float(value) => self.put(&format!("{value:?}")),
            Literal::Char(value) => self.put("'").escaped(&value.to_string(), '\'').put("'"),
            Literal::String(text) => self.string(text),
        }
    }

    fn piece(&mut self, piece: &Piece) -> &mut Self {
        match piece {
            Piece::Text(text) => self.escaped(text, '"'),
            Piece::Expr(expr) => self.put("${").expr(expr).put("}"),
        }
    }

    fn string(&mut self, text: &str) -> &mut Self {
        self.put("\"").escaped(text, '"').put("\"")
    }

    fn escaped(&mut self, text: &str, quote: char) -> &mut Self {
        for (offset, c) in text.char_indices() {
            match c {
                _ if c == quote || c == '\\' || text[offset..].starts_with("${") => self.out.extend(['\\', c]),
                _ if c.is_control() => self.out.extend(c.escape_debug()),
                _ => self.out.push(c),
            }
        }
        self
    }
}

/// The `..` that follows `items`.
fn dots<T>(items: &[T]) -> &'static str {
    if items.is_empty() { ".." } else { ", .." }
}
