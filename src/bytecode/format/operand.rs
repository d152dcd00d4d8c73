//! The kinds of operand that instructions have: how each is visited, encoded and shown.

use super::encoder::{Encoder, Link};
use super::ids::{FunctionId, Reg, Role};
use super::layout::{Divisor, Shape};
use crate::ir::Builtin;

pub trait Kind {
    type Value;
    /// The operand as the interpreter reads it. That of a list is its length, and its items follow.
    type Encoded: Copy;

    fn regs(_: &Self::Value, _: &mut impl FnMut(Reg, Role)) {}
    fn regs_mut(_: &mut Self::Value, _: &mut impl FnMut(&mut Reg, Role)) {}
    fn targets(_: &Self::Value, _: &mut impl FnMut(u32)) {}
    fn targets_mut(_: &mut Self::Value, _: &mut impl FnMut(&mut u32)) {}
    fn encode(value: &Self::Value, out: &mut Encoder);
    fn show(value: &Self::Value) -> String;
}

fn joined<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(", ")
}

macro_rules! single_register {
    ($($name:ident $role:ident;)*) => {$(
        pub struct $name;

        impl Kind for $name {
            type Value = Reg;
            type Encoded = u16;

            fn regs(reg: &Reg, visit: &mut impl FnMut(Reg, Role)) {
                visit(*reg, Role::$role);
            }
            fn regs_mut(reg: &mut Reg, visit: &mut impl FnMut(&mut Reg, Role)) {
                visit(reg, Role::$role);
            }
            fn encode(reg: &Reg, out: &mut Encoder) {
                out.reg(*reg);
            }
            fn show(reg: &Reg) -> String {
                reg.to_string()
            }
        }
    )*};
}

single_register! { Out Written; In Read; Give Given; }

