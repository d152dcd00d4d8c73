//! Kempe's tokens, types, imports, calls and errors.

use super::{assert_fails, output, snapshot_failures};
use crate::harness::{folder_with, langc, snapshot};

pub const MODES: [&[&str]; 4] =
    [&["--verify"], &["-O0", "--tier=vm", "--verify"], &["-O0", "--tier=native"], &["--tier=native"]];
const MAYBE: &str = "type Maybe a { Just a | Nothing }\n";

/// Lines of output are joined by spaces.
#[track_caller]
fn assert_leaves(source: &str, expected: &str) {
    for mode in MODES {
        assert_eq!(output("a.kmp", source, mode).trim_end().replace('\n', " "), expected, "{mode:?}");
    }
}

#[test]
fn the_longest_token_wins_and_literals_wrap() {
    assert_leaves(
        "a-- : -- Int =:[7] dupe:--Int=:[5] main : -- Int Int Int8 Int8 Word Word Int ; comment
           =: [ a-- 3 -1 + dupe 200i8 _129i8 0xffu 18446744073709551617u 9223372036854775808 ]",
        "5 5 -56 127 255 1 -9223372036854775808",
    );
}

#[test]
fn shifts_and_divisions_follow_the_rulings() {
    assert_leaves(
        "least : -- Int =: [ 1 63i8 << ]
         main : -- Int Int Word Word Int Int Bool
           =: [ _1 60 >>  5 64 <<  1u _1i8 <<~  16u 66u >>~  least _1 /  least _1 %  True False xor ]",
        "15 5 9223372036854775808 4 -9223372036854775808 0 True",
    );
    for division in ["1 0 /", "1 0 %", "1u 0u /~", "1u 0u %~"] {
        assert_fails("a.kmp", &format!("main : -- =: [ {division} drop ]"), &[], 2, "zero");
    }
}

#[test]
fn unknown_and_empty_types_are_accepted() {
    assert_leaves(
        &format!(
            "{MAYBE} type Void {{}}
             main : -- (Maybe Void) Int (Maybe (Maybe Int8))
               =: [ Nothing  Nothing drop  Nothing {{ case | Just -> 1 swap << | Nothing -> 2 }}  _3i8 Just Just ]"
        ),
        "Nothing 2 Just(Just(-3))",
    );
}

#[test]
fn the_first_arm_that_matches_runs() {
    assert_leaves(
        "main : -- Int Int Int =: [ 1 { case | 1 -> 10 | 1 -> 20 | _ -> 30 } 5u { case | _ -> 1 | _ -> 2 }
           True { case | False -> 1 | True -> 2 | _ -> 3 | True -> 4 } ]",
        "10 1 2",
    );
}

#[test]
fn tail_calls_with_several_outputs_take_no_space() {
    let source = format!(
        "{MAYBE} ping : a Int -- a (Maybe Int) =: [ dup 0 = if(Just, 1 - True pong) ]
         pong : b Int Bool -- b (Maybe Int) =: [ {{ case | _ -> ping }} ]
         main : -- Int Word (Maybe Int) =: [ 1 2u 300001 ping ]"
    );
    for mode in MODES {
        assert_eq!(output("a.kmp", &source, &[mode, &["--max-stack=64K"]].concat()), "1\n2\nJust(0)\n");
    }
}

#[test]
fn deep_recursion_works_and_endless_recursion_crashes() {
    assert_leaves("down : Int -- Int =: [ dup 0 = if(, dup 1 - down xori) ] main : -- Int =: [ 50000 down ]", "50000");
    for (mode, body) in MODES.iter().flat_map(|mode| ["1 + up 1 +", "dup dip(up) *"].map(|body| (*mode, body))) {
        let source = format!("up : Int -- Int =: [ {body} ] main : -- Int =: [ 0 up ]");
        assert_fails("a.kmp", &source, &[mode, &["--max-stack=1M", "--fuel=50000000"]].concat(), 2, "stack overflow");
    }
}

#[test]
fn a_word_may_take_and_give_hundreds_of_values() {
    let (types, numbers) = ("Int ".repeat(600), (0..600).map(|n| n.to_string()).collect::<Vec<_>>().join(" "));
    let source = format!("same : {types} -- {types} =: [ dup 0 < if(same,) ] main : -- {types} =: [ {numbers} same ]");
    assert_eq!(output("a.kmp", &source, &["--verify"]).trim_end().replace('\n', " "), numbers);
}

#[test]
fn c_functions_take_narrow_types_and_fail_only_when_called() {
    assert_leaves(
        "type Answer { No | Yes } low : Int -- Int8 =: $cfun\"labs\" wide : Int8 -- Int =: $cfun \"labs\"
         answer : Int -- Answer =: $cfun\"labs\" absent : -- =: $cfun\"no_such_function\"
         main : -- Int8 Int Answer =: [ 511 low  _5i8 wide 255 % _1 answer  False if(absent,) ]",
        "-1 5 Yes",
    );
    assert_fails("a.kmp", "f : -- =: $cfun\"no_such_function\" main : -- =: [ f ]", &[], 2, "no_such_function");
    assert_fails("a.kmp", "exit : Int -- =: $cfun\"exit\" main : -- Int =: [ 7 exit 1 ]", &[], 7, "");
}

