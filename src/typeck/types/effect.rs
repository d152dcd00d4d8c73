//! Effect inference: variables over three ordered levels, with "at most" constraints between them.
//!
//! Every function type has an effect, which is a constant or a variable. The levels are `Pure < Forwarded < Effectful`.
//! A call requires that the callee's effect be at most that of the function around it. Passing a function requires that
//! its effect be at most that of the parameter.
//!
//! Each variable keeps the range of levels that is still open to it. A new constraint raises the lower bounds of the
//! variables above it, and lowers the upper bounds of those below it, at once. So a constraint that cannot hold fails
//! at the very expression that adds it, which is where the error belongs. Take this program:
//!
//! ```text
//! total :: List[Int] => Unit = items => items.each(n => println(n))
//! ```
//!
//! 1. `each` forwards effects, so this use of it gets one variable `e`, both for its own arrow and for its parameter's.
//! 2. The lambda is checked against that parameter. Its call of `println` requires `Effectful <= e`, which raises `e`.
//! 3. The call of `each` requires `e <= Pure`, because of the signature. That fails, and the call is reported.
//!
//! With `n => Unit` as the lambda, nothing would raise `e`. A variable that nothing forces takes its lowest level.
//!
//! `Forwarded` is used only inside a forwarding function such as `each`. It is the effect of the function's `~>`
//! parameters, and the most that its body may have. So the body can call those parameters, but not `println`.

use rustc_hash::FxHashSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Pure,
    /// Inside a forwarding function: as effectful as its parameters.
    Forwarded,
    Effectful,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Effect(u32);

impl Effect {
    pub const PURE: Self = Self(0);
    pub const FORWARDED: Self = Self(1);
    pub const EFFECTFUL: Self = Self(2);
}

#[derive(Clone)]
struct Variable {
    least: Level,
    most: Level,
    /// Whether it is a constant, or has been generalised. No edges are kept to such a variable, since it cannot change.
    fixed: bool,
    /// The variables that it must be at most.
    above: Vec<Effect>,
    /// The variables that must be at most it.
    below: Vec<Effect>,
}

#[derive(Clone)]
pub struct Effects {
    variables: Vec<Variable>,
    /// The variables of the functions that were passed where a `~>` is declared, in order.
    taken_as_effectful: Vec<Effect>,
}

impl Default for Effects {
    fn default() -> Self {
        let constant = |level| Variable { least: level, most: level, fixed: true, above: vec![], below: vec![] };
        let variables = [Level::Pure, Level::Forwarded, Level::Effectful].map(constant).into();
        Self { variables, taken_as_effectful: Vec::new() }
    }
}

impl Effects {
    fn get(&self, effect: Effect) -> &Variable {
        &self.variables[effect.0 as usize]
    }

    fn get_mut(&mut self, effect: Effect) -> &mut Variable {
        &mut self.variables[effect.0 as usize]
    }

    pub fn unknown(&mut self) -> Effect {
        let (least, most) = (Level::Pure, Level::Effectful);
        self.variables.push(Variable { least, most, fixed: false, above: vec![], below: vec![] });
        Effect(self.variables.len() as u32 - 1)
    }

    /// The level that `effect` is forced to so far.
    pub fn level(&self, effect: Effect) -> Level {
        self.get(effect).least
    }

    /// The highest level that `effect` may still take.
    pub fn limit(&self, effect: Effect) -> Level {
        self.get(effect).most
    }

    /// Settles `effect` at its present level.
    pub fn fix(&mut self, effect: Effect) {
        let variable = self.get_mut(effect);
        (variable.most, variable.fixed) = (variable.least, true);
    }

    /// Demands that `low` be no more effectful than `high`, or changes nothing and returns false.
    pub fn at_most(&mut self, low: Effect, high: Effect) -> bool {
        let (least, most) = (self.level(low), self.limit(high));
        if least > most {
            return false;
        }
        match (self.get(low).fixed, self.get(high).fixed) {
            (false, false) if low != high => {
                self.get_mut(low).above.push(high);
                self.get_mut(high).below.push(low);
            }
            (false, true) if most == Level::Effectful => self.taken_as_effectful.push(low),
            _ => {}
        }
        self.raise(high, least);
        self.lower(low, most);
        true
    }

    fn raise(&mut self, effect: Effect, level: Level) {
        let (mut next, mut pending) = (Some(effect), Vec::new());
        while let Some(variable) = next.map(|effect| self.get_mut(effect)) {
            if variable.least < level {
                variable.least = level;
                pending.extend(&variable.above);
            }
            next = pending.pop();
        }
    }

    fn lower(&mut self, effect: Effect, level: Level) {
        let (mut next, mut pending) = (Some(effect), Vec::new());
        while let Some(variable) = next.map(|effect| self.get_mut(effect)) {
            if variable.most > level {
                variable.most = level;
                pending.extend(&variable.below);
            }
            next = pending.pop();
        }
    }

    /// Marks the start of a binding, for [`Self::widen_parameters`].
    pub fn mark(&self) -> usize {
        self.taken_as_effectful.len()
    }

    /// Makes function parameters `~>` where that costs nothing, just before a group of bindings is generalised.
    ///
    /// In `announce = f => { println("go"); f() }`, nothing forces `f` to be effectful, so it would become pure, and
    /// callers could pass only pure functions. But `announce` is effectful anyway. So a parameter is raised if an
    /// effectful function calls it, or if it was passed on as a `~>` since `mark`, unless a pure function calls it too.
    ///
    /// Each of `functions` is the effect of one binding, and those of its parameters that are functions.
    pub fn widen_parameters(&mut self, functions: &[(Effect, Vec<Effect>)], mark: usize) {
        let handed_on = self.taken_as_effectful.split_off(mark);
        if functions.iter().all(|(_, params)| params.is_empty()) {
            return;
        }
        let (pure, effectful): (Vec<_>, Vec<_>) =
            functions.iter().map(|(own, _)| *own).partition(|&own| self.level(own) == Level::Pure);
        let (free, called_purely) = (self.all_below([effectful, handed_on].concat()), self.all_below(pure));
        for &param in functions.iter().flat_map(|(_, params)| params) {
            if free.contains(&param) && !called_purely.contains(&param) {
                self.at_most(Effect::EFFECTFUL, param);
            }
        }
    }

    fn all_below(&self, mut pending: Vec<Effect>) -> FxHashSet<Effect> {
        let mut found = FxHashSet::default();
        while let Some(effect) = pending.pop() {
            if !self.get(effect).fixed && found.insert(effect) {
                pending.extend(&self.get(effect).below);
            }
        }
        found
    }
}
