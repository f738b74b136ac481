//! From a transistor to a system: the lowest supply at which each protection meets a FIT target.
//!
//! The flip-flop's upset rate is the error of each latch in each cycle, and the netlist masks some
//! of those errors. `docs/design.md` has the assumptions.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, value_parser};
use interwoven_sim::{
    Experiment, Fault, FaultCurve, Faults, Gate, Netlist, NetlistBuilder, Place, Redundancy, Voter,
    Weave, Weights,
};
use markov_core::{FailureRate, Options, Sampling, Wide};
use nanorel_examples::plot::panels;
use nanorel_examples::{Common, Outcome, ProgressBar, Results, TransistorFlags, positive};
use queue2d_mpa::{Corner, FlipFlop, LowestSupply, Node, Rates};

/// The lowest supply at which each protection of a sequential netlist meets a FIT target
#[derive(Debug, Parser)]
#[command(name = "design", allow_negative_numbers = true)]
struct Flags {
    /// A netlist with latches [default: a 16-bit accumulator]
    netlist: Option<PathBuf>,
    /// Failures allowed in a billion hours
    #[arg(long, value_name = "TARGET", default_value_t = 1.0, value_parser = positive)]
    fit: f64,
    /// Clock frequency in hertz
    #[arg(long, value_name = "HZ", default_value_t = 1e6, value_parser = positive)]
    clock: f64,
    /// Cycles from one reset to the next
    #[arg(long, value_name = "N", default_value_t = 64)]
    cycles: usize,
    /// Capacitance of a latch's node in farads
    #[arg(long, value_name = "C", default_value_t = 5e-17, value_parser = positive)]
    farads: f64,
    /// Highest supply to consider, in volts
    #[arg(long, value_name = "V", default_value_t = 0.4, value_parser = positive)]
    vdd_max: f64,
    /// Gates and latches that selective protection may add [default: enough for every latch]
    #[arg(long, value_name = "N")]
    budget: Option<usize>,
    /// Samples for each number of upsets
    #[arg(long, value_name = "N", default_value_t = 200_000, value_parser = value_parser!(u64).range(2..))]
    samples: u64,
    #[command(flatten)]
    transistors: TransistorFlags,
    #[command(flatten)]
    common: Common,
}

const LOWEST_VOLTS: f64 = 0.04;
/// The confidence with which the target is met.
const LEVEL: f64 = 0.95;
/// The area of a latch, in gates.
const LATCH_GATES: f64 = 6.0;
/// The check starts from this supply, and lowers it until a round trip takes at most so many jumps.
const CHECK_VOLTS: f64 = 0.07;
const CHECK_JUMPS: f64 = 5e4;
/// The most upsets in one run that are sampled. More count as a failure.
const UPSETS: usize = 10;

struct Protected {
    name: &'static str,
    netlist: Netlist,
    curve: FaultCurve,
}

fn main() -> ExitCode {
    nanorel_examples::run(|flags: Flags| {
        let (results, bar) = (flags.common.start()?, ProgressBar::default());
        let options = Options::default().with_monitor(bar.monitor());
        let plain = flags.netlist.as_ref().map_or_else(|| accumulator(16), Netlist::read)?;
        if plain.latches().is_empty() {
            return Err("the netlist has no latches, so nothing in it can be upset".into());
        }
        let cell =
            flags.transistors.apply(FlipFlop::new(flags.vdd_max, Node::farads(flags.farads)))?;
        let cell = cell.with_options(options.clone())?;
        results.text("latches", plain.latches().len())?;
        results.text("gates", plain.cost().gates)?;

        let per_run = FailureRate::from_fit(flags.fit)?
            .probability_within(flags.cycles as f64 / flags.clock)?;
        let (mut all, mut baseline) = (Vec::new(), None);
        for (name, redundancy) in flags.protections(&plain)? {
            let netlist = plain.harden(&redundancy)?.netlist;
            let experiment = flags.upsets(&netlist, 0.5.into())?.with_options(options.clone())?;
            let curve = experiment.fault_curve(UPSETS, &flags.sampling())?;

            // From the system's target back to the cell's.
            let per_cycle = curve.largest_probability(per_run, LEVEL)?.min(0.5.into());
            let allowed = FailureRate::from_probability(per_cycle, flags.clock.recip())?;
            let found = lowest_supply(&cell, allowed, flags.vdd_max)?;

            let area = netlist.cost().gates as f64 + LATCH_GATES * netlist.latches().len() as f64;
            let energy = area * found.supply_volts.powi(2);
            let (plain_area, plain_energy) = *baseline.get_or_insert((area, energy));
            results.number(format!("supply({name})"), found.supply_volts, "V")?;
            results.number(format!("area({name})"), area / plain_area, "")?;
            results.number(format!("energy({name})"), energy / plain_energy, "")?;
            results.number(
                format!("latch_error({name})"),
                flags.latch_error(found.times.upset_rate()?)?,
                "",
            )?;
            results.number(
                format!("fit({name})"),
                flags.system_fit(&curve, found.times.upset_rate()?)?,
                "FIT",
            )?;
            all.push(Protected { name, netlist, curve });
        }
        check(&cell, &all, &flags, &results)?;
        flags.common.plots.as_deref().map_or(Ok(()), |folder| draw(folder, &cell, &all, &flags))
    })
}

