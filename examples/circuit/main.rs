//! Hardens a netlist and measures what that gained (Han et al. 2005).

mod campaign;
mod found;
mod hardening;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use interwoven_sim::{
    Chance, Driver, Error, Experiment, Fault, Faults, Format, Gate, Netlist, Options, Place,
    Sampling, Workload,
};
use markov_core::files::merge_shards;
use nanorel_examples::papers::han;
use nanorel_examples::{
    Common, NetlistFlags, Outcome, ProgressBar, Results, ShardFlags, probability,
};

use crate::found::{Found, Measure};
use crate::hardening::{HardeningFlags, Plain};

const GATE_ERROR: f64 = 1e-3;

/// Hardens a netlist and measures what that gained (Han et al. 2005)
#[derive(Debug, Parser)]
#[command(name = "circuit", allow_negative_numbers = true)]
struct Flags {
    /// A .bench, BLIF, Verilog, AIGER or Yosys JSON file [default: an 8 x 8 multiplier]
    file: Option<PathBuf>,
    /// Probability that a gate's output is inverted, in each cycle [default: 1e-3]
    #[arg(long, value_name = "E", value_parser = probability)]
    gate_error: Option<Chance>,
    /// The same for a latch
    #[arg(long, value_name = "E", value_parser = probability)]
    latch_error: Option<Chance>,
    /// Exempt the netlist's buffers from faults, as plain wires
    #[arg(long)]
    sound_buffers: bool,
    /// Clock cycles to run for [default: 1, or all of a trace]
    #[arg(long, value_name = "N")]
    cycles: Option<usize>,
    /// Samples to draw
    #[arg(long, value_name = "N", default_value_t = 1_000_000)]
    samples: u64,
    /// Stratify the samples by the number of faults
    #[arg(long)]
    rare: bool,
    /// Compute exactly, if the circuit is small or narrow
    #[arg(long, conflicts_with_all = ["samples", "rare", "shard"])]
    exact: bool,
    /// Write the netlist as .bench, .blif, .v or .dot
    #[arg(long, value_name = "OUT")]
    write: Option<PathBuf>,
    /// Tabulate the so many most critical gates and latches
    #[arg(long, value_name = "N")]
    critical: Option<usize>,
    /// Upset every flip-flop in every cycle, and write a row for each to this CSV file
    #[arg(long, value_name = "OUT", conflicts_with_all = ["gate_error", "latch_error", "samples", "rare", "exact", "critical"])]
    vulnerability: Option<PathBuf>,
    #[command(flatten)]
    hardening: HardeningFlags,
    #[command(flatten)]
    netlist: NetlistFlags,
    #[command(flatten)]
    shards: ShardFlags,
    #[command(flatten)]
    common: Common,
}

fn main() -> ExitCode {
    nanorel_examples::run(|flags: Flags| answer(&flags))
}

fn answer(flags: &Flags) -> Outcome {
    let (results, bar) = (flags.common.start()?, ProgressBar::default());
    let options = flags.common.options().with_monitor(bar.monitor());
    let (table, plots) = (flags.vulnerability.as_deref(), flags.common.plots.as_deref());
    let report = |found: &Found| found.report(table, plots, &results);
    if !flags.shards.merge.is_empty() {
        if flags.file.is_some() {
            results.warn("the results are those of the shards; the netlist is not read");
        }
        return report(&merge_shards(&flags.shards.merge, Found::merge)?);
    }
    let mut netlist = flags.source(&results)?;
    let workload = flags.netlist.workload(&netlist, flags.cycles, 1, &results)?;
    let experiment = flags.experiment(&netlist, &workload, &options)?;
    for warning in experiment.warnings().iter() {
        results.warn(warning);
    }
    // The probability plays no part in a ranking.
    let upsets = Faults::none().with_transient(Place::Latches, Fault::Inversion, 0.5)?;
    let upsets = under(upsets, &netlist, &workload, &options)?;
    let plain = Plain { netlist: &netlist, experiment, upsets };
    if let Some(redundancy) = flags.hardening.redundancy(&plain, &flags.common, &results)? {
        let has_areas = netlist.cells().iter().any(|cell| cell.area().is_some());
        netlist = netlist.harden_with(&redundancy, &options)?.netlist;
        if has_areas {
            results.number("hardened_area", netlist.area()?, "")?;
        }
    }
    let experiment = flags.experiment(&netlist, &workload, &options)?;
    if let Some(path) = &flags.write {
        write(&netlist, path, &results)?;
    }

    let found = measure(&experiment, &netlist, flags)?;
    let run = format!("circuit, seed {}, {} samples", flags.common.seed, flags.samples);
    if !flags.shards.save(&run, &found, &results)? {
        return Ok(());
    }
    report(&found)?;
    if matches!(found.measure, Measure::Campaign(_)) {
        return Ok(());
    }

    if flags.file.is_none() || flags.common.plots.is_some() {
        let [paper, exact] = han::crossovers(flags.common.seed)?;
        results.text("half_adder_crossover", format!("{paper:.3}"))?;
        results.text("half_adder_crossover_per_pattern", format!("{exact:.4}"))?;
    }
    if let Some(count) = flags.critical {
        tabulate_critical(&netlist, &experiment, count, &flags.sampling(), &results)?;
    }
    if let Some(folder) = &flags.common.plots {
        han::draw_circuits(folder, flags.common.seed)?;
    }
    Ok(())
}

