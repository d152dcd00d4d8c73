//! Calls of C from each tier: variadic functions, and output that C and lang share.

use crate::harness::{TIERS, shell};

#[test]
#[cfg(not(target_vendor = "apple"))]
fn a_variadic_function_gets_its_floats_on_every_tier() {
    // With no string among its arguments, machine code calls it directly.
    let source = r#"total :: (CInt, Float, Float) => Float = extern "total" from "./total.so"
        count :: (Int, Int) => Int = (n, wrong) =>
          if (n == 0) wrong else count(n - 1, if (total(2, n.toFloat(), 0.5) == n.toFloat() + 0.5) wrong else wrong + 1)
        main = () => println(count(100_000, 0))"#;
    let total = "#include <stdarg.h>
        double total(int n, ...) { va_list v; va_start(v, n); double sum = 0; while (n--) sum += va_arg(v, double); return sum; }";
    for tier in TIERS {
        let line = format!("echo '{total}' | cc -O2 -shared -fPIC -x c - -o total.so && $0 main.lang {tier}");
        shell(source, &line).assert_printed("0\n");
    }
}

#[test]
#[cfg(all(feature = "native", not(target_vendor = "apple")))]
fn a_variadic_function_gets_its_floats_from_an_object_file() {
    let source = r#"printf :: (String, Float, Float) ~> CInt = extern "printf"
        export report :: Float ~> Int = x => printf("%.2f %.1f\n", x, x * 2.0)"#;
    let link = r#"printf '#include "lib.h"\nint main(void) { report(1.25); }' >use.c; cc use.c lib.o -lm && ./a.out"#;
    for generator in crate::harness::code_generators() {
        shell(source, &format!("$0 build main.lang {} -o lib.o; {link}", generator.join(" ")))
            .assert_printed("1.25 2.5\n");
    }
}

#[test]
fn output_keeps_its_order_when_processes_take_turns_with_c() {
    // `main` waits in C for a file that the other process writes, and that one prints after it has used the file.
    let source = r#"use lang.io
        putchar :: CInt ~> CInt = extern "putchar"
        system :: String ~> CInt = extern "system"
        process Other { handle Say = { _ = system("until [ -e a ]; do :; done"); print("2"); _ = system("touch b"); Unit } }
        process Turns(left: Int) {
          handle Go = if (left > 0) { _ = putchar(67); print("l"); new Turns(left - 1) ! Go }
        }
        main = () => {
          new Other() ! Say
          _ = putchar(49)
          _ = system("touch a; until [ -e b ]; do :; done")
          _ = putchar(51)
          print("4")
          new Turns(3000) ! Go
        }"#;
    for tier in TIERS {
        shell(source, &format!("$0 main.lang {tier}")).assert_printed(&format!("1234{}", "Cl".repeat(3000)));
    }
}

#[test]
fn printing_in_c_ends_when_the_reader_leaves() {
    let source = r#"putchar :: CInt ~> CInt = extern "putchar"
        main :: () ~> Unit = () => { _ = putchar(121); _ = putchar(10); main() }"#;
    for tier in TIERS {
        shell(source, &format!("$0 main.lang --fuel=500000000 {tier} | head -n 500000 | tail -n 1"))
            .assert_printed("y\n");
    }
}
