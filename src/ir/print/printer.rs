//! The state of printing one global, and the writing of its words and lines.

use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::listing::Line;
use super::names::Scope;
use crate::ir::{Expr, GlobalId, Join, LabelId, Lambda, LocalId, Program};

/// Nothing is indented further, which also keeps the text linear in the size of the program.
pub const DEEPEST: usize = 40;

pub struct Printer<'a> {
    pub program: &'a Program,
    pub globals: &'a FxHashMap<GlobalId, String>,
    pub scope: &'a mut Scope,
    pub uses: FxHashMap<LocalId, u32>,
    pub lines: Vec<Line>,
    pub indent: usize,
    /// What is to be printed at the end of the region.
    pub waiting: Vec<Waiting<'a>>,
    pub far_arms: usize,
}

pub enum Waiting<'a> {
    Join(&'a Join),
    /// The body of an arm that lies too deep, with its number.
    Arm(usize, &'a Expr),
}

impl Printer<'_> {
    pub fn parameters(&mut self, lambda: &Lambda) {
        self.list("(", &lambda.params, ") =>", |this, &id| this.typed_local(id));
    }

    pub fn local(&mut self, id: LocalId) {
        let tables = &self.program.tables;
        let (label, number) = (tables.locals[id.index()].label.as_deref(), self.scope.local(id, tables));
        _ = write!(self.line().text, "{}_${number}", label.unwrap_or(""));
    }

    pub fn typed_local(&mut self, id: LocalId) {
        self.local(id);
        let tables = &self.program.tables;
        _ = write!(self.line().text, " :: {}", tables.types.show(tables.local_type(id)));
    }

    pub fn label(&mut self, id: LabelId) {
        let number = self.scope.label(id);
        _ = write!(self.line().text, "j{number}");
    }

    pub fn list<T>(
        &mut self,
        open: &str,
        items: impl IntoIterator<Item = T>,
        close: &str,
        each: impl Fn(&mut Self, T),
    ) {
        self.text(open);
        for (index, item) in items.into_iter().enumerate() {
            self.text(if index > 0 { ", " } else { "" });
            each(self, item);
        }
        self.text(close);
    }

    pub fn indented(&mut self, inside: impl FnOnce(&mut Self)) {
        self.indent += 2;
        inside(self);
        self.indent -= 2;
    }

    pub fn new_line(&mut self) {
        self.lines.push(Line::new(self.indent.min(DEEPEST), ""));
    }

    pub fn line(&mut self) -> &mut Line {
        self.lines.last_mut().expect("a section starts with two lines")
    }

    pub fn text(&mut self, text: &str) {
        self.line().text.push_str(text);
    }
}
