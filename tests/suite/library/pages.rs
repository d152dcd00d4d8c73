//! Makes the pages of `docs/library` from the comments in `std/`, and checks that they are up to date.
//!
//! A page is its file's opening comment, and then a table row for each public item, from its signature and its `///` text.
//! `INSTA_UPDATE=always cargo test --release library::pages` rewrites the pages.

use std::collections::BTreeSet;
use std::fs;

use crate::harness::{langc, project_path};

/// An item or a trait's member, with its lines joined.
struct Item {
    doc: String,
    code: String,
}

fn items(source: &str) -> Vec<Item> {
    let (mut items, mut doc, mut is_in_trait) = (Vec::<Item>::new(), Vec::new(), false);
    for line in source.lines() {
        if let Some(text) = line.trim_start().strip_prefix("/// ") {
            doc.push(text);
        } else if line.starts_with(char::is_alphabetic) || is_in_trait && !doc.is_empty() {
            is_in_trait = line.starts_with("trait ") || line.starts_with(' ');
            items.push(Item { doc: std::mem::take(&mut doc).join(" "), code: line.into() });
        } else if let Some(item) = items.last_mut().filter(|_| line.starts_with(' ')) {
            item.code = format!("{} {}", item.code, line.trim());
        }
    }
    items
}

fn cell(code: &str) -> String {
    format!("`{}`", code.trim().replace('|', "\\|"))
}

/// The rows of the table of types and traits, and of the table of functions.
fn rows(source: &str) -> (Vec<String>, Vec<String>) {
    let (mut types, mut functions, mut owner) = (Vec::new(), Vec::new(), String::new());
    for Item { doc, code } in items(source) {
        let (first, rest) = code.split_once(' ').unwrap();
        let head = |code: &str| code.split([' ', '[']).next().unwrap().to_owned();
        let (table, row) = match first {
            "private" if let Some(data) = rest.strip_prefix("data ") => {
                (&mut types, cell(data.split(" =").next().unwrap()))
            }
            "private" | "impl" => continue,
            "data" | "type" => (&mut types, cell(&rest.replace("= |", "="))),
            "trait" => {
                owner = head(rest);
                (&mut types, cell(code.split(" {").next().unwrap()))
            }
            _ => {
                let (name, signature) = code.split_once(" :: ").unwrap();
                let name = if first.is_empty() { format!("{owner}.{}", name.trim()) } else { name.into() };
                (&mut functions, format!("{} | {}", cell(&name), cell(signature.split(" = ").next().unwrap())))
            }
        };
        assert!(!doc.is_empty(), "{row} has no `///` text");
        table.push(format!("| {row} | {} |\n", doc.replace('|', "\\|")));
    }
    (types, functions)
}

/// The name by which a program knows the module of a file.
fn module_name(stem: &str) -> String {
    let types = [
        "Array", "BigInt", "Bytes", "Char", "Float", "HashMap", "HashSet", "Int", "List", "Map", "Option", "Result",
        "Set", "String", "Word",
    ];
    types.into_iter().find(|name| name.eq_ignore_ascii_case(stem)).unwrap_or(stem).into()
}

fn page(stem: &str, source: &str) -> String {
    let name = module_name(stem);
    let (title, reach) = match stem {
        "prelude" => ("The prelude", String::new()),
        _ if name == stem => (stem, format!(" · `use lang.{stem}`")),
        _ => (name.as_str(), String::new()),
    };
    let mut page = format!(
        "# {title}\n\n[The library](../library.md){reach} · made from [std/{stem}.lang](../../std/{stem}.lang)\n\n"
    );
    for line in source.lines().map_while(|line| line.strip_prefix("//")) {
        page += line.strip_prefix(' ').unwrap_or(line);
        page.push('\n');
    }
    assert!(page.contains("```output"), "std/{stem}.lang does not open with an example");
    let (types, functions) = rows(source);
    if !types.is_empty() {
        page += &format!("\n## Types\n\n| Declaration | Description |\n|---|---|\n{}", types.concat());
    }
    page + &format!("\n## Functions\n\n| Name | Type | Description |\n|---|---|---|\n{}", functions.concat())
}

/// The stem and the text of each file of a folder.
fn files(folder: &str) -> Vec<(String, String)> {
    let paths = fs::read_dir(project_path(folder)).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.file_stem().unwrap().to_str().unwrap().into(), fs::read_to_string(&path).unwrap())).collect()
}

#[test]
fn each_module_has_the_page_that_its_comments_make() {
    let index = fs::read_to_string(project_path("docs/library.md")).unwrap();
    for (stem, source) in files("std") {
        let (path, wanted) = (project_path(&format!("docs/library/{stem}.md")), page(&stem, &source));
        if std::env::var("INSTA_UPDATE").is_ok_and(|setting| setting == "always") {
            fs::write(&path, &wanted).unwrap();
        }
        assert!(fs::read_to_string(&path).is_ok_and(|text| text == wanted), "{} is out of date", path.display());
        assert!(index.contains(&format!("(library/{stem}.md)")), "docs/library.md does not list {stem}");
    }
    assert_eq!(files("docs/library").len(), files("std").len(), "a page has no module");
}

#[test]
fn a_page_lists_the_functions_that_the_compiler_knows() {
    for (stem, source) in files("std") {
        let subject = if stem == "prelude" { "lang".into() } else { module_name(&stem) };
        let shown = langc(&project_path("std"), &["doc", &subject], b"").stdout;
        let known =
            shown.lines().filter_map(|line| Some(line.split_once(" :: ")?.0)).filter(|name| !name.contains(' '));
        let (rows, known) = (rows(&source).1, known.collect::<BTreeSet<_>>());
        let listed: BTreeSet<&str> = rows.iter().filter_map(|row| row.split('`').nth(1)).collect();
        let is_member = |name: &&str| listed.iter().any(|member| member.ends_with(&format!(".{name}")));
        let differing: Vec<_> =
            known.symmetric_difference(&listed).filter(|name| !name.contains('.') && !is_member(name)).collect();
        assert!(!known.is_empty() && differing.is_empty(), "{stem}: {differing:?}");
    }
}
