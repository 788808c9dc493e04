//! The generator's source of choices, recorded so that a program can be shrunk.
//!
//! Any list of numbers gives a valid program, and zero is always the simplest choice. So a failing
//! program shrinks by editing its tape, and stays well-typed.

use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub struct Tape {
    /// Without it, `script` is replayed, and then zeros.
    rng: Option<fastrand::Rng>,
    script: Vec<usize>,
    pub choices: Vec<usize>,
    /// The stretches of `choices` that each made one piece of the program.
    pub pieces: Vec<Range<usize>>,
}

impl Tape {
    pub fn seeded(seed: u64) -> Self {
        Self { rng: Some(fastrand::Rng::with_seed(seed)), ..Self::default() }
    }

    pub fn scripted(script: Vec<usize>) -> Self {
        Self { script, ..Self::default() }
    }

    /// An index, drawn in proportion to its weight.
    pub fn weighted(&mut self, weights: &[usize]) -> usize {
        let choice = match &mut self.rng {
            Some(rng) => {
                let mut left = rng.usize(..weights.iter().sum::<usize>());
                weights
                    .iter()
                    .position(|weight| left.checked_sub(*weight).map(|n| left = n).is_none())
            }
            None => self.script.get(self.choices.len()).copied(),
        };
        let choice = choice
            .filter(|index| weights.get(*index).is_some_and(|weight| *weight > 0))
            .or_else(|| weights.iter().position(|weight| *weight > 0))
            .expect("some choice has weight");
        self.choices.push(choice);
        choice
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.weighted(&vec![1; bound])
    }

    pub fn percent(&mut self, chance: usize) -> bool {
        self.weighted(&[100 - chance, chance]) == 1
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    pub fn choose<T: Clone>(&mut self, options: &[(usize, T)]) -> T {
        let weights: Vec<_> = options.iter().map(|(weight, _)| *weight).collect();
        options[self.weighted(&weights)].1.clone()
    }

    /// A condition whose value the analyses cannot know, and the oracle tries both ways.
    pub fn coin(&mut self) -> String {
        format!("coin({})", !self.percent(50))
    }
}
