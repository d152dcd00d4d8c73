//! Calls to C, and the functions that C calls. A sum value of at most eight bytes crosses packed into a word.

use rustc_hash::FxHashMap;

use super::ground::Ground;
use super::packing::words_for;
use super::values::Value;
use super::{Instance, Lowering};
use crate::guests::kempe::Fallible;
use crate::guests::kempe::base::Base;
use crate::guests::kempe::declare::Export;
use crate::guests::kempe::syntax::Abi;
use crate::ir::{Binding, CType, Data, Expr, Extern, Name, PackedExport, Prim, Root, RootKind, StackPointer, TypeId};
use crate::source::Diagnostic;

const REGISTER_BYTES: usize = 8;
const MOST_STACK_BYTES: usize = 8 * Data::MAX_FIELDS;

/// The type that stands for this one while it crosses.
fn carrier(ground: Ground) -> Ground {
    ground.base().unwrap_or(Base::Word).into()
}

fn c_type(ground: Ground) -> CType {
    match ground.base() {
        Some(Base::Int) => CType::Int64,
        Some(Base::Int8) => CType::Int8,
        Some(Base::Bool) => CType::Bool,
        Some(Base::Word) | None => CType::UInt64,
    }
}

fn c_result(outputs: &[Ground]) -> CType {
    outputs.first().map_or(CType::Void, |&output| c_type(output))
}

