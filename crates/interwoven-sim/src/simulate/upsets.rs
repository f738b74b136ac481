//! Follows the upsets of some flip-flops through a run, all cycles in one pass.
//!
//! A faulty run is known by its *difference*: the latches in which its state is not the fault-free
//! one. Upsets with the same difference in the same cycle have the same future, so they are merged,
//! and simulated once. In each cycle the differences are dealt out to lanes afresh, and read back
//! after it. So one that has failed or vanished frees its lane at once. Lane 0 of every block has
//! no difference, and is the fault-free run.
//!
//! If the differences grow too many, a pass takes no more upsets. The next one starts from a
//! checkpoint of the fault-free state.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use foldhash::HashMap;
use markov_core::{Sampling, Tracker};
use rand::RngExt;

use super::campaign::Upsets;
use super::lanes::{LANES, Lanes, WORDS};
use super::machine::Machine;
use super::simulator::Simulator;
use crate::{Error, Inputs};

/// A pass takes no more upsets once its differences fill this many bytes. More would save little.
const MOST_BYTES: u64 = 64 << 20;
/// What a difference takes beside its lists, in two tables and on the heap.
const ENTRY_BYTES: usize = 256;

/// Some upsets of one flip-flop.
#[derive(Clone, Copy)]
struct Members {
    /// The flip-flop's place among those of the task.
    flip_flop: u32,
    count: u32,
    /// The sum of their cycles.
    cycles: u64,
}

/// The upsets that have led to each difference, which is a rising list of latches.
#[derive(Default)]
struct Differences {
    members: HashMap<Vec<u32>, Vec<Members>>,
    bytes: usize,
}

impl Differences {
    /// Each list of members is kept rising, with each flip-flop once.
    fn add(&mut self, difference: Vec<u32>, mut members: Vec<Members>) {
        self.bytes += ENTRY_BYTES + size_of_val(&difference[..]) + size_of_val(&members[..]);
        let all = self.members.entry(difference).or_default();
        if all.len() < members.len() {
            std::mem::swap(all, &mut members);
        }
        for new in members {
            match all.binary_search_by_key(&new.flip_flop, |old| old.flip_flop) {
                Ok(place) => {
                    all[place].count += new.count;
                    all[place].cycles += new.cycles;
                }
                Err(place) => all.insert(place, new),
            }
        }
    }
}

/// The fault-free state at the start of a cycle.
#[derive(Clone)]
struct Checkpoint {
    cycle: usize,
    state: Vec<bool>,
}

/// What the tasks of a campaign share.
pub(super) struct Sweep<'a> {
    simulator: &'a Simulator<'a>,
    seed: u64,
    /// The memory for the differences of one task.
    room: u64,
    tracker: &'a Tracker<'a>,
    /// The blocks that all tasks have simulated for a cycle.
    blocks: AtomicU64,
}

impl<'a> Sweep<'a> {
    pub fn new(
        simulator: &'a Simulator<'a>,
        seed: u64,
        room: u64,
        tracker: &'a Tracker<'a>,
    ) -> Self {
        Self { simulator, seed, room, tracker, blocks: AtomicU64::new(0) }
    }

    /// What becomes of the upsets of each of these latches.
    pub fn run(&self, latches: &[u32]) -> Result<Vec<Upsets>, Error> {
        let mut task = Task {
            sweep: self,
            latches,
            machine: self.simulator.machine(),
            counts: vec![Upsets::default(); latches.len()],
        };
        let state = self.simulator.experiment.netlist.initial_state().collect();
        let mut start = Some(Checkpoint { cycle: 0, state });
        while let Some(checkpoint) = start {
            start = task.pass(checkpoint)?;
        }
        Ok(task.counts)
    }

    fn inputs(&self, cycle: usize) -> Vec<bool> {
        let experiment = self.simulator.experiment;
        let sources = experiment.sources();
        if let Inputs::Given(patterns) = &experiment.inputs {
            return patterns[0][cycle * sources..][..sources].to_vec();
        }
        let mut stream = Sampling::stream(self.seed, cycle as u64);
        (0..sources).map(|input| stream.random_bool(experiment.bias(input))).collect()
    }

    /// Counts one block against the work budget, in operations on 64 lanes.
    fn spend(&self) -> Result<(), Error> {
        let blocks = self.blocks.fetch_add(1, Relaxed) + 1;
        let work = blocks as f64 * (self.simulator.program.ops.len() * WORDS) as f64;
        self.simulator.experiment.check_work(work.into(), "sample the upsets")?;
        Ok(self.tracker.poll()?)
    }
}

