//! The formatter keeps the tree and the comments, and is idempotent.

use std::fs;
use std::path::{Path, PathBuf};

use crate::parse::{parse, print};
use crate::pipeline::with_deep_stack;
use crate::source::{FileId, Sources};
use crate::tests::common::{project_path, snapshot};
use crate::tests::differential::choices::Choices;
use crate::tests::differential::generate;
use crate::tools::fmt::format;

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
fn traits_texts_and_else() {
    let source = r#"
trait Solid[a]where a:Shape+Ord,a:Hash{volume::a=>Float;name::a=>String=_=>"solid"}
impl Show[Cube]
{show=cube=>"cube"}
impl Solid[List[a]]where a:Solid{volume=solids=>solids.map(volume).filter(each=>each>smallestVolume).sum()}
main=()=>{[path,count]=io.args()else eprintln("usage: head PATH COUNT, where COUNT is how many lines to print")
Some(n)=count.parseInt()else{eprintln(r"not \d+");io.exit(1)}
text="""
        ${path}

          and
        """.trim()
new Sink{handle Next(n:Int)=println("""
one
""")}}
"#;
    snapshot("tools", "fmt_traits_texts_and_else", source, &checked_format(source).unwrap());
}

#[test]
fn a_match_moves_down_before_its_subject_breaks() {
    let source = "
fits = texts => texts.each(text => match(text.lines().mapIndexed(parse).tryMap(row => row)) { case _ = 1 })
reportOnAll = texts => texts.each(text => match(text.lines().mapIndexed(parseOneLine).tryMap(row => row)) { case _ = 1 })
theOutcomeOfReadingEveryLineOfTheText = match(text.lines().mapIndexed(parseOneLine).tryMap(row => row)) { case _ = 1 }
";
    snapshot("tools", "fmt_match_subject", source, &checked_format(source).unwrap());
}
