//! Readings on a full grid of voltages, counted in the direction that turns the device on.

use std::ops::RangeInclusive;

use markov_core::Wide;
use markov_core::text::{ReadError, ReadErrorKind};

use super::{IvPolarity, IvReport, IvWarning};

/// Voltages this close are one. A simulator's sweep drifts by less, and no table is that fine.
const SAME_VOLTS: f64 = 1e-8;
/// Beyond this, the numbers are in another unit or another column.
const MOST_VOLTS: f64 = 20.0;
/// A current this far below that at the next drain voltage is zero but for leakage.
const VANISHING_SHARE: f64 = 0.01;

/// One row, in volts and amperes.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub line: usize,
    pub gate: f64,
    pub drain: f64,
    pub amps: Wide,
}

/// Rising voltages.
pub(super) struct Axis(pub Vec<f64>);

/// One reading for each pair of voltages. There are at least two gate voltages, and two positive
/// drain voltages at which all currents are positive.
pub(super) struct Grid {
    pub gates: Axis,
    pub drains: Axis,
    /// Gate by gate.
    readings: Vec<Reading>,
}

impl Reading {
    pub fn is_biased(&self) -> bool {
        self.drain.abs() > SAME_VOLTS
    }

    pub fn fault(&self, name: &str, message: String) -> ReadError {
        ReadError::new(name, Some(self.line), ReadErrorKind::Value, message)
    }
}

impl Grid {
    /// Arranges the readings of the table `name`, and reports their polarity.
    pub fn new(
        name: &str,
        mut readings: Vec<Reading>,
        report: &mut IvReport,
    ) -> Result<Self, ReadError> {
        check_ranges(name, &readings)?;
        if report.polarity == IvPolarity::Positive
            && let Some(volts) = raised_source(&readings)
        {
            for reading in &mut readings {
                (reading.gate, reading.drain) = (reading.gate - volts, reading.drain - volts);
            }
            report.polarity = IvPolarity::SourceAt(volts);
            report.warnings.push(IvWarning::AssumedSource { volts });
        }
        let sign = orient(name, &mut readings)?;
        if sign > 0.0 {
            report.polarity = IvPolarity::Positive;
        } else if report.polarity == IvPolarity::Positive {
            report.polarity = IvPolarity::Negative;
        }
        let gates = Axis::new(readings.iter().map(|reading| reading.gate));
        let drains = Axis::new(readings.iter().map(|reading| reading.drain));
        arrange(name, &mut readings, &gates, &drains, sign)?;
        Ok(Self { gates, drains, readings })
    }

    /// The readings at one gate voltage, by rising drain voltage.
    pub fn row(&self, gate: usize) -> &[Reading] {
        &self.readings[gate * self.drains.0.len()..][..self.drains.0.len()]
    }

    /// The place in a row of the first drain voltage above zero.
    pub fn first_biased(&self) -> usize {
        usize::from(self.drains.0[0] == 0.0)
    }
}

fn check_ranges(name: &str, readings: &[Reading]) -> Result<(), ReadError> {
    for reading @ Reading { gate, drain, amps, .. } in readings {
        if !(gate.abs() <= MOST_VOLTS && drain.abs() <= MOST_VOLTS && amps.is_finite()) {
            let message = format!(
                "Vgs = {gate} V, Vds = {drain} V, Id = {amps} A cannot be right; give any other unit in a heading, as in `Vgs (mV)`"
            );
            return Err(reading.fault(name, message));
        }
    }
    Ok(())
}

