//! From a transistor to a system: the lowest supply at which each protection meets a FIT target.
//!
//! The flip-flop's upset rate is the error of each latch in each cycle, and the netlist masks some
//! of those errors. `docs/design.md` has the assumptions.

mod report;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, value_parser};
use interwoven_sim::{Chance, Gate, Netlist, NetlistBuilder};
use nanorel_design::{Design, FailureRate};
use nanorel_examples::{
    Common, NetlistFlags, Outcome, ProgressBar, Results, TransistorFlags, positive, probability,
    real,
};
use queue2d_mpa::{FlipFlop, Node};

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
    /// Cycles from one reset to the next [default: 64, or all of a trace]
    #[arg(long, value_name = "N")]
    cycles: Option<usize>,
    /// Leave resets random, and do not hold them released
    #[arg(long)]
    random_resets: bool,
    /// Capacitance of a latch's node in farads
    #[arg(long, value_name = "C", default_value_t = 5e-17, value_parser = positive)]
    farads: f64,
    /// Standard deviation of each threshold of each latch, in volts
    #[arg(long, value_name = "V", default_value_t = 0.0, value_parser = real)]
    sigma_vt: f64,
    /// Share of the chips that must meet the target under --sigma-vt
    #[arg(long = "yield", value_name = "Y", default_value = "0.99", value_parser = probability)]
    chip_yield: Chance,
    /// Upsets of one latch by particle strikes, in FIT
    #[arg(long, value_name = "FIT", default_value_t = 0.0, value_parser = real)]
    strike_fit: f64,
    /// Let gates and voters fail too, so many times as often as a latch
    #[arg(long, value_name = "RATIO", num_args = 0..=1, default_value_t = 0.0, default_missing_value = "1", value_parser = real)]
    gate_errors: f64,
    /// Share of the cycles in which a gate charges its output
    #[arg(long, value_name = "A", default_value_t = 0.1, value_parser = real)]
    activity: f64,
    /// Highest supply to consider, in volts
    #[arg(long, value_name = "V", default_value_t = 0.4, value_parser = positive)]
    vdd_max: f64,
    /// Gates and latches that selective protection may add [default: enough for every latch]
    #[arg(long, value_name = "N")]
    budget: Option<usize>,
    /// Samples of each estimate [default: 200000, or fewer for a long trace]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(2..))]
    samples: Option<u64>,
    #[command(flatten)]
    reading: NetlistFlags,
    #[command(flatten)]
    transistors: TransistorFlags,
    #[command(flatten)]
    common: Common,
}

const LOWEST_VOLTS: f64 = 0.04;
const RANDOM_CYCLES: usize = 64;

fn main() -> ExitCode {
    nanorel_examples::run(|flags: Flags| answer(&flags))
}

fn answer(flags: &Flags) -> Outcome {
    let (results, bar) = (flags.common.start()?, ProgressBar::default());
    let design =
        flags.design(&results)?.with_options(flags.common.options().with_monitor(bar.monitor()))?;
    let study = design.solve(FailureRate::from_fit(flags.fit)?)?;
    report::results(&study, &results)?;
    report::check(study.check()?.as_ref(), &results)?;
    report::table(&study, &results)?;
    flags.common.plots.as_ref().map_or(Ok(()), |folder| report::draw(folder, &study, flags.fit))
}

impl Flags {
    fn design(&self, results: &Results) -> Outcome<Design> {
        let library = self.reading.library()?;
        let netlist = match &self.netlist {
            Some(path) => self.reading.read(path, &library, results)?,
            None => accumulator(16)?,
        };
        let workload = self.reading.workload(&netlist, self.cycles, RANDOM_CYCLES, results)?;
        let (cell, _) = self
            .transistors
            .apply(FlipFlop::new(self.vdd_max, Node::farads(self.farads)), results)?;
        let cost = netlist.cost();
        let mut design = Design::new(netlist, cell)?
            .with_workload(workload)
            .with_clock_hertz(self.clock)?
            .with_variation(self.sigma_vt, self.chip_yield.up().to_f64())?
            .with_kelvins(self.transistors.kelvins())?
            .with_strikes(FailureRate::from_fit(self.strike_fit)?)
            .with_gate_errors(self.gate_errors)?
            .with_activity(self.activity)?
            .with_supply_range(LOWEST_VOLTS..=self.vdd_max)
            .with_seed(self.common.seed);
        if let Some(samples) = self.samples {
            design = design.with_samples(samples);
        }
        if let Some(budget) = self.budget {
            design = design.with_selective_budget(budget);
        }
        if self.random_resets {
            design = design.with_random_resets();
        }
        results.text("latches", cost.latches)?;
        results.text("gates", cost.gates)?;
        Ok(design)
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
