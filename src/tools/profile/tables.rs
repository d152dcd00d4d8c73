//! A profile as text: the hottest functions and lines, where objects were allocated, and which updates copied.

use std::cmp::Reverse;
use std::fmt::Write;

use super::{Place, Report};
use crate::source::{Span, count, excerpt_of_line};

/// Fewer samples than this say little.
const FEW_SAMPLES: u64 = 20;

impl Report<'_> {
    /// Each table has at most `rows` rows.
    pub fn tables(&self, rows: usize) -> String {
        let mut out = format!(
            "profile: {:.2} s of processor time, {}\n",
            self.time.as_secs_f64(),
            count(self.samples as usize, "sample")
        );
        if self.samples < FEW_SAMPLES {
            out.push_str("This run was too short to tell where its time goes.\n");
        }
        self.write_functions(rows, &mut out);
        self.write_lines(rows, &mut out);
        self.write_allocations(rows, &mut out);
        self.write_copies(rows, &mut out);
        out
    }

    fn share(&self, samples: u64) -> String {
        format!("{:.1}%", 100.0 * samples as f64 / self.samples as f64)
    }

    fn write_functions(&self, rows: usize, out: &mut String) {
        let mut functions: Vec<_> = self.functions.iter().collect();
        functions.sort_by_key(|(_, samples)| Reverse(**samples));
        let row = |(name, &(own, total)): (&&str, &(u64, u64))| {
            vec![self.share(own), self.share(total), excerpt_of_line(name)]
        };
        write_table("Hottest functions", &["self", "total"], functions.into_iter().map(row), rows, out);
    }

    fn write_lines(&self, rows: usize, out: &mut String) {
        let mut lines: Vec<_> =
            self.lines.iter().filter(|(place, costs)| place.is_some() && costs.samples > 0).collect();
        lines.sort_by_key(|(_, costs)| Reverse(costs.samples));
        let table =
            lines.into_iter().map(|(&place, costs)| [vec![self.share(costs.samples)], self.cells(place)].concat());
        write_table("Hottest lines", &["time"], table, rows, out);
    }

    fn write_allocations(&self, rows: usize, out: &mut String) {
        let mut lines: Vec<_> = self.lines.iter().filter(|(_, costs)| costs.objects > 0).collect();
        lines.sort_by_key(|(_, costs)| Reverse(costs.allocated_bytes));
        let table = lines.into_iter().map(|(&place, costs)| {
            [vec![size(costs.allocated_bytes), grouped(rounded(costs.objects))], self.cells(place)].concat()
        });
        write_table("Allocations (estimated)", &["size", "objects"], table, rows, out);
    }

    fn write_copies(&self, rows: usize, out: &mut String) {
        if self.copies.is_empty() {
            return out.push_str("\nNo update had to copy.\n");
        }
        let mut copies: Vec<_> = self.copies.iter().collect();
        copies.sort_by_key(|(_, (_, bytes))| Reverse(*bytes));
        let quoted = |span: Span| {
            let line = self.sources.get(span.file).line_of(span.start as usize);
            format!("{}  {}", excerpt_of_line(&self.sources.location(span)), self.text((span.file, line, "")))
        };
        out.push_str("\nUpdates that had to copy\n");
        for ((update, (clause, place)), (times, bytes)) in copies.iter().take(rows) {
            let update = update.map_or_else(|| super::RUNTIME.into(), quoted);
            let times = if *times == 1 { "once".into() } else { format!("{} times", grouped(*times)) };
            _ = writeln!(
                out,
                "  {update}\n    copied {times}, {} in all, {clause}{}",
                size(*bytes),
                if place.is_some() { ":" } else { "" }
            );
            place.inspect(|&place| _ = writeln!(out, "    {}", quoted(place)));
        }
        write_rest(copies.len(), rows, out);
    }

    fn text(&self, (file, line, _): Place) -> String {
        let file = self.sources.get(file);
        excerpt_of_line(&file.text[file.line_range(line)])
    }

    fn cells(&self, place: Option<Place>) -> Vec<String> {
        let Some(place @ (file, line, function)) = place else { return vec![super::RUNTIME.into()] };
        let name = excerpt_of_line(&self.sources.get(file).name);
        vec![format!("{name}:{line}"), excerpt_of_line(function), self.text(place)]
    }
}

/// The first columns hold numbers, and have headings. A table without rows is left out.
fn write_table(
    title: &str,
    numbers: &[&str],
    rows: impl ExactSizeIterator<Item = Vec<String>>,
    most: usize,
    out: &mut String,
) {
    let length = rows.len();
    if length == 0 {
        return;
    }
    let headings = numbers.iter().map(|heading| heading.to_string()).collect();
    let rows: Vec<Vec<String>> = std::iter::once(headings).chain(rows.take(most)).collect();
    let width = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    _ = writeln!(out, "\n{title}");
    for row in &rows {
        let cell = |(column, (cell, &width)): (usize, (&String, &usize))| {
            if column < numbers.len() { format!("  {cell:>width$}") } else { format!("  {cell:width$}") }
        };
        _ = writeln!(out, "{}", row.iter().zip(&widths).enumerate().map(cell).collect::<String>().trim_end());
    }
    write_rest(length, most, out);
}

fn write_rest(length: usize, shown: usize, out: &mut String) {
    if length > shown {
        _ = writeln!(out, "  ... and {} more", length - shown);
    }
}

/// To three digits, which is all that an estimate is good for.
fn rounded(number: u64) -> u64 {
    let unit = 10u64.pow(number.max(1).ilog10().saturating_sub(2));
    (number + unit / 2) / unit * unit
}

/// `1,234,567`.
fn grouped(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", grouped(number / 1000), number % 1000) }
}

fn size(bytes: u64) -> String {
    match (bytes.max(1).ilog10() / 3).min(4) {
        0 => format!("{bytes} B"),
        power => {
            format!("{:.1} {}B", bytes as f64 / 1000f64.powi(power as i32), ["k", "M", "G", "T"][power as usize - 1])
        }
    }
}
