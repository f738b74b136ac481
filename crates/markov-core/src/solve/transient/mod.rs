//! Questions about a finite time.
//!
//! A CTMC is a DTMC that steps at the events of a Poisson process (uniformization; Jensen 1953), so
//! both kinds come down to powers of one matrix without negative entries. Those are found one step
//! at a time (`stepping`) or by repeated squaring (`squaring`). A distribution is multiplied from
//! the left, and values for every start from the right, backwards in time.
//!
//! | File | Job |
//! |---|---|
//! | `stepped_chain` | the question, cut down to the states that matter |
//! | `choice` | picks the method |
//! | `long_time`, `settling` | a stop once the chain has provably settled |
//! | `many_times` | one pass for several times |
//! | `stepper`, `scaled_stepper` | one step, in the scalar or in plain `f64` |
//! | `scaled_chain` | the question in plain `f64` |
//! | `packed`, `numbering`, `dictionary` | the layout of its matrix, and the product |

mod choice;
mod dictionary;
mod long_time;
mod many_times;
mod numbering;
mod packed;
mod scaled_chain;
mod scaled_stepper;
mod settling;
mod squaring;
mod stepped_chain;
mod stepper;
mod stepping;

use self::choice::{follow, means_at_each};
pub(crate) use self::stepped_chain::Horizon;
use self::stepped_chain::{Measure, SteppedChain, TransientValues, Wanted};
use super::sparse_chain::{Signed, SparseChain};
use crate::error::Error;
use crate::number::{Arithmetic, Scalar};
use crate::solve::{Answer, Evidence, Method, StateSet, StateValues};

pub(super) fn distribution_at<T: Scalar>(
    chain: &SparseChain<T>,
    horizon: Horizon,
) -> Result<Answer<Vec<T>>, Error> {
    let (stepped, found) =
        follow(chain, &chain.all_states(), horizon, Vec::new(), Wanted::Distribution)?;
    Ok(spread(chain, &stepped, found))
}

pub(super) fn probability_at<T: Scalar>(
    chain: &SparseChain<T>,
    states: &StateSet,
    horizons: &[Horizon],
) -> Result<Vec<Answer<T>>, Error> {
    chain.check_vectors(1)?;
    let measure = Measure::at_end(chain.indicator(states));
    probability(chain, chain.zero.clone(), &chain.all_states(), horizons, vec![measure])
}

pub(super) fn reach_within<T: Scalar>(
    chain: &SparseChain<T>,
    open: &StateSet,
    targets: &StateSet,
    horizons: &[Horizon],
) -> Result<Vec<Answer<T>>, Error> {
    chain.check_vectors(1)?;
    let (at_once, arrivals) = arrivals(chain, targets);
    probability(chain, at_once, open, horizons, vec![arrivals])
}

/// A path has missed if it has gone where no target can be reached, or is still on its way.
pub(super) fn miss_within<T: Scalar>(
    chain: &SparseChain<T>,
    open: &StateSet,
    targets: &StateSet,
    horizons: &[Horizon],
) -> Result<Vec<Answer<T>>, Error> {
    chain.check_vectors(2)?;
    let (at_once, arrivals) = arrivals(chain, &!&(open | targets));
    let still_open = Measure::at_end(chain.indicator(open));
    probability(chain, at_once, open, horizons, vec![arrivals, still_open])
}

pub(super) fn total_within<T: Scalar>(
    chain: &SparseChain<T>,
    rates: Signed<T>,
    within: &StateSet,
    horizons: &[Horizon],
) -> Result<Vec<Answer<T>>, Error> {
    net(chain, within, horizons, rates.into_iter().map(Measure::total).collect())
}

pub(super) fn mean_at<T: Scalar>(
    chain: &SparseChain<T>,
    values: Signed<T>,
    horizons: &[Horizon],
) -> Result<Vec<Answer<T>>, Error> {
    net(chain, &chain.all_states(), horizons, values.into_iter().map(Measure::at_end).collect())
}

pub(super) fn stopped_mean<T: Scalar>(
    chain: &SparseChain<T>,
    values: Signed<T>,
    within: &StateSet,
    horizon: Horizon,
) -> Result<Answer<T>, Error> {
    chain.check_vectors(2 * values.len())?;
    let measures = values.iter().flat_map(|part| stopped_measures(chain, part, within)).collect();
    let (_, found) = follow(chain, within, horizon, measures, Wanted::Means)?;
    let parts = values.iter().zip(found.values.chunks(2)).map(|(part, means)| {
        let outside = |state| if within.contains(state) { &chain.zero } else { &part[state] };
        let mean = chain.initial_mean(|state| outside(state).clone()).plus_all(means);
        at_most(mean, largest(part))
    });
    let mut evidence = found.evidence;
    Ok(Answer { value: evidence.net(parts.collect()), evidence })
}

pub(super) fn stopped_mean_by_state<T: Scalar>(
    chain: &SparseChain<T>,
    values: Signed<T>,
    within: &StateSet,
    horizon: Horizon,
) -> Result<StateValues<T>, Error> {
    chain.check_vectors(3)?;
    net_by_state(chain, values, |mut part| {
        let measures = stopped_measures(chain, &part, within).into();
        let found = each_start(chain, within, horizon, measures)?;
        let largest = largest(&part).clone();
        for (state, mean) in found.value.into_iter().enumerate() {
            if within.contains(state) {
                part[state] = at_most(mean, &largest);
            }
        }
        Ok(Answer { value: part, evidence: found.evidence })
    })
}

