//! The walk over sub-states of Kumawat et al. (2014): their algorithm REAN.

use markov_core::{Sampling, Stream, Wide, check_probability};
use rand::RngExt;

use crate::switch::{exponential, odds};
use crate::{Chance, Diagram, Error, System};

/// How a walk chooses to fail a random switch, to repair one, or to stay.
///
/// It counts steps, not time, so its success ratio is not the physical availability.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WalkRule(Rule);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Rule {
    Constant(f64),
    /// The means for failing and for repairing.
    Random(f64, f64),
}

#[derive(Clone, Copy, PartialEq)]
enum Move {
    Fail,
    Repair,
    Stay,
}

/// One step of a walk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Visit {
    /// The switch that has just flipped, if one has. These spell out the sequence of sub-states.
    pub flipped: Option<usize>,
    /// The number of switches that are down.
    pub level: usize,
    /// Whether the system works.
    pub works: bool,
}

impl WalkRule {
    /// Each step fails a switch with this probability, and otherwise repairs one (their Table I).
    ///
    /// # Errors
    /// [`Error::Core`] unless it is from 0 to 1.
    pub fn constant(failure_probability: f64) -> Result<Self, Error> {
        check_probability("the failure probability", failure_probability)?;
        Ok(Self(Rule::Constant(failure_probability)))
    }

    /// Each step draws `pf` and `pr` exponentially with these means, until they sum to at most 1.
    /// The largest of `pf`, `pr` and the rest then decides (their Algorithm 1).
    ///
    /// # Errors
    /// [`Error::Core`] unless both are from `1e-6` to 10.
    pub fn random(mean_failure: f64, mean_repair: f64) -> Result<Self, Error> {
        match [mean_failure, mean_repair].into_iter().find(|mean| !(1e-6..=10.0).contains(mean)) {
            Some(mean) => Err(Error::argument("a mean of the walk", mean, "from 1e-6 to 10")),
            None => Ok(Self(Rule::Random(mean_failure, mean_repair))),
        }
    }

    fn draw(self, stream: &mut Stream) -> Move {
        let fails = match self.0 {
            Rule::Constant(failure) => stream.random::<f64>() < failure,
            Rule::Random(failure, repair) => {
                let (pf, pr) = loop {
                    let (pf, pr) = (failure * exponential(stream), repair * exponential(stream));
                    if pf + pr <= 1.0 {
                        break (pf, pr);
                    }
                };
                if 1.0 - pf - pr > pf.max(pr) {
                    return Move::Stay;
                }
                pf >= pr
            }
        };
        if fails { Move::Fail } else { Move::Repair }
    }

    /// In proportion to the chances of failing and of repairing in one step.
    fn odds(self) -> (Wide, Wide) {
        match self.0 {
            Rule::Constant(failure) => (failure.into(), (1.0 - failure).into()),
            Rule::Random(failure, repair) => (wins(failure, repair), wins(repair, failure)),
        }
    }
}

/// The probability that exponential draws `x` and `y`, with the means `own` and `other`, sum to at
/// most 1, and that `x` is the largest of `x`, `y` and `1 - x - y`.
///
/// For each `y` up to 1/2, `x` must lie between `max(y, (1 - y)/2)` and `1 - y`.
fn wins(own: f64, other: f64) -> Wide {
    // The integral of `exp(-y/other) P(x > offset + slope y)` over a range of `y`.
    let above_line = |(from, to): (f64, f64), offset: f64, slope: f64| {
        let decay = other.recip() + slope / own;
        let length = if decay == 0.0 {
            (to - from).into()
        } else {
            Wide::from(-decay * (to - from)).exp_m1() / -decay
        };
        Wide::from(-offset / own - decay * from).exp() * length
    };
    let large_enough =
        above_line((0.0, 1.0 / 3.0), 0.5, -0.5) + above_line((1.0 / 3.0, 0.5), 0.0, 1.0);
    let too_large = above_line((0.0, 0.5), 1.0, -1.0);
    (large_enough - too_large) / other
}

impl System {
    /// An endless walk from the sub-state with every switch up. It stays put at either end.
    ///
    /// # Example
    /// ```
    /// use birth_death::{Nanocell, WalkRule};
    ///
    /// let (cell, rule) = (Nanocell::example().system(), WalkRule::constant(0.45)?);
    /// let successes = cell.walk(rule, 7).take(100_000).filter(|visit| visit.works).count();
    /// assert_eq!(format!("{:.3e}", cell.compile()?.success_ratio(rule)?.up()), "7.548e-1");
    /// assert!((74_000..77_000).contains(&successes));
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    pub fn walk(&self, rule: WalkRule, seed: u64) -> impl Iterator<Item = Visit> {
        let (mut stream, mut is_up) = (Sampling::stream(seed, 0), vec![true; self.switches()]);
        let (mut up, mut down) = (Vec::from_iter(0..self.switches()), Vec::new());
        let first = Visit { flipped: None, level: 0, works: self.graph.works(|_| true) };
        std::iter::successors(Some(first), move |&last| {
            let step = rule.draw(&mut stream);
            let fails = step == Move::Fail;
            let (from, to) = if fails { (&mut up, &mut down) } else { (&mut down, &mut up) };
            if step == Move::Stay || from.is_empty() {
                return Some(Visit { flipped: None, ..last });
            }
            let switch = from.swap_remove(stream.random_range(0..from.len() as u64) as usize);
            to.push(switch);
            is_up[switch] = !fails;
            // A repair cannot break the system, nor a failure mend it.
            let works = if last.works == fails {
                self.graph.works(|switch| is_up[switch])
            } else {
                last.works
            };
            Some(Visit { flipped: Some(switch), level: down.len(), works })
        })
    }
}

impl Diagram {
    /// The exact long-run share of a [`walk`](System::walk)'s steps on which the system works.
    ///
    /// # Complexity
    /// One pass over the diagram for each switch.
    ///
    /// # Errors
    /// As for [`level_shares`](Self::level_shares).
    ///
    /// # Example
    /// ```
    /// use birth_death::{Nanocell, WalkRule};
    ///
    /// let diagram = Nanocell::example().system().compile()?;
    /// assert_eq!(format!("{:.3e}", diagram.success_ratio(WalkRule::constant(0.45)?)?.up()), "7.548e-1");
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    pub fn success_ratio(&self, rule: WalkRule) -> Result<Chance, Error> {
        // The level is a birth-death chain, and the sub-states of a level are equally likely.
        let ((failure, repair), shares) = (rule.odds(), self.level_shares()?);
        let top = shares.len() as i64 - 1;
        let weighted = |side: fn(Chance) -> Wide| {
            (0..)
                .zip(&shares)
                .map(|(j, &share)| failure.powi(j) * repair.powi(top - j) * side(share))
                .sum()
        };
        Ok(odds(weighted(Chance::up), weighted(Chance::down)))
    }
}
