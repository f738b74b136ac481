//! From a transistor to a system: the lowest supply at which each protection meets a FIT target.
//!
//! The flip-flop's upset rate is the error of each latch in each cycle, and the netlist masks some
//! of those errors. `docs/design.md` has the assumptions.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Parser, value_parser};
use interwoven_sim::{Gate, Netlist, NetlistBuilder};
use nanorel_design::{Check, Choice, Design, FailureRate, Study, Warning};
use nanorel_examples::plot::{Curves, panels};
use nanorel_examples::{
    Common, NetlistFlags, Outcome, ProgressBar, Results, TransistorFlags, positive,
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
    /// Highest supply to consider, in volts
    #[arg(long, value_name = "V", default_value_t = 0.4, value_parser = positive)]
    vdd_max: f64,
    /// Gates and latches that selective protection may add [default: enough for every latch]
    #[arg(long, value_name = "N")]
    budget: Option<usize>,
    /// Samples for each number of upsets [default: 200000, or fewer for a long trace]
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
/// The figure's step, and the decades that it shows on each side of the target.
const PLOT_STEP_VOLTS: f64 = 0.002;
const PLOT_DECADES: f64 = 12.0;

fn main() -> ExitCode {
    nanorel_examples::run(|flags: Flags| answer(&flags))
}

fn answer(flags: &Flags) -> Outcome {
    let (results, bar) = (flags.common.start()?, ProgressBar::default());
    let design =
        flags.design(&results)?.with_options(flags.common.options().with_monitor(bar.monitor()))?;
    let study = design.solve(FailureRate::from_fit(flags.fit)?)?;
    for warning in study.warnings() {
        results.warn(warning);
        if let Warning::ResetHeld { input, level } = warning {
            results.text(format!("held({input})"), u8::from(*level))?;
        }
    }
    if let Some(single) = study.choices()[0].curve.failures().get(1) {
        results.count("vulnerability", single)?;
    }
    for choice in study.choices().iter() {
        report(choice, &results)?;
    }
    match study.check()? {
        Some(check) => report_check(&check, &results)?,
        None => results.text("check", "none, for the cell is too stable to simulate")?,
    }
    if let Some(folder) = &flags.common.plots {
        draw(folder, &study, flags)?;
    }
    Ok(())
}

impl Flags {
    fn design(&self, results: &Results) -> Outcome<Design> {
        let library = self.reading.library()?;
        let netlist = match &self.netlist {
            Some(path) => self.reading.read(path, &library, results)?,
            None => accumulator(16)?,
        };
        let workload = self.reading.workload(&netlist, self.cycles, RANDOM_CYCLES, results)?;
        let cell = self
            .transistors
            .apply(FlipFlop::new(self.vdd_max, Node::farads(self.farads)), results)?;
        let cost = netlist.cost();
        let mut design = Design::new(netlist, cell)?
            .with_workload(workload)
            .with_clock_hertz(self.clock)?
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

fn report(choice: &Choice, results: &Results) -> Outcome {
    let name = choice.protection;
    results.number(format!("supply({name})"), choice.supply_volts, "V")?;
    results.number(format!("area({name})"), choice.area, "")?;
    results.number(format!("energy({name})"), choice.energy, "")?;
    results.number(format!("latch_error({name})"), choice.latch_error, "")?;
    results.number(format!("fit({name})"), choice.rate.fit(), "FIT")
}

fn report_check(check: &Check, results: &Results) -> Outcome {
    results.number("check_supply", check.supply_volts, "V")?;
    results.text("check_electrons", check.electrons)?;
    results.number("check_clock", check.clock_hertz, "Hz")?;
    for comparison in &check.comparisons {
        let name = comparison.protection;
        results.number(format!("check_predicted({name})"), comparison.predicted, "")?;
        results.number(format!("check_simulated({name})"), comparison.simulated, "")?;
        results.number(format!("check_std_error({name})"), comparison.standard_error, "")?;
    }
    Ok(())
}

fn draw(folder: &Path, study: &Study, flags: &Flags) -> Outcome {
    let names = study.choices().iter().map(|choice| choice.protection.to_string());
    let mut curves: Vec<_> = names.map(|name| (name, Vec::new())).collect();
    let (mut target, level) = (Vec::new(), flags.fit.log10());
    let shown = level - PLOT_DECADES..=level + PLOT_DECADES;
    let supplies = (0..).map(|step| LOWEST_VOLTS + PLOT_STEP_VOLTS * f64::from(step));
    for volts in supplies.take_while(|&volts| volts <= flags.vdd_max) {
        let fits: Vec<_> = study.rates_at(volts)?.iter().map(|rate| rate.fit().log10()).collect();
        if fits.iter().all(|fit| fit < shown.start()) {
            break;
        } else if fits.iter().any(|fit| fit <= shown.end()) {
            target.push((1e3 * volts, level));
        }
        for (curve, fit) in curves.iter_mut().zip(fits).filter(|(_, fit)| shown.contains(fit)) {
            curve.1.push((1e3 * volts, fit));
        }
    }
    // Curves that coincide share a name, or they would hide each other.
    curves.dedup_by(|later, first| {
        let is_same = later.1 == first.1;
        if is_same {
            first.0 += &format!(", {}", later.0);
        }
        is_same
    });
    curves.push(("target".into(), target));
    panels(
        folder,
        "design",
        &[Curves::new("Failure rate against supply", "supply (mV)", "log10 FIT", curves)],
    )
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
