//! Places faults where they can meet.
//!
//! Under redundancy a failure takes several faults close together, in space and in time. Faults
//! placed at random seldom are. So the structure is first reduced to [regions], each with an
//! *order* `k` and with [windows] of cycles, such that every failure has `k` faults in one window
//! of one region. Such a set of faults is a *meeting*.
//!
//! The probability of failure is then that of a part of a union of events, which the estimator of
//! Karp and Luby (1983) samples. Let faults arrive at each site as a Poisson process, with the mean
//! `−ln(1 − p)` in a cycle, so that a cycle has at least one with the probability `p`. If `N` is
//! the number of meetings, Mecke's formula gives
//!
//! ```text
//! P(failure) = E[N] · E[failure / N]
//! ```
//!
//! where the last mean is over runs with one meeting added to the ordinary arrivals. `E[N]` is a
//! sum of terms `μᵏ/k!`. A run is kept with the probability `1/N`, so the last mean is a
//! proportion. Each order is a stratum. Nothing here is a limit for small `p`.

mod regions;
mod voters;
mod windows;

use itertools::Itertools;
use markov_core::{Stream, Wide};
use rand::RngExt;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;

use self::regions::{Region, SiteId};
use super::placement::HitLists;
use super::plan::pick;
use super::simulator::Simulator;
use crate::Error;

/// The most faults in an ordinary run. They are listed for each lane, and beyond this they are not
/// rare.
const MOST_ARRIVALS: f64 = 256.0;

/// One fault, in a cycle that is counted from the first exposed one.
#[derive(Clone, Copy)]
struct Arrival {
    site: SiteId,
    cycle: usize,
}

/// The regions of one order.
pub(super) struct Order {
    regions: Vec<usize>,
    choice: WeightedIndex<f64>,
    /// The mean number of their meetings in a run.
    pub weight: Wide,
}

pub(super) struct Meetings {
    regions: Vec<Region>,
    /// For each class and each of its sites, the regions that have it.
    regions_of: Vec<Vec<Vec<u32>>>,
    /// For each class, the mean arrivals at one site in one cycle.
    rates: Vec<Wide>,
    cycles: usize,
    /// From the lowest up.
    pub orders: Vec<Order>,
}

impl Meetings {
    /// The meetings, if a run has fewer than `limit` of them on average. So many faults are known
    /// to be `masked` wherever they strike.
    pub fn find(
        simulator: &Simulator<'_>,
        masked: usize,
        limit: Wide,
    ) -> Result<Option<Self>, Error> {
        let (experiment, sites) = (simulator.experiment, &simulator.program.sites);
        let (classes, cycles) = (&experiment.faults.classes, experiment.exposed_cycles());
        let rates = classes.iter().map(|class| arrival_rate(class.rate)).collect_vec();
        let per_cycle: Wide =
            rates.iter().zip(sites).map(|(&rate, all)| rate * all.len() as f64).sum();
        // A permanent fault has no cycle of its own.
        let is_timed = experiment.cycles == 1 || classes.iter().all(|class| !class.is_permanent);
        let is_rare = per_cycle.to_f64() * cycles as f64 <= MOST_ARRIVALS;
        if !is_timed || !is_rare {
            return Ok(None);
        }

        let total = |regions: &[Region]| {
            regions.iter().map(|region| region.mean_meetings(&rates)).sum::<Wide>()
        };
        let candidates = regions::candidates(simulator, &rates, masked)?;
        let best = candidates.into_iter().min_by(|a, b| total(a).total_cmp(&total(b)));
        let Some(regions) = best.filter(|regions| total(regions) < limit) else { return Ok(None) };

        let mut regions_of = sites.iter().map(|all| vec![Vec::new(); all.len()]).collect_vec();
        for (number, region) in (0..).zip(&regions) {
            for site in &region.sites {
                regions_of[site.class as usize][site.number as usize].push(number);
            }
        }
        let mut orders = Vec::new();
        for order in regions.iter().map(|region| region.order).sorted().dedup() {
            let members = regions.iter().positions(|region| region.order == order).collect_vec();
            let means = members.iter().map(|&k| regions[k].mean_meetings(&rates)).collect_vec();
            let weight: Wide = means.iter().copied().sum();
            // Regions that cannot have a meeting need no stratum.
            if !weight.is_zero()
                && let Ok(choice) =
                    WeightedIndex::new(means.iter().map(|&mean| (mean / weight).to_f64()))
            {
                orders.push(Order { regions: members, choice, weight });
            }
        }
        Ok(Some(Self { regions, regions_of, rates, cycles, orders }))
    }

