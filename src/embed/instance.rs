//! A script that is loaded: one heap, whose functions share their globals and their processes.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex};

use super::loader::Input;
use super::program::Program;
use super::{Diagnostic, Error, Function, FunctionInfo};
use crate::runtime::{self, Signature, Value, lock};
use crate::typeck::Fetch;

/// A loaded script with one heap. Its functions share each global, which is evaluated once. They can pass each other
/// [`Handle`](crate::Handle)s, and its processes live from one call to the next.
///
/// It runs one call at a time, so threads that share it take turns. It lives until it and all the functions that were
/// fetched from it have been dropped.
///
/// ```
/// let script = langc::Engine::new().compile("greet = (name: String) => \"hello, \" + name")?;
/// let instance = script.instance();
/// instance.add("shout = (name: String) => greet(name).toUpper()")?;
/// assert_eq!(instance.function::<fn(String) -> String>("shout")?.call("you")?, "HELLO, YOU");
/// # Ok::<(), langc::Error>(())
/// ```
pub struct Instance {
    loaded: Arc<runtime::Instance>,
    /// The script's, until code is added. It stays locked while a unit is compiled, so that all the units come from
    /// one line of linkers.
    program: Mutex<Arc<Program>>,
}

impl Instance {
    pub(super) fn new(program: Arc<Program>) -> Self {
        Self { loaded: program.instantiate(true), program: Mutex::new(program) }
    }

    /// Like [`Script::function`](crate::Script::function), but the function runs in this instance. The instances of a
    /// script share its code, so it is compiled only for the first.
    ///
    /// # Errors
    /// As for `Script::function`. A host function cannot fetch from the instance that is calling it.
    pub fn function<S: Signature>(&self, name: &str) -> Result<Function<S>, Error> {
        self.fetch(name, Fetch::Function)
    }

    /// Gives a public binding that is not a function. It is evaluated if nothing has used it yet.
    ///
    /// # Errors
    /// Those of [`function`](Self::function), and those of a call.
    pub fn value<T: Value>(&self, name: &str) -> Result<T, Error> {
        self.fetch::<fn() -> T>(name, Fetch::Value)?.call()
    }

    fn fetch<S: Signature>(&self, name: &str, fetch: Fetch) -> Result<Function<S>, Error> {
        let program = lock(&self.program);
        let fetched = program.fetch::<S>(name, fetch, true)?;
        *lock(&self.loaded.origin) = program.origin();
        // Linking waits for a call that is under way.
        drop(program);
        Function::within(&self.loaded, name.into(), &fetched)
    }

    /// Adds items, which messages call `<added>`, and gives their warnings. The script's other instances do not change.
    ///
    /// A new item takes over its name. Earlier code, and the functions that have been fetched, keep the meaning that
    /// they had, so fetch a function again to get the new one. A handle stays good as long as its type is declared in
    /// the same words.
    ///
    /// # Errors
    /// [`ErrorKind::Compile`](crate::ErrorKind::Compile). Nothing has then been added.
    pub fn add(&self, source: &str) -> Result<Vec<Diagnostic>, Error> {
        self.add_named("<added>", source)
    }

    /// The same, for a text that messages call `name`.
    ///
    /// # Errors
    /// As for [`add`](Self::add).
    pub fn add_named(&self, name: &str, source: &str) -> Result<Vec<Diagnostic>, Error> {
        self.extend(Input::Text { name, text: source })
    }

    /// The same for a file, which may be a newer version of the script's own. If any module has changed, those that the
    /// file uses are read again.
    ///
    /// # Errors
    /// As for [`add`](Self::add).
    pub fn add_file(&self, path: impl AsRef<Path>) -> Result<Vec<Diagnostic>, Error> {
        self.extend(Input::File(path.as_ref()))
    }

    fn extend(&self, input: Input) -> Result<Vec<Diagnostic>, Error> {
        let mut program = lock(&self.program);
        let (extended, warnings) = program.extended(input)?;
        *program = Arc::new(extended);
        Ok(warnings)
    }

    /// The functions that can be fetched now, those that have been added included.
    pub fn functions(&self) -> Vec<FunctionInfo> {
        lock(&self.program).functions()
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Instance").field("name", &lock(&self.program).name).finish_non_exhaustive()
    }
}
