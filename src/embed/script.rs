//! A checked script, from which functions, values and dumps are compiled.

use std::sync::{Arc, Mutex};
use std::{fmt, io};

use super::choices::Choices;
use super::function::Blueprint;
use super::{Diagnostic, Error, ErrorKind, Function};
use crate::lower;
use crate::modules::{self, HostDeclaration};
use crate::pipeline::{Compilation, Rejected, Stage, with_new_deep_stack};
use crate::project::Search;
use crate::runtime::{Signature, Value, lock};
use crate::source::{FileId, Sources};
use crate::typeck::{self, Checked, Fetch};

/// A program that has been parsed and type-checked. It can be shared between threads.
pub struct Script {
    choices: Arc<Choices>,
    sources: Arc<Sources>,
    entry: FileId,
    /// Fetching checks the library's code that it reaches. None only while the script is dropped.
    checked: Mutex<Option<Checked>>,
    warnings: Vec<Diagnostic>,
}

impl Script {
    pub(super) fn compile(
        choices: Choices,
        name: &str,
        read: io::Result<Vec<u8>>,
        search: &Search,
    ) -> Result<Self, Error> {
        let mut compilation = Compilation::default();
        let host = choices.functions.iter().map(|function| HostDeclaration {
            name: &function.name,
            signature: &function.signature,
            is_pure: function.is_pure,
        });
        let host: Vec<_> = host.collect();
        let accepted = compilation.open_read(name, read).and_then(|entry| {
            with_new_deep_stack(|| {
                let mut checked =
                    typeck::check(modules::load_with_host(&mut compilation.sources, entry, search, &host));
                compilation.diagnostics.extend(checked.diagnostics.take());
                if checked.has_errors() { Err(Rejected) } else { Ok((entry, checked)) }
            })
        });
        let sources = Arc::new(compilation.sources);
        let Ok((entry, checked)) = accepted else {
            return Err(Error::new(ErrorKind::Compile, &sources, compilation.diagnostics));
        };
        let warnings = Diagnostic::all(&sources, compilation.diagnostics);
        Ok(Self { choices: Arc::new(choices), sources, entry, checked: Mutex::new(Some(checked)), warnings })
    }

    /// Compiles a public function at the Rust type `S`, to be called many times. `name` is one of the entry file's,
    /// or a full path such as `geometry.shapes.area`. A generic function can be fetched at any type that fits it.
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
    /// [`ErrorKind::Fetch`] if there is no such function, or its type does not fit; [`ErrorKind::Compile`] if it is
    /// too large to compile.
    pub fn function<S: Signature>(&self, name: &str) -> Result<Function<S>, Error> {
        self.fetch(name, Fetch::Function, S::lang_signature()).map(Function::new)
    }

    /// Compiles and evaluates a public binding that is not a function, under the budgets of one call.
    ///
    /// # Errors
    /// Those of [`function`](Self::function), and those of a call.
    pub fn value<T: Value>(&self, name: &str) -> Result<T, Error> {
        let blueprint = self.fetch(name, Fetch::Value, <fn() -> T as crate::runtime::Described>::lang_signature())?;
        Function::<fn() -> T>::new(blueprint).call()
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
    /// [`ErrorKind::Compile`] if the script is too large to compile, or for [`Stage::Native`] without machine code.
    pub fn dump(&self, stage: Stage) -> Result<String, Error> {
        self.stages(|compilation, checked| {
            if stage == Stage::Ast {
                return compilation.dump_syntax(self.entry, self.sources.text(self.entry));
            }
            // Fuel for the sake of interruption would only clutter the listing.
            compilation.settings.is_interruptible = false;
            compilation.sources = Sources::clone(&self.sources);
            let program = compilation.lower(checked, lower::Roots::MainOrPublic)?;
            compilation.dump_program(stage, program)
        })
    }

    fn fetch(&self, name: &str, fetch: Fetch, signature: crate::ir::PreludeSignature) -> Result<Arc<Blueprint>, Error> {
        let executable = self.stages(|compilation, checked| {
            let fetched = match typeck::fetch(checked, name, fetch, signature) {
                Ok(fetched) => fetched,
                Err(error) => return Ok(Err(Error::new(ErrorKind::Fetch, &self.sources, vec![*error]))),
            };
            let mut program = compilation.lowered(|| lower::lower_fetched(checked, fetched))?;
            compilation.optimise(&mut program, None)?;
            compilation.link(program).map(Ok)
        })??;
        Ok(Arc::new(Blueprint { executable, choices: self.choices.clone(), sources: self.sources.clone() }))
    }

    fn stages<T>(&self, run: impl FnOnce(&mut Compilation, &mut Checked) -> Result<T, Rejected>) -> Result<T, Error> {
        let mut compilation = Compilation::new(self.choices.settings.clone());
        let mut checked = lock(&self.checked);
        let made = with_new_deep_stack(|| run(&mut compilation, checked.as_mut().ok_or(Rejected)?));
        made.map_err(|Rejected| Error::new(ErrorKind::Compile, &self.sources, compilation.diagnostics))
    }
}

impl Drop for Script {
    /// A syntax tree may be deeper than the host's stack.
    fn drop(&mut self) {
        with_new_deep_stack(|| drop(lock(&self.checked).take()));
    }
}

impl fmt::Debug for Script {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Script").field("name", &self.sources.get(self.entry).name).finish_non_exhaustive()
    }
}
