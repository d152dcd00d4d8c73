//! The lines that a diagnostic points at, made safe and short enough to show.

use std::ops::Range;

use super::SourceFile;

/// A longer line, in bytes, is cut down to the parts around its labels.
const LONG_LINE: usize = 200;
const CONTEXT: usize = 40;

/// A stand-in for a file: the labelled lines at their own line numbers, and all others empty.
pub struct Excerpt {
    pub text: String,
    /// How many lines before the first are left out.
    pub skipped_lines: usize,
    /// Where each label is in `text`, in characters.
    pub labels: Vec<Range<usize>>,
}

impl Excerpt {
    /// `spans` are sorted by their starts. One that covers several lines is shown on its first.
    pub fn new(file: &SourceFile, spans: &[Range<usize>]) -> Self {
        // ariadne sizes its margin by the lines it is given, so they are left out only when there are very many.
        const MANY_LINES: usize = 1_000_000;
        let line_of = |span: &Range<usize>| file.position(span.start).line;
        let skipped_lines = spans.first().map(line_of).filter(|&line| line > MANY_LINES).map_or(0, |line| line - 1);
        let mut excerpt = Self { text: String::new(), skipped_lines, labels: Vec::new() };
        let mut current = skipped_lines + 1;
        for spans in spans.chunk_by(|a, b| line_of(a) == line_of(b)) {
            let line = line_of(&spans[0]);
            excerpt.text.extend(std::iter::repeat_n('\n', line - current));
            excerpt.add_line(&file.text, file.line_range(line), spans);
            current = line;
        }
        excerpt
    }

    fn add_line(&mut self, text: &str, line: Range<usize>, spans: &[Range<usize>]) {
        let clamp = |offset: usize| text.floor_char_boundary(offset.clamp(line.start, line.end));
        let spans: Vec<_> = spans.iter().map(|span| clamp(span.start)..clamp(span.end)).collect();
        let context = if line.len() > LONG_LINE { CONTEXT } else { LONG_LINE };
        let mut edges: Vec<usize> = spans.iter().flat_map(|span| [span.start, span.end]).collect();
        edges.sort_unstable();

        // The byte offset of each character that is shown; a gap is one character.
        let (first, mut offsets, mut done) = (self.text.chars().count(), Vec::new(), line.start);
        for edge in edges {
            let (from, to) = (clamp(edge.saturating_sub(context)).max(done), clamp(edge + context));
            if from > done {
                offsets.push(done);
                self.text.push('…');
            }
            for (offset, c) in text[from..to].char_indices() {
                offsets.push(from + offset);
                self.text.push(printable(c));
            }
            done = to;
        }
        // The space gives a label at the line's end something to point at.
        self.text.push(if done < line.end { '…' } else { ' ' });
        let index = |offset: usize| first + offsets.partition_point(|&shown| shown < offset);
        self.labels.extend(spans.iter().map(|span| index(span.start)..index(span.end).max(index(span.start) + 1)));
    }
}

/// Keeps a program's text from steering the terminal or breaking the line.
pub fn printable(c: char) -> char {
    let steers = c.is_control() && c != '\t' || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if steers { char::REPLACEMENT_CHARACTER } else { c }
}

/// A line without its indentation, made safe and short enough to quote.
pub fn excerpt_of_line(line: &str) -> String {
    const MOST_CHARACTERS: usize = 100;
    let mut characters = line.trim().chars().map(printable);
    let start: String = characters.by_ref().take(MOST_CHARACTERS).collect();
    if characters.next().is_some() { start + "…" } else { start }
}
