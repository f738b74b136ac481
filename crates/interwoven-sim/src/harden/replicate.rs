//! Modular and interwoven redundancy, of a whole netlist or a part.

use foldhash::HashMap;
use itertools::Itertools;
use markov_core::{Sampling, Stream};
use rand::seq::SliceRandom;

use super::builder::{CopyName, HardenedBuilder, Job};
use super::hardened::Hardened;
use super::instances::copy_instances;
use super::redundancy::{Outputs, Weave};
use super::stages::InnerWires;
use crate::netlist::Role;
use crate::{Error, Gate, Net};

/// Copies the protected gates and latches, and the inputs that come as bundles.
pub(super) fn replicate(
    job: Job<'_>,
    copies: usize,
    weave: &Weave,
    protected: &[bool],
) -> Result<Hardened, Error> {
    let Job { source, redundancy, .. } = job;
    let is_whole = source.nets().all(|net| protected[net.index()] || !source.is_gate_or_latch(net));
    let count = |net: Net| if protected[net.index()] || job.is_fed(net) { copies } else { 1 };
    job.check_wires(if is_whole { copies } else { 1 })?;
    let mut copier = Copier::new(job, weave, copies, count)?;
    for net in source.nets() {
        copier.copy(net, count(net))?;
    }
    copier.connect_outputs(copies)?;
    copier.connect_latches()?;
    let instances = copy_instances(&mut copier)?;
    copier.new.builder.netlist.hardware.set_instances(instances);

    // A fault stays within its copy, and most copies must be wrong. Inner voters can spread
    // faults that a copy would have masked as a whole, but not those of a minority of copies.
    let are_apart = is_whole && *weave == Weave::Identity && redundancy.has_sound_outputs();
    let per_copy = if copier.voter_per_copy.is_empty() { source.tolerance } else { 0 };
    let tolerance = if are_apart { (copies / 2 + 1) * (per_copy + 1) - 1 } else { 0 };
    let mut hardened = copier.new.finish(tolerance, 0)?;
    // A wrong latch stays within its copy too, or meets voters before any weave.
    let are_copied =
        source.latches.iter().all(|&latch| protected[latch.index()] || source.is_sound(latch));
    if are_copied && (*weave == Weave::Identity || redundancy.at_latches) {
        hardened.netlist.latch_tolerance = copies / 2;
    }
    Ok(hardened)
}

/// Copies the nets of the source in order, and adds each voter when it is first read.
pub(super) struct Copier<'a> {
    pub job: Job<'a>,
    pub new: HardenedBuilder<'a>,
    permutations: Permutations<'a>,
    /// The level of each net, if voters stand every so many levels.
    levels: Vec<usize>,
    inner_wires: InnerWires,
    /// For a net of the source, a voter for each copy.
    voter_per_copy: HashMap<Net, Vec<Net>>,
    /// For a net of the source, one voter for everything that is not copied.
    single_voter: HashMap<Net, Net>,
}

impl<'a> Copier<'a> {
    fn new(
        job: Job<'a>,
        weave: &'a Weave,
        copies: usize,
        count: impl Fn(Net) -> usize,
    ) -> Result<Self, Error> {
        let Job { source, redundancy, .. } = job;
        let mut inner_wires = InnerWires::default();
        if redundancy.at_boundaries {
            inner_wires = InnerWires::of(source);
            if job.fed > 0 {
                inner_wires.add_readers_of_outputs(source);
            }
        }
        Ok(Self {
            job,
            permutations: Permutations::new(weave, copies),
            levels: if redundancy.every.is_some() { source.levels() } else { Vec::new() },
            inner_wires,
            voter_per_copy: HashMap::default(),
            single_voter: HashMap::default(),
            new: HardenedBuilder::new(job, job.size_of_copies(count))?,
        })
    }

    /// Adds so many copies of a net. A latch is left open.
    fn copy(&mut self, net: Net, copies: usize) -> Result<(), Error> {
        let source = self.job.source;
        let pins = if source.gate(net).is_some() { source.fan_in(net) } else { &[] };
        // For each pin, the wire that each copy reads.
        let mut columns = Vec::new();
        for &input in pins {
            if self.is_internal(input, net) {
                columns.push(self.new.copies.of(input)?.to_vec());
            } else if !source.is_design_gate(net) {
                // The pins of a flip-flop are not woven, so all its logic reads the same wires.
                columns.push(self.read(input, copies, None)?);
            } else {
                let wires = self.read(input, copies, Some(net))?;
                columns.push(if copies > 1 { self.permutations.apply(wires) } else { wires });
            }
        }
        let mut nets = Vec::new();
        for copy in 0..copies {
            let inputs = columns.iter().map(|column| column[copy]).collect_vec();
            let name = CopyName { name: source.net_name(net), copy, copies };
            let added = self.new.builder.copy((source, net), name, &inputs)?;
            let role = source.role(net).moved(|owner| Some(self.new.copies.of(owner).ok()?[copy]));
            self.new.builder.set_role(added, role);
            nets.push(added);
        }
        self.new.copies.push(net, &nets);
        Ok(())
    }

