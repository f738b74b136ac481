//! Best and worst cases for a gate error that is only known to lie in an interval.

use std::ops::RangeInclusive;

use markov_core::{Chance, Number, Scalar, Stage, Wide};

use crate::probability::Probability;
use crate::search::golden_section;
use crate::unit::GATE_ERROR;
use crate::{Error, Measure, Unit};

/// Intervals of the scan for one common gate error.
const SCAN: usize = 32;
/// Steps of golden-section search. They shrink the bracket to `1e-7` of its width, where a smooth
/// extreme is flat to rounding.
const REFINEMENTS: usize = 34;

/// The range of a measure. Which end is the worst case depends on the measure.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Extremes<V> {
    /// The lowest that it can be.
    pub least: V,
    /// The highest that it can be.
    pub greatest: V,
}

/// A value of a measure, and a gate error that gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Extreme {
    /// The value of the measure.
    pub value: Wide,
    /// The gate error.
    pub gate_error: Wide,
}

impl Unit {
    /// The range of a measure when all gates share one unknown gate error.
    ///
    /// A measure need not be monotone in the error, so 33 errors across the interval are tried and
    /// the extremes among them refined. Both values are attained. A narrower spike could be
    /// missed; [`extremes_gate_by_gate`](Self::extremes_gate_by_gate) bounds even that.
    ///
    /// # Complexity
    /// Up to about 100 [outputs](Self::output).
    ///
    /// # Errors
    /// [`Error::ReversedInterval`], and those of [`with_gate_error`](Self::with_gate_error) and
    /// [`output`](Self::output).
    ///
    /// # Example
    /// ```
    /// use multiplex_dtmc::{Input, Measure, Unit};
    ///
    /// let unit = Unit::nand(100, 1)?.with_gate_error(0.01)?.with_input(Input::independent(0.95)?)?;
    /// let range = unit.extremes_common(0.001..=0.02, Measure::WrongShare)?;
    /// assert!(range.least.gate_error < range.greatest.gate_error);
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    pub fn extremes_common(
        &self,
        gate_errors: RangeInclusive<impl Number<Wide>>,
        measure: Measure,
    ) -> Result<Extremes<Extreme>, Error> {
        self.scan_common(self.interval(of_numbers(gate_errors)?)?, measure)
    }

    /// As [`extremes_common`](Self::extremes_common), for a gate that is down with a chance from
    /// the first to the second.
    ///
    /// # Errors
    /// As for `extremes_common`.
    pub fn extremes_common_between(
        &self,
        gates: [Chance; 2],
        measure: Measure,
    ) -> Result<Extremes<Extreme>, Error> {
        self.scan_common(self.interval(of_chances(gates)?)?, measure)
    }

    /// As [`extremes_gate_by_gate`](Self::extremes_gate_by_gate), for a gate that is down with a
    /// chance from the first to the second.
    ///
    /// # Errors
    /// As for `extremes_gate_by_gate`.
    pub fn extremes_gate_by_gate_between(
        &self,
        gates: [Chance; 2],
        measure: Measure,
    ) -> Result<Extremes<Wide>, Error> {
        self.choose_gate_by_gate(self.interval(of_chances(gates)?)?, measure)
    }

    fn scan_common(
        &self,
        ends: [Probability<Wide>; 2],
        measure: Measure,
    ) -> Result<Extremes<Extreme>, Error> {
        let [low, high] = ends.map(|end| end.bit(&Wide::ZERO));
        let tracker = self.options.monitor.start(Stage::Search, SCAN as u64 + 1)?;
        let quiet = self.without_monitor();
        let at = |position: f64| {
            // Chebyshev spacing, which is densest near the ends.
            let share = (1.0 - (position / SCAN as f64 * std::f64::consts::PI).cos()) / 2.0;
            // The error and its complement are each interpolated, and kept between their ends.
            let error = [0, 1].map(|side| {
                let (from, to) = (low[side], high[side]);
                (from * (1.0 - share) + to * share).max(from.min(to)).min(from.max(to))
            });
            let unit = Self { gate_error: Probability::from_bit(error), ..quiet.clone() };
            let (value, gate_error) = (unit.output()?.measure(measure), error[1]);
            tracker.poll()?;
            Ok::<_, Error>(Extreme { value, gate_error })
        };
        let mut scan = Vec::new();
        for position in 0..=SCAN {
            scan.push(at(position as f64)?);
            tracker.advance(1)?;
        }
        // The greatest value for a sign of 1, and the least for -1.
        let extreme = |sign: f64| {
            let height = |point: &Extreme| point.value * sign;
            let best = (0..=SCAN)
                .max_by(|&a, &b| height(&scan[a]).total_cmp(&height(&scan[b])))
                .unwrap_or(0);
            if best == 0 || best == SCAN {
                return Ok(scan[best]);
            }
            let bracket = (best as f64 - 1.0, best as f64 + 1.0);
            let (position, _) =
                golden_section(bracket, REFINEMENTS, |x| at(x).map(|point| height(&point)))?;
            let refined = at(position)?;
            Ok::<_, Error>(if height(&refined) > height(&scan[best]) {
                refined
            } else {
                scan[best]
            })
        };
        Ok(Extremes { least: extreme(-1.0)?, greatest: extreme(1.0)? })
    }
}

