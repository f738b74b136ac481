//! One question at many times, and the time at which a probability is reached.

use super::{Chain, Goal, Instant, States, Time};
use crate::error::{Error, check_probability};
use crate::number::{Scalar, Wide};
use crate::solve::{Answer, ChainKind, Evidence, Horizon, Method, StateSet};

/// A quantile is bracketed to within this share of it.
const QUANTILE_TOLERANCE: f64 = 1e-13;

/// A chain and some times, from [`Chain::at_times`].
///
/// Each method gives one answer for each time, as the chain's method of that name would, and has
/// its errors.
#[derive(Clone, Debug)]
pub struct Timeline<'a, K: Time, T = Wide> {
    chain: &'a Chain<K, T>,
    horizons: Vec<Horizon>,
}

type Answers<T> = Result<Vec<Answer<T>>, Error>;

#[expect(clippy::missing_errors_doc, reason = "the type's own doc gives them")]
impl<K: Time, T: Scalar> Timeline<'_, K, T> {
    /// The probability of being in one of `states`: the point availability.
    pub fn probability_at(&self, states: impl States) -> Answers<T> {
        self.chain.rows.solvers().probability_at(&self.chain.select(states)?, &self.horizons)
    }

    /// The distribution function of the time to reach a goal: the unreliability.
    #[doc(alias = "cdf", alias = "first passage")]
    pub fn reach_probability_within(&self, goal: impl Goal) -> Answers<T> {
        let (open, targets) = self.chain.undecided(goal)?;
        self.chain.rows.solvers().reach_within(&open, &targets, &self.horizons)
    }

    /// Its complement, the survival function: the reliability.
    pub fn miss_probability_within(&self, goal: impl Goal) -> Answers<T> {
        let (open, targets) = self.chain.undecided(goal)?;
        self.chain.rows.solvers().miss_within(&open, &targets, &self.horizons)
    }

    /// The mean of the state rewards named `rewards`.
    pub fn reward_at(&self, rewards: &str) -> Answers<T> {
        self.chain.rows.solvers().mean_at(self.chain.reward_rates(rewards, false)?, &self.horizons)
    }

    /// The mean total of the rewards named `rewards`, jumps included.
    pub fn cumulative_reward(&self, rewards: &str) -> Answers<T> {
        let (rows, rates) = (&self.chain.rows, self.chain.reward_rates(rewards, true)?);
        rows.solvers().total_within(rates, &rows.all_states(), &self.horizons)
    }
}

impl<K: Time, T: Scalar> Chain<K, T> {
    /// Asks about many times at once, in any order. They share one pass of the steps, so a curve
    /// costs about what its last point does. A time that is far quicker alone is answered alone.
    ///
    /// # Errors
    /// [`Error::InvalidArgument`] for a time.
    ///
    /// # Example
    /// ```
    /// use markov_core::Ctmc;
    ///
    /// let unit = Ctmc::from_triplets(2, [(0, 1, 0.5)])?;
    /// let survival = unit.at_times([1.0, 2.0, 2000.0])?.miss_probability_within(1)?;
    /// assert_eq!(format!("{:.4e} {:.4e}", survival[1].value, survival[2].value), "3.6788e-1 5.0760e-435");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn at_times(
        &self,
        times: impl IntoIterator<Item = K::Instant>,
    ) -> Result<Timeline<'_, K, T>, Error> {
        let mut horizons = Vec::new();
        for time in times {
            horizons.push(time.horizon()?);
            self.rows.options.check_memory((horizons.len() * size_of::<Answer<T>>()) as u64)?;
        }
        Ok(Timeline { chain: self, horizons })
    }
}

impl<K: Time> Chain<K> {
    /// The first time, or step, by which a goal has been reached with a probability. It is infinite
    /// if the chain never gets there so surely.
    ///
    /// A time is bracketed to 13 digits. The evidence is that of the probability at that time.
    ///
    /// # Complexity
    /// About ten questions about a finite time, of up to twice the larger of the answer and the
    /// mean.
    ///
    /// # Errors
    /// Those of [every question](Chain#errors-of-every-question); [`Error::InvalidArgument`] unless
    /// the probability is below 1; [`Error::ResultOutOfRange`] for a time beyond `f64`, or beyond
    /// 2⁵³ steps.
    ///
    /// # Example
    /// ```
    /// use markov_core::Ctmc;
    ///
    /// let pair = Ctmc::from_triplets(3, [(0, 1, 2.0), (1, 2, 1.0)])?;
    /// assert_eq!(format!("{:.6e}", pair.passage_quantile(2, 0.25)?.value), "6.931472e-1");
    /// assert_eq!(format!("{:.6e}", pair.passage_quantile(2, 1e-60)?.value), "1.000000e-30");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "median", alias = "percentile", alias = "B10 life")]
    pub fn passage_quantile(
        &self,
        goal: impl Goal,
        probability: impl Into<Wide>,
    ) -> Result<Answer<Wide>, Error> {
        let probability = check_probability("the probability", probability)?;
        if probability == Wide::ONE {
            return Err(Error::argument("the probability", probability, "below 1"));
        }
        let (open, targets) = self.undecided(goal)?;
        let mut search = QuantileSearch {
            chain: self,
            evidence: Evidence::direct(Method::Graph, &Wide::ZERO),
            open,
            targets,
            probability,
        };
        let value = search.run()?.into();
        Ok(Answer { value, evidence: search.evidence })
    }
}

