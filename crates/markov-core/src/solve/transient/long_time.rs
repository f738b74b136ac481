//! Puts a question about a long time in the form that `settling` can prove.

use super::scaled_chain::ScaledChain;
use super::scaled_stepper::{FINEST, ScaledStepper};
use super::settling::{Part, Settled, Settling};
use super::stepped_chain::{Horizon, Measure, SteppedChain, TransientValues, Wanted};
use super::stepper::{PlainStepper, Stepper};
use crate::error::Error;
use crate::number::{Scalar, Wide};
use crate::progress::Stage;
use crate::solve::graph::{Components, can_reach};
use crate::solve::sparse_chain::SparseChain;
use crate::solve::unbounded::long_run;
use crate::solve::{Accuracy, Evidence, Method, StateSet};

/// The chain may fail to settle. So this way gets only a share of what the direct one would cost,
/// and a share of the work budget.
const SHARE_OF_DIRECT: f64 = 1.0 / 8.0;
const SHARE_OF_BUDGET: f64 = 1.0 / 8.0;
/// Few chains settle in fewer products.
const FEWEST_PRODUCTS: f64 = 8000.0;
/// The steps between two comparisons with the stationary distribution.
const STEPS_PER_LOOK: u64 = 128;

/// The answer, if the chain settles for a fraction of the `direct_work`.
pub(super) fn try_settling<T: Scalar>(
    chain: &SparseChain<T>,
    question: &SteppedChain<'_, T>,
    horizon: Horizon,
    direct_work: Wide,
) -> Result<Option<TransientValues<T>>, Error> {
    let products_for = |work: Wide| (work / question.step_cost()).to_f64();
    let budget = Wide::from(chain.options.work_budget as f64);
    let worthwhile = products_for(direct_work * SHARE_OF_DIRECT);
    if !T::IS_WIDE || worthwhile < FEWEST_PRODUCTS {
        return Ok(None);
    }
    let most_steps = question.mean_steps().to_f64() * SHARE_OF_DIRECT;
    let most_products =
        worthwhile.min(products_for(budget * SHARE_OF_BUDGET)).min(most_steps) as u64;
    // From outside the pool, every step would put this thread to sleep and wake it again.
    rayon::scope(|_| match question.wanted {
        Wanted::Distribution => stationary(chain, question, horizon, most_products),
        _ => means(chain, question, horizon, most_products),
    })
}

/// A [`Part`] by the chain's states, and the measure that it adds to.
struct Term {
    measure: usize,
    values: Vec<Wide>,
    is_total: bool,
}

/// The measures, with what they are worth in absorbing states turned into flows into those.
/// Otherwise the chain would settle only once it has been absorbed.
struct Terms {
    terms: Vec<Term>,
    /// For each measure, the worth of a start in each absorbing state.
    at_once: Vec<Vec<Wide>>,
    /// The states from which a term can still earn.
    moving: StateSet,
}

impl Terms {
    /// `None` if a total earns in an absorbing state.
    fn new<T: Scalar>(chain: &SparseChain<T>, question: &SteppedChain<'_, T>) -> Option<Self> {
        let (mut moving, mut earning) =
            (StateSet::empty(chain.states()), StateSet::empty(chain.states()));
        for &state in question.states.iter().filter(|&&state| !chain.is_absorbing(state as usize)) {
            moving.insert(state as usize);
        }
        let (mut terms, mut at_once) = (Vec::new(), Vec::new());
        for (measure, Measure { values: given, is_total, .. }) in
            question.measures.iter().enumerate()
        {
            let zeros = || vec![Wide::ZERO; chain.states()];
            let (mut values, mut absorbed, mut flows) = (zeros(), zeros(), zeros());
            for (state, value) in question.states.iter().map(|&state| state as usize).zip(given) {
                let list = if moving.contains(state) { &mut values } else { &mut absorbed };
                list[state] = value.to_wide();
            }
            if *is_total && absorbed.iter().any(|value| !value.is_zero()) {
                return None;
            }
            for state in moving.iter() {
                let flow: Wide =
                    chain.matrix.row(state).map(|(to, rate)| rate.to_wide() * absorbed[to]).sum();
                flows[state] = flow / chain.pace(state).to_wide();
                if !(flow.is_zero() && values[state].is_zero()) {
                    earning.insert(state);
                }
            }
            terms.push(Term { measure, values, is_total: *is_total });
            terms.push(Term { measure, values: flows, is_total: true });
            at_once.push(absorbed);
        }
        terms.retain(|term| term.values.iter().any(|value| !value.is_zero()));
        let moving = can_reach(&chain.matrix.pattern, &moving, &earning);
        Some(Self { terms, at_once, moving: &moving | &earning })
    }

    /// For each measure, the worth of a start in each of the chain's states.
    fn by_state(&self, means: &[Vec<Wide>]) -> Vec<Vec<Wide>> {
        let mut sums = self.at_once.clone();
        for (term, means) in self.terms.iter().zip(means) {
            for (state, mean) in self.moving.iter().zip(means) {
                sums[term.measure][state] += mean;
            }
        }
        sums
    }

    /// What the question wants: a mean for each measure, or their sum for each of its states.
    fn results<T: Scalar>(&self, question: &SteppedChain<'_, T>, means: &[Vec<Wide>]) -> Vec<Wide> {
        let by_state = self.by_state(means);
        let states = question.states.iter().map(|&state| state as usize);
        if question.wanted == Wanted::EachStart {
            return states.map(|state| by_state.iter().map(|values| values[state]).sum()).collect();
        }
        let mean = |values: &Vec<Wide>| {
            states
                .clone()
                .zip(&question.start)
                .map(|(state, share)| share.to_wide() * values[state])
                .sum()
        };
        by_state.iter().map(mean).collect()
    }
}

