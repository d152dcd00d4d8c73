//! Patterns and literals.

use super::Formatter;
use super::layout::Doc;
use super::sequence::{ROUND, SQUARE};
use crate::parse::ast::*;
use crate::source::Span;

impl<'a> Formatter<'a> {
    /// Only a negative number has room for anything between its tokens.
    pub fn literal(&mut self, span: Span) -> Doc<'a> {
        let text = &self.text[span.range()];
        match text.strip_prefix('-') {
            Some(rest) => self.word("-") + rest.rsplit(|c: char| c.is_whitespace() || c == '/').next().unwrap_or(rest),
            None => self.string(span),
        }
    }

    /// A string as it is spelt. One on several lines is indented a step further than the code around it.
    pub fn string(&self, span: Span) -> Doc<'a> {
        let text = &self.text[span.range()];
        let Some((opening, (lines, closing))) = text
            .split_once('\n')
            .map(|(first, rest)| (first, rest.split_at(rest.rfind('\n').map_or(0, |end| end + 1))))
        else {
            return self.word(text);
        };
        let indentation = closing.trim_end_matches('"');
        let lines = lines.split_terminator('\n').map(|line| match line.strip_prefix(indentation) {
            // Plain text, so that an empty line is not indented.
            None | Some("") => self.pen.weightless("\n"),
            Some(line) => self.pen.hard_line() + self.pen.weightless(line),
        });
        let inside = lines.fold(self.pen.nil(), |doc, line| doc + line);
        self.word(opening.trim_end()) + (inside + self.pen.hard_line() + "\"\"\"").nest()
    }

    pub fn pattern(&mut self, pattern: &'a Pattern) -> Doc<'a> {
        let (comments, end) = (self.inline_comments(pattern.span.start), pattern.span.end);
        let doc = match &pattern.kind {
            PatternKind::Wildcard => self.word("_"),
            PatternKind::Name(name) => self.word(name),
            PatternKind::Literal(_) | PatternKind::Error => self.literal(pattern.span),
            PatternKind::As(name, inner) => self.word(&name.name) + " @ " + self.pattern(inner),
            PatternKind::Paren(inner) => self.word("(") + self.pattern(inner) + ")",
            PatternKind::Or(choices) => {
                let mut doc = self.pattern(&choices[0]);
                for choice in &choices[1..] {
                    let gap = self.gap(choice.span.start);
                    doc += (self.across(gap, self.pen.line().group()) + "| " + self.pattern(choice)).nest();
                }
                doc
            }
            PatternKind::Tuple(items) => {
                let parts = self.parts(items, |item| item.span.start, Self::pattern, end);
                self.brackets(ROUND, &parts, false).flat_if_short()
            }
            PatternKind::Constructor { path, fields, open: false } if fields.is_empty() => self.path(path),
            PatternKind::Constructor { path, fields, open } => {
                let start = |field: &Option<&FieldPattern>| {
                    field
                        .map_or(end - 1, |field| field.name.as_ref().map_or(field.pattern.span, |name| name.span).start)
                };
                let field = |this: &mut Self, field: Option<&'a FieldPattern>| match field {
                    Some(field) => this.label(field.name.as_ref()) + this.pattern(&field.pattern),
                    None => this.word(".."),
                };
                let parts = self.parts(fields.iter().map(Some).chain(open.then_some(None)), start, field, end);
                self.path(path) + self.brackets(ROUND, &parts, false).flat_if_short()
            }
            PatternKind::List { items, rest } => {
                let all = items.iter().map(|item| (false, item)).chain(rest.as_deref().map(|rest| (true, rest)));
                let item = |this: &mut Self, (is_rest, item): (bool, &'a Pattern)| match (is_rest, &item.kind) {
                    (false, _) => this.pattern(item),
                    (true, PatternKind::Wildcard) => this.word(".."),
                    (true, _) => this.word("..") + this.pattern(item),
                };
                let parts = self.parts(all, |(_, item)| item.span.start, item, end);
                self.brackets(SQUARE, &parts, false).flat_if_short()
            }
        };
        comments.map_or(doc, |comments| comments + doc)
    }
}