pub(super) fn total_by_state<T: Scalar>(
    chain: &SparseChain<T>,
    rates: Signed<T>,
    horizon: Horizon,
) -> Result<StateValues<T>, Error> {
    let all = chain.all_states();
    net_by_state(chain, rates, |part| each_start(chain, &all, horizon, vec![Measure::total(part)]))
}

/// A path is worth the value where it ends, or the value that it meets as it leaves `within`.
fn stopped_measures<T: Scalar>(
    chain: &SparseChain<T>,
    values: &[T],
    within: &StateSet,
) -> [Measure<T>; 2] {
    let mut flows = vec![chain.zero.clone(); chain.states()];
    for state in within.iter() {
        for (to, rate) in chain.matrix.row(state).filter(|&(to, _)| !within.contains(to)) {
            flows[state].add_product(rate, &values[to]);
        }
        if !flows[state].is_zero() {
            flows[state] /= &chain.pace(state);
        }
    }
    [Measure::at_end(values.to_vec()), Measure::total(flows)]
}

fn largest<T: Scalar>(values: &[T]) -> &T {
    values.iter().reduce(|a, b| if a < b { b } else { a }).expect("a chain has a state")
}

/// Lowers a mean that rounding has carried past the largest value.
fn at_most<T: Scalar>(mean: T, largest: &T) -> T {
    if mean > *largest { largest.clone() } else { mean }
}

/// The mean of the measures' sum, for a start in each state. It is zero outside `within`.
fn each_start<T: Scalar>(
    chain: &SparseChain<T>,
    within: &StateSet,
    horizon: Horizon,
    measures: Vec<Measure<T>>,
) -> Result<Answer<Vec<T>>, Error> {
    let (stepped, found) = follow(chain, within, horizon, measures, Wanted::EachStart)?;
    Ok(spread(chain, &stepped, found))
}

/// Gives the states that were left out their zeros.
fn spread<T: Scalar>(
    chain: &SparseChain<T>,
    stepped: &SteppedChain<'_, T>,
    found: TransientValues<T>,
) -> Answer<Vec<T>> {
    let mut value = vec![chain.zero.clone(); chain.states()];
    for (&state, number) in stepped.states.iter().zip(found.by_state) {
        value[state as usize] = number;
    }
    Answer { value, evidence: found.evidence }
}

/// What `solve` makes of the gains, less what it makes of the losses.
fn net_by_state<T: Scalar>(
    chain: &SparseChain<T>,
    parts: Signed<T>,
    solve: impl Fn(Vec<T>) -> Result<Answer<Vec<T>>, Error>,
) -> Result<StateValues<T>, Error> {
    let mut evidence = Evidence::direct(Method::Graph, &chain.zero);
    let (mut means, mut by_state) = (Vec::new(), Vec::<T>::new());
    for part in parts {
        let found = solve(part)?;
        evidence.add_transient(&found.evidence);
        means.push(chain.initial_mean(|state| found.value[state].clone()));
        by_state = if by_state.is_empty() {
            found.value
        } else {
            by_state.into_iter().zip(&found.value).map(|(gain, loss)| gain.minus(loss)).collect()
        };
    }
    Ok(StateValues { value: evidence.net(means), by_state, evidence })
}

/// The mass that starts in a set, and the flow into it from elsewhere.
fn arrivals<T: Scalar>(chain: &SparseChain<T>, set: &StateSet) -> (T, Measure<T>) {
    let at_once = chain.initial_mean(|state| chain.zero.integer_like(set.contains(state).into()));
    let flows = (0..chain.states()).map(|state| match chain.flow_into(state, set) {
        flow if flow.is_zero() => flow,
        flow => flow.over(&chain.pace(state)),
    });
    (at_once, Measure::total(flows.collect()))
}

/// `known` plus the measures, at each time.
fn probability<T: Scalar>(
    chain: &SparseChain<T>,
    known: T,
    within: &StateSet,
    horizons: &[Horizon],
    measures: Vec<Measure<T>>,
) -> Result<Vec<Answer<T>>, Error> {
    let answer = |found: TransientValues<T>| {
        let mut value = known.plus_all(&found.values);
        value.cap_at_one();
        Answer { value, evidence: found.evidence }
    };
    Ok(means_at_each(chain, within, horizons, measures)?.into_iter().map(answer).collect())
}

/// The first measure less the second, if there is one, at each time.
fn net<T: Scalar>(
    chain: &SparseChain<T>,
    within: &StateSet,
    horizons: &[Horizon],
    measures: Vec<Measure<T>>,
) -> Result<Vec<Answer<T>>, Error> {
    let answer = |TransientValues { values, mut evidence, .. }| Answer {
        value: evidence.net(values),
        evidence,
    };
    Ok(means_at_each(chain, within, horizons, measures)?.into_iter().map(answer).collect())
}
