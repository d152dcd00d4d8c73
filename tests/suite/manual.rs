//! Runs the examples in README.md and docs/, and checks the manual's links and the library's signatures.
//!
//! A page's fenced blocks are taken in order, in one scratch folder. Each has a tag:
//!
//! | Tag | Is |
//! |---|---|
//! | `lang`, `kempe`, `kai`, `kihi`, `c` | a whole file: `main.lang` and so on, or what a first line `// NAME.lang` names |
//! | `output` | all that running the file before it prints, on both streams |
//! | `console` | commands, each after `$ `, with all that they print; they see the files so far, and `examples`; a `cd` lasts to the end of the block |
//! | `repl` | a session: the input follows the prompts |
//! | `sh`, `rust`, `toml`, `text` | not run here |
//!
//! A file that no `output` or `console` follows must pass `langc check` without a word, and run if it has a `main`.
//! In what is printed, a line `...` stands for any number of lines. Every command must succeed, unless the tag goes on
//! with `rejected` or `crashed`, which gives the last one's status. A tag that goes on with `native` needs machine
//! code. GitHub shows none of these marks.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const MARKS: [&str; 3] = ["rejected", "crashed", "native"];
const EXTENSIONS: [(&str, &str); 5] =
    [("lang", "lang"), ("kempe", "kmp"), ("kai", "kai"), ("kihi", "kihi"), ("c", "c")];

struct Page {
    path: PathBuf,
    /// The lines outside the fences.
    prose: Vec<String>,
    blocks: Vec<Block>,
}

struct Block {
    line: usize,
    tag: String,
    marks: Vec<String>,
    text: String,
}

fn pages() -> Vec<Page> {
    let entries =
        ["docs", "docs/library"].into_iter().flat_map(|folder| fs::read_dir(Path::new(ROOT).join(folder)).unwrap());
    let docs = entries.map(|entry| entry.unwrap().path());
    let mut paths: BTreeSet<PathBuf> = docs.filter(|path| is_markdown(path)).collect();
    paths.insert(Path::new(ROOT).join("README.md"));
    paths.iter().map(|path| Page::read(path)).collect()
}

fn is_markdown(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "md")
}

impl Page {
    fn read(path: &Path) -> Self {
        let text = fs::read_to_string(path).unwrap();
        let mut page = Self { path: path.into(), prose: Vec::new(), blocks: Vec::new() };
        let mut lines = text.lines().zip(1..);
        while let Some((opening, line)) = lines.next() {
            let Some((indent, info)) = opening.split_once("```").filter(|(indent, _)| indent.trim().is_empty()) else {
                page.prose.push(opening.into());
                continue;
            };
            let body = lines.by_ref().map(|(text, _)| text).take_while(|text| text.trim() != "```");
            let text = body.map(|text| text.strip_prefix(indent).unwrap_or(text).to_owned() + "\n").collect();
            let mut words = info.split_whitespace().map(String::from);
            page.blocks.push(Block { line, tag: words.next().unwrap_or_default(), marks: words.collect(), text });
        }
        page
    }

    /// The targets of its links, but for those to other sites.
    fn links(&self) -> impl Iterator<Item = &str> {
        let outside_code = self.prose.iter().flat_map(|line| line.split('`').step_by(2));
        let targets = outside_code.flat_map(|text| text.split("](").skip(1)).filter_map(|rest| rest.split(')').next());
        targets.filter(|target| !target.contains("://"))
    }

    /// Whether a heading has this anchor on GitHub.
    fn has_anchor(&self, anchor: &str) -> bool {
        self.prose.iter().filter(|line| line.starts_with('#')).any(|heading| {
            let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            words.chars().filter(|&c| c.is_alphanumeric() || c == '-').eq(anchor.chars())
        })
    }
}

impl Block {
    fn has(&self, mark: &str) -> bool {
        self.marks.iter().any(|own| own == mark)
    }

    fn status(&self) -> i32 {
        i32::from(self.has("rejected")) + 2 * i32::from(self.has("crashed"))
    }

    /// None if it is no file.
    fn file_name(&self) -> Option<String> {
        let (_, extension) = EXTENSIONS.iter().find(|(tag, _)| *tag == self.tag)?;
        let comment = self.text.lines().next().and_then(|line| line.strip_prefix("// "));
        let named = comment.filter(|name| !name.contains(' ') && name.ends_with(&format!(".{extension}")));
        Some(named.map_or(format!("main.{extension}"), String::from))
    }
}

