//! Files and their items.

use super::Formatter;
use super::layout::{Doc, WIDTH};
use super::sequence::ROUND;
use crate::parse::ast::*;
use crate::source::Span;

impl<'a> Formatter<'a> {
    pub fn file(&mut self, file: &'a File) -> Doc<'a> {
        let items = self.parts(&file.items, |item| item.span.start, Self::item, self.text.len() as u32);
        self.whole_file(&items)
    }

    fn item(&mut self, item: &'a Item) -> Doc<'a> {
        let (start, end) = (self.word(if item.private { "private " } else { "" }), item.span.end);
        match &item.kind {
            ItemKind::Module(module) => {
                let items = self.parts(&module.items, |item| item.span.start, Self::item, end);
                start + "module " + self.path(&module.path) + " " + self.braces(&items, true)
            }
            ItemKind::Use(import) => {
                let doc = start + (if import.flat { "use flat " } else { "use " }) + self.path(&import.path);
                import.alias.as_ref().map_or(doc, |alias| doc + " as " + alias.name.as_str())
            }
            ItemKind::Binding(binding) => self.binding(start, binding),
            ItemKind::Data(data) => {
                start + "data " + self.declared(&data.name, &data.params) + " =" + self.constructors(data)
            }
            ItemKind::Alias(alias) => {
                start + "type " + self.declared(&alias.name, &alias.params) + " = " + self.ty(&alias.ty)
            }
            ItemKind::Test(test) => start + "test " + self.string(test.name_span) + " =" + self.hang(&test.body),
            ItemKind::Interface(interface) => {
                let message = |this: &mut Self, message| this.word("handle ") + this.constructor(message);
                let text = self.text;
                let messages =
                    self.parts(&interface.messages, |message| handle_before(text, message.span), message, end);
                start
                    + "interface "
                    + self.declared(&interface.name, &interface.params)
                    + " "
                    + self.braces(&messages, false)
            }
            ItemKind::Process(process) => start + self.process(process, end),
            ItemKind::Trait(Trait { name, param, constraints, members }) => {
                let head = start + "trait " + self.declared(name, std::slice::from_ref(param));
                head + self.constraints(constraints) + " " + self.bindings(members, end)
            }
            ItemKind::Impl(Impl { implemented, ty, constraints, members, .. }) => {
                let head = start + "impl " + self.path(implemented) + "[" + self.ty(ty) + "]";
                head + self.constraints(constraints) + " " + self.bindings(members, end)
            }
            ItemKind::Error(_) => self.written(item.span),
        }
    }

    fn declared(&self, name: &'a Ident, params: &'a [Ident]) -> Doc<'a> {
        let (name, names) = (self.word(&name.name), params.iter().map(|param| self.word(&param.name)));
        if params.is_empty() { name } else { name + "[" + self.pen.join(names, self.word(", ")) + "]" }
    }

    fn constraints(&self, constraints: &'a [Constraint]) -> Doc<'a> {
        let constraint = |Constraint { variable, traits }: &'a Constraint| {
            self.label(Some(variable)) + self.pen.join(traits.iter().map(|path| self.path(path)), self.word(" + "))
        };
        let all = self.pen.join(constraints.iter().map(constraint), self.word(", "));
        if constraints.is_empty() { all } else { self.word(" where ") + all }
    }

    /// The members of a trait or an impl. If there is just one and it is short, it shares the line of the head.
    fn bindings(&mut self, members: &'a [Item], end: u32) -> Doc<'a> {
        let members = self.parts(members, |member| member.span.start, Self::item, end);
        let on_lines = self.braces(&members, true);
        match members.parts[..] {
            [(_, only)] if !members.has_comments() && !only.must_break() => {
                let beside = self.word("{ ") + only.flat_within(WIDTH) + " }";
                beside.if_room(beside.width, on_lines)
            }
            _ => on_lines,
        }
    }

    fn binding(&mut self, start: Doc<'a>, binding: &'a Binding) -> Doc<'a> {
        let mut heading = start + (if binding.export { "export " } else { "" }) + binding.name.name.as_str();
        if let Some(Signature { ty, constraints }) = &binding.signature {
            heading += self.word(" :: ") + self.ty(ty) + self.constraints(constraints);
        }
        match &binding.body {
            Body::Required => heading,
            Body::Expr(value) if binding.signature.is_some() => self.definition(heading, value),
            Body::Expr(value) => heading + " =" + self.hang(value),
            Body::Extern { span, .. } => {
                let gap = self.whole_gap(span.start);
                heading + (self.across(gap, self.pen.line()) + "= " + self.foreign(*span)).nest().group()
            }
        }
    }

    /// `extern "symbol" from "library"`, with its strings as they are spelt.
    fn foreign(&mut self, span: Span) -> Doc<'a> {
        let text = &self.text[span.range()];
        if self.skip_comments(span) || text.contains("r\"") || text.contains("\"\"\"") {
            return self.written(span);
        }
        let mut is_escaped = false;
        let is_quote = |c: char| {
            let was_escaped = is_escaped;
            is_escaped = c == '\\' && !was_escaped;
            c == '"' && !was_escaped
        };
        let strings = text.split(is_quote).skip(1).step_by(2).map(|string| self.word("\"") + string + "\"");
        self.word("extern ") + self.pen.join(strings, self.word(" from "))
    }

