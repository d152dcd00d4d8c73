//! Finds the project of a file, and the file of a module. These rules are written nowhere else.

use std::cell::RefCell;
use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::document::place_problems;
use super::files::{Files, NoFiles, folder_of, is_absent};
use super::manifest::MANIFEST;
use super::packages::{Fetching, Package, Project, ROOT, Resolver, Target};
use crate::source::{Diagnostic, Sources};

/// Serves any number of entry files. It resolves each project once, so make a new one to see changed manifests.
pub struct Finder<'a> {
    pub files: &'a dyn Files,
    /// The last place to look for the modules of a lone script that lies under it.
    working_folder: Option<PathBuf>,
    fetching: Option<Fetching>,
    projects: RefCell<FxHashMap<PathBuf, Rc<Project>>>,
}

/// Where the modules of one program are.
pub struct Search<'a> {
    pub files: &'a dyn Files,
    pub project: Option<Rc<Project>>,
    /// The identity of the entry file, if it is a file.
    pub entry: Option<PathBuf>,
    /// The entry's folder, as it was written.
    folder: PathBuf,
    /// The folder of the entry's target, if that is another.
    linked_folder: Option<PathBuf>,
    working_folder: Option<PathBuf>,
    /// The module that the entry is, if it lies under a project's `src`.
    pub entry_module: Option<String>,
    /// It is asked for each of the program's own modules before any file is looked for.
    supplier: Option<Supplier<'a>>,
}

/// From the path of a module to the name that messages show for it and its text, if an embedding host has it.
pub type Supplier<'a> = &'a dyn Fn(&str) -> io::Result<Option<(String, String)>>;

/// The identity of a supplied module is its path after this, which no file's can start with.
const SUPPLIED: &str = "\0";

/// The file of a module.
pub struct Found {
    /// As messages show it.
    pub path: PathBuf,
    pub identity: PathBuf,
    pub bytes: Vec<u8>,
    /// The module that it is in its package.
    pub module: String,
    /// Whether it lies under a package's `src`, and so sees no module from elsewhere.
    pub is_in_src: bool,
    /// A different file for the same module, beside the target of the entry's link.
    pub rival: Option<PathBuf>,
}

pub enum Missing {
    /// The files that were tried.
    Absent(Vec<PathBuf>),
    Unreadable(PathBuf, io::Error),
    /// A link or a path dependency leads out of a git package.
    Outside(String),
    /// The module belongs to a dependency, but the package has this file of its own for it.
    Ambiguous(PathBuf),
    /// An error in a manifest or in the lock has been reported.
    Reported,
}

impl<'a> Finder<'a> {
    /// It has no working folder, and never fetches.
    pub fn new(files: &'a dyn Files) -> Self {
        Self { files, working_folder: None, fetching: None, projects: RefCell::default() }
    }

    /// The empty path stands for the working folder of the process.
    #[must_use]
    pub fn working_in(self, folder: impl Into<PathBuf>) -> Self {
        Self { working_folder: Some(folder.into()), ..self }
    }

    #[must_use]
    pub fn fetching(self, fetching: Fetching) -> Self {
        Self { fetching: Some(fetching), ..self }
    }

