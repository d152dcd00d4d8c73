//! The random choices that a program is generated from. Choice 0 is always the simplest, and any list of choices
//! gives a well-typed program, so a failure is shrunk by cutting and lowering the list.

use fastrand::Rng;

pub struct Choices {
    made: Vec<u32>,
    position: usize,
    /// None while choices are being replayed.
    random: Option<Rng>,
}

impl Choices {
    pub fn seeded(seed: u64) -> Self {
        Self { made: Vec::new(), position: 0, random: Some(Rng::with_seed(seed)) }
    }

    pub fn replay(made: Vec<u32>) -> Self {
        Self { made, position: 0, random: None }
    }

    pub fn below(&mut self, limit: usize) -> usize {
        if let Some(random) = &mut self.random {
            self.made.push(random.u32(..limit as u32));
        }
        self.position += 1;
        self.made.get(self.position - 1).map_or(0, |&choice| choice as usize % limit)
    }

    /// False is the simpler answer.
    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    /// A short list of choices for which `fails` still holds.
    pub fn shrink(self, mut fails: impl FnMut(Self) -> bool) -> Self {
        let mut best = self.made;
        loop {
            let before = best.clone();
            for width in [64_usize, 16, 8, 4, 3, 2, 1] {
                for start in (0..best.len()).step_by(width.div_ceil(2)).rev() {
                    let range = start.min(best.len())..(start + width).min(best.len());
                    let cut = [&best[..range.start], &best[range.end..]].concat();
                    let lowered = [&best[..range.start], &vec![0; range.len()], &best[range.end..]].concat();
                    best = [cut, lowered]
                        .into_iter()
                        .find(|tried| *tried != best && fails(Self::replay(tried.clone())))
                        .unwrap_or(best);
                }
            }
            if best == before {
                return Self::replay(best);
            }
        }
    }
}
