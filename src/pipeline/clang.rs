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

/// A module of LLVM IR.
pub struct Unit {
    pub ir: String,
    pub is_optimised: bool,
}

/// An object file can be made of one unit only.
pub fn compile(units: &[Unit], cpu: Cpu, product: Product) -> Result<Vec<u8>, Failure> {
    let clang = find()?;
    let folder = tempfile::Builder::new().prefix("langc-").tempdir();
    let folder =
        folder.map_err(|error| failed(&format!("make a folder in {}", std::env::temp_dir().display()), &error))?;
    let folder = folder.path();
    let native = if cfg!(target_arch = "x86_64") { "-march=native" } else { "-mcpu=native" };
    let mut objects = Vec::new();
    for (index, unit) in units.iter().enumerate() {
        let (source, object) = (format!("{index}.ll"), format!("{index}.o"));
        fs::write(folder.join(&source), &unit.ir).map_err(|error| failed("write a temporary file", &error))?;
        let level = if unit.is_optimised { "-O2" } else { "-O0" };
        // The IR names no target, so that clang uses its own.
        let args = [level, "-fPIC", "-Wno-override-module", "-c", &source, "-o", &object];
        run(&clang, folder, args.into_iter().chain((cpu == Cpu::Native).then_some(native)))?;
        objects.push(object);
    }
    let result = if product == Product::SharedLibrary {
        run(&clang, folder, objects.iter().map(String::as_str).chain(["-shared", "-lm", "-o", "program.so"]))?;
        "program.so"
    } else {
        &objects[0]
    };
    fs::read(folder.join(result)).map_err(|error| failed(&format!("read what {} wrote", clang.display()), &error))
}

fn failed(what: &str, error: &std::io::Error) -> Failure {
    Box::new(Diagnostic::error(format!("cannot {what}: {}", describe_io_error(error))))
}

fn run<'a>(clang: &Path, folder: &Path, args: impl Iterator<Item = &'a str>) -> Result<(), Failure> {
    const MOST_LINES: usize = 12;
    let ran = Command::new(clang).args(args).current_dir(folder).stdin(Stdio::null()).output();
    let ran = ran.map_err(|error| failed(&format!("run {}", clang.display()), &error))?;
    if ran.status.success() {
        return Ok(());
    }
    let (said, error) = (String::from_utf8_lossy(&ran.stderr), format!("{} failed ({})", clang.display(), ran.status));
    let error =
        said.lines().take(MOST_LINES).fold(Diagnostic::error(error), |error, line| error.note(format!("{line:.300}")));
    Err(Box::new(error.help("`--emit=llvm` writes what it was given; a build without `--llvm` needs no clang")))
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
