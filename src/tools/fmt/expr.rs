//! Expressions and statements.

use super::Formatter;
use super::layout::{Doc, WIDTH};
use super::sequence::{Parts, ROUND, SQUARE};
use crate::parse::ast::*;

/// Whether it opens a brace or a list on the line where it starts, and closes that on a line of its own.
fn opens_a_body(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Block(_) | ExprKind::Match { .. } | ExprKind::List { .. } | ExprKind::Spawn(_) => true,
        ExprKind::Lambda { body, .. } => opens_a_body(body),
        _ => false,
    }
}

fn is_method_call(suffix: &Suffix) -> bool {
    matches!(suffix.kind, SuffixKind::Method(..))
}

fn is_short_literal(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Literal(_)) && expr.span.range().len() <= 12
}

impl<'a> Formatter<'a> {
    /// Whether it starts with a text on several lines, whose opening quotes stay on the line before.
    fn starts_with_long_text(&self, expr: &Expr) -> bool {
        let text = &self.text[expr.span.range()];
        text.strip_prefix('r').unwrap_or(text).starts_with("\"\"\"")
    }

    /// What follows `=`, `=>`, a condition or `else`: on the same line if it can be, and otherwise indented below.
    pub fn hang(&mut self, expr: &'a Expr) -> Doc<'a> {
        let gap = self.gap(expr.span.start);
        let doc = self.expr(expr);
        let below = (self.across(gap, self.pen.line()) + doc).nest().group();
        if gap.ends_line {
            return below;
        }
        let beside = self.across(gap, self.word(" ")) + doc;
        match &expr.kind {
            ExprKind::Block(_) => beside,
            _ if self.starts_with_long_text(expr) => beside,
            ExprKind::Match { .. } | ExprKind::List { .. } | ExprKind::Lambda { .. } | ExprKind::Spawn(_) => {
                beside.if_room(beside.head, below)
            }
            ExprKind::Postfix { suffixes, .. }
                if suffixes.iter().filter(|suffix| is_method_call(suffix)).count() > 1 && !doc.must_break() =>
            {
                below.if_room_below(doc.width, beside.if_room(beside.head, below))
            }
            ExprKind::Postfix { .. } | ExprKind::Tuple(_) | ExprKind::New { .. } | ExprKind::Send { .. } => {
                let opened = beside.if_room(beside.head, below);
                if doc.must_break() { opened } else { below.if_room_below(doc.width, opened) }
            }
            _ => below,
        }
    }

    pub fn expr(&mut self, expr: &'a Expr) -> Doc<'a> {
        // Every expression follows something that a line may end with.
        let comments = self.has_comment_before(expr.span.start).then(|| {
            let gap = self.gap(expr.span.start);
            self.across(gap, self.pen.nil()) + self.inline_comments(expr.span.start).unwrap_or(self.pen.nil())
        });
        let doc = self.bare_expr(expr);
        comments.map_or(doc, |comments| comments + doc)
    }

    fn exprs(&mut self, exprs: &'a [Expr], end: u32) -> Parts<'a> {
        self.parts(exprs, |expr| expr.span.start, Self::expr, end)
    }

    fn enclose(&mut self, brackets: [&'a str; 2], expr: &'a Expr, end: u32) -> Doc<'a> {
        let parts = self.exprs(std::slice::from_ref(expr), end);
        self.enclosed(brackets, &parts)
    }

    fn bare_expr(&mut self, expr: &'a Expr) -> Doc<'a> {
        let end = expr.span.end;
        match &expr.kind {
            ExprKind::Literal(_) => self.literal(expr.span),
            ExprKind::Interpolation(_) | ExprKind::Error => {
                self.skip_comments(expr.span);
                self.string(expr.span)
            }
            ExprKind::Name(name) => self.word(name),
            ExprKind::Paren(inner) => self.enclose(ROUND, inner, end),
            ExprKind::Tuple(items) => {
                let parts = self.exprs(items, end);
                self.brackets(ROUND, &parts, false)
            }
            ExprKind::List { items, tail } => {
                let all = items.iter().map(|item| ("", item)).chain(tail.as_deref().map(|tail| ("..", tail)));
                let breaks: Vec<bool> =
                    all.clone().map(|(dots, item)| self.starts_line(dots, item.span.start)).collect();
                let mut parts = self.parts(
                    all,
                    |(_, item)| item.span.start,
                    |this, (dots, item)| this.word(dots) + this.expr(item),
                    end,
                );
                let fills = items.iter().all(is_short_literal);
                parts.keep_breaks(&breaks, fills);
                self.brackets(SQUARE, &parts, fills)
            }
            ExprKind::Lambda { params, body } => self.params(params) + " =>" + self.hang(body),
            ExprKind::Postfix { base, suffixes } => self.chain(base, suffixes),
            ExprKind::Unary { op, operand } => {
                // A `-` and a space at the start of a line would continue the line before.
                let comments = self.has_comment_before(operand.span.start).then(|| {
                    let gap = self.whole_gap(operand.span.start);
                    self.across(gap, self.word(" "))
                });
                comments.unwrap_or(self.pen.nil()) + op.symbol() + self.expr(operand)
            }
            ExprKind::Binary { first, links } => self.binary(first, links),
            ExprKind::If { branches, otherwise } => self.conditional(branches, otherwise.as_deref()),
            ExprKind::Match { subject, arms } => {
                let subject = match subject.kind {
                    ExprKind::Tuple(_) => self.bare_expr(subject),
                    _ => self.enclose(ROUND, subject, subject.span.end),
                };
                let arms = self.parts(arms, |arm| arm.span.start, Self::arm, end);
                let opening = self.word("match") + subject.flat_if_short() + " ";
                let mut whole = opening + self.braces(&arms, false);
                // It is better to start on a new line than to break a subject that would fit there.
                if opening.width <= WIDTH * 9 / 10 {
                    whole.head = opening.width + 1;
                }
                whole
            }
            ExprKind::Block(statements) => {
                let statements = self.parts(statements, |statement| statement.span.start, Self::statement, end);
                self.braces(&statements, false)
            }
            ExprKind::New { process, args } => self.word("new ") + self.path(process) + self.arguments(args, end),
            ExprKind::Spawn(spawn) => {
                self.word("new ") + self.ty(&spawn.interface) + " " + self.members(&spawn.members, end)
            }
            ExprKind::Send { target, message, args } => {
                let sent = self.expr(target) + " ! " + message.name.as_str();
                if args.is_empty() { sent } else { sent + self.arguments(args, end) }
            }
            ExprKind::Assign { target, op, value } => {
                self.word(&target.name) + " " + op.map_or(":", BinaryOp::symbol) + "=" + self.hang(value)
            }
        }
    }

    fn params(&mut self, params: &'a [Param]) -> Doc<'a> {
        if let [Param { pattern: only @ Pattern { kind: PatternKind::Name(_) | PatternKind::Wildcard, .. }, ty: None }] =
            params
            && !self.has_comment_before(only.span.start)
        {
            return self.pattern(only);
        }
        let param = |this: &mut Self, param: &'a Param| {
            let pattern = this.pattern(&param.pattern);
            param.ty.as_ref().map_or(pattern, |ty| pattern + ": " + this.ty(ty))
        };
        let end = params
            .last()
            .map_or(0, |last| self.next_token(last.ty.as_ref().map_or(last.pattern.span, |ty| ty.span).end));
        let parts = self.parts(params, |param| param.pattern.span.start, param, end);
        self.brackets(ROUND, &parts, false).flat_within(WIDTH * 3 / 4)
    }

    /// Where the next token other than a comma starts, for the punctuation whose places the tree does not record.
    pub fn next_token(&self, mut from: u32) -> u32 {
        let mut comments = self.comments[self.comments.partition_point(|comment| comment.start < from)..].iter();
        loop {
            let rest = &self.text[from as usize..];
            from += (rest.len() - rest.trim_start_matches(|c: char| c == ',' || c.is_whitespace()).len()) as u32;
            match comments.next() {
                Some(comment) if comment.start == from => from = comment.end,
                _ => return from,
            }
        }
    }

    /// A last argument that opens a body starts on the line of the call, if all before it fit there.
    fn arguments(&mut self, args: &'a [Arg], end: u32) -> Doc<'a> {
        let start =
            |arg: &&Arg| if let ArgKind::Named(name) = &arg.kind { name.span.start } else { arg.value.span.start };
        let argument = |this: &mut Self, arg: &'a Arg| match &arg.kind {
            ArgKind::Positional => this.expr(&arg.value),
            ArgKind::Named(name) => this.label(Some(name)) + this.expr(&arg.value),
            ArgKind::Spread => this.word("..") + this.expr(&arg.value),
        };
        let parts = self.parts(args, start, argument, end);
        let listed = self.brackets(ROUND, &parts, false);
        let (Some(((_, last), others)), Some(Arg { value, .. })) = (parts.parts.split_last(), args.last()) else {
            return listed;
        };
        let is_lambda = matches!(value.kind, ExprKind::Lambda { .. });
        let is_text = self.starts_with_long_text(value);
        let hugs = opens_a_body(value) && (last.must_break() || others.is_empty())
            || (is_lambda || is_text) && last.must_break();
        if !hugs || parts.has_comments() || others.iter().any(|(_, other)| other.must_break()) {
            return if args.iter().all(|arg| is_short_literal(&arg.value) || matches!(arg.value.kind, ExprKind::Name(_)))
            {
                listed.flat_if_short()
            } else {
                listed
            };
        }
        let before = others.iter().fold(self.word("("), |doc, (_, other)| doc + *other + ", ");
        let mut hugged = before + *last + ")";
        hugged.head = before.width + last.head;
        hugged.if_room(hugged.head, listed)
    }

    fn suffix(&mut self, suffix: &'a Suffix) -> Doc<'a> {
        match &suffix.kind {
            SuffixKind::Field(name) => self.word(".") + name.name.as_str(),
            SuffixKind::Method(name, args) => {
                self.word(".") + name.name.as_str() + self.arguments(args, suffix.span.end)
            }
            SuffixKind::TupleItem(_) => {
                let text = &self.text[suffix.span.range()];
                self.word(".") + &text[text.trim_end_matches(|c: char| c.is_ascii_digit()).len()..]
            }
            SuffixKind::Call(args) => self.arguments(args, suffix.span.end),
            SuffixKind::Index(index) => self.enclose(SQUARE, index, suffix.span.end),
        }
    }

    /// A chain of several method calls that does not fit has each on a line of its own, as has one that its author broke.
    fn chain(&mut self, base: &'a Expr, suffixes: &'a [Suffix]) -> Doc<'a> {
        let mut start = self.expr(base);
        // `List.range(0, 9)` and `io.args()` read as one call.
        let is_qualifier = matches!(&base.kind, ExprKind::Name(name) if is_upper(name) || name.len() <= 2);
        let (mut calls, mut has_comments, mut is_broken) = (Vec::new(), false, false);
        for (index, suffix) in suffixes.iter().enumerate() {
            let is_commented = !matches!(suffix.kind, SuffixKind::Call(_) | SuffixKind::Index(_))
                && self.has_comment_before(suffix.span.start);
            let starts_line =
                self.text[suffix.span.range()].starts_with('.') && self.starts_line("", suffix.span.start);
            is_broken |= starts_line;
            if is_commented || starts_line || is_method_call(suffix) && !(index == 0 && is_qualifier) {
                has_comments |= is_commented;
                calls.push((self.whole_gap(suffix.span.start), self.suffix(suffix)));
            } else {
                let doc = self.suffix(suffix);
                *calls.last_mut().map_or(&mut start, |(_, call)| call) += doc;
            }
        }
        let Some((&(_, last), others)) = calls.split_last() else { return start };
        let line = if is_broken { self.pen.hard_line() } else { self.pen.tight_line() };
        let lines = calls.iter().fold(self.pen.nil(), |doc, &(gap, call)| doc + self.across(gap, line) + call);
        let broken = start + lines.nest().group();
        let before = others.iter().fold(start, |doc, &(_, call)| doc + call);
        if is_broken || has_comments || others.iter().any(|(_, call)| call.must_break()) {
            return broken;
        }
        let mut together = before + last;
        if others.is_empty() && (start.must_break() || start.width <= 20) {
            return together;
        }
        if start.must_break() || !last.must_break() {
            return if start.must_break() { broken } else { (start + lines.nest()).group() };
        }
        together.head = before.width + last.head;
        let mut chosen = together.if_room(together.head, broken);
        chosen.head = start.head;
        chosen
    }

    fn binary(&mut self, first: &'a Expr, links: &'a [Link]) -> Doc<'a> {
        let (first, mut rest) = (self.expr(first), self.pen.nil());
        for link in links {
            let gap = self.gap(link.operand.span.start);
            let operand = self.expr(&link.operand);
            let is_attached =
                links.len() == 1 && (opens_a_body(&link.operand) || first.must_break() || operand.width <= 4);
            if is_attached && !gap.ends_line {
                return first + self.across(gap, self.word(" ")) + link.op.symbol() + " " + operand;
            }
            rest += self.across(gap, self.pen.line()) + link.op.symbol() + " " + operand;
        }
        (first + rest.nest()).group()
    }

    fn conditional(&mut self, branches: &'a [Branch], otherwise: Option<&'a Expr>) -> Doc<'a> {
        let (mut doc, mut previous) = (self.pen.nil(), None::<&Expr>);
        let arms = branches.iter().map(|branch| (Some(&branch.condition), &branch.body));
        for (condition, body) in arms.chain(otherwise.map(|body| (None, body))) {
            if let Some(previous) = previous {
                let gap = self.whole_gap(self.next_token(previous.span.end));
                let is_block = matches!(&previous.kind, ExprKind::Block(statements) if !statements.is_empty())
                    || matches!(previous.kind, ExprKind::Match { .. });
                doc += self.across(gap, if is_block { self.word(" ") } else { self.pen.line() });
                doc += if condition.is_some() { "else " } else { "else" };
            }
            if let Some(condition) = condition {
                let end = self.next_token(condition.span.end);
                doc += self.word("if ") + self.enclose(ROUND, condition, end).flat_if_short();
            }
            doc += self.hang(body);
            previous = Some(body);
        }
        doc.group()
    }

    fn arm(&mut self, arm: &'a Arm) -> Doc<'a> {
        let mut doc = self.word("case ") + self.pattern(&arm.pattern);
        if let Some(guard) = &arm.guard {
            let gap = self.gap(guard.span.start);
            doc += (self.across(gap, self.word(" ")) + "if " + self.expr(guard).flat_if_short()).nest();
        }
        doc + " =" + self.hang(&arm.body)
    }

    fn statement(&mut self, statement: &'a Statement) -> Doc<'a> {
        let (pattern, ty, sign, value) = match &statement.kind {
            StatementKind::Expr(expr) => return self.expr(expr),
            StatementKind::Let { pattern, ty, value, otherwise: Some(other) } => {
                let pattern = self.pattern(pattern);
                let heading = ty.as_ref().map_or(pattern, |ty| pattern + " :: " + self.ty(ty));
                let binding = heading + " =" + self.hang(value);
                let gap = self.whole_gap(self.next_token(value.span.end));
                let ending = self.word("else") + self.hang(other);
                let below = binding + (self.across(gap, self.pen.line()) + ending).nest().group();
                if gap.ends_line || !(opens_a_body(other) && ending.must_break()) {
                    return below;
                }
                let beside = self.across(gap, self.word(" ")) + ending;
                return binding + beside.if_room(beside.head, (self.across(gap, self.pen.hard_line()) + ending).nest());
            }
            StatementKind::Let { pattern, ty, value, otherwise: None } => (pattern, ty, "=", value),
            StatementKind::Bind { pattern, ty, value } => (pattern, ty, "<-", value),
        };
        let pattern = self.pattern(pattern);
        match ty {
            Some(ty) if sign == "=" => {
                let heading = pattern + " :: " + self.ty(ty);
                self.definition(heading, value)
            }
            Some(ty) => pattern + " :: " + self.ty(ty) + " <-" + self.hang(value),
            None => pattern + " " + sign + self.hang(value),
        }
    }

    /// `heading = value`. A function whose parameters do not fit after its signature starts on the next line.
    pub fn definition(&mut self, heading: Doc<'a>, value: &'a Expr) -> Doc<'a> {
        if !matches!(value.kind, ExprKind::Lambda { .. }) {
            return heading + " =" + self.hang(value);
        }
        let gap = self.gap(value.span.start);
        let value = self.word("= ") + self.expr(value);
        let below = heading.group() + (self.across(gap, self.pen.hard_line()) + value).nest();
        if gap.ends_line {
            return below;
        }
        let beside = heading + self.across(gap, self.word(" ")) + value;
        beside.if_room(heading.width.saturating_add(1 + value.head), below)
    }
}