impl Lowering<'_> {
    /// Why these cannot be the inputs and outputs of a plain C function.
    fn too_large(&self, grounds: &[Ground]) -> Option<String> {
        if grounds.len() >= Data::MAX_FIELDS {
            return Some(format!("it has {} inputs and outputs", grounds.len()));
        }
        let large = grounds.iter().map(|&ground| &self.grounds[ground]).find(|facts| facts.bytes > REGISTER_BYTES)?;
        let name = self.program.tables.types.show(large.ty);
        Some(format!("a `{name}` takes {} bytes, and a register holds {REGISTER_BYTES}", large.bytes))
    }

    fn outward(&mut self, value: Value, bindings: &mut Vec<Binding>) -> Value {
        if value.1.base().is_some() { value } else { self.pack(vec![value], REGISTER_BYTES, bindings).remove(0) }
    }

    fn inward(&mut self, carried: Value, ground: Ground) -> Value {
        if ground.base().is_some() { carried } else { self.unpack(&[carried], &[ground]).remove(0) }
    }

    pub fn c_call(
        &mut self,
        symbol: &str,
        inputs: Vec<Value>,
        outputs: &[Ground],
        bindings: &mut Vec<Binding>,
    ) -> Expr {
        let grounds: Vec<Ground> = inputs.iter().map(|&(_, ground)| ground).collect();
        if let Some(reason) = self.too_large(&[&grounds, outputs].concat()) {
            return self.crash(format!("the C function \"{symbol}\" cannot be called: {reason}"));
        }
        let params = grounds.into_iter().map(c_type).collect();
        let function = Extern::new(symbol.into(), None, params, c_result(outputs));
        let function = Prim::Extern(self.program.tables.new_extern(function));
        let args = inputs.into_iter().map(|input| self.outward(input, bindings).0).collect();
        let Some(&output) = outputs.first() else { return self.prim(function, args, TypeId::UNIT) };
        let call = self.prim(function, args, self.grounds[carrier(output)].ty);
        let carried = self.receive(call, &[carrier(output)], bindings).remove(0);
        self.inward(carried, output).0
    }

    pub fn exports(&mut self, file_name: &str) -> Fallible<Vec<Root>> {
        let (declared, mut seen, mut roots) = (&self.checked.declarations, FxHashMap::default(), Vec::new());
        for export in &declared.exports {
            match seen.insert(export.word, export) {
                None => roots.push(self.export(export)?),
                Some(earlier) if earlier.abi == export.abi => {}
                Some(earlier) => {
                    let error =
                        Diagnostic::error(format!("`{}` is exported twice", declared.words[export.word].name.text));
                    return Err(error
                        .at(export.span, "a symbol has one convention")
                        .also(earlier.span, "first here")
                        .into());
                }
            }
        }
        if roots.is_empty() {
            let error = Diagnostic::error(format!("{file_name} exports nothing, so its object file would be empty"));
            return Err(error.help("add `%foreign cabi NAME` for each word that C is to call").into());
        }
        Ok(roots)
    }

    pub fn export(&mut self, export: &Export) -> Fallible<Root> {
        let word = &self.checked.declarations.words[export.word];
        self.enter(word);
        let (instance, symbol) = (self.instance(export.word, Vec::new())?, word.name.text.as_str().into());
        let root = match export.abi {
            Abi::C | Abi::Arm => self.plain_export(symbol, &instance, export.abi == Abi::Arm),
            Abi::Hooked => self.packed_export(symbol, &instance, StackPointer::Argument),
            Abi::Kempe => self.packed_export(symbol, &instance, StackPointer::Rbx),
        };
        root.map_err(|reason| {
            let title = format!("`{}` cannot be exported as `{}`", word.name.text, export.abi.name());
            let mut error = Diagnostic::error(title).at(export.span, reason);
            let is_plain = matches!(export.abi, Abi::C | Abi::Arm);
            error.help.extend(is_plain.then(|| "export it as `hooked`, which passes values in memory".into()));
            error.into()
        })
    }

    /// The data stack that `armabi` is given goes unused, since there is none at run time.
    fn plain_export(&mut self, symbol: Name, word: &Instance, is_given_a_stack: bool) -> Result<Root, String> {
        self.too_large(&[&word.inputs[..], &word.outputs].concat()).map_or(Ok(()), Err)?;
        let carriers = |grounds: &[Ground]| grounds.iter().copied().map(carrier).collect::<Vec<_>>();
        let ((mut params, carried), mut bindings) = (self.locals(&carriers(&word.inputs)), Vec::new());
        let inputs = carried.into_iter().zip(&word.inputs).map(|(value, &ground)| self.inward(value, ground)).collect();
        let outputs = self.call_word(word, inputs, &mut bindings);
        let outputs = outputs.into_iter().map(|output| self.outward(output, &mut bindings)).collect();
        let mut c_params: Vec<CType> = word.inputs.iter().copied().map(c_type).collect();
        if is_given_a_stack {
            params.insert(0, self.local(TypeId::WORD));
            c_params.insert(0, CType::Pointer);
        }
        let result = self.result_type(self.types_of(&carriers(&word.outputs)));
        let body = Expr::with_bindings(bindings, self.result(outputs));
        let global = self.generate(format!("kempe.export.{symbol}"), params, result, body);
        Ok(Root { kind: RootKind::Export(symbol, c_params, c_result(&word.outputs)), global, describe: None })
    }

    fn packed_export(&mut self, symbol: Name, word: &Instance, pointer: StackPointer) -> Result<Root, String> {
        let (input_bytes, output_bytes) = (self.grounds.bytes_of(&word.inputs), self.grounds.bytes_of(&word.outputs));
        if input_bytes.max(output_bytes) > MOST_STACK_BYTES {
            return Err(format!("its inputs, and its outputs, may take at most {MOST_STACK_BYTES} bytes"));
        }
        let ((params, words), mut bindings) = (self.locals(&words_for(input_bytes)), Vec::new());
        let inputs = self.unpack(&words, &word.inputs);
        let outputs = self.call_word(word, inputs, &mut bindings);
        let words = self.pack(outputs, output_bytes, &mut bindings);
        let result = self.result_type(self.types_of(&words_for(output_bytes)));
        let body = Expr::with_bindings(bindings, self.result(words));
        let global = self.generate(format!("kempe.export.{symbol}"), params, result, body);
        let export =
            PackedExport { symbol, pointer, input_bytes: input_bytes as u32, output_bytes: output_bytes as u32 };
        Ok(Root { kind: RootKind::Packed(export), global, describe: None })
    }

    fn call_word(&mut self, word: &Instance, inputs: Vec<Value>, bindings: &mut Vec<Binding>) -> Vec<Value> {
        let args = self.arguments(inputs);
        let call = self.call(word.global, args);
        self.receive(call, &word.outputs, bindings)
    }
}
