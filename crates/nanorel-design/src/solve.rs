//! The search for the lowest supply of each protection.

use interwoven_sim::{Net, Netlist, Redundancy, Voter, Weave, Weights};
use markov_core::{FailureRate, Sampling, Wide};

use crate::design::{Design, Effort, LEVEL};
use crate::{Choice, Error, Protection, Study, Warning};

/// The samples that rank the latches for selective protection.
const RANKING_SAMPLES: u64 = 8192;

impl Design {
    /// For each protection, the lowest supply at which the system fails at most at this rate.
    ///
    /// Sampling gives how often `m` upsets in a run reach an output. From that follows the largest
    /// upset rate that meets the target with 95% confidence, and then the lowest supply at which
    /// the flip-flop is bistable and retains its value so long.
    ///
    /// # Complexity
    /// For each protection, the samples times the cycles times the gates, and about ten solves of
    /// the flip-flop.
    ///
    /// # Errors
    /// [`Error::Cell`] if no supply in the range meets the target, or the tables end before one;
    /// [`Error::Netlist`] if the workload does not fit, or over a budget; either if cancelled.
    ///
    /// # Example
    /// The reset is found and held, or it would wipe out most upsets.
    /// ```
    /// use nanorel_design::interwoven_sim::Netlist;
    /// use nanorel_design::queue2d_mpa::{FlipFlop, Node};
    /// use nanorel_design::{Design, FailureRate, Warning};
    ///
    /// let counter = Netlist::parse("counter.v", "module counter(input clk, rst, output tick);
    ///     reg [1:0] n;
    ///     always @(posedge clk) if (rst) n <= 0; else n <= n ^ {n[0], 1'b1};
    ///     assign tick = &n;
    /// endmodule")?;
    /// let design = Design::new(counter, FlipFlop::new(0.4, Node::farads(5e-17)))?;
    /// let study = design.solve(FailureRate::from_fit(10.0)?)?;
    /// assert!(study.choices()[0].rate.fit().to_f64() <= 10.0);
    /// assert_eq!(study.warnings(), [Warning::ResetHeld { input: "rst".into(), level: false }]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn solve(&self, target: FailureRate) -> Result<Study, Error> {
        let (design, mut warnings) = self.with_resets_settled()?;
        let whole = design.netlist.area()?;
        let per_run = target.probability_within(design.run_seconds())?;
        let Effort { upsets, samples, .. } = design.effort();
        let (mut choices, mut netlists) = (Vec::<Choice>::new(), Vec::new());
        for protection in Protection::ALL {
            let netlist = design.protect(protection)?;
            let sampling = Sampling::new(design.seed, samples);
            // The curve serves for any probability, so this one is arbitrary.
            let curve = design.experiment(&netlist, 0.5.into())?.fault_curve(upsets, &sampling)?;

            // From the system's target back to the cell's.
            let per_cycle = curve.largest_probability(per_run, LEVEL)?.min(0.5.into());
            let allowed = FailureRate::from_probability(per_cycle, design.clock_hertz.recip())?;
            let found = design.cell.lowest_supply(allowed.mean_seconds(), design.volts.clone())?;
            let (supply_volts, retention) = (found.supply_volts, found.retention);

            let latch_error = design.latch_error(retention.upset_rate())?;
            let failure = curve.unreliability(latch_error, Weights::Binomial)?;
            if failure.warning().is_some() {
                warnings.push(Warning::BoundOnly { protection });
            }
            for warning in retention.warnings() {
                let warning = Warning::Cell { supply_volts, warning: warning.clone() };
                if !warnings.contains(&warning) {
                    warnings.push(warning);
                }
            }
            let area = netlist.area()? / whole;
            // The first choice is the one without protection.
            let plain_volts = choices.first().map_or(supply_volts, |plain| plain.supply_volts);
            choices.push(Choice {
                protection,
                supply_volts,
                area,
                energy: area * (supply_volts / plain_volts).powi(2),
                latch_error,
                rate: design.system_rate(&curve, retention.upset_rate())?,
                retention,
                curve,
            });
            netlists.push(netlist);
        }
        Ok(Study { design, choices, netlists, warnings })
    }

    /// The same design with its random resets held released. One that is never active has acted
    /// before the run, or a one-hot state machine would start in no state at all.
    fn with_resets_settled(&self) -> Result<(Self, Vec<Warning>), Error> {
        use interwoven_sim::Warning::{NeverReset, RandomReset};

        let (mut design, mut warnings) = (self.clone(), Vec::new());
        for warning in self.workload_warnings()? {
            if let RandomReset { input, active } = warning
                && self.holds_resets
            {
                design.workload = design.workload.with_held(&input, u64::from(!active));
                warnings.push(Warning::ResetHeld { input, level: !active });
            }
        }
        let unreset = design.workload_warnings()?;
        for reset in self.netlist.resets() {
            let name = self.netlist.net_name(reset.input);
            if unreset
                .iter()
                .any(|warning| matches!(warning, NeverReset { input, .. } if input == name))
            {
                design.netlist = design.netlist.with_default_state(reset.state)?;
            }
        }
        warnings.extend(design.workload_warnings()?.into_iter().map(Warning::Netlist));
        Ok((design, warnings))
    }

    fn workload_warnings(&self) -> Result<Vec<interwoven_sim::Warning>, Error> {
        Ok(self.experiment(&self.netlist, Wide::ZERO)?.warnings())
    }

    /// The netlist with a protection.
    fn protect(&self, protection: Protection) -> Result<Netlist, Error> {
        let redundancy = match protection {
            Protection::None => Redundancy::none(),
            Protection::Tmr => Redundancy::tmr().with_voters_at_latches(),
            Protection::Interwoven => {
                Redundancy::interwoven(3, Weave::Seeded(self.seed))?.with_voters_at_latches()
            }
            Protection::Selective => Redundancy::selective(self.selection()?),
        };
        Ok(self.netlist.harden(&redundancy)?.netlist)
    }

    /// What selective protection triplicates: every latch, or the most critical within the budget.
    fn selection(&self) -> Result<Vec<Net>, Error> {
        let netlist = &self.netlist;
        let Some(budget) = self.selective_budget else {
            return Ok(netlist.latches().iter().copied().filter(|&l| netlist.is_part(l)).collect());
        };
        let sampling = Sampling::new(self.seed, RANKING_SAMPLES);
        let criticality = self.experiment(netlist, 0.5.into())?.criticality(&sampling)?;
        Ok(netlist.select(&criticality, budget, Voter::Gate, true)?.nets)
    }
}
