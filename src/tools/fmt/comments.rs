//! The gaps between the parts of an expression or an item, and the comments in them.
//!
//! Comments are written in source order, each at the first gap that is reached after it. A gap stands only where a
//! line may end without changing the meaning.

use super::Formatter;
use super::layout::Doc;
use crate::source::Span;

/// The comments between two parts.
#[derive(Clone, Copy)]
pub struct Gap<'a> {
    /// Those that stay behind the earlier part, on its line.
    pub trailing: Option<Doc<'a>>,
    /// Those on lines of their own, without the last line end.
    pub own_lines: Option<Doc<'a>>,
    /// Whether a comment makes the line end here.
    pub ends_line: bool,
    /// Whether an empty line comes before the comments, and after them.
    pub empty_before: bool,
    pub empty_after: bool,
}

impl Gap<'_> {
    pub(super) fn is_empty(&self) -> bool {
        self.trailing.is_none() && self.own_lines.is_none()
    }
}

impl<'a> Formatter<'a> {
    fn next_comment(&self, limit: u32) -> Option<Span> {
        self.comments.first().copied().filter(|comment| comment.start < limit)
    }

    fn take_comment(&mut self) -> &'a str {
        let comment = self.text[self.comments[0].range()].trim_end();
        self.comments = &self.comments[1..];
        comment
    }

    fn space_before(&self, offset: u32) -> &'a str {
        let before = &self.text[..offset as usize];
        &before[before.trim_end().len()..]
    }

    fn follows_empty_line(&self, offset: u32) -> bool {
        self.space_before(offset).matches('\n').nth(1).is_some()
    }

    fn fits_in_a_line(&self, comment: Span) -> bool {
        let text = &self.text[comment.range()];
        text.starts_with("/*") && !text.contains('\n')
    }

    /// Whether only spaces and such comments lie between the next comment and `limit`.
    fn leads_up_to(&self, limit: u32) -> bool {
        let mut comments = self.comments.iter().take_while(|comment| comment.start < limit).peekable();
        while let Some(&comment) = comments.next() {
            let next = comments.peek().map_or(limit, |next| next.start);
            let between = self.text.get(comment.end as usize..next as usize);
            if !self.fits_in_a_line(comment)
                || !between.is_some_and(|text| text.bytes().all(|byte| matches!(byte, b' ' | b'\t')))
            {
                return false;
            }
        }
        true
    }

    /// The `/* short */` comments before something that starts at `limit`.
    pub fn inline_comments(&mut self, limit: u32) -> Option<Doc<'a>> {
        let mut doc = None;
        while self.next_comment(limit).is_some_and(|comment| self.fits_in_a_line(comment)) {
            let comment = self.take_comment();
            doc = Some(doc.unwrap_or(self.pen.nil()) + comment + " ");
        }
        doc
    }

    /// Passes over the comments in text that is copied as it is, and says whether there were any.
    pub fn skip_comments(&mut self, span: Span) -> bool {
        let count = self.comments.iter().take_while(|comment| comment.start < span.end).count();
        self.comments = &self.comments[count..];
        count > 0
    }

    pub fn has_comment_before(&self, limit: u32) -> bool {
        self.next_comment(limit).is_some()
    }

    /// Takes the comments before `limit`. If `leaves_inline`, short ones that lead up to it are left for what is there.
    fn gap_to(&mut self, limit: u32, leaves_inline: bool) -> Gap<'a> {
        let mut gap =
            Gap { trailing: None, own_lines: None, ends_line: false, empty_before: false, empty_after: false };
        let mut next = limit;
        while let Some(comment) = self.next_comment(limit) {
            if leaves_inline && self.leads_up_to(limit) {
                next = comment.start;
                break;
            }
            let space = self.space_before(comment.start);
            let starts_line = space.contains('\n') || space.len() == comment.start as usize;
            let (is_short, after_empty) = (self.fits_in_a_line(comment), self.follows_empty_line(comment.start));
            let text = self.take_comment();
            if starts_line || gap.ends_line {
                gap.empty_before |= after_empty && gap.own_lines.is_none();
                let above = gap.own_lines.map_or(self.pen.nil(), |above| above + self.line_end(after_empty));
                gap.own_lines = Some(above + self.pen.weightless(text));
                gap.ends_line = true;
            } else {
                let text =
                    if is_short { self.word(" ") + text } else { self.pen.weightless(" ") + self.pen.weightless(text) };
                gap.trailing = Some(gap.trailing.map_or(text, |before| before + text));
                gap.ends_line = !is_short;
            }
        }
        let last = if gap.own_lines.is_some() { &mut gap.empty_after } else { &mut gap.empty_before };
        *last = self.follows_empty_line(next);
        gap
    }

    /// The gap before something that starts at `limit`.
    pub fn gap(&mut self, limit: u32) -> Gap<'a> {
        self.gap_to(limit, true)
    }

    /// The gap before an operator or a closing bracket at `limit`.
    pub fn whole_gap(&mut self, limit: u32) -> Gap<'a> {
        self.gap_to(limit, false)
    }

    pub(super) fn line_end(&self, is_doubled: bool) -> Doc<'a> {
        // The first is plain text, so that the empty line is not indented.
        if is_doubled { self.pen.weightless("\n") + self.pen.hard_line() } else { self.pen.hard_line() }
    }

    /// The gap's comments around `separator`, which gives way to a line end if they need one.
    pub fn across(&self, gap: Gap<'a>, separator: Doc<'a>) -> Doc<'a> {
        let separator = if gap.ends_line { self.pen.hard_line() } else { separator };
        let doc = gap.trailing.map_or(separator, |trailing| trailing + separator);
        gap.own_lines.map_or(doc, |lines| doc + lines + self.pen.hard_line())
    }
}
