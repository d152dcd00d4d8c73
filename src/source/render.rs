//! Diagnostics as people read them, drawn by ariadne.

use ariadne::{Color, Config, Fmt, Report, ReportKind, Source};

use super::excerpt::{Excerpt, printable};
use super::{Diagnostic, Label, Severity, Sources};

const MAX_SHOWN: usize = 50;
const MAX_LABELS: usize = 12;
/// In characters, for one title, label, help or note.
const MAX_TEXT: usize = 1_500;
/// Stands for a file's name while ariadne draws. No printable text holds it.
const PLACEHOLDER: char = '\u{1}';

/// Draws `diagnostics` in order, with an empty line between them. Past fifty, the rest are only counted.
pub fn render_all(sources: &Sources, diagnostics: &[Diagnostic], color: bool) -> String {
    let shown = Diagnostic::most_urgent(diagnostics, MAX_SHOWN);
    let mut parts: Vec<String> = shown.map(|diagnostic| render(sources, diagnostic, color)).collect();
    if diagnostics.len() > parts.len() {
        parts.push(format!("... and {} more\n", diagnostics.len() - parts.len()));
    }
    parts.join("\n")
}

/// Draws one diagnostic. The text ends with a line end.
fn render(sources: &Sources, diagnostic: &Diagnostic, color: bool) -> String {
    let tint = color.then_some(if diagnostic.is_error() { Color::Red } else { Color::Yellow });
    let heading = format!("{}:", diagnostic.severity.name());
    if diagnostic.severity == Severity::Crash {
        // The message is the program's own, so none of it is cut.
        let message: String =
            diagnostic.title.chars().map(|c| if matches!(c, '\n' | '\t') { c } else { printable(c) }).collect();
        let place = draw_body(sources, &Diagnostic { notes: Vec::new(), ..diagnostic.clone() }, tint);
        let calls: String = diagnostic.notes.iter().map(|call| format!("  {}\n", tidy(call))).collect();
        return format!("{} {message}\n{place}{calls}", heading.fg(tint));
    }
    format!("{} {}\n{}", heading.fg(tint), tidy(&diagnostic.title), draw_body(sources, diagnostic, tint))
}

fn draw_body(sources: &Sources, diagnostic: &Diagnostic, tint: Option<Color>) -> String {
    let mut out = String::new();
    match diagnostic.primary.as_ref().filter(|label| sources.find(label.span.file).is_some()) {
        Some(primary) => out += &draw_labels(sources, diagnostic, primary, tint),
        None => {
            out.extend(diagnostic.help.iter().map(|help| format!("  Help: {}\n", tidy(help))));
            out.extend(diagnostic.notes.iter().map(|note| format!("  Note: {}\n", tidy(note))));
        }
    }
    out
}

fn draw_labels(sources: &Sources, diagnostic: &Diagnostic, primary: &Label, tint: Option<Color>) -> String {
    let others = diagnostic.secondary.iter().filter(|label| sources.find(label.span.file).is_some());
    let mut labels: Vec<&Label> = std::iter::once(primary).chain(others).take(MAX_LABELS).collect();
    labels.sort_by_key(|label| (label.span.file != primary.span.file, label.span));

    let config = Config::default().with_color(tint.is_some());
    let mut report = Report::build(ReportKind::Error, (0usize, 0..0)).with_config(config);
    let (mut excerpts, mut locations) = (Vec::new(), Vec::new());
    for (id, labels) in labels.chunk_by(|a, b| a.span.file == b.span.file).enumerate() {
        let spans: Vec<_> = labels.iter().map(|label| label.span.range()).collect();
        let excerpt = Excerpt::new(sources.get(labels[0].span.file), &spans);
        for (&label, range) in labels.iter().zip(excerpt.labels) {
            let mut drawn = ariadne::Label::new((id, range)).with_message(tidy(&label.message).replace('\n', " "));
            if let Some(tint) = tint {
                drawn = drawn.with_color(if std::ptr::eq(label, primary) { tint } else { Color::Blue });
            }
            report.add_label(drawn);
        }
        excerpts.push(Source::from(excerpt.text).with_display_line_offset(excerpt.skipped_lines));
        locations.push(sources.location(if id == 0 { primary } else { labels[0] }.span));
    }
    report.with_helps(diagnostic.help.iter().map(|help| tidy(help)));
    report.with_notes(diagnostic.notes.iter().map(|note| tidy(note)));

    let mut drawn = Vec::new();
    // Writing to memory cannot fail.
    let _ = report.finish().write(Excerpts(excerpts), &mut drawn);
    // ariadne knows only the excerpts, so its title and the positions in its headers give way to the true ones.
    let (drawn, mut locations) = (String::from_utf8_lossy(&drawn), locations.iter());
    let finish = |line: &str| match line.split_once(PLACEHOLDER) {
        Some((before, after)) => {
            let location: String = locations.next().into_iter().flat_map(|text| text.chars()).map(printable).collect();
            format!("{before}{location} {}\n", after.split_once(' ').map_or("", |(_, end)| end))
        }
        None => format!("{}\n", line.trim_end()),
    };
    drawn.lines().skip(1).map(finish).collect()
}

struct Excerpts(Vec<Source<String>>);

impl ariadne::Cache<usize> for Excerpts {
    type Storage = String;

    fn fetch(&mut self, id: &usize) -> Result<&Source<String>, impl std::fmt::Debug> {
        self.0.get(*id).ok_or("no such excerpt")
    }

    fn display<'a>(&self, _: &'a usize) -> Option<impl std::fmt::Display + 'a> {
        Some(PLACEHOLDER)
    }
}

/// `text`, printable and of bounded length.
fn tidy(text: &str) -> String {
    let mut characters = text.chars().map(|c| if c == '\n' { c } else { printable(c) });
    let mut tidy: String = characters.by_ref().take(MAX_TEXT).collect();
    tidy.extend(characters.next().map(|_| '…'));
    tidy
}
