//! A transistor given by measured or simulated currents.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use markov_core::Wide;
use markov_core::text::{NumberTable, ReadError, ReadErrorKind, Text};

use super::iv_columns::{Reading, readings};
use super::transistor::net_share;
use super::{Bias, Transistor};
use crate::Error;
use crate::error::check_positive;

/// Voltages this close are one. A simulator's sweep drifts by less, and no table is that fine.
const SAME_VOLTS: f64 = 1e-8;
const SAME_KELVIN: f64 = 1e-6;
/// Beyond this, the numbers are in another unit or another column.
const MOST_VOLTS: f64 = 20.0;

/// A transistor given by its drain current on a grid of gate and drain voltages.
///
/// Each current is divided by `1 - exp(-Vds/U)`, which by detailed balance leaves the forward
/// flow. The logarithm of that is interpolated linearly in both voltages, so an exponential
/// device is reproduced exactly. At `Vds = 0` the net current vanishes and says nothing; there
/// the logarithm continues the line through the next two drain voltages. Nothing outside the
/// table is ever extrapolated.
///
/// # Format
/// Any [`NumberTable`] with columns `Vgs`, `Vds` and `Id`, one row for each pair of voltages, in
/// any order and with any spacing. A flip-flop needs both voltages from 0 to its supply.
///
/// - Headings such as `Vg`, `v(d)` or `Id (µA)` choose the columns and their units.
/// - Without headings there are 3 columns, or the 6 or 4 of ngspice's
///   `wrdata FILE v(g) v(d) i(vd)`, in volts and amperes.
/// - A p-channel table may have negative voltages, and any table negative currents.
///
/// # Example
/// ```
/// use queue2d_mpa::{FlipFlop, IvTable, Node};
///
/// let csv = "Vgs,Vds,Id (nA)\n\
///     0,0,0\n0,0.1,0.005\n0,0.3,0.009\n\
///     0.3,0,0\n0.3,0.1,20\n0.3,0.3,36\n";
/// let device = IvTable::parse("n.csv", csv.as_bytes(), 300.0)?;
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
}

/// Rising voltages.
struct Axis(Vec<f64>);

impl IvTable {
    /// Reads a file of currents taken at `kelvin`. The table serves at that temperature alone.
    ///
    /// # Errors
    /// [`Error::Read`] with the line or the voltages at fault; [`Error::Core`] for
    /// the temperature.
    pub fn read(path: impl AsRef<Path>, kelvin: f64) -> Result<Self, Error> {
        Self::from_text(&Text::read(path)?, kelvin)
    }

    /// Reads the bytes of a file. Errors will call it `name`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn parse(name: &str, bytes: impl Into<Vec<u8>>, kelvin: f64) -> Result<Self, Error> {
        Self::from_text(&Text::decode(name, bytes)?, kelvin)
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
        let reading = |(line, (gate, drain, amps)): (usize, (f64, f64, A))| Reading {
            line,
            gate,
            drain,
            amps: amps.into(),
        };
        Self::new(name, (1..).zip(points).map(reading).collect(), kelvin)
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

    fn from_text(text: &Text, kelvin: f64) -> Result<Self, Error> {
        Self::new(text.name(), readings(text, &NumberTable::parse(text)?)?, kelvin)
    }

    fn new(name: &str, mut readings: Vec<Reading>, kelvin: f64) -> Result<Self, Error> {
        check_positive("the table's temperature in kelvin", kelvin)?;
        let sign = orient(name, &mut readings)?;
        let gates = Axis::new(readings.iter().map(|reading| reading.gate));
        let drains = Axis::new(readings.iter().map(|reading| reading.drain));
        arrange(name, &mut readings, &gates, &drains, sign)?;
        let mut ln_amps = Vec::with_capacity(readings.len());
        for row in readings.chunks(drains.0.len()) {
            ln_amps.extend(forward_logarithms(name, row, &drains.0, kelvin)?);
        }
        Ok(Self(Arc::new(Contents { name: name.into(), kelvin, gates, drains, ln_amps })))
    }
}

/// Makes the drain voltages and the currents positive. Returns the sign that the voltages had.
fn orient(name: &str, readings: &mut [Reading]) -> Result<f64, ReadError> {
    let fault = |reading: &Reading, message: String| {
        ReadError::new(name, Some(reading.line), ReadErrorKind::Value, message)
    };
    let biased = || readings.iter().filter(|reading| reading.drain.abs() > SAME_VOLTS);
    let majority = |negative: fn(&&Reading) -> bool| {
        if 2 * biased().filter(negative).count() > biased().count() { -1.0 } else { 1.0 }
    };
    let (volts_sign, amps_sign) =
        (majority(|reading| reading.drain < 0.0), majority(|reading| reading.amps < Wide::ZERO));
    for reading in readings {
        let Reading { gate, drain, amps, .. } = *reading;
        if !(gate.abs() <= MOST_VOLTS && drain.abs() <= MOST_VOLTS && amps.is_finite()) {
            let message = format!(
                "Vgs = {gate} V, Vds = {drain} V, Id = {amps} A cannot be right; give any other unit in a heading, as in `Vgs (mV)`"
            );
            return Err(fault(reading, message));
        }
        if drain * volts_sign < -SAME_VOLTS {
            return Err(fault(
                reading,
                format!("Vds is {drain} V, but has the other sign in most rows"),
            ));
        }
        if drain.abs() > SAME_VOLTS && amps * amps_sign <= Wide::ZERO {
            let message = format!(
                "Id is {amps} A at Vds = {drain} V, but must not be zero or change sign; is it below the noise, or are the columns out of order?"
            );
            return Err(fault(reading, message));
        }
        (reading.gate, reading.drain, reading.amps) =
            (gate * volts_sign, drain * volts_sign, amps.abs());
    }
    Ok(volts_sign)
}