    fn connect_outputs(&mut self, copies: usize) -> Result<(), Error> {
        for (name, net) in self.job.source.outputs() {
            if self.job.redundancy.outputs == Outputs::Bundled {
                let wires = self.read(net, copies, None)?;
                self.new.bundle_output(name, &wires)?;
            } else {
                let joined = self.join(net, true)?;
                self.new.builder.output(name, joined)?;
            }
        }
        Ok(())
    }

    fn connect_latches(&mut self) -> Result<(), Error> {
        let source = self.job.source;
        for &latch in &source.latches {
            let latches = self.new.copies.of(latch)?.to_vec();
            let stored = self.read(source.fan_in(latch)[0], latches.len(), None)?;
            for (latch, next) in latches.into_iter().zip(stored) {
                self.new.builder.connect(latch, next)?;
            }
        }
        Ok(())
    }

    /// A wire of `net` for each copy of its reader, which is a gate, or else an output or a latch.
    pub fn read(&mut self, net: Net, copies: usize, gate: Option<Net>) -> Result<Vec<Net>, Error> {
        let raw = self.new.copies.of(net)?.to_vec();
        if copies == 1 || raw.len() == 1 {
            return Ok(vec![self.join(net, false)?; copies]);
        }
        if !self.is_voted(net, gate) {
            return Ok(raw);
        }
        if let Some(voters) = self.voter_per_copy.get(&net) {
            return Ok(voters.clone());
        }
        let name = &voter_name(self.job.source.net_name(net));
        let mut voters = Vec::with_capacity(copies);
        for copy in 0..copies {
            voters.push(self.new.vote(
                &CopyName { name, copy, copies },
                Gate::Majority,
                &raw,
                false,
            )?);
        }
        self.voter_per_copy.insert(net, voters.clone());
        Ok(voters)
    }

    /// One wire for all the copies of `net`.
    fn join(&mut self, net: Net, is_output: bool) -> Result<Net, Error> {
        let raw = self.new.copies.of(net)?.to_vec();
        if let [only] = raw[..] {
            return Ok(only);
        }
        let must_be_sound = is_output && self.job.redundancy.has_sound_outputs();
        if let Some(&voter) = self.single_voter.get(&net)
            && (!must_be_sound || self.new.builder.netlist.is_sound(voter))
        {
            return Ok(voter);
        }
        let voter =
            self.new.vote(&self.job.source.net_name(net), Gate::Majority, &raw, is_output)?;
        self.single_voter.insert(net, voter);
        Ok(voter)
    }

    /// Whether voters stand between `net` and its reader.
    fn is_voted(&self, net: Net, gate: Option<Net>) -> bool {
        let Job { source, redundancy, .. } = self.job;
        let is_stored = source.is_latch(net) || matches!(source.role(net), Role::Terminal(_));
        let leaves_stage = source.nodes[net.index()].is_boundary
            && gate.is_none_or(|gate| !self.inner_wires.contains(net, gate));
        (redundancy.at_latches && is_stored)
            || (redundancy.at_boundaries && leaves_stage)
            || gate.is_some_and(|gate| self.leaves_slice(net, gate))
    }

    /// Whether the wire from `net` to `gate` lies inside one flip-flop, where no voter or weave
    /// can.
    fn is_internal(&self, net: Net, gate: Net) -> bool {
        let source = self.job.source;
        match source.role(gate) {
            Role::Inside(latch) | Role::Terminal(latch) => {
                net == latch || source.role(net) == Role::Inside(latch)
            }
            _ => false,
        }
    }

    /// Whether the wire from `net` to `gate` leaves a slice of levels.
    fn leaves_slice(&self, net: Net, gate: Net) -> bool {
        let slice = |net: Net, every: usize| self.levels[net.index()].saturating_sub(1) / every;
        self.job.redundancy.every.is_some_and(|every| slice(net, every) < slice(gate, every))
    }
}

fn voter_name(net: &str) -> String {
    if net.is_empty() { String::new() } else { format!("{net}_vote") }
}

/// The permutations of a weave, in turn.
enum Permutations<'a> {
    Identity,
    Random(Box<Stream>),
    Given(std::iter::Cycle<std::slice::Iter<'a, Vec<usize>>>),
}

impl<'a> Permutations<'a> {
    fn new(weave: &'a Weave, copies: usize) -> Self {
        match weave {
            Weave::Identity => Self::Identity,
            Weave::Seeded(seed) => Self::Random(Box::new(Sampling::stream(*seed, copies as u64))),
            Weave::Given(patterns) => Self::Given(patterns.iter().cycle()),
        }
    }

    /// Permutes the wires by the next one.
    fn apply(&mut self, mut wires: Vec<Net>) -> Vec<Net> {
        match self {
            Self::Identity => {}
            Self::Random(stream) => wires.shuffle(stream),
            Self::Given(patterns) => {
                wires = patterns.next().into_iter().flatten().map(|&copy| wires[copy]).collect();
            }
        }
        wires
    }
}
