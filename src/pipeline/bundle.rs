//! A standalone executable: a copy of this very runtime, with a compiled program after it.
//!
//! The runtime has a stamp in its own data, which is blank in the `langc` command. A build fills it in, in the copy,
//! with the place and the checksum of the program. The stamp is loaded with the code, so an executable knows that it is
//! a built program even if it cannot read its file, or if `strip` has removed what follows the runtime.
//!
//! The bytecode's format may change with every build, since only the runtime in front of it ever reads it.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::hash::Hasher;
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use super::Executable;
use crate::runtime::Limits;
use crate::source::Sources;
use crate::system::names;

/// Two words by which a build finds the stamp in the runtime's file, and then those of a [`Place`].
static STAMP: [AtomicU64; 5] = [
    AtomicU64::new(u64::from_ne_bytes(*b"\0langc p")),
    AtomicU64::new(u64::from_ne_bytes(*b"rogram\0\x01")),
    AtomicU64::new(0),
    AtomicU64::new(0),
    AtomicU64::new(0),
];

/// Where the program is in the executable's file.
struct Place {
    offset: u64,
    length: u64,
    checksum: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Bundle {
    pub executable: Executable,
    pub limits: Limits,
    /// For showing the line at which a crash happens.
    pub sources: Sources,
}

impl Bundle {
    /// Writes a copy of the running `langc` command that runs this program.
    pub fn write_executable(&self, out: &mut impl Write) -> io::Result<()> {
        let program = postcard::to_stdvec(self).map_err(io::Error::other)?;
        let [first, second, ..] = stamp();
        let blank = bytes_of(stamp());
        let (mut runtime, position) = from_own_file(|mut file| {
            let mut runtime = Vec::new();
            file.read_to_end(&mut runtime)?;
            let position = memchr::memmem::find(&runtime, &blank);
            Ok((runtime, position.ok_or_else(|| io::Error::other("langc cannot find its own executable"))?))
        })?;
        let filled = bytes_of([first, second, runtime.len() as u64, program.len() as u64, checksum(&program)]);
        runtime[position..][..filled.len()].copy_from_slice(&filled);
        out.write_all(&runtime)?;
        out.write_all(&program)
    }

    /// The program of the running executable, or none if that is the `langc` command.
    pub fn own() -> Option<io::Result<Self>> {
        let [_, _, offset, length, checksum] = stamp();
        let place = Place { offset, length, checksum };
        (offset != 0).then(|| from_own_file(|file| Self::read(&file, &place)))
    }

    fn read(file: &File, place: &Place) -> io::Result<Self> {
        let invalid = |message| io::Error::new(io::ErrorKind::InvalidData, message);
        if file.metadata()?.len() < place.offset.saturating_add(place.length) {
            return Err(invalid("the program at its end is missing, as it is after `strip`; build it again"));
        }
        let mut bytes = vec![0; place.length as usize];
        file.read_exact_at(&mut bytes, place.offset)?;
        let bundle = (checksum(&bytes) == place.checksum).then(|| postcard::from_bytes(&bytes).ok()).flatten();
        bundle.ok_or_else(|| invalid("the program in it is damaged; build it again"))
    }
}

/// The compiler must not assume that the stamp still has the value that it has in the source.
fn stamp() -> [u64; 5] {
    std::hint::black_box(&STAMP).each_ref().map(|word| word.load(Relaxed))
}

fn bytes_of(stamp: [u64; 5]) -> Vec<u8> {
    stamp.into_iter().flat_map(u64::to_ne_bytes).collect()
}

fn checksum(bytes: &[u8]) -> u64 {
    let mut hasher = rustc_hash::FxHasher::default();
    hasher.write(bytes);
    hasher.finish()
}

/// Tries `read` on each file that may be the running executable. If none is, gives the most telling error.
fn from_own_file<T>(read: impl Fn(File) -> io::Result<T>) -> io::Result<T> {
    let attempt = |path: PathBuf| read(File::open(path)?);
    // This name works even if the file has been replaced meanwhile.
    attempt("/proc/self/exe".into()).or_else(|first_error| {
        // Under `ld.so ./app` that name is the loader's. And there may be no `/proc` at all.
        let started_as = std::env::args_os().next().map(PathBuf::from).filter(|path| path.is_file());
        let others = [file_mapped_at(STAMP.as_ptr().addr()), std::env::current_exe().ok(), started_as];
        others.into_iter().flatten().find_map(|path| attempt(path).ok()).ok_or(first_error)
    })
}

/// The file that the memory at `address` was loaded from, as Linux lists it.
fn file_mapped_at(address: usize) -> Option<PathBuf> {
    let maps = names::to_text(OsStr::from_bytes(&fs::read("/proc/self/maps").ok()?));
    // A line is `START-END PERMISSIONS OFFSET DEVICE INODE PATH`, and only the path holds a slash.
    maps.lines().find_map(|line| {
        let (start, end) = line.split(' ').next()?.split_once('-')?;
        let range = usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?;
        range.contains(&address).then_some(names::from_text(&line[line.find('/')?..]).into_owned().into())
    })
}
