//! The IR as text, for `--dump=ir` and `--dump=opt`.
//!
//! Locals and labels are numbered afresh in each global, so the text does not depend on what was made and discarded.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::{
    Binding, Builtin, Expr, Global, GlobalId, Join, LabelId, Lambda, Literal, LocalId, Match, Pattern, Prim, Program,
    Tables, Type, TypeId,
};

/// Deeper code is not indented further, which keeps the text linear in the size of the program.
const DEEPEST_INDENT: usize = 40;

/// Every global that the user wrote, and the library code that they reach.
pub fn listed_globals(program: &Program) -> impl Iterator<Item = (GlobalId, &Global)> {
    let written = program.globals.iter().filter(|(_, global)| !global.is_library).map(|(id, _)| id);
    let is_listed = program.globals.reachable(written.chain(program.roots.iter().map(|root| root.global)));
    program.globals.iter().filter(move |(id, _)| is_listed[id.index()])
}

pub fn print(program: &Program) -> String {
    let mut printer = Printer {
        program,
        names: global_names(program),
        locals: FxHashMap::default(),
        labels: FxHashMap::default(),
        out: String::new(),
        depth: 0,
    };
    for (id, global) in listed_globals(program) {
        printer.locals = FxHashMap::default();
        printer.labels = FxHashMap::default();
        let gap = if printer.out.is_empty() { "" } else { "\n" };
        _ = write!(printer.out, "{gap}{} :: {}\n = ", printer.names[&id], program.tables.types.show(global.ty));
        printer.expr(&global.body);
        printer.out.push('\n');
    }
    printer.out
}

/// Each global's name with its type arguments, and a number if an earlier one has the same.
fn global_names(program: &Program) -> FxHashMap<GlobalId, String> {
    let mut uses: FxHashMap<String, u32> = FxHashMap::default();
    let named = program.globals.iter().map(|(id, global)| {
        let args: Vec<String> = global.type_args.iter().map(|&ty| program.tables.types.show(ty)).collect();
        let name =
            if args.is_empty() { global.name.to_string() } else { format!("{}[{}]", global.name, args.join(", ")) };
        let count = uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        (id, if *count == 1 { name } else { format!("{name}#{count}") })
    });
    named.collect()
}

/// A literal as source text. Large constants are cut short.
fn print_literal(tables: &Tables, literal: &Literal) -> String {
    let mut out = String::new();
    write_literal(tables, literal, &mut out);
    out
}

fn write_literal(tables: &Tables, literal: &Literal, out: &mut String) {
    const LONGEST_CONSTANT: usize = 200;
    match literal {
        Literal::Int(value) => _ = write!(out, "{value}"),
        Literal::Word(value) => _ = write!(out, "{value}u"),
        Literal::Float(bits) => _ = write!(out, "{:?}", f64::from_bits(*bits)),
        Literal::Char(value) => _ = write!(out, "{value:?}"),
        Literal::String(text) => _ = write!(out, "{text:?}"),
        Literal::Variant(ty, tag) => out.push_str(constructor_name(tables, *ty, *tag)),
        Literal::Unused(_) => out.push_str("unused"),
        Literal::Constant(_) if out.len() > LONGEST_CONSTANT => out.push('…'),
        Literal::Constant(id) => {
            let constant = &tables.constants[id.index()];
            let mark = if out.is_empty() { "static " } else { "" };
            _ = write!(out, "{mark}{}(", constructor_name(tables, constant.ty, constant.tag));
            for (index, field) in constant.fields.iter().enumerate() {
                out.push_str(if index > 0 { ", " } else { "" });
                write_literal(tables, field, out);
            }
            out.push(')');
        }
    }
}

fn infix_symbol(prim: Prim) -> Option<&'static str> {
    match prim {
        Prim::Op(op) => op.symbol(),
        Prim::Builtin(Builtin::StringAppend) => Some("+"),
        _ => None,
    }
}

fn constructor_name(tables: &Tables, ty: TypeId, tag: u32) -> &str {
    tables.types.constructors(ty).get(tag as usize).map_or("?", |constructor| &constructor.name)
}

struct Printer<'a> {
    program: &'a Program,
    names: FxHashMap<GlobalId, String>,
    locals: FxHashMap<LocalId, usize>,
    labels: FxHashMap<LabelId, usize>,
    out: String,
    depth: usize,
}

