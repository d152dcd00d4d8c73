//! The listings of a program after each pass, stored compactly.
//!
//! Each distinct line is kept once, and a listing is a list of their numbers for each function. A step is stored as its
//! edits to those lists. They are exact, so they include lines that have only been indented differently. The page works
//! out for itself what to mark as changed.

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};
use similar::{Algorithm, DiffTag, capture_diff_slices};

use crate::ir::{Line, Section, Sites};
use crate::source::Sources;

/// A line's indentation, its text, and the files and lines of the user's code that it comes from.
type Row = (usize, String, Vec<(u32, usize)>);

pub struct History<'a> {
    sources: &'a Sources,
    rows: FxHashMap<Row, u32>,
    /// The number of each title.
    numbers: FxHashMap<String, usize>,
    functions: Vec<Function>,
}

struct Function {
    description: Value,
    /// Its listing after the last step, which is empty if it has gone.
    lines: Vec<Line>,
    rows: Vec<u32>,
}

impl<'a> History<'a> {
    pub fn new(sources: &'a Sources) -> Self {
        Self { sources, rows: FxHashMap::default(), numbers: FxHashMap::default(), functions: Vec::new() }
    }

    /// Each function that differs from the last listing, with its edits.
    pub fn edits(&mut self, sections: &[Section], sites: &Sites) -> Vec<Value> {
        let (mut changes, mut present) = (Vec::new(), FxHashSet::default());
        for section in sections {
            let number = self.number(section);
            present.insert(number);
            if self.functions[number].lines != section.lines {
                let rows = self.rows(&section.lines, sites);
                let function = &mut self.functions[number];
                changes.extend((rows != function.rows).then(|| json!([number, edits(&function.rows, &rows)])));
                (function.lines, function.rows) = (section.lines.clone(), rows);
            }
        }
        for (number, function) in self.functions.iter_mut().enumerate() {
            if !function.rows.is_empty() && !present.contains(&number) {
                changes.push(json!([number, edits(&function.rows, &[])]));
                (function.lines, function.rows) = Default::default();
            }
        }
        changes
    }

    /// Each function with all its lines.
    pub fn whole(&mut self, sections: &[Section], sites: &Sites) -> Vec<Value> {
        sections.iter().map(|section| json!([self.number(section), self.rows(&section.lines, sites)])).collect()
    }

    /// The lines and the functions, by their numbers.
    pub fn tables(self) -> (Vec<Row>, Vec<Value>) {
        let mut rows: Vec<(Row, u32)> = self.rows.into_iter().collect();
        rows.sort_unstable_by_key(|&(_, number)| number);
        (
            rows.into_iter().map(|(row, _)| row).collect(),
            self.functions.into_iter().map(|each| each.description).collect(),
        )
    }

    fn number(&mut self, section: &Section) -> usize {
        *self.numbers.entry(section.title.clone()).or_insert_with(|| {
            // What the compiler has generated for the user's program, such as `show`, counts as the library's.
            let description = json!({ "title": section.title, "isOwn": !section.is_library });
            self.functions.push(Function { description, lines: Vec::new(), rows: Vec::new() });
            self.functions.len() - 1
        })
    }

    fn rows(&mut self, lines: &[Line], sites: &Sites) -> Vec<u32> {
        let row = |line: &Line| {
            let spans = line.sites.iter().flat_map(|&site| sites.chain(site)).map(|site| site.span);
            let mut places = Vec::new();
            for span in spans {
                let file = self.sources.find(span.file).filter(|file| !file.is_library);
                let place = file.map(|file| (span.file.0, file.line_of(span.start as usize)));
                places.extend(place.filter(|place| !places.contains(place)));
            }
            let next = self.rows.len() as u32;
            *self.rows.entry((line.indent, line.text.clone(), places)).or_insert(next)
        };
        lines.iter().map(row).collect()
    }
}

/// In order: the line of `old` at which each starts, how many lines it removes, and those that it adds.
fn edits(old: &[u32], new: &[u32]) -> Vec<Value> {
    // Comparing can take time quadratic in the lines, so long listings are compared a stretch at a time.
    const STRETCH: usize = 4_000;
    let (mut found, mut old_at, mut new_at) = (Vec::new(), 0, 0);
    while old_at < old.len() || new_at < new.len() {
        let (left, right) =
            (&old[old_at..old.len().min(old_at + STRETCH)], &new[new_at..new.len().min(new_at + STRETCH)]);
        let mut operations = capture_diff_slices(Algorithm::Patience, left, right);
        // What follows the last common line may have its partner in the next stretch.
        if let Some(last) = operations.iter().rposition(|operation| operation.tag() == DiffTag::Equal) {
            operations.truncate(last + 1);
        }
        for (tag, removed, added) in operations.iter().map(|operation| operation.as_tag_tuple()) {
            if tag != DiffTag::Equal {
                found.push(json!([old_at, removed.len(), new[new_at..][..added.len()]]));
            }
            (old_at, new_at) = (old_at + removed.len(), new_at + added.len());
        }
    }
    found
}
