//! The data in the page of `langc explain`. `tests/clients` tries the page itself, in a browser.

use std::collections::BTreeMap;

use serde_json::Value;

use super::data_of;
use crate::harness::{folder_with, langc, project_path};

/// The page, and what `--dump=opt` prints.
fn explain(source: &str) -> (String, String) {
    let folder = folder_with(&[("a.lang", source)]);
    assert_eq!(langc(folder.path(), &["explain", "a.lang", "-o", "a.html"], b"").status, Some(0));
    let page = std::fs::read_to_string(folder.path().join("a.html")).unwrap();
    (page, langc(folder.path(), &["a.lang", "--dump=opt"], b"").stdout)
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

fn index(number: &Value) -> usize {
    number.as_u64().unwrap() as usize
}

/// The lines of each function after the last step. A line is its indentation, its text and its places in the source.
fn replay(data: &Value) -> BTreeMap<usize, Vec<&Value>> {
    let mut functions = BTreeMap::<usize, Vec<&Value>>::new();
    for change in items(&data["steps"]).iter().flat_map(|step| items(&step["edits"])) {
        let lines = functions.entry(index(&change[0])).or_default();
        for edit in items(&change[1]).iter().rev() {
            let added = items(&edit[2]).iter().map(|row| &data["lines"][index(row)]);
            lines.splice(index(&edit[0])..index(&edit[0]) + index(&edit[1]), added);
        }
    }
    functions.retain(|_, lines| !lines.is_empty());
    functions
}

#[test]
fn the_edits_lead_to_the_optimised_program() {
    let (page, dump) = explain(&std::fs::read_to_string(project_path("examples/calculator.lang")).unwrap());
    // The page keeps the numbers of locals and labels from step to step, and the dump gives them afresh.
    let unnumbered = |text: &str| text.replace(|c: char| c.is_ascii_digit(), "");
    let show = |line: &&Value| format!("{}{}\n", " ".repeat(index(&line[0])), line[1].as_str().unwrap());
    let mut replayed: Vec<String> =
        replay(&data_of(&page)).values().map(|lines| unnumbered(&lines.iter().map(show).collect::<String>())).collect();
    let mut dumped: Vec<String> = dump.trim_end().split("\n\n").map(|text| unnumbered(text) + "\n").collect();
    replayed.sort();
    dumped.sort();
    assert_eq!(replayed, dumped);
}

#[test]
fn a_local_keeps_its_name_when_those_before_it_go() {
    let source = "use lang.io\nmain = () => {\n  _gone = 1\n  kept = io.args().length()\n  println(kept * kept)\n}";
    let data = data_of(&explain(source).0);
    let texts = items(&data["lines"]).iter().map(|line| line[1].as_str().unwrap());
    let mut names: Vec<&str> =
        texts.flat_map(|text| text.split([' ', '(', ')', ','])).filter(|word| word.starts_with("kept_$")).collect();
    assert!(names.len() > 2);
    names.dedup();
    assert_eq!(names.len(), 1, "{names:?}");
}

#[test]
fn inlined_code_knows_its_source_line() {
    let source = "use lang.io\nscale = (n: Int) =>\n  n * 12345\nmain = () =>\n  println(scale(io.args().length()))";
    let data = data_of(&explain(source).0);
    let bytecode = items(&data["bytecode"]).iter().flat_map(|function| items(&function[1]));
    let bytecode: Vec<&Value> = bytecode.map(|row| &data["lines"][index(row)]).collect();
    for lines in [replay(&data).into_values().flatten().collect(), bytecode] {
        let is_product = |text: &str| text.contains("* 12345") && !text.starts_with("//");
        let product = lines.iter().find(|line| is_product(line[1].as_str().unwrap())).unwrap();
        assert_eq!(items(&product[2]).iter().map(|place| index(&place[1])).collect::<Vec<_>>(), [3, 5]);
    }
    let own = items(&data["functions"]).iter().filter(|function| function["isOwn"] == true);
    assert!(own.map(|function| function["title"].as_str().unwrap()).all(|title| title.contains("main.")));
}

#[test]
fn a_programs_text_stays_text() {
    let source = "// <b>&amp; @@script@@\nmain = () => [1, 2].map(n => \"</script><!--${n}\").each(println)";
    let (page, _) = explain(source);
    assert!(!page.contains("<b>") && !page.contains("<!--") && !page.contains("http"));
    assert_eq!(page.matches("</script>").count(), 2);
    assert_eq!(data_of(&page)["files"][0]["text"], source);
}

#[test]
fn the_page_does_not_replace_the_source() {
    let folder = folder_with(&[("a.lang", "main = () => 1")]);
    assert_eq!(langc(folder.path(), &["explain", "a.lang", "-o", "a.lang"], b"").status, Some(1));
    assert_eq!(std::fs::read_to_string(folder.path().join("a.lang")).unwrap(), "main = () => 1");
}
