//! Files and folders. Each of these needs the grant of files, and a failure gives a message that names the path.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::unix::fs::MetadataExt;

use crate::runtime::{Context, Stopped};
use crate::source::{decode, describe_io_error};
use crate::system::names::{from_text, to_text};

/// The program goes on after the inner error, which is the `Err` that it sees.
pub type Attempt<T> = Result<Result<T, String>, Stopped>;

impl Context {
    /// What the program has printed comes first, in case the file is where its output goes.
    pub(super) fn allow_files(&mut self) -> Result<(), Stopped> {
        self.require(|grants| grants.files, "use files")?;
        self.flush_output()
    }
}

pub fn failure(verb: &str, object: &str, error: &io::Error) -> String {
    let cause = match error.kind() {
        io::ErrorKind::NotADirectory => "a part of the path is not a folder".into(),
        io::ErrorKind::DirectoryNotEmpty => "the folder is not empty".into(),
        _ if error.get_ref().is_some() => error.to_string(),
        _ => describe_io_error(error),
    };
    format!("cannot {verb} {object}: {cause}")
}

fn attempt<T>(cx: &mut Context, verb: &str, object: &str, act: impl FnOnce() -> io::Result<T>) -> Attempt<T> {
    cx.allow_files()?;
    cx.work(object.len())?;
    Ok(cx.blocking(|_| act().map_err(|error| failure(verb, object, &error))))
}

pub fn too_long() -> io::Error {
    io::Error::other("it is too long for the heap")
}

fn read(path: &str, most_bytes: usize) -> io::Result<Vec<u8>> {
    let file = File::open(from_text(path))?;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact((file.metadata()?.len() as usize).min(most_bytes) + 1).map_err(|_| too_long())?;
    if file.take(most_bytes as u64 + 1).read_to_end(&mut bytes)? > most_bytes { Err(too_long()) } else { Ok(bytes) }
}

pub fn read_bytes(cx: &mut Context, path: &str) -> Attempt<Vec<u8>> {
    let most = cx.most_input_bytes();
    attempt(cx, "read", path, || read(path, most))
}

pub fn read_text(cx: &mut Context, path: &str) -> Attempt<String> {
    let longest = cx.longest_input();
    attempt(cx, "read", path, || decode(read(path, longest)?).map_err(|error| io::Error::other(error.to_string())))
}

pub fn write(cx: &mut Context, path: &str, bytes: &[u8], appends: bool) -> Attempt<()> {
    cx.work(bytes.len())?;
    let mut options = OpenOptions::new();
    options.create(true).write(true).append(appends).truncate(!appends);
    attempt(cx, "write", path, || options.open(from_text(path))?.write_all(bytes))
}

pub fn remove_file(cx: &mut Context, path: &str) -> Attempt<()> {
    attempt(cx, "remove", path, || fs::remove_file(from_text(path)))
}

pub fn copy(cx: &mut Context, from: &str, to: &str) -> Attempt<()> {
    let identity = |path| fs::metadata(from_text(path)).map(|about| (about.dev(), about.ino()));
    let copied = attempt(cx, "copy", &format!("{from} to {to}"), || {
        // Opening the copy would empty the original.
        if Some(identity(from)?) == identity(to).ok() {
            return Err(io::Error::other("they are the same file"));
        }
        fs::copy(from_text(from), from_text(to))
    })?;
    Ok(copied.map(|bytes| cx.owe(bytes as usize)))
}

pub fn rename(cx: &mut Context, from: &str, to: &str) -> Attempt<()> {
    attempt(cx, "rename", &format!("{from} to {to}"), || fs::rename(from_text(from), from_text(to)))
}

pub fn exists(cx: &mut Context, path: &str) -> Result<bool, Stopped> {
    cx.allow_files()?;
    Ok(fs::exists(from_text(path)).unwrap_or(false))
}

pub fn stat(cx: &mut Context, path: &str) -> Attempt<(i64, i64, f64)> {
    attempt(cx, "look at", path, || {
        let about = fs::symlink_metadata(from_text(path))?;
        let kind = [about.is_file(), about.is_dir(), about.is_symlink()].iter().take_while(|&&is| !is).count();
        Ok((kind as i64, about.len() as i64, about.mtime() as f64 + about.mtime_nsec() as f64 / 1e9))
    })
}

/// The sorted names in a folder, and whether each is a folder itself.
fn entries(path: &str) -> io::Result<Vec<(String, bool)>> {
    let describe =
        |entry: fs::DirEntry| (to_text(entry.file_name()), entry.file_type().is_ok_and(|kind| kind.is_dir()));
    let mut entries =
        fs::read_dir(from_text(path))?.map(|entry| entry.map(describe)).collect::<io::Result<Vec<_>>>()?;
    entries.sort();
    Ok(entries)
}

pub fn list(cx: &mut Context, path: &str) -> Attempt<Vec<String>> {
    attempt(cx, "list", path, || Ok(entries(path)?.into_iter().map(|(name, _)| name).collect()))
}

pub fn walk(cx: &mut Context, top: &str) -> Attempt<Vec<String>> {
    let (mut found, mut pending, mut bytes) = (Vec::new(), vec![(top.to_owned(), true)], 0);
    while let Some((path, is_folder)) = pending.pop() {
        if is_folder {
            let inside = match attempt(cx, "walk through", &path, || entries(&path))? {
                Ok(inside) => inside,
                Err(reason) => return Ok(Err(reason)),
            };
            let folder = path.strip_suffix('/').unwrap_or(&path);
            pending.extend(inside.into_iter().rev().map(|(name, is_folder)| (format!("{folder}/{name}"), is_folder)));
        }
        bytes += path.len();
        cx.check_room(bytes)?;
        cx.work(size_of::<[u64; 8]>())?;
        found.push(path);
    }
    found.remove(0);
    Ok(Ok(found))
}

pub fn make_folder(cx: &mut Context, path: &str) -> Attempt<()> {
    attempt(cx, "make the folder", path, || fs::create_dir_all(from_text(path)))
}

pub fn remove_folder(cx: &mut Context, path: &str) -> Attempt<()> {
    attempt(cx, "remove the folder", path, || fs::remove_dir(from_text(path)))
}

pub fn working_folder(cx: &mut Context) -> Result<String, Stopped> {
    attempt(cx, "find", "the working folder", || std::env::current_dir().map(to_text))?
        .map_err(|reason| cx.crash(reason))
}