impl<T: Scalar> Unit<T> {
    /// The exact range of a measure when each gate's error is chosen anew, knowing its inputs and
    /// all that came before: the Markov decision process of Norman et al.
    ///
    /// # Complexity
    /// Two outputs of the unit. A layer is monotone, so the extreme choice is plain: the largest
    /// error where a flip pushes the output the wanted way, the smallest elsewhere.
    ///
    /// That fails for [`Measure::Undecided`], and if an error or the wire noise can pass ½. The
    /// process is then solved state by state, as large as the [`gate_chain`](Self::gate_chain).
    ///
    /// # Errors
    /// [`Error::ReversedInterval`], and those of [`with_gate_error`](Self::with_gate_error) and
    /// [`output`](Self::output).
    ///
    /// # Example
    /// ```
    /// use multiplex_dtmc::{Input, Level, Measure, Unit};
    ///
    /// let unit = Unit::nand(20, 1)?.with_input(Input::independent(0.9)?)?;
    /// let right = unit.extremes_gate_by_gate(0.01..=0.02, Measure::Right(Level::at_most(0.1)?))?;
    /// assert_eq!(format!("{:.9e} {:.9e}", right.least, right.greatest), "5.145761118e-1 6.577002655e-1");
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    pub fn extremes_gate_by_gate(
        &self,
        gate_errors: RangeInclusive<impl Number<T>>,
        measure: Measure,
    ) -> Result<Extremes<T>, Error> {
        self.choose_gate_by_gate(self.interval(of_numbers(gate_errors)?)?, measure)
    }

    fn choose_gate_by_gate(
        &self,
        [low, high]: [Probability<T>; 2],
        measure: Measure,
    ) -> Result<Extremes<T>, Error> {
        // The ends may carry more precision than the unit has.
        let unit = Self { gate_error: high.clone(), ..self.clone() };
        let is_monotone =
            unit.own_faults().slope().is_rate() && unit.wire_channel().slope().is_rate();
        let Some(rises) = measure.rises().filter(|_| is_monotone) else {
            let [least, greatest] = unit.solve_decision_process([&low, &high], measure)?;
            return Ok(Extremes { least, greatest });
        };
        // A hostile choice pushes every layer away from its value, and a friendly one towards it.
        let extreme = |is_hostile: bool| {
            let faults = |layer: usize| {
                let favours_one = unit.value_after(layer) != is_hostile;
                unit.faults(if favours_one { [&high, &low] } else { [&low, &high] })
            };
            unit.propagate(&faults, &mut |_, _| {}).map(|law| law.measure(measure))
        };
        Ok(Extremes { least: extreme(!rises)?, greatest: extreme(rises)? })
    }

    /// Checks the ends of an interval against each other, and against the chances of sticking.
    fn interval(&self, [low, high]: [Probability<T>; 2]) -> Result<[Probability<T>; 2], Error> {
        for end in [&low, &high] {
            Self { gate_error: end.clone(), ..self.clone() }.with_exclusive_faults()?;
        }
        if low.is_above(&high) {
            let (from, to) = (low.value().to_wide(), high.value().to_wide());
            return Err(Error::ReversedInterval { from, to });
        }
        Ok([low, high])
    }
}

fn of_numbers<T: Scalar>(
    errors: RangeInclusive<impl Number<T>>,
) -> Result<[Probability<T>; 2], Error> {
    let (low, high) = errors.into_inner();
    let [low, high] = [low, high].map(|end| Probability::new(GATE_ERROR, end.into_scalar()));
    Ok([low?, high?])
}

fn of_chances(gates: [Chance; 2]) -> Result<[Probability<Wide>; 2], Error> {
    let [low, high] = gates.map(|gate| Probability::down(GATE_ERROR, gate));
    Ok([low?, high?])
}

markov_core::display_fields!(Extreme: value, gate_error);

markov_core::display_fields!(Extremes<Wide>: least, greatest);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Gate, Input, Level, Pairing};

    #[test]
    fn the_monotone_policy_is_the_optimum_of_the_decision_process() {
        let level = Level::at_most(0.2).unwrap();
        let [low, high] = [0.01, 0.2].map(Wide::from);
        for case in 0..16 {
            let gate = [Gate::Nand, Gate::Majority][case & 1];
            let pairing = [Pairing::Permutation, Pairing::Replacement][case >> 1 & 1];
            let inputs = [
                Input::count([1, 4][case >> 2 & 1]),
                Input::independent(0.8).unwrap(),
                Input::count(2),
            ];
            let unit: Unit = Unit::new(gate, 5, 2).unwrap().with_pairing(pairing);
            let unit = unit.with_inputs(inputs.into_iter().take(gate.inputs())).unwrap();
            let unit = unit
                .with_stuck_at(0.03, 0.0)
                .unwrap()
                .with_wire_noise([0.0, 0.1][case >> 3])
                .unwrap();
            for measure in [Measure::Right(level), Measure::Wrong(level), Measure::WrongShare] {
                let quick = unit.extremes_gate_by_gate(low..=high, measure).unwrap();
                let [least, greatest] = unit
                    .solve_decision_process([low, high].map(Probability::Of).each_ref(), measure)
                    .unwrap();
                assert!(quick.least.relative_error(least) < 1e-13, "{case} {measure:?}");
                assert!(quick.greatest.relative_error(greatest) < 1e-13, "{case} {measure:?}");
            }
        }
    }
}
