//! A transient question, cut down to the states that matter and put in steps.

use std::sync::OnceLock;

use crate::number::{Arithmetic, Scalar, Wide};
use crate::options::Options;
use crate::solve::sparse::Sparse;
use crate::solve::sparse_chain::SparseChain;
use crate::solve::{Accuracy, Evidence, Method, StateSet};

/// The bookkeeping of a step, in multiply-adds.
const STEP_OVERHEAD: usize = 60;
/// Whatever lies below this cannot be told from zero by a [`Wide`].
const OUT_OF_RANGE: Wide = Wide::from_parts(1.0, -Wide::MAX_EXPONENT + 4096);
/// An operation in multiple precision, in plain multiply-adds.
const SLOW_SCALAR: f64 = 100.0;
/// How much faster than any state is left the steps come, where the chain is to settle.
const SLACK: f64 = 1.25;
const LEFT_OUT: u32 = u32::MAX;

/// A valid length of time.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Horizon {
    Steps(u64),
    Time(f64),
}

/// A non-negative function of the state, to be averaged over the paths.
#[derive(Clone)]
pub(super) struct Measure<T> {
    pub values: Vec<T>,
    /// Whether it is summed over time. Otherwise it is taken at the end.
    pub is_total: bool,
    largest: OnceLock<Wide>,
}

impl<T: Scalar> Measure<T> {
    pub fn at_end(values: Vec<T>) -> Self {
        Self { values, is_total: false, largest: OnceLock::new() }
    }

    pub fn total(values: Vec<T>) -> Self {
        Self { values, is_total: true, largest: OnceLock::new() }
    }

    pub fn largest(&self) -> Wide {
        *self.largest.get_or_init(|| self.values.iter().map(T::to_wide).fold(Wide::ZERO, Wide::max))
    }
}

/// What a question asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    /// The mean of each measure, from the initial distribution.
    Means,
    /// The distribution at the end.
    Distribution,
    /// The mean of the measures' sum, for a start in each state. It is found backwards in time.
    EachStart,
}

/// How many steps are taken.
pub(super) enum Clock<T> {
    Fixed(u64),
    /// A Poisson number with this mean, which come at this rate.
    Poisson {
        mean: T,
        rate: T,
    },
}

/// The probabilities of one step from a state.
pub(super) struct StepFrom<T> {
    pub stay: T,
    /// Its complement.
    pub leave: T,
    /// The part of that which stops the chain.
    pub stop: T,
}

/// The probabilities of every step.
pub(super) struct Steps<T> {
    /// Those of a step to another state,
    pub moves: Sparse<T>,
    /// of a step that stops the chain,
    pub stops: Vec<T>,
    /// and of staying.
    pub stays: Vec<T>,
}

/// The states of a chain that matter to a question, as a DTMC that may be stopped.
pub(super) struct SteppedChain<'a, T> {
    /// The chain's numbers for those states.
    pub states: Vec<u32>,
    /// The place among them of each state of the chain, or `LEFT_OUT`.
    rank: Vec<u32>,
    /// At least the number of moves among them.
    pub transitions: usize,
    chain: &'a SparseChain<T>,
    steps: OnceLock<Steps<T>>,
    rounding: OnceLock<f64>,
    pub start: Vec<T>,
    pub clock: Clock<T>,
    pub measures: Vec<Measure<T>>,
    pub wanted: Wanted,
    pub zero: &'a T,
    pub options: &'a Options,
}

/// What was [`Wanted`].
pub(super) struct TransientValues<T> {
    /// The mean of each measure, or nothing.
    pub values: Vec<T>,
    /// A number for each state, or nothing.
    pub by_state: Vec<T>,
    pub evidence: Evidence,
}

impl<'a, T: Scalar> SteppedChain<'a, T> {
    /// The chain that is stopped when it leaves the states of `reached`.
    pub fn new(
        chain: &'a SparseChain<T>,
        reached: &StateSet,
        horizon: Horizon,
        mut measures: Vec<Measure<T>>,
        wanted: Wanted,
    ) -> Self {
        let zero = &chain.zero;
        let states: Vec<u32> = reached.iter().map(|state| state as u32).collect();
        let mut rank = vec![LEFT_OUT; chain.states()];
        for (&state, k) in states.iter().zip(0..) {
            rank[state as usize] = k;
        }
        let transitions = reached.iter().map(|state| chain.matrix.pattern.span(state).len()).sum();
        let exit = |state: usize| {
            let leaving = chain.matrix.row(state).filter(|&(to, _)| to != state);
            zero.plus_all(leaving.map(|(_, rate)| rate))
        };

        let clock = match horizon {
            Horizon::Steps(steps) => Clock::Fixed(steps),
            Horizon::Time(0.0) => Clock::Fixed(0),
            Horizon::Time(time) => {
                let time = zero.wide_like(time.into());
                let fastest = reached.iter().map(exit).reduce(|a, b| if a < b { b } else { a });
                // Where nothing moves, any rate will do.
                let rate = fastest.filter(|rate| !rate.is_zero());
                let rate = rate.unwrap_or_else(|| chain.one().over(&time));
                Clock::Poisson { mean: time.times(&rate), rate }
            }
        };
        let mut start = vec![zero.clone(); states.len()];
        for (state, share) in chain.initial.iter().filter(|(state, _)| reached.contains(*state)) {
            start[rank[*state] as usize] = share.clone();
        }
        for measure in &mut measures {
            let mut is_kept = rank.iter().map(|&rank| rank != LEFT_OUT);
            measure.values.retain(|_| is_kept.next() == Some(true));
        }
        let options = &chain.options;
        Self {
            states,
            rank,
            transitions,
            chain,
            steps: OnceLock::new(),
            rounding: OnceLock::new(),
            start,
            clock,
            measures,
            wanted,
            zero,
            options,
        }
    }

