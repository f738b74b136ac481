//! The flags that add redundancy, and the curve of failures against area.

use std::path::Path;

use clap::Args;
use interwoven_sim::{Error, Experiment, Netlist, Redundancy, Sampling, TradeOff, Voter, Weave};
use nanorel_examples::plot::{Curves, panels};
use nanorel_examples::{Common, Outcome, Results};

/// The samples that rank the gates for `selective`.
const RANKING_SAMPLES: u64 = 8192;
/// The shares of the failures that the printed curve has a row for.
const SHARES_LEFT: [f64; 7] = [0.9, 0.75, 0.5, 0.25, 0.1, 0.01, 0.0];

#[derive(Args, Debug)]
#[command(next_help_heading = "Redundancy")]
pub struct HardeningFlags {
    /// tmr, quadded, nmr:COPIES, nir:COPIES, cascaded:ORDER, selective:GATES to add at most, or
    /// area:AREA to spend on the flip-flops that fail most, in the library's unit or as in area:10%
    #[arg(long, value_name = "SCHEME")]
    harden: Option<String>,
    /// Exempt the voters from faults
    #[arg(long, requires = "harden")]
    sound_voters: bool,
    /// Build the voters from NAND gates
    #[arg(long, requires = "harden")]
    nand_voters: bool,
    /// Also vote after each latch
    #[arg(long, requires = "harden")]
    vote_at_latches: bool,
    /// Also vote after every so many levels
    #[arg(long, value_name = "K", requires = "harden")]
    vote_every: Option<usize>,
}

/// A netlist before it is hardened.
pub struct Plain<'a> {
    pub netlist: &'a Netlist,
    /// Under the faults that were asked for.
    pub experiment: Experiment<'a>,
    /// Under upsets of its flip-flops alone.
    pub upsets: Experiment<'a>,
}

impl HardeningFlags {
    /// Whether flip-flops are chosen by a campaign.
    pub fn is_by_area(&self) -> bool {
        self.harden.as_ref().is_some_and(|scheme| scheme.to_lowercase().starts_with("area:"))
    }

    /// The redundancy that was asked for, if any.
    pub fn redundancy(
        &self,
        plain: &Plain<'_>,
        common: &Common,
        results: &Results,
    ) -> Outcome<Option<Redundancy>> {
        let Some(scheme) = &self.harden else { return Ok(None) };
        let (name, argument) =
            scheme.split_once(':').map_or((&**scheme, None), |(name, n)| (name, Some(n)));
        let mut redundancy = match (name.to_lowercase().as_str(), argument.map(str::parse)) {
            ("tmr", None) => Redundancy::tmr(),
            ("quadded", None) => Redundancy::quadded(),
            ("nmr", Some(Ok(copies))) => Redundancy::nmr(copies)?,
            ("nir", Some(Ok(copies))) => {
                Redundancy::interwoven(copies, Weave::Seeded(common.seed))?
            }
            ("cascaded", Some(Ok(order))) => Redundancy::cascaded_tmr(order)?,
            ("selective", Some(Ok(budget))) => {
                self.within_gates(budget, plain, common.seed, results)?
            }
            ("area", Some(_)) => {
                self.within_area(argument.unwrap_or_default(), plain, common, results)?
            }
            _ => {
                let known = "tmr, quadded, nmr:N, nir:N, cascaded:N, selective:N or area:A";
                return Err(format!("--harden takes {known}, not {scheme:?}").into());
            }
        };
        if self.sound_voters {
            redundancy = redundancy.with_sound_voters();
        }
        if self.vote_at_latches {
            redundancy = redundancy.with_voters_at_latches();
        }
        if let Some(levels) = self.vote_every {
            redundancy = redundancy.with_voters_every(levels)?;
        }
        Ok(Some(redundancy.with_voter(self.voter())))
    }

    fn voter(&self) -> Voter {
        if self.nand_voters { Voter::Nand } else { Voter::Gate }
    }

