//! The flip-flops of a chip whose thresholds vary, and the supplies that they ask for.
//!
//! A cell's upset rate changes by decades for each standard deviation, so a chip fails by its worst
//! cell. If `N` cells may lose a share `δ` of the chips, that cell lies `β` standard deviations
//! out, where `2 N Q(β) = δ`: one tail for each stored value. Its direction among the four
//! thresholds is the one in which a cell is worst at that distance. This is the first-order
//! reliability method (Hasofer and Lind 1974).

use std::ops::RangeInclusive;

use markov_core::Wide;
use markov_core::laws::normal_tail;
use markov_core::number::Bracket;
use queue2d_mpa::{FlipFlop, Retention};

use crate::limit::{RESOLUTION_VOLTS, lowest_supply};
use crate::{Design, Error, Limit};

/// Shifts of the thresholds of N1, P1, N2 and P2, of length 1.
type Direction = [f64; 4];

/// The mismatch that weakens each of the two values most, if all transistors count alike.
const MISMATCHES: [Direction; 2] = [[0.5, -0.5, -0.5, 0.5], [-0.5, 0.5, 0.5, -0.5]];
/// The step of the differences that give a gradient.
const NUDGE_VOLTS: f64 = 1e-3;
/// The times that a direction is turned to the gradient.
const TURNS: usize = 2;
/// How closely the supply is located at which the direction is sought.
const ROUGH_VOLTS: f64 = 5e-3;
/// The steps of the integral over the cells that are better than the worst.
const STEPS: usize = 200;

/// The cells of a chip at one temperature.
#[derive(Clone, Debug)]
pub(crate) struct Cells {
    nominal: FlipFlop,
    count: usize,
    /// How far out the worst is, in standard deviations and in volts.
    deviations: f64,
    distance_volts: f64,
    /// That of the worst for thermal upsets, as far as it is known.
    direction: Direction,
}

impl Cells {
    pub fn new(design: &Design, kelvin: f64, count: usize) -> Self {
        let deviations = deviations_of((1.0 - design.chip_yield) / (2.0 * count as f64));
        let nominal = design.cell.clone().with_kelvin(kelvin);
        Self {
            nominal,
            count,
            deviations,
            distance_volts: deviations * design.sigma_volts,
            direction: MISMATCHES[0],
        }
    }

    /// The lowest supply at which the worst cell is bistable.
    pub fn bistable_supply(&self, volts: RangeInclusive<f64>) -> Result<Option<f64>, Error> {
        let onset = |shifts: [f64; 4]| {
            let margin =
                |volts: f64| Ok(self.cell(shifts, volts).stable_volts()?.len() as f64 - 1.5);
            Ok(lowest_supply(volts.clone(), RESOLUTION_VOLTS, &margin)?
                .map_or(f64::INFINITY, |found| found.high))
        };
        let (_, highest) = self.worst(&onset)?;
        Ok(Some(highest).filter(|volts| volts.is_finite()))
    }

    /// The lowest supply at which the chip's cells have at most this mean rate of upsets a second,
    /// and what sets it. The range must start where they are bistable.
    pub fn thermal_supply(
        &mut self,
        allowed: Wide,
        volts: RangeInclusive<f64>,
    ) -> Result<Option<(f64, Limit)>, Error> {
        let (mut lowest, highest) = volts.into_inner();
        if self.distance_volts > 0.0 {
            self.find_direction(lowest)?;
            let Some(rough) = self.search(allowed, lowest..=highest, ROUGH_VOLTS)? else {
                return Ok(None);
            };
            self.find_direction(rough.high)?;
            lowest = rough.low;
        }
        // A node must also have the electrons to tell the two values apart.
        let limit = |found: Bracket| {
            if found.low_value.is_finite() { Limit::Thermal } else { Limit::Bistability }
        };
        Ok(self
            .search(allowed, lowest..=highest, RESOLUTION_VOLTS)?
            .map(|found| (found.high, limit(found))))
    }

