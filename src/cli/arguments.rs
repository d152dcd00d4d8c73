//! The commands and options, and what they mean for the pipeline.

use std::ffi::OsString;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::error::ErrorKind;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};

use crate::guests::{Guest, kai, kihi};
use crate::opt::Selection;
use crate::pipeline::clang::Cpu;
use crate::pipeline::{Settings, Stage, Tier};
use crate::runtime::Limits;
use crate::source::closest;

const EXAMPLES: &str = "\
Examples:
  langc main.lang                     compile and run
  langc run main.lang -- --verbose    pass arguments to the program
  langc new shapes                    make a project; inside it, FILE can be left out
  langc add text --path ../text       let the project use another package
  langc check main.lang               report errors and warnings only
  langc build main.lang -o app        write an executable that needs no langc
  langc build main.lang --llvm -o app the same, made faster by clang
  langc test main.lang sorts          run the tests with `sorts` in their names
  langc fmt --check *.lang            list the files that are not formatted
  langc doc List                      show what the library has for lists
  langc repl                          try things out (also plain `langc`)
  langc explain main.lang -o p.html   write a page that steps through the optimiser
  langc main.lang --dump=opt          show what the optimiser made of it
  langc main.lang --profile=p.html    show where the time goes, and draw a flame graph

Exit status: 0; 1 rejected before running; 2 crashed while running; 64 wrong usage.";

