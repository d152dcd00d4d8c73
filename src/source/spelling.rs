//! Advice for a name that may be misspelt.

use super::{Advice, Fix};

/// The candidate that `name` is most likely a slip for. Ties go to the first in alphabetical order.
pub fn closest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 64;
    let letters = |text: &str| -> Vec<char> { text.chars().flat_map(char::to_lowercase).take(LONGEST).collect() };
    let wanted = letters(name);
    let allowed = (wanted.len() / 3).min(3);
    let plausible = candidates.filter(|other| *other != name && other.len().abs_diff(name.len()) <= allowed + 1);
    let scored = plausible.map(|other| (edit_distance(&wanted, &letters(other)), other));
    scored.filter(|(distance, _)| *distance <= allowed).min().map(|(_, other)| other)
}

/// Counts insertions, deletions, replacements and swaps of neighbours.
fn edit_distance(a: &[char], b: &[char]) -> usize {
    let mut before = vec![0; b.len() + 1];
    let mut last: Vec<usize> = (0..=b.len()).collect();
    for i in 0..a.len() {
        let mut row = vec![i + 1];
        for j in 0..b.len() {
            let plain = (last[j] + usize::from(a[i] != b[j])).min(last[j + 1] + 1).min(row[j] + 1);
            let is_swap = i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j];
            row.push(if is_swap { plain.min(before[j - 1] + 1) } else { plain });
        }
        before = std::mem::replace(&mut last, row);
    }
    last[b.len()]
}

pub fn did_you_mean(name: &str) -> Advice {
    Advice::fixed_by(format!("did you mean `{name}`?"), Fix::Replace(name.into()))
}
