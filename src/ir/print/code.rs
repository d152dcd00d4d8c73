//! Lays out one global, so that indentation shows only choices and loops.
//!
//! ```text
//! loop j1(n_$1 :: lang.Int = 10) =    a loop is shown where it is entered, with its first values
//!   let _$2 :: lang.Int = f(n_$1)     bindings are statements
//!   match(_$2 == 0)                   a value that is only matched on is shown in its `match`,
//!     case True = jump j2()
//!     case False = jump j1(_$2 - 1)   and one that is only passed on, in its `jump`
//! join j2() = Unit                    join points follow, side by side, like basic blocks
//! ```
//!
//! A *region* is the body of a function or of a loop, or the value of a binding. Its join points are printed at its
//! end. That loses nothing, because no two locals or labels have the same name.

use rustc_hash::FxHashMap;

use super::listing::{Line, Section};
use super::literals::{constructor_name, infix_symbol, print_literal};
use super::names::Names;
use super::printer::{DEEPEST, Printer, Waiting};
use crate::ir::{Binding, Expr, GlobalId, Join, LabelId, Match, Pattern, Prim, Program, Type, TypeId};

/// From here on, an arm that takes several lines is printed as a join point, and a region gets braces.
const DEEP: usize = DEEPEST - 4;
/// From here on, a loop is printed among the join points.
const DEEP_FOR_LOOP: usize = 24;

pub fn section(program: &Program, id: GlobalId, names: &mut Names) -> Section {
    let (global, title) = (&program.globals[id], names.globals[&id].clone());
    let scope = names.scopes.entry(id).or_default();
    scope.update(&global.body, &program.tables);
    let mut uses = FxHashMap::default();
    global.body.walk(&mut |expr| {
        if let Expr::Local(local) = expr {
            *uses.entry(*local).or_default() += 1;
        }
    });
    let head = format!("{title} :: {}", program.tables.types.show(global.ty));
    let (lines, globals) = (vec![Line::new(0, head), Line::new(1, "=")], &names.globals);
    let mut printer = Printer { program, globals, scope, uses, lines, indent: 2, waiting: Vec::new(), far_arms: 0 };
    printer.value(&global.body);
    Section { title, name: global.name.clone(), is_library: global.is_library, lines: printer.lines }
}

fn is_block(expr: &Expr) -> bool {
    matches!(expr, Expr::Let { .. } | Expr::Match(_) | Expr::Join(_))
}

fn is_operation(expr: &Expr) -> bool {
    matches!(expr, Expr::Prim { .. } | Expr::Call { .. } | Expr::Construct { .. })
}

/// Whether a region has join points to print at its end.
fn has_join_points(expr: &Expr) -> bool {
    match expr {
        Expr::Let { body, .. } => has_join_points(body),
        Expr::Match(test) => test.branches().any(has_join_points),
        Expr::Join(join) => !(join.is_loop && matches!(join.scope, Expr::Jump { .. })),
        _ => false,
    }
}

impl<'a> Printer<'a> {
    /// What follows the `=` of a binding.
    fn value(&mut self, expr: &'a Expr) {
        match expr {
            _ if let Some(([], label, args)) = self.as_jump(expr) => {
                self.text(" ");
                self.jump(label, args);
            }
            _ if let Some(([], subject, test)) = self.as_match(expr)
                && self.indent < DEEP_FOR_LOOP
                && self.lines.len() > 2
                && !has_join_points(expr) =>
            {
                let outer = std::mem::take(&mut self.waiting);
                self.text(" ");
                self.match_on(subject, test);
                self.indented(Self::join_points);
                self.waiting = outer;
            }
            _ if self.indent < DEEP && is_block(expr) => self.indented(|this| this.region(expr)),
            Expr::Lambda(lambda) => {
                self.text(" ");
                self.parameters(lambda);
                self.value(&lambda.body);
            }
            _ => {
                self.text(" ");
                self.expr(expr);
            }
        }
    }

    fn region(&mut self, expr: &'a Expr) {
        let outer = std::mem::take(&mut self.waiting);
        self.block(expr);
        self.join_points();
        self.waiting = outer;
    }

    fn join_points(&mut self) {
        let mut pending = Vec::new();
        loop {
            // Those that a join point declares come right after it.
            pending.extend(self.waiting.drain(..).rev());
            let Some(next) = pending.pop() else { return };
            self.new_line();
            let body = match next {
                Waiting::Join(join) => {
                    self.text(if join.is_loop { "loop " } else { "join " });
                    self.label(join.label);
                    self.list("(", &join.params, ") =", |this, &id| this.typed_local(id));
                    &join.body
                }
                Waiting::Arm(number, body) => {
                    self.text(&format!("join arm{number}() ="));
                    body
                }
            };
            self.continuation(body);
        }
    }

