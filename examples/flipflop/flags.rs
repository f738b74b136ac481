//! The command line, and the cell that it describes.

use clap::Parser;
use nanorel_examples::{Common, list};
use queue2d_mpa::{FlipFlop, Node, Subthreshold};

/// Thermal upsets of a subthreshold flip-flop (Jannaty et al. 2011).
#[derive(Parser)]
#[command(name = "flipflop", allow_negative_numbers = true)]
pub struct Flags {
    /// Electrons that take a node from one rail to the other
    #[arg(long, value_name = "S", default_value_t = 300)]
    pub electrons: usize,
    /// Node capacitance in farads, instead of --electrons
    #[arg(long, value_name = "C", conflicts_with = "electrons")]
    pub farads: Option<f64>,
    /// Supply in volts
    #[arg(long, value_name = "V", default_value_t = 0.3)]
    pub vdd: f64,
    /// Temperature in kelvin
    #[arg(long, value_name = "T", default_value_t = 300.0)]
    pub kelvin: f64,
    /// Subthreshold slope factor
    #[arg(long, value_name = "N", default_value_t = 1.4)]
    pub slope: f64,
    /// Drain-induced barrier lowering, in volts per volt
    #[arg(long, value_name = "ETA", default_value_t = 0.1)]
    pub dibl: f64,
    /// Current at threshold, in amperes
    #[arg(long, value_name = "A", default_value_t = 1e-6)]
    pub i0: f64,
    /// Threshold magnitudes in volts
    #[arg(long, value_name = "N1,P1,N2,P2", default_value = "0.45,0.45,0.45,0.45", value_parser = list::<f64, 4>, allow_hyphen_values = true)]
    pub vt: [f64; 4],
    /// A state to report on; repeatable [default: the corners, the centre and the quarter point]
    #[arg(long, value_name = "M,N", value_parser = list::<usize, 2>)]
    pub state: Vec<[usize; 2]>,
    /// Only the mean times between the corners, in far less memory
    #[arg(long)]
    pub mean_only: bool,
    /// Memory budget in gigabytes
    #[arg(long, value_name = "GB", default_value_t = 8.0, value_parser = positive)]
    pub memory: f64,
    #[command(flatten)]
    pub common: Common,
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&value| value > 0.0).ok_or("expected a positive number")
}

impl Flags {
    pub fn cell(&self) -> FlipFlop {
        let device = Subthreshold::default()
            .with_slope(self.slope)
            .with_dibl(self.dibl)
            .with_i0_amps(self.i0);
        FlipFlop::new(self.vdd, self.farads.map_or(Node::electrons(self.electrons), Node::farads))
            .with_kelvin(self.kelvin)
            .with_transistors(self.vt.map(|vt| device.with_threshold_volts(vt)))
    }
}
