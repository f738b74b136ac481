//! Sets of sites such that every failure has so many faults in one of them.
//!
//! There are two arguments, and the caller takes the one that leaves fewer meetings.
//!
//! - *By voters.* Take the first voter or output that goes wrong. No voter before it was outvoted, so
//!   the faults lie in its cone, which ends at other voters. They must reach most of its inputs: one
//!   fault that reaches several, or else one for each.
//! - *By outputs.* If so many faults are masked anywhere, a wrong output has more in its whole cone.

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use itertools::Itertools;
use markov_core::Wide;

use super::voters::{self, Voters};
use super::windows::{Holds, Windows};
use crate::simulate::simulator::Simulator;
use crate::{Error, Net, Netlist, Place};

/// The nets that the cones of one argument may have together, which takes about a second.
const MOST_VISITS: u64 = 20_000_000;
/// What a visit may leave in the lists of sites.
const VISIT_BYTES: u64 = 16;
/// The deepest pipeline whose delay is worked out. A fault in a deeper one counts as lasting.
const MOST_STAGES: usize = 32;

/// A site of the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SiteId {
    pub class: u32,
    pub number: u32,
}

pub(super) struct Region {
    /// In rising order.
    pub sites: Vec<SiteId>,
    /// The faults that a failure needs in one window.
    pub order: usize,
    pub windows: Windows,
}

impl Region {
    /// Its sites, class by class.
    pub fn classes(&self) -> impl Iterator<Item = &[SiteId]> {
        let mut rest = &self.sites[..];
        std::iter::from_fn(move || {
            let class = rest.first()?.class;
            rest.split_off(..rest.partition_point(|site| site.class == class))
        })
    }

    /// Its mean arrivals in a cycle, given those of a site of each class.
    pub fn rate(&self, rates: &[Wide]) -> Wide {
        self.classes().map(|sites| rates[sites[0].class as usize] * sites.len() as f64).sum()
    }

    /// The sum over its windows of `μᵏ/k!`, for the order `k` and the mean arrivals `μ` in the
    /// window.
    pub fn mean_meetings(&self, rates: &[Wide]) -> Wide {
        let rate = self.rate(rates);
        (1..=self.order).map(|k| rate / k as f64).product::<Wide>()
            * self.windows.volume(self.order)
    }
}

/// The regions of each argument that applies, and that is not too much work.
pub(super) fn candidates(
    simulator: &Simulator<'_>,
    rates: &[Wide],
    masked: usize,
) -> Result<Vec<Vec<Region>>, Error> {
    let (experiment, netlist) = (simulator.experiment, simulator.experiment.netlist);
    let bundles = experiment.observed.iter().map(|bundle| {
        netlist.outputs[bundle * netlist.bundle..][..netlist.bundle]
            .iter()
            .map(|(_, net)| *net)
            .collect_vec()
    });
    let classes = &experiment.faults.classes;
    let voters =
        voters::find(netlist, classes.iter().all(|class| !matches!(class.place, Place::Nets(_))));

    let mut by_voters = Cones::new(simulator, rates, &voters);
    let voted: IndexSet<Vec<Net>> =
        voters.values().map(|nets| nets.iter().copied().sorted().collect()).collect();
    for inputs in &voted {
        by_voters.add_judge(inputs, inputs.len() / 2 + 1);
    }
    if experiment.fatal_wires() == 1 {
        // One fault may do for any of them, so a single walk serves all.
        by_voters.add_whole(&bundles.clone().concat(), 1);
    } else {
        for wires in bundles.clone() {
            by_voters.add_judge(&wires, experiment.fatal_wires());
        }
    }
    let mut found = Vec::from_iter(by_voters.into_regions(rates)?);
    if masked > 0 {
        let no_voters = Voters::new();
        let mut by_outputs = Cones::new(simulator, rates, &no_voters);
        for wires in bundles {
            by_outputs.add_whole(&wires, masked + 1);
        }
        found.extend(by_outputs.into_regions(rates)?);
    }
    Ok(found)
}

/// The latches between a net and the faults that reach it: the fewest and the most, as bounds.
#[derive(Clone, Copy, PartialEq)]
struct Delay {
    least: usize,
    most: usize,
}

impl Delay {
    const NONE: Self = Self { least: 0, most: 0 };
    const UNKNOWN: Self = Self { least: 0, most: usize::MAX };

    fn or(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.max(other.most) }
    }

    fn later(self) -> Self {
        Self { least: self.least + 1, most: self.most.saturating_add(1) }
    }
}

/// A region before its windows are known.
#[derive(PartialEq, Eq, Hash)]
struct Draft {
    sites: Vec<SiteId>,
    order: usize,
    /// The most cycles over which its faults can be spread.
    length: usize,
    /// The numbers of its latches, if it has no other sites and each feeds no latch but itself.
    self_holding: Option<Vec<usize>>,
}