struct QuantileSearch<'a, K: Time> {
    chain: &'a Chain<K>,
    open: StateSet,
    targets: StateSet,
    probability: Wide,
    /// That of the latest probability.
    evidence: Evidence,
}

/// A time, and its [`excess`](QuantileSearch::excess).
#[derive(Clone, Copy)]
struct Point {
    time: f64,
    excess: f64,
}

impl<K: Time> QuantileSearch<'_, K> {
    const COUNTS_STEPS: bool = matches!(K::KIND, ChainKind::Dtmc);

    fn run(&mut self) -> Result<f64, Error> {
        if self.probability.is_zero() || self.excess(0.0)?.excess >= 0.0 {
            return Ok(0.0);
        }
        let goal = super::Until { allowed: &self.open, targets: &self.targets };
        let ever = self.chain.reach_probability(goal)?;
        // A DTMC may come to its limit after some steps. Otherwise the limit is never met.
        let is_at_limit = ever.value == self.probability;
        if is_at_limit && Self::COUNTS_STEPS && self.excess(self.open.len() as f64)?.excess >= 0.0 {
            let (low, high) = (self.excess(0.0)?, self.excess(self.open.len() as f64)?);
            return self.narrow(low, high);
        } else if ever.value <= self.probability {
            self.evidence = ever.evidence;
            return Ok(f64::INFINITY);
        }
        let mean = self.chain.mean_passage_time(!&self.open)?.value.to_f64();
        let (low, high) = self.bracket(mean * self.probability.to_f64().max(f64::EPSILON))?;
        self.narrow(low, high)
    }

    /// Two times on either side. Long times are dear, so it climbs by doubling, and falls faster.
    fn bracket(&mut self, guess: f64) -> Result<(Point, Point), Error> {
        let (least, most) =
            if Self::COUNTS_STEPS { (1.0, 2f64.powi(53)) } else { (f64::MIN_POSITIVE, f64::MAX) };
        let out_of_range = Error::ResultOutOfRange { state: self.chain.rows.initial[0].0 };
        let whole =
            |time: f64| if Self::COUNTS_STEPS { time.floor() } else { time }.clamp(least, most);
        let (mut point, mut fall) = (self.excess(whole(guess))?, 0.5);
        loop {
            let is_early = point.excess < 0.0;
            if !is_early && point.time == 1.0 && Self::COUNTS_STEPS {
                return Ok((self.excess(0.0)?, point));
            } else if point.time == if is_early { most } else { least } {
                return Err(out_of_range);
            }
            let next = self.excess(whole(point.time * if is_early { 2.0 } else { fall }))?;
            if (next.excess < 0.0) != is_early {
                return Ok(if is_early { (point, next) } else { (next, point) });
            }
            (point, fall) = (next, fall * fall);
        }
    }

    /// The Illinois method (Dowell and Jarratt 1971), on the logarithm of the time.
    fn narrow(&mut self, mut low: Point, mut high: Point) -> Result<f64, Error> {
        let mut was_early = None;
        loop {
            // The next time stays this far inside, so that the bracket closes from both sides.
            let (earliest, latest) = match Self::COUNTS_STEPS {
                true => (low.time + 1.0, high.time - 1.0),
                false => (
                    low.time * (1.0 + QUANTILE_TOLERANCE / 2.0),
                    high.time * (1.0 - QUANTILE_TOLERANCE / 2.0),
                ),
            };
            if earliest > latest {
                return Ok(high.time);
            }
            let share = low.excess / (low.excess - high.excess);
            let share = if share > 0.0 && share <= 1.0 { share } else { 0.5 };
            let time = earliest * (Wide::from(high.time) / earliest).powf(share).to_f64();
            let time = if Self::COUNTS_STEPS { time.round() } else { time };
            let point = self.excess(time.clamp(earliest, latest))?;
            let is_early = point.excess < 0.0;
            let (moved, kept) =
                if is_early { (&mut low, &mut high) } else { (&mut high, &mut low) };
            *moved = point;
            if was_early.replace(is_early) == Some(is_early) {
                kept.excess /= 2.0;
            }
        }
    }

    /// The logarithm of the cumulative hazard at a time, less that at the quantile. That is about
    /// linear in the logarithm of the time, and negative before the quantile.
    fn excess(&mut self, time: f64) -> Result<Point, Error> {
        let horizon =
            [if Self::COUNTS_STEPS { Horizon::Steps(time as u64) } else { Horizon::Time(time) }];
        let (solvers, rest) = (self.chain.rows.solvers(), 1.0 - self.probability);
        let (found, ratio);
        if self.probability < rest {
            found = solvers.reach_within(&self.open, &self.targets, &horizon)?.remove(0);
            ratio = (-found.value).ln_1p() / (-self.probability).ln_1p();
        } else {
            found = solvers.miss_within(&self.open, &self.targets, &horizon)?.remove(0);
            ratio = (found.value.ln() / rest.ln()).into();
        }
        self.evidence = found.evidence;
        Ok(Point { time, excess: ratio.abs().ln() })
    }
}
