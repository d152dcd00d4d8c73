//! What the pages of `explain` and the profiler share. A program's text reaches a page only as escaped HTML, or as JSON
//! that the page's script inserts as text.

/// The style sheet that gives the light and the dark theme.
pub const COLOURS: &str = include_str!("colours.css");

/// Replaces each `@@name@@` of a template. Each hole is filled once, so text that looks like a hole stays text.
pub fn fill(template: &str, contents: impl Fn(&str) -> String) -> String {
    template
        .split("@@")
        .enumerate()
        .map(|(index, piece)| if index % 2 == 0 { piece.into() } else { contents(piece) })
        .collect()
}

pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// JSON that cannot end the `<script>` element that holds it.
pub fn embed(data: &serde_json::Value) -> String {
    data.to_string().replace('<', "\\u003c")
}
