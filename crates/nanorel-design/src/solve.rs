//! The search for the lowest supply of each protection.

use interwoven_sim::{Net, Netlist, Redundancy, Voter, Weave};
use markov_core::{FailureRate, Sampling, Wide};

use crate::cells::Cells;
use crate::design::{Design, require};
use crate::limit::RESOLUTION_VOLTS;
use crate::response::Response;
use crate::study::Candidate;
use crate::{Choice, Error, Limit, Protection, Study, Warning};

/// A protection with its supply, or the limit that no supply meets.
type Outcome = Result<(Choice, Candidate), Limit>;

impl Design {
    /// For each protection, the lowest supply at which the system meets its clock, and fails at
    /// most at this rate.
    ///
    /// Sampling gives the largest rate of upsets that meets the target with 95% confidence. The
    /// supply is then the highest that any [`Limit`] asks for.
    ///
    /// # Complexity
    /// For each protection, three or four times the samples times the cycles times the gates. It
    /// also takes about twenty solves of the flip-flop for each temperature, or a hundred with
    /// variation.
    ///
    /// # Errors
    /// [`Error::OutOfReach`] if no protection meets the target; [`Error::Cell`] if the tables end
    /// before a supply that does; [`Error::Netlist`] if the workload does not fit, or over a
    /// budget; either if cancelled.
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
        let (lowest, highest) = self.volts.clone().into_inner();
        require("the lowest supply in volts", lowest, lowest > 0.0, "finite and positive")?;
        require("the highest supply in volts", highest, highest >= lowest, "at least the lowest")?;
        let per_run = target.probability_within(design.run_seconds())?;
        require(
            "the target in FIT",
            target.fit().to_f64().min(f64::MAX),
            !per_run.is_zero(),
            "positive",
        )?;

        let (mut choices, mut candidates, mut of_tmr) = (Vec::new(), Vec::new(), Limit::Range);
        for protection in Protection::ALL {
            let (choice, candidate) = match design.choose(protection, per_run)? {
                Ok(found) => found,
                Err(limit) => {
                    warnings.push(Warning::OutOfReach { protection, limit });
                    if protection == Protection::Tmr {
                        of_tmr = limit;
                    }
                    continue;
                }
            };
            if candidate.response.is_bound {
                warnings.push(Warning::BoundOnly { protection });
            }
            for warning in choice.retention.warnings() {
                let warning =
                    Warning::Cell { supply_volts: choice.supply_volts, warning: warning.clone() };
                if !warnings.contains(&warning) {
                    warnings.push(warning);
                }
            }
            choices.push(choice);
            candidates.push(candidate);
        }
        if choices.is_empty() {
            return Err(Error::OutOfReach { limit: of_tmr, highest_volts: highest });
        }
        // The probability plays no part in that of one upset.
        let (upsets, sampling) =
            (design.with_upsets_only(), Sampling::new(design.seed, design.effort().samples));
        let vulnerability =
            upsets.experiment(&design.netlist, 0.5.into())?.sample_with_faults(1, &sampling)?;
        Ok(Study { design, choices, candidates, vulnerability, warnings })
    }

    /// Takes the limits in turn, the quickest first. A run may fail with the probability `per_run`.
    fn choose(&self, protection: Protection, per_run: Wide) -> Result<Outcome, Error> {
        let netlist = self.protect(protection)?;
        let (cost, lowest, highest) = (netlist.cost(), *self.volts.start(), *self.volts.end());
        let mut cells: Vec<_> =
            self.kelvins.iter().map(|&kelvin| Cells::new(self, kelvin, cost.latches)).collect();
        let mut bistability_volts = lowest;
        for cells in &cells {
            let Some(volts) = cells.bistable_supply(self.volts.clone())? else {
                return Ok(Err(Limit::Bistability));
            };
            bistability_volts = bistability_volts.max(volts);
        }
        let Some(timing_volts) = self.timing_supply(cost)? else { return Ok(Err(Limit::Timing)) };

        // From the system's target back to the cell's.
        let response = Response::measure(self, &netlist, per_run)?;
        let allowed = FailureRate::from_probability(response.allowed, self.clock_hertz.recip())?;
        let allowed = allowed.mean_seconds().recip();
        if allowed <= self.strikes_per_second {
            return Ok(Err(Limit::Strikes));
        }
        let mut limit = if bistability_volts > lowest { Limit::Bistability } else { Limit::Range };
        let mut thermal_volts = bistability_volts;
        for cells in &mut cells {
            match cells
                .thermal_supply(allowed - self.strikes_per_second, thermal_volts..=highest)?
            {
                Some((volts, cause)) if volts > thermal_volts => {
                    (thermal_volts, limit) = (volts, cause)
                }
                Some(_) => {}
                None => return Ok(Err(Limit::Thermal)),
            }
        }
        // Logic whose cell holds no bit restores no level either, which is no matter of speed.
        if timing_volts > thermal_volts + 2.0 * RESOLUTION_VOLTS {
            limit = Limit::Timing;
        }

        let (supply_volts, area) =
            (thermal_volts.max(timing_volts), netlist.area()? / self.netlist.area()?);
        let candidate = Candidate { netlist, response, cells };
        let (upsets, weakest) = candidate.upset_rate(supply_volts)?;
        let choice = Choice {
            protection,
            supply_volts,
            limit,
            bistability_volts,
            thermal_volts,
            timing_volts,
            area,
            energy: self.energy(area, supply_volts)?,
            latch_error: self.latch_error(upsets),
            rate: self.system_rate(&candidate.response, upsets)?,
            retention: weakest.retention(1.0, supply_volts)?,
        };
        Ok(Ok((choice, candidate)))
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
        let campaign = self.experiment(netlist, Wide::ZERO)?.campaign(self.seed)?;
        let trade_off = netlist.trade_off(&campaign, Voter::Gate)?;
        Ok(trade_off
            .steps()
            .iter()
            .take_while(|step| step.added_parts <= budget)
            .map(|step| step.latch)
            .collect())
    }
}
