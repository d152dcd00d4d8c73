//! Turns the fixes that messages hold into edits, laid out as the formatter would.

use super::analysis::{block_at, item_at};
use crate::parse::ast::{Item, ItemKind};
use crate::parse::{is_name, parse, scan};
use crate::source::{Fix, MemberStub, Sources, Span};

/// What a new arm or member does until its author has written it.
const PLACEHOLDER: &str = "crash(\"not written yet\")";

/// The text to put in place of each span.
pub type Edits = Vec<(Span, String)>;

/// The title and the edits of a fix for a message at `primary`, if the source there has the shape that it expects.
pub fn carry_out(fix: &Fix, primary: Span, sources: &Sources) -> Option<(String, Edits)> {
    let text = sources.text(primary.file);
    let items_of = |span: Span| parse(span.file, sources.text(span.file)).tree.items;
    let is_path = sources.snippet(primary).split('.').all(is_name);
    Some(match fix {
        Fix::Replace(new) if is_path => (format!("Change to `{new}`"), vec![(primary, new.clone())]),
        Fix::Replace(_) => return None,
        Fix::Remove => {
            let items = items_of(primary);
            let item = item_at(&items, primary.start)?;
            let what = if matches!(item.kind, ItemKind::Use(_)) {
                "this `use`".into()
            } else {
                format!("`{}`", sources.snippet(primary))
            };
            (format!("Remove {what}"), vec![(with_its_lines(item, text), String::new())])
        }
        Fix::Import { import, replacement } => {
            let mut edits = vec![add_use(import, &items_of(primary), primary, text)];
            edits.extend(replacement.iter().map(|new| (primary, new.clone())));
            let also = replacement.as_ref().map(|new| format!(" and write `{new}`")).unwrap_or_default();
            (format!("Add `use {import}`{also}"), edits)
        }
        Fix::AddArms { whole, patterns } => {
            let arms = patterns.iter().map(|pattern| format!("case {pattern} = {PLACEHOLDER}"));
            let title = if patterns.len() == 1 { "Add the missing arm" } else { "Add the missing arms" };
            (title.into(), vec![add_lines(arms, *whole, text)?])
        }
        Fix::AddMembers(members) => {
            let whole = item_at(&items_of(primary), primary.start)?.span;
            ("Add the missing members".into(), vec![add_lines(members.iter().map(member), whole, text)?])
        }
        Fix::AddImpl { after, .. } if sources.get(after.file).is_library => return None,
        Fix::AddImpl { after, head, members } => {
            let (text, item) = (sources.text(after.file), item_at(&items_of(*after), after.start)?.span);
            let indent = indentation(text, item.start);
            let mut body: String = members.iter().map(|each| format!("\n{indent}  {}", member(each))).collect();
            body += &if members.is_empty() { String::new() } else { format!("\n{indent}") };
            let new = format!("\n\n{indent}impl {head} {{{body}}}");
            (format!("Add `impl {head}`"), vec![(end_of_line_after(item, text), new)])
        }
    })
}

fn member(MemberStub { name, arity }: &MemberStub) -> String {
    match *arity {
        None => format!("{name} = {PLACEHOLDER}"),
        Some(1) => format!("{name} = _ => {PLACEHOLDER}"),
        Some(count) => format!("{name} = ({}) => {PLACEHOLDER}", vec!["_"; count].join(", ")),
    }
}

fn line_start(text: &str, offset: u32) -> usize {
    text[..offset as usize].rfind('\n').map_or(0, |end| end + 1)
}

fn indentation(text: &str, offset: u32) -> &str {
    let line = &text[line_start(text, offset)..];
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

/// The point just after `item`, or after the comment that ends its line.
fn end_of_line_after(item: Span, text: &str) -> Span {
    let rest = text[item.end as usize..].lines().next().unwrap_or_default();
    let end = item.end + if rest.trim_start().starts_with("//") { rest.len() as u32 } else { 0 };
    Span { start: end, end, ..item }
}

/// An item with its `///` comments and its `;`, and its whole lines if nothing else stands on them.
fn with_its_lines(item: &Item, text: &str) -> Span {
    let (mut start, rest) =
        (line_start(text, item.span.start), text[item.span.end as usize..].trim_start_matches([' ', ';']));
    let is_first = text[start..item.span.start as usize].trim().is_empty();
    if !is_first || !(rest.is_empty() || rest.starts_with('\n')) {
        return Span { end: (text.len() - rest.len()) as u32, ..item.span };
    }
    while start > 0 && text[line_start(text, start as u32 - 1)..].trim_start_matches([' ', '\t']).starts_with("///") {
        start = line_start(text, start as u32 - 1);
    }
    let mut rest = rest.strip_prefix('\n').unwrap_or(rest);
    if start == 0 || text[..start].ends_with("\n\n") {
        rest = rest.trim_start_matches('\n');
    }
    Span::new(item.span.file, start, text.len() - rest.len())
}

/// Puts a `use` after the others of the module at `place`, or else before its first item.
fn add_use(import: &str, items: &[Item], place: Span, text: &str) -> (Span, String) {
    let items = block_at(items, place.start).map_or(items, |(_, block)| &block.items);
    if let Some(last) = items.iter().rfind(|item| matches!(item.kind, ItemKind::Use(_))) {
        return (end_of_line_after(last.span, text), format!("\n{}use {import}", indentation(text, last.span.start)));
    }
    let first = items.first().map_or(0, |item| item.span.start);
    let (mut start, indent) = (line_start(text, first), indentation(text, first));
    if !text[start..first as usize].trim().is_empty() {
        return (Span { start: first, end: first, ..place }, format!("use {import}; "));
    }
    // The comments directly above an item are about it.
    while start > 0 && text[line_start(text, start as u32 - 1)..].trim_start_matches([' ', '\t']).starts_with("//") {
        start = line_start(text, start as u32 - 1);
    }
    (Span::new(place.file, start, start), format!("{indent}use {import}\n\n"))
}

/// Puts `lines` before the `}` that ends `whole`.
fn add_lines(lines: impl Iterator<Item = String>, whole: Span, text: &str) -> Option<(Span, String)> {
    let inside = text[whole.range()].strip_suffix('}')?.trim_end();
    let (tokens, _) = scan(inside);
    let indent = indentation(text, whole.start);
    // The new lines are indented like the first that is there.
    let first = tokens.iter().find(|token| token.starts_line && token.start > 0);
    let inner = first.map_or(format!("{indent}  "), |token| indentation(text, whole.start + token.start).into());
    let new: String = lines.map(|line| format!("\n{inner}{line}")).collect();
    Some((Span { start: whole.start + inside.len() as u32, end: whole.end - 1, ..whole }, format!("{new}\n{indent}")))
}
