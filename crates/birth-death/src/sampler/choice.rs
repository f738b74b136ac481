//! Chooses between permutation Monte Carlo and descents of the tree of cuts, by a trial of each.
//!
//! The tree is the better where failures are rare or the terminals are well connected. Permutations
//! are the better where failures are so common that cuts of every size take part. Both are
//! unbiased, and either goes wrong by coming out too low. The trial has a seed of its own, so the
//! choice depends only on the system and its chances, and every job of a run makes the same.

use markov_core::{Estimate, Sampling, Stage, Stream, Tally, Wide};

use super::permutation::{BATCH, Model};
use crate::budget::{at_once, check_run};
use crate::cut_tree::{CutTree, Mass};
use crate::{Chance, Error, System};

/// Each target has a flow of its own, so the tree is tried for no more terminals than this.
const MOST_TERMINALS: usize = 16;
/// A trial has this many samples, or fewer once it has taken this many multiply-adds: half a
/// second.
const TRIAL_SAMPLES: u64 = 400;
const TRIAL_WORK: f64 = 3e9;
const TRIAL_SEED: u64 = u64::MAX;
/// Two means differ if they are this many standard errors apart.
const STANDARD_ERRORS: f64 = 3.0;
/// A tree whose fringe is under this share of its list has found the cuts that matter.
const SLIGHT_FRINGE: f64 = 0.01;
/// A trial of descents is likelier to have missed a long tail, so its error counts this many times.
const DISTRUST: f64 = 2.0;
/// The relative error of a sum of leaves.
const ROUNDING: f64 = 1e-13;
/// No sample takes less than this many multiply-adds.
const LEAST_WORK: f64 = 5000.0;

/// What a tree of cuts has shown before any sample.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Listing {
    /// The probability of its leaves: a lower bound on the unreliability.
    pub listed: Wide,
    /// A guess at that of the branches that it has not split, if the samples are its descents.
    pub fringe: Option<Wide>,
}

impl Listing {
    /// An estimate from descents, with an error that allows for what none of them met.
    ///
    /// Where the list holds nearly all, the samples hardly vary. An outcome as large as the fringe
    /// may still have a chance of one in their number, and rounding is then seen too.
    pub fn allow_for_unseen(&self, mut estimate: Estimate) -> Estimate {
        if let Some(fringe) = self.fringe {
            let unseen = fringe / estimate.samples as f64 + estimate.value.abs() * ROUNDING;
            estimate.standard_error = (estimate.standard_error.powi(2) + unseen.powi(2)).sqrt();
        }
        estimate
    }
}

/// A few samples, and the mean work of one.
struct Trial {
    tally: Tally,
    work: f64,
}

impl Trial {
    /// The standard deviation of one sample, over the mean with `known` added to it.
    fn variation(&self, known: Wide) -> Wide {
        let estimate = self.tally.estimate();
        estimate.standard_error * (estimate.samples as f64).sqrt() / (known + estimate.value)
    }

    /// The mean, less and plus its likely error. That allows for one outcome that was not met.
    fn range(&self) -> [Wide; 2] {
        let estimate = self.tally.estimate();
        let error = estimate.standard_error.max(estimate.value / estimate.samples as f64);
        [-1.0, 1.0].map(|sign| estimate.value + sign * STANDARD_ERRORS * error)
    }
}

impl System {
    /// Samples of the unreliability, by the better method.
    pub(crate) fn best_samples(
        &self,
        of_switches: &[Chance],
        sampling: &Sampling,
    ) -> Result<(Tally, Listing), Error> {
        let by_permutations = || self.tally_samples(of_switches.to_vec(), sampling);
        if !(1..=MOST_TERMINALS).contains(&self.reduced.terminals) {
            return Ok((by_permutations()?, Listing::default()));
        }
        let chances = self.reduced.chances(of_switches.to_vec());
        let tree = CutTree::new(&self.reduced, &chances, None, &self.options.monitor)?;
        let listed = tree.listed.probability;
        if let Some(descents) = self.try_descents(&tree)?
            && !self.prefers_permutations(&chances, &tree, &descents)?
        {
            let tally = self.run_descents(&tree, &descents, sampling, |mass| mass.probability)?;
            return Ok((tally, Listing { listed, fringe: Some(tree.fringe()) }));
        }
        Ok((by_permutations()?, Listing { listed, fringe: None }))
    }

