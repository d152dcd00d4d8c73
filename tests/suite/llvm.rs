//! `langc build --llvm`, and the LLVM IR that it is made from. What needs clang is skipped where there is none.
#![cfg(feature = "native")]

use crate::common::cases;
use crate::conformance::{check_outcome, extra_words, input_of};
use crate::harness::{execute, has_clang, langc, shell};

const SQUARES: &str = "main = () => println(List.range(0, lang.io.args().length() + 4).map(n => n * n))";

fn check_group(group: &str) {
    let (folder, mut built) = (tempfile::tempdir().unwrap(), 0);
    let app = folder.path().join("app");
    for case in cases(&format!("tests/conformance/{group}")) {
        let (home, name) = (case.parent().unwrap(), case.file_name().unwrap().to_str().unwrap());
        // A build takes the options, and the program the rest.
        let (mut options, mut args, mut are_options_over) = (Vec::new(), Vec::new(), false);
        for word in extra_words(&case) {
            match word.as_str() {
                "--" if !are_options_over => are_options_over = true,
                option if option.starts_with("--") && !are_options_over => options.push(word),
                _ => args.push(word),
            }
        }
        let [options, args] = [&options, &args].map(|words| words.iter().map(String::as_str).collect::<Vec<_>>());
        let build = langc(home, &[&["build", name, "--llvm", "-o", app.to_str().unwrap()], &options[..]].concat(), b"");
        if build.status != Some(0) {
            check_outcome(&case, &build, "--llvm");
            continue;
        }
        let mut ran = execute(&app, home, &args, &input_of(&case));
        ran.stderr.insert_str(0, &build.stderr);
        check_outcome(&case, &ran, "--llvm");
        built += 1;
    }
    assert!(built > 0, "nothing in {group} was built");
}

macro_rules! groups {
    ($($group:ident),*) => {$(
        #[test]
        fn $group() {
            if has_clang() {
                check_group(&stringify!($group).replace('_', "-"));
            }
        }
    )*};
}

groups!(
    core, types, library, source, optimiser, programs, c, processes, traits, syntax, released, batteries, kempe,
    in_place
);

#[test]
fn the_ir_is_written_without_clang() {
    let ran = shell(
        SQUARES,
        r#"export PATH=; $0 main.lang --dump=llvm >dumped && $0 build main.lang --emit=llvm -o main.ll
        PATH=/usr/bin:/bin; cmp dumped main.ll && cat main.ll"#,
    );
    assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""));
    assert!(ran.stdout.starts_with("define internal tailcc i64 @\"main.main.0\"("), "{}", ran.stdout);
    for promise in [" nsw ", " nuw ", " fast ", " undef", " poison"] {
        assert!(!ran.stdout.contains(promise), "the IR has{promise}");
    }
}

#[test]
fn without_a_working_clang_the_error_says_why_and_the_output_stays() {
    let fake = |version: u32| {
        format!(
            r#"printf '#!/bin/sh\n[ "$1" = --version ] && echo clang version {version}.0.0 && exit\necho out of cheese >&2; exit 3' >fake
            chmod +x fake; export LANGC_CLANG=./fake"#
        )
    };
    let situations = [
        ("unset LANGC_CLANG; PATH=".to_string(), "there is none on the PATH"),
        ("export LANGC_CLANG=/no/such".into(), "LANGC_CLANG names /no/such, which cannot be run"),
        (fake(14), "is clang 14, which is too old"),
        (fake(19), "out of cheese"),
    ];
    for (set_up, cause) in situations {
        let ran =
            shell(SQUARES, &format!("echo old >app; ({set_up}; $0 build main.lang --llvm -o app); echo $?; cat app"));
        assert_eq!(ran.stdout, "1\nold\n");
        assert!(ran.stderr.contains(cause) && ran.stderr.contains("`--llvm` needs"), "{}", ran.stderr);
    }
}

#[test]
fn the_executable_needs_no_clang_and_any_name_will_do() {
    if has_clang() {
        let line = r#"mv main.lang 'a "b" $(c).lang'; $0 build ./*.lang --llvm --cpu=native -o './-x y;z' && rm ./*.lang
            PATH= TMPDIR=/no/such './-x y;z' one"#;
        shell(SQUARES, line).assert_printed("[0, 1, 4, 9, 16]\n");
    }
}

#[test]
fn crashes_and_budgets_are_reported_as_the_other_tiers_report_them() {
    let source = "use lang.io
        deep :: Int => Int = n => if (n == 0) 1 / io_zero(n) else deep(n - 1) / 2 + n
        io_zero :: Int => Int = n => n
        grow :: List[Int] => Int = items => grow([1, ..items])
        even :: Int => Bool = n => n == 0 || odd(n - 1, 1, 2, 3, 4, 5, 6, 7)
        odd = (n: Int, a: Int, b: Int, c: Int, d: Int, e: Int, f: Int, g: Int) => n != 0 && even(n - a + b * c - f)
        main = () => match(io.args()) {
          case [\"heap\"] = println(grow([]))
          case [\"tail\"] = println(even(1000000 + io.args().length()))
          case args = println(deep(args.at(0).parseInt().getOr(0)))
        }";
    if !has_clang() {
        return;
    }
    for options in ["-O0 --max-stack=1M --max-heap=8M", "--fuel=50000 --max-heap=8M"] {
        let line = format!(
            "$0 build main.lang --llvm {options} -o app
            for word in 5 heap tail; do
                ./app $word >ours 2>&1; echo $? >>ours; $0 run main.lang --tier=vm {options} $word >theirs 2>&1; echo $? >>theirs
                diff ours theirs; head -1 ours
            done
            ./app 100000000 2>&1 | head -1"
        );
        let ran = shell(source, &line);
        let lines: Vec<&str> = ran.stdout.lines().collect();
        let last = if options.contains("fuel") { "fuel" } else { "stack" };
        assert!(lines.len() == 4 && lines[0].contains("division by zero") && lines[3].contains(last), "{ran:?}");
    }
}

#[test]
fn a_huge_function_and_the_rest_call_each_other() {
    let items: Vec<String> = (0..1500).map(|index| format!("z + {index}")).collect();
    let source = format!(
        "count :: Int => Int = n => if (n == 0) 0 else count(n - 1) / 2 + huge(n - 1)
        huge :: Int => Int = z => if (z > 0) count(z) else [{}].sum() + \"é${{z}}\".length()
        main = () => println(count(lang.io.args().length() + 2))",
        items.join(", ")
    );
    if has_clang() {
        shell(&source, "$0 build main.lang --llvm -o app && ./app").assert_printed("1686378\n");
    }
}
