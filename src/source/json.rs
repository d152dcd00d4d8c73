//! Diagnostics as programs read them: one JSON object a line.

use super::{Diagnostic, Label, Sources};

/// Finding a column costs a walk along its line, which may be the whole file.
const MAX_LINES: usize = 1_000;

/// Each line has `severity`, `message`, `help`, `notes`, `secondary`, and the fields of its primary label: `file`,
/// `line`, `column`, `end_line`, `end_column` and `label`, which are `null` if there is none. Lines and columns count
/// from 1, in characters, and the end is exclusive.
pub fn render_json(sources: &Sources, diagnostics: &[Diagnostic]) -> String {
    let line = |diagnostic: &Diagnostic| {
        let secondary = diagnostic.secondary.iter().map(|label| format!("{{{}}}", place(sources, Some(label))));
        format!(
            "{{\"severity\":\"{}\",\"message\":{},{},\"secondary\":{},\"help\":{},\"notes\":{}}}\n",
            diagnostic.severity.name(),
            string(&diagnostic.title),
            place(sources, diagnostic.primary.as_ref()),
            array(secondary),
            array(diagnostic.help.iter().map(|help| string(help))),
            array(diagnostic.notes.iter().map(|note| string(note))),
        )
    };
    Diagnostic::most_urgent(diagnostics, MAX_LINES).map(line).collect()
}

fn place(sources: &Sources, label: Option<&Label>) -> String {
    let Some((label, file)) = label.and_then(|label| Some((label, sources.find(label.span.file)?))) else {
        return r#""file":null,"line":null,"column":null,"end_line":null,"end_column":null,"label":null"#.into();
    };
    let (start, end) = (file.position(label.span.start as usize), file.position(label.span.end as usize));
    let (name, message) = (string(&file.name), string(&label.message));
    format!(
        r#""file":{name},"line":{},"column":{},"end_line":{},"end_column":{},"label":{message}"#,
        start.line, start.column, end.line, end.column
    )
}

fn array(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(","))
}

fn string(text: &str) -> String {
    let mut out = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' => out.extend(['\\', c]),
            '\n' => out.push_str("\\n"),
            _ if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') => out += &format!("\\u{:04x}", c as u32),
            _ => out.push(c),
        }
    }
    out + "\""
}
