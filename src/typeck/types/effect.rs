//! Effects, as variables over three ordered levels with `at most` constraints between them.
//!
//! Each variable keeps the range of levels still open to it, and both ends are propagated at once, so a constraint
//! fails at the very place that adds it. An arrow that nothing forces takes the lowest level of its range.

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

struct Variable {
    least: Level,
    most: Level,
    fixed: bool,
    above: Vec<Effect>,
    below: Vec<Effect>,
}

pub struct Effects {
    variables: Vec<Variable>,
    /// The variables that were taken as a fixed `~>`, in order.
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

    /// A point to hand to [`Self::widen_parameters`] later.
    pub fn mark(&self) -> usize {
        self.taken_as_effectful.len()
    }

    /// Makes `~>` the parameters that can be at no cost: those that an effectful function calls, and those that
    /// were only handed on as `~>` since `mark`. Each of `functions` is its own effect and its parameters'.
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