impl Printer<'_> {
    fn expr(&mut self, expr: &Expr) {
        let tables = &self.program.tables;
        match expr {
            Expr::Literal(literal) => self.text(&print_literal(tables, literal)),
            Expr::Local(id) => self.local(*id),
            Expr::Global(id, _) => self.out.push_str(self.names.get(id).map_or("?", String::as_str)),
            Expr::Lambda(lambda) => self.lambda(lambda),
            Expr::Call { callee, args, .. } => {
                self.operand(callee);
                self.list("(", args, ")", Self::expr);
            }
            Expr::Prim { prim, args, .. } => self.prim(*prim, args),
            Expr::Construct { ty, fields, .. } if matches!(tables.types.get(*ty), Type::Values(_)) => {
                self.list("<", fields, ">", Self::expr);
            }
            Expr::Construct { ty, tag, fields } => {
                self.text(constructor_name(tables, *ty, *tag));
                self.list("(", fields, ")", Self::expr);
            }
            Expr::Let { bindings, body } => {
                self.text("let");
                self.indented(|this| bindings.iter().for_each(|binding| this.binding(binding)));
                self.then_in(body);
            }
            Expr::Match(test) => self.match_on(test),
            Expr::Join(join) => self.join(join),
            Expr::Jump { label, args } => {
                self.text("jump ");
                self.label(*label);
                self.list("(", args, ")", Self::expr);
            }
            Expr::Crash { message, .. } => {
                self.text("crash");
                self.list("(", std::slice::from_ref(&**message), ")", Self::expr);
            }
        }
    }

    fn prim(&mut self, prim: Prim, args: &[Expr]) {
        if let (Some(symbol), [left, right]) = (infix_symbol(prim), args) {
            self.operand(left);
            _ = write!(self.out, " {symbol} ");
            return self.operand(right);
        }
        match prim {
            Prim::Op(op) => self.text(op.name()),
            Prim::Builtin(builtin) => self.text(builtin.name()),
            Prim::Extern(id) => _ = write!(self.out, "extern {:?}", self.program.tables.externs[id.index()].symbol),
            Prim::Extend { tag, hole } => _ = write!(self.out, "extend[tag {tag}, hole {hole}]"),
        }
        self.list("(", args, ")", Self::expr);
    }

    fn operand(&mut self, expr: &Expr) {
        let is_infix = matches!(expr, Expr::Prim { prim, .. } if infix_symbol(*prim).is_some());
        if is_infix || matches!(expr, Expr::Lambda(_) | Expr::Let { .. } | Expr::Join(_)) {
            self.list("(", std::slice::from_ref(expr), ")", Self::expr);
        } else {
            self.expr(expr);
        }
    }

    fn lambda(&mut self, lambda: &Lambda) {
        self.list("(", &lambda.params, ") =>", |this, &id| this.typed_local(id));
        self.body(&lambda.body);
    }

    fn binding(&mut self, binding: &Binding) {
        match binding {
            Binding::Value(id, value) => {
                self.new_line();
                self.typed_local(*id);
                self.text(" =");
                self.body(value);
            }
            Binding::Unpack(ids, value) => {
                self.new_line();
                self.list("(", ids, ") =", |this, &id| this.local(id));
                self.body(value);
            }
            Binding::Rec(functions) => {
                for (index, (id, lambda)) in functions.iter().enumerate() {
                    self.new_line();
                    self.text(if index == 0 { "letrec " } else { "and " });
                    self.local(*id);
                    self.text(" = ");
                    self.lambda(lambda);
                }
            }
        }
    }

    fn match_on(&mut self, test: &Match) {
        let tables = &self.program.tables;
        let ty = tables.type_of(&test.subject, &self.program.globals).unwrap_or(TypeId::UNIT);
        self.list("match(", std::slice::from_ref(&test.subject), ") {", Self::expr);
        self.indented(|this| {
            for arm in &test.arms {
                this.new_line();
                this.text("case ");
                match &arm.pattern {
                    Pattern::Literal(literal) => this.text(&print_literal(tables, literal)),
                    Pattern::Variant(tag, fields) => {
                        this.text(constructor_name(tables, ty, *tag));
                        if !fields.is_empty() {
                            this.list("(", fields, ")", |this, &id| this.local(id));
                        }
                    }
                }
                this.text(" =");
                this.body(&arm.body);
            }
            if let Some(default) = &test.default {
                this.new_line();
                this.text("case _ =");
                this.body(default);
            }
        });
        self.new_line();
        self.text("}");
    }

    fn join(&mut self, join: &Join) {
        self.text(if join.is_loop { "loop " } else { "join " });
        self.label(join.label);
        self.list("(", &join.params, ") =", |this, &id| this.typed_local(id));
        self.body(&join.body);
        self.then_in(&join.scope);
    }

    fn then_in(&mut self, body: &Expr) {
        self.new_line();
        self.text("in");
        self.body(body);
    }

    /// On the same line if it is simple, else indented on the next.
    fn body(&mut self, expr: &Expr) {
        if matches!(expr, Expr::Let { .. } | Expr::Match(_) | Expr::Join(_)) {
            self.indented(|this| {
                this.new_line();
                this.expr(expr);
            });
        } else {
            self.text(" ");
            self.expr(expr);
        }
    }

    fn local(&mut self, id: LocalId) {
        let next = self.locals.len() + 1;
        let number = *self.locals.entry(id).or_insert(next);
        let label = self.program.tables.locals[id.index()].label.as_deref().unwrap_or("");
        _ = write!(self.out, "{label}_${number}");
    }

    fn typed_local(&mut self, id: LocalId) {
        self.local(id);
        let tables = &self.program.tables;
        _ = write!(self.out, " :: {}", tables.types.show(tables.local_type(id)));
    }

    fn label(&mut self, id: LabelId) {
        let next = self.labels.len() + 1;
        _ = write!(self.out, "j{}", self.labels.entry(id).or_insert(next));
    }

    fn list<T>(&mut self, open: &str, items: &[T], close: &str, each: impl Fn(&mut Self, &T)) {
        self.text(open);
        for (index, item) in items.iter().enumerate() {
            self.text(if index > 0 { ", " } else { "" });
            each(self, item);
        }
        self.text(close);
    }

    fn indented(&mut self, inside: impl FnOnce(&mut Self)) {
        self.depth += 1;
        inside(self);
        self.depth -= 1;
    }

    fn new_line(&mut self) {
        self.out.push('\n');
        self.out.extend(std::iter::repeat_n("  ", self.depth.min(DEEPEST_INDENT) + 1));
    }

    fn text(&mut self, text: &str) {
        self.out.push_str(text);
    }
}
