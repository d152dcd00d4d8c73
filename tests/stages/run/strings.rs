//! Comparing strings, which both tiers do a word at a time.

use crate::tests::harness::assert_prints;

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