/// Raises the ceiling step by step, since a solve at a high supply has the most electrons.
fn lowest_supply(cell: &FlipFlop, allowed: FailureRate, highest: f64) -> Outcome<LowestSupply> {
    let mut low = LOWEST_VOLTS;
    loop {
        let high = (1.5 * low).min(highest);
        match cell.lowest_supply(allowed.mean_seconds(), low..=high) {
            Err(queue2d_mpa::Error::TargetOutOfReach { .. }) if high < highest => low = high,
            found => return Ok(found?),
        }
    }
}

/// Compares the chain with plain simulation of the cell and of the netlist, where both see failures.
fn check(cell: &FlipFlop, all: &[Protected], flags: &Flags, results: &Results) -> Outcome {
    let mut volts = CHECK_VOLTS;
    let (chain, solved) = loop {
        let chain = cell.clone().with_supply_volts(volts).chain()?;
        let (times, rates) = (chain.corner_times()?, chain.rates());
        let total = |rates: &Rates<Wide>| rates.up + rates.down + rates.left + rates.right;
        let fastest = rates.values().iter().map(total).fold(Wide::ZERO, Wide::max);
        if (times.to_sink + times.to_origin) * fastest <= CHECK_JUMPS.into() || chain.rows() <= 3 {
            break (chain, times);
        }
        volts *= 0.8;
    };
    let walked = chain.simulate(&Sampling::new(flags.common.seed, 10_000))?;
    let weaker = if solved.to_sink <= solved.to_origin { Corner::Sink } else { Corner::Origin };
    let walked = walked.mean_time(weaker);
    // The clock is set so that a plain run sees half an upset.
    let period = solved.weakest() * 0.5 / all[0].curve.sites() as f64;
    results.number("check_supply", volts, "V")?;
    results.number("check_clock", period.recip(), "Hz")?;
    for Protected { name, netlist, curve } in all {
        let predicted = curve
            .unreliability(solved.upset_rate()?.probability_within(period)?, Weights::Binomial)?;
        let seen = FailureRate::from_mean_seconds(walked.value)?.probability_within(period)?;
        let sampling =
            Sampling::new(flags.common.seed.wrapping_add(1), flags.samples.saturating_mul(5));
        let simulated = flags.upsets(netlist, seen)?.sample(&sampling)?.estimate();
        let predicted = predicted.estimate();
        // A failure takes two upsets at most, so the cell's error counts twice at most.
        let of_cell = 2.0 * simulated.value * walked.standard_error / walked.value;
        let errors = [predicted.standard_error, simulated.standard_error, of_cell];
        results.number(format!("check_predicted({name})"), predicted.value, "")?;
        results.number(format!("check_simulated({name})"), simulated.value, "")?;
        results.number(
            format!("check_std_error({name})"),
            errors.iter().map(|&e| e * e).sum::<Wide>().sqrt(),
            "",
        )?;
    }
    Ok(())
}