/// The voltage of the source, if these are the node voltages of a p-channel device.
///
/// Such a device conducts most with its gate and drain lowest, and not at all with its drain at the
/// source, which is the highest voltage.
fn raised_source(readings: &[Reading]) -> Option<f64> {
    let lowest_gate = readings.iter().map(|reading| reading.gate).min_by(f64::total_cmp)?;
    let mut row: Vec<&Reading> =
        readings.iter().filter(|reading| reading.gate <= lowest_gate + SAME_VOLTS).collect();
    row.sort_by(|a, b| a.drain.total_cmp(&b.drain));
    let [lowest, .., next, highest] = row[..] else { return None };
    let greatest = readings.iter().map(|reading| reading.amps.abs()).fold(Wide::ZERO, Wide::max);
    let is_raised = highest.drain > SAME_VOLTS
        && highest.amps.abs() < next.amps.abs() * VANISHING_SHARE
        && lowest.amps.abs() > greatest * 0.5;
    is_raised.then(|| tidy(highest.drain))
}

/// Makes the drain voltages and the currents positive. Returns the sign that the voltages had.
fn orient(name: &str, readings: &mut [Reading]) -> Result<f64, ReadError> {
    let volts_sign = majority_sign(readings, |reading| reading.drain < 0.0);
    let amps_sign = majority_sign(readings, |reading| reading.amps < Wide::ZERO);
    for reading in readings {
        let Reading { gate, drain, amps, .. } = *reading;
        if drain * volts_sign < -SAME_VOLTS {
            let message = format!("Vds is {drain} V, but has the other sign in most rows");
            return Err(reading.fault(name, message));
        }
        if reading.is_biased() && amps * amps_sign <= Wide::ZERO {
            let message = format!(
                "Id is {amps} A at Vds = {drain} V, but must not be zero or change sign; is it below \
                 the noise, was an offset subtracted, is the source not at 0 V, or are the columns \
                 out of order?"
            );
            return Err(reading.fault(name, message));
        }
        reading.gate = gate * volts_sign;
        reading.drain = drain * volts_sign;
        reading.amps = amps.abs();
    }
    Ok(volts_sign)
}

/// -1 if most readings with a drain voltage are negative, or else 1.
fn majority_sign(readings: &[Reading], is_negative: fn(&Reading) -> bool) -> f64 {
    let biased = readings.iter().filter(|reading| reading.is_biased());
    let negative = biased.clone().filter(|reading| is_negative(reading)).count();
    if 2 * negative > biased.count() { -1.0 } else { 1.0 }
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
            "the table has {found} values of Vgs and {biased} of Vds besides 0, but needs at least 2 of each; are Vgs, Vds and Id in other columns?"
        ));
    }
    let place = |reading: &Reading| (gates.index(reading.gate), drains.index(reading.drain));
    // Messages quote voltages with the file's sign. Adding 0 turns -0 into 0.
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

/// Rounding to picovolts undoes the drift of a sweep in the figures that messages quote.
fn tidy(volts: f64) -> f64 {
    if volts.abs() <= SAME_VOLTS { 0.0 } else { (volts * 1e12).round() / 1e12 }
}

impl Axis {
    fn new(volts: impl Iterator<Item = f64>) -> Self {
        let mut volts: Vec<f64> = volts.map(tidy).collect();
        volts.sort_unstable_by(f64::total_cmp);
        // Levels stay over 3 tolerances apart, so that `index` can allow 2 for a voltage that was
        // rounded up.
        volts.dedup_by(|later, kept| *later - *kept <= 3.0 * SAME_VOLTS);
        Self(volts)
    }

    pub fn range(&self) -> RangeInclusive<f64> {
        self.0[0]..=self.0[self.0.len() - 1]
    }

    /// The index of one of the voltages that it was made from.
    fn index(&self, volts: f64) -> usize {
        self.0.partition_point(|&level| level <= volts + 2.0 * SAME_VOLTS) - 1
    }

    /// The interval that holds a voltage, and how far along it that lies.
    #[inline]
    pub fn locate(&self, volts: f64) -> Option<(usize, f64)> {
        let (low, high) = self.range().into_inner();
        (low - SAME_VOLTS..=high + SAME_VOLTS).contains(&volts).then(|| {
            let index = self.0[1..self.0.len() - 1].partition_point(|&level| level <= volts);
            (index, ((volts - self.0[index]) / (self.0[index + 1] - self.0[index])).clamp(0.0, 1.0))
        })
    }
}
