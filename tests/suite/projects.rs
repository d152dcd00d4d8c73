//! Projects and packages through the command. docs/projects.md has the everyday steps, and the tests run that too.

use std::fs;
use std::process::{Command, Stdio};

use crate::common::snapshot_each;
use crate::harness::{folder_with, isolate, project_path, snapshot};

const MANIFEST: &str = "[package]\nname = \"p\"\n\n[dependencies]\n";

/// Makes the repository `far`, whose `version` is 1 at the tag `v1`, and 2 at its head.
const MAKE_FAR: &str = "(mkdir -p far/src && cd far && git init -q --object-format=sha1 && \
    printf '[package]\\nname = \"far\"\\n' > langc.toml && for n in 1 2; do \
    echo \"version = $n\" > src/lib.lang && git add . && git commit -qm $n && git tag v$n; done)";

struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new(files: &[(&str, &str)]) -> Self {
        Self(folder_with(files))
    }

    /// Both streams of a line of shell, and its exit status unless that is 0.
    fn run(&self, line: &str) -> String {
        let script = format!("langc() {{ \"$0\" \"$@\"; }}; exec 2>&1; {line} || echo \"[exit $?]\"");
        let mut shell = Command::new("sh");
        isolate(shell.args(["-c", &script, env!("CARGO_BIN_EXE_langc")]), self.0.path());
        String::from_utf8(shell.current_dir(&self.0).stdin(Stdio::null()).output().unwrap().stdout).unwrap()
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

#[test]
fn version_1_of_the_manifest_and_the_lock_is_read() {
    let stored = |name| fs::read_to_string(project_path("tests/stored/version-1").join(name)).unwrap();
    let (manifest, lock) = (stored("langc.toml"), stored("langc.lock"));
    let scratch = Scratch::new(&[
        ("app/langc.toml", &manifest),
        ("app/langc.lock", &lock),
        (
            "app/src/main.lang",
            "use near\nuse tagged\nuse latest\nmain = () => println((near.x, tagged.version, latest.version))",
        ),
        ("near/langc.toml", MANIFEST),
        ("near/src/lib.lang", "x = 0"),
    ]);
    // Both the tag and the head move, so only the lock can give the versions that it was written for.
    scratch.run(&format!("{MAKE_FAR}; cd far; echo 'version = 3' > src/lib.lang; git commit -qam 3; git tag -f v1"));
    assert_eq!(scratch.run("cd app; langc run --locked 2>/dev/null"), "(0, 1, 2)\n");
    assert_eq!(scratch.read("app/langc.lock"), lock);
    assert_eq!(scratch.run("cd app; langc update tagged 2>/dev/null; PATH= langc run"), "(0, 3, 2)\n");

    let later = lock.replace("version = 1", "version = 2");
    fs::write(scratch.0.path().join("app/langc.lock"), &later).unwrap();
    assert!(scratch.run("cd app; langc update").contains("written by a later langc"));
    assert_eq!(scratch.read("app/langc.lock"), later);
}

#[test]
fn a_change_that_fails_leaves_the_project_as_it_was() {
    let manifest = format!("# Kept.\n{MANIFEST}");
    let scratch = Scratch::new(&[("app/langc.toml", &manifest), ("app/src/util.lang", "")]);
    scratch.run(MAKE_FAR);
    for (change, reason) in [
        ("add far --git ../far --rev v9", "no tag, branch or commit"),
        ("add far --git ../far --rev=--all", "not the name of a tag"),
        ("add far --git ../far --locked", "forbids"),
        ("add far --path ../gone", "not a package"),
        ("add util --path ../far", "one of the package's modules"),
        ("add lang --path ../far", "standard library"),
        ("add own --path .", "circle"),
        ("remove far", "no dependency"),
    ] {
        let said = scratch.run(&format!("cd app; langc {change}"));
        assert!(said.contains(reason) && said.ends_with("[exit 1]\n"), "{change}: {said}");
        assert_eq!([scratch.read("app/langc.toml"), scratch.run("ls -A app")], [&manifest, "langc.toml\nsrc\n"]);
    }
    scratch.run("cd app; langc add far --git ../far && langc remove far");
    assert_eq!(scratch.read("app/langc.toml"), manifest);
}

#[test]
fn a_folder_has_each_error_shown_and_each_test_run_once() {
    let scratch = Scratch::new(&[
        ("langc.toml", MANIFEST),
        ("src/util.lang", "one = 1\ntest \"own\" = one == 1"),
        ("tests/a.lang", "use util\ntest \"a\" = util.one == 1"),
        ("tests/b.lang", "use util\ntest \"b\" = util.one == 2"),
        ("build/left.lang", "("),
        (".hidden/left.lang", "("),
        ("inner/langc.toml", MANIFEST),
        ("inner/src/left.lang", "("),
    ]);
    let listed = "ok    own\nok    a\nFAIL  b\n\n2 passed, 1 failed\n[exit 2]\n";
    assert_eq!(scratch.run("langc test 2>/dev/null"), listed);
    assert_eq!(scratch.run("langc test tests/*.lang 2>/dev/null").matches("own").count(), 1);
    let said = scratch.run("echo 'one = two' > src/util.lang; langc check");
    assert!(said.matches("error:").count() == 1 && said.ends_with("[exit 1]\n"), "{said}");
}

#[test]
fn a_failed_test_shows_its_operands_and_where_large_values_differ() {
    let source = r#"data Person = Person(name: String, age: Int)
people = (odd: Int) => List.range(0, 500).map(n => Person("p${n}", if (n == odd) 0 else 30))
test "records" = people(-1) == people(321)
test "lengths" = List.range(0, 100) == List.range(0, 101)
test "text" = "é".repeat(200) + "a" == "é".repeat(200) + "b"
test "and" = 1 < 2 && [1].length() >= 2
test "plain operand" = True && [1].isEmpty()"#;
    let said = Scratch::new(&[("a.lang", source)]).run("langc test a.lang >/dev/null");
    snapshot("tools", "test_differences", source, &said);
}

#[test]
fn what_is_unused_draws_a_warning() {
    let sources = [
        "use lang.io\nuse flat util\nx = 1",
        "use util\nuse util as u\nx = u.make()",
        "use util\nx = (t: util.T) => 1",
        "use impls\nuse util\nx = util.make().size()",
        "private a = () => b()\nprivate b = () => a()\nprivate data D = D\nprivate _kept = 1",
        "private a = 1\nprivate b = a\ntest \"t\" = b == 1",
    ];
    let impls = "use util\ntrait Sized[a] { size :: a => Int }\nimpl Sized[util.T] { size = _ => 1 }";
    snapshot_each("tools", "unused", &sources, |source| {
        let files = [("a.lang", source), ("util.lang", "data T = T\nmake = () => T"), ("impls.lang", impls)];
        Scratch::new(&files).run("langc check a.lang")
    });
}
