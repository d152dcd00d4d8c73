//! Seeded mutations of a program: each is refused with an error that points into it, or lowers to sound IR.

use fastrand::Rng;

use super::check;
use crate::lower::Roots;
use crate::pipeline::with_deep_stack;
use crate::source::Diagnostic;

const TOUR: &str = include_str!("tour.lang");

/// Words and the runs of other characters between them.
fn pieces(text: &str) -> Vec<&str> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let runs = text.as_bytes().chunk_by(|a, b| is_word(a) == is_word(b));
    runs.map(|run| std::str::from_utf8(run).expect("the tour is ASCII")).collect()
}

/// Most mutations swap a piece for one of its own sort, so that they get past the parser.
fn mutate(random: &mut Rng, original: &[&str]) -> String {
    let sort = |piece: &str| piece.chars().next().map(|first| (first.is_uppercase(), first.is_alphanumeric()));
    let mut pieces = original.to_vec();
    for _ in 0..=random.usize(..2) {
        let at = random.usize(..pieces.len());
        let (is_wild, wanted) = (random.usize(..8) == 0, sort(pieces[at]));
        let fits = |piece: &&&str| is_wild || sort(piece) == wanted;
        let nearby = at.saturating_sub(random.usize(..300));
        pieces[at] = original[nearby..].iter().find(fits).unwrap_or(&"");
    }
    pieces.concat()
}

#[test]
fn the_tour_has_no_mistakes() {
    let mut outcome = check(TOUR);
    assert_eq!(outcome.rendered(), "");
    assert!([Roots::Main, Roots::Exports, Roots::Tests].iter().all(|&roots| outcome.lower(roots).is_some()));
}

#[test]
fn mutated_programs_are_refused_or_lower_soundly() {
    let (mut random, original) = (Rng::with_seed(11), pieces(TOUR));
    let rounds = std::env::var("LANGC_MUTATIONS").ok().and_then(|rounds| rounds.parse().ok()).unwrap_or(400);
    let mut accepted = 0;
    with_deep_stack(|| {
        for _ in 0..rounds {
            let text = mutate(&mut random, &original);
            let mut outcome = check(&text);
            assert_eq!(outcome.checked.has_errors(), outcome.diagnostics.iter().any(Diagnostic::is_error), "{text}");
            for diagnostic in &outcome.diagnostics {
                let span = diagnostic.span().expect("it has a place");
                let file = outcome.sources.get(span.file);
                assert!(!file.is_library && file.text.get(span.range()).is_some(), "{diagnostic:?} in {text}");
            }
            assert_eq!(outcome.rendered().is_empty(), outcome.diagnostics.is_empty());
            accepted += usize::from(outcome.lower(Roots::Main).is_some());
        }
    });
    assert!(0 < accepted && accepted < rounds, "{accepted} of {rounds} were accepted");
}
