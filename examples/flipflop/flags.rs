//! The command line, and the cell that it describes.

use clap::{Args, Parser, ValueEnum, value_parser};
use nanorel_examples::{Common, Outcome, Results, TransistorFlags, list, positive, real};
use queue2d_mpa::{FlipFlop, Node, Pulse, Wide};

/// Thermal upsets of a subthreshold flip-flop (Jannaty et al. 2011).
#[derive(Parser)]
#[command(name = "flipflop", allow_negative_numbers = true)]
pub struct Flags {
    /// A state to report on; repeatable [default: the corners, the centre and the quarter point]
    #[arg(long, value_name = "M,N", value_parser = list::<usize, 2>)]
    pub state: Vec<[usize; 2]>,
    /// Only the mean times, in far less memory
    #[arg(long)]
    pub mean_only: bool,
    /// Only whether the cell is bistable, and its retention, at any size
    #[arg(long, conflicts_with_all = ["state", "mean_only", "bits", "plots", "band", "sweep", "simulate"])]
    pub retention_only: bool,
    /// Solve by the paper's diagonal sweep, in floats of this many bits (needs --features mpa)
    #[arg(long, value_name = "B")]
    pub bits: Option<u32>,
    #[command(flatten)]
    pub device: Device,
    #[command(flatten)]
    pub questions: Questions,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Args)]
#[command(next_help_heading = "The cell")]
pub struct Device {
    /// Electrons that take a node from one rail to the other
    #[arg(long, value_name = "S", default_value_t = 300)]
    electrons: usize,
    /// Node capacitance in farads, instead of --electrons
    #[arg(long, value_name = "C", conflicts_with = "electrons", value_parser = real)]
    farads: Option<f64>,
    /// Electrons of node b, if it differs from node a
    #[arg(long, value_name = "S")]
    electrons_b: Option<usize>,
    /// Supply in volts
    #[arg(long, value_name = "V", default_value_t = 0.3, value_parser = real)]
    vdd: f64,
    /// A six-transistor SRAM cell in hold, whose access transistors are as the n-channel ones
    #[arg(long)]
    sram: bool,
    /// The model with local detailed balance, whose nodes go past the rails
    #[arg(long)]
    detailed_balance: bool,
    #[command(flatten)]
    transistors: TransistorFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Further questions")]
pub struct Questions {
    /// Critical charge of a current pulse: RISE,FALL of a double exponential or the WIDTH of a
    /// rectangle, in seconds
    #[arg(long, value_name = "SECONDS", value_parser = pulse)]
    pub pulse: Option<Pulse>,
    /// Mean time within a band of this many states across the diagonal
    #[arg(long, value_name = "W")]
    pub band: Option<usize>,
    /// Probability of losing the weaker value within this many seconds (an exponential law with
    /// --mean-only)
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    pub mission: Option<f64>,
    /// Mean time and FIT of a memory of this many cells, holding random data
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub cells: Option<u64>,
    /// Correct one error in each word of this many cells, check bits included
    #[arg(long, value_name = "N", requires = "cells", value_parser = value_parser!(u32).range(2..))]
    pub word_bits: Option<u32>,
    /// Scrub every word once in this many seconds
    #[arg(long, value_name = "SECONDS", requires = "word_bits", value_parser = positive)]
    pub scrub: Option<f64>,
    /// Lowest supply, from 50 mV up to --vdd, at which the retention is this many seconds
    #[arg(long, value_name = "SECONDS")]
    pub target: Option<Wide>,
    /// Tabulate the mean times and the retention against this parameter
    #[arg(long, value_name = "PARAMETER", requires = "range")]
    pub sweep: Option<Swept>,
    /// The ends of the sweep, in volts or kelvin
    #[arg(long, value_name = "FROM,TO", requires = "sweep", value_parser = list::<f64, 2>, allow_hyphen_values = true)]
    pub range: Option<[f64; 2]>,
    /// The points of the sweep
    #[arg(long, value_name = "N", default_value_t = 11, requires = "sweep", value_parser = value_parser!(u16).range(2..))]
    pub points: u16,
    /// Failure within the mission when thresholds vary by this standard deviation, in volts
    #[arg(long, value_name = "V", requires = "mission", conflicts_with = "word_bits")]
    pub sigma_vt: Option<f64>,
    /// Check by Gillespie simulation; try --vdd 0.07 --electrons 20
    #[arg(long)]
    pub simulate: bool,
    /// Samples for --sigma-vt and --simulate
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u64).range(2..))]
    pub samples: u64,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Swept {
    Vdd,
    Kelvin,
    Mismatch,
}

impl Device {
    pub fn cell(&self, results: &Results) -> Outcome<FlipFlop> {
        let a = self.farads.map_or(Node::electrons(self.electrons), Node::farads);
        let cell = FlipFlop::new(self.vdd, a.clone())
            .with_nodes(a.clone(), self.electrons_b.map_or(a, Node::electrons));
        let cell = if self.detailed_balance { cell.with_detailed_balance() } else { cell };
        let [_] = self.transistors.kelvins()[..] else {
            return Err("--kelvin takes one temperature here; for a range, see --sweep".into());
        };
        let (cell, n_channel) = self.transistors.apply(cell, results)?;
        Ok(if self.sram { cell.with_access_transistors(n_channel) } else { cell })
    }
}

fn pulse(text: &str) -> Result<Pulse, String> {
    let pulse = if text.contains(',') {
        let [rise, fall] = list(text)?;
        Pulse::double_exponential(rise, fall)
    } else {
        Pulse::rectangle(real(text)?)
    };
    pulse.map_err(|error| error.to_string())
}
