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
    let source = r#"putchar :: CInt ~> CInt = extern "putchar"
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

const SHAPES_IN_C: &str = "#include <errno.h>
    #include <stdlib.h>
    float mix(float a, double b, int c, float d) { return a + b * c + d; }
    float tenth(float a, float b, float c, float d, float e, float f, float g, float h, float i, float j) { return j - i; }
    const char *word(int n) { return n ? \"caf\\xc3\\xa9\" : 0; }
    int swap(char *a, const char *from, char *b) { char t = *a; *a = *b; *b = t + *from; errno = *from; return 7; }
    long *box(long n) { long *p = n ? malloc(8) : 0; if (p) *p = n; return p; }
    long unbox(long *p) { long n = p ? *p : -1; free(p); return n; }";

#[test]
fn floats_strings_buffers_pointers_and_errno_cross_on_every_tier() {
    let source = r#"mix :: (CFloat, Float, CInt, CFloat) => CFloat = extern "mix" from "./c.so"
        tenth :: (CFloat, CFloat, CFloat, CFloat, CFloat, CFloat, CFloat, CFloat, CFloat, CFloat) => CFloat = extern "tenth" from "./c.so"
        word :: CInt => Option[String] = extern "word" from "./c.so"
        sureWord :: CInt => String = extern "word" from "./c.so"
        swap :: (CBuffer, Bytes, CBuffer) ~> (CInt, Bytes, Bytes, CErrno) = extern "swap" from "./c.so"
        quiet :: CInt ~> (CInt, CErrno) = extern "abs"
        box :: Int ~> Option[CPointer] = extern "box" from "./c.so"
        unbox :: Option[CPointer] ~> Int = extern "unbox" from "./c.so"
        round = (n: Int) => {
          (a, x) = (Bytes.fromList([1, 2]), (n % 2).toFloat())
          floats = (mix(0.1, x, 0, 0.0), tenth(x, x, x, x, x, x, x, x, 1.0, 3.5))
          (floats, word(1), word(0), swap(a, a, Bytes.fill(1, 9)), a, quiet(-2), unbox(box(5)), unbox(box(0)))
        }
        main = () => {
          List.range(0, 20_000).map(n => show(round(n))).toSet().toList().each(println)
          println(sureWord(0))
        }"#;
    let expected = "((0.10000000149011612, 2.5), Some(\"café\"), None, (7, Bytes[9, 2], Bytes[2], 1), Bytes[1, 2], (2, 0), 5, -1)\n";
    #[cfg(feature = "native")]
    let built = crate::harness::code_generators().iter().filter(|flags| flags.contains(&"--llvm"));
    #[cfg(not(feature = "native"))]
    let built = std::iter::empty::<()>();
    let built = built.map(|_| "build main.lang --llvm -o app && ./app".to_owned());
    for command in TIERS.iter().map(|tier| format!("main.lang {tier} --verify")).chain(built) {
        let ran =
            shell(source, &format!("printf %s '{SHAPES_IN_C}' | cc -O2 -shared -fPIC -x c - -o c.so && $0 {command}"));
        assert_eq!(ran.stdout, expected, "{}", ran.stderr);
        assert!(ran.stderr.contains("\"word\" returned a null pointer"), "{}", ran.stderr);
    }
}

#[test]
fn a_buffer_must_come_back_and_a_pointer_cannot_be_forged() {
    for (source, words) in [
        (r#"read :: (CInt, CBuffer, Int) ~> Int = extern "read""#, "then `Bytes` for each `CBuffer`"),
        (r#"get :: () ~> Bytes = extern "get""#, "cannot return `Bytes`"),
        ("forged = CPointer(1u)", "cannot find the constructor"),
    ] {
        let ran = shell(source, "$0 check main.lang");
        assert!(ran.stderr.contains(words), "{}", ran.stderr);
    }
}

#[test]
#[cfg(feature = "native")]
fn an_export_takes_a_short_float_and_an_object_file_refuses_what_needs_the_runtime() {
    let link = r#"printf '#include <stdio.h>\n#include "lib.h"\nint main(void) { printf("%%g", root(6.25f)); }' >use.c; cc use.c lib.o -lm && ./a.out"#;
    for generator in crate::harness::code_generators() {
        let build = format!("$0 build main.lang {} -o lib.o", generator.join(" "));
        let source = "sqrtf :: CFloat => CFloat = extern \"sqrtf\"\nexport root :: CFloat => CFloat = x => sqrtf(x)";
        shell(source, &format!("{build}; {link}")).assert_printed("2.5");
        let source = "text :: CInt => String = extern \"strerror\"\nexport f :: Int => Bool = n => text(n) == \"\"";
        assert!(shell(source, &build).stderr.contains("\"strerror\" need langc's runtime"));
    }
}