struct Task<'a> {
    sweep: &'a Sweep<'a>,
    latches: &'a [u32],
    machine: Machine<'a>,
    counts: Vec<Upsets>,
}

impl Task<'_> {
    /// Runs from a checkpoint to the end. Returns the one at which it took no more upsets, if any.
    fn pass(&mut self, mut now: Checkpoint) -> Result<Option<Checkpoint>, Error> {
        let experiment = self.sweep.simulator.experiment;
        // The differences may still spread after the last upset.
        let most_bytes = MOST_BYTES.min(self.sweep.room / 4);
        let (mut live, mut resume) = (Differences::default(), None);
        while now.cycle < experiment.cycles {
            if resume.is_none() && live.bytes as u64 > most_bytes {
                resume = Some(now.clone());
            }
            if resume.is_none() && now.cycle >= experiment.first_cycle {
                for (flip_flop, &latch) in (0..).zip(self.latches) {
                    live.add(
                        vec![latch],
                        vec![Members { flip_flop, count: 1, cycles: now.cycle as u64 }],
                    );
                }
                self.sweep.tracker.advance(self.latches.len() as u64)?;
            } else if resume.is_some() && live.members.is_empty() {
                break;
            }
            experiment.options.check_memory(live.bytes as u64)?;
            live = self.step(&mut now, live)?;
        }
        for members in live.members.into_values().flatten() {
            self.counts[members.flip_flop as usize].latent += u64::from(members.count);
        }
        Ok(resume)
    }

    /// Takes the fault-free state and every difference through one cycle.
    fn step(&mut self, now: &mut Checkpoint, live: Differences) -> Result<Differences, Error> {
        let inputs = self.sweep.inputs(now.cycle);
        let mut next = Differences::default();
        next.members.reserve(live.members.len() + self.latches.len());
        let mut waiting = live.members.into_iter();
        loop {
            self.sweep.spend()?;
            let (mut differences, members): (Vec<_>, Vec<_>) =
                waiting.by_ref().take(LANES - 1).unzip();
            let (failed, state) = self.machine.step_beside_lane_zero(|sources| {
                for (source, &value) in sources.iter_mut().zip(inputs.iter().chain(&now.state)) {
                    *source = Lanes::splat(value);
                }
                deal(&mut differences, &mut sources[inputs.len()..]);
            });
            read_back(state, failed, &mut differences);

            let cycle = now.cycle as u64;
            for ((lane, difference), members) in (1..).zip(differences).zip(members) {
                if !difference.is_empty() {
                    next.add(difference, members);
                    continue;
                }
                for Members { flip_flop, count, cycles } in members {
                    let (counts, count) = (&mut self.counts[flip_flop as usize], u64::from(count));
                    if failed.get(lane) {
                        counts.failing += count;
                        counts.cycles_to_fail += count * cycle - cycles;
                    } else {
                        counts.vanished += count;
                        counts.cycles_to_vanish += count * (cycle + 1) - cycles;
                    }
                }
            }
            if waiting.len() == 0 {
                *now = Checkpoint {
                    cycle: now.cycle + 1,
                    state: state.iter().map(|lanes| lanes.get(0)).collect(),
                };
                return Ok(next);
            }
        }
    }
}

/// Empties each difference into the state of a lane, from lane 1 on.
fn deal(differences: &mut [Vec<u32>], state: &mut [Lanes]) {
    for (lane, difference) in (1usize..).zip(differences) {
        for latch in difference.drain(..) {
            state[latch as usize].0[lane / 64] ^= 1 << (lane % 64);
        }
    }
}

/// The reverse, for the lanes that have not failed. Idle lanes are fault-free, so they add nothing.
fn read_back(state: &[Lanes], failed: Lanes, differences: &mut [Vec<u32>]) {
    for (latch, &lanes) in (0..).zip(state) {
        let differing = (lanes ^ Lanes::splat(lanes.get(0))) & !failed;
        for (word, mut bits) in differing.0.into_iter().enumerate() {
            while bits != 0 {
                differences[64 * word + bits.trailing_zeros() as usize - 1].push(latch);
                // Clears the lowest set bit.
                bits &= bits - 1;
            }
        }
    }
}
