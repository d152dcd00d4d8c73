//! `langc fmt` and the files that it is given.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::harness::{folder_with, langc};

#[test]
fn the_command_rewrites_only_what_it_can_read() {
    let folder = folder_with(&[("broken.lang", "x=(1"), ("real.lang", "x=1")]);
    let (path, read) = (folder.path(), |name: &str| fs::read_to_string(folder.path().join(name)).unwrap());
    fs::set_permissions(path.join("real.lang"), fs::Permissions::from_mode(0o751)).unwrap();
    symlink("real.lang", path.join("link.lang")).unwrap();

    let checked = langc(path, &["fmt", "--check", "real.lang"], b"");
    assert_eq!(
        (checked.status, &*checked.stdout, &*read("real.lang")),
        (Some(1), "real.lang is not formatted\n", "x=1")
    );
    let both = langc(path, &["fmt", "broken.lang", "link.lang"], b"");
    assert!(both.status == Some(1) && both.stderr.contains("broken.lang:1:"), "{both:?}");
    assert_eq!([read("broken.lang"), read("real.lang")], ["x=(1", "x = 1\n"]);
    assert!(path.join("link.lang").is_symlink());
    assert_eq!(fs::metadata(path.join("real.lang")).unwrap().permissions().mode() & 0o777, 0o751);
    assert_eq!(langc(path, &["fmt", "--check", "real.lang"], b"").status, Some(0));
    assert_eq!(langc(path, &["fmt", "-"], b"y=2\r\n").stdout, "y = 2\n");
    assert_eq!(langc(path, &["fmt", "other.kmp"], b"").status, Some(64));
}
