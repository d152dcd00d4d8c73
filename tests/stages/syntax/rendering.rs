//! Decoding files, and showing diagnostics.

use super::snapshot;
use crate::source::{Diagnostic, FileId, MAX_FILE_BYTES, Sources, Span, decode, render_all, render_json};

/// The span of the first `part` in a file.
fn find(sources: &Sources, file: FileId, part: &str) -> Span {
    let start = sources.text(file).find(part).expect("the part is in the file");
    Span::new(file, start, start + part.len())
}

/// An error at `wrong`, with a second label at `cause`.
fn example(text: &str) -> (Sources, Diagnostic) {
    let mut sources = Sources::new();
    let file = sources.add("main.lang", text);
    let error = Diagnostic::error("a \"title\"").at(find(&sources, file, "wrong"), "here");
    let error = error.also(find(&sources, file, "cause"), "because of this").help("fix it").note("a note");
    (sources, error)
}

#[test]
fn labels_line_up_and_long_lines_are_cut() {
    let long = format!("{0}cause {0}wrong {0}", "filler ".repeat(30));
    let far = format!("wrong{}cause", "\n".repeat(11));
    snapshot("labels", &["cause\n\t\"字é\" +\twrong", &long, &far], |text| {
        let (sources, error) = example(text);
        let errors = [error];
        render_all(&sources, &errors, false) + &render_json(&sources, &errors)
    });
}

#[test]
fn labels_in_other_files_and_errors_without_a_place() {
    snapshot("places", &["x = f(\n  1)"], |text| {
        let mut sources = Sources::new();
        let (other, main) = (sources.add("other.lang", "\nf = 1"), sources.add("main.lang", text));
        let warning = Diagnostic::warning("two files").at(find(&sources, main, "f(\n  1)"), "several lines");
        let all =
            [warning.also(find(&sources, other, "f"), "declared here"), Diagnostic::error("no place").help("help")];
        render_all(&sources, &all, false) + &render_json(&sources, &all)
    });
}

#[test]
fn colour_is_used_only_when_asked_for_and_source_text_cannot_add_any() {
    let (sources, error) = example("cause \u{1b}[2J\u{c} wrong");
    let [plain, coloured] = [false, true].map(|colour| render_all(&sources, std::slice::from_ref(&error), colour));
    assert!(!plain.contains('\u{1b}'));
    assert!(coloured.contains("\u{1b}[31m") && !coloured.contains("\u{1b}[2J"));
    assert!(plain.contains("main.lang:1:13") && coloured.contains("main.lang:1:13"));
}

#[test]
fn errors_are_shown_before_warnings_run_out_the_room() {
    let mut all = vec![Diagnostic::warning("minor"); 80];
    all.push(Diagnostic::error("major"));
    assert!(render_all(&Sources::new(), &all, false).ends_with("error: major\n\n... and 31 more\n"));
}

#[test]
fn marks_are_dropped_and_utf16_is_decoded() {
    let text = "a\r\n😀";
    let utf16 = |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect();
    for bytes in [text.into(), format!("\u{feff}{text}").into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        assert_eq!(decode(bytes).as_deref(), Ok(text));
    }
    assert_eq!(decode(b"\xff\xfea\0\n\0b".to_vec()).map_err(|error| error.line), Err(2));
}

#[test]
fn files_that_are_not_text_or_too_large_are_refused() {
    let mut sources = Sources::new();
    let error = sources.add_bytes("latin.lang", b"a\r\nb\rcaf\xe9".to_vec()).unwrap_err();
    assert_eq!(error.title, "this file is not UTF-8");
    assert_eq!(error.span().map(|span| sources.location(span)).as_deref(), Some("latin.lang:3:4"));
    assert!(sources.add_bytes("huge.lang", vec![0; MAX_FILE_BYTES + 1]).unwrap_err().title.contains("64 MiB"));
}