    /// Places the faults of one run in a lane. A run that is not kept gets none, and so cannot
    /// fail.
    pub fn draw(&self, order: &Order, lane: usize, hits: &mut HitLists, stream: &mut Stream) {
        let region = &self.regions[order.regions[order.choice.sample(stream)]];
        let window = region.windows.draw(stream);
        let mut arrivals = self.ordinary_arrivals(stream);
        let total = region.rate(&self.rates);
        for _ in 0..region.order {
            let weights = region
                .classes()
                .map(|sites| self.rates[sites[0].class as usize] * sites.len() as f64);
            let sites = region.classes().nth(pick(weights, total, stream)).unwrap_or_default();
            let site = sites[stream.random_range(0..sites.len())];
            arrivals.push(Arrival { site, cycle: stream.random_range(window.clone()) });
        }
        if stream.random::<f64>() * self.count(&arrivals) >= 1.0 {
            return;
        }
        for Arrival { site, cycle } in arrivals {
            let (class, number) = (site.class as usize, site.number as usize);
            hits.push_in_class(class, (cycle * self.regions_of[class].len() + number) as u64, lane);
        }
    }

    /// The arrivals of a run as it is, from the exponential gaps between them.
    fn ordinary_arrivals(&self, stream: &mut Stream) -> Vec<Arrival> {
        let mut arrivals = Vec::new();
        for (class, (sites, rate)) in (0..).zip(self.regions_of.iter().zip(&self.rates)) {
            let mut left = rate.to_f64() * sites.len() as f64 * self.cycles as f64;
            loop {
                left += (-stream.random::<f64>()).ln_1p();
                if left <= 0.0 {
                    break;
                }
                let site = SiteId { class, number: stream.random_range(0..sites.len() as u32) };
                arrivals.push(Arrival { site, cycle: stream.random_range(0..self.cycles) });
            }
        }
        arrivals
    }

    /// The meetings among these arrivals. A set counts once for each window that holds it.
    fn count(&self, arrivals: &[Arrival]) -> f64 {
        let mut members = Vec::new();
        for &Arrival { site, cycle } in arrivals {
            let regions = &self.regions_of[site.class as usize][site.number as usize];
            members.extend(regions.iter().map(|&region| (region, cycle)));
        }
        members.sort_unstable();
        let mut meetings = 0.0;
        for group in members.chunk_by(|a, b| a.0 == b.0) {
            let Region { order, windows, .. } = &self.regions[group[0].0 as usize];
            if *order == 1 {
                meetings += group.len() as f64;
                continue;
            }
            // Each set is counted by its first and its last member.
            for (first, &(_, start)) in group.iter().enumerate() {
                for (last, &(_, end)) in group.iter().enumerate().skip(first + order - 1) {
                    let holding = windows.holding(start, end);
                    if holding == 0 {
                        break;
                    }
                    meetings += holding as f64 * binomial(last - first - 1, order - 2);
                }
            }
        }
        meetings
    }
}

/// `−ln(1 − p)`.
fn arrival_rate(probability: Wide) -> Wide {
    match probability.to_f64() {
        small if small < f64::EPSILON => probability,
        large => Wide::from(-(-large).ln_1p()),
    }
}

fn binomial(n: usize, k: usize) -> f64 {
    (0..k).map(|i| (n - i) as f64 / (i + 1) as f64).product()
}
