//! A transistor given by measured or simulated currents.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use markov_core::Wide;
use markov_core::text::{ReadError, Text, decompress, read_bytes};

use super::grid::{Axis, Grid, Reading};
use super::sheet::Sheet;
use super::{IvColumn, IvFormat, IvPolarity, IvReport};
use super::{columns, delimited, foreign, matrix, physics, spice};
use crate::Error;
use crate::device::transistor::{Bias, Transistor};
use crate::error::check_positive;

const SAME_KELVIN: f64 = 1e-6;

/// A transistor given by its drain current on a grid of gate and drain voltages.
///
/// Each current is divided by `1 - exp(-Vds/U)`, which by detailed balance leaves the forward
/// flow. The logarithm of that is interpolated linearly in both voltages, so an exponential
/// device is reproduced exactly. At `Vds = 0` the net current vanishes and says nothing; there
/// the logarithm continues the line through the next two drain voltages, so that row may be left
/// out. Nothing else is ever extrapolated.
///
/// # Format
/// `Vgs`, `Vds` and `Id` for each pair of voltages, in any order, with any spacing and in any
/// [`IvFormat`], gzipped or not. A flip-flop needs both voltages from 0 to its supply.
///
/// - Headings such as `Vg`, `v(d)`, `Id(M1)` or `Id (µA)` choose the columns and their units.
/// - Without headings there are 3 columns, or the 6 or 4 of ngspice's
///   `wrdata FILE v(g) v(d) i(vd)`, in volts and amperes.
/// - A p-channel table may have negative voltages, or its source at the supply. Any table may have
///   negative currents.
///
/// Currents that cannot be a transistor's are refused: those that fall with `Vgs`, ignore it,
/// change sign or flow without a voltage. The [`report`](Self::report) says how the file was read,
/// and warns of whatever had to be assumed.
///
/// # Example
/// ```
/// use queue2d_mpa::{FlipFlop, IvTable, Node};
///
/// let csv = "Vgs,Vds,Id (nA)\n\
///     0,0,0\n0,0.1,0.005\n0,0.3,0.009\n\
///     0.3,0,0\n0.3,0.1,20\n0.3,0.3,36\n";
/// let device = IvTable::parse("n.csv", csv.as_bytes(), 300.0)?;
/// assert_eq!(device.report().columns[2].unit, "nA");
/// let cell = FlipFlop::new(0.3, Node::electrons(50)).with_transistors([(); 4].map(|()| device.clone()));
/// assert_eq!(cell.corner_times()?.to_sink.log10().floor(), 23.0);
///
/// let beyond = cell.with_supply_volts(0.35).corner_times().unwrap_err();
/// assert_eq!(beyond.to_string(), "transistor N1: n.csv covers Vgs from 0 to 0.3 V, but 0.35 V is needed");
/// # Ok::<(), queue2d_mpa::Error>(())
/// ```
#[derive(Clone)]
pub struct IvTable(Arc<Contents>);

struct Contents {
    name: String,
    kelvin: f64,
    gates: Axis,
    drains: Axis,
    /// The logarithm of the forward current, gate by gate.
    ln_amps: Vec<f64>,
    report: IvReport,
}

impl IvTable {
    /// Reads a file of currents taken at `kelvin`. The table serves at that temperature alone.
    ///
    /// # Errors
    /// [`Error::Read`] with the line or the voltages at fault; [`Error::Core`] for
    /// the temperature.
    pub fn read(path: impl AsRef<Path>, kelvin: f64) -> Result<Self, Error> {
        Self::parse(&path.as_ref().display().to_string(), read_bytes(&path)?, kelvin)
    }

