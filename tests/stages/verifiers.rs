//! The verifiers refuse IR and bytecode that would be unsafe to run.

use crate::bytecode::{self, Instruction, Module, Reg};
use crate::ir::{self, Expr, Literal, Program};
use crate::pipeline::{Compilation, with_deep_stack};
use crate::tests::harness::translate;

fn program(source: &str) -> Program {
    with_deep_stack(|| translate(&mut Compilation::default(), source)).unwrap()
}

/// What the verifier says once the value of a global of this type is `unused`.
fn verify_unused(constructors: &str, value: &str) -> Result<(), String> {
    let mut program =
        program(&format!("data Step = {constructors}\nstep = {value}\nmain = () => {{ _ = step; Unit }}"));
    let (id, step) = program.globals.iter().find(|(_, global)| &*global.name == "main.step").unwrap();
    program.globals[id].body = Expr::Literal(Literal::Unused(step.ty));
    ir::verify(&program)
}

#[test]
fn unused_may_not_stand_for_what_is_only_sometimes_a_cell() {
    assert!(verify_unused("Up(Int) | Stay", "Stay").unwrap_err().contains("`unused` stands for main.Step"));
    assert_eq!(verify_unused("Up(Int) | Down(Int)", "Up(1)"), Ok(()));
    assert_eq!(verify_unused("Go | Stay", "Stay"), Ok(()));
}

/// What the verifier says of a function with this code, and a frame of 200 registers.
fn verify_code(code: Vec<Instruction>) -> Result<(), String> {
    let Program { globals, roots, tables } = program("main = () => Unit");
    let mut module: Module = bytecode::compile(&globals, &tables, &roots, bytecode::Options::default()).unwrap();
    module.functions[0].registers.resize(200, Default::default());
    module.functions[0].code = code.into_iter().map(Into::into).collect();
    bytecode::verify(&module)
}

#[test]
fn a_register_must_be_written_on_every_path() {
    let write = |reg| Instruction::Int { dst: Reg(reg), value: 1 };
    let skip_one = Instruction::IfEqImm { left: Reg(0), right: 0, target: 3 };
    let returning = |reg| vec![write(0), skip_one.clone(), write(130), Instruction::Return { src: Reg(reg) }];
    assert_eq!(verify_code(returning(0)), Ok(()));
    assert!(verify_code(returning(130)).unwrap_err().ends_with("at 3: a register is read before it is written"));
    assert!(verify_code(returning(200)).unwrap_err().ends_with("a register lies outside the frame"));
}

#[test]
fn a_call_overwrites_its_header_and_window() {
    let call = Instruction::Call { dst: Reg(0), window: Reg(70), function: bytecode::FunctionId(0), args: Vec::new() };
    let keeping = |reg| {
        verify_code(vec![
            Instruction::Int { dst: Reg(reg), value: 1 },
            call.clone(),
            Instruction::Return { src: Reg(reg) },
        ])
    };
    assert_eq!([67, 68, 70, 199].map(|reg| keeping(reg).is_ok()), [true, false, false, false]);
}
