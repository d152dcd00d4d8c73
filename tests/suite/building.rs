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
"#;

    fn link_and_run(body: &str, level: &str) -> Finished {
        let main = format!("#include <pthread.h>\n#include <stdio.h>\n#include \"lib.h\"\n{body}");
        let folder = folder_with(&[("lib.lang", LIBRARY), ("use.c", &main)]);
        let built = langc(folder.path(), &["build", "lib.lang", "--emit=obj", "-o", "lib.o", level], b"");
        assert_eq!((built.status, built.stderr.as_str()), (Some(0), ""));
        let linked = execute("cc", folder.path(), &["use.c", "lib.o", "-lm"], b"");
        assert_eq!((linked.status, linked.stderr.as_str()), (Some(0), ""));
        execute(folder.path().join("a.out"), folder.path(), &[], b"")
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
