//! Kempe's exports, linked into C programs.

use crate::harness::{code_generators, execute, folder_with, langc, snapshot};

/// The C program includes the header, and its assertions must hold. Gives the header.
fn link_and_run(library: &str, c: &str) -> String {
    let c = format!("#include <assert.h>\n#include <string.h>\n#include \"lib.h\"\n{c}");
    let folder = folder_with(&[("lib.kmp", library), ("use.c", &c)]);
    for (level, generator) in code_generators().iter().flat_map(|&generator| [("-O0", generator), ("-O1", generator)]) {
        let built =
            langc(folder.path(), &[&["build", "lib.kmp", "-o", "lib.o", "--verify", level], generator].concat(), b"");
        assert_eq!((built.status, built.stderr.as_str()), (Some(0), ""));
        let linked = execute("cc", folder.path(), &["use.c", "lib.o", "-lm"], b"");
        assert_eq!((linked.status, linked.stderr.as_str()), (Some(0), ""));
        let ran = execute(folder.path().join("a.out"), folder.path(), &[], b"");
        assert_eq!((ran.status, ran.stderr.as_str()), (Some(0), ""), "{level}");
    }
    std::fs::read_to_string(folder.path().join("lib.h")).unwrap()
}

#[test]
fn factorial_gcd_and_splitmix_agree_with_c() {
    let main = "int main(void) {
        static char stack[32 << 10];
        for (int64_t n = 0; n < 1000; n++) {
            uint64_t seed = c_splitmix64(n);
            assert(factorial(n % 30) == c_factorial(n % 30));
            assert(gcd(stack, seed, n * 360 - 9000) == c_gcd(seed, n * 360 - 9000));
            assert(splitmix64(seed) == c_splitmix64(seed) && mixed(seed, n) == c_mixed(seed, n));
        }
        assert(splitmix64(0) == 0xe220a8397b1dcdafu);
    }";
    let versions = include_str!("../../../bench/guests/numbers.c");
    link_and_run(include_str!("../../../bench/guests/numbers.kmp"), &format!("{versions}{main}"));
}

#[test]
fn small_values_cross_in_registers_under_any_name() {
    let library = "type Maybe a { Just a | Nothing }
is-even : Int -- Bool =: [ 2 % 0 = ]
double : Int -- Int =: [ 2 * ]
when : Int8 Bool -- (Maybe Int8) =: [ if(Just, drop Nothing) ]
or_else : (Maybe Int8) Int8 -- Int8 =: [ swap { case | Just -> dip(drop) | Nothing -> } ]
idle : -- =: []
%foreign cabi is-even %foreign cabi double %foreign cabi when %foreign armabi or_else %foreign cabi idle";
    let main = "int main(void) {
        idle();
        assert(is_even(4) && !is_even(-3) && double_(1ll << 40) == 1ll << 41);
        assert(when(-2, true) == 0x00fe && when(-2, false) == 0x0100);
        assert(or_else(0, 0x00fe, 7) == -2 && or_else(0, 0x01fe, -7) == -7);
    }";
    snapshot("guests", "kempe_header", library, &link_and_run(library, main));
}

#[test]
fn hooked_words_use_the_packed_layout() {
    let library = "type S { P Int Int | Q Bool } type Box a { Empty | Box Int8 a }
        turn : Int8 S -- (Box S) =: [ { case | P -> < Q | Q -> if(_1 2, 3 4) P } Box ]
        gap : (Box S) -- Int =: [ { case | Empty -> 0 | Box -> dip(drop) { case | P -> - | _ -> 1 } } ]
        %foreign hooked turn %foreign hooked gap";
    let main = "
        typedef struct __attribute__((packed)) { int64_t first, second; uint8_t tag; } S;
        int main(void) {
            struct __attribute__((packed)) { char below; int8_t small; S s; char tag, above; } stack =
                { 'b', -9, { 0x5555555555555501, -1, 1 }, 't', 'a' };
            turn(&stack.tag);
            assert(stack.small == -9 && stack.s.first == -1 && stack.s.second == 2 && stack.s.tag == 0);
            assert(stack.below == 'b' && stack.tag == 1 && stack.above == 'a');
            turn(&stack.tag);
            assert(stack.s.first == 1 && stack.s.tag == 1);
            stack.s = (S){ 1ll << 62, 5, 0 };
            gap(&stack.above);
            int64_t result;
            memcpy(&result, &stack.small, 8);
            assert(result == (1ll << 62) - 5 && stack.below == 'b');
        }";
    link_and_run(library, main);
}

#[cfg(target_arch = "x86_64")]
#[test]
fn kabi_words_move_the_pointer_in_rbx() {
    let library = "divide : Int Int -- Int Int Bool =: [ dip(dup) dup dip(swap dip(/)) % dup 0 = ]
        forget : Int Bool -- =: [ drop drop ] %foreign kabi divide %foreign kabi forget";
    let main = r#"
        #define CALL(word) __asm__ volatile("call " #word : "+b"(top) : : "memory", "cc", \
            "rax", "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11")
        int main(void) {
            int64_t stack[4] = { 47, 5, 1 };
            char *top = (char *)&stack[2];
            CALL(divide);
            assert(top == (char *)stack + 17 && stack[0] == 9 && stack[1] == 2 && stack[2] == 0);
            CALL(forget);
            assert(top == (char *)&stack[1]);
        }"#;
    link_and_run(library, main);
}

#[test]
fn a_large_result_is_checked_but_not_exported_in_a_register() {
    let folder = folder_with(&[("a.kmp", "type M { J Int | N } find : -- M =: [ N ] %foreign cabi find")]);
    assert_eq!(langc(folder.path(), &["check", "a.kmp"], b"").status, Some(0));
    let built = langc(folder.path(), &["build", "a.kmp", "--emit=obj", "-o", "a.o"], b"");
    assert!(built.status == Some(1) && built.stderr.contains("`find`") && built.stderr.contains("hooked"), "{built:?}");
}
