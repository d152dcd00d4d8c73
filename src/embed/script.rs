//! A checked script, from which functions, values and dumps are compiled.

use std::fmt;
use std::sync::Arc;

use super::choices::Choices;
use super::loader::Input;
use super::program::Program;
use super::{Diagnostic, Error, Function, FunctionInfo, Instance};
use crate::pipeline::Stage;
use crate::runtime::{Signature, Value};
use crate::typeck::Fetch;

/// A program that has been parsed and type-checked. It can be shared between threads.
pub struct Script {
    program: Arc<Program>,
    warnings: Vec<Diagnostic>,
}

impl Script {
    pub(super) fn compile(choices: Choices, input: Input) -> Result<Self, Error> {
        Program::compile(choices, input).map(|(program, warnings)| Self { program: Arc::new(program), warnings })
    }

    /// Loads the script into a new heap. Nothing is compiled or run yet.
    pub fn instance(&self) -> Instance {
        Instance::new(self.program.clone())
    }

    /// Compiles a public function at the Rust type `S`, to be called many times. `name` is one of the entry file's,
    /// or a full path such as `geometry.shapes.area`. A generic function can be fetched at any type that fits it.
    /// It gets an [`Instance`] to itself.
    ///
    /// ```
    /// let script = langc::Engine::new().compile("twice = x => x + x")?;
    /// assert_eq!(script.function::<fn(i64) -> i64>("twice")?.call(21)?, 42);
    /// assert_eq!(script.function::<fn(String) -> String>("twice")?.call("ha")?, "haha");
    /// assert!(script.function::<fn(bool) -> bool>("twice").is_err());
    /// # Ok::<(), langc::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`ErrorKind::Fetch`](crate::ErrorKind::Fetch) if there is no such function, or its type does not fit; [`ErrorKind::Compile`](crate::ErrorKind::Compile) if it is
    /// too large to compile.
    pub fn function<S: Signature>(&self, name: &str) -> Result<Function<S>, Error> {
        self.fetch(name, Fetch::Function)
    }

    /// Compiles and evaluates a public binding that is not a function, under the budgets of one call.
    ///
    /// # Errors
    /// Those of [`function`](Self::function), and those of a call.
    pub fn value<T: Value>(&self, name: &str) -> Result<T, Error> {
        self.fetch::<fn() -> T>(name, Fetch::Value)?.call()
    }

    fn fetch<S: Signature>(&self, name: &str, fetch: Fetch) -> Result<Function<S>, Error> {
        let fetched = self.program.fetch::<S>(name, fetch, false)?;
        Ok(Function::alone(name.into(), Arc::new((self.program.clone(), fetched))))
    }

    /// The public functions of the script and of its modules, each file's in the order in which they are written.
    ///
    /// ```
    /// let script = langc::Engine::new().compile("limit = 9 \n over = (n: Int) => n > limit")?;
    /// let [over] = &script.functions()[..] else { panic!() };
    /// assert_eq!((&*over.name, &*over.signature), ("over", "Int => Bool"));
    /// # Ok::<(), langc::Error>(())
    /// ```
    pub fn functions(&self) -> Vec<FunctionInfo> {
        self.program.functions()
    }

    /// What the compiler warns of, such as a name that is never used.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// What a stage makes of the script, as `langc --dump` prints it. Without a `main`, it shows every public binding
    /// of the entry file, and a generic one at its default types. The text may change between releases.
    ///
    /// ```
    /// let script = langc::Engine::new().compile("area = (side: Int) => side * side")?;
    /// assert!(script.dump(langc::Stage::Bytecode)?.contains("main.area"));
    /// # Ok::<(), langc::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`ErrorKind::Compile`](crate::ErrorKind::Compile) if the script is too large to compile, or for [`Stage::Native`] without machine code.
    pub fn dump(&self, stage: Stage) -> Result<String, Error> {
        self.program.dump(stage)
    }
}

impl fmt::Debug for Script {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Script").field("name", &self.program.name).finish_non_exhaustive()
    }
}
