//! Parts in brackets or braces, or in a whole file, with the comments between them.

use super::Formatter;
use super::comments::Gap;
use super::layout::Doc;

pub const ROUND: [&str; 2] = ["(", ")"];

pub const SQUARE: [&str; 2] = ["[", "]"];

/// What stands in brackets, with the gap before each part and after the last.
pub struct Parts<'a> {
    pub parts: Vec<(Gap<'a>, Doc<'a>)>,
    end: Gap<'a>,
}

impl Parts<'_> {
    pub fn has_comments(&self) -> bool {
        !(self.end.is_empty() && self.parts.iter().all(|(gap, _)| gap.is_empty()))
    }

    /// Keeps a list on several lines if any of its parts starts one, as `breaks` says. A list that `fills` its lines
    /// keeps its rows.
    pub fn keep_breaks(&mut self, breaks: &[bool], fills: bool) {
        if breaks.contains(&true) {
            for (index, (gap, _)) in self.parts.iter_mut().enumerate() {
                gap.ends_line |= index == 0 || !fills || breaks[index];
            }
            self.end.ends_line = true;
        }
    }
}

impl<'a> Formatter<'a> {
    /// The comments before a closing bracket, without a last line end.
    fn closing(&self, gap: Gap<'a>, keeps_empty_line: bool) -> Doc<'a> {
        let trailing = gap.trailing.unwrap_or(self.pen.nil());
        gap.own_lines.map_or(trailing, |lines| trailing + self.line_end(keeps_empty_line && gap.empty_before) + lines)
    }

    /// Lays out each of `nodes`. Comments before `end` belong to them.
    pub fn parts<T>(
        &mut self,
        nodes: impl IntoIterator<Item = T>,
        start: impl Fn(&T) -> u32,
        mut each: impl FnMut(&mut Self, T) -> Doc<'a>,
        end: u32,
    ) -> Parts<'a> {
        let mut parts = Vec::new();
        for node in nodes {
            let gap = self.gap(start(&node));
            let comments = self.inline_comments(start(&node));
            let doc = each(self, node);
            parts.push((gap, comments.map_or(doc, |comments| comments + doc)));
        }
        Parts { parts, end: self.whole_gap(end) }
    }

    /// One part a line, each after a line end. If `spaces_out`, a part of several lines has empty lines around it.
    fn lines(&self, Parts { parts, end }: &Parts<'a>, spaces_out: bool, starts_file: bool) -> Doc<'a> {
        let (mut doc, mut previous) = (self.pen.nil(), None::<Doc>);
        for &(gap, part) in parts {
            let is_spaced =
                |previous: Doc| gap.empty_before || spaces_out && (previous.must_break() || part.must_break());
            doc += gap.trailing.unwrap_or(self.pen.nil());
            if previous.is_some() || !starts_file || gap.trailing.is_some() {
                doc += self.line_end(previous.is_some_and(is_spaced));
            }
            doc = gap.own_lines.map_or(doc, |lines| doc + lines + self.line_end(gap.empty_after)) + part;
            previous = Some(part);
        }
        match end.own_lines {
            Some(lines) if starts_file && parts.is_empty() => lines,
            _ => doc + self.closing(*end, !parts.is_empty()),
        }
    }

    pub fn whole_file(&self, parts: &Parts<'a>) -> Doc<'a> {
        if parts.parts.is_empty() && !parts.has_comments() {
            self.pen.nil()
        } else {
            self.lines(parts, true, true) + self.pen.hard_line()
        }
    }

    pub fn braces(&self, parts: &Parts<'a>, spaces_out: bool) -> Doc<'a> {
        if parts.parts.is_empty() && !parts.has_comments() {
            return self.word("{}");
        }
        self.word("{") + self.lines(parts, spaces_out, false).nest() + self.pen.hard_line() + "}"
    }

    /// All on one line, or one part a line with a comma after each. If `fills`, a line holds as many as fit.
    pub fn brackets(&self, [open, close]: [&'a str; 2], all: &Parts<'a>, fills: bool) -> Doc<'a> {
        let Parts { parts, end } = all;
        if parts.is_empty() && end.is_empty() {
            return self.word(open) + close;
        }
        let mut inside = self.pen.nil();
        for (index, &(gap, part)) in parts.iter().enumerate() {
            let separator = match index {
                0 => self.pen.tight_line(),
                _ if fills => self.pen.line().group(),
                _ => self.pen.line(),
            };
            let comma = if index + 1 < parts.len() { self.word(",") } else { self.pen.if_broken(",") };
            inside += self.across(gap, separator) + part + comma;
        }
        let last = if end.ends_line { self.pen.hard_line() } else { self.pen.tight_line() };
        (self.word(open) + (inside + self.closing(*end, false)).nest() + last + close).group()
    }

    /// One thing in brackets that allow no comma.
    pub fn enclosed(&self, [open, close]: [&'a str; 2], Parts { parts, end }: &Parts<'a>) -> Doc<'a> {
        let (gap, inside) = parts[0];
        if !gap.ends_line && !end.ends_line {
            return self.word(open) + self.across(gap, self.pen.nil()) + inside + self.closing(*end, false) + close;
        }
        let inside = self.across(gap, self.pen.hard_line()) + inside + self.closing(*end, false);
        self.word(open) + inside.nest() + self.pen.hard_line() + close
    }
}
