//! `langc build`: executables, and object files that are linked into C programs.

use std::fs;

use crate::harness::{execute, folder_with, langc};

#[test]
fn an_executable_needs_no_sources_and_takes_every_argument() {
    let main =
        "use lang.io\nuse helper\nmain = () => { println(io.args()); println(helper.ratio(io.args().length() - 2)) }";
    let folder = folder_with(&[("main.lang", main), ("helper.lang", "ratio = (n: Int) => 12 / n")]);
    assert_eq!(langc(folder.path(), &["build", "main.lang", "-o", "app"], b"").status, Some(0));
    ["main.lang", "helper.lang"].iter().for_each(|source| fs::remove_file(folder.path().join(source)).unwrap());

    let app = |args: &[&str]| execute(folder.path().join("app"), folder.path(), args, b"");
    assert_eq!(app(&["--help", "run", "-O0"]).stdout, "[\"--help\", \"run\", \"-O0\"]\n12\n");
    let crashed = app(&["a", "b"]);
    assert!(
        crashed.status == Some(2) && crashed.stderr.contains("helper.lang:1") && crashed.stderr.contains("12 / n"),
        "{crashed:?}"
    );
}

#[test]
fn an_executable_whose_program_is_lost_says_so() {
    let folder = folder_with(&[("main.lang", "main = () => println(\"app\")")]);
    assert_eq!(langc(folder.path(), &["build", "main.lang", "-o", "app"], b"").status, Some(0));
    // Other processes make the copies, since a file that a thread here has open for writing cannot be run.
    let run_changed =
        |change: &str| execute("sh", folder.path(), &["-c", &format!("cp app copy; {change}; ./copy --version")], b"");
    assert_eq!(run_changed("echo more >> copy").stdout, "app\n");
    for (change, cause) in [("strip copy", "is missing"), ("truncate -s -8 copy; echo 12345678 >> copy", "is damaged")]
    {
        let ran = run_changed(change);
        assert!(ran.status == Some(1) && ran.stdout.is_empty() && ran.stderr.contains(cause), "{ran:?}");
    }
}

#[test]
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn building_and_running_work_through_the_dynamic_loader() {
    let folder = folder_with(&[("main.lang", "main = () => println(lang.io.args())")]);
    let maps = fs::read_to_string("/proc/self/maps").unwrap();
    let loader = maps.split_whitespace().find(|word| word.contains("/ld-")).unwrap();
    let built = execute(loader, folder.path(), &[env!("CARGO_BIN_EXE_langc"), "build", "main.lang", "-o", "app"], b"");
    assert_eq!(built.status, Some(0), "{built:?}");
    assert_eq!(execute(loader, folder.path(), &["./app", "one"], b"").stdout, "[\"one\"]\n");
}

#[test]
fn a_build_destroys_nothing() {
    let files = [
        ("good.lang", "use part\nmain = () => part.one"),
        ("part.lang", "one = 1"),
        ("bad.lang", "main = () => nope"),
        ("app", "old"),
    ];
    let folder = folder_with(&files);
    std::os::unix::fs::symlink("good.lang", folder.path().join("alias")).unwrap();
    for (source, output) in [
        ("bad.lang", "app"),
        ("good.lang", "./good.lang"),
        ("good.lang", "part.lang"),
        ("good.lang", "alias"),
        ("good.lang", "."),
        ("good.lang", "no/app"),
    ] {
        assert_eq!(langc(folder.path(), &["build", source, "-o", output], b"").status, Some(1), "{source} to {output}");
    }
    files.iter().for_each(|(name, text)| assert_eq!(fs::read_to_string(folder.path().join(name)).unwrap(), *text));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), files.len() + 1);
}

#[cfg(feature = "native")]
mod object_files {
    use std::fs;

    use crate::harness::{Finished, execute, folder_with, langc, snapshot};

