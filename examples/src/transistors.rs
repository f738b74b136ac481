//! The flags that describe a flip-flop's transistors.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use queue2d_mpa::{FlipFlop, IvTable, Subthreshold, Transistor};

use crate::{Outcome, Results, list, real};

/// The transistors and their temperature.
#[derive(Args, Debug)]
#[command(next_help_heading = "The transistors")]
pub struct TransistorFlags {
    /// Temperature in kelvin, of the I-V tables too. `design` takes several, as in 233,398
    #[arg(long, value_name = "T", default_value = "300", value_parser = real, value_delimiter = ',')]
    kelvin: Vec<f64>,
    /// Subthreshold slope factor
    #[arg(long, value_name = "N", default_value_t = 1.4, value_parser = real)]
    slope: f64,
    /// Drain-induced barrier lowering, in volts per volt
    #[arg(long, value_name = "ETA", default_value_t = 0.1)]
    dibl: f64,
    /// Current at threshold, in amperes
    #[arg(long, value_name = "A", default_value_t = 1e-6, value_parser = real)]
    i0: f64,
    /// Threshold magnitudes in volts
    #[arg(long, value_name = "N1,P1,N2,P2", default_value = "0.45,0.45,0.45,0.45")]
    #[arg(value_parser = list::<f64, 4>, allow_hyphen_values = true)]
    vt: [f64; 4],
    /// Volts added to the thresholds, of tables too
    #[arg(long, value_name = "N1,P1,N2,P2", default_value = "0,0,0,0")]
    #[arg(value_parser = list::<f64, 4>, allow_hyphen_values = true)]
    vt_shift: [f64; 4],
    /// I-V table of the n-channel transistors: Vgs, Vds, Id as CSV, a matrix, or text from ngspice
    /// or LTspice
    #[arg(long, value_name = "FILE", requires = "iv_p", conflicts_with_all = ["slope", "dibl", "i0", "vt"])]
    iv_n: Option<PathBuf>,
    /// I-V table of the p-channel transistors
    #[arg(long, value_name = "FILE", requires = "iv_n")]
    iv_p: Option<PathBuf>,
}

impl TransistorFlags {
    /// The temperatures, of which there is at least one.
    pub fn kelvins(&self) -> &[f64] {
        &self.kelvin
    }

    /// Builds them into a cell at the first temperature, and says how any tables were read. Also
    /// returns the first n-channel transistor.
    ///
    /// # Errors
    /// If a table cannot be read.
    pub fn apply(
        &self,
        cell: FlipFlop,
        results: &Results,
    ) -> Outcome<(FlipFlop, Arc<dyn Transistor>)> {
        let cell = cell.with_kelvin(self.kelvin[0]).with_threshold_shifts(self.vt_shift);
        if let (Some(n), Some(p)) = (&self.iv_n, &self.iv_p) {
            let (n, p) = (self.table("iv_n", n, results)?, self.table("iv_p", p, results)?);
            if n.report().polarity.is_p_channel() {
                results
                    .warn("--iv-n has the voltages of a p-channel device; are the tables swapped?");
            }
            return Ok((cell.with_transistors([n.clone(), p.clone(), n.clone(), p]), Arc::new(n)));
        }
        let device = Subthreshold::default()
            .with_slope(self.slope)
            .with_dibl(self.dibl)
            .with_i0_amps(self.i0);
        let devices = self.vt.map(|vt| device.with_threshold_volts(vt));
        Ok((cell.with_transistors(devices), Arc::new(devices[0])))
    }

    fn table(&self, name: &str, path: &Path, results: &Results) -> Outcome<IvTable> {
        let table = IvTable::read(path, self.kelvin[0])?;
        let [gates, drains] = [table.gate_volts(), table.drain_volts()]
            .map(|volts| format!("{} to {} V", volts.start(), volts.end()));
        let (file, report, kelvin) = (path.display(), table.report(), table.kelvin());
        results.text(
            name,
            format_args!(
                "read {file} as {report}; covers Vgs {gates} and Vds {drains}, at {kelvin} K"
            ),
        )?;
        for warning in &report.warnings {
            results.warn(format_args!("{file}: {warning}"));
        }
        Ok(table)
    }
}
