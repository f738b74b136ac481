//! One exact evaluation.

use super::method::Plan;
use super::opposite_arcs::as_undirected;
use crate::{Chance, Error, ExactMethod, PerSwitch, System};

/// An exact reliability, and how it was found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Solution {
    /// The probabilities that the system works and that it does not.
    pub chance: Chance,
    /// The sweep or the tree.
    pub method: ExactMethod,
    /// One less than the most nodes that it held at once. This bounds the pathwidth of the reduced
    /// network for the sweep, and its treewidth for the tree.
    pub width: usize,
}

impl System {
    /// The probabilities that the system works and that it does not, both exactly.
    ///
    /// It stores little of its work. To evaluate many times, [`compile`](Self::compile).
    ///
    /// # Complexity
    /// Linear in the switches, and exponential in the [width](Solution::width): about `4ʷ` for a
    /// planar network. The order of the edges is found here, so the order given does not matter.
    ///
    /// # Errors
    /// [`Error::TooWide`], and those of [every question](System).
    ///
    /// # Example
    /// ```
    /// use birth_death::{Chance, Network};
    ///
    /// let links = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")];
    /// let bridge = Network::undirected(links).between("s", "t")?;
    /// let outcome = bridge.reliability(Chance::down_with(1e-200)?)?;
    /// assert_eq!(format!("{:.3e}", outcome.down()), "2.000e-400");
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    #[doc(alias = "availability", alias = "unreliability", alias = "connectivity")]
    pub fn reliability(&self, chances: impl PerSwitch<Chance>) -> Result<Chance, Error> {
        Ok(self.solve(chances)?.chance)
    }

    /// [`reliability`](Self::reliability), with the method and the width that it took.
    ///
    /// A directed network whose arcs come in opposite pairs of equal chance is solved as the
    /// undirected one, which has the same reliability.
    ///
    /// # Complexity
    /// As for [`reliability`](Self::reliability).
    ///
    /// # Errors
    /// As for `reliability`.
    ///
    /// # Example
    /// ```
    /// use birth_death::{Chance, Network};
    ///
    /// let ring = Network::undirected((0..100).map(|k| (k, (k + 1) % 100)));
    /// let solution = ring.connecting_all()?.solve(Chance::down_with(1e-30)?)?;
    /// assert_eq!((format!("{:.3e}", solution.chance.down()), solution.width), ("4.950e-57".into(), 2));
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    #[doc(alias = "treewidth", alias = "pathwidth")]
    pub fn solve(&self, chances: impl PerSwitch<Chance>) -> Result<Solution, Error> {
        let chances = self.each(chances)?;
        match as_undirected(self, &chances) {
            Some((undirected, chances)) => undirected.solve_as_it_is(chances),
            None => self.solve_as_it_is(chances),
        }
    }

    fn solve_as_it_is(&self, of_switches: Vec<Chance>) -> Result<Solution, Error> {
        let chances = self.reduced.chances(of_switches);
        self.by_best_plan(|plan| {
            let (chance, method, width) = match plan {
                Plan::Sweep(sweep) => {
                    (self.sweep_masses(&sweep, &chances)?, ExactMethod::Sweep, sweep.width)
                }
                Plan::Tree(tree) => {
                    (tree.solve(&chances, &self.options)?, ExactMethod::Tree, tree.width)
                }
            };
            Ok(Solution { chance, method, width })
        })
    }
}

markov_core::display_fields!(Solution: chance, width);