/// Walks back from voters and outputs, through the nets that a fault can reach.
struct Cones<'a> {
    simulator: &'a Simulator<'a>,
    netlist: &'a Netlist,
    voters: &'a Voters,
    sites_of: Vec<Vec<SiteId>>,
    /// For each net that a fault can reach without outvoting a voter.
    delays: Vec<Option<Delay>>,
    /// For each net, the last walk that met it.
    met_by: Vec<usize>,
    walks: usize,
    /// The nets that further walks may still meet. The regions are incomplete once it is 0.
    visits_left: u64,
    drafts: IndexSet<Draft>,
}

impl<'a> Cones<'a> {
    fn new(simulator: &'a Simulator<'a>, rates: &[Wide], voters: &'a Voters) -> Self {
        let netlist = simulator.experiment.netlist;
        let mut sites_of = vec![Vec::new(); netlist.nodes.len()];
        for (class, sites) in (0..).zip(&simulator.program.sites) {
            for (number, site) in (0..).zip(sites).filter(|_| !rates[class as usize].is_zero()) {
                sites_of[site.net.index()].push(SiteId { class, number });
            }
        }
        for net in netlist.nets() {
            sites_of[net.index()] = sites_of[netlist.role(net).physical(net).index()].clone();
        }
        let (delays, met_by) = (vec![None; sites_of.len()], vec![0; sites_of.len()]);
        let drafts = IndexSet::new();
        let mut cones = Self {
            simulator,
            netlist,
            voters,
            sites_of,
            delays,
            met_by,
            walks: 0,
            visits_left: MOST_VISITS.min(simulator.experiment.options.memory_budget / VISIT_BYTES),
            drafts,
        };
        cones.find_delays();
        cones
    }

