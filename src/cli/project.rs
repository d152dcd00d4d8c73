//! The commands that make and change a project: `new`, `add`, `remove` and `update`.

use std::path::{Path, PathBuf};

use super::arguments::{Emit, Options};
use super::report::{Reporter, to_stderr};
use super::{Status, input, targets};
use crate::project::{self, Editor, Problem, place_problems};
use crate::source::{Sources, describe_io_error};

pub fn new(folder: &Path, options: &Options) -> Status {
    if let Err(message) = project::create(folder) {
        return Reporter::new(options).error(message);
    }
    to_stderr(&format!("Made the project {}. In its folder, try `langc run` and `langc test`.\n", folder.display()));
    Status::Success
}

/// Makes a `change` to the working folder's project.
pub fn edit(
    options: &Options,
    change: impl FnOnce(&Editor) -> Result<Vec<Problem>, Vec<Problem>>,
) -> Result<Status, Status> {
    let reporter = Reporter::new(options);
    let root = targets::project_root("go to a project's folder", reporter)?;
    let outcome = Editor::open(root, input::fetching(options.locked)).and_then(|editor| change(&editor));
    let (Ok(problems) | Err(problems)) = &outcome;
    let mut sources = Sources::new();
    let diagnostics = place_problems(problems, &mut sources);
    reporter.diagnostics(&sources, &diagnostics);
    Ok(if outcome.is_ok() { Status::Success } else { Status::Rejected })
}

/// Where `build` writes the project whose entry is `main`. It makes the folder.
pub fn default_output(main: &Path, emit: Emit, reporter: Reporter) -> Result<PathBuf, Status> {
    let root = main.ancestors().nth(2).unwrap_or(main);
    let extension = match emit {
        Emit::Exe => "",
        Emit::Obj => ".o",
        Emit::Llvm => ".ll",
    };
    let folder = root.join("build");
    std::fs::create_dir_all(&folder)
        .map_err(|error| reporter.error(format!("cannot make {}: {}", folder.display(), describe_io_error(&error))))?;
    // If the manifest gives no name, compiling says so before anything is written.
    Ok(folder.join(project::package_name(root) + extension))
}
