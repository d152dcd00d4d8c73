//! Says which file a module is in: projects, their packages, the lock and the cache.
//!
//! The compiler, the tools and embedding all ask one [`Finder`], and it reads only through [`Files`], so an editor
//! can put its unsaved text in front of the disk, and a host can supply modules from memory. Fetching and the commands
//! that edit a project use the real disk.
//!
//! A file imports only those before it in this list:
//!
//! - `files`: the one way to files, and arithmetic on paths
//! - `document`: a TOML file, and the problems that point into it
//! - `manifest`: reads `langc.toml`
//! - `lock`: reads and writes `langc.lock`
//! - `git`: runs the `git` command
//! - `cache`: where fetched packages are kept
//! - `packages`: follows the dependencies of a project
//! - `finder`: finds the project of a file, and the file of a module
//! - `walk`: lists the lang files under a folder
//! - `create`: makes a new project
//! - `edit`: adds, removes and updates dependencies

mod cache;
mod create;
mod document;
mod edit;
mod files;
mod finder;
mod git;
mod lock;
mod manifest;
mod packages;
mod walk;

pub use cache::cache_folder;
pub use create::create;
pub use document::{Problem, place_problems};
pub use edit::Editor;
pub use files::{Disk, Files, normalised, read_file, read_source};
pub use finder::{Finder, Found, Missing, Search, file_of, module_under};
pub use lock::LOCK;
pub use manifest::{MANIFEST, Source, package_name};
pub use packages::{Fetching, ROOT, Target};
pub use walk::lang_files;
