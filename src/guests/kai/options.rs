//! What a Kai program may ask for beyond the report's language. None of it shows unless it is asked for.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Module {
    Float,
    Records,
    Native,
    Big,
    Regex,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub modules: Vec<Module>,
    /// Compile a lambda at this call of it, if it can be compiled.
    pub auto_compile: Option<u32>,
}

impl Options {
    pub fn has(&self, module: Module) -> bool {
        self.modules.contains(&module)
    }
}
