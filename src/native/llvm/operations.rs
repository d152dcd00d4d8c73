//! Prints the instructions that compute, load and store.
//!
//! Nothing here may give LLVM's undefined behaviour or poison where Cranelift has a meaning. So no arithmetic is marked
//! as free of overflow, a shift's count is masked, a conversion saturates, and no float has a fast-math flag. Division
//! needs no care, since `translate` has already branched around its edges.

use std::collections::BTreeSet;
use std::fmt::Write;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};

use cranelift_codegen::ir::{Function, GlobalValueData, Inst, InstructionData, MemFlagsData, Opcode, Type, Value};

use super::names::{Symbols, type_name, user_name};
use crate::native::builder::Region;

const STACK_POINTER: &str = if cfg!(target_arch = "x86_64") { "rsp" } else { "sp" };

pub struct Printer<'a> {
    pub function: &'a Function,
    pub symbols: &'a Symbols<'a>,
    /// The declarations of the intrinsics that have been called.
    pub intrinsics: &'a mut BTreeSet<String>,
    pub out: &'a mut String,
    pub temporaries: u32,
}

/// The metadata that instructions refer to. `!0` is the root of the types for alias analysis, and each region has two
/// nodes after the fixed ones.
pub fn metadata() -> String {
    let mut text = format!(
        "!0 = !{{!\"langc\"}}\n!1 = !{{}}\n!2 = !{{!\"{STACK_POINTER}\"}}\n\
         !3 = !{{!\"branch_weights\", i32 1, i32 2000}}\n!4 = !{{!\"branch_weights\", i32 2000, i32 1}}\n"
    );
    for region in Region::ALL.into_iter().map(Some).chain([None]) {
        let (tag, name) = (access_tag(region.map(|region| region as u32)), region.map_or("other", Region::name));
        _ = writeln!(text, "!{tag} = !{{!{0}, !{0}, i64 0}}\n!{0} = !{{!\"{name}\", !0}}", tag + 1);
    }
    text
}

pub const RARELY_TAKEN: &str = ", !prof !3";
pub const MOSTLY_TAKEN: &str = ", !prof !4";

fn access_tag(region: Option<u32>) -> u32 {
    5 + 2 * region.unwrap_or(Region::ALL.len() as u32)
}

