//! Searches along one real parameter.

/// The point of `low..=high` where a function with one peak there is highest, and that height.
pub(crate) fn golden_section<V: PartialOrd, E>(
    (mut low, mut high): (f64, f64),
    steps: usize,
    mut height: impl FnMut(f64) -> Result<V, E>,
) -> Result<(f64, V), E> {
    const SMALLER_PART: f64 = 0.381_966_011_250_105_1;
    let point = low + SMALLER_PART * (high - low);
    let mut best = (point, height(point)?);
    for _ in 0..steps {
        let far = if best.0 - low > high - best.0 { low } else { high };
        let point = best.0 + SMALLER_PART * (far - best.0);
        let mut other = (point, height(point)?);
        if other.1 > best.1 {
            std::mem::swap(&mut best, &mut other);
        }
        *(if other.0 < best.0 { &mut low } else { &mut high }) = other.0;
    }
    Ok(best)
}

/// The last point that passes a test, on the way from one that does to one that does not.
///
/// Both are finite and not negative. Halving their bits finds a tiny point as quickly as any.
pub(crate) fn last_passing(passing: f64, failing: f64, mut passes: impl FnMut(f64) -> bool) -> f64 {
    let (mut passing, mut failing) = (passing.to_bits(), failing.to_bits());
    while passing.abs_diff(failing) > 1 {
        let middle = passing.midpoint(failing);
        *(if passes(f64::from_bits(middle)) { &mut passing } else { &mut failing }) = middle;
    }
    f64::from_bits(passing)
}