    const LIBRARY: &str = r#"
data Point = Point(x: Float, y: Float)
squares = List.range(0, 100000).map(n => n * n)
length :: String => Word = extern "strlen"

export gcd :: (Int, Int) => Int = (a, b) => if (b == 0) a else gcd(b, a % b)
export sumTo :: Int => Int = n => List.range(1, n + 1).reverse().sum()
export square :: CInt => Int = n => squares[n]
export isFar :: (Float, Float) => Bool = (x, y) => [Point(x, y)].any(p => p.x.pow(2.0) + p.y * p.y > 1.0)
export applied :: Int => Int = n => List.range(0, n).map(k => (x: Int) => x + k).reverse().fold(0, (x, f) => f(x))
export digits :: Int => Word = n => length("${n}")
export find :: Int => Int = n => [("k1", 10), ("k2", 20)].toMap()["k${n}"]
export nearest :: Float => Int = x => [((0.5, 'a'), 1)].toMap()[(x, 'a')]
export cut :: Int => Word = n => length("${n}\0")
"#;

    fn link_and_run(body: &str, level: &str) -> Finished {
        let main = format!("#include <pthread.h>\n#include <stdio.h>\n#include \"lib.h\"\n{body}");
        let folder = folder_with(&[("lib.lang", LIBRARY), ("use.c", &main)]);
        let run = |generator: &&[&str]| {
            let built = langc(folder.path(), &[&["build", "lib.lang", "-o", "lib.o", level], *generator].concat(), b"");
            assert_eq!((built.status, built.stderr.as_str()), (Some(0), ""));
            let linked = execute("cc", folder.path(), &["use.c", "lib.o", "-lm"], b"");
            assert_eq!((linked.status, linked.stderr.as_str()), (Some(0), ""));
            execute(folder.path().join("a.out"), folder.path(), &[], b"")
        };
        let runs = crate::harness::code_generators().iter().map(run);
        runs.reduce(|first, other| {
            assert_eq!((first.status, &first.stdout, &first.stderr), (other.status, &other.stdout, &other.stderr));
            first
        })
        .unwrap()
    }

    #[test]
    fn exports_are_called_from_several_threads() {
        let body = r#"
            void *work(void *total) { for (int i = 0; i < 200; i++) *(int64_t *)total += sumTo(1000) + square(i); return 0; }
            int main(void) {
              pthread_t threads[4];
              int64_t totals[4] = {0};
              for (int i = 0; i < 4; i++) pthread_create(&threads[i], 0, work, &totals[i]);
              for (int i = 0; i < 4; i++) { pthread_join(threads[i], 0); printf("%ld ", (long)totals[i]); }
              printf("%ld %ld %d %d %ld %ld", (long)gcd(84, 36), (long)sumTo(1000000), isFar(0.5, 0.5), isFar(1, 1),
                     (long)applied(5), (long)digits(-120));
            }"#;
        for level in ["-O0", "-O1"] {
            assert_eq!(link_and_run(body, level).stdout, format!("{}12 500000500000 0 1 10 4", "102746700 ".repeat(4)));
        }
    }

    #[test]
    fn a_crash_prints_its_message_and_aborts() {
        let ran = link_and_run("int main(void) { puts(\"before\"); return square(-3); }", "-O1");
        assert_eq!((ran.status, ran.stdout.as_str()), (None, "before\n"));
        assert_eq!(ran.stderr, "crash: index -3 is out of range for length 100000\n");
        let ran = link_and_run("int main(void) { return cut(1); }", "-O1");
        assert_eq!(ran.stderr, "crash: a string that holds \\0 cannot be passed to \"strlen\"\n");
    }

    #[test]
    fn a_map_is_indexed_by_any_key() {
        let body = r#"int main(void) { printf("%d %d", (int)find(2), (int)nearest(0.5)); return nearest(0.25); }"#;
        let ran = link_and_run(body, "-O1");
        assert_eq!((&*ran.stdout, &*ran.stderr), ("20 1", "crash: the key (0.25, 'a') is not in the map\n"));
    }

