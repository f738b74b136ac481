//! How a storage node turns electrons into volts.

use std::sync::Arc;

use markov_core::{Fingerprint, check_allocation};

use super::ELEMENTARY_CHARGE;
use crate::Error;
use crate::error::{check_finite, check_positive};

/// A storage node of a flip-flop: how many electrons take it from one rail to the other.
///
/// Values are checked when the node is used.
///
/// # Example
/// ```
/// use queue2d_mpa::Node;
///
/// assert_eq!(Node::farads(0.16e-15).swing_electrons(0.3)?, 300);
///
/// // Where the capacitance is larger, an electron moves the voltage less.
/// let junction = Node::capacitance_curve([(0.0, 0.2e-15), (0.3, 0.1e-15)]);
/// let volts = junction.levels(0.3)?;
/// assert!(volts[1] - volts[0] < volts[280] - volts[279]);
/// # Ok::<(), queue2d_mpa::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    storage: Storage,
    offset_electrons: usize,
}

#[derive(Clone, Debug, PartialEq)]
enum Storage {
    Electrons(usize),
    Farads(f64),
    Curve(Arc<[(f64, f64)]>),
}

/// A stretch of voltage over which the capacitance is linear.
struct Segment {
    volts: [f64; 2],
    farads: [f64; 2],
}

impl Node {
    /// A linear capacitor that swings by this many electrons, whatever the supply.
    pub fn electrons(electrons: usize) -> Self {
        Self { storage: Storage::Electrons(electrons), offset_electrons: 0 }
    }

    /// A linear capacitor. It swings by `C Vdd / q` electrons, rounded to a whole number.
    pub fn farads(farads: f64) -> Self {
        Self { storage: Storage::Farads(farads), offset_electrons: 0 }
    }

    /// A capacitance `dQ/dV` that depends on the node's voltage, linear between `(volts, farads)`
    /// points. Their voltages must rise, and reach from 0 to the supply.
    ///
    /// It swings by the charge between the rails, rounded to a whole number of electrons.
    pub fn capacitance_curve(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self { storage: Storage::Curve(points.into_iter().collect()), offset_electrons: 0 }
    }

    /// Sets the electrons that never leave the node, `k₀` in Jannaty et al. (2011). Default: 0.
    ///
    /// They change no rate, only the counts that
    /// [`FlipFlop::electrons_at`](crate::FlipFlop::electrons_at) and
    /// [`FlipFlop::state_with`](crate::FlipFlop::state_with) use.
    #[must_use]
    pub fn with_offset_electrons(self, offset_electrons: usize) -> Self {
        Self { offset_electrons, ..self }
    }

    /// The electrons that never leave the node.
    pub fn offset_electrons(&self) -> usize {
        self.offset_electrons
    }

    /// The electrons between the rails, `s`.
    ///
    /// # Errors
    /// [`Error::Core`] for a supply or capacitance that is not positive, a curve that
    /// does not cover the supply, or a swing of no electron or of more than a billion.
    pub fn swing_electrons(&self, supply_volts: f64) -> Result<usize, Error> {
        check_positive("the supply in volts", supply_volts)?;
        let electrons = match &self.storage {
            Storage::Electrons(electrons) => *electrons as f64,
            Storage::Farads(farads) => {
                check_positive("the node capacitance in farads", *farads)?;
                farads * supply_volts / ELEMENTARY_CHARGE
            }
            Storage::Curve(points) => {
                segments(points, supply_volts)?.iter().map(Segment::coulombs).sum::<f64>()
                    / ELEMENTARY_CHARGE
            }
        };
        if !(1.0..=1e9).contains(&electrons.round()) {
            return Err(Error::argument(
                "the number of electrons on a node",
                electrons,
                "from 1 to 1e9",
            ));
        }
        Ok(electrons.round() as usize)
    }

    /// The voltage of the node after each of `0..=s` equal steps of charge, from 0 to the supply.
    ///
    /// # Errors
    /// As for [`swing_electrons`](Self::swing_electrons), or if the system refuses the memory.
    pub fn levels(&self, supply_volts: f64) -> Result<Vec<f64>, Error> {
        self.levels_of(self.swing_electrons(supply_volts)?, supply_volts)
    }