fn draw(folder: &std::path::Path, cell: &FlipFlop, all: &[Protected], flags: &Flags) -> Outcome {
    let mut curves: Vec<_> = all.iter().map(|each| (each.name.to_owned(), Vec::new())).collect();
    let (mut target, floor) = (Vec::new(), flags.fit.log10() - 12.0);
    for volts in (0..)
        .map(|step| LOWEST_VOLTS + 0.002 * f64::from(step))
        .take_while(|&volts| volts <= flags.vdd_max)
    {
        let upsets = cell.clone().with_supply_volts(volts).corner_times()?.upset_rate()?;
        // The curve covers only so many upsets in a run.
        if (flags.latch_error(upsets)? * all[1].curve.sites() as f64).to_f64() > 1.0 {
            continue;
        }
        let fits = all
            .iter()
            .map(|each| Ok(flags.system_fit(&each.curve, upsets)?.log10()))
            .collect::<Outcome<Vec<_>>>()?;
        if fits.iter().all(|&fit| fit < floor) {
            break;
        }
        target.push((1e3 * volts, flags.fit.log10()));
        curves
            .iter_mut()
            .zip(fits)
            .filter(|pair| pair.1 >= floor)
            .for_each(|(curve, fit)| curve.1.push((1e3 * volts, fit)));
    }
    // Curves that coincide share a name, or they would hide each other.
    curves.dedup_by(|later, first| {
        let is_same = later.1 == first.1;
        first.0.extend(is_same.then(|| format!(", {}", later.0)));
        is_same
    });
    curves.push(("target".into(), target));
    panels(
        folder,
        "design",
        [("Failure rate against supply".into(), "supply (mV)", "log10 FIT", curves)],
    )
}

impl Flags {
    fn protections(&self, plain: &Netlist) -> Outcome<[(&'static str, Redundancy); 4]> {
        let chosen = match self.budget {
            None => plain.latches().to_vec(),
            Some(budget) => {
                let criticality = self
                    .upsets(plain, 0.5.into())?
                    .criticality(&Sampling::new(self.common.seed, 8192))?;
                plain.select(&criticality, budget, Voter::Gate, true)?.nets
            }
        };
        Ok([
            ("none", Redundancy::none()),
            ("tmr", Redundancy::tmr().with_voters_at_latches()),
            (
                "interwoven",
                Redundancy::interwoven(3, Weave::Seeded(self.common.seed))?
                    .with_voters_at_latches(),
            ),
            ("selective", Redundancy::selective(chosen)),
        ])
    }

    fn upsets<'a>(&self, netlist: &'a Netlist, per_cycle: Wide) -> Outcome<Experiment<'a>> {
        let faults = Faults::none().with_transient(Place::Latches, Fault::Inversion, per_cycle)?;
        Ok(Experiment::new(netlist, faults)?.with_cycles(self.cycles)?)
    }

    fn latch_error(&self, upsets: FailureRate) -> Outcome<Wide> {
        Ok(upsets.probability_within(self.clock.recip())?)
    }

    /// From the cell's rate forward to the system's, at the upper end of its interval.
    fn system_fit(&self, curve: &FaultCurve, upsets: FailureRate) -> Outcome<Wide> {
        let per_run = curve.unreliability(self.latch_error(upsets)?, Weights::Binomial)?;
        match *per_run.interval(LEVEL)?.end() {
            certain if certain == Wide::ONE => Ok(Wide::INFINITY),
            bound => {
                Ok(FailureRate::from_probability(bound, self.cycles as f64 / self.clock)?.fit())
            }
        }
    }

    fn sampling(&self) -> Sampling {
        Sampling::new(self.common.seed, self.samples)
    }
}

/// Adds its input to its state in each cycle, and shows only the top four bits.
fn accumulator(bits: usize) -> Result<Netlist, interwoven_sim::Error> {
    let mut builder = NetlistBuilder::new("accumulator");
    let mut carry = builder.input("carry")?;
    for bit in 0..bits {
        let (input, state) =
            (builder.input(format!("a{bit}"))?, builder.latch(format!("q{bit}"), Some(false))?);
        let sum = builder.gate("", Gate::Xor, &[input, state, carry])?;
        builder.connect(state, sum)?;
        if bit + 1 < bits {
            carry = builder.gate("", Gate::Majority, &[input, state, carry])?;
        }
        if bit + 4 >= bits {
            builder.output(format!("q{bit}"), state)?;
        }
    }
    builder.build()
}
