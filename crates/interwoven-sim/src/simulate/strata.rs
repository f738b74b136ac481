//! Sampling stratified by the number of faults.

use itertools::Itertools;
use markov_core::{Proportion, Provenance, Sampling, Stratified, Stratum, Stream, Wide};

use super::lanes::{LANES, Lanes};
use super::meeting::Meetings;
use super::placement::HitLists;
use super::plan::{Plan, masked_faults};
use super::simulator::Simulator;
use crate::{Error, Experiment};

/// Faults are placed to meet if that leaves at most this share of the probability to be sampled.
/// Short of such a gain, strata by their number see more of the failures that need one fault more.
const MEETING_SHARE: f64 = 0.125;

/// Places the faults of a sample of this stratum in this lane.
type Draw<'f> = dyn Fn(usize, usize, &mut HitLists, &mut Stream) + Sync + 'f;

impl Experiment<'_> {
    /// The probability of failure, at a cost that does not grow as faults get rare.
    ///
    /// The number of faults of each probability has a known distribution, so only the failure rate
    /// under each number is sampled. Numbers that are masked for certain get no samples: none,
    /// those that [hardening](crate::Netlist::harden) guarantees, and those that a short
    /// enumeration clears. Where many faults are the rule, this is [`sample`](Self::sample).
    ///
    /// Under redundancy, faults placed at random seldom meet. So where the structure allows, they
    /// are placed within the cone of one voter or output, and close enough in time, with the
    /// weights that keep the estimate unbiased. Voters are recognised by their wiring, in a file's
    /// netlist too. Should the samples still miss the failures, the interval allows for that, and
    /// the result's [`warning`](Stratified::warning) says that only the interval can be trusted.
    ///
    /// # Complexity
    /// That of [`sample`](Self::sample), after at most a few seconds on the structure.
    ///
    /// # Errors
    /// As for [`sample`](Self::sample).
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::{Experiment, Faults, Netlist, Redundancy, Sampling};
    ///
    /// let tmr = Netlist::multiplier(16)?.harden(&Redundancy::tmr().with_sound_voters())?;
    /// let experiment = Experiment::new(&tmr.netlist, Faults::gate_error(1e-15)?)?;
    /// let failure = experiment.sample_stratified(&Sampling::new(1, 100_000))?;
    /// let range = failure.interval(0.95)?;
    /// assert!(range.end().log10() < -24.0 && range.end().relative_error(*range.start()) < 0.1);
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    #[doc(alias = "rare event", alias = "importance sampling")]
    pub fn sample_stratified(&self, sampling: &Sampling) -> Result<Stratified, Error> {
        let simulator = Simulator::new(self)?;
        simulator.check_measure(sampling.samples())?;
        let provenance = Provenance::new(&self.fingerprint("stratified failures"), sampling);
        let masked = masked_faults(&simulator)?;
        let plan = Plan::new(&simulator, masked)?;
        let unmasked =
            plan.as_ref().map_or(Wide::ONE, |plan| plan.strata.iter().map(|s| s.weight).sum());

        let strata = if let Some(meetings) =
            Meetings::find(&simulator, masked, unmasked * MEETING_SHARE)?
        {
            let weights = meetings.orders.iter().map(|order| order.weight).zip(0..).collect_vec();
            let rest = Wide::ONE - weights.iter().map(|(weight, _)| *weight).sum::<Wide>();
            simulator.sample_strata(rest, &weights, sampling, &|order, lane, hits, stream| {
                meetings.draw(&meetings.orders[order], lane, hits, stream);
            })?
        } else if let Some(plan) = plan {
            let weights =
                plan.strata.iter().map(|stratum| (stratum.weight, stratum.level)).collect_vec();
            simulator.sample_strata(
                plan.masked,
                &weights,
                sampling,
                &|stratum, lane, hits, stream| {
                    plan.draw(&plan.strata[stratum], lane, hits, stream);
                },
            )?
        } else {
            vec![Stratum::sampled(Wide::ONE, simulator.sample(sampling, false)?)]
        };
        Ok(Stratified::new(strata).with_provenance(provenance))
    }
}

impl Simulator<'_> {
    /// Samples strata of these weights and levels. One more, of the weight `masked`, has no
    /// failures.
    fn sample_strata(
        &self,
        masked: Wide,
        weights: &[(Wide, usize)],
        sampling: &Sampling,
        draw: &Draw<'_>,
    ) -> Result<Vec<Stratum>, Error> {
        let lanes = stratum_of_lanes(weights);
        let masks = (0..weights.len())
            .map(|stratum| Lanes::from_fn(|lane| lanes.get(lane) == Some(&stratum)))
            .collect_vec();
        // Each stratum has two counters: its failures, and its samples.
        let counts = self.count(sampling, 2 * masks.len(), &|machine, mut block, counts| {
            let mut hits = HitLists::new(&self.program);
            for (lane, &stratum) in lanes.iter().enumerate() {
                draw(stratum, lane, &mut hits, &mut block.stream);
            }
            let counted = Lanes::within(&block.lanes);
            let failed = self.failures(machine, &mut block, &hits.sorted())?;
            let failed = failed & counted;
            for (mask, counts) in masks.iter().zip(counts.chunks_mut(2)) {
                counts[0] += failed.count_within(mask);
                counts[1] += counted.count_within(mask);
            }
            Ok(())
        })?;
        let mut strata = vec![Stratum::exact(masked, Proportion::new(0, 1)?)];
        for (&(weight, _), counts) in weights.iter().zip(counts.chunks(2)) {
            strata.push(Stratum::sampled(weight, Proportion::new(counts[0], counts[1])?));
        }
        Ok(strata)
    }
}

/// The stratum of each lane, given the weight and the level of each stratum.
///
/// Half the lanes go by weight. The rest go to few faults first, whatever their weight: a likely
/// stratum may be masked, and leave all failures to an unlikely one.
///
/// Lanes are dealt one by one to the highest share per lane held (a divisor method of
/// apportionment), so that a block which is cut short is shared out about as a whole one.
fn stratum_of_lanes(strata: &[(Wide, usize)]) -> Vec<usize> {
    let total: Wide = strata.iter().map(|(weight, _)| *weight).sum();
    let mut shares = Vec::new();
    for &(weight, level) in strata {
        let peers = strata.iter().filter(|other| other.1 == level).count();
        let by_level = 0.5_f64.powi(1 + level as i32) / peers as f64;
        shares.push((weight / total).to_f64() + by_level);
    }
    let mut held = vec![0; shares.len()];
    let mut lanes = Vec::new();
    while lanes.len() < LANES {
        // Every stratum first gets two lanes, the fewest that show a variance.
        let need = |k: usize| if held[k] < 2 { f64::MAX } else { shares[k] / f64::from(held[k]) };
        let neediest = (0..shares.len()).min_by(|&a, &b| need(b).total_cmp(&need(a)));
        let Some(neediest) = neediest else { break };
        held[neediest] += 1;
        lanes.push(neediest);
    }
    lanes
}