    /// The same with quicker steps, so that every state may stay. The steps then have no period.
    pub fn with_slack(mut self) -> Self {
        if let Clock::Poisson { mean, rate } = &mut self.clock {
            let slack = self.zero.wide_like(SLACK.into());
            *mean *= &slack;
            *rate *= &slack;
        }
        self
    }

    /// Asks about another time with the same steps. Returns whether they suit it.
    pub fn move_to(&mut self, horizon: Horizon) -> bool {
        match (&mut self.clock, horizon) {
            (Clock::Fixed(steps), Horizon::Steps(new)) => *steps = new,
            (Clock::Poisson { mean, rate }, Horizon::Time(time)) if time > 0.0 => {
                *mean = self.zero.wide_like(time.into()).times(rate);
            }
            _ => return false,
        }
        true
    }

    /// The chance from each state that a step stops the chain.
    pub fn stops(&self) -> Vec<Wide> {
        (0..self.size()).map(|state| self.step_from(state, |_, _| ()).stop.to_wide()).collect()
    }

    /// A bound on the relative error that one step [with slack](Self::with_slack) adds to an entry.
    ///
    /// A row or a column is summed for the chance to leave, whose error is up to four times as
    /// large beside the chance to stay, and again in the product.
    pub fn rounding_of_step(&self) -> f64 {
        *self.rounding.get_or_init(|| {
            let pattern = &self.chain.matrix.pattern;
            let rows = self.states.iter().map(|&state| pattern.span(state as usize).len());
            let mut longest = rows.max().unwrap_or(0);
            if self.wanted != Wanted::EachStart {
                let mut columns = vec![0u32; pattern.size()];
                for &column in &pattern.columns {
                    columns[column as usize] += 1;
                }
                longest = longest.max(columns.into_iter().max().unwrap_or(0) as usize);
            }
            (6 * longest + 8) as f64 * f64::EPSILON / 2.0
        })
    }

    /// The multiply-adds of one step.
    pub fn step_cost(&self) -> Wide {
        self.scalar_cost() * (self.transitions + self.size() + STEP_OVERHEAD) as f64
    }

    /// Gives `visit` each other state that a step can lead to, with its probability.
    #[inline]
    pub fn step_from(&self, state: usize, mut visit: impl FnMut(usize, T)) -> StepFrom<T> {
        let from = self.states[state] as usize;
        let total = match &self.clock {
            Clock::Poisson { rate, .. } => rate.clone(),
            Clock::Fixed(_) => self.chain.pace(from),
        };
        let (mut stay, mut leave, mut stop) =
            (self.zero.clone(), self.zero.clone(), self.zero.clone());
        for (to, value) in self.chain.matrix.row(from) {
            if to == from {
                stay += value;
                continue;
            }
            leave += value;
            match self.rank[to] {
                LEFT_OUT => stop += value,
                rank => visit(rank as usize, value.clone().over(&total)),
            }
        }
        // The steps come faster than this state is left, and the spare ones stay.
        if let Clock::Poisson { rate, .. } = &self.clock {
            stay = rate.clone().minus(&leave);
        }
        let stop = if stop.is_zero() { stop } else { stop.over(&total) };
        StepFrom { stay: stay.over(&total), leave: leave.over(&total), stop }
    }

    /// They are made when first asked for, since steps in plain `f64` do without them.
    pub fn steps(&self) -> &Steps<T> {
        self.steps.get_or_init(|| {
            let mut moves = Sparse::with_capacity(self.size(), self.transitions);
            let (mut stops, mut stays) = (Vec::new(), Vec::new());
            for state in 0..self.size() {
                let step = self.step_from(state, |to, share| moves.push(to, share));
                moves.end_row();
                stops.push(step.stop);
                stays.push(step.stay);
            }
            Steps { moves, stops, stays }
        })
    }