    /// An expression in tail position, starting on a new line.
    fn block(&mut self, expr: &'a Expr) {
        if let Some((earlier, subject, test)) = self.as_match(expr) {
            earlier.iter().for_each(|binding| self.binding(binding));
            self.new_line();
            return self.match_on(subject, test);
        }
        if let Some((earlier, label, args)) = self.as_jump(expr) {
            earlier.iter().for_each(|binding| self.binding(binding));
            self.new_line();
            return self.jump(label, args);
        }
        match expr {
            Expr::Let { bindings, body } => {
                // Join points are printed later, so they do not come between a test and its match.
                let (mut joins, mut scope) = (Vec::new(), &**body);
                while let Expr::Join(join) = scope {
                    joins.push(Waiting::Join(join));
                    scope = &join.scope;
                }
                if let Some((earlier, subject, test)) = self.match_after(bindings, scope) {
                    earlier.iter().for_each(|binding| self.binding(binding));
                    self.new_line();
                    self.match_on(subject, test);
                    return self.waiting.extend(joins.into_iter().rev());
                }
                bindings.iter().for_each(|binding| self.binding(binding));
                self.block(body);
            }
            Expr::Join(join) => match &join.scope {
                Expr::Jump { label, args } if join.is_loop && *label == join.label && self.indent < DEEP_FOR_LOOP => {
                    self.entered_loop(join, args);
                }
                scope => {
                    self.block(scope);
                    self.waiting.push(Waiting::Join(join));
                }
            },
            _ => {
                self.new_line();
                self.expr(expr);
            }
        }
    }

    fn entered_loop(&mut self, join: &'a Join, first: &'a [Expr]) {
        self.new_line();
        self.text("loop ");
        self.label(join.label);
        self.list("(", join.params.iter().zip(first), ") =", |this, (&param, value)| {
            this.typed_local(param);
            this.text(" = ");
            this.expr(value);
        });
        self.value(&join.body);
    }

    /// A match, the bindings before it, and the subject to show. That is the value of the last binding, if nothing else
    /// uses it.
    fn as_match(&self, expr: &'a Expr) -> Option<(&'a [Binding], &'a Expr, &'a Match)> {
        match expr {
            Expr::Match(test) => Some((&[], &test.subject, test)),
            Expr::Let { bindings, body } => self.match_after(bindings, body),
            _ => None,
        }
    }

    fn match_after(&self, bindings: &'a [Binding], body: &'a Expr) -> Option<(&'a [Binding], &'a Expr, &'a Match)> {
        let (Expr::Match(test), (Binding::Value(local, value), earlier)) = (body, bindings.split_last()?) else {
            return None;
        };
        let is_only_tested = test.subject == Expr::Local(*local) && self.uses[local] == 1;
        (is_only_tested && is_operation(value)).then_some((earlier, value, test))
    }

    /// A jump, the bindings before it, and the arguments to show. Values move into it only if they are still shown
    /// in the order of evaluation.
    fn as_jump(&self, expr: &'a Expr) -> Option<(&'a [Binding], LabelId, Vec<&'a Expr>)> {
        let Expr::Let { bindings, body } = expr else { return None };
        let Expr::Jump { label, args } = &**body else { return None };
        let (mut earlier, mut shown) = (&bindings[..], Vec::from_iter(args));
        for arg in shown.iter_mut().rev().take_while(|arg| matches!(arg, Expr::Local(_) | Expr::Literal(_))) {
            if let Some((Binding::Value(local, value), rest)) = earlier.split_last()
                && **arg == Expr::Local(*local)
                && self.uses[local] == 1
                && is_operation(value)
            {
                (*arg, earlier) = (value, rest);
            }
        }
        Some((earlier, *label, shown))
    }

    fn jump(&mut self, label: LabelId, args: impl IntoIterator<Item = &'a Expr>) {
        self.text("jump ");
        self.label(label);
        self.list("(", args, ")", Self::expr);
    }

    fn match_on(&mut self, subject: &'a Expr, test: &'a Match) {
        let tables = &self.program.tables;
        let ty = tables.type_of(subject, &self.program.globals).unwrap_or(TypeId::UNIT);
        self.line().sites.push(test.site);
        self.list("match(", [subject], ")", Self::expr);
        self.indented(|this| {
            let arms = test.arms.iter().map(|arm| (Some(&arm.pattern), &arm.body));
            for (pattern, body) in arms.chain(test.default.iter().map(|body| (None, body))) {
                this.new_line();
                this.line().sites.push(test.site);
                this.text("case ");
                match pattern {
                    Some(Pattern::Literal(literal)) => this.text(&print_literal(tables, literal)),
                    Some(Pattern::Variant(tag, fields)) => {
                        this.text(constructor_name(tables, ty, *tag));
                        if !fields.is_empty() {
                            this.list("(", fields, ")", |this, &id| this.local(id));
                        }
                    }
                    None => this.text("_"),
                }
                this.text(" =");
                this.arm_body(body);
            }
        });
    }

