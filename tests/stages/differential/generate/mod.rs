//! Writes a well-typed program that ends, from a list of choices.
//!
//! It first invents the program's types (`data`), sometimes with impls (`traits`), then its lazy globals and recursive functions (`functions`), now and
//! then a process (`processes`), and last a `main` that calls everything and prints the results. An expression is
//! written top-down for the type that is wanted (`exprs`, `matches`), mostly from the templates in `forms`. Some programs
//! also mix updates of a container with reads of its old versions (`updates`), or build closures from `combinators`.

mod combinators;
mod data;
mod exprs;
mod forms;
mod functions;
mod matches;
mod processes;
mod templates;
mod traits;
mod types;
mod updates;

use super::choices::Choices;
use data::Declaration;
use functions::Function;
use types::Type;

struct Generator<'a> {
    choices: &'a mut Choices,
    declarations: Vec<Declaration>,
    /// The few types that this program mostly uses.
    favourites: Vec<Type>,
    scope: Scope,
    names: usize,
}

/// What the code that is being written may use.
#[derive(Clone, Default)]
struct Scope {
    values: Vec<(String, Type)>,
    functions: Vec<Function>,
    has_effects: bool,
}

pub fn program(choices: &mut Choices) -> String {
    let (declarations, favourites, scope) = Default::default();
    Generator { choices, declarations, favourites, scope, names: 0 }.program()
}

impl Generator<'_> {
    fn program(&mut self) -> String {
        // Most programs are small, which tries more combinations in the same time.
        let (depth, most) = if self.choices.one_in(24) { (3, 3) } else { (2, 1) };
        let mut text = forms::PRELUDE.to_string() + &self.declare_types();
        let (impls, uses) = if self.choices.one_in(5) { self.declare_impls() } else { Default::default() };
        text += &impls;
        if self.choices.one_in(6) {
            text += &self.global();
        }
        for _ in 0..self.choices.below(6 * most).div_ceil(6) {
            text += &(self.functions(true, depth).join("\n") + "\n");
        }
        let combinators = self.choices.one_in(8).then(|| self.combinators());
        let process = self.choices.one_in(16).then(|| self.declare_process());

        self.scope.has_effects = true;
        // The optimiser cannot know that this is 0, so it cannot run the whole program at compile time.
        self.scope.values.push(("unknown".into(), Type::int()));
        let mut statements = vec!["unknown = io.args().length()".to_string()];
        let count = self.choices.below(most + 1) + usize::from(self.scope.functions.is_empty());
        statements.extend((0..count).map(|_| self.statement(depth)));
        statements.extend(self.choices.one_in(32).then(|| self.crowd()));
        statements.extend(self.choices.one_in(4).then(|| self.updates()));
        if let Some((declarations, statement)) = combinators {
            text += &declarations;
            statements.push(statement);
        }
        statements.extend(self.print_calls());
        statements.extend(self.use_impls(&uses));
        // What was made earlier is shown last, to see that no update in place has reached it.
        statements.extend(self.print_latest(count));
        if let Some((process, declaration)) = process {
            text += &declaration;
            statements.extend(self.use_process(&process));
        } else if self.choices.one_in(16) {
            let (interface, own) = self.unnamed_process();
            text += &interface;
            statements.extend(own);
        }
        let result = self.scope.values.last().filter(|_| self.choices.one_in(8));
        statements.push(result.map_or("Unit".into(), |(name, _)| name.clone()));
        format!("{text}main = () => {{\n  {}\n}}\n", statements.join("\n  "))
    }

    fn global(&mut self) -> String {
        let ty = self.any_type();
        let value = self.expr(&ty, 2);
        format!("{} :: {ty} = {value}\n", self.bind("global", &ty))
    }

    /// Statements that keep many values alive at once: more than the processor has registers, and very rarely more
    /// than a closure or a frame has room for.
    fn crowd(&mut self) -> String {
        let count = if self.choices.one_in(60) { *self.choices.pick(&[270, 640]) } else { 10 + self.choices.below(15) };
        let types = [self.any_type(), self.any_type(), Type::int()];
        self.scoped(|this| {
            let (mut statements, mut names) = (Vec::new(), Vec::new());
            for ty in types.iter().cycle().take(count) {
                // Each goes through an array, so that it is neither a constant nor another name for an earlier one.
                let value = this.scoped(|this| this.leaf(ty));
                names.push(this.fresh("held"));
                statements.push(format!("{} = Array.fill(1, {value})[0]", names[names.len() - 1]));
            }
            statements
                .extend([this.statement(2), this.risk(0)].into_iter().take(1 + usize::from(this.choices.one_in(4))));
            let of_one_type = |first| names.iter().skip(first).step_by(types.len()).cloned().collect::<Vec<_>>();
            let lists: Vec<String> =
                (0..types.len()).map(|first| format!("[{}]", of_one_type(first).join(", "))).collect();
            let all = format!("({})", lists.join(", "));
            statements.push(if this.choices.one_in(2) {
                // By its last round the loop may be machine code, which then calls a large function that is not.
                let closure = format!("later = Array.fill(1, () => {all})");
                format!("{closure}; List.range(0, 9).each(round => if (round == 8) println(later[0]()))")
            } else {
                format!("println({all})")
            });
            format!("{{ {} }}", statements.join("; "))
        })
    }

    fn print_calls(&mut self) -> Vec<String> {
        let mut functions = self.scope.functions.clone();
        // A function that is called from one place is nearly always inlined.
        functions.extend(functions.last().filter(|_| self.choices.one_in(3)).cloned());
        functions.iter().map(|function| self.print_call(function)).collect()
    }

    fn print_latest(&self, count: usize) -> Vec<String> {
        self.scope.values.iter().rev().take(count).map(|(name, _)| format!("println({name})")).collect()
    }

    fn fresh(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Brings a new name into scope.
    fn bind(&mut self, stem: &str, ty: &Type) -> String {
        let name = self.fresh(stem);
        self.scope.values.push((name.clone(), ty.clone()));
        name
    }

    /// What `write` binds is out of scope afterwards.
    fn scoped<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.clone();
        let written = write(self);
        self.scope = outer;
        written
    }
}