/// A row for each of the `count` nets whose faults cause the most failures.
fn tabulate_critical(
    netlist: &Netlist,
    experiment: &Experiment<'_>,
    count: usize,
    sampling: &Sampling,
    results: &Results,
) -> Outcome {
    let columns = if netlist.cells().is_empty() { 2 } else { 4 };
    results.row(&["net", "share_of_failures", "instance", "cell"][..columns])?;
    for (net, failures) in experiment.criticality(sampling)?.ranking().iter().take(count) {
        let (instance, kind) =
            netlist.cell(*net).map_or(("", ""), |cell| (cell.name(), cell.kind()));
        results.row(&[netlist.net_name(*net), &results.format(*failures), instance, kind])?;
    }
    Ok(())
}

fn write(netlist: &Netlist, path: &Path, results: &Results) -> Outcome {
    let format =
        Format::of(path).ok_or("--write needs a name that ends in .bench, .blif, .v or .dot")?;
    if !netlist.fits(format) {
        let remedy = if netlist.fits(Format::Verilog) { "; Verilog keeps them" } else { "" };
        results.warn(format!(
            "the file that is written has plain gates and flip-flops on one clock, in place of library \
             cells, asynchronous resets, clock gates and latches{remedy}"
        ));
    }
    Ok(netlist.write(path, format)?)
}

fn under<'a>(
    faults: Faults,
    netlist: &'a Netlist,
    workload: &Workload,
    options: &Options,
) -> Result<Experiment<'a>, Error> {
    Experiment::new(netlist, faults)?.with_workload(workload)?.with_options(options.clone())
}

fn measure(experiment: &Experiment<'_>, netlist: &Netlist, flags: &Flags) -> Outcome<Found> {
    let sampling = flags.shards.sampling(flags.common.seed, flags.samples);
    let measure = if flags.is_campaign() {
        if netlist.cost().latches == 0 {
            return Err("--vulnerability upsets flip-flops, and this netlist has none".into());
        }
        Measure::Campaign(experiment.campaign_shard(flags.common.seed, flags.shards.job())?)
    } else if flags.exact {
        Measure::Exact(experiment.exact().map_err(|error| match error {
            Error::TooWide { .. } => format!("{error} (--rare)"),
            _ => error.to_string(),
        })?)
    } else if flags.rare {
        Measure::Stratified(experiment.sample_stratified(&sampling)?)
    } else {
        Measure::Sampled(experiment.sample_shard(&sampling)?)
    };
    let mut errors = flags.latch_error.into_iter().chain([flags.gate_error()?]);
    Ok(Found::new(netlist, errors.any(|error| !error.up().is_zero()), measure))
}

impl Flags {
    fn sampling(&self) -> Sampling {
        Sampling::new(self.common.seed, self.samples)
    }

    fn gate_error(&self) -> Result<Chance, Error> {
        Ok(self.gate_error.unwrap_or(Chance::up_with(GATE_ERROR)?))
    }

    /// What was hardened by a campaign is measured by another, unless faults are given.
    fn is_campaign(&self) -> bool {
        let has_faults = self.gate_error.or(self.latch_error).is_some() || self.rare || self.exact;
        self.vulnerability.is_some() || self.hardening.is_by_area() && !has_faults
    }

    fn source(&self, results: &Results) -> Outcome<Netlist> {
        let netlist = match &self.file {
            Some(path) => self.netlist.read(path, &self.netlist.library()?, results)?,
            None => Netlist::multiplier(8)?,
        };
        let is_wire =
            |net| self.sound_buffers && netlist.driver(net) == Some(&Driver::Gate(Gate::Buffer));
        let wires: Vec<_> = netlist.gates().filter(|&net| is_wire(net)).collect();
        Ok(netlist.with_sound(wires)?)
    }

    fn experiment<'a>(
        &self,
        netlist: &'a Netlist,
        workload: &Workload,
        options: &Options,
    ) -> Result<Experiment<'a>, Error> {
        let mut faults = Faults::none();
        for (place, error) in
            [(Place::Gates, Some(self.gate_error()?)), (Place::Latches, self.latch_error)]
        {
            if let Some(error) = error {
                faults = faults.with_transient_chance(place, Fault::Inversion, error.complement());
            }
        }
        under(faults, netlist, workload, options)
    }
}