macro_rules! register_list {
    ($($(#[$doc:meta])* $name:ident $role:ident, $encoded:ty, $encode:expr;)*) => {$(
        $(#[$doc])*
        pub struct $name;

        impl Kind for $name {
            type Value = Vec<Reg>;
            type Encoded = $encoded;

            fn regs(regs: &Vec<Reg>, visit: &mut impl FnMut(Reg, Role)) {
                regs.iter().for_each(|&reg| visit(reg, Role::$role));
            }
            fn regs_mut(regs: &mut Vec<Reg>, visit: &mut impl FnMut(&mut Reg, Role)) {
                regs.iter_mut().for_each(|reg| visit(reg, Role::$role));
            }
            fn encode(regs: &Vec<Reg>, out: &mut Encoder) {
                ($encode)(regs, out);
            }
            fn show(regs: &Vec<Reg>) -> String {
                joined(regs, Reg::to_string)
            }
        }
    )*};
}

register_list! {
    Ins Read, u16, encode_list;
    Gives Given, u16, encode_list;
    /// A call's arguments, which the callee finds where they are. Its parameters say which are only read.
    Args Given, (), |_, _| ();
    /// A built-in's operands, at most three. Its signature says which are only read.
    Three Given, [u16; 3], |regs: &[Reg], out: &mut Encoder| {
        (0..3).for_each(|index| out.reg(regs.get(index).copied().unwrap_or_default()));
    };
}

fn encode_list(regs: &[Reg], out: &mut Encoder) {
    out.unit(regs.len() as u16);
    regs.iter().for_each(|&reg| out.reg(reg));
}

macro_rules! slot_list {
    ($($name:ident $role:ident;)*) => {$(
        /// Slots of a cell, each with a register.
        pub struct $name;

        impl Kind for $name {
            type Value = Vec<(u16, Reg)>;
            type Encoded = u16;

            fn regs(pairs: &Self::Value, visit: &mut impl FnMut(Reg, Role)) {
                pairs.iter().for_each(|&(_, reg)| visit(reg, Role::$role));
            }
            fn regs_mut(pairs: &mut Self::Value, visit: &mut impl FnMut(&mut Reg, Role)) {
                pairs.iter_mut().for_each(|(_, reg)| visit(reg, Role::$role));
            }
            fn encode(pairs: &Self::Value, out: &mut Encoder) {
                out.unit(pairs.len() as u16);
                for &(slot, reg) in pairs {
                    out.unit(slot);
                    out.reg(reg);
                }
            }
            fn show(pairs: &Self::Value) -> String {
                joined(pairs, |(slot, reg)| format!("{slot}: {reg}"))
            }
        }
    )*};
}

slot_list! { Loads Written; Stores Given; }

macro_rules! target {
    ($($(#[$doc:meta])* $name:ident $encoded:ty, $encode:ident;)*) => {$(
        $(#[$doc])*
        pub struct $name;

        impl Kind for $name {
            type Value = u32;
            type Encoded = $encoded;

            fn targets(target: &u32, visit: &mut impl FnMut(u32)) {
                visit(*target);
            }
            fn targets_mut(target: &mut u32, visit: &mut impl FnMut(&mut u32)) {
                visit(target);
            }
            fn encode(target: &u32, out: &mut Encoder) {
                out.$encode(*target);
            }
            fn show(target: &u32) -> String {
                format!("L{target}")
            }
        }
    )*};
}

target! {
    /// A block in a graph, an instruction's index in finished code, and a distance in words once encoded.
    Near i16, near;
    Far i32, far;
}

pub struct Table;

impl Kind for Table {
    type Value = Vec<u32>;
    type Encoded = u32;

    fn targets(targets: &Vec<u32>, visit: &mut impl FnMut(u32)) {
        targets.iter().copied().for_each(visit);
    }
    fn targets_mut(targets: &mut Vec<u32>, visit: &mut impl FnMut(&mut u32)) {
        targets.iter_mut().for_each(visit);
    }
    fn encode(targets: &Vec<u32>, out: &mut Encoder) {
        out.bytes(&(targets.len() as u32).to_ne_bytes());
        targets.iter().for_each(|&target| out.far(target));
    }
    fn show(targets: &Vec<u32>) -> String {
        joined(targets, Far::show)
    }
}

macro_rules! plain {
    ($($(#[$doc:meta])* $name:ident $ty:ty => $encoded:ty, |$value:ident, $out:ident| $encode:expr, $show:expr;)*) => {$(
        $(#[$doc])*
        pub struct $name;

        impl Kind for $name {
            type Value = $ty;
            type Encoded = $encoded;

            fn encode(&$value: &$ty, $out: &mut Encoder) {
                $encode
            }
            fn show(&$value: &$ty) -> String {
                $show
            }
        }
    )*};
}

plain! {
    I16 i16 => i16, |value, out| out.bytes(&value.to_ne_bytes()), value.to_string();
    U16 u16 => u16, |value, out| out.unit(value), value.to_string();
    I32 i32 => i32, |value, out| out.bytes(&value.to_ne_bytes()), value.to_string();
    U32 u32 => u32, |value, out| out.bytes(&value.to_ne_bytes()), value.to_string();
    I64 i64 => i64, |value, out| out.bytes(&value.to_ne_bytes()), value.to_string();
    F64 u64 => u64, |bits, out| out.bytes(&bits.to_ne_bytes()), format!("{:?}", f64::from_bits(bits));
    Flag bool => u16, |value, out| out.unit(u16::from(value)), value.to_string();
    /// A set of a cell's first sixteen slots.
    Slots u16 => u16, |mask, out| out.unit(mask), {
        let slots: Vec<u16> = (0..16).filter(|slot| mask >> slot & 1 == 1).collect();
        format!("{slots:?}")
    };
    /// A slot of the frame that is not an ordinary register.
    Place Reg => u16, |reg, out| out.reg(reg), reg.to_string();
    Form Shape => u32, |shape, out| out.bytes(&shape.bits().to_ne_bytes()), format!("tag {}", shape.tag);
    By Divisor => Divisor, |by, out| {
        [by.value, by.magic, by.shift].iter().for_each(|part| out.bytes(&part.to_ne_bytes()));
    }, { by.value }.to_string();
    StaticRef u32 => u64, |index, out| out.link(Link::Static(index)), format!("@S{index}");
    GlobalRef u32 => u64, |index, out| out.link(Link::Global(index)), format!("@G{index}");
    FunctionRef FunctionId => u64, |id, out| out.link(Link::Function(id)), format!("@F{}", id.0);
    BuiltinRef Builtin => u64, |builtin, out| out.link(Link::Builtin(builtin)), builtin.name().to_string();
}

/// The instruction at which machine code may take over. It is encoded as the address of its counter.
pub struct Resume;

impl Kind for Resume {
    type Value = u32;
    type Encoded = u64;

    fn targets(target: &u32, visit: &mut impl FnMut(u32)) {
        visit(*target);
    }
    fn targets_mut(target: &mut u32, visit: &mut impl FnMut(&mut u32)) {
        visit(target);
    }
    fn encode(target: &u32, out: &mut Encoder) {
        out.link(Link::Counter(*target));
    }
    fn show(target: &u32) -> String {
        Far::show(target)
    }
}