    /// The nets from which a fault passes to this one.
    fn sources(&self, net: Net) -> &'a [Net] {
        if self.voters.contains_key(&net) { &[] } else { self.netlist.fan_in(net) }
    }

    /// Every net that a fault can reach starts with the loosest bounds, and each pass tightens them
    /// by one stage of latches. So they hold after any number of passes.
    fn find_delays(&mut self) {
        let (netlist, readers) = (self.netlist, self.netlist.readers());
        let mut pending =
            netlist.nets().filter(|net| !self.sites_of[net.index()].is_empty()).collect_vec();
        while let Some(net) = pending.pop() {
            if self.delays[net.index()].replace(Delay::UNKNOWN).is_none() {
                pending.extend(
                    readers[net.index()].iter().filter(|net| !self.voters.contains_key(*net)),
                );
            }
        }
        for _ in 0..MOST_STAGES {
            let before = self.delays.clone();
            for net in netlist.nets() {
                let passed = self.sources(net).iter().filter_map(|net| self.delays[net.index()]);
                let passed =
                    passed.map(|delay| if netlist.is_latch(net) { delay.later() } else { delay });
                let own = self.sites_of[net.index()].iter().map(|&site| self.delay_of(site));
                self.delays[net.index()] = passed.chain(own).reduce(Delay::or);
            }
            if self.delays == before {
                break;
            }
        }
    }

    /// A fault on the input of a latch shows a cycle later.
    fn delay_of(&self, site: SiteId) -> Delay {
        let site = self.simulator.program.sites[site.class as usize][site.number as usize];
        if site.pin.is_some() && self.netlist.is_latch(site.net) {
            Delay::NONE.later()
        } else {
            Delay::NONE
        }
    }

    /// These nets and all from which a fault can pass to them.
    fn cone(&mut self, roots: &[Net]) -> Vec<Net> {
        self.walks += 1;
        let (mut cone, mut pending) = (Vec::new(), roots.to_vec());
        while let Some(net) = pending.pop().filter(|_| self.visits_left > 0) {
            if self.delays[net.index()].is_some() && self.met_by[net.index()] != self.walks {
                self.met_by[net.index()] = self.walks;
                self.visits_left -= 1;
                cone.push(net);
                pending.extend(self.sources(net));
            }
        }
        cone
    }

    /// In rising order, each once.
    fn sites_in(&self, cone: &[Net]) -> impl Iterator<Item = SiteId> + use<> {
        cone.iter()
            .flat_map(|net| self.sites_of[net.index()].iter().copied())
            .sorted_unstable()
            .dedup()
    }

    /// Adds the regions of a voter or an output that is wrong once `needed` of its inputs are.
    fn add_judge(&mut self, inputs: &[Net], needed: usize) {
        let cones = inputs.iter().map(|&input| self.cone(&[input])).collect_vec();
        let (mut shared, mut exclusive) = (Vec::new(), Vec::new());
        for (reached, site) in
            cones.iter().map(|cone| self.sites_in(cone)).kmerge().dedup_with_count()
        {
            if reached > 1 { shared.push(site) } else { exclusive.push(site) }
        }
        self.add(inputs, &[], shared, 1);
        self.add(inputs, &cones.concat(), exclusive, needed);
    }

    /// Adds the whole cone of these nets as one region.
    fn add_whole(&mut self, roots: &[Net], order: usize) {
        let cone = self.cone(roots);
        self.add(roots, &cone, self.sites_in(&cone).collect(), order);
    }

    fn add(&mut self, roots: &[Net], cone: &[Net], sites: Vec<SiteId>, order: usize) {
        let Some(delay) = roots.iter().filter_map(|net| self.delays[net.index()]).reduce(Delay::or)
        else {
            return;
        };
        let cycles = self.simulator.experiment.exposed_cycles();
        let length = if order == 1 { 1 } else { (delay.most - delay.least).min(cycles - 1) + 1 };
        let self_holding = if length > 1 { self.self_holding(cone) } else { None };
        if !sites.is_empty() {
            self.drafts.insert(Draft { sites, order, length, self_holding });
        }
    }

    /// The latches of a cone, if faults strike only their values, and reach each from itself alone.
    fn self_holding(&mut self, cone: &[Net]) -> Option<Vec<usize>> {
        let netlist = self.netlist;
        let is_value =
            |net: Net, site: SiteId| netlist.is_latch(net) && self.delay_of(site) == Delay::NONE;
        if !cone
            .iter()
            .all(|&net| self.sites_of[net.index()].iter().all(|&site| is_value(net, site)))
        {
            return None;
        }
        let mut latches = Vec::new();
        for &latch in cone.iter().filter(|&&net| netlist.is_latch(net)) {
            if self.cone(&[latch]).iter().any(|&net| net != latch && netlist.is_latch(net)) {
                return None;
            }
            latches.push(netlist.latches.partition_point(|&other| other < latch));
        }
        Some(latches.into_iter().sorted().dedup().collect())
    }

    /// A lane for each self-holding latch, so that inverting all of one lane outvotes no voter.
    fn probe_lanes(&self) -> Vec<(usize, usize)> {
        let mut drafts_of = HashMap::<SiteId, Vec<usize>>::default();
        let latches = self.drafts.iter().flat_map(|draft| draft.self_holding.iter().flatten());
        let latches: IndexSet<usize> = latches.copied().collect();
        let sites_of = |latch: usize| &self.sites_of[self.netlist.latches[latch].index()];
        drafts_of.extend(
            latches.iter().flat_map(|&latch| sites_of(latch)).map(|&site| (site, Vec::new())),
        );
        for (number, draft) in self.drafts.iter().enumerate() {
            for site in &draft.sites {
                drafts_of.entry(*site).and_modify(|drafts| drafts.push(number));
            }
        }
        let (mut lanes, mut taken) = (Vec::new(), HashSet::default());
        for latch in latches {
            let drafts = sites_of(latch).iter().flat_map(|site| &drafts_of[site]).collect_vec();
            if drafts.iter().any(|&&draft| self.drafts[draft].order == 1) {
                continue;
            }
            let mut lane = 1;
            while drafts.iter().any(|&&draft| taken.contains(&(draft, lane))) {
                lane += 1;
            }
            taken.extend(drafts.iter().map(|&&draft| (draft, lane)));
            lanes.push((latch, lane));
        }
        lanes
    }

    /// The regions with their windows, or `None` if the walks were cut short.
    fn into_regions(self, rates: &[Wide]) -> Result<Option<Vec<Region>>, Error> {
        if self.visits_left == 0 {
            return Ok(None);
        }
        let cycles = self.simulator.experiment.exposed_cycles();
        let mut holds = Holds::probe(self.simulator, &self.probe_lanes())?;
        let mut regions = Vec::new();
        for (order, drafts) in &self
            .drafts
            .into_iter()
            .sorted_by_key(|draft| draft.order)
            .chunk_by(|draft| draft.order)
        {
            let (mut apart, mut longest) = (Vec::new(), 1);
            for Draft { sites, length, self_holding, .. } in drafts {
                longest = longest.max(length);
                let probed = holds
                    .as_mut()
                    .zip(self_holding)
                    .and_then(|(holds, latches)| holds.windows(&latches, order));
                apart.push(Region {
                    sites,
                    order,
                    windows: probed.unwrap_or(Windows::Sliding { length, cycles }),
                });
            }
            // Where regions overlap much, their union has fewer meetings, for each counts only
            // once.
            let sites: HashSet<SiteId> =
                apart.iter().flat_map(|region| region.sites.iter().copied()).collect();
            let sites = sites.into_iter().sorted_unstable().collect();
            let union =
                Region { sites, order, windows: Windows::Sliding { length: longest, cycles } };
            if union.mean_meetings(rates)
                <= apart.iter().map(|region| region.mean_meetings(rates)).sum()
            {
                regions.push(union);
            } else {
                regions.extend(apart);
            }
        }
        Ok(Some(regions))
    }
}
