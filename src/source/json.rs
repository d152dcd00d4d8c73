//! Diagnostics as programs read them: one JSON object a line.

use serde::Serialize;

use super::{Diagnostic, Label, Sources};

/// The number of diagnostics is limited, because finding a column costs a walk along its line, which may be the whole
/// file.
const MAX_LINES: usize = 1_000;

#[derive(Serialize)]
struct Line<'a> {
    severity: &'static str,
    message: &'a str,
    #[serde(flatten)]
    primary: Place<'a>,
    secondary: Vec<Place<'a>>,
    help: &'a [String],
    notes: &'a [String],
}

/// Lines and columns count from 1, in characters, and the end is exclusive. All is `null` if there is no label.
#[derive(Default, Serialize)]
struct Place<'a> {
    file: Option<&'a str>,
    line: Option<usize>,
    column: Option<usize>,
    end_line: Option<usize>,
    end_column: Option<usize>,
    label: Option<&'a str>,
}

pub fn render_json(sources: &Sources, diagnostics: &[Diagnostic]) -> String {
    let mut out = String::new();
    for diagnostic in Diagnostic::most_urgent(diagnostics, MAX_LINES) {
        let line = Line {
            severity: diagnostic.severity.name(),
            message: &diagnostic.title,
            primary: diagnostic.primary.as_ref().map(|label| place(sources, label)).unwrap_or_default(),
            secondary: diagnostic.secondary.iter().map(|label| place(sources, label)).collect(),
            help: &diagnostic.help,
            notes: &diagnostic.notes,
        };
        push_line(&mut out, &serde_json::to_string(&line).expect("text and numbers are always JSON"));
    }
    out
}

fn place<'a>(sources: &'a Sources, Label { span, message }: &'a Label) -> Place<'a> {
    let Some(file) = sources.find(span.file) else { return Place::default() };
    let (start, end) = (file.position(span.start as usize), file.position(span.end as usize));
    Place {
        file: Some(&file.name),
        line: Some(start.line),
        column: Some(start.column),
        end_line: Some(end.line),
        end_column: Some(end.column),
        label: Some(message),
    }
}

/// Escapes the characters that JSON allows in a string, but that a terminal would obey or a reader take for a line end.
fn push_line(out: &mut String, json: &str) {
    for c in json.chars() {
        if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') {
            *out += &format!("\\u{:04x}", c as u32);
        } else {
            out.push(c);
        }
    }
    out.push('\n');
}
