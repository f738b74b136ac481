//! Chooses the method for one component, and runs it.

use super::component::Component;
use crate::error::Error;
use crate::number::{Arithmetic, Scalar, Wide, pairwise_sum};
use crate::options::{Options, UnboundedMethod};
use crate::progress::Monitor;
use crate::solve::elimination::BandFactor;
use crate::solve::graph::Components;
use crate::solve::iteration::Iteration;
use crate::solve::{EliminationOrder, Evidence, Factorization, Generator, Method, Reduction};

/// Up to this many states, or this wide a band, fronts would cost more than they save.
const FEW_STATES: usize = 24;
const NARROW_BAND: usize = 8;
/// A component of fewer states is eliminated at once, and without a word to the monitor.
pub(super) const LARGE: usize = 1000;
/// An iteration takes about as long as this many dense multiply-adds for each transition,
const ITERATION_COST: f64 = 200.0;
/// times the component's length, which is its states over its breadth, and this at the least.
const LEAST_LENGTH: f64 = 100.0;

/// Eliminating a lattice takes about this many times the cube of its breadth (George 1973), or
/// more.
const LATTICE_COST: f64 = 10.0;

/// What the solves of one question have in common.
#[derive(Clone, Copy)]
pub(super) struct SolveSettings<'a> {
    pub options: &'a Options,
    /// The error bound that each iterative solve must prove.
    tolerance: f64,
}

impl<'a> SolveSettings<'a> {
    /// Shares out the tolerance, if each component's error may enter the answer `uses` times.
    pub fn new(options: &'a Options, components: &Components, uses: usize) -> Self {
        let least = if options.unbounded_method == UnboundedMethod::Iteration { 2 } else { LARGE };
        let iterated = components.iter().filter(|members| members.len() >= least).count();
        let shares = (iterated * uses).max(1) as f64;
        Self { options, tolerance: options.tolerance.ln_1p() / shares }
    }
}

/// A component as one of the methods needs it, where `F` is what an elimination by fronts leaves.
enum Prepared<T, F> {
    Band(BandFactor<T>),
    Fronts(F),
    Iteration(Box<Iteration>),
}

type Eliminate<'a, T, F> =
    &'a dyn Fn(&Generator<T>, &EliminationOrder, Options) -> Result<F, Error>;

/// A component, ready for its solves.
pub(super) struct ComponentSolver<'a, T, F = Factorization<T>> {
    component: &'a Component<'a, T>,
    settings: SolveSettings<'a>,
    eliminate: Eliminate<'a, T, F>,
    /// Made at the first solve, and kept for the others.
    prepared: Option<Prepared<T, F>>,
}

impl<'a, T: Scalar> ComponentSolver<'a, T> {
    pub fn new(component: &'a Component<'a, T>, settings: SolveSettings<'a>) -> Self {
        Self { component, settings, eliminate: &Factorization::new_with, prepared: None }
    }

    /// The reward gathered until the component is left, from the rate at which each state earns it.
    pub fn accumulate(&mut self, rates: Vec<T>, evidence: &mut Evidence) -> Result<Vec<T>, Error> {
        let (size, zero) = (self.component.size(), self.component.zero);
        self.solve(Some(rates), evidence, std::convert::identity, |factors, rates| {
            let mut values = factors.accumulate(size, |i| rates.get(i).unwrap_or(zero).clone())?;
            values.truncate(size);
            Ok(values)
        })
    }

    /// The stationary distribution of a closed component, for its rows read as rates and then
    /// multiplied by the `pace` of each state of the chain.
    pub fn stationary_distribution(
        &mut self,
        pace: impl Fn(usize) -> T,
        evidence: &mut Evidence,
    ) -> Result<Vec<T>, Error> {
        let by_fronts = |factors: &Factorization<T>, _| factors.stationary_law();
        let mut distribution = self.solve(None, evidence, std::convert::identity, by_fronts)?;
        let members = self.component.members();
        for (share, &state) in distribution.iter_mut().zip(members) {
            *share *= &pace(state as usize);
        }
        let total = pairwise_sum(&distribution, self.component.zero);
        for share in distribution.iter_mut() {
            *share /= &total;
        }
        Ok(distribution)
    }
}

/// The mean of each vector of `rates`, by the chain's states, under the stationary distribution of
/// a component.
///
/// An elimination finds them as the rewards of a cycle over its duration, and stores no factors.
pub(super) fn stationary_means<T: Scalar>(
    component: &Component<'_, T>,
    settings: SolveSettings<'_>,
    pace: impl Fn(usize) -> T + Sync,
    rates: &[Vec<T>],
    evidence: &mut Evidence,
) -> Result<Vec<T>, Error> {
    let members = component.members();
    // The last one is the time.
    let earning = |k: usize, i: usize| {
        let state = members[i] as usize;
        rates.get(k).into_iter().fold(pace(state), |pace, rates| pace.times(&rates[state]))
    };
    let reduce = |generator: &_, order: &_, options| {
        Reduction::with_rewards(generator, order, &options, rates.len() + 1, &earning)
    };
    let from_distribution = |distribution: Vec<T>| {
        let terms = |k| {
            distribution.iter().enumerate().map(|(i, p)| earning(k, i).times(p)).collect::<Vec<_>>()
        };
        (0..=rates.len()).map(|k| pairwise_sum(&terms(k), component.zero)).collect()
    };
    let mut solver = ComponentSolver { component, settings, eliminate: &reduce, prepared: None };
    let totals = solver.solve(None, evidence, from_distribution, |cycle, _| {
        Ok(cycle.earnings().cloned().collect())
    })?;
    Ok(totals[..rates.len()].iter().map(|total| total.clone().over(&totals[rates.len()])).collect())
}

