//! Refuses a grid that cannot fit, before any time goes into it.

use markov_core::{Options, check_allocation};

use crate::size::Size;
use crate::tube::MOST_TUBE_SWING;
use crate::{Error, FlipFlop};

/// A rate, its two ends and its place in the elimination.
const BYTES_PER_MOVE: f64 = 32.0;
/// The rates left on the longest separators, for each state of a square on the shorter side.
const WORKING_BYTES: f64 = 200.0;
/// Each doubling of the shorter side adds 31/4 factor entries a state: half of what cuts along rows
/// and columns take (George 1973).
const FACTOR_BYTES_PER_DOUBLING: f64 = 8.0 * 31.0 / 4.0;

/// How far a grid is taken. Each needs the memory of the one before, and more.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Task {
    Build,
    CornerTimes,
    Solve,
}

/// Checks a lower bound on the memory for a grid without zero rates. The solver's own estimate
/// is closer, but needs the chain built and analysed.
pub(crate) fn check_budget(size: Size, task: Task, options: &Options) -> Result<(), Error> {
    options.check_memory(least_bytes(size, task)).map_err(|error| size.explain(error))
}

/// The same, and asks the system for that memory too, since a limit on the process may be lower.
/// What the task `done` took is held already.
pub(crate) fn check_room(
    size: Size,
    task: Task,
    done: Option<Task>,
    options: &Options,
) -> Result<(), Error> {
    check_budget(size, task, options)?;
    let held = done.map_or(0, |done| least_bytes(size, done));
    Ok(check_allocation(least_bytes(size, task).saturating_sub(held))?)
}

/// About how long the corner times of a flip-flop take, in simulated jumps: finding its stable
/// points, then its rates, then the `11 s³` multiply-adds of the elimination.
fn corner_times_work(size: Size) -> f64 {
    const STABLE_POINTS: f64 = 2e4;
    const PER_STATE: f64 = 50.0;
    const MULTIPLY_ADDS_PER_JUMP: f64 = 200.0;
    let (states, side) = (size.states() as f64, size.rows.min(size.columns) as f64);
    STABLE_POINTS + states * (PER_STATE + 11.0 * side / MULTIPLY_ADDS_PER_JUMP)
}

/// The same for [`FlipFlop::estimate_retention`].
pub(crate) fn retention_work(cell: &FlipFlop) -> Result<f64, Error> {
    Ok(corner_times_work(solved_size(cell)?))
}

/// The grid of a cell, or else a strip about as large as its tube: five times `√s` states wide, and
/// for at most 16,000 electrons.
pub(crate) fn solved_size(cell: &FlipFlop) -> Result<Size, Error> {
    let size = cell.size()?;
    if cell.is_solved_whole()? {
        return Ok(size);
    }
    let length = size.rows.max(size.columns).min(MOST_TUBE_SWING);
    Ok(Size { rows: length, columns: 5 * length.isqrt() })
}

pub(crate) fn least_bytes(size: Size, task: Task) -> u64 {
    let (rows, columns) = (size.rows as f64, size.columns as f64);
    let side = rows.min(columns);
    let rates = BYTES_PER_MOVE * 2.0 * (2.0 * rows * columns - rows - columns);
    let working = WORKING_BYTES * (side - 4.0).max(0.0).powi(2);
    let factors = FACTOR_BYTES_PER_DOUBLING * rows * columns * side.log2();
    (match task {
        Task::Build => rates,
        Task::CornerTimes => rates + working,
        Task::Solve => rates + working + factors,
    }) as u64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{GridChain, Rates};

    #[test]
    fn the_bound_is_below_the_solvers_estimate_and_close_on_large_grids() {
        let shapes = [
            (1, 2),
            (2, 2),
            (5, 5),
            (9, 7),
            (1, 999),
            (999, 3),
            (20, 700),
            (64, 64),
            (700, 90),
            (401, 401),
        ];
        for (rows, columns) in shapes {
            let chain = GridChain::from_fn(rows, columns, |_, _| Rates::from_fn(|_| 1.0)).unwrap();
            let solve = chain.solve().unwrap().report().memory_bytes;
            let corner_times = chain.corner_times().unwrap().report.memory_bytes;
            for (task, estimate) in [(Task::Solve, solve), (Task::CornerTimes, corner_times)] {
                let share = least_bytes(chain.size, task) as f64 / estimate as f64;
                assert!(
                    share <= 1.0 && (rows.min(columns) < 64 || share > 0.5),
                    "{rows} × {columns}, {task:?}: {share}"
                );
            }
        }
    }
}