fn means<T: Scalar>(
    chain: &SparseChain<T>,
    question: &SteppedChain<'_, T>,
    horizon: Horizon,
    most_products: u64,
) -> Result<Option<TransientValues<T>>, Error> {
    chain.check_vectors(16 * question.measures.len())?;
    let Some(terms) = Terms::new(chain, question).filter(|each| !each.terms.is_empty()) else {
        return Ok(None);
    };
    let part = |term: &Term| Part {
        values: terms.moving.iter().map(|state| term.values[state]).collect(),
        is_total: term.is_total,
    };
    let parts: Vec<Part> = terms.terms.iter().map(part).collect();
    let ones = vec![Measure::at_end(vec![chain.one(); chain.states()])];
    let stepped =
        SteppedChain::new(chain, &terms.moving, horizon, ones, Wanted::EachStart).with_slack();
    let least_result = |means: &[Vec<Wide>]| {
        let results = terms.results(question, means).into_iter().enumerate();
        // A measure without terms is exact.
        let has_terms = |k: usize| {
            question.wanted == Wanted::EachStart || terms.terms.iter().any(|term| term.measure == k)
        };
        let least = results
            .filter(|&(k, _)| has_terms(k))
            .map(|(_, result)| result)
            .fold(Wide::INFINITY, Wide::min);
        least.max(chain.options.negligible)
    };
    let settling = Settling { chain: &stepped, parts: &parts, least_result: &least_result };
    let Some(Settled { means, bound, products }) = settling.run(most_products)? else {
        return Ok(None);
    };
    let results =
        terms.results(question, &means).into_iter().map(|result| chain.zero.wide_like(result));
    let (values, by_state) = match question.wanted {
        Wanted::EachStart => (Vec::new(), results.collect()),
        _ => (results.collect(), Vec::new()),
    };
    Ok(Some(TransientValues { values, by_state, evidence: evidence(chain, bound, products) }))
}

/// The distribution of an irreducible chain. Once it is within some share of the stationary one in
/// every state, it stays so, since a step keeps that one and has no negative entry.
fn stationary<T: Scalar>(
    chain: &SparseChain<T>,
    question: &SteppedChain<'_, T>,
    horizon: Horizon,
    most_steps: u64,
) -> Result<Option<TransientValues<T>>, Error> {
    let reached = chain.reached_within(&chain.all_states());
    if Components::new(&chain.matrix.pattern, &reached).len() > 1 {
        return Ok(None);
    }
    let limit = match long_run::distribution(chain) {
        Err(error) if error.is_budget() || matches!(error, Error::NoConvergence { .. }) => {
            return Ok(None);
        }
        limit => limit?,
    };
    let of_limit = match limit.evidence.accuracy {
        Accuracy::Bounded { relative_error } => relative_error,
        _ => question.size() as f64 * f64::EPSILON,
    };
    let by_state: Vec<T> = reached.iter().map(|state| limit.value[state].clone()).collect();
    let stepped =
        SteppedChain::new(chain, &reached, horizon, Vec::new(), Wanted::Distribution).with_slack();
    let rarest = by_state.iter().map(T::to_wide).fold(Wide::ONE, Wide::min);
    let found = match ScaledChain::new(&stepped).filter(|_| rarest > FINEST * 1e40) {
        Some(scaled) => approach(
            &stepped,
            ScaledStepper::new(&scaled, FINEST, &chain.zero)?,
            &by_state,
            of_limit,
            most_steps,
        ),
        None => approach(&stepped, PlainStepper::new(&stepped), &by_state, of_limit, most_steps),
    };
    let Some((bound, steps)) = found? else { return Ok(None) };
    Ok(Some(TransientValues {
        values: Vec::new(),
        by_state,
        evidence: evidence(chain, bound, steps),
    }))
}

/// Steps until the distribution is the `limit` as nearly as the errors of both can show. Returns
/// the bound that then holds, and the steps.
fn approach<T: Scalar>(
    chain: &SteppedChain<'_, T>,
    mut stepper: impl Stepper<T>,
    limit: &[T],
    error_of_limit: f64,
    most_steps: u64,
) -> Result<Option<(f64, u64)>, Error> {
    let tracker = chain.options.monitor.start(Stage::Transient, most_steps)?;
    let rarest = limit.iter().map(T::to_wide).fold(Wide::ONE, Wide::min);
    for steps in (1..=most_steps / STEPS_PER_LOOK).map(|look| look * STEPS_PER_LOOK) {
        for _ in 0..STEPS_PER_LOOK {
            stepper.step();
            tracker.advance(1)?;
        }
        let now = stepper.vector(chain.size(), chain.zero);
        let gaps =
            now.iter().zip(limit).map(|(now, limit)| now.to_wide().relative_error(limit.to_wide()));
        let errors = steps as f64 * chain.rounding_of_step() + 2.0 * error_of_limit;
        let gap = gaps.fold(0.0, f64::max);
        if gap <= errors {
            // The steps are at most an eighth of their mean, and so few come this rarely
            // (Chernoff).
            let early = (chain.mean_steps() * -0.5).exp();
            let unseen = ((early + stepper.lost()) / rarest).to_f64();
            return Ok((unseen <= errors).then_some((gap + errors + unseen, steps)));
        }
    }
    Ok(None)
}

fn evidence<T: Scalar>(chain: &SparseChain<T>, relative_error: f64, products: u64) -> Evidence {
    let accuracy = Accuracy::Bounded { relative_error };
    Evidence { accuracy, products, ..Evidence::direct(Method::Stepping, &chain.zero) }
}
