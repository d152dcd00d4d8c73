//! Under `ulimit`, the command goes on with less memory, or says what is short.
#![cfg(target_os = "linux")]

use crate::harness::{TIERS, shell};

const LIMITS: [&str; 2] = ["ulimit -v", "ulimit -d"];
const DOWN: &str = "down :: Int => Int = n => if (n == 0) 0 else (down(n - 1) * 3 + n) % 1000\n";

#[test]
fn deep_recursion_gets_most_of_a_limit() {
    let source = format!("{DOWN}main = () => println(down(3_000_000 + lang.io.args().length()))");
    for (limit, tier) in LIMITS.into_iter().flat_map(|limit| TIERS.map(|tier| (limit, tier))) {
        shell(&source, &format!("{limit} 500000; $0 main.lang {tier}")).assert_printed("0\n");
    }
}

#[test]
fn hundreds_of_sleepers_and_a_deep_one_share_a_limit() {
    let source = format!(
        "{DOWN}
        process Count {{
          var left = 200
          handle Done = {{ left -= 1; if (left == 0) println(down(500_000 + left)) }}
        }}
        process Sleeper(count: Count) {{ handle Go = {{ lang.io.sleep(0.05); count ! Done }} }}
        main = () => {{ count = new Count(); List.range(0, 200).each(_ => new Sleeper(count) ! Go) }}"
    );
    for (limit, tier) in LIMITS.into_iter().flat_map(|limit| TIERS.map(|tier| (limit, tier))) {
        shell(&source, &format!("{limit} 700000; $0 main.lang {tier}")).assert_printed("0\n");
    }
}

#[test]
fn running_out_names_the_limit_and_keeps_the_output() {
    let endless = [
        "grow :: Int => Int = n => (grow(n + 1) * 3 + n) % 1000",
        "grow = (n: Int) => more([n])\nmore :: List[Int] => Int = xs => if (xs.isEmpty()) 0 else more([1, ..xs])",
        "grow = (n: Int) => more([n].toArray())\nmore :: Array[Int] => Int = a => if (a.isEmpty()) 0 else more(a.push(1))",
    ];
    for (items, (limit, tier)) in endless.into_iter().zip(LIMITS.into_iter().cycle().zip(TIERS)) {
        let source = format!("{items}\nmain = () => {{ println(1); println(grow(lang.io.args().length())) }}");
        let ran = shell(&source, &format!("{limit} 300000; $0 main.lang {tier}"));
        assert_eq!((ran.status, ran.stdout.as_str()), (Some(2), "1\n"), "{ran:?}");
        assert!(
            ran.stderr.contains("out of memory") && ran.stderr.contains(&format!("`{limit}` allows 292M")),
            "{ran:?}"
        );
    }
}

#[test]
fn memory_outside_the_heap_runs_out_with_a_message() {
    let source = "main = () => { println(1); println(\"\\u{1}\".repeat(40_000_000).show().length()) }";
    let ran = shell(source, "ulimit -v 300000; $0 main.lang");
    assert_eq!((ran.status, ran.stdout.as_str()), (Some(2), "1\n"), "{ran:?}");
    assert!(ran.stderr.contains("out of memory"), "{ran:?}");
}

#[test]
fn a_program_too_deep_for_the_compilers_stack_is_refused() {
    let source = format!("main = () => println({}1{})", "(1 + ".repeat(1900), ")".repeat(1900));
    let ran = shell(&source, "ulimit -d 12000; $0 main.lang");
    assert!(ran.status == Some(2) && ran.stderr.contains("needs a deeper stack"), "{ran:?}");
}
