//! Shortens the report of a failed comparison to the part where its two sides differ.
//!
//! It works on the text that `show` gives, so it serves every type. The brackets, commas and labels before the first
//! difference give the way to it:
//!
//! ```text
//! the sides of `==` differ, first at [1500].age
//!    left: …Person(name: "a", age: 3), Person(name: "b", age: 4), Person(…
//!   right: …Person(name: "a", age: 3), Person(name: "b", age: 5), Person(…
//!                                                             ^
//! ```

use crate::lower::OPERAND_LABELS;

/// A side of up to this many characters is shown whole.
const LONGEST_WHOLE: usize = 100;
/// How many characters are shown on either side of the difference.
const CONTEXT: usize = 44;
/// How many steps of the way are shown.
const MOST_STEPS: usize = 12;

/// `message`, with long operands cut down. Any other message stays as it is.
pub fn abridge(message: &str) -> String {
    let [left_label, right_label] = OPERAND_LABELS;
    let parts = message.split_once(left_label).and_then(|(fault, rest)| Some((fault, rest.split_once(right_label)?)));
    let is_long = |side: &str| side.chars().nth(LONGEST_WHOLE).is_some();
    let Some((fault, (left, right))) = parts.filter(|&(_, (left, right))| is_long(left) || is_long(right)) else {
        return message.into();
    };
    if left == right {
        let start = excerpt(left, 0).0;
        return format!("{fault}, and both are shown alike{left_label}{start}{right_label}{start}");
    }
    let same = left.floor_char_boundary(left.bytes().zip(right.bytes()).take_while(|(a, b)| a == b).count());
    // Where one side ends a list and the other goes on, the difference is the next item.
    let ends_early = [left, right].iter().any(|side| side[same..].starts_with([']', '}']));
    let goes_on = [left, right].iter().any(|side| side[same..].starts_with(','));
    let way = way_to(&left[..same], ends_early && goes_on);
    let lead = if fault.ends_with("differ") { ", first" } else { "; the sides first differ" };
    let place = if way.is_empty() { String::new() } else { format!("{lead} at {way}") };
    let ((left, column), (right, _)) = (excerpt(left, same), excerpt(right, same));
    let indent = left_label.len() - 1 + column;
    format!("{fault}{place}{left_label}{left}{right_label}{right}\n{:indent$}^", "")
}

/// The text around the byte `at` on one line, and the column of that byte in it.
fn excerpt(text: &str, at: usize) -> (String, usize) {
    let start = text[..at].char_indices().rev().nth(CONTEXT).map_or(0, |(index, c)| index + c.len_utf8());
    let room = 2 * CONTEXT - text[start..at].chars().count();
    let end = text[at..].char_indices().nth(room).map_or(text.len(), |(index, _)| at + index);
    let before = format!("{}{}", if start > 0 { "…" } else { "" }, &text[start..at]);
    let whole = format!("{before}{}{}", &text[at..end], if end < text.len() { "…" } else { "" });
    (whole.replace(['\n', '\t'], " "), before.chars().count())
}

/// A bracket that is still open.
struct Open<'a> {
    bracket: char,
    /// How many commas it has had, and where the present item starts.
    index: usize,
    item_start: usize,
    /// The field or key before a `:` in the present item.
    label: Option<&'a str>,
}

/// The way to the end of `text` inside the value that it starts, such as `[3].name, character 12`.
fn way_to(text: &str, means_next_item: bool) -> String {
    let (mut open, mut quote): (Vec<Open>, Option<(char, usize)>) = (Vec::new(), None);
    let mut characters = text.char_indices();
    while let Some((at, c)) = characters.next() {
        match (&mut quote, c, open.last_mut()) {
            (Some((closer, _)), _, _) if c == *closer => quote = None,
            (Some((_, length)), '\\', _) => {
                let is_complete = match characters.next() {
                    Some((_, 'u')) => characters.any(|(_, c)| c == '}'),
                    escaped => escaped.is_some(),
                };
                *length += usize::from(is_complete);
            }
            (Some((_, length)), _, _) => *length += 1,
            (None, '"' | '\'', _) => quote = Some((c, 0)),
            (None, '(' | '[' | '{', _) => open.push(Open { bracket: c, index: 0, item_start: at + 1, label: None }),
            (None, ')' | ']' | '}', _) => _ = open.pop(),
            (None, ',', Some(last)) => (last.index, last.item_start, last.label) = (last.index + 1, at + 1, None),
            (None, ':', Some(last)) => {
                last.label = Some(text[last.item_start..at].trim()).filter(|it| it.len() <= CONTEXT)
            }
            _ => {}
        }
    }
    if let Some(last) = open.last_mut().filter(|_| means_next_item && quote.is_none()) {
        (last.index, last.label) = (last.index + 1, None);
    }
    let step = |open: &Open| match (open.bracket, open.label) {
        ('(', Some(field)) => format!(".{field}"),
        ('(', None) => format!(".{}", open.index),
        (_, Some(key)) => format!("[{key}]"),
        (_, None) => format!("[{}]", open.index),
    };
    let mut way: String = open.iter().take(MOST_STEPS).map(step).collect();
    way.extend((open.len() > MOST_STEPS).then_some('…'));
    if let Some(('"', length)) = quote {
        way += &format!("{}character {length}", if way.is_empty() { "" } else { ", " });
    }
    way
}
