//! `langc new`: the files that a project starts with.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use super::manifest::{MANIFEST, fault_in_package_name};
use crate::source::describe_io_error;

const MAIN: &str = r#"greeting :: String => String = name => "Hello, ${name}!"

main = () => println(greeting("world"))
"#;

const TEST: &str = r#"use main

test "greets by name" = main.greeting("Ada") == "Hello, Ada!"
"#;

/// Makes a project in `folder`, which must be new or empty, and names it after that.
pub fn create(folder: &Path) -> Result<(), String> {
    let failure = |reason: &str| format!("cannot make the project {}: {reason}", folder.display());
    let real = folder.canonicalize().unwrap_or_else(|_| folder.into());
    let name = real.file_name().unwrap_or_default().to_str().ok_or_else(|| failure("its name is not UTF-8"))?;
    if let Some(fault) = fault_in_package_name(name) {
        return Err(failure(fault));
    }
    if folder.symlink_metadata().is_ok() && !fs::read_dir(folder).is_ok_and(|mut entries| entries.next().is_none()) {
        return Err(failure("it exists already, and is not an empty folder"));
    }
    let manifest = format!("[package]\nname = {}\n\n[dependencies]\n", toml_edit::Value::from(name));
    let files =
        [(MANIFEST, &*manifest), ("src/main.lang", MAIN), ("tests/greeting.lang", TEST), (".gitignore", "/build/\n")];
    let write = |(name, text): (&str, &str)| -> io::Result<()> {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        File::create_new(path)?.write_all(text.as_bytes())
    };
    files.into_iter().try_for_each(write).map_err(|error| failure(&describe_io_error(&error)))
}
