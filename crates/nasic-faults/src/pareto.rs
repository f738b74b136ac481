//! The schemes that no others beat in yield, area and speed at once.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering};

use itertools::Itertools;
use markov_core::{Monitor, Sampling, Stage};
use rayon::prelude::*;

use crate::error::require;
use crate::{Chips, Error, Experiment, Scheme};

/// A scheme for each tile, and the chips that it gave.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Choice {
    /// The schemes, by tile.
    pub schemes: Vec<Scheme>,
    /// The chips.
    pub chips: Chips,
}

/// The choices that no other beats in yield, area and mean frequency at once.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ParetoFront {
    /// Those with any working chips, from the smallest area up.
    pub choices: Vec<Choice>,
    /// The choices that were tried.
    pub tried: usize,
    /// Whether those were all that there are.
    pub is_exhaustive: bool,
}

/// Yield, the reciprocal of the area, and mean frequency: more of each is better.
type Score = [f64; 3];

impl Experiment<'_> {
    /// Searches the ways to give each tile one of `candidates`, and tries at most `most` of them.
    ///
    /// If that is not all, it starts from each scheme on every tile, and changes one tile at a time
    /// in the members of the front so far, the best by each figure of merit in turn. The front is
    /// then sampled afresh, with the numbers that follow `sampling`'s, so that luck in the search
    /// does not flatter it.
    ///
    /// # Complexity
    /// One [`sample`](Self::sample) for each choice that is tried, and one for each member of the
    /// front.
    ///
    /// # Errors
    /// As for [`sample`](Self::sample); [`Error::Core`] for no candidates, or more than `most`.
    ///
    /// # Example
    /// ```
    /// use nasic_faults::{Defects, Experiment, Sampling, Scheme, wisp};
    ///
    /// let processor = wisp::processor(&wisp::TEST_PROGRAM)?;
    /// let candidates = [Scheme::structural(2)?, Scheme::structural(3)?];
    /// let experiment = Experiment::new(&processor, Defects::stuck_on(0.03)?);
    /// let front = experiment.pareto_front(&candidates, 100, &Sampling::new(1, 2000))?;
    /// assert!(front.is_exhaustive && front.choices.len() > 2);
    /// # Ok::<(), nasic_faults::Error>(())
    /// ```
    pub fn pareto_front(
        &self,
        candidates: &[Scheme],
        most: usize,
        sampling: &Sampling,
    ) -> Result<ParetoFront, Error> {
        let candidates = candidates.iter().unique().collect_vec();
        let (count, tiles) = (candidates.len(), self.schemes.len());
        require(
            (1..=most).contains(&count),
            "the number of candidates",
            count as f64,
            "from 1 to `most`",
        )?;
        let all = count.checked_pow(tiles as u32).filter(|&all| all <= most);
        let tracker = self.options.monitor.start(Stage::Search, all.unwrap_or(most) as u64)?;
        let quiet =
            self.clone().with_options(self.options.clone().with_monitor(Monitor::default()))?;
        let sampler = Sampler::new(quiet, candidates)?;

        let mut batch = match all {
            Some(_) => (0..tiles).map(|_| 0..count).multi_cartesian_product().collect_vec(),
            None => (0..count).map(|pick| vec![pick; tiles]).collect(),
        };
        let (mut scores, mut front, mut expanded) = (BTreeMap::new(), Vec::new(), BTreeSet::new());
        loop {
            let choices = sampler.sample(&batch, sampling, &|| tracker.advance(1))?;
            let scored =
                batch.into_iter().zip(choices.iter().map(|c| score(&c.chips))).collect_vec();
            scores.extend(scored.clone());
            front = undominated([front, scored].concat(), |member| member.1);
            // Pareto local search: try the neighbours of one member of the front that has not had
            // its turn.
            let turn = expanded.len();
            let fresh = front.iter().filter(|(picks, _)| !expanded.contains(picks));
            let best = fresh.max_by(|a, b| merit(a.1, turn).total_cmp(&merit(b.1, turn)));
            let Some((picks, _)) = best.filter(|_| scores.len() < all.unwrap_or(most)) else {
                break;
            };
            batch = neighbours(picks, count)
                .filter(|picks| !scores.contains_key(picks))
                .take(most - scores.len())
                .collect();
            expanded.insert(picks.clone());
        }

        let first = sampling.numbers().end;
        let afresh =
            Sampling::range(sampling.seed(), first..first.saturating_add(sampling.samples()));
        let front = front.into_iter().map(|(picks, _)| picks).collect_vec();
        let mut choices = sampler.sample(&front, &afresh, &|| tracker.poll())?;
        choices.retain(|choice| choice.chips.working().hits() > 0);
        let mut choices = undominated(choices, |choice| score(&choice.chips));
        choices.sort_by(|a, b| a.chips.area().relative.total_cmp(&b.chips.area().relative));
        Ok(ParetoFront { choices, tried: scores.len(), is_exhaustive: all.is_some() })
    }
}

