//! A guess at the sum of all leaves in a branch. A poor one adds variance, and no bias.
//!
//! Each link of a cut is a place at which other cuts may part from it, so the sum grows with the
//! length of the branch's cut: slowly in a film, and threefold with each link in a directed
//! lattice. The factor for each length is learnt from descents.

use markov_core::{Tally, Wide};

use super::branch::Branch;

#[derive(Default)]
pub(super) struct Guide {
    /// By the length of a cut: what was found below such branches, over their own leaves.
    found: Vec<Tally>,
    /// Likewise, what a leaf is multiplied by. It never falls, and the last serves for longer cuts.
    factors: Vec<Wide>,
}

impl Guide {
    /// The probability of a branch's leaf and all below it.
    pub fn guess(&self, branch: &Branch) -> Wide {
        let factor = self.factors.get(branch.cut.len()).or(self.factors.last());
        branch.leaf.probability * factor.unwrap_or(&Wide::ONE)
    }

    /// Takes in pairs of a cut's length and an estimate of what lies below its leaf, over that
    /// leaf.
    pub fn note(&mut self, lessons: impl IntoIterator<Item = (usize, Wide)>) {
        for (length, below) in lessons {
            self.found.resize(self.found.len().max(length + 1), Tally::default());
            self.found[length].push(below);
        }
    }

    /// Changes its guesses to fit all that it has noted.
    pub fn update(&mut self) {
        // A guess that is too high wastes a few samples, and one that is too low hides a tail.
        let mut factor = Wide::ONE;
        self.factors.clear();
        for tally in &self.found {
            factor = factor.max(1.0 + tally.estimate().value);
            self.factors.push(factor);
        }
    }
}
