//! The dump of machine code as plain assembly, without what Cranelift notes for itself.
//!
//! ```text
//! before:  block6:  uninit %rdx  testq %rsi, %rsi  jnz label2; j label3
//! after:   .L6:                  testq %rsi, %rsi  jnz .L2  jmp .L3
//! ```
//!
//! Cranelift lists a remainder or a conversion together with its checks as one entry. That shows as its main instruction.

use std::fmt::Write;

/// Entries of Cranelift's listing that make no code.
const NOTES: [&str; 5] = ["uninit", "unwind", "dummy_use", "args", "sequence_point"];

pub fn instructions(dump: &str) -> String {
    let mut out = String::new();
    // The second function is the entry through which the interpreter calls the first.
    for function in dump.split("\n\n").enumerate().filter(|&(index, _)| index != 1).map(|(_, function)| function) {
        for line in function.lines() {
            if line.starts_with("@F") {
                _ = writeln!(out, "{}:", line.rsplit(' ').next().unwrap_or_default());
            } else if let Some(number) = line.strip_prefix("block") {
                _ = writeln!(out, ".L{number}");
            } else {
                let parts = line.split(";;").take(1).flat_map(|code| code.split("; "));
                parts.filter_map(instruction).for_each(|text| _ = writeln!(out, "  {text}"));
            }
        }
    }
    out
}

fn instruction(text: &str) -> Option<String> {
    let mut words = text.split_whitespace();
    let (mnemonic, mut operands) = (words.next().filter(|word| !NOTES.contains(word))?, words.collect::<Vec<_>>());
    let mnemonic = match mnemonic {
        "j" => "jmp",
        // A tail call lists the registers that it passes.
        "return_call_known" | "return_call_unknown" => {
            operands.truncate(1);
            "jmp"
        }
        // A remainder lists its implicit operands, and the divisor third.
        "checked_srem_seq" if operands.len() > 2 => {
            operands = vec![operands[2].trim_end_matches(',')];
            "idivq"
        }
        // A conversion lists its scratch registers last.
        "cvt_float64_to_sint64_sat_seq" if operands.len() > 1 => {
            operands = vec![operands[0], operands[1].trim_end_matches(',')];
            "cvttsd2si"
        }
        other => other,
    };
    let operand = |word: &str| match word.strip_prefix("User(userextname") {
        Some(rest) => format!("function{}", rest.trim_end_matches(')')),
        None => word.replace("label", ".L").replace("#trap=", ".L"),
    };
    Some([mnemonic.into()].into_iter().chain(operands.into_iter().map(operand)).collect::<Vec<String>>().join(" "))
}