#[test]
fn names_are_resolved_from_the_file_that_they_are_written_in() {
    let folder = folder_with(&[
        ("one.kmp", "type T { T Int } n : -- Int =: [ 1 ] first : -- T =: [ n T ] %foreign cabi missing"),
        ("two.kmp", "type T { T Bool } n : -- Int =: [ 2 ] second : -- Int =: [ n ]"),
        ("loop.kmp", "import \"./loop.kmp\""),
    ]);
    std::fs::create_dir(folder.path().join("sub")).unwrap();
    std::fs::write(folder.path().join("sub/one.kmp"), "not Kempe").unwrap();
    std::fs::write(folder.path().join("sub/near.kmp"), "import \"one.kmp\" import \"two.kmp\"").unwrap();
    let run = |source: &str| {
        std::fs::write(folder.path().join("sub/main.kmp"), format!("import \"near.kmp\" {source}")).unwrap();
        langc(folder.path(), &["sub/main.kmp", "--verify"], b"")
    };
    assert_eq!(run("n : -- Int =: [ 3 ] main : -- Int Int =: [ first drop second n ]").stdout, "2\n3\n");
    assert!(run("main : -- Int =: [ n ]").stderr.contains("ambiguous word `n`"));
    assert!(run("import \"loop.kmp\"").stderr.contains("cycle"));
    assert!(run("import \"lost.kmp\"").stderr.contains("lost.kmp"));
    assert_eq!(langc(folder.path(), &["check", "two.kmp"], b"").status, Some(0));
}

#[test]
fn large_programs_are_compiled_or_refused() {
    let doubled = format!("type P a {{ P a a }} main : -- =: [ 1 {} drop ]", "dup P ".repeat(200));
    assert_eq!(output("a.kmp", &doubled, &[]), "");
    let branches = format!("main : -- Int =: [ 0 {} ]", "dup 0 < if(,1 +) ".repeat(3000));
    assert_eq!(output("a.kmp", &branches, &["-O0"]), "3000\n");
    assert_fails("a.kmp", &format!("main : -- =: [ {}", "dip(".repeat(100_000)), &[], 1, "nested too deeply");
    let variants: Vec<String> = (0..257).map(|n| format!("C{n}")).collect();
    assert_fails("a.kmp", &format!("type Many {{ {} }}", variants.join(" | ")), &[], 1, "`Many` has too many");
}

#[test]
fn the_stack_is_gone_from_the_ir() {
    let source = format!(
        "{MAYBE}over : a b -- a b a =: [ dip(dup) swap ]
divide : Int Int -- (Maybe Int) =: [ dup {{case | 0 -> drop drop Nothing | _ -> / Just }} ]
main : -- Int (Maybe Int) =: [ _6 42 over divide ]"
    );
    let dumps = ["--dump=ast", "--dump=ir"].map(|dump| output("a.kmp", &source, &[dump]));
    assert_eq!(output("a.kmp", &dumps[0], &["--dump=ast"]), dumps[0]);
    snapshot("guests", "kempe_dumps", &source, &dumps.join("\n"));
}

#[test]
fn errors_name_their_place_and_cause() {
    let sources = [
        "main : -- Int =: [ 1 ? ]",
        "main : -- Int =: [ 0x1f ]",
        "main : -- =: [ 1u { case | 1u -> } ]",
        "square : Int -- Int =: [ dup * ] main : -- Int =: [ 2 sqaure ]",
        "twice : -- =: [] twice : -- =: []",
        "type A { X } type B { X }",
        "type T a { C b }",
        "type M a { J a } f : (M M) -- =: [ drop ]",
        "type M a { J a } type Tree { Leaf | Node (M Forest) } type Forest { Trees Tree }",
        "main : -- Int =: [ 1 2u + ]",
        "odd : Int -- Int =: [ - 1 ]",
        "pick : Bool -- Int =: [ if(1, 2u) ]",
        "pick : Bool -- Int =: [ if(1, ) ]",
        "any : -- a =: [ 1 ]",
        "flip : a b -- a b =: [ swap ]",
        "test : Bool -- =: [ 1 dip({ case | True -> }) drop ]",
        "type M a { J a | N } f : -- =: [ N dup J True if(swap,) drop drop ]",
        "type M a { J a } grow : a -- =: [ J grow ] main : -- =: [ 1 grow ]",
        "pair : -- Int Int =: $cfun\"rand\"",
        "same : a -- a =: [] %foreign kabi same",
        "library : -- =: []",
        "main : Int -- =: [ drop ]",
    ];
    snapshot_failures("kempe_errors", "a.kmp", 1, &sources);
}
