//! Tells profilers what machine code is: its names for `perf`, and its sites for `langc run --profile`.

use std::mem::offset_of;
use std::ops::Range;
use std::sync::Arc;

use cranelift_codegen::CompiledCode;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Signature};
use cranelift_frontend::FunctionBuilder;
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Linkage, Module};

use crate::ir::SiteId;
use crate::native::builder::Build;
use crate::native::failed;
use crate::runtime::{Context, Mark, Profile};

/// `perf record` sets this variable. Cranelift then lists each function in `/tmp/perf-PID.map`, where `perf` looks.
fn is_under_perf() -> bool {
    static IS_SET: std::sync::LazyLock<bool> =
        std::sync::LazyLock::new(|| std::env::var_os("PERF_BUILDID_DIR").is_some());
    *IS_SET
}

/// Declares a function, which has its name only under `perf`.
pub fn declare(module: &mut JITModule, name: std::fmt::Arguments, signature: &Signature) -> Result<FuncId, String> {
    if !is_under_perf() {
        return module.declare_anonymous_function(signature).map_err(failed);
    }
    // The map has a line for each name, and no two may be the same.
    let mut name = name.to_string().replace(char::is_control, " ");
    if module.get_name(&name).is_some() {
        name = format!("{name}#{}", module.declarations().get_functions().count());
    }
    module.declare_function(&name, Linkage::Local, signature).map_err(failed)
}

/// Writes the context's mark, before a call of the runtime or of C.
pub fn mark(builder: &mut FunctionBuilder) {
    let (context, frame) = (builder.context(), builder.op().get_frame_pointer(I64));
    let site = builder.func.srcloc(builder.func.dfg.value_def(frame).unwrap_inst()).bits();
    let place = builder.int((Mark::IS_SITE | site as usize) as i64);
    builder.store(context, offset_of!(Context, mark.frame), frame);
    builder.store(context, offset_of!(Context, mark.place), place);
}

type Stretches = Vec<(Range<usize>, SiteId)>;

/// Passes each new function on to the profile, if there is one.
pub struct Listener {
    profile: Option<Arc<Profile>>,
    /// The functions that have no address yet, with their sizes.
    pending: Vec<(FuncId, usize, Stretches)>,
}

impl Listener {
    pub fn new(profile: Option<Arc<Profile>>) -> Self {
        Self { profile, pending: Vec::new() }
    }

    pub fn defined(&mut self, id: FuncId, context: &cranelift_codegen::Context) {
        if let Some(code) = context.compiled_code().filter(|_| self.profile.is_some()) {
            self.pending.push((id, code.code_buffer().len(), stretches(code)));
        }
    }

    pub fn finalised(&mut self, module: &JITModule) {
        let Some(profile) = &self.profile else { return };
        for (id, size, stretches) in self.pending.drain(..) {
            let start = module.get_finalized_function(id) as usize;
            profile.add_machine_code(start..start + size);
            profile.add_code(stretches.into_iter().map(|(range, site)| (start + range.start..start + range.end, site)));
        }
    }
}

/// The site of each stretch of a function's code, by offset.
///
/// Cranelift gives none to the prologue, nor to what it has rewritten. It computes a value just before its first use, so
/// such code counts as part of what follows it.
fn stretches(code: &CompiledCode) -> Stretches {
    let (mut found, mut start) = (Vec::new(), 0);
    for place in code.buffer.get_srclocs_sorted().iter().filter(|place| !place.loc.is_default()) {
        found.push((std::mem::replace(&mut start, place.end as usize)..place.end as usize, SiteId(place.loc.bits())));
    }
    if let Some((last, _)) = found.last_mut() {
        last.end = code.code_buffer().len();
    }
    found
}