impl<T: Scalar, F> ComponentSolver<'_, T, F> {
    /// Accumulates `rates`, or without any finds a multiple of the stationary distribution, and
    /// lets `finish` have that. If the component goes by fronts, `by_fronts` does it all.
    fn solve(
        &mut self,
        rates: Option<Vec<T>>,
        evidence: &mut Evidence,
        finish: impl FnOnce(Vec<T>) -> Vec<T>,
        by_fronts: impl FnOnce(&F, Vec<T>) -> Result<Vec<T>, Error>,
    ) -> Result<Vec<T>, Error> {
        let SolveSettings { options, tolerance } = self.settings;
        evidence.method = evidence.method.max(Method::Elimination);
        let prepared = self.prepared.take().map_or_else(|| self.choose(), Ok)?;
        match self.prepared.insert(prepared) {
            Prepared::Band(band) => {
                Ok(finish(rates.map_or_else(|| band.balance(), |x| band.accumulate(x))))
            }
            Prepared::Fronts(fronts) => by_fronts(fronts, rates.unwrap_or_default()),
            Prepared::Iteration(iteration) => {
                let wide =
                    rates.as_ref().map(|rates| rates.iter().map(T::to_wide).collect::<Vec<_>>());
                let convert = |value: Wide| self.component.zero.wide_like(value);
                match iteration.solve(wide.as_deref(), tolerance, options, evidence) {
                    Ok(values) => Ok(finish(values.into_iter().map(convert).collect())),
                    Err(failure @ Error::NoConvergence { .. })
                        if options.unbounded_method == UnboundedMethod::Automatic =>
                    {
                        // Frees the iteration's memory first.
                        self.prepared = None;
                        self.prepared = Some(self.fronts_within(f64::INFINITY)?.ok_or(failure)?);
                        self.solve(rates, evidence, finish, by_fronts)
                    }
                    Err(error) => Err(error),
                }
            }
        }
    }

    /// A band if it is narrow. Otherwise fronts, unless iteration is expected to be quicker.
    fn choose(&self) -> Result<Prepared<T, F>, Error> {
        let (component, options, size) =
            (self.component, self.settings.options, self.component.size());
        let iterate = || {
            options.reserve_memory(Iteration::bytes(size, component.transitions()))?;
            let exits = component.exits().iter().map(T::to_wide).collect();
            Ok(Prepared::Iteration(Box::new(Iteration::new(component.to_sparse(), exits))))
        };
        if T::IS_WIDE && options.unbounded_method == UnboundedMethod::Iteration {
            return iterate();
        }
        let spans = component.rates().map(|(from, to, _)| from.abs_diff(to));
        if size <= FEW_STATES || spans.clone().all(|span| span <= NARROW_BAND) {
            let width = spans.max().unwrap_or(0);
            options.reserve_memory((size * (2 * width + 3)) as u64 * component.zero.bytes())?;
            options.check_work((size * width * width) as f64)?;
            return Ok(Prepared::Band(BandFactor::new(
                width,
                component.rates(),
                component.exits(),
                component.zero,
            )));
        }
        if T::IS_WIDE && size >= LARGE && options.unbounded_method == UnboundedMethod::Automatic {
            let breadth = component.breadth() as f64;
            let length = LEAST_LENGTH.max(size as f64 / breadth);
            let limit = ITERATION_COST * length * component.transitions() as f64;
            // Finding an order takes long just where the order is of no use.
            let fronts = if LATTICE_COST * breadth.powi(3) > limit {
                None
            } else {
                self.fronts_within(limit)?
            };
            return fronts.map_or_else(iterate, Ok);
        }
        Ok(self.fronts(f64::INFINITY)?.expect("no cost is beyond the limit"))
    }

    /// `None` if elimination would pass the limit on multiply-adds, or a budget.
    fn fronts_within(&self, limit: f64) -> Result<Option<Prepared<T, F>>, Error> {
        match self.fronts(limit) {
            Err(error) if error.is_budget() => Ok(None),
            outcome => outcome,
        }
    }

    fn fronts(&self, limit: f64) -> Result<Option<Prepared<T, F>>, Error> {
        let (generator, options) = (self.component.to_generator(), self.settings.options);
        // That is the outside, or in a closed component a state as good as any.
        let (order, cost) =
            EliminationOrder::with_cost(&generator, &[generator.states() - 1], limit)?;
        if cost as f64 > limit {
            return Ok(None);
        }
        let is_large = self.component.size() >= LARGE;
        let monitor = if is_large { options.monitor.clone() } else { Monitor::default() };
        let options = options.clone().with_monitor(monitor);
        (self.eliminate)(&generator, &order, options).map(|fronts| Some(Prepared::Fronts(fronts)))
    }
}
