//! A set of registers that remembers the order in which they were added.

use crate::bytecode::format::Reg;

/// The order decides which value is dropped first, and the sorted copy makes lookups quick. Two plain vectors are also
/// cheap to clone, which happens at every branch.
#[derive(Clone, Debug, Default)]
pub struct RegSet {
    in_order: Vec<Reg>,
    sorted: Vec<Reg>,
}

impl RegSet {
    pub fn contains(&self, reg: &Reg) -> bool {
        self.sorted.binary_search(reg).is_ok()
    }

    pub fn get(&self, position: usize) -> Option<Reg> {
        self.in_order.get(position).copied()
    }

    pub fn iter(&self) -> impl Iterator<Item = Reg> {
        self.in_order.iter().copied()
    }

    pub fn insert(&mut self, reg: Reg) {
        if let Err(position) = self.sorted.binary_search(&reg) {
            self.sorted.insert(position, reg);
            self.in_order.push(reg);
        }
    }

    pub fn remove(&mut self, reg: Reg) {
        if let Ok(position) = self.sorted.binary_search(&reg) {
            self.sorted.remove(position);
            self.in_order.retain(|&other| other != reg);
        }
    }

    pub fn retain(&mut self, keeps: impl Fn(&Reg) -> bool) {
        self.in_order.retain(&keeps);
        if self.in_order.len() < self.sorted.len() {
            self.sorted.retain(keeps);
        }
    }
}

impl Extend<Reg> for RegSet {
    fn extend<I: IntoIterator<Item = Reg>>(&mut self, regs: I) {
        regs.into_iter().for_each(|reg| self.insert(reg));
    }
}