/// Samples several choices at once, on no more threads than the memory budget holds.
struct Sampler<'a> {
    experiment: Experiment<'a>,
    candidates: Vec<&'a Scheme>,
    workers: usize,
}

impl<'a> Sampler<'a> {
    fn new(experiment: Experiment<'a>, candidates: Vec<&'a Scheme>) -> Result<Self, Error> {
        let mut largest = vec![0; experiment.schemes.len()];
        for candidate in &candidates {
            let bytes = experiment.clone().with_scheme(candidate).stage_bytes()?;
            largest = largest.into_iter().zip(bytes).map(|(a, b)| a.max(b)).collect();
        }
        // The largest choice may never come up. If it does and does not fit, its run says so.
        let workers = experiment.options.workers(0, largest.iter().sum()).unwrap_or(1);
        Ok(Self { experiment, candidates, workers })
    }

    /// Each choice is the number of a candidate for each tile. `report` is called after each.
    fn sample(
        &self,
        choices: &[Vec<usize>],
        sampling: &Sampling,
        report: &(dyn Fn() -> Result<(), markov_core::Error> + Sync),
    ) -> Result<Vec<Choice>, Error> {
        // Each team takes the next choice that is left, and samples it on its share of the threads.
        let teams = self.workers.min(choices.len());
        let next = AtomicUsize::new(0);
        let work = |_| {
            let mut done = Vec::new();
            loop {
                let number = next.fetch_add(1, Ordering::Relaxed);
                let Some(picks) = choices.get(number) else { return Ok(done) };
                let schemes = picks.iter().map(|&pick| self.candidates[pick].clone()).collect_vec();
                let experiment = self.experiment.clone().with_schemes(&schemes)?;
                let chips = experiment.sample_on(self.workers / teams, sampling)?;
                done.push((number, Choice { schemes, chips }));
                report()?;
            }
        };
        let done: Vec<_> = (0..teams).into_par_iter().map(work).collect::<Result<_, Error>>()?;
        let in_order = done.into_iter().flatten().sorted_by_key(|(number, _)| *number);
        Ok(in_order.map(|(_, choice)| choice).collect())
    }
}

/// The figure of merit whose turn it is: effective yield, its product with the frequency, or yield.
fn merit([chip_yield, inverse_area, frequency]: Score, turn: usize) -> f64 {
    match turn % 3 {
        0 => chip_yield * inverse_area,
        1 => chip_yield * inverse_area * frequency,
        _ => chip_yield,
    }
}

/// The choices that differ from `picks` in at most one tile.
fn neighbours(picks: &[usize], candidates: usize) -> impl Iterator<Item = Vec<usize>> {
    let changes = (0..picks.len()).cartesian_product(0..candidates);
    changes.map(|(tile, pick)| [&picks[..tile], &[pick], &picks[tile + 1..]].concat())
}

fn dominates(a: &Score, b: &Score) -> bool {
    a != b && a.iter().zip(b).all(|(a, b)| a >= b)
}

fn score(chips: &Chips) -> Score {
    let frequency = chips.mean_frequency().map_or(0.0, |mean| mean.value.to_f64());
    [chips.working().estimate().value.to_f64(), chips.area().relative.recip(), frequency]
}

fn undominated<T>(members: Vec<T>, score: impl Fn(&T) -> Score) -> Vec<T> {
    let scores = members.iter().map(score).collect_vec();

    let kept = members
        .into_iter()
        .zip(&scores)
        .filter(|(_, own)| !scores.iter().any(|other| dominates(other, own)));
    kept.map(|(member, _)| member).collect()
}