/// Sorts the readings gate by gate, and checks that they fill the grid once.
fn arrange(
    name: &str,
    readings: &mut [Reading],
    gates: &Axis,
    drains: &Axis,
    sign: f64,
) -> Result<(), ReadError> {
    let missing =
        |message: String| Err(ReadError::new(name, None, ReadErrorKind::Missing, message));
    let biased = drains.0.iter().filter(|&&volts| volts > 0.0).count();
    if gates.0.len() < 2 || biased < 2 {
        let found = gates.0.len();
        return missing(format!(
            "the table has {found} values of Vgs and {biased} of Vds besides 0, but needs at least 2 of each"
        ));
    }
    let place = |reading: &Reading| (gates.index(reading.gate), drains.index(reading.drain));
    let describe = |(gate, drain): (usize, usize)| {
        format!("Vgs = {} V, Vds = {} V", sign * gates.0[gate] + 0.0, sign * drains.0[drain] + 0.0)
    };
    readings.sort_by_cached_key(place);
    if let Some(pair) = readings.windows(2).find(|pair| place(&pair[0]) == place(&pair[1])) {
        let message = format!("{} is already on line {}", describe(place(&pair[0])), pair[0].line);
        return Err(ReadError::new(name, Some(pair[1].line), ReadErrorKind::Repeated, message));
    }
    let mut places = readings.iter().map(place);
    let mut grid =
        (0..gates.0.len()).flat_map(|gate| (0..drains.0.len()).map(move |drain| (gate, drain)));
    let Some(gap) = grid.find(|&expected| places.next() != Some(expected)) else { return Ok(()) };
    // A mistyped voltage opens a whole line of gaps; the row that has it is the one to name.
    let alone = |side: fn((usize, usize)) -> usize| {
        let mut sharing = readings.iter().filter(|reading| side(place(reading)) == side(gap));
        sharing.next().filter(|_| sharing.next().is_none())
    };
    let hint = alone(|place| place.0)
        .or(alone(|place| place.1))
        .map_or(String::new(), |odd| format!("; only line {} has such a voltage", odd.line));
    missing(format!("there is no row for {}{hint}", describe(gap)))
}

/// The logarithms of the forward currents at one gate voltage.
fn forward_logarithms(
    name: &str,
    row: &[Reading],
    drains: &[f64],
    kelvin: f64,
) -> Result<Vec<f64>, ReadError> {
    let forward = |(reading, &drain): (&Reading, &f64)| {
        (reading.amps / net_share(Bias::new(reading.gate, drain, kelvin))).ln()
    };
    let mut logarithms: Vec<f64> = row.iter().zip(drains).map(forward).collect();
    if drains[0] == 0.0 {
        if row[0].amps > row[1].amps * 0.2 {
            let message = format!(
                "Id is {} A at Vds = 0, where it must vanish; are the columns out of order?",
                row[0].amps
            );
            return Err(ReadError::new(name, Some(row[0].line), ReadErrorKind::Value, message));
        }
        logarithms[0] =
            logarithms[1] - (logarithms[2] - logarithms[1]) * drains[1] / (drains[2] - drains[1]);
    }
    Ok(logarithms)
}

impl Axis {
    fn new(volts: impl Iterator<Item = f64>) -> Self {
        // Rounding to picovolts undoes the drift of a sweep in the figures that errors quote.
        let tidy = |volts: f64| {
            if volts.abs() <= SAME_VOLTS { 0.0 } else { (volts * 1e12).round() / 1e12 }
        };
        let mut volts: Vec<f64> = volts.map(tidy).collect();
        volts.sort_unstable_by(f64::total_cmp);
        volts.dedup_by(|later, kept| *later - *kept <= 3.0 * SAME_VOLTS);
        Self(volts)
    }

    fn range(&self) -> RangeInclusive<f64> {
        self.0[0]..=self.0[self.0.len() - 1]
    }

    /// The index of one of the voltages that it was made from.
    fn index(&self, volts: f64) -> usize {
        self.0.partition_point(|&level| level <= volts + 2.0 * SAME_VOLTS) - 1
    }

    /// The interval that holds a voltage, and how far along it that lies.
    #[inline]
    fn locate(&self, volts: f64) -> Option<(usize, f64)> {
        let (low, high) = self.range().into_inner();
        (low - SAME_VOLTS..=high + SAME_VOLTS).contains(&volts).then(|| {
            let index = self.0[1..self.0.len() - 1].partition_point(|&level| level <= volts);
            (index, ((volts - self.0[index]) / (self.0[index + 1] - self.0[index])).clamp(0.0, 1.0))
        })
    }
}

impl Transistor for IvTable {
    fn forward_amps(&self, bias: Bias) -> Result<Wide, Error> {
        bias.check()?;
        let Contents { name, kelvin, gates, drains, ln_amps } = &*self.0;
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
