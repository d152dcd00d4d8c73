//! The formatter keeps the tree and the comments, and is idempotent.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use langc::parse::{parse, print};
use langc::pipeline::with_deep_stack;
use langc::source::{FileId, Sources};
use langc::tools::fmt::format;

use crate::differential::choices::Choices;
use crate::differential::generate;
use crate::harness::{folder_with, langc, project_path, snapshot};

fn lang_files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let each = |path: PathBuf| match path.extension() {
        _ if path.is_dir() => lang_files(&path),
        Some(extension) if extension == "lang" => vec![path],
        _ => Vec::new(),
    };
    paths.flat_map(each).collect()
}

/// None if the source has a syntax error.
fn checked_format(source: &str) -> Option<String> {
    let essence = |text: &str| {
        let parsed = parse(FileId(0), text);
        let comments: Vec<String> = parsed.comments.iter().map(|span| text[span.range()].trim_end().into()).collect();
        parsed.diagnostics.is_empty().then(|| (print(&parsed.tree), comments))
    };
    with_deep_stack(|| {
        let before = essence(source)?;
        let once = format(FileId(0), source).unwrap_or_else(|errors| panic!("{errors:?} for\n{source}"));
        assert_eq!(essence(&once), Some(before));
        assert!(format(FileId(0), &once).as_ref() == Ok(&once), "this changes again:\n{once}");
        Some(once)
    })
}

#[test]
fn every_file_of_the_project_survives() {
    let mut formatted = 0;
    for path in ["std", "examples", "tests", "bench"].iter().flat_map(|folder| lang_files(&project_path(folder))) {
        let mut sources = Sources::new();
        if let Ok(file) = sources.add_bytes("", fs::read(&path).unwrap()) {
            formatted += checked_format(sources.text(file)).iter().count();
        }
    }
    assert!(formatted > 150, "only {formatted}");
}

#[test]
fn the_library_and_the_examples_are_formatted() {
    for path in ["std", "examples"].iter().flat_map(|folder| lang_files(&project_path(folder))) {
        let text = fs::read_to_string(&path).unwrap();
        assert!(format(FileId(0), &text) == Ok(text), "run `langc fmt {}`", path.display());
    }
}

#[test]
fn generated_programs_survive() {
    for seed in 0..25 {
        assert!(checked_format(&generate::program(&mut Choices::seeded(seed))).is_some());
    }
}

#[test]
fn a_comment_survives_anywhere() {
    let tour = include_str!("../syntax/tour.lang");
    let mut survivors = 0;
    for part in tour.split("\n\n") {
        for (at, _) in part.match_indices([' ', '(', ')', '.', ',', ']', '\n']) {
            for comment in ["/* c */", " // c\n", "\n\n/* a\n b */"] {
                survivors += checked_format(&[&part[..at], comment, &part[at..]].concat()).iter().count();
            }
        }
    }
    assert!(survivors > 600, "only {survivors}");
}

#[test]
fn long_and_deep_code_survives() {
    let long = ["x = [", &"1, ".repeat(5000), "]\ny = a", &".f(1) + b".repeat(2000)].concat();
    let deep = ["x = ", &"f(a => { [".repeat(300), "1", &"] })".repeat(300)].concat();
    assert!(checked_format(&long).unwrap().lines().all(|line| line.len() <= 100));
    assert!(checked_format(&deep).is_some());
    assert_eq!(checked_format(" \n\n").unwrap(), "");
    assert_eq!(checked_format("\n// only\n\n\n// this").unwrap(), "// only\n\n// this\n");
}

#[test]
fn the_style() {
    let source = r#"
use lang.io;use flat   a.b
data Token=Number(value:Int)|Word(text:String,line:Int,column:Int)|Punctuation(character:Char)|EndOfTheInput()
data Flag = On // lit
  | Off // dark


/// Counts words.
count::(List[String],Map[String,Int])=>Result[List[(String,Int)],String]=(words,alreadyCounted)=>{ // all of them
  totals=words.filter(word=>!word.isEmpty()).map(word=>word.toLower()).fold(alreadyCounted,addOne).toList()

  // Nothing is a failure.
  if(totals.isEmpty()){Err("none")}else if(totals.length()>1000000)Err("far too many different words")else Ok(totals)
}
main=()=>{io.args().each(name=>match(name){case "a"|"b" if(verbose)=println(/* loud */name) case _={}})
report(firstArgumentOfTheReport,secondArgumentOfTheReport,[1,2,3],thirdArgumentOfTheReport+fourth*- 1)
isAcceptable=someRatherLongCondition(first)&&anotherRatherLongCondition(second)||theLastResort(third,0xFF)
[1, // one
2]}
"#;
    snapshot("tools", "fmt_style", source, &checked_format(source).unwrap());
}

#[test]
fn the_command_rewrites_only_what_it_can_read() {
    let folder = folder_with(&[("broken.lang", "x=(1"), ("real.lang", "x=1")]);
    let (path, read) = (folder.path(), |name: &str| fs::read_to_string(folder.path().join(name)).unwrap());
    fs::set_permissions(path.join("real.lang"), fs::Permissions::from_mode(0o751)).unwrap();
    symlink("real.lang", path.join("link.lang")).unwrap();

    let checked = langc(path, &["fmt", "--check", "real.lang"], b"");
    assert_eq!(
        (checked.status, &*checked.stdout, &*read("real.lang")),
        (Some(1), "real.lang is not formatted\n", "x=1")
    );
    let both = langc(path, &["fmt", "broken.lang", "link.lang"], b"");
    assert!(both.status == Some(1) && both.stderr.contains("broken.lang:1:"), "{both:?}");
    assert_eq!([read("broken.lang"), read("real.lang")], ["x=(1", "x = 1\n"]);
    assert!(path.join("link.lang").is_symlink());
    assert_eq!(fs::metadata(path.join("real.lang")).unwrap().permissions().mode() & 0o777, 0o751);
    assert_eq!(langc(path, &["fmt", "--check", "real.lang"], b"").status, Some(0));
    assert_eq!(langc(path, &["fmt", "-"], b"y=2\r\n").stdout, "y = 2\n");
    assert_eq!(langc(path, &["fmt", "other.kmp"], b"").status, Some(64));
}