    pub fn size(&self) -> usize {
        self.states.len()
    }

    /// The answer, if the graph shows that it is zero.
    pub fn trivial(&self) -> Option<TransientValues<T>> {
        let is_zero = |measure: &Measure<T>| measure.values.iter().all(T::is_zero);
        (self.wanted != Wanted::Distribution && self.measures.iter().all(is_zero)).then(|| {
            TransientValues {
                values: vec![self.zero.clone(); self.measures.len()],
                by_state: Vec::new(),
                evidence: Evidence::direct(Method::Graph, self.zero),
            }
        })
    }

    pub fn mean_steps(&self) -> Wide {
        match &self.clock {
            Clock::Fixed(steps) => Wide::from(*steps as f64),
            Clock::Poisson { mean, .. } => mean.to_wide(),
        }
    }

    /// The mean time that a step takes.
    pub fn interval(&self) -> T {
        match &self.clock {
            Clock::Fixed(_) => self.zero.integer_like(1),
            Clock::Poisson { rate, .. } => self.zero.integer_like(1).over(rate),
        }
    }

    /// A bound on the number that is wanted for any state.
    pub fn ceiling(&self) -> Wide {
        if self.wanted != Wanted::EachStart {
            return Wide::ONE;
        }
        let duration = (self.mean_steps() + 1.0) * self.interval().to_wide();
        let span = |measure: &Measure<T>| if measure.is_total { duration } else { Wide::ONE };
        self.measures.iter().map(|measure| measure.largest() * span(measure)).sum()
    }

    /// The measures whose means are wanted one by one.
    pub fn observed(&self) -> &[Measure<T>] {
        if self.wanted == Wanted::Means { &self.measures } else { &[] }
    }

    /// The vector that the steps start from: the initial distribution, or backwards the values at
    /// the end.
    pub fn first_vector(&self) -> Vec<T> {
        if self.wanted == Wanted::EachStart {
            self.sum_of_measures(false)
        } else {
            self.start.clone()
        }
    }

    /// What each step adds to the vector: backwards, what the totals earn in it. Otherwise empty.
    pub fn income(&self) -> Vec<T> {
        if self.wanted != Wanted::EachStart {
            return Vec::new();
        }
        let interval = self.interval();
        self.sum_of_measures(true).into_iter().map(|rate| rate.times(&interval)).collect()
    }

    fn sum_of_measures(&self, is_total: bool) -> Vec<T> {
        let mut sum = vec![self.zero.clone(); self.size()];
        for measure in self.measures.iter().filter(|measure| measure.is_total == is_total) {
            for (sum, value) in sum.iter_mut().zip(&measure.values) {
                *sum += value;
            }
        }
        sum
    }

    /// The cost of an operation on a scalar, in plain multiply-adds. Exact ones grow with time.
    pub fn scalar_cost(&self) -> Wide {
        match self.zero.precision() {
            _ if T::IS_WIDE => Wide::ONE,
            Some(_) => SLOW_SCALAR.into(),
            None => (self.mean_steps() + 1.0) * SLOW_SCALAR,
        }
    }

    /// The largest share of a result that would be at stake if `mass` of the paths went astray.
    ///
    /// The results are `norm` times too large.
    pub fn share_at_stake(&self, mass: Wide, values: &[T], by_state: &[T], norm: Wide) -> f64 {
        let floor = self.options.negligible.max(OUT_OF_RANGE);
        let share = |largest: Wide, found: Wide| mass * largest / (found / norm).max(floor);
        let duration = self.mean_steps() * self.interval().to_wide();
        let of_measures = self.measures.iter().zip(values).map(|(measure, value)| {
            let span = if measure.is_total { duration } else { Wide::ONE };
            share(measure.largest() * span, value.to_wide())
        });
        let rarest = by_state.iter().map(T::to_wide).reduce(Wide::min);
        let shares = of_measures.chain(rarest.map(|rarest| share(self.ceiling(), rarest)));
        shares.fold(Wide::ZERO, Wide::max).to_f64()
    }

    /// With the bound on truncation, if there was any.
    pub fn evidence(&self, method: Method, products: u64, bound: Option<f64>) -> Evidence {
        let direct = Evidence::direct(method, self.zero);
        let truncated = |relative_error| Accuracy::Truncated { relative_error };
        Evidence { products, accuracy: bound.map_or(direct.accuracy, truncated), ..direct }
    }
}

/// `Σ aᵢ bᵢ`.
pub(super) fn dot<T: Scalar>(a: &[T], b: &[T], zero: &T) -> T {
    let mut sum = zero.clone();
    for (a, b) in a.iter().zip(b) {
        sum.add_product(a, b);
    }
    sum
}