    /// Reads the bytes of a file. Errors will call it `name`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn parse(name: &str, bytes: impl Into<Vec<u8>>, kelvin: f64) -> Result<Self, Error> {
        check_positive("the table's temperature in kelvin", kelvin)?;
        let bytes = decompress(name, bytes.into())?;
        // The marks of other formats count only against a file that cannot be read.
        let foreign = foreign::refusal(name, &bytes);
        Ok(Self::from_bytes(name, bytes, kelvin).map_err(|error| foreign.unwrap_or(error))?)
    }

    /// Takes `(Vgs, Vds, Id)` in volts and amperes. Errors will count them as lines from 1.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn from_points<A: Into<Wide>>(
        name: &str,
        points: impl IntoIterator<Item = (f64, f64, A)>,
        kelvin: f64,
    ) -> Result<Self, Error> {
        check_positive("the table's temperature in kelvin", kelvin)?;
        let mut readings = Vec::new();
        for (line, (gate, drain, amps)) in (1..).zip(points) {
            readings.push(Reading { line, gate, drain, amps: amps.into() });
        }
        let column = |(name, unit): (&str, &str)| IvColumn { name: name.into(), unit: unit.into() };
        let report = IvReport {
            format: IvFormat::Points,
            columns: [("Vgs", "V"), ("Vds", "V"), ("Id", "A")].map(column),
            unused: Vec::new(),
            polarity: IvPolarity::Positive,
            warnings: Vec::new(),
        };
        Ok(Self::new(name, readings, report, kelvin)?)
    }

    /// The gate voltages covered, as [`Bias`] counts them.
    pub fn gate_volts(&self) -> RangeInclusive<f64> {
        self.0.gates.range()
    }

    /// The drain voltages covered, as [`Bias`] counts them.
    pub fn drain_volts(&self) -> RangeInclusive<f64> {
        self.0.drains.range()
    }

    /// The temperature of the table.
    pub fn kelvin(&self) -> f64 {
        self.0.kelvin
    }

    /// How the table was read, and what about it is in doubt. Show it to whoever gave the file.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{IvFormat, IvTable, Subthreshold, Bias, Transistor};
    ///
    /// let volts = || (0..=6).map(|step| 0.05 * f64::from(step));
    /// let amps = |gate, drain| Subthreshold::default().drain_amps(Bias::new(gate, drain, 300.0)).unwrap();
    /// let points = volts().flat_map(|gate| volts().map(move |drain| (gate, drain, amps(gate, drain))));
    /// let table = IvTable::from_points("n", points, 300.0)?;
    /// assert!(table.report().format == IvFormat::Points && table.report().warnings.is_empty());
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    pub fn report(&self) -> &IvReport {
        &self.0.report
    }

    fn from_bytes(name: &str, bytes: Vec<u8>, kelvin: f64) -> Result<Self, ReadError> {
        let text = Text::decode(name, bytes)?;
        let (readings, report) = columns::readings(&text, &sheet(&text)?)?;
        Self::new(name, readings, report, kelvin)
    }

    fn new(
        name: &str,
        readings: Vec<Reading>,
        mut report: IvReport,
        kelvin: f64,
    ) -> Result<Self, ReadError> {
        let grid = Grid::new(name, readings, &mut report)?;
        report.warnings.extend(physics::check(name, &grid, kelvin)?);

        // A row at Vds = 0 tells nothing, so a table need not have one. Its other rows must then
        // span at least as much as they are continued.
        let first = grid.first_biased();
        let biased = &grid.drains.0[first..];
        let reaches_zero = first > 0 || 2.0 * biased[0] <= biased[biased.len() - 1];
        let mut ln_amps = Vec::new();
        for gate in 0..grid.gates.0.len() {
            let ln = |drain: usize| physics::ln_forward_amps(&grid, gate, first + drain, kelvin);
            if reaches_zero {
                ln_amps.push(ln(0) - (ln(1) - ln(0)) * biased[0] / (biased[1] - biased[0]));
            }
            ln_amps.extend((0..biased.len()).map(ln));
        }
        let mut drains = Axis(biased.to_vec());
        if reaches_zero {
            drains.0.insert(0, 0.0);
        }
        let (name, gates) = (name.into(), grid.gates);
        Ok(Self(Arc::new(Contents { name, kelvin, gates, drains, ln_amps, report })))
    }
}

/// The numbers of a file, whichever layout it has.
fn sheet(text: &Text) -> Result<Sheet, ReadError> {
    if spice::is_raw(text) {
        spice::read_raw(text)
    } else if spice::is_print(text) {
        spice::read_print(text)
    } else if let Some(sheet) = matrix::read(text)? {
        Ok(sheet)
    } else {
        delimited::read(text).map_err(|error| matrix::unlabelled(text).unwrap_or(error))
    }
}

impl Transistor for IvTable {
    fn forward_amps(&self, bias: Bias) -> Result<Wide, Error> {
        bias.check()?;
        let Contents { name, kelvin, gates, drains, ln_amps, .. } = &*self.0;
        if (bias.kelvin - kelvin).abs() > SAME_KELVIN {
            return Err(Error::TableTemperature {
                table: name.clone(),
                table_kelvin: *kelvin,
                kelvin: bias.kelvin,
            });
        }
        let locate = |terminal, axis: &Axis, volts| {
            axis.locate(volts).ok_or_else(|| Error::OutsideTable {
                table: name.clone(),
                terminal,
                covered_volts: axis.range(),
                volts,
            })
        };
        let (gate, up) = locate("Vgs", gates, bias.gate_volts)?;
        let (drain, across) = locate("Vds", drains, bias.drain_volts)?;
        let between = |a: f64, b: f64, share: f64| a + (b - a) * share;
        let [below, above] = [gate, gate + 1].map(|gate| {
            let at = gate * drains.0.len() + drain;
            between(ln_amps[at], ln_amps[at + 1], across)
        });
        Ok(Wide::from(between(below, above, up)).exp())
    }
}

impl fmt::Debug for IvTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IvTable")
            .field("name", &self.0.name)
            .field("kelvin", &self.0.kelvin)
            .field("gate_volts", &self.gate_volts())
            .field("drain_volts", &self.drain_volts())
            .finish_non_exhaustive()
    }
}