    /// Trying each gate of a large design is too much work, but a campaign on its flip-flops is
    /// not.
    fn within_gates(
        &self,
        budget: usize,
        plain: &Plain<'_>,
        seed: u64,
        results: &Results,
    ) -> Result<Redundancy, Error> {
        let netlist = plain.netlist;
        match plain.experiment.criticality(&Sampling::new(seed, RANKING_SAMPLES)) {
            Err(Error::WorkBudget { .. }) if netlist.cost().latches > 0 => {
                results.warn("there are too many gates to rank, so only flip-flops are chosen, by their upsets");
                let trade_off = netlist.trade_off(&plain.upsets.campaign(seed)?, self.voter())?;
                let chosen = trade_off.steps().iter().take_while(|step| step.added_parts <= budget);
                Ok(Redundancy::selective(chosen.map(|step| step.latch)))
            }
            ranked => Ok(Redundancy::selective(
                netlist.select(&ranked?, budget, self.voter(), self.sound_voters)?.nets,
            )),
        }
    }

    /// Chooses flip-flops by a campaign, and shows what other budgets would give.
    fn within_area(
        &self,
        budget: &str,
        plain: &Plain<'_>,
        common: &Common,
        results: &Results,
    ) -> Outcome<Redundancy> {
        let whole = plain.netlist.area()?;
        let area = match budget.strip_suffix('%') {
            Some(percent) => percent.parse().map(|percent: f64| whole * percent / 100.0),
            None => budget.parse(),
        };
        let area = area.ok().filter(|&area| area >= 0.0);
        let area = area.ok_or_else(|| {
            format!("--harden area: takes an area such as 500 or 10%, not {budget:?}")
        })?;
        if plain.netlist.cost().latches == 0 {
            return Err("--harden area: protects flip-flops, and this netlist has none".into());
        }

        let campaign = plain.upsets.campaign(common.seed)?;
        let (trade_off, failing) =
            (plain.netlist.trade_off(&campaign, self.voter())?, campaign.total().failing);
        // A flip-flop that never failed is not worth any area.
        let useful =
            trade_off.steps().partition_point(|step| step.failing > 0) + usize::from(failing > 0);
        let chosen = trade_off.within(area);
        let chosen = &chosen[..useful.min(chosen.len())];
        results.text("failing_unprotected", failing)?;
        results.text("protected", chosen.len())?;
        results.number("added_area", chosen.last().map_or(0.0, |step| step.added_area), "")?;
        if failing > 0 {
            tabulate(&trade_off, failing, whole, results)?;
        }
        if let Some(folder) = &common.plots {
            draw(folder, &trade_off, failing, whole)?;
        }
        Ok(Redundancy::selective(chosen.iter().map(|step| step.latch)))
    }
}

/// The least area that leaves at most each of some shares of the failures.
fn tabulate(trade_off: &TradeOff, failing: u64, whole: f64, results: &Results) -> Outcome {
    results.row(&["failures_left", "flip_flops", "area_added", "share_of_area"])?;
    let steps = trade_off.steps();
    let mut places = SHARES_LEFT
        .map(|share| steps.partition_point(|step| step.failing as f64 > share * failing as f64))
        .to_vec();
    places.dedup();
    for place in places {
        let step = steps[place];
        results.row(&[
            format!("{:.3}", step.failing as f64 / failing as f64),
            (place + 1).to_string(),
            format!("{:.1}", step.added_area),
            format!("{:.3}", step.added_area / whole),
        ])?;
    }
    Ok(())
}

fn draw(folder: &Path, trade_off: &TradeOff, failing: u64, whole: f64) -> Outcome {
    let mut curve = vec![(0.0, 1.0)];
    for step in trade_off.steps() {
        curve.push((100.0 * step.added_area / whole, step.failing as f64 / failing.max(1) as f64));
    }
    let (title, curves) =
        ("Triplicating the flip-flops that fail most", vec![("rate".into(), curve)]);
    panels(
        folder,
        "hardening",
        &[Curves::new(title, "area added (%)", "failure rate over that unprotected", curves)],
    )
}
