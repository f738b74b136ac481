//! The integral of a reliability over time.

use markov_core::Wide;
use rayon::prelude::*;

use crate::{Chance, Error, Molecule};

const MOST_POINTS: usize = 200_000;
/// The first `u`, where the time is below `1e-25` of the mean time to the first failure of a
/// switch.
const START: f64 = -4.0;
const FIRST_STEP: f64 = 0.5;
/// The grid ends where the reliability falls below this.
const NEGLIGIBLE: f64 = 1e-20;
/// Halving the step squares the error, so agreement to this leaves only rounding.
const AGREEMENT: f64 = 1e-9;

/// Integrates `reliability`, which is coherent in its switches, as they fail for good.
///
/// The trapezoid rule converges geometrically after `t = exp(u - exp(-u))`, a double-exponential
/// substitution that suits any spread of the rates.
///
/// A coherent system of exponential lives does not rise again, so the sum may stop
/// once the reliability is negligible. At most `at_once` points are evaluated together.
pub(crate) fn mean_life(
    molecules: &[Molecule],
    at_once: usize,
    reliability: &(dyn Fn(Vec<Chance>) -> Wide + Sync),
) -> Result<Wide, Error> {
    let unrepaired =
        || molecules.iter().map(|&molecule| Molecule { repair: Wide::ZERO, ..molecule });
    if !reliability(unrepaired().map(Molecule::long_run).collect()).is_zero() {
        return Ok(Wide::INFINITY);
    } else if reliability(vec![Chance::UP; molecules.len()]).is_zero() {
        return Ok(Wide::ZERO);
    }
    let unit = molecules.iter().map(|molecule| molecule.failure).sum::<Wide>().recip();
    // The reliability at a point, and the integrand: that times `dt/du`.
    let at = |u: f64| {
        let time = unit * Wide::from(u - (-u).exp()).exp();
        let survival = reliability(unrepaired().map(|molecule| molecule.after(time)).collect());
        (survival, survival * time * (1.0 + (-u).exp()))
    };
    let (mut step, mut sum, mut points) = (FIRST_STEP, Wide::ZERO, 0);
    while points < MOST_POINTS {
        let (survival, term) = at(START + step * points as f64);
        sum += term;
        points += 1;
        if survival < Wide::from(NEGLIGIBLE) {
            break;
        }
    }
    // Each round adds the midpoints. Their sum estimates the same integral as the sum so far.
    while 2 * points <= MOST_POINTS {
        let mut between: Vec<Wide> = Vec::with_capacity(points);
        while between.len() < points {
            let batch = between.len()..points.min(between.len().saturating_add(at_once));
            between
                .par_extend(batch.into_par_iter().map(|k| at(START + step * (k as f64 + 0.5)).1));
        }
        let added: Wide = between.iter().sum();
        let is_settled = added.relative_error(sum) < AGREEMENT;
        (sum, step, points) = (sum + added, step / 2.0, 2 * points);
        if is_settled {
            return Ok(sum * step);
        }
    }
    Err(Error::Unfinished { what: "the integral of the reliability", steps: MOST_POINTS as u64 })
}
