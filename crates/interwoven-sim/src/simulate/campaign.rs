//! Every single upset of every flip-flop, and what becomes of each.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::AddAssign;

use markov_core::{Job, Stage};
use rayon::prelude::*;

use super::machine::Machine;
use super::simulator::Simulator;
use super::upsets::Sweep;
use crate::{Error, Experiment, Faults, Inputs, Netlist};

/// The flip-flops of one task, at the least. Fewer would leave most lanes of a block empty.
const LEAST_TASK: usize = 400;
/// The tasks for each thread, so that none waits long for the last.
const TASKS_PER_THREAD: usize = 2;

/// What became of some upsets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Upsets {
    /// Those that made an output wrong.
    pub failing: u64,
    /// Those that did not, but were still in the state when the run ended.
    pub latent: u64,
    /// Those after which the state became the fault-free one again.
    pub vanished: u64,
    /// The cycles from each failing upset to its first wrong output, summed. One that shows in its
    /// own cycle counts 0.
    pub cycles_to_fail: u64,
    /// The cycles that each vanished upset was in the state, summed.
    pub cycles_to_vanish: u64,
}

impl Upsets {
    /// All of them.
    pub fn tried(&self) -> u64 {
        self.failing + self.latent + self.vanished
    }

    /// The share that failed: the architectural vulnerability factor. It is 0 if none was tried.
    #[doc(alias = "AVF")]
    pub fn vulnerability(&self) -> f64 {
        self.failing as f64 / self.tried().max(1) as f64
    }

    /// The mean cycles from an upset to its first wrong output, if any failed.
    pub fn mean_latency(&self) -> Option<f64> {
        (self.failing > 0).then(|| self.cycles_to_fail as f64 / self.failing as f64)
    }
}

impl AddAssign for Upsets {
    fn add_assign(&mut self, other: Self) {
        self.failing += other.failing;
        self.latent += other.latent;
        self.vanished += other.vanished;
        self.cycles_to_fail += other.cycles_to_fail;
        self.cycles_to_vanish += other.cycles_to_vanish;
    }
}

impl fmt::Display for Upsets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} failing, {} latent, {} vanished", self.failing, self.latent, self.vanished)
    }
}

/// One flip-flop of a [`Campaign`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct FlipFlopUpsets {
    /// Its place among the netlist's [latches](Netlist::latches).
    pub latch: usize,
    /// The name of its instance, or else of its net.
    pub name: String,
    /// The name of its net.
    pub net_name: String,
    /// What became of its upsets.
    pub upsets: Upsets,
}

impl FlipFlopUpsets {
    fn register(&self) -> &str {
        let is_telling = self.name.contains(char::is_alphabetic) && !self.name.starts_with('$');
        let name = if is_telling { &self.name } else { &self.net_name };
        // Yosys appends the type of the cell, as in `count[3]$_DFF_P_`.
        let name = name.rsplit_once("$_").map_or(name.as_str(), |(name, _)| name);
        // Hardening appends the number of a copy, as in `count[3]_1`.
        let is_index = |rest: &str| rest.chars().all(|c| c.is_ascii_digit() || "-]_".contains(c));
        name.rsplit_once('[').filter(|(_, rest)| is_index(rest)).map_or(name, |(name, _)| name)
    }
}

/// The upsets of each flip-flop, from [`Experiment::campaign`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Campaign {
    fingerprint: u64,
    flip_flops: Vec<FlipFlopUpsets>,
}

impl Campaign {
    /// Each flip-flop that was upset, in the order of the netlist.
    pub fn flip_flops(&self) -> &[FlipFlopUpsets] {
        &self.flip_flops
    }

    /// All upsets together.
    pub fn total(&self) -> Upsets {
        let mut total = Upsets::default();
        for flip_flop in &self.flip_flops {
            total += flip_flop.upsets;
        }
        total
    }

    /// The upsets of each register, those with the most failures first.
    ///
    /// A register is the name of a flip-flop's instance without its last index. If synthesis has
    /// only numbered the instance, the net that it drives gives the name.
    pub fn by_register(&self) -> Vec<(&str, Upsets)> {
        self.grouped(|register| register)
    }

    /// The same for each module: a register's name up to its last `.` or `/`, which may be empty.
    pub fn by_module(&self) -> Vec<(&str, Upsets)> {
        self.grouped(|register| register.rfind(['.', '/']).map_or("", |end| &register[..end]))
    }

    fn grouped(&self, group_of: fn(&str) -> &str) -> Vec<(&str, Upsets)> {
        let mut groups = BTreeMap::<&str, Upsets>::new();
        for flip_flop in &self.flip_flops {
            *groups.entry(group_of(flip_flop.register())).or_default() += flip_flop.upsets;
        }
        let mut groups = Vec::from_iter(groups);
        groups.sort_by_key(|(_, upsets)| std::cmp::Reverse(upsets.failing));
        groups
    }