    /// The search for the modules of the program whose entry is `file`.
    pub fn for_file(&self, file: &Path) -> Search<'a> {
        let Ok(entry) = self.files.identify(file) else { return self.for_folder(folder_of(file)) };
        let (folder, real_folder) = (self.files.identify(folder_of(file)).ok(), folder_of(&entry));
        let link_folder = folder.filter(|folder| folder != real_folder);
        let root = self.root_above(real_folder).or_else(|| self.root_above(link_folder.as_ref()?));
        let names = [Some(entry.clone()), link_folder.as_ref().zip(file.file_name()).map(|(it, name)| it.join(name))];
        let entry_module = root.as_ref().and_then(|root| {
            let src = self.files.identify(&root.join("src")).ok()?;
            names.iter().flatten().find_map(|name| module_under(&src, name))
        });
        let linked_folder = link_folder.map(|_| self.shown(file, real_folder));
        Search { entry: Some(entry), linked_folder, entry_module, ..self.search(folder_of(file), root) }
    }

    /// The search for a program that is no file, such as standard input, as if it stood in `folder`.
    pub fn for_folder(&self, folder: &Path) -> Search<'a> {
        self.search(folder, self.root_of(folder))
    }

    /// The files of which `file` is taken to be a part, if they reach it, in the order in which they are tried: each
    /// `main.lang` at or above it, and then, under a project's `src`, its `lib.lang`.
    pub fn possible_entries(&self, file: &Path) -> Vec<PathBuf> {
        let Ok(folder) = self.files.identify(folder_of(file)) else { return Vec::new() };
        let root = self.root_above(&folder);
        let above = folder.ancestors().take_while(|folder| root.as_ref().is_none_or(|root| folder.starts_with(root)));
        let mut entries: Vec<PathBuf> = above.map(|folder| folder.join("main.lang")).collect();
        if let Some(src) = root.map(|root| root.join("src")).filter(|src| folder.starts_with(src)) {
            entries.push(src.join("lib.lang"));
        }
        entries.retain(|entry| self.files.read(entry).is_ok());
        entries.iter().map(|entry| self.shown(file, entry)).collect()
    }

    /// The identity of the nearest folder at or above `folder` that has a manifest.
    pub fn root_of(&self, folder: &Path) -> Option<PathBuf> {
        self.root_above(&self.files.identify(folder).ok()?)
    }

    fn root_above(&self, identity: &Path) -> Option<PathBuf> {
        // A manifest that cannot be read is an error, but in a folder that cannot be entered there is none.
        let has_manifest = |folder: &&Path| match self.files.read(&folder.join(MANIFEST)) {
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
                self.files.identify(&folder.join(MANIFEST)).is_ok()
            }
            read => read.is_ok(),
        };
        identity.ancestors().find(has_manifest).map(Path::to_path_buf)
    }

    /// Paths are shown in the way that the entry was written: from the working folder, or in full.
    fn shown_from(&self, written: &Path) -> Option<PathBuf> {
        written.is_relative().then(|| self.files.identify(Path::new("")).ok()).flatten()
    }

    /// The path of `identity`, in the style of the path `written`.
    pub fn shown(&self, written: &Path, identity: &Path) -> PathBuf {
        Resolver { files: self.files, fetching: None, shown_from: self.shown_from(written).as_deref() }.shown(identity)
    }

    fn search(&self, folder: &Path, root: Option<PathBuf>) -> Search<'a> {
        let open = |root: &PathBuf| {
            let shown_from = self.shown_from(folder);
            Rc::new(
                Resolver { files: self.files, fetching: self.fetching, shown_from: shown_from.as_deref() }.open(root),
            )
        };
        let project = root.map(|root| self.projects.borrow_mut().entry(root).or_insert_with_key(open).clone());
        let working_folder = self.working_folder.clone().filter(|_| project.is_none());
        Search { files: self.files, project, folder: folder.into(), working_folder, ..Search::nowhere() }
    }
}

impl<'a> Search<'a> {
    #[must_use]
    pub fn asking(self, supplier: Supplier<'a>) -> Self {
        Self { supplier: Some(supplier), ..self }
    }

    /// The search that finds no file.
    pub fn nowhere() -> Self {
        let (project, entry, folder, linked_folder, working_folder, entry_module, supplier) = Default::default();
        Self { files: &NoFiles, project, entry, folder, linked_folder, working_folder, entry_module, supplier }
    }

    /// What a file that was found earlier holds now.
    pub fn read_again(&self, identity: &Path) -> Option<Vec<u8>> {
        match identity.to_str().and_then(|identity| identity.strip_prefix(SUPPLIED)) {
            Some(module) => self.supplier?(module).ok()?.map(|(_, text)| text.into()),
            None => self.files.read(identity).ok(),
        }
    }

    pub fn packages(&self) -> &[Package] {
        self.project.as_ref().map_or(&[], |project| &project.packages)
    }

    /// What is wrong with the project's manifests and its lock.
    pub fn problems(&self, sources: &mut Sources) -> Vec<Diagnostic> {
        self.project.as_ref().map_or(Vec::new(), |project| place_problems(&project.problems, sources))
    }

