//! The limits of the command line's manual: long is fine, and too deep or too wide is refused.

use super::{read, titles};
use crate::parse::print;
use crate::pipeline::with_deep_stack;
use crate::source::render_all;

/// The titles of the errors in `source`. Printing it and its errors must work too.
fn errors(source: String) -> Vec<String> {
    with_deep_stack(|| {
        let (sources, parsed) = read(&source);
        assert!(!print(&parsed.tree).is_empty());
        assert!(render_all(&sources, &parsed.diagnostics, false).len() < 40_000);
        titles(&parsed).into_iter().map(String::from).collect()
    })
}

#[test]
fn nesting_works_to_the_limit_and_is_refused_past_it() {
    let shapes = [
        ("x = ", "(", "1", ")", "", "brackets"),
        ("x = ", "{", "1", "}", "", "brackets"),
        ("x = ", "\"${", "1", "}\"", "", "brackets"),
        ("x :: ", "List[", "a", "]", " = 1", "brackets"),
        ("x = ", "a => ", "1", "", "", "lambdas"),
        ("x = ", "if (a) ", "1", "", "", "`if`s"),
        ("x = ", "!", "a", "", "", "operators"),
        ("x = ", "a := ", "a", "", "", "operators"),
        ("x = { ", "a @ ", "a", "", " = 1; a }", "operators"),
        ("x :: ", "a => ", "a", "", " = 1", "function types"),
    ];
    for (start, open, middle, close, end, what) in shapes {
        let nested = |depth| errors([start, &open.repeat(depth), middle, &close.repeat(depth), end].concat());
        assert_eq!(nested(2_000), [""; 0], "{open}");
        assert_eq!(nested(2_001), [format!("{what} are nested too deeply")]);
    }
}

#[test]
fn long_chains_are_flat() {
    let chains = [("x = 1", " + 1", ""), ("x = a", ".b()", ""), ("x = ", "if (a) b else ", "c"), ("x = {", "a;", "}")];
    for (start, link, end) in chains {
        // This thread's own small stack would not survive a tree as deep as the chain is long.
        let (_, parsed) = read(&[start, &link.repeat(20_000), end].concat());
        assert_eq!(titles(&parsed), [""; 0]);
        assert!(print(&parsed.tree).len() > 20_000);
    }
}

#[test]
fn at_most_255_parameters_fields_or_tuple_items() {
    let shapes =
        [("f = (", "a,", ") => 1", "parameters"), ("data D = D(", "A,", ")", "fields"), ("x = (", "1,", ")", "items")];
    for (start, each, end, what) in shapes {
        assert_eq!(errors([start, &each.repeat(255), end].concat()), [""; 0]);
        let refused = format!("too many {what}: there are 256, and the limit is 255");
        assert_eq!(errors([start, &each.repeat(256), end].concat()), [refused]);
    }
}

#[test]
fn floods_of_mistakes_give_bounded_output() {
    for mistake in ["[", ")\n", "x = (\n", "x = * 1\n", "?", "? ", "'", "\"${", "x = {a b;"] {
        let count = errors(format!("x = {}", mistake.repeat(50_001))).len();
        assert!((1..=100).contains(&count), "{mistake} gave {count} errors");
    }
}