    /// An estimate of the failure frequency, from a tree that knows the rates. `None` if its
    /// descents are too long.
    pub(crate) fn sample_frequency(
        &self,
        tree: &CutTree,
        sampling: &Sampling,
    ) -> Result<Option<Estimate>, Error> {
        let Some(trial) = self.try_descents(tree)? else { return Ok(None) };
        let tally = self.run_descents(tree, &trial, sampling, |mass| mass.frequency)?;
        let Mass { probability, frequency } = tree.listed;
        let fringe = (!probability.is_zero()).then(|| frequency * tree.fringe() / probability);
        Ok(Some(Listing { listed: frequency, fringe }.allow_for_unseen(tally.estimate())))
    }

    fn prefers_permutations(
        &self,
        chances: &[Chance],
        tree: &CutTree,
        descents: &Trial,
    ) -> Result<bool, Error> {
        if tree.fringe().is_zero() {
            return Ok(false);
        }
        let model = Model::new(&self.reduced, chances);
        let permutations = self.trial(|stream| (model.sample(stream), model.work()))?;
        let listed = tree.listed.probability;
        let is_nearly_whole = tree.fringe() <= listed * SLIGHT_FRINGE;
        let [least, most] = permutations.range();
        let [least_rest, most_rest] = descents.range();
        Ok(if least > listed + most_rest {
            true
        } else if most < listed + least_rest.max(Wide::ZERO) || is_nearly_whole {
            false
        } else {
            // Dearer samples must make up for it, as a greater number of the others would.
            let handicap = DISTRUST * (descents.work / permutations.work).max(1.0).sqrt();
            permutations.variation(Wide::ZERO) < descents.variation(listed) * handicap
        })
    }

    /// A trial of what the tree has not listed. `None` if a descent is too long.
    fn try_descents(&self, tree: &CutTree) -> Result<Option<Trial>, Error> {
        let mut is_too_long = false;
        let trial = self.trial(|stream| {
            let descent = tree.probe(stream);
            is_too_long |= descent.is_cut_short;
            (descent.below.probability, descent.work)
        })?;
        Ok((!is_too_long).then_some(trial))
    }

    /// `draw` gives a sample and its work.
    fn trial(&self, mut draw: impl FnMut(&mut Stream) -> (Wide, f64)) -> Result<Trial, Error> {
        let tracker = self.options.monitor.start(Stage::Analysis, 1)?;
        let (mut tally, mut work, mut samples) = (Tally::default(), 0.0, 0);
        while samples < TRIAL_SAMPLES && (work < TRIAL_WORK || samples < 2) {
            let (sample, own_work) = draw(&mut Sampling::stream(TRIAL_SEED, samples));
            tally.push(sample);
            work += own_work.max(LEAST_WORK);
            samples += 1;
            tracker.poll()?;
        }
        tracker.advance(1)?;
        Ok(Trial { tally, work: work / samples as f64 })
    }

    /// Samples of one measure of all the tree's leaves.
    fn run_descents(
        &self,
        tree: &CutTree,
        trial: &Trial,
        sampling: &Sampling,
        measure: fn(Mass) -> Wide,
    ) -> Result<Tally, Error> {
        check_run(&self.options, sampling.samples(), trial.work)?;
        let at_once = at_once(&self.options, tree.bytes_of_descent(), BATCH);
        let mut tally = Tally::default();
        let draw = |stream: &mut Stream| Ok::<_, Error>(measure(tree.descend(stream).below));
        let record = |unlisted: Wide| tally.push(measure(tree.listed) + unlisted);
        sampling.run(&self.options.monitor, at_once, draw, record)?;
        Ok(tally)
    }
}