    #[test]
    fn values_are_shown_as_the_runtime_shows_them() {
        let source = r#"
            puts :: String ~> CInt = extern "puts"
            say = (text: String) => { _ = puts(text); Unit }
            edges = [0.0, -0.0, 0.0 / 0.0, -1.0 / 0.0, 0.1 + 0.2, 1e23, 9.999999999999999e22, 1.7976931348623157e308]
            export all :: Float ~> Unit = two => {
              edges.each(x => say("${x * two / 2.0} ${x}"))
              List.range(-1074, 1024).map(n => two.pow(n.toFloat())).each(x => say("${x} ${x * 0.9999999999999999} ${x / -3.0}"))
              List.range(-30, 30).map(n => (two * 5.0).pow(n.toFloat())).each(x => say("${x} ${x * 1.5}"))
              codes = List.range(1, 200).append([0x7ff, 0x800, 0xffff, 0x10000, 0x10ffff])
              codes.filterMap(Char.fromInt).each(c => say("${show(c)} ${show("${c}{$")} ${show("a${c}").length()} ${c}"))
              say(show(("", "\0", '\0', Some("\u{c2}\u{85}"))))
            }
            main = () => all(2.0)"#;
        let main = "#include \"lib.h\"\nint main(void) { all(2.0); }";
        let folder = folder_with(&[("lib.lang", source), ("use.c", main)]);
        let built = langc(folder.path(), &["build", "lib.lang", "--emit=obj", "-o", "lib.o"], b"");
        assert_eq!((built.status, built.stderr.as_str()), (Some(0), ""));
        assert_eq!(execute("cc", folder.path(), &["use.c", "lib.o", "-lm"], b"").stderr, "");
        let from_c = execute(folder.path().join("a.out"), folder.path(), &[], b"").stdout;
        let interpreted = langc(folder.path(), &["lib.lang", "--tier=vm"], b"").stdout;
        assert!(interpreted.lines().count() > 2_000);
        from_c.lines().zip(interpreted.lines()).for_each(|(ours, expected)| assert_eq!(ours, expected));
        assert_eq!(from_c.len(), interpreted.len());
    }

    #[test]
    fn only_a_header_that_langc_wrote_is_replaced() {
        let earlier = "/* Written by langc. Link the object file beside it, and -lm. */\n#ifndef LANGC_OLD_H\n";
        let folder = folder_with(&[("lib.lang", "export one = () => 1"), ("old.h", earlier), ("mine.h", "// mine")]);
        let build = |output| langc(folder.path(), &["build", "lib.lang", "--emit=obj", "-o", output], b"");
        let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
        assert_eq!([build("old.o").status, build("old.o").status], [Some(0); 2]);
        assert!(read("old.h").contains("int64_t one(void);"));
        let refused = build("mine.o");
        assert!(refused.status == Some(1) && refused.stderr.contains("mine.h"), "{refused:?}");
        assert_eq!((&*read("mine.h"), folder.path().join("mine.o").exists()), ("// mine", false));
    }

    #[test]
    fn exports_named_like_keywords_are_called_from_c_and_from_cpp() {
        let names = ["xor", "xor_", "delete", "double", "int64_t"];
        let source: String =
            names.iter().zip(1..).map(|(name, value)| format!("export {name} = () => {value}\n")).collect();
        let main = |calls| format!("#include \"lib.h\"\nint main(void) {{ return {calls} + double_() + int64_t_(); }}");
        let (c, cpp) = (main("10 * xor() + xor_() + delete()"), main("10 * xor__() + xor_() + delete_()"));
        let folder = folder_with(&[("lib.lang", &source), ("use.c", &c), ("use.cpp", &cpp)]);
        assert_eq!(langc(folder.path(), &["build", "lib.lang", "--emit=obj", "-o", "lib.o"], b"").stderr, "");
        // Rust itself needs a C compiler, but a machine may well have none for C++.
        let has_cpp = std::process::Command::new("c++").arg("--version").output().is_ok();
        for (compiler, file) in [("cc", "use.c")].into_iter().chain(has_cpp.then_some(("c++", "use.cpp"))) {
            assert_eq!(execute(compiler, folder.path(), &[file, "lib.o", "-lm"], b"").stderr, "");
            assert_eq!(execute(folder.path().join("a.out"), folder.path(), &[], b"").status, Some(24));
        }
    }

    #[test]
    fn what_needs_the_runtime_is_refused_at_the_call() {
        let source =
            "export shout :: Int ~> Unit = n => println(n)\nexport width :: Float => Int = x => x.toFixed(2).length()";
        let folder = folder_with(&[("lib.lang", source)]);
        let built = langc(folder.path(), &["build", "lib.lang", "--emit=obj", "-o", "lib.o"], b"");
        assert_eq!((built.status, folder.path().join("lib.o").exists()), (Some(1), false));
        snapshot("building", "refused", source, &built.stderr);
    }
}