/// An optimising compiler for a small pure functional language.
#[derive(Debug, Parser)]
#[command(name = "langc", version, after_help = EXAMPLES, args_override_self = true, arg_required_else_help = true)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub options: Options,
    /// The command that was probably meant, if none was given and no file has the first word as its name.
    #[arg(skip)]
    pub meant: Option<String>,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Compile and run a program (`langc FILE` does the same)
    #[command(allow_negative_numbers = true)]
    Run {
        /// The program, or `-` for stdin [default: the project's src/main.lang]
        file: Option<PathBuf>,
        /// The program's own arguments; put `--` before those that start with a dash
        args: Vec<OsString>,
    },
    /// Write an executable that needs no langc, or an object file and a C header
    Build {
        /// The program, or `-` for stdin [default: the project's src/main.lang]
        #[arg(requires = "output")]
        file: Option<PathBuf>,
        /// The file to write [default: the project's build/NAME]
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
        /// `obj` holds the `export`s, and gets a header beside it; `llvm` is LLVM IR as text
        #[arg(long, default_value = "exe")]
        emit: Emit,
        /// Have clang compile it all now: a slower build, and a faster program
        #[arg(long)]
        llvm: bool,
        /// With --llvm: `native` may use this processor's instructions [default: generic]
        #[arg(long, requires = "llvm", value_parser = one_of(CPUS))]
        cpu: Option<Cpu>,
    },
    /// Report errors and warnings only; a file needs no `main`
    Check {
        /// Files and folders, or `-` for stdin [default: the project]
        #[arg(value_name = "PATH")]
        paths: Vec<PathBuf>,
    },
    /// Evaluate what is typed, or piped in
    Repl {
        /// A lang file to load first
        file: Option<PathBuf>,
        /// The language
        #[arg(long, default_value = "lang")]
        lang: Language,
    },
    /// Run `test` items
    #[command(
        after_help = "Examples:\n  langc test\n  langc test src tests --filter sorts\n  langc test main.lang sorts"
    )]
    Test {
        /// Files and folders, or `-` for stdin [default: the project]; or one file and a filter
        #[arg(value_name = "PATH")]
        words: Vec<OsString>,
        /// Run only the tests whose names hold this text
        #[arg(long, value_name = "TEXT")]
        filter: Option<String>,
    },
    /// Format files in place
    #[command(
        after_help = "Examples:\n  langc fmt main.lang util/*.lang\n  langc fmt --check *.lang\n  langc fmt - <main.lang"
    )]
    Fmt {
        /// Files and folders; `-` formats stdin to stdout [default: the project]
        #[arg(value_name = "PATH")]
        paths: Vec<PathBuf>,
        /// Change nothing; list the files that would change, and exit with 1 if there are any
        #[arg(long)]
        check: bool,
    },
    /// Show signatures and documentation
    #[command(
        after_help = "Examples:\n  langc doc List\n  langc doc String.split\n  langc doc io\n  langc doc main.lang"
    )]
    Doc {
        /// A type, module or function of the library, or a file
        #[arg(value_name = "NAME|FILE")]
        subject: PathBuf,
    },
    /// Write one HTML page that steps through the optimiser
    #[command(after_help = "Example:\n  langc explain main.lang -o main.html")]
    Explain {
        /// The program, or `-` for stdin [default: the project's src/main.lang]
        file: Option<PathBuf>,
        /// The page to write
        #[arg(short, long, value_name = "OUT.html")]
        output: PathBuf,
    },
    /// Make a project in a new folder
    New {
        /// The folder, whose name is also the package's
        name: PathBuf,
    },
    /// Add a dependency to the project
    #[command(
        after_help = "Examples:\n  langc add text --path ../text\n  langc add colours --git https://example.org/colours.git --rev v1.2.0"
    )]
    Add {
        /// The name by which `use` is to know it
        name: String,
        /// The folder of the package
        #[arg(long, value_name = "DIR", required_unless_present = "git", conflicts_with_all = ["git", "rev"])]
        path: Option<String>,
        /// The repository of the package
        #[arg(long, value_name = "URL")]
        git: Option<String>,
        /// A tag, branch or commit [default: HEAD]
        #[arg(long, requires = "git")]
        rev: Option<String>,
    },
    /// Remove a dependency from the project
    Remove {
        /// Its name in langc.toml
        name: String,
    },
    /// Move the project's lock to what each `rev` now names
    Update {
        /// Move only this dependency
        name: Option<String>,
    },
    /// Serve an editor over stdin and stdout, by the Language Server Protocol
    Lsp {
        /// Changes nothing, but some editors pass it
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(langc completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Debug, Default, Args)]
#[command(next_help_heading = "Options for every command")]
pub struct Options {
    /// Print a stage and stop (not for fmt, doc, lsp or repl)
    #[arg(long, global = true, value_name = "STAGE", value_parser = one_of(STAGES))]
    pub dump: Option<Dump>,
    /// With --dump: show only these functions
    #[arg(long, global = true, value_name = "NAME,...", value_delimiter = ',')]
    pub only: Vec<String>,
    /// 0: no optimiser passes; 1: all of them
    #[arg(short = 'O', global = true, value_name = "LEVEL", default_value_t = 1, value_parser = clap::value_parser!(u8).range(0..=1))]
    level: u8,
    /// Run only these passes, to a fixpoint
    #[arg(long, global = true, value_name = "A,B", value_delimiter = ',', hide_possible_values = true, value_parser = pass_name())]
    passes: Option<Vec<String>>,
    /// Run all passes but these
    #[arg(long, global = true, value_name = "A,B", value_delimiter = ',', hide_possible_values = true, value_parser = pass_name())]
    skip: Vec<String>,
    /// Check the IR after every pass and the bytecode, and fail if objects are leaked
    #[arg(long, global = true)]
    verify: bool,
    /// Only the interpreter, only machine code, or machine code for what gets hot
    #[arg(long, global = true, default_value = "auto", value_parser = one_of(TIERS))]
    tier: Tier,
    /// Print times and counts on stderr
    #[arg(long, global = true)]
    pub stats: bool,
    /// With run: print where time and memory went, and which updates copied; OUT.html gets a flame graph
    #[arg(long, global = true, value_name = "OUT.html", num_args = 0..=1, require_equals = true)]
    pub profile: Option<Option<PathBuf>>,
    /// The stack budget, such as 64M
    #[arg(long, global = true, value_name = "SIZE", default_value = "1G", value_parser = size)]
    max_stack: usize,
    /// The heap budget, such as 2G [default: the machine's memory]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size)]
    max_heap: Option<usize>,
    /// The most calls and loop rounds that the program may make
    #[arg(long, global = true, value_name = "N")]
    fuel: Option<u64>,
    /// Kai only: add these modules
    #[arg(long, global = true, value_name = "MODULE,...", value_delimiter = ',', value_parser = one_of(MODULES))]
    with: Vec<kai::Module>,
    /// Kai only: compile a lambda of integers when it has been called N times [default: 200]
    #[arg(long, global = true, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "200")]
    auto_compile: Option<u32>,
    /// Kihi only: term rewriting (the default), or the stack machine
    #[arg(long, global = true, value_parser = one_of(METHODS))]
    method: Option<kihi::Method>,
    /// Kihi only: stop after so many outputs
    #[arg(long, global = true, value_name = "N")]
    limit: Option<u64>,
    /// Kihi only: reduce slices of the program on so many threads, up to 256 [default: 1]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    /// Kihi only: replace sequences of operators by shorter ones; --dump=rules lists them
    #[arg(long, global = true)]
    peephole: bool,
    /// Fail rather than write a project's langc.lock
    #[arg(long, global = true)]
    pub locked: bool,
    /// Whether messages have colours; `auto` honours NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    pub color: Color,
    /// `json` prints one object a line
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dump {
    Stage(Stage),
    /// Those of Kihi's peephole optimiser.
    Rules,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Language {
    Lang,
    Kai,
    Kihi,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Emit {
    Exe,
    Obj,
    Llvm,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Color {
    #[default]
    Auto,
    Always,
    Never,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    #[default]
    Human,
    Json,
}

const METHODS: &[(&str, kihi::Method)] = &[("rewrite", kihi::Method::Rewrite), ("stack", kihi::Method::Stack)];
const MODULES: &[(&str, kai::Module)] = &[
    ("float", kai::Module::Float),
    ("records", kai::Module::Records),
    ("native", kai::Module::Native),
    ("big", kai::Module::Big),
    ("regex", kai::Module::Regex),
];
const CPUS: &[(&str, Cpu)] = &[("generic", Cpu::Generic), ("native", Cpu::Native)];
const TIERS: &[(&str, Tier)] = &[("vm", Tier::Vm), ("native", Tier::Native), ("auto", Tier::Auto)];
const STAGES: &[(&str, Dump)] = &[
    ("ast", Dump::Stage(Stage::Ast)),
    ("ir", Dump::Stage(Stage::Ir)),
    ("opt", Dump::Stage(Stage::Opt)),
    ("passes", Dump::Stage(Stage::Passes)),
    ("cfg", Dump::Stage(Stage::Cfg)),
    ("bytecode", Dump::Stage(Stage::Bytecode)),
    ("native", Dump::Stage(Stage::Native)),
    ("llvm", Dump::Stage(Stage::Llvm)),
    ("rules", Dump::Rules),
];

fn one_of<T: Copy + Send + Sync + 'static>(choices: &'static [(&'static str, T)]) -> impl TypedValueParser<Value = T> {
    let meaning =
        |word: String| choices.iter().find(|(name, _)| *name == word).map(|&(_, value)| value).ok_or("no such choice");
    PossibleValuesParser::new(choices.iter().map(|(name, _)| name)).try_map(meaning)
}

/// The empty name lets `--passes=` mean none.
fn pass_name() -> impl TypedValueParser<Value = String> {
    clap::builder::StringValueParser::new()
        .try_map(|name| Selection::only(name.split_terminator(',')).map(|_| name.clone()))
}

fn named(words: &[String]) -> impl Iterator<Item = &str> {
    words.iter().flat_map(|word| word.split_terminator(','))
}

fn size(text: &str) -> Result<usize, &'static str> {
    let (digits, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let unit = unit.to_ascii_uppercase();
    let power =
        ["", "K", "M", "G", "T"].iter().position(|&known| known == unit.trim_end_matches('B').trim_end_matches('I'));
    let bytes = power.and_then(|power| digits.parse::<usize>().ok()?.checked_mul(1 << (10 * power)));
    bytes.ok_or("a size is a whole number of bytes, or of K, M or G: 64M, 2G")
}

impl Arguments {
    /// A first word that is no command is a file to run. No word at all, on a terminal, starts the REPL.
    pub fn read(mut words: Vec<OsString>) -> Result<Self, clap::Error> {
        if words.len() == 1 && io::stdin().is_terminal() {
            words.push("repl".into());
        }
        if let Some(run) = Self::plain_run(&words) {
            return Ok(run);
        }
        if let Some(script) = Self::script_named_like_a_command(&words) {
            return script;
        }
        let is_command = |word: &OsString| {
            Self::command().find_subcommand(word).is_some() && (!yields_to_a_file(word) || words.get(1) == Some(word))
        };
        match Self::try_parse_from(&words) {
            Err(error)
                if error.kind() == ErrorKind::InvalidSubcommand
                    || error.kind() == ErrorKind::UnknownArgument && !words.iter().skip(1).any(is_command) =>
            {
                words.insert(1, "run".into());
                match Self::try_parse_from(&words) {
                    Ok(Self { command: Command::Run { file, args }, options, .. }) => Ok(Self {
                        meant: file.as_deref().and_then(mistyped_command),
                        command: Command::Run { file, args },
                        options,
                    }),
                    // In `langc biuld a.lang -o app`, it is not the `-o` that is wrong.
                    Err(other) if other.use_stderr() && mistyped_command(Path::new(&words[2])).is_some() => Err(error),
                    parsed => parsed,
                }
            }
            parsed => parsed,
        }
    }

    /// Reads `[run] FILE.lang ARG...`, with no options. Setting clap up would be a fifth of a small program's work.
    fn plain_run(words: &[OsString]) -> Option<Self> {
        let words = words.get(1 + usize::from(words.get(1)? == "run")..)?;
        let (file, args) = words.split_first()?;
        let is_plain = |word: &OsString| !word.as_encoded_bytes().starts_with(b"-");
        (file.as_encoded_bytes().ends_with(b".lang") && words.iter().all(is_plain)).then(|| Self {
            command: Command::Run { file: Some(file.into()), args: args.to_vec() },
            options: Options { level: 1, max_stack: Limits::default().stack, ..Options::default() },
            meant: None,
        })
    }

    /// `langc new` runs the file `new` if there is one, as it did before there was such a command.
    fn script_named_like_a_command(words: &[OsString]) -> Option<Result<Self, clap::Error>> {
        let is_script =
            |word: &OsString| yields_to_a_file(word) && Path::new(word).metadata().is_ok_and(|it| !it.is_dir());
        let position = words.iter().skip(1).position(is_script)?;
        let parsed = Self::try_parse_from([&words[..1], &["run".into()], &words[1..]].concat());
        let runs_it = matches!(&parsed, Ok(Self { command: Command::Run { file: Some(file), .. }, .. }) if *file == words[position + 1]);
        (position == 0 || runs_it).then_some(parsed)
    }
}

/// Whether `word` is a command that 0.1.0 did not have.
fn yields_to_a_file(word: &OsString) -> bool {
    ["new", "add", "remove", "update"].iter().any(|command| word == command)
}

/// The command that `word` is a slip for, unless there is such a file.
fn mistyped_command(word: &Path) -> Option<String> {
    let is_missing = word.symlink_metadata().is_err_and(|error| error.kind() == io::ErrorKind::NotFound);
    let meant = match word.to_str().filter(|_| is_missing)? {
        "format" => "fmt".into(),
        "compile" => "build".into(),
        "version" => "--version".into(),
        word => {
            closest(word, Arguments::command().get_subcommands().map(clap::Command::get_name).chain(["help"]))?.into()
        }
    };
    Some(meant)
}

impl Options {
    /// The stage of the compiler that is to be dumped.
    pub fn stage(&self) -> Option<Stage> {
        if let Some(Dump::Stage(stage)) = self.dump { Some(stage) } else { None }
    }

    pub fn kai(&self) -> kai::Options {
        kai::Options { modules: self.with.clone(), auto_compile: self.auto_compile }
    }

    pub fn kihi(&self) -> kihi::Options {
        let (method, threads) = (self.method.unwrap_or_default(), self.threads.unwrap_or(1).into());
        kihi::Options { method, limit: self.limit, threads, peephole: self.peephole }
    }

    /// An option that was given though it is for another language, and that language.
    pub fn for_another_than(&self, guest: Option<Guest>) -> Option<(&'static str, Guest)> {
        let options = [
            ("--with", Guest::Kai, !self.with.is_empty()),
            ("--auto-compile", Guest::Kai, self.auto_compile.is_some()),
            ("--method", Guest::Kihi, self.method.is_some()),
            ("--limit", Guest::Kihi, self.limit.is_some()),
            ("--threads", Guest::Kihi, self.threads.is_some()),
            ("--peephole", Guest::Kihi, self.peephole),
            ("--dump=rules", Guest::Kihi, self.dump == Some(Dump::Rules)),
        ];
        options
            .into_iter()
            .find_map(|(name, owner, is_given)| (is_given && guest != Some(owner)).then_some((name, owner)))
    }

    pub fn settings(&self) -> Settings {
        // The names were checked when they were read.
        let listed = self.passes.as_ref().and_then(|names| Selection::only(named(names)).ok());
        let chosen = listed.unwrap_or(if self.level > 0 { Selection::ALL } else { Selection::NONE });
        Settings {
            passes: chosen.skip(named(&self.skip)).unwrap_or(chosen),
            verify: self.verify,
            tier: self.tier,
            limits: Limits { stack: self.max_stack, heap: self.max_heap, fuel: self.fuel },
            is_interruptible: false,
            hot_after: None,
            llvm: None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_run_is_read_as_clap_reads_it() {
        let words = |line: &str| line.split(' ').map(OsString::from).collect::<Vec<_>>();
        let expected = format!("{:?}", Arguments::try_parse_from(words("langc run a.lang new  b")).ok());
        for line in ["langc run a.lang new  b", "langc a.lang new  b"] {
            assert_eq!(format!("{:?}", Arguments::plain_run(&words(line))), expected);
        }
        for line in ["langc", "langc run", "langc check a.lang", "langc a.lang --stats", "langc -a.lang"] {
            assert!(Arguments::plain_run(&words(line)).is_none(), "{line}");
        }
    }
}
