//! Finds clang, and has it compile LLVM IR.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use crate::source::{Diagnostic, describe_io_error};

/// The first that reads the IR's pointers without a flag.
const OLDEST_VERSION: u32 = 15;
const HOW_TO_INSTALL: &str = "install clang 15 or later, as with `apt-get install clang-19` or `brew install llvm`, \
                              or set LANGC_CLANG to its path; a build without `--llvm` needs none";

/// Which processors the code is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cpu {
    /// Any of this one's family.
    #[default]
    Generic,
    /// Those that have all the instructions of this one.
    Native,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Product {
    SharedLibrary,
    ObjectFile,
}

type Failure = Box<Diagnostic>;

pub fn compile(ir: &str, cpu: Cpu, product: Product) -> Result<Vec<u8>, Failure> {
    let clang = find()?;
    let failed =
        |what: &str, error| Box::new(Diagnostic::error(format!("cannot {what}: {}", describe_io_error(&error))));
    let folder = tempfile::Builder::new().prefix("langc-").tempdir();
    let folder =
        folder.map_err(|error| failed(&format!("make a folder in {}", std::env::temp_dir().display()), error))?;
    fs::write(folder.path().join("program.ll"), ir).map_err(|error| failed("write a temporary file", error))?;

    let mut command = Command::new(&clang);
    // The IR names no target, so that clang uses its own.
    command.current_dir(folder.path()).args([
        "-O2",
        "-fPIC",
        "-Wno-override-module",
        "program.ll",
        "-o",
        "program.out",
    ]);
    command.args(if product == Product::ObjectFile { &["-c"][..] } else { &["-shared", "-lm"] });
    if cpu == Cpu::Native {
        command.arg(if cfg!(target_arch = "x86_64") { "-march=native" } else { "-mcpu=native" });
    }
    let ran =
        command.stdin(Stdio::null()).output().map_err(|error| failed(&format!("run {}", clang.display()), error))?;
    if !ran.status.success() {
        const MOST_LINES: usize = 12;
        let said = String::from_utf8_lossy(&ran.stderr);
        let error = Diagnostic::error(format!("{} failed ({})", clang.display(), ran.status));
        let error = said.lines().take(MOST_LINES).fold(error, |error, line| error.note(format!("{line:.300}")));
        return Err(Box::new(
            error.help("`--emit=llvm` writes what it was given; a build without `--llvm` needs no clang"),
        ));
    }
    fs::read(folder.path().join("program.out"))
        .map_err(|error| failed(&format!("read what {} wrote", clang.display()), error))
}

/// The one that `LANGC_CLANG` names, or else the newest on the `PATH`.
pub fn find() -> Result<PathBuf, Failure> {
    static FOUND: OnceLock<Result<PathBuf, String>> = OnceLock::new();
    let found = FOUND.get_or_init(|| {
        let (version, path) = match std::env::var_os("LANGC_CLANG").filter(|name| !name.is_empty()) {
            Some(name) => chosen(name)?,
            None => newest().ok_or("`--llvm` needs clang, and there is none on the PATH")?,
        };
        if version < OLDEST_VERSION {
            return Err(format!("{} is clang {version}, which is too old for `--llvm`", path.display()));
        }
        Ok(path)
    });
    found.clone().map_err(|message| Box::new(Diagnostic::error(message).help(HOW_TO_INSTALL)))
}

fn chosen(name: OsString) -> Result<(u32, PathBuf), String> {
    // Clang is run in another folder. A bare name is left to be found on the `PATH`.
    let path = PathBuf::from(name);
    let path = if path.components().count() > 1 { std::path::absolute(&path).unwrap_or(path) } else { path };
    let version = version_of(&path).map_err(|cause| format!("LANGC_CLANG names {}, {cause}", path.display()))?;
    Ok((version, path))
}

fn newest() -> Option<(u32, PathBuf)> {
    let is_clang = |path: &PathBuf| {
        let suffix = path.file_name().and_then(|name| name.to_str()?.strip_prefix("clang"));
        suffix.is_some_and(|suffix| {
            suffix.is_empty() || suffix.strip_prefix('-').is_some_and(|rest| rest.parse::<u32>().is_ok())
        })
    };
    let folders: Vec<PathBuf> = std::env::split_paths(&std::env::var_os("PATH")?).collect();
    let files = folders.iter().filter_map(|folder| fs::read_dir(std::path::absolute(folder).ok()?).ok()).flatten();
    let mut seen = Vec::new();
    let candidates = files.filter_map(|file| Some(file.ok()?.path())).filter(is_clang).filter(|path| {
        // Asking each for its version takes time, and most are links to the same few.
        let real = fs::canonicalize(path).ok();
        !seen.contains(&real) && {
            seen.push(real);
            true
        }
    });
    // Of two that are equally new, the first on the `PATH` wins.
    candidates
        .filter_map(|path| Some((version_of(&path).ok()?, path)))
        .min_by_key(|(version, _)| std::cmp::Reverse(*version))
}

fn version_of(clang: &Path) -> Result<u32, String> {
    let ran = Command::new(clang).arg("--version").stdin(Stdio::null()).output();
    let ran = ran.map_err(|error| format!("which cannot be run: {}", describe_io_error(&error)))?;
    let said = String::from_utf8_lossy(&ran.stdout);
    let major = said.split_once("clang version ").and_then(|(_, version)| version.split('.').next()?.parse().ok());
    major.ok_or_else(|| "which does not say that it is clang".into())
}