    fn fields(&mut self, fields: &'a [Field]) -> Doc<'a> {
        let Some(last) = fields.last() else { return self.pen.nil() };
        let start = |field: &&Field| field.name.as_ref().map_or(field.ty.span, |name| name.span).start;
        let field = |this: &mut Self, field: &'a Field| this.label(field.name.as_ref()) + this.ty(&field.ty);
        let parts = self.parts(fields, start, field, self.next_token(last.ty.span.end));
        self.brackets(ROUND, &parts, false)
    }

    fn constructor(&mut self, constructor: &'a Constructor) -> Doc<'a> {
        self.word(&constructor.name.name) + self.fields(&constructor.fields)
    }

    fn constructors(&mut self, data: &'a Data) -> Doc<'a> {
        let mut doc = self.pen.nil();
        for (index, constructor) in data.constructors.iter().enumerate() {
            let gap = self.whole_gap(constructor.span.start);
            if data.constructors.len() == 1 && !gap.ends_line {
                return self.across(gap, self.word(" ")) + self.constructor(constructor);
            }
            let bar = if index == 0 { self.pen.if_broken("| ") } else { self.word("| ") };
            doc += self.across(gap, self.pen.line()) + bar + self.constructor(constructor).nest();
        }
        doc.nest().group()
    }

    fn process(&mut self, process: &'a Process, end: u32) -> Doc<'a> {
        let mut doc =
            self.word("process ") + self.declared(&process.name, &process.params) + self.fields(&process.fields);
        for (index, interface) in process.interfaces.iter().enumerate() {
            doc += self.word(if index == 0 { ": " } else { ", " }) + self.ty(interface);
        }
        doc + " " + self.members(&process.members, end)
    }

    /// The body of a process.
    pub fn members(&mut self, members: &'a [Member], end: u32) -> Doc<'a> {
        let start = |(Member::Var { span, .. } | Member::Handler { span, .. }): &&Member| span.start;
        let members = self.parts(members, start, Self::member, end);
        self.braces(&members, true)
    }

    fn member(&mut self, member: &'a Member) -> Doc<'a> {
        let (heading, value) = match member {
            Member::Var { name, ty, value, .. } => {
                let heading = self.word("var ") + name.name.as_str();
                (ty.as_ref().map_or(heading, |ty| heading + " :: " + self.ty(ty)), value)
            }
            Member::Handler { message, body, .. } => {
                (self.word("handle ") + self.constructor(message).flat_if_short(), body)
            }
        };
        heading + " =" + self.hang(value)
    }
}

/// Where the `handle` before a message starts.
fn handle_before(text: &str, message: Span) -> u32 {
    text[..message.start as usize].trim_end().strip_suffix("handle").map_or(message.start, |before| before.len() as u32)
}