    /// Takes in [another job's](Experiment::campaign_shard) flip-flops.
    ///
    /// # Errors
    /// [`Error::Core`] if it is of another experiment; [`Error::Incompatible`] if it repeats a
    /// flip-flop. Nothing changes then.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        let (first, second) = (self.fingerprint, other.fingerprint);
        if first != second {
            return Err(markov_core::Error::DifferentExperiments { first, second }.into());
        }
        let is_known = |new: &FlipFlopUpsets| {
            self.flip_flops.binary_search_by_key(&new.latch, |old| old.latch).is_ok()
        };
        if other.flip_flops.iter().any(is_known) {
            return Err(Error::Incompatible("both shards of the campaign have the same flip-flop"));
        }
        self.flip_flops.extend_from_slice(&other.flip_flops);
        self.flip_flops.sort_by_key(|flip_flop| flip_flop.latch);
        Ok(())
    }
}

impl Experiment<'_> {
    /// Upsets each flip-flop in each cycle, one at a time, and follows it to the end of the run.
    ///
    /// An upset inverts the stored value at the start of a cycle. The experiment's own faults play
    /// no part, and [sound](Netlist::is_sound) flip-flops are left out. The counts are exact for a
    /// trace. Random inputs are one run, which the `seed` draws.
    ///
    /// # Complexity
    /// One cycle of the netlist for each cycle and each *distinct* faulty state, 2047 at a time.
    /// Most upsets rest in their flip-flop and so share a state, which makes the time about linear
    /// in the cycles. The memory does not grow with them.
    ///
    /// # Errors
    /// [`Error::Incompatible`] for several given patterns; [`Error::WorkBudget`]; [`Error::Core`]
    /// for the memory budget or a cancellation.
    ///
    /// # Example
    /// An upset of the first of two stages shows a cycle later, unless the run has ended by then.
    /// ```
    /// use interwoven_sim::{Experiment, Faults, Netlist};
    ///
    /// let shift = Netlist::parse("shift.bench", "INPUT(d)\nOUTPUT(q)\nm = DFF(d)\nq = DFF(m)")?;
    /// let campaign = Experiment::new(&shift, Faults::none())?.with_cycles(10)?.campaign(0)?;
    /// assert_eq!(campaign.total().to_string(), "19 failing, 1 latent, 0 vanished");
    /// # Ok::<(), interwoven_sim::Error>(())
    /// ```
    #[doc(alias = "fault injection", alias = "SEU", alias = "AVF", alias = "vulnerability")]
    pub fn campaign(&self, seed: u64) -> Result<Campaign, Error> {
        self.campaign_shard(seed, Job::WHOLE)
    }

    /// One job's part of the flip-flops of a [`campaign`](Self::campaign). The parts of all jobs
    /// [merge](Campaign::merge) into the whole.
    ///
    /// # Errors
    /// As for `campaign`.
    pub fn campaign_shard(&self, seed: u64, job: Job) -> Result<Campaign, Error> {
        if matches!(&self.inputs, Inputs::Given(patterns) if patterns.len() > 1) {
            return Err(Error::Incompatible("a campaign follows one run, so it takes one pattern"));
        }
        let fault_free = Self { faults: Faults::none(), ..self.clone() };
        let simulator = Simulator::new(&fault_free)?;
        let latches = &self.netlist.latches;
        let struck: Vec<u32> = (0..latches.len() as u32)
            .filter(|&k| !self.netlist.is_sound(latches[k as usize]))
            .collect();
        let share = job.share_of(struck.len() as u64);
        let struck = &struck[share.start as usize..share.end as usize];

        // Each cycle has at least one state for each flip-flop.
        self.check_work(simulator.work((struck.len() as f64).into()) / 2.0, "sample the upsets")?;
        let machine = Machine::bytes(&simulator.program, &simulator.program);
        let workers = self.options.workers(0, 2 * machine)?;
        let task = struck.len().div_ceil(TASKS_PER_THREAD * workers).max(LEAST_TASK);
        let work = (struck.len() * self.exposed_cycles()) as u64;
        let tracker = self.options.monitor.start(Stage::Sampling, work)?;
        let sweep = Sweep::new(
            &simulator,
            seed,
            self.options.memory_budget / workers as u64 - machine,
            &tracker,
        );

        let tasks =
            struck.par_chunks(task).with_min_len(match workers < rayon::current_num_threads() {
                true => struck.len().div_ceil(task * workers).max(1),
                false => 1,
            });
        let counts: Vec<Vec<Upsets>> =
            tasks.map(|latches| sweep.run(latches)).collect::<Result<_, _>>()?;
        let counted = struck.iter().zip(counts.into_iter().flatten());
        let flip_flops =
            counted.map(|(&latch, upsets)| named(self.netlist, latch as usize, upsets)).collect();
        let mut fingerprint = fault_free.fingerprint_without_rates("campaign");
        if !matches!(self.inputs, Inputs::Given(_)) {
            fingerprint.integer(seed);
        }
        Ok(Campaign { fingerprint: fingerprint.value(), flip_flops })
    }
}

fn named(netlist: &Netlist, latch: usize, upsets: Upsets) -> FlipFlopUpsets {
    let net = netlist.latches[latch];
    let net_name = netlist.net_name(net);
    let name = netlist.cell(net).map_or(net_name, |cell| cell.name());
    FlipFlopUpsets { latch, name: name.into(), net_name: net_name.into(), upsets }
}
