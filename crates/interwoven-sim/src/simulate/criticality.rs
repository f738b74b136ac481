//! How much each gate matters.

use itertools::Itertools;
use markov_core::{Block, Proportion, Provenance, Sampling, Wide};
use rand::RngExt;

use super::lanes::{LANES, Lanes};
use super::machine::Machine;
use super::patterns::Patterns;
use super::simulator::Simulator;
use crate::faults::Class;
use crate::{Error, Experiment, Fault, Measure, Net, Place};

/// Sites between two chances to cancel.
const POLL_SITES: usize = 256;

/// One fault at one site, and how often it alone makes an output wrong.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct FaultSite {
    /// The gate, latch or net.
    pub net: Net,
    /// Which of its inputs, or none for its output.
    pub pin: Option<usize>,
    /// What the fault does.
    pub fault: Fault,
    /// The expected number of such faults in one run.
    pub exposure: Wide,
    /// The failures, among the samples.
    pub failures: Proportion,
}

/// How often each fault alone causes a failure, and so where failures come from while faults are
/// rare.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Criticality {
    sites: Vec<FaultSite>,
    pub(crate) nets: usize,
    /// The expected number of faults in one more gate.
    gate_exposure: Wide,
    #[cfg_attr(feature = "serde", serde(default))]
    provenance: Provenance,
}

/// Compares the counts, wherever they came from.
impl PartialEq for Criticality {
    fn eq(&self, other: &Self) -> bool {
        (&self.sites, self.nets, self.gate_exposure)
            == (&other.sites, other.nets, other.gate_exposure)
    }
}

impl Experiment<'_> {
    /// Tries each fault alone on the same samples of the inputs. A transient one gets a random
    /// cycle.
    ///
    /// The time is that of one [`sample`](Self::sample) for each site.
    ///
    /// # Complexity
    /// One [`sample`](Self::sample) for each site.
    ///
    /// # Errors
    /// As for [`sample`](Self::sample); [`Error::WorkBudget`].
    ///
    /// # Example
    /// ```
    /// use interwoven_sim::{Experiment, Faults, Netlist, Sampling};
    ///
    /// let chain = Netlist::half_adder_chain(8)?;
    /// let experiment = Experiment::new(&chain, Faults::gate_error(1e-9)?)?;
    /// let ranking = experiment.criticality(&Sampling::new(1, 1000))?.ranking();
    /// assert_eq!(ranking.iter().filter(|(_, share)| *share > 0.0).count(), 7);
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    #[doc(alias = "ranking", alias = "sensitivity")]
    pub fn criticality(&self, sampling: &Sampling) -> Result<Criticality, Error> {
        let simulator = Simulator::new(self)?;
        let (classes, by_class) = (&self.faults.classes, &simulator.program.sites);
        let count = by_class.iter().map(Vec::len).sum();
        simulator.check_measure(sampling.samples())?;
        let patterns = if self.measure == Measure::FaultSet { self.patterns() } else { Wide::ONE };
        let needed = simulator.work((sampling.samples() as f64).into()) * patterns * count as f64;
        self.check_work(needed, "take fewer samples, or put faults on fewer nets")?;
        let failures = simulator.count(sampling, count, &|machine, block, failures| {
            simulator.try_each_site(machine, block, failures)
        })?;

        let mut sites = Vec::with_capacity(count);
        for (class, class_sites) in classes.iter().zip(by_class) {
            for site in class_sites {
                sites.push(FaultSite {
                    net: site.net,
                    pin: site.pin.map(|pin| pin as usize),
                    fault: class.fault,
                    exposure: self.exposure(class),
                    failures: Proportion::new(failures[sites.len()], sampling.samples())?,
                });
            }
        }
        sites.sort_by_key(|site| (site.net, site.pin));
        let on_gates = classes.iter().filter(|class| class.place == Place::Gates);
        let gate_exposure = on_gates.map(|class| self.exposure(class)).sum();
        let provenance = Provenance::new(&self.fingerprint("criticality"), sampling);
        Ok(Criticality { sites, nets: self.netlist.nodes.len(), gate_exposure, provenance })
    }

    /// The expected number of faults of this class at one site in one run.
    fn exposure(&self, class: &Class) -> Wide {
        class.rate * if class.is_permanent { 1.0 } else { self.exposed_cycles() as f64 }
    }
}