    /// The mean upsets a second of the cells of the worst chip that counts as good: those of its
    /// worst cell, spread over all, and the mean over the cells that are better.
    pub fn upset_rate(&self, volts: f64) -> Result<Wide, Error> {
        let rate =
            |share: f64| Ok::<_, Error>(self.retention(share, volts)?.mean_seconds().recip());
        let worst = rate(1.0)?;
        if self.distance_volts == 0.0 || !worst.is_finite() {
            return Ok(worst);
        }
        // The logarithm of the rate is close to a parabola along the direction.
        let [nominal, halfway, last] = [rate(0.0)?, rate(0.5)?, worst].map(Wide::ln);
        if !(nominal + halfway).is_finite() {
            return Ok(Wide::INFINITY);
        }
        let (mut mean, mut mass) = (Wide::ZERO, 0.0);
        for x in (0..STEPS).map(|step| (step as f64 + 0.5) / STEPS as f64) {
            let ln_rate = nominal
                + x * (last - nominal)
                + 2.0 * x * (x - 1.0) * (nominal + last - 2.0 * halfway);
            let density = (-(x * self.deviations).powi(2) / 2.0).exp();
            mean += Wide::from(ln_rate).exp() * density;
            mass += density;
        }
        let (mean, count) = (mean / mass, self.count as f64);
        Ok((worst + mean * (count - 1.0)) / count)
    }

    /// That of the cell which lies this share of the way to the worst.
    pub fn retention(&self, share: f64, volts: f64) -> Result<Retention, Error> {
        let shifts = self.direction.map(|part| part * share * self.distance_volts);
        Ok(self.cell(shifts, volts).estimate_retention()?)
    }

    fn search(
        &self,
        allowed: Wide,
        volts: RangeInclusive<f64>,
        resolution: f64,
    ) -> Result<Option<Bracket>, Error> {
        lowest_supply(volts, resolution, &|volts| Ok((allowed / self.upset_rate(volts)?).ln()))
    }

    fn find_direction(&mut self, volts: f64) -> Result<(), Error> {
        let ln_rate =
            |shifts| Ok(-self.cell(shifts, volts).estimate_retention()?.mean_seconds().ln());
        self.direction = self.worst(&ln_rate)?.0;
        Ok(())
    }

    /// The direction in which a function of the shifts is largest at the worst cell's distance, and
    /// its value there. At such a point the gradient has that direction.
    fn worst(
        &self,
        badness: &dyn Fn([f64; 4]) -> Result<f64, Error>,
    ) -> Result<(Direction, f64), Error> {
        let shifts = |direction: Direction| direction.map(|part| part * self.distance_volts);
        let mut best = (MISMATCHES[0], badness(shifts(MISMATCHES[0]))?);
        if self.distance_volts == 0.0 {
            return Ok(best);
        }
        let other = (MISMATCHES[1], badness(shifts(MISMATCHES[1]))?);
        if other.1 > best.1 {
            best = other;
        }
        for _ in 0..TURNS {
            let mut gradient = [0.0; 4];
            for (k, slope) in gradient.iter_mut().enumerate() {
                // The step goes inward, where the cell is sure to be bistable.
                let (mut nudged, step) = (shifts(best.0), -NUDGE_VOLTS.copysign(best.0[k]));
                nudged[k] += step;
                *slope = (badness(nudged)? - best.1) / step;
            }
            let length = gradient.iter().map(|slope| slope * slope).sum::<f64>().sqrt();
            if !length.is_normal() {
                break;
            }
            let turned = gradient.map(|slope| slope / length);
            let value = badness(shifts(turned))?;
            if value <= best.1 {
                break;
            }
            best = (turned, value);
        }
        Ok(best)
    }

    fn cell(&self, shifts: [f64; 4], volts: f64) -> FlipFlop {
        let own = self.nominal.threshold_shifts();
        let shifts = std::array::from_fn(|k| own[k] + shifts[k]);
        self.nominal.clone().with_threshold_shifts(shifts).with_supply_volts(volts)
    }
}

/// The standard deviations beyond which a normal distribution has this tail, which is below a half.
fn deviations_of(tail: f64) -> f64 {
    let margin = |deviations: f64| {
        Ok::<_, std::convert::Infallible>(tail.ln() - normal_tail(deviations).ln())
    };
    let (Ok(low_value), Ok(high_value)) = (margin(0.0), margin(40.0));
    let Ok(found) = Bracket { low: 0.0, high: 40.0, low_value, high_value }.narrow(1e-9, margin);
    found.high
}
