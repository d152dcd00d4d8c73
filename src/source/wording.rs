//! Counts, lists and names, as messages write them.

/// `1 field`, `2 fields`, `no fields`.
pub fn count(amount: usize, noun: &str) -> String {
    match amount {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{amount} {noun}s"),
    }
}

/// The first few names, quoted: `` `a`, `b` and `c` ``.
pub fn listing<'a>(names: impl Iterator<Item = &'a str>) -> String {
    const MOST: usize = 8;
    let mut names: Vec<String> = names.take(MOST + 1).map(|name| format!("`{name}`")).collect();
    if let Some(extra) = names.get_mut(MOST) {
        *extra = "more".into();
    }
    match names.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

/// `name` with its first letter in upper case.
pub fn capitalised(name: &str) -> String {
    let mut letters = name.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
