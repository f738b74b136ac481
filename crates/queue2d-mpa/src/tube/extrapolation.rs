//! The time of a cell that is too large for a tube, from those of smaller ones.
//!
//! By the Eyring–Kramers law, `ln T = a s + b ln s + c + o(1)` for `s` electrons.

use markov_core::Wide;

use crate::Error;

/// The time at these `swings` and its relative error, from the `seconds` at four or more `sizes`,
/// of which the last has this `error`.
pub(super) fn extrapolate(
    sizes: &[[usize; 2]],
    seconds: &[Wide],
    error: f64,
    swings: [usize; 2],
) -> Result<(Wide, f64), Error> {
    let electrons = |[a, b]: [usize; 2]| (a + b) as f64;
    let points: Vec<_> =
        sizes.iter().zip(seconds).map(|(&size, time)| (electrons(size), time.ln())).collect();
    let (&[.., first, second, third, last], Some(&largest)) = (&points[..], sizes.last()) else {
        return Err(Error::NotBistable);
    };
    let (wanted, leverage) = (electrons(swings), electrons(swings) / last.0);
    let ln_seconds = fit([second, third, last], wanted);

    // What the law leaves out is smaller by the ratio of the sizes in the later fit, at the least.
    let of_law = (ln_seconds - fit([first, second, third], wanted)).abs() * third.0 / last.0;
    // Rounding the smaller swings changes the ratio of two unequal nodes.
    let share = |[a, b]: [usize; 2]| a as f64 / (a + b) as f64;
    let skew = [largest, sizes[sizes.len() - 2]].map(|size| (share(size) - share(swings)).abs());
    let of_rounding = 4.0 * ln_seconds.abs() * skew[0].max(skew[1] * third.0 / last.0);
    let ln_error = of_law + of_rounding + 2.0 * leverage * error;
    if !ln_error.is_finite() {
        let requirement = "at most 16,000 for a cell that is so nearly monostable";
        return Err(Error::argument(
            "the number of electrons on a node",
            swings[0].max(swings[1]) as f64,
            requirement,
        ));
    }
    Ok((Wide::from(ln_seconds).exp(), ln_error.exp_m1().min(f64::MAX)))
}

/// The value at `s` of the curve `a s + b ln s + c` through three points.
fn fit([first, second, third]: [(f64, f64); 3], s: f64) -> f64 {
    // Differences from the third point drop `c`, and Cramer's rule gives the others.
    let [(s1, l1, y1), (s2, l2, y2)] =
        [first, second].map(|(s, y)| (s - third.0, (s / third.0).ln(), y - third.1));
    let determinant = s1 * l2 - s2 * l1;
    let (a, b) = ((y1 * l2 - y2 * l1) / determinant, (s1 * y2 - s2 * y1) / determinant);
    third.1 + a * (s - third.0) + b * (s / third.0).ln()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{FlipFlop, Node};

    #[test]
    fn the_stated_error_holds_for_exact_times() {
        let time = |s| FlipFlop::new(0.3, Node::electrons(s)).retention().unwrap().mean_seconds();
        let sizes = [4, 16, 64, 256];
        let (found, error) =
            extrapolate(&sizes.map(|s| [s, s]), &sizes.map(time), 0.0, [500, 500]).unwrap();
        assert!(found.relative_error(time(500)) < error && error < 0.5, "{found:e}, {error}");
    }
}