    /// The same for a node of the same shape that swings by so many electrons.
    pub(super) fn levels_of(&self, swing: usize, supply_volts: f64) -> Result<Vec<f64>, Error> {
        check_allocation((swing as u64 + 1) * size_of::<f64>() as u64)?;
        let mut levels = Vec::with_capacity(swing + 1);
        let shares = (0..swing).map(|step| step as f64 / swing as f64);
        if let Storage::Curve(points) = &self.storage {
            let segments = segments(points, supply_volts)?;
            let total: f64 = segments.iter().map(Segment::coulombs).sum();
            // The segment that the charge has reached, and the charge that those below it hold.
            let (mut index, mut below) = (0, 0.0);
            for share in shares {
                while index + 1 < segments.len()
                    && below + segments[index].coulombs() < share * total
                {
                    below += segments[index].coulombs();
                    index += 1;
                }
                levels.push(segments[index].volts_after(share * total - below));
            }
        } else {
            levels.extend(shares.map(|share| share * supply_volts));
        }
        levels.push(supply_volts);
        Ok(levels)
    }

    /// The capacitance of a node that has been checked. Beyond its curve it stays as at the end.
    pub(super) fn farads_at(&self, volts: f64, supply_volts: f64) -> f64 {
        match &self.storage {
            Storage::Electrons(electrons) => *electrons as f64 * ELEMENTARY_CHARGE / supply_volts,
            Storage::Farads(farads) => *farads,
            Storage::Curve(points) => {
                interpolate(points, volts.clamp(points[0].0, points[points.len() - 1].0))
            }
        }
    }

    /// Adds what sets the node's levels at this supply. Its offset changes no rate.
    pub(super) fn identify(
        &self,
        supply_volts: f64,
        fingerprint: &mut Fingerprint,
    ) -> Result<(), Error> {
        let points = if let Storage::Curve(points) = &self.storage { &points[..] } else { &[] };
        fingerprint.integer(self.swing_electrons(supply_volts)? as u64);
        fingerprint.integer(points.len() as u64);
        for &(volts, farads) in points {
            fingerprint.number(volts).number(farads);
        }
        Ok(())
    }
}

/// The value at `x` of the broken line through points with rising `x`.
pub(super) fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let after = points.partition_point(|point| point.0 < x).clamp(1, points.len() - 1);
    let ((x0, y0), (x1, y1)) = (points[after - 1], points[after]);
    if x1 > x0 { y0 + (y1 - y0) * (x - x0) / (x1 - x0) } else { y0 }
}

/// Checks a curve, and cuts it to the range from 0 to the supply.
fn segments(points: &[(f64, f64)], supply_volts: f64) -> Result<Vec<Segment>, Error> {
    for &(volts, farads) in points {
        check_finite("a voltage of the capacitance curve", volts)?;
        check_positive("a capacitance of the curve in farads", farads)?;
    }
    if let Some(pair) = points.windows(2).find(|pair| pair[0].0 >= pair[1].0) {
        return Err(Error::argument(
            "a voltage of the capacitance curve",
            pair[1].0,
            "above the one before it",
        ));
    }
    let (Some(&(first, _)), Some(&(last, _))) = (points.first(), points.last()) else {
        return Err(Error::argument(
            "the number of points in the capacitance curve",
            0.0,
            "at least 2",
        ));
    };
    if first > 0.0 || last < supply_volts {
        let value = format!("{first} to {last} V with a supply of {supply_volts} V");
        return Err(Error::Core(markov_core::Error::InvalidArgument {
            name: "the range of the capacitance curve",
            value,
            requirement: "at least from 0 to the supply",
        }));
    }
    let cut = |pair: &[(f64, f64)]| {
        let ((v0, c0), (v1, c1)) = (pair[0], pair[1]);
        let volts = [v0.max(0.0), v1.min(supply_volts)];
        let farads = volts.map(|v| (c0 * (v1 - v) + c1 * (v - v0)) / (v1 - v0));
        (volts[0] < volts[1]).then_some(Segment { volts, farads })
    };
    Ok(points.windows(2).filter_map(cut).collect())
}

impl Segment {
    fn coulombs(&self) -> f64 {
        (self.volts[1] - self.volts[0]) * self.farads[0].midpoint(self.farads[1])
    }

    /// Solves `C₀ v + C' v² / 2 = coulombs`, in the form that does not cancel.
    fn volts_after(&self, coulombs: f64) -> f64 {
        let share = (coulombs / self.coulombs()).min(1.0);
        let mean = self.farads[0].midpoint(self.farads[1]);
        let [start, end] = self.farads.map(|farads| farads / mean);
        let reached = (start * start * (1.0 - share) + end * end * share).sqrt();
        self.volts[0] + (self.volts[1] - self.volts[0]) * 2.0 * share / (start + reached)
    }
}
