//! Chains fitted to observed paths by maximum likelihood (Anderson and Goodman 1957; Albert 1962).

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::RangeInclusive;

use indexmap::IndexMap;

use super::{Chain, Continuous, Ctmc, Discrete, Dtmc, Time};
use crate::distributions::{Gamma, Tails};
use crate::error::Error;
use crate::number::Wide;
use crate::sampling::{Proportion, check_level};
use crate::solve::ChainKind;

/// A chain fitted to observed paths, and what they say of each transition.
///
/// States are [named](Chain::with_state_names) as they print, and numbered as they first appear. So
/// ask for the state `3` of the data by the name `"3"`. The chain starts where the first path does.
#[derive(Clone, Debug)]
pub struct Fit<K: Time> {
    chain: Chain<K>,
    observed: Observed,
}

#[derive(Clone, Debug, Default)]
struct Observed {
    /// For each state, the steps that were seen to leave it, or the time spent in it.
    exposures: IndexMap<String, Wide>,
    jumps: BTreeMap<(usize, usize), u64>,
}

impl Observed {
    fn number(&mut self, state: impl Display) -> usize {
        let entry = self.exposures.entry(state.to_string());
        let number = entry.index();
        entry.or_default();
        number
    }

    fn fit<K: Time>(self) -> Result<Fit<K>, Error> {
        let estimate = |(&(from, to), &count): (&(usize, usize), &u64)| {
            (from, to, Wide::from(count) / self.exposures[from])
        };
        let chain = Chain::from_triplets(self.exposures.len(), self.jumps.iter().map(estimate))?;
        Ok(Fit { chain: chain.with_state_names(self.exposures.keys())?, observed: self })
    }
}

impl Dtmc {
    /// Fits a chain to paths, each a sequence of states.
    ///
    /// # Errors
    /// [`Error::NoStates`]; those of [`with_state_names`](Self::with_state_names).
    ///
    /// # Example
    /// ```
    /// use markov_core::Dtmc;
    ///
    /// let fit = Dtmc::fit(["sun sun rain sun sun sun rain rain".split(' ')])?;
    /// assert_eq!(format!("{:.2}", fit.chain().probability_at("rain", 1)?.value), "0.40");
    /// let range = fit.interval("sun", "rain", 0.95)?;
    /// assert_eq!(format!("{:.3} to {:.3}", range.start(), range.end()), "0.053 to 0.853");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    #[doc(alias = "maximum likelihood", alias = "markovchainFit")]
    pub fn fit(
        paths: impl IntoIterator<Item = impl IntoIterator<Item = impl Display>>,
    ) -> Result<Fit<Discrete>, Error> {
        let mut observed = Observed::default();
        for path in paths {
            let mut previous = None;
            for state in path {
                let to = observed.number(state);
                if let Some(from) = previous.replace(to) {
                    observed.exposures[from] += 1.0;
                    *observed.jumps.entry((from, to)).or_default() += 1;
                }
            }
        }
        observed.fit()
    }
}

impl Ctmc {
    /// Fits a chain to paths, each a sequence of states with the time spent in each.
    ///
    /// These are durations, not clock times. The last of a path ends with the observation, not with
    /// a jump, and may be zero. A state that follows itself has simply stayed.
    ///
    /// # Errors
    /// As for [`Dtmc::fit`]; [`Error::InvalidArgument`] for a duration that is negative or not
    /// finite, or a state that was left without any time in it.
    ///
    /// # Example
    /// ```
    /// use markov_core::Ctmc;
    ///
    /// let log = [("up", 900.0), ("down", 2.0), ("up", 700.0), ("down", 6.0), ("up", 400.0)];
    /// let fit = Ctmc::fit([log])?;
    /// assert_eq!(format!("{:.0}", fit.chain().mean_passage_time("down")?.value), "1000");
    /// assert_eq!(format!("{:.3e}", fit.interval("up", "down", 0.95)?.end()), "3.612e-3");
    /// # Ok::<(), markov_core::Error>(())
    /// ```
    pub fn fit(
        paths: impl IntoIterator<Item = impl IntoIterator<Item = (impl Display, impl Into<Wide>)>>,
    ) -> Result<Fit<Continuous>, Error> {
        let mut observed = Observed::default();
        for path in paths {
            let mut previous = None;
            for (state, duration) in path {
                let (to, duration) = (observed.number(state), duration.into());
                if !(Wide::ZERO..Wide::INFINITY).contains(&duration) {
                    return Err(Error::argument("a duration", duration, "finite and not negative"));
                }
                observed.exposures[to] += duration;
                if let Some(from) = previous.replace(to).filter(|&from| from != to) {
                    *observed.jumps.entry((from, to)).or_default() += 1;
                }
            }
        }
        let mut left =
            observed.jumps.keys().filter_map(|&(from, _)| observed.exposures.get_index(from));
        if let Some((name, _)) = left.find(|(_, time)| time.is_zero()) {
            let (value, requirement) = (format!("0 for {name:?}"), "positive");
            return Err(Error::InvalidArgument {
                name: "the time in a state that is left",
                value,
                requirement,
            });
        }
        observed.fit()
    }
}

impl<K: Time> Fit<K> {
    /// The likeliest chain. A transition that was never seen is missing from it.
    pub fn chain(&self) -> &Chain<K> {
        &self.chain
    }

    /// The states that were never seen to be left. They absorb in the chain, perhaps only for want
    /// of data.
    pub fn never_left(&self) -> impl Iterator<Item = &str> {
        let names = self.observed.exposures.keys().enumerate();
        names
            .filter(|&(state, _)| self.chain.rows.is_absorbing(state))
            .map(|(_, name)| name.as_str())
    }

    /// A confidence interval for one probability or rate, at a level such as 0.95.
    ///
    /// It is that of Clopper and Pearson given the steps from the state, or of Garwood given the
    /// time in it. So it is not empty for a transition that was never seen.
    ///
    /// # Errors
    /// [`Error::UnknownName`]; [`Error::InvalidArgument`] unless the level is between 0 and 1.
    pub fn interval(
        &self,
        from: impl Display,
        to: impl Display,
        level: f64,
    ) -> Result<RangeInclusive<Wide>, Error> {
        check_level(level)?;
        let (from, to) = (self.number(from.to_string())?, self.number(to.to_string())?);
        let count = self.observed.jumps.get(&(from, to)).copied().unwrap_or(0);
        let exposure = self.observed.exposures[from];
        match K::KIND {
            ChainKind::Dtmc => Proportion::new(count, exposure.to_f64() as u64)?.interval(level),
            ChainKind::Ctmc => {
                let (tail, rest) =
                    (Wide::from((1.0 - level) / 2.0), Wide::from((1.0 + level) / 2.0));
                let rate = |events: u64, lower, upper| match events {
                    0 => Wide::ZERO,
                    _ => Gamma { shape: events as f64 }.quantile(Tails { lower, upper }) / exposure,
                };
                Ok(rate(count, tail, rest)..=rate(count + 1, rest, tail))
            }
        }
    }

    fn number(&self, name: String) -> Result<usize, Error> {
        let exposures = &self.observed.exposures;
        let known = || exposures.keys().cloned().collect();
        exposures.get_index_of(&name).ok_or_else(|| Error::UnknownName {
            what: "state",
            name,
            known: known(),
        })
    }
}
