//! Where a script's text and its modules come from: memory, a loader of the host's, or files.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::project::{Disk, Files, Finder, Search};
use crate::runtime::Failure;

/// The text of a module, as a [loader](crate::Engine::loader) gives it.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
}

impl Source {
    /// Messages show `name` where they would show the path of a file.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: text.into() }
    }
}

pub(super) type Loader = dyn Fn(&str) -> Result<Option<Source>, Failure> + Send + Sync;

#[derive(Clone, Default)]
pub(super) struct Modules {
    pub in_memory: Arc<BTreeMap<String, Source>>,
    pub loader: Option<Arc<Loader>>,
    /// For a script and all of its modules together.
    pub most_bytes: Option<usize>,
}

/// What is to be compiled or added.
#[derive(Clone, Copy)]
pub(super) enum Input<'a> {
    Text { name: &'a str, text: &'a str },
    File(&'a Path),
}

impl Modules {
    /// Gives `work` the input's name and bytes, and the search for its modules.
    pub fn open<T>(&self, input: Input, work: impl FnOnce(&str, io::Result<Vec<u8>>, &Search) -> T) -> T {
        let allowance = Allowance { most: self.most_bytes.unwrap_or(usize::MAX), ..Allowance::default() };
        let supplier = |module: &str| {
            let Some(Source { name, text }) = self.supply(module)? else { return Ok(None) };
            allowance.take(module, text.len()).map(|()| Some((name, text)))
        };
        match input {
            Input::Text { name, text } => {
                let no_files = |_: &Path| Err(io::Error::other(self.why_absent()));
                let search = Finder::new(&no_files).for_folder(Path::new(""));
                let bytes = allowance.take("", text.len()).map(|()| text.into());
                work(name, bytes, &search.asking(&supplier))
            }
            Input::File(path) => {
                let search = Finder::new(&allowance).working_in("").for_file(path);
                work(&path.to_string_lossy(), allowance.read(path), &search.asking(&supplier))
            }
        }
    }

    fn supply(&self, module: &str) -> io::Result<Option<Source>> {
        match (self.in_memory.get(module), &self.loader) {
            (None, Some(loader)) => loader(module).map_err(|failure| io::Error::other(failure.to_string())),
            (found, _) => Ok(found.cloned()),
        }
    }

    fn why_absent(&self) -> &'static str {
        if self.in_memory.is_empty() && self.loader.is_none() {
            "a script that is compiled from a string has no folder"
        } else {
            "the host supplies no such module"
        }
    }
}

/// Counts the bytes of source, and reads files within that count.
#[derive(Default)]
struct Allowance {
    most: usize,
    used: Cell<usize>,
    /// What is read twice counts once.
    counted: RefCell<FxHashSet<PathBuf>>,
}

impl Allowance {
    fn take(&self, name: impl Into<PathBuf>, bytes: usize) -> io::Result<()> {
        if self.counted.borrow_mut().insert(name.into()) {
            self.used.set(self.used.get().saturating_add(bytes));
        }
        if self.used.get() <= self.most {
            return Ok(());
        }
        Err(io::Error::other(format!("the host allows {} bytes of source in all", self.most)))
    }
}

impl Files for Allowance {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let bytes = Disk.read(path)?;
        self.take(self.identify(path)?, bytes.len()).map(|()| bytes)
    }

    fn identify(&self, path: &Path) -> io::Result<PathBuf> {
        Disk.identify(path)
    }
}