    /// The package that holds what code in the package `from` calls `module`, and the module's path there.
    pub fn owner<'m>(&self, from: usize, module: &'m str) -> Result<(usize, &'m str), Missing> {
        let (first, rest) = module.split_once('.').unwrap_or((module, "lib"));
        let Some(package) = self.packages().get(from) else { return Ok((from, module)) };
        let Some(target) = package.target(first) else { return Ok((from, module)) };
        let own = package.folder.join("src").join(file_of(module));
        match target {
            Target::Package(_) if self.files.read(&own).is_ok() => Err(Missing::Ambiguous(own)),
            Target::Package(owner) => Ok((owner, rest)),
            Target::Outside => Err(Missing::Outside(format!("the path of the dependency `{first}`"))),
            Target::Broken => Err(Missing::Reported),
        }
    }

    /// The folders that hold the modules of `package`, in the order in which they are searched.
    pub fn folders(&self, package: usize, only_src: bool) -> Vec<PathBuf> {
        let mut folders = Vec::from_iter(self.packages().get(package).map(|package| package.folder.join("src")));
        if package == ROOT && !only_src && self.entry_module.is_none() {
            let holds_entry = |working: &&PathBuf| {
                let [working, folder] = [working, &self.folder].map(|folder| self.files.identify(folder).ok());
                working.zip(folder).is_some_and(|(working, folder)| {
                    folder != working && self.entry.iter().chain([&folder]).any(|place| place.starts_with(&working))
                })
            };
            folders.push(self.folder.clone());
            folders.extend(self.linked_folder.iter().chain(self.working_folder.iter().filter(holds_entry)).cloned());
        }
        folders
    }

    /// The file of one of a package's own modules. `only_src` is for a `use` that stands under `src` itself.
    pub fn find(&self, package: usize, module: &str, only_src: bool) -> Result<Found, Missing> {
        let (owner, file, mut tried) = (self.packages().get(package), file_of(module), Vec::new());
        if let Some(supplier) = self.supplier.filter(|_| package == ROOT)
            && let Some((name, text)) = supplier(module).map_err(|error| Missing::Unreadable((&file).into(), error))?
        {
            let (path, identity) = (name.into(), format!("{SUPPLIED}{module}").into());
            return Ok(Found {
                path,
                identity,
                bytes: text.into(),
                module: module.into(),
                is_in_src: true,
                rival: None,
            });
        }
        for (index, folder) in self.folders(package, only_src).into_iter().enumerate() {
            let path = folder.join(&file);
            let identity = self.files.identify(&path);
            if identity.as_ref().is_ok_and(|identity| owner.is_some_and(|owner| !owner.may_read(identity))) {
                return Err(Missing::Outside(format!("the link src/{file}")));
            }
            let (identity, bytes) = match identity.and_then(|identity| Ok((identity, self.files.read(&path)?))) {
                Ok(found) => found,
                Err(error) if is_absent(&error) => {
                    tried.push(path);
                    continue;
                }
                Err(error) => return Err(Missing::Unreadable(path, error)),
            };
            // A script in the project's top folder can also reach `src/geo.lang` as `src.geo`.
            let in_src = owner.and_then(|owner| match index {
                0 => Some(module.to_owned()),
                _ => module_under(&owner.identity.join("src"), &identity),
            });
            let rival = self.linked_folder.as_ref().filter(|_| folder == self.folder).map(|it| it.join(&file));
            let rival = rival.filter(|rival| self.files.read(rival).is_ok_and(|other| other != bytes));
            let (is_in_src, module) = (in_src.is_some(), in_src.unwrap_or_else(|| module.into()));
            return Ok(Found { path, identity, bytes, module, is_in_src, rival });
        }
        Err(if owner.is_some_and(|owner| owner.is_incomplete) { Missing::Reported } else { Missing::Absent(tried) })
    }
}

/// `a/b.lang` for the module `a.b`.
pub fn file_of(module: &str) -> String {
    module.replace('.', "/") + ".lang"
}

/// The module that `file` is under `folder`, if a `use` could name it.
pub fn module_under(folder: &Path, file: &Path) -> Option<String> {
    let path = file.strip_prefix(folder).ok()?.to_str()?.strip_suffix(".lang")?;
    (!path.contains('.')).then(|| path.replace('/', "."))
}
