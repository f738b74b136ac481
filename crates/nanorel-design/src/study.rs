//! What each protection needs and costs.

use interwoven_sim::Netlist;
use markov_core::{FailureRate, Proportion, Wide};
use queue2d_mpa::Retention;

use crate::cells::Cells;
use crate::response::Response;
use crate::{Design, Energy, Error, Limit, Protection, Warning};

/// The lowest supply for one protection, and what the system is like there.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Choice {
    /// The protection.
    pub protection: Protection,
    /// The lowest supply that meets every limit.
    pub supply_volts: f64,
    /// The limit that sets it.
    pub limit: Limit,
    /// The lowest supply at which every flip-flop holds a bit.
    pub bistability_volts: f64,
    /// The lowest at which they also meet the target.
    pub thermal_volts: f64,
    /// The lowest at which the logic meets the clock.
    pub timing_volts: f64,
    /// The [area](Netlist::area) over that without protection.
    pub area: f64,
    /// The energy of one cycle.
    pub energy: Energy,
    /// The probability that one latch is upset in one cycle, strikes included, as the mean over a
    /// chip.
    pub latch_error: Wide,
    /// The system's failure rate, at the upper end of its 95% interval.
    pub rate: FailureRate,
    /// How long the weakest flip-flop holds its value, at the temperature at which it is weakest.
    pub retention: Retention,
}

/// The answer of [`Design::solve`].
#[derive(Clone, Debug)]
pub struct Study {
    /// The design with its resets settled.
    pub(crate) design: Design,
    pub(crate) choices: Vec<Choice>,
    /// One for each choice.
    pub(crate) candidates: Vec<Candidate>,
    pub(crate) vulnerability: Proportion,
    pub(crate) warnings: Vec<Warning>,
}

/// A protected netlist, and how it fails.
#[derive(Clone, Debug)]
pub(crate) struct Candidate {
    pub netlist: Netlist,
    pub response: Response,
    /// At each temperature.
    pub cells: Vec<Cells>,
}

impl Candidate {
    /// The most thermal upsets a second at any temperature, and the cells that have them.
    pub fn upset_rate(&self, volts: f64) -> Result<(Wide, &Cells), Error> {
        let mut worst = (Wide::ZERO, &self.cells[0]);
        for cells in &self.cells {
            let rate = cells.upset_rate(volts)?;
            if rate > worst.0 {
                worst = (rate, cells);
            }
        }
        Ok(worst)
    }
}

impl Study {
    /// One for each protection that can meet the target, from the least protection on. A
    /// [warning](Warning::OutOfReach) names any other.
    pub fn choices(&self) -> &[Choice] {
        &self.choices
    }

    /// The sampled share of single upsets that reach an output without protection.
    #[doc(alias = "AVF")]
    pub fn vulnerability(&self) -> Proportion {
        self.vulnerability
    }

    /// What had to be assumed. The netlist and the workload have their own, from their files.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// For each choice, the failure rate at another supply, whether or not that meets the clock.
    ///
    /// It continues the power law that was sampled around the target, so it is rough where a run
    /// has several upsets. It is infinite where a cell holds no bit.
    ///
    /// # Complexity
    /// One solve of the flip-flop for each choice and temperature, or three with variation.
    ///
    /// # Errors
    /// [`Error::Cell`] if the flip-flop cannot be solved at this supply.
    ///
    /// # Example
    /// ```
    /// # use nanorel_design::interwoven_sim::Netlist;
    /// # use nanorel_design::queue2d_mpa::{FlipFlop, Node};
    /// # use nanorel_design::{Design, FailureRate};
    /// # let toggle = Netlist::parse("toggle.bench", "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)")?;
    /// # let design = Design::new(toggle, FlipFlop::new(0.4, Node::farads(5e-17)))?.with_samples(4096);
    /// # let target = FailureRate::from_fit(1.0)?;
    /// let study = design.solve(target)?;
    /// let ten_millivolts_less = study.choices()[0].supply_volts - 0.01;
    /// assert!(study.rates_at(ten_millivolts_less)?[0].fit() > target.fit() * 100.0);
    /// # Ok::<(), nanorel_design::Error>(())
    /// ```
    pub fn rates_at(&self, supply_volts: f64) -> Result<Vec<FailureRate>, Error> {
        let rate = |candidate: &Candidate| {
            self.design.system_rate(&candidate.response, candidate.upset_rate(supply_volts)?.0)
        };
        self.candidates.iter().map(rate).collect()
    }

    /// For each choice, the energy of a cycle at another supply.
    ///
    /// # Errors
    /// [`Error::Cell`] if the transistors do not cover this supply.
    ///
    /// # Example
    /// ```
    /// # use nanorel_design::interwoven_sim::Netlist;
    /// # use nanorel_design::queue2d_mpa::{FlipFlop, Node};
    /// # use nanorel_design::{Design, FailureRate};
    /// # let toggle = Netlist::parse("toggle.bench", "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)")?;
    /// # let design = Design::new(toggle, FlipFlop::new(0.4, Node::farads(5e-17)))?.with_samples(4096);
    /// # let target = FailureRate::from_fit(1.0)?;
    /// let energies = design.solve(target)?.energies_at(0.3)?;
    /// assert!(energies[1].joules() > 3.0 * energies[0].joules());
    /// # Ok::<(), nanorel_design::Error>(())
    /// ```
    pub fn energies_at(&self, supply_volts: f64) -> Result<Vec<Energy>, Error> {
        self.choices.iter().map(|choice| self.design.energy(choice.area, supply_volts)).collect()
    }
}

markov_core::display_fields!(Choice: supply_volts, area, rate);
