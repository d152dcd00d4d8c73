//! Strings in each of their forms: comparing, indexing and slicing, which both tiers do partly inline.

use crate::pipeline::Settings;
use crate::runtime::Limits;
use crate::tests::harness::{assert_prints, every_mode, run};

#[test]
fn strings_compare_like_their_characters_at_every_length_and_position() {
    let source = "use lang.io
        main = () => {
          z = io.args().length()
          marks = [\"\", \"a\", \"b\", \"\\0\", \"é\"]
          texts = [0, 1, 3, 6, 7, 8, 9, 15, 16, 17].flatMap(before => marks.flatMap(mark =>
            [0, 1, 8].map(after => \"a\".repeat(before + z) + mark + \"a\".repeat(after))))
          agrees = (a: String, b: String) =>
            compare(a, b) == compare(a.chars(), b.chars()) && (a == b) == (a.chars() == b.chars())
          println((texts.length(), texts.all(a => texts.all(b => agrees(a, b)))))
        }";
    assert_prints(source, "(150, True)\n");
}

/// Checks every way of reading a string against its list of characters.
const AGREES: &str = r#"
    agrees :: (String, List[Char]) => Bool = (text, wanted) => {
      (chars, n) = (wanted.toArray(), wanted.length())
      fits = i => text[i] == chars[i] && text[n - 1 - i] == chars[n - 1 - i] && text[i * 37 % n] == chars[i * 37 % n]
      copy = String.fromChars(wanted)
      text.length() == n && List.range(0, n).all(fits) && text == copy && copy == text && text < copy + "a"
        && text + "é" == copy + "é" && "a" + text == "a" + copy && text.trim() == copy.trim()
    }
"#;

#[test]
fn long_strings_and_their_slices_read_the_same_in_every_form() {
    let source = format!(
        r#"{AGREES}
        peel :: (String, List[Char]) => Bool = (text, wanted) => wanted.isEmpty() || agrees(text, wanted) && {{
          end = text.length() - 13
          peel(text.slice(29, end), wanted.take(end).drop(29))
        }}
        texts = z => ["", "é", "€😀"].flatMap(wide => [31, 32, 33, 700].map(run =>
          "\u{{a0}} ".repeat(wide.length()) + ("abcdefg".repeat(run).slice(z, run) + wide).repeat(700 / run) + " "))
        main = () => println(texts(lang.io.args().length()).count(text => peel(text, text.chars())))"#
    );
    assert_prints(&source, "12\n");
}

#[test]
fn a_string_that_grows_forgets_its_index() {
    let source = format!(
        r#"{AGREES}
        grow :: (String, Int) => Bool = (text, n) => n == 0 || agrees(text, text.chars()) && grow(text + "xé", n - 1)
        main = () => println(grow("a".repeat(250 + lang.io.args().length()), 40))"#
    );
    assert_prints(&source, "True\n");
}

#[test]
fn a_slice_that_shares_its_text_can_be_sent_and_kept_in_a_global() {
    let source = r#"whole = "é" + "abc".repeat(200)
        rest = whole.slice(2, 601)
        process Printer { handle Show(a: String, b: String) = println((a == rest, b == rest, a[598], b.length())) }
        main = () => {
          mine = "é" + "abc".repeat(200 + lang.io.args().length())
          shared = mine.slice(2, 601)
          new Printer() ! Show(shared, mine.slice(1, 601).slice(1, 600))
          if (shared != mine.slice(2, 601)) println("changed")
        }"#;
    assert_prints(source, "(True, True, 'c', 599)\n");
}

#[test]
fn taking_the_rest_of_a_string_and_indexing_it_from_both_ends_cost_linear_fuel() {
    let source = r#"rest :: (String, Int) => Int = (text, n) => if (text == "") n else rest(text.slice(1, text.length()), n + 1)
        same :: (String, Int, Int) => Bool = (s, i, j) => i >= j || s[i] == s[j] && same(s, i + 1, j - 1)
        main = () => { text = "aéa".repeat(20_000 + lang.io.args().length()); println((rest(text, 0), same(text, 0, 59_999))) }"#;
    for settings in every_mode() {
        let ran = run(source, &Settings { limits: Limits { fuel: Some(2_000_000), ..Limits::default() }, ..settings });
        assert_eq!((ran.output.as_str(), ran.report.as_str()), ("(60000, True)\n", ""));
    }
}