impl Printer<'_> {
    pub fn line(&mut self, text: &str) {
        _ = writeln!(self.out, "  {text}");
    }

    /// Gives a result a name of its own.
    pub fn step(&mut self, text: &str) -> String {
        self.temporaries += 1;
        _ = writeln!(self.out, "  %t{} = {text}", self.temporaries);
        format!("%t{}", self.temporaries)
    }

    fn definition(&self, value: Value) -> Option<&InstructionData> {
        let dfg = &self.function.dfg;
        dfg.value_def(dfg.resolve_aliases(value)).inst().map(|inst| &dfg.insts[inst])
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.function.dfg.value_type(value)
    }

    /// A value as an operand. A constant is written where it is used.
    pub fn value(&self, value: Value) -> String {
        match self.definition(value) {
            Some(InstructionData::UnaryImm { imm, .. }) => {
                let unused = 64 - self.type_of(value).bits();
                (imm.bits() << unused >> unused).to_string()
            }
            Some(InstructionData::UnaryIeee64 { imm, .. }) => format!("0x{:016X}", imm.bits()),
            _ => format!("%{}", self.function.dfg.resolve_aliases(value)),
        }
    }

    pub fn typed(&self, value: Value) -> String {
        format!("{} {}", type_name(self.type_of(value)), self.value(value))
    }

    /// Whether a value is other than zero, as an `i1`.
    pub fn condition(&mut self, value: Value) -> String {
        match self.definition(value).map(InstructionData::opcode) {
            Some(Opcode::Icmp | Opcode::Fcmp) => format!("{}.holds", self.value(value)),
            _ => self.step(&format!("icmp ne {}, 0", self.typed(value))),
        }
    }

    pub fn pointer(&mut self, address: Value) -> String {
        self.step(&format!("inttoptr {} to ptr", self.typed(address)))
    }

    /// What the result of an instruction that neither branches nor calls is, if that needs a line.
    pub fn operation(&mut self, inst: Inst) -> Result<Option<String>, String> {
        let (function, dfg) = (self.function, &self.function.dfg);
        let (data, args, result) = (&dfg.insts[inst], dfg.inst_args(inst), dfg.inst_results(inst).first().copied());
        let ty = result.map_or(String::new(), |result| type_name(self.type_of(result)));
        let binary = |this: &Self, name: &str| format!("{name} {}, {}", this.typed(args[0]), this.value(args[1]));
        let convert = |this: &Self, name: &str| format!("{name} {} to {ty}", this.typed(args[0]));
        Ok(Some(match data.opcode() {
            Opcode::Iconst | Opcode::F64const => return Ok(None),
            Opcode::Iadd => binary(self, "add"),
            Opcode::Isub => binary(self, "sub"),
            Opcode::Imul => binary(self, "mul"),
            Opcode::Band => binary(self, "and"),
            Opcode::Bor => binary(self, "or"),
            Opcode::Bxor => binary(self, "xor"),
            name @ (Opcode::Sdiv | Opcode::Udiv | Opcode::Srem | Opcode::Urem) => binary(self, &name.to_string()),
            name @ (Opcode::Fadd | Opcode::Fsub | Opcode::Fmul | Opcode::Fdiv) => binary(self, &name.to_string()),
            Opcode::Ineg => format!("sub {ty} 0, {}", self.value(args[0])),
            Opcode::Fneg => format!("fneg {}", self.typed(args[0])),
            Opcode::Ishl => self.shift("shl", args),
            Opcode::Ushr => self.shift("lshr", args),
            Opcode::Sshr => self.shift("ashr", args),
            Opcode::Smulhi => {
                let [left, right] = [0, 1].map(|side| self.step(&format!("sext {} to i128", self.typed(args[side]))));
                let product = self.step(&format!("mul i128 {left}, {right}"));
                format!("trunc i128 {} to i64", self.step(&format!("lshr i128 {product}, 64")))
            }
            Opcode::Uextend => convert(self, "zext"),
            Opcode::Sextend => convert(self, "sext"),
            Opcode::Ireduce => convert(self, "trunc"),
            Opcode::Bitcast => convert(self, "bitcast"),
            Opcode::Fdemote => convert(self, "fptrunc"),
            Opcode::Fpromote => convert(self, "fpext"),
            Opcode::FcvtFromSint => convert(self, "sitofp"),
            Opcode::FcvtFromUint => convert(self, "uitofp"),
            Opcode::FcvtToSintSat => self.intrinsic(&format!("fptosi.sat.{ty}.f64"), &ty, args),
            Opcode::Popcnt => self.intrinsic(&format!("ctpop.{ty}"), &ty, args),
            name @ (Opcode::Bswap | Opcode::Smin | Opcode::Smax | Opcode::Umin | Opcode::Umax) => {
                self.intrinsic(&format!("{name}.{ty}"), &ty, args)
            }
            name @ (Opcode::Sqrt | Opcode::Fabs | Opcode::Floor | Opcode::Ceil) => {
                self.intrinsic(&format!("{name}.f64"), &ty, args)
            }
            Opcode::Iabs => {
                self.intrinsics.insert(format!("declare {ty} @llvm.abs.{ty}({ty}, i1)"));
                format!("call {ty} @llvm.abs.{ty}({}, i1 false)", self.typed(args[0]))
            }
            Opcode::Icmp | Opcode::Fcmp => {
                let relation = data.fp_cond_code().map(float_relation).or(data.cond_code().map(IntCC::to_static_str));
                let test = format!("{} {}", data.opcode(), relation.unwrap_or_default());
                let (test, name) = (binary(self, &test), self.value(dfg.first_result(inst)));
                self.line(&format!("{name}.holds = {test}"));
                format!("zext i1 {name}.holds to i8")
            }
            Opcode::Select => {
                format!("select i1 {}, {}, {}", self.condition(args[0]), self.typed(args[1]), self.typed(args[2]))
            }

            Opcode::Load => self.access(data, &format!("load {ty}"), args[0]),
            Opcode::Uload8 => {
                let load = self.access(data, "load i8", args[0]);
                format!("zext i8 {} to {ty}", self.step(&load))
            }
            Opcode::Store => self.access(data, &format!("store {}", self.typed(args[0])), args[1]),
            Opcode::AtomicLoad => {
                let bytes = self.type_of(dfg.first_result(inst)).bytes();
                format!("load atomic {ty}, ptr {} seq_cst, align {bytes}", self.pointer(args[0]))
            }
            Opcode::AtomicStore => {
                let (value, bytes) = (self.typed(args[0]), self.type_of(args[0]).bytes());
                format!("store atomic {value}, ptr {} seq_cst, align {bytes}", self.pointer(args[1]))
            }
            Opcode::AtomicCas => {
                let (place, old, new) = (self.pointer(args[0]), self.typed(args[1]), self.typed(args[2]));
                let pair = self.step(&format!("cmpxchg ptr {place}, {old}, {new} seq_cst seq_cst"));
                format!("extractvalue {{{ty}, i1}} {pair}, 0")
            }

            Opcode::GetPinnedReg => "load i64, ptr %context".into(),
            Opcode::SetPinnedReg => format!("store {}, ptr %context", self.typed(args[0])),
            Opcode::GetStackPointer => {
                self.intrinsics.insert("declare i64 @llvm.read_register.i64(metadata)".into());
                "call i64 @llvm.read_register.i64(metadata !2)".into()
            }
            opcode => match *data {
                InstructionData::StackAddr { stack_slot, offset, .. } if i32::from(offset) == 0 => {
                    format!("ptrtoint ptr %{stack_slot} to i64")
                }
                InstructionData::FuncAddr { func_ref, .. } => {
                    format!(
                        "ptrtoint ptr {} to i64",
                        self.symbols.of(user_name(function, &dfg.ext_funcs[func_ref].name))
                    )
                }
                InstructionData::UnaryGlobalValue { global_value, .. }
                    if let GlobalValueData::Symbol { name, .. } = &function.global_values[global_value] =>
                {
                    format!("ptrtoint ptr {} to i64", self.symbols.of(user_name(function, name)))
                }
                _ => return Err(format!("Cranelift's `{opcode}` has no form in LLVM IR")),
            },
        }))
    }

    fn shift(&mut self, name: &str, args: &[Value]) -> String {
        let (ty, count_ty) = (self.type_of(args[0]), self.type_of(args[1]));
        let (mask, mut count) = (i64::from(ty.bits() - 1), self.value(args[1]));
        if let Ok(constant) = count.parse::<i64>() {
            count = (constant & mask).to_string();
        } else {
            count = self.step(&format!("and {}, {mask}", self.typed(args[1])));
            if count_ty != ty {
                let change = if count_ty.bits() < ty.bits() { "zext" } else { "trunc" };
                count = self.step(&format!("{change} {} {count} to {}", type_name(count_ty), type_name(ty)));
            }
        }
        format!("{name} {}, {count}", self.typed(args[0]))
    }

    fn intrinsic(&mut self, name: &str, result: &str, args: &[Value]) -> String {
        let types: Vec<String> = args.iter().map(|&arg| type_name(self.type_of(arg))).collect();
        self.intrinsics.insert(format!("declare {result} @llvm.{name}({})", types.join(", ")));
        let args: Vec<String> = args.iter().map(|&arg| self.typed(arg)).collect();
        format!("call {result} @llvm.{name}({})", args.join(", "))
    }

    /// A load or a store, with what is known of the memory.
    fn access(&mut self, data: &InstructionData, start: &str, address: Value) -> String {
        let dfg = &self.function.dfg;
        let flags = data.memflags().map_or(MemFlagsData::new(), |flags| dfg.mem_flags[flags]);
        let region = flags.alias_region().map(|region| dfg.alias_regions[region].user_id);
        // A loop is vectorised only if LLVM sees that it steps through one object.
        let (mut place, step) = match self.definition(address) {
            Some(&InstructionData::Binary { opcode: Opcode::Iadd, args: [array, distance] })
                if region == Some(Region::Item as u32) =>
            {
                let (array, step) = (self.pointer(array), "getelementptr inbounds i8, ptr");
                (self.step(&format!("{step} {array}, {}", self.typed(distance))), step)
            }
            _ => (self.pointer(address), "getelementptr i8, ptr"),
        };
        if let Some(offset) = data.load_store_offset().filter(|&offset| offset != 0) {
            place = self.step(&format!("{step} {place}, i64 {offset}"));
        }
        let mut text = format!("{start}, ptr {place}{}", if flags.aligned() { "" } else { ", align 1" });
        if flags.readonly() {
            text += ", !invariant.load !1";
        } else if dfg.alias_regions.len() > 0 && flags.aligned() {
            // Only a function that names regions keeps the rest of memory apart from them. A load that is not marked as
            // aligned may straddle two, so nothing is said of it.
            _ = write!(text, ", !tbaa !{}", access_tag(region));
        }
        text
    }
}

fn float_relation(relation: FloatCC) -> &'static str {
    match relation {
        FloatCC::Equal => "oeq",
        FloatCC::NotEqual => "une",
        FloatCC::LessThan => "olt",
        FloatCC::LessThanOrEqual => "ole",
        FloatCC::GreaterThan => "ogt",
        FloatCC::GreaterThanOrEqual => "oge",
        FloatCC::Ordered => "ord",
        FloatCC::Unordered => "uno",
        FloatCC::OrderedNotEqual => "one",
        FloatCC::UnorderedOrEqual => "ueq",
        FloatCC::UnorderedOrLessThan => "ult",
        FloatCC::UnorderedOrLessThanOrEqual => "ule",
        FloatCC::UnorderedOrGreaterThan => "ugt",
        FloatCC::UnorderedOrGreaterThanOrEqual => "uge",
    }
}