    fn is_one_line(&self, expr: &'a Expr) -> bool {
        !is_block(expr) || matches!(self.as_jump(expr), Some(([], ..)))
    }

    fn arm_body(&mut self, body: &'a Expr) {
        if self.indent < DEEP || self.is_one_line(body) {
            return self.continuation(body);
        }
        self.far_arms += 1;
        self.text(&format!(" jump arm{}()", self.far_arms));
        self.waiting.push(Waiting::Arm(self.far_arms, body));
    }

    /// What follows the `=` of an arm or a join point. It belongs to the same region.
    fn continuation(&mut self, body: &'a Expr) {
        if self.is_one_line(body) {
            self.value(body);
        } else if let Some(([], subject, test)) = self.as_match(body) {
            self.text(" ");
            self.match_on(subject, test);
        } else {
            self.indented(|this| this.block(body));
        }
    }

    fn binding(&mut self, binding: &'a Binding) {
        match binding {
            Binding::Value(id, value) => {
                self.new_line();
                self.text("let ");
                self.typed_local(*id);
                self.text(" =");
                self.value(value);
            }
            Binding::Unpack(ids, value) => {
                self.new_line();
                self.list("let (", ids, ") =", |this, &id| this.local(id));
                self.value(value);
            }
            Binding::Rec(functions) => {
                for (index, (id, lambda)) in functions.iter().enumerate() {
                    self.new_line();
                    self.text(if index == 0 { "letrec " } else { "and " });
                    self.local(*id);
                    self.text(" = ");
                    self.parameters(lambda);
                    self.value(&lambda.body);
                }
            }
        }
    }

    /// An expression in the middle of a line.
    fn expr(&mut self, expr: &'a Expr) {
        let tables = &self.program.tables;
        self.line().sites.extend(expr.site());
        match expr {
            Expr::Literal(literal) => self.text(&print_literal(tables, literal)),
            Expr::Local(id) => self.local(*id),
            Expr::Global(id, _) => self.text(self.globals.get(id).map_or("?", String::as_str)),
            Expr::Lambda(lambda) => {
                self.parameters(lambda);
                self.text(" ");
                self.expr(&lambda.body);
            }
            Expr::Call { callee, args, .. } => {
                self.operand(callee);
                self.list("(", args, ")", Self::expr);
            }
            Expr::Prim { prim, args, .. } => self.prim(*prim, args),
            Expr::Construct { ty, fields, .. } if matches!(tables.types.get(*ty), Type::Values(_)) => {
                self.list("<", fields, ">", Self::expr);
            }
            Expr::Construct { ty, tag, fields, .. } => {
                self.text(constructor_name(tables, *ty, *tag));
                self.list("(", fields, ")", Self::expr);
            }
            Expr::Let { .. } | Expr::Match(_) | Expr::Join(_) => {
                self.text("{");
                self.indented(|this| this.region(expr));
                self.new_line();
                self.text("}");
            }
            Expr::Jump { label, args } => self.jump(*label, args),
            Expr::Crash { message, .. } => self.list("crash(", [&**message], ")", Self::expr),
        }
    }

    fn prim(&mut self, prim: Prim, args: &'a [Expr]) {
        if let (Some(symbol), [left, right]) = (infix_symbol(prim), args) {
            self.operand(left);
            self.text(&format!(" {symbol} "));
            return self.operand(right);
        }
        match prim {
            Prim::Op(op) => self.text(op.name()),
            Prim::Builtin(builtin) => self.text(builtin.name()),
            Prim::Extern(id) => self.text(&format!("extern {:?}", self.program.tables.externs[id.index()].symbol)),
            Prim::Extend { tag, hole } => self.text(&format!("extend[tag {tag}, hole {hole}]")),
        }
        self.list("(", args, ")", Self::expr);
    }

    fn operand(&mut self, expr: &'a Expr) {
        let is_infix = matches!(expr, Expr::Prim { prim, .. } if infix_symbol(*prim).is_some());
        if is_infix || matches!(expr, Expr::Lambda(_)) {
            self.list("(", [expr], ")", Self::expr)
        } else {
            self.expr(expr)
        }
    }
}
