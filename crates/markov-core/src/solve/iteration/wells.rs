//! Finds wells by following paths. They are regions that a chain takes very long to leave
//! (metastable sets).

use super::budget::ProductBudget;
use super::equations::{Equations, Side};
use super::krylov::{self, RestartPolicy, STALL_ITERATIONS, StoppingRule};
use super::preconditioner::Preconditioned;
use super::system::AnchoredSystem;
use crate::error::Error;
use crate::number::Wide;
use crate::solve::sparse::Sparse;

/// Sweeps each way that let an even flow gather. The place need only be good, not the best.
const SWEEPS: usize = 6;
/// Paths are followed for about the inverse of this many jumps.
const LEAK: f64 = 1e-9;

/// A state that paths often visit.
pub(super) fn busiest(rates: &Sparse<Wide>) -> usize {
    let visits = gathered(rates);
    (0..visits.len()).max_by(|&a, &b| visits[a].total_cmp(&visits[b])).unwrap_or(0)
}

/// The visits to each state, where an even flow gathers after a few sweeps.
pub(super) fn gathered(rates: &Sparse<Wide>) -> Vec<f32> {
    let size = rates.size();
    let mut jumps = Vec::with_capacity(rates.values.len());
    for state in 0..size {
        let scale = rates.row_values(state).iter().sum::<Wide>().recip();
        jumps.extend(rates.row_values(state).iter().map(|rate| (rate * scale).to_f64() as f32));
    }
    let (mut mass, mut visits) = (vec![1f32; size], vec![0f32; size]);
    for _ in 0..SWEEPS {
        visits.fill(0.0);
        for state in (0..size).chain((0..size).rev()) {
            let here = std::mem::take(&mut mass[state]);
            visits[state] += here;
            for (&to, jump) in
                rates.pattern.row(state).iter().zip(&jumps[rates.pattern.span(state)])
            {
                mass[to as usize] += here * jump;
            }
        }
    }
    visits
}

/// Starts a path in each state, and stops it at an anchor or an exit. Returns the state that
/// they visit most, and how often: infinitely, for all that is known, if they are slow to stop.
pub(super) fn deepest(
    system: &AnchoredSystem,
    budget: &ProductBudget<'_>,
) -> Result<(usize, f64), Error> {
    let equations = Equations::new(system, Side::Left, LEAK);
    let is_free = |state: usize| !equations.anchors.contains(state);
    // In this scale the unknowns are numbers of visits, to within a factor of two.
    let scale: Vec<i64> = equations.diagonal.iter().map(|total| -total.exponent).collect();
    let starts: Vec<f64> = (0..scale.len()).map(|state| f64::from(is_free(state))).collect();
    let scaled = Preconditioned::new(&equations, &scale, is_free);
    // It is enough that most of each path is accounted for.
    let rule = StoppingRule { absolute: 0.25, reduction: 0.0, stall_iterations: STALL_ITERATIONS };
    let (visits, converged) =
        krylov::improve(&scaled, &starts, None, rule, &mut RestartPolicy::default(), budget)?;

    let visited = visits.into_iter().enumerate().filter(|&(_, visits)| visits > 0.0);
    Ok(match visited.max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((state, _)) if !converged && system.anchors.is_empty() => (state, f64::INFINITY),
        Some(most) => most,
        None => (0, 0.0),
    })
}