impl Simulator<'_> {
    /// Runs a block once for each site, with every lane hit there. `failures` has a counter for
    /// each site, class by class. All sites see the same inputs and cycles (common random numbers).
    fn try_each_site(
        &self,
        machine: &mut Machine<'_>,
        mut block: Block<'_>,
        failures: &mut [u64],
    ) -> Result<(), Error> {
        let experiment = self.experiment;
        let classes = &experiment.faults.classes;
        let counted = Lanes::within(&block.lanes);
        let mut patterns = Patterns::draw(&experiment.inputs, &self.input_coins, &mut block.stream);
        // The cycle in which a transient fault strikes each lane, sorted so that the hits rise.
        let mut strikes = Vec::with_capacity(LANES);
        for lane in 0..LANES {
            strikes.push((block.stream.random_range(0..experiment.exposed_cycles()), lane));
        }
        strikes.sort_unstable();
        let stream_at_start = block.stream.clone();
        // With one cycle and one pattern for each lane, one golden run serves every site.
        let shares_golden_run = experiment.cycles == 1 && experiment.measure == Measure::PerPattern;
        if shares_golden_run {
            machine.step(0, |inputs| patterns.fill(0, inputs));
        }
        let mut list = Vec::new();
        let mut index = 0;
        for (class, sites) in self.program.sites.iter().enumerate() {
            for site in 0..sites.len() {
                let hit = |cycle, lane| ((cycle * sites.len() + site) * LANES + lane) as u64;
                list.clear();
                if classes[class].is_permanent {
                    list.extend((0..LANES).map(|lane| hit(0, lane)));
                } else {
                    list.extend(strikes.iter().map(|&(cycle, lane)| hit(cycle, lane)));
                }
                let mut hits = vec![&[][..]; classes.len()];
                hits[class] = &list;
                let failed = if shares_golden_run {
                    machine.step_with_faults(0, &mut hits)
                } else {
                    block.stream = stream_at_start.clone();
                    self.failures(machine, &mut block, &hits)?
                };
                failures[index] += failed.count_within(&counted);
                index += 1;
                if index % POLL_SITES == 0 {
                    block.tracker.poll()?;
                }
            }
        }
        Ok(())
    }
}

impl Criticality {
    /// Each fault at each site, by net.
    pub fn sites(&self) -> &[FaultSite] {
        &self.sites
    }

    /// The nets that have sites, each with its share of the failures, from the largest down.
    pub fn ranking(&self) -> Vec<(Net, f64)> {
        let shares = self.shares().0;
        let nets = self.sites.iter().map(|site| (site.net, shares[site.net.index()])).dedup();
        nets.sorted_by(|a, b| b.1.total_cmp(&a.1)).collect()
    }

    /// Its experiment and its samples.
    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    /// Takes in the samples of another share of the same run.
    ///
    /// # Errors
    /// [`Error::Core`] if it is of another experiment or repeats a sample, which leaves this one as
    /// it was.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        let key = |site: &FaultSite| (site.net, site.pin, site.fault, site.exposure);
        if !self.sites.iter().map(key).eq(other.sites.iter().map(key)) {
            return Err(markov_core::Error::DifferentStrata.into());
        }
        self.provenance = self.provenance.joined(&other.provenance)?;
        for (a, b) in self.sites.iter_mut().zip(&other.sites) {
            a.failures.merge(&b.failures);
        }
        Ok(())
    }

    /// For each net, its share of the failures, and the share that a voter on it would add.
    pub(crate) fn shares(&self) -> (Vec<f64>, Vec<f64>) {
        let rate = |site: &FaultSite| site.failures.estimate().value;
        let total: Wide = self.sites.iter().map(|site| site.exposure * rate(site)).sum();
        let share = |part: Wide| if total.is_zero() { 0.0 } else { (part / total).to_f64() };
        let (mut own, mut voter) = (vec![0.0; self.nets], vec![0.0_f64; self.nets]);
        for site in &self.sites {
            let net = site.net.index();
            own[net] += share(site.exposure * rate(site));
            if site.pin.is_none() {
                voter[net] = voter[net].max(share(self.gate_exposure * rate(site)));
            }
        }
        (own, voter)
    }
}
