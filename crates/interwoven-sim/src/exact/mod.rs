//! Exact reliability, for circuits that are small or narrow.
//!
//! `sweep` runs a compiled program on the distributions of `factor`, once for each cycle. `cascade`
//! uses one such pass as the transition of a Markov chain.

mod cascade;
mod factor;
mod sweep;

pub use cascade::Cascade;
use markov_core::{Chance, Stage, Wide};

use self::factor::State;
use self::sweep::{Source, Sweep};
use crate::{Error, Experiment, Inputs, Measure};

/// Exact answers.
impl Experiment<'_> {
    /// The reliability (up) and the unreliability (down) per pattern, each to full relative
    /// accuracy.
    ///
    /// Time grows linearly with the gates and the cycles, and like `4^w` at most with the number
    /// `w` of signals that are live at once and depend on each other. Adders, trees and chains are
    /// narrow at any size.
    ///
    /// # Complexity
    /// Linear in the gates and the cycles, and exponential in that width.
    ///
    /// # Errors
    /// [`Error::TooWide`]; [`Error::Incompatible`] for [`Measure::FaultSet`], or permanent faults
    /// over several cycles; [`Error::Core`] if cancelled.
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::{Experiment, Faults, Netlist};
    ///
    /// let tree = Netlist::parity_tree(1001)?;
    /// let outcome = Experiment::new(&tree, Faults::gate_error(1e-200)?)?.exact()?;
    /// assert_eq!(format!("{:.9e}", outcome.down()), "1.000000000e-197");
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    #[doc(alias = "probabilistic transfer matrix")]
    pub fn exact(&self) -> Result<Chance, Error> {
        if self.measure == Measure::FaultSet {
            return Err(Error::Incompatible(
                "`exact` measures per pattern; `enumerate` sets of faults",
            ));
        }
        if self.cycles > 1 && self.faults.classes.iter().any(|class| class.is_permanent) {
            return Err(Error::Incompatible("`exact` takes permanent faults for one cycle only"));
        }
        let (netlist, inputs) = (self.netlist, self.sources());
        let mut sweep = Sweep::new(self, netlist.latches.len())?;
        // One run for each given pattern, or a single one in which the inputs are variables too.
        let patterns = match &self.inputs {
            Inputs::Given(patterns) => patterns.iter().map(Some).collect(),
            _ => vec![None],
        };
        let passes = (patterns.len() * self.cycles) as u64;
        let tracker = self.options.monitor.start(Stage::Elimination, passes * sweep.len())?;
        let start = netlist.initial_state().zip(0..).map(|(set, bit)| u64::from(set) << bit).sum();
        let (mut right, mut wrong) = (Wide::ZERO, Wide::ZERO);
        for pattern in patterns {
            let mut table = vec![(State { golden: start, faulty: start }, Wide::ONE)];
            for cycle in 0..self.cycles {
                let source = |number: usize| match (number.checked_sub(inputs), pattern) {
                    (Some(latch), _) => Source::Carried(latch),
                    (_, Some(pattern)) => Source::Random(pattern[cycle * inputs + number].into()),
                    _ => Source::Random(self.bias(number)),
                };
                wrong += sweep.pass(&mut table, &source, cycle >= self.first_cycle, &tracker)?;
            }
            right += table.iter().map(|(_, mass)| mass).sum::<Wide>();
        }
        Ok(Chance::from_odds(right, wrong)?)
    }
}
