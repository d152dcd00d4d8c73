//! Seeded random and mutated programs.

use fastrand::Rng;

use super::{read, titles};
use crate::parse::print;
use crate::pipeline::with_deep_stack;
use crate::source::{render_all, render_json};

/// Makes up pieces of programs.
struct Random(Rng);

impl Random {
    fn seeded(seed: u64) -> Self {
        Self(Rng::with_seed(seed))
    }

    fn below(&mut self, bound: usize) -> usize {
        self.0.usize(..bound)
    }

    fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.below(options.len())]
    }

    fn fragment(&mut self) -> &'static str {
        const FRAGMENTS: &str = "( ) [ ] { } \" ' ${ \\ \\u{ /* */ // \n \n \t ; , . .. : :: := = => ~> -> <- - + * ! | @ < == \
            _ x X é 字 “ # \u{2028} \0 0 1.5 0x 9223372036854775808 if else match case module use data type test process \
            interface handle var new private export extern where flat as let fn return then trait impl for class r\" \"\"\" r\"\"\"";
        self.pick(&FRAGMENTS.split(' ').chain([" "; 8]).collect::<Vec<_>>())
    }

    /// A correct expression, in which `¶` marks where a line end separates nothing.
    fn expression(&mut self, depth: usize) -> String {
        let forms = [
            "(§ +¶§¶* §)",
            "(§¶&& §)",
            "(-§)",
            "f(¶§,¶§¶)",
            "x¶.m(§)",
            "xs[§]",
            "[§,¶..§]",
            "(§,¶§)",
            "((a, b)¶=>¶§)",
            "(if (§)¶§¶else¶§)",
            "{¶a =¶§¶+ §; b <- §¶.c; §¶}",
            "match(§)¶{ case A(a)¶| [a]¶if §¶= §¶case _ = § }",
        ];
        let form = if depth == 0 { self.pick(&["x", "X", "1", "2.5", "'c'", "\"s${x}\""]) } else { self.pick(&forms) };
        form.chars().map(|c| if c == '§' { self.expression(depth - 1) } else { c.into() }).collect()
    }
}

/// Any text parses, prints and renders; errors point into it; and nothing is lost without one.
fn check_any_text(text: &str) {
    let (sources, parsed) = read(text);
    for diagnostic in &parsed.diagnostics {
        let span = diagnostic.span().expect("a syntax error has a place");
        assert!(sources.text(span.file).get(span.range()).is_some(), "{span:?} is outside {text:?}");
        assert!(render_all(&sources, std::slice::from_ref(diagnostic), false).contains(&sources.location(span)));
    }
    assert_eq!(render_json(&sources, &parsed.diagnostics).lines().count(), parsed.diagnostics.len());
    assert!(!parsed.diagnostics.is_empty() || !print(&parsed.tree).contains("<error>"), "silent error in {text:?}");
}

#[test]
fn random_fragments_never_panic() {
    let mut random = Random::seeded(1);
    for _ in 0..4_000 {
        let start = random.pick(&["", "x = ", "module m {\n", "x :: "]);
        let rest: String = (0..random.below(14)).flat_map(|_| [random.fragment(), random.pick(&["", " "])]).collect();
        with_deep_stack(|| check_any_text(&format!("{start}{rest}")));
    }
}

#[test]
fn mutated_programs_never_panic() {
    let mut random = Random::seeded(2);
    for _ in 0..1_000 {
        let mut text = include_str!("tour.lang").to_owned();
        for _ in 0..=random.below(3) {
            let start = text.floor_char_boundary(random.below(text.len()));
            let end = text.floor_char_boundary(start + random.below(6));
            text.replace_range(start..end, if random.below(3) == 0 { "" } else { random.fragment() });
        }
        with_deep_stack(|| check_any_text(&text));
    }
}

#[test]
fn line_ends_that_continue_and_comments_change_nothing() {
    let mut random = Random::seeded(3);
    for _ in 0..300 {
        let program = format!("x = {}", random.expression(3));
        let [plain, broken, commented] = [" ", "\n", " // note\r\n /* \n */ "].map(|gap| {
            let (_, parsed) = with_deep_stack(|| read(&program.replace('¶', gap)));
            assert_eq!(titles(&parsed), [""; 0], "in {program} with {gap:?}");
            print(&parsed.tree)
        });
        assert_eq!([&plain, &plain], [&broken, &commented]);
    }
}