/// Where a page's files are saved and its commands run.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::os::unix::fs::symlink(Path::new(ROOT).join("examples"), folder.path().join("examples")).unwrap();
        Self(folder)
    }

    fn save(&self, name: &str, text: &str) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    /// Gives both streams, in order.
    fn run(&self, command: &str, status: i32) -> Result<String, String> {
        let script = format!("langc() {{ \"$LANGC\" \"$@\"; }}; exec 2>&1; {command}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script]).env("LANGC", env!("CARGO_BIN_EXE_langc"));
        crate::harness::isolate(&mut shell, self.0.path());
        let ran = shell.current_dir(self.0.path()).stdin(Stdio::null()).output().unwrap();
        let printed = String::from_utf8_lossy(&ran.stdout).into_owned();
        if ran.status.code() == Some(status) {
            Ok(printed)
        } else {
            Err(format!("`{command}` should end with status {status}, not {}:\n{printed}", ran.status))
        }
    }

    fn expect(&self, command: &str, status: i32, shown: &str) -> Result<(), String> {
        let printed = self.run(command, status)?;
        let lines = |text| str::lines(text).map(str::trim_end).collect::<Vec<_>>();
        if fits(&lines(shown), &lines(&printed)) { Ok(()) } else { Err(format!("`{command}` prints:\n{printed}")) }
    }

    fn try_file(&self, name: &str, block: &Block, next: Option<&Block>) -> Result<(), String> {
        self.save(name, &block.text);
        if block.tag == "c" || next.is_some_and(|next| next.tag == "output" || next.tag == "console") {
            return Ok(());
        }
        self.expect(&format!("langc check {name}"), 0, "")?;
        let has_main = block.text.lines().any(|line| line.trim_start().starts_with("main "));
        if has_main { self.expect(&format!("langc {name}"), 0, "...") } else { Ok(()) }
    }

    fn try_console(&self, block: &Block) -> Result<(), String> {
        let text = block.text.strip_prefix("$ ").ok_or("a console block starts with `$ `")?;
        let (mut steps, mut moves) = (text.split("\n$ ").peekable(), String::new());
        while let Some(step) = steps.next() {
            let (command, shown) = step.split_once('\n').unwrap_or((step, ""));
            self.expect(&format!("{moves}{command}"), if steps.peek().is_none() { block.status() } else { 0 }, shown)?;
            if command.starts_with("cd ") {
                moves += &format!("{command} && ");
            }
        }
        Ok(())
    }

    fn try_repl(&self, block: &Block) -> Result<(), String> {
        let (language, _) = block.text.split_once("> ").ok_or("a repl block starts with a prompt")?;
        let (mut typed, mut shown) = (String::new(), String::new());
        for line in block.text.split_inclusive('\n') {
            match line.split_once("> ") {
                Some((prompt, input)) if prompt == language || prompt.trim_matches('.').is_empty() => typed += input,
                _ => shown += line,
            }
        }
        self.save("typed", &typed);
        self.expect(&format!("langc repl --lang={language} < typed"), 0, &shown)
    }

    fn try_block(&self, previous: Option<&Block>, block: &Block, next: Option<&Block>) -> Result<(), String> {
        if let Some(mark) = block.marks.iter().find(|mark| !MARKS.contains(&mark.as_str())) {
            return Err(format!("`{mark}` is no known mark"));
        }
        if let Some(name) = block.file_name() {
            return self.try_file(&name, block, next);
        }
        match block.tag.as_str() {
            _ if block.has("native") && !cfg!(feature = "native") => Ok(()),
            "output" => {
                let name = previous.and_then(Block::file_name).ok_or("an output block follows a file")?;
                self.expect(&format!("langc {name} --verify"), block.status(), &block.text)
            }
            "console" => self.try_console(block),
            "repl" => self.try_repl(block),
            "sh" | "rust" | "toml" | "text" => Ok(()),
            _ => Err("this fence has no known tag".into()),
        }
    }
}

fn fits(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..])),
        [first, rest @ ..] => printed.first() == Some(first) && fits(rest, &printed[1..]),
    }
}

fn faults_in_examples(page: &Page) -> Vec<String> {
    let scratch = Scratch::new();
    let faults = page.blocks.iter().enumerate().filter_map(|(index, block)| {
        let fault = scratch.try_block(page.blocks[..index].last(), block, page.blocks.get(index + 1)).err()?;
        Some(format!("{}:{}: {fault}", page.path.display(), block.line))
    });
    faults.collect()
}

#[test]
fn every_example_does_what_its_page_shows() {
    let faults: Vec<String> = pages().iter().flat_map(faults_in_examples).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn an_untrue_page_is_caught() {
    let scratch = Scratch::new();
    for untrue in [
        "```\nmain = () => 1\n```",
        "```lang\nx = 1 + 1.0\n```",
        "```lang\nmain = () => 1 / 0\n```",
        "```lang\nmain = () => println(1)\n```\n```output\n2\n```",
        "```lang\nmain = () => println(1)\n```\n```output crashed\n1\n```",
        "```console\n$ langc --version\n...\nmore\n```",
        "```repl\nlang> 1 + 1\nit :: Int = 3\n```",
    ] {
        scratch.save("page.md", untrue);
        assert_eq!(faults_in_examples(&Page::read(&scratch.0.path().join("page.md"))).len(), 1, "{untrue}");
    }
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        for link in page.links() {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.path.clone() } else { page.path.parent().unwrap().join(file) };
            if !target.exists() || !anchor.is_empty() && is_markdown(&target) && !Page::read(&target).has_anchor(anchor)
            {
                broken.push(format!("{}: {link}", page.path.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
}
