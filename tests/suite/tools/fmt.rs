//! `langc fmt` and the files that it is given.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

use crate::harness::{execute, folder_with, langc};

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

#[test]
fn a_file_keeps_its_owner_and_its_other_names() {
    let folder = folder_with(&[("grows.lang", "x=[1,2]"), ("shrinks.lang", "x   =   1\n\n\n")]);
    for (name, formatted) in [("grows.lang", "x = [1, 2]\n"), ("shrinks.lang", "x = 1\n")] {
        let (file, alias) = (folder.path().join(name), folder.path().join(format!("{name}.alias")));
        fs::hard_link(&file, &alias).unwrap();
        // Only the superuser may give a file away.
        _ = chown(&file, Some(1234), Some(1234));
        let identity = || fs::metadata(&file).map(|file| (file.ino(), file.uid(), file.gid())).unwrap();
        let before = identity();
        assert_eq!(langc(folder.path(), &["fmt", name], b"").status, Some(0));
        assert_eq!((identity(), &*fs::read_to_string(alias).unwrap()), (before, formatted));
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 4);
}

#[test]
fn a_file_that_cannot_be_written_in_full_is_left_as_it_was() {
    let text = format!("x=[{}]", "1,".repeat(400));
    let folder = folder_with(&[("long.lang", &text)]);
    // The limit is two blocks of 512 bytes, which holds the text only as it is.
    let script = "trap '' XFSZ; ulimit -f 2; exec \"$0\" fmt long.lang";
    let ran = execute("sh", folder.path(), &["-c", script, env!("CARGO_BIN_EXE_langc")], b"");
    assert!(ran.status == Some(1) && ran.stderr.contains("cannot write long.lang"), "{ran:?}");
    assert_eq!(fs::read_to_string(folder.path().join("long.lang")).unwrap(), text);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn a_chain_or_a_list_stays_broken_where_its_author_broke_it() {
    let broken = "a = [1]\n  .map(f)\n  .sum()\n\nb = [\n  f(1),\n  f(2),\n]\n\nc = [\n  1, 0,\n  0, 1,\n]\n\nd = [1].map(f).sum()\n";
    langc(folder_with(&[]).path(), &["fmt", "-"], broken.replace("  ", " ").as_bytes()).assert_printed(broken);
}
