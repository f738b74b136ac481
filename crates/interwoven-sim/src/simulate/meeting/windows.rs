//! The spans of cycles within which the faults of a region can act together.

use std::ops::Range;
use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;
use markov_core::{Stream, Wide};
use rand::RngExt;

use crate::simulate::lanes::{LANES, Lanes};
use crate::simulate::simulator::Simulator;
use crate::{Error, Inputs};

/// The most latches times cycles that are probed, each of which takes a byte.
const MOST_PROBES: usize = 1 << 27;

/// Cycles are counted from the first exposed one.
#[derive(Clone)]
pub(super) enum Windows {
    /// Every span of this `length` within so many `cycles`.
    Sliding { length: usize, cycles: usize },
    /// The spans between the cycles in which latches are written.
    Between(Arc<Segments>),
}

pub(super) struct Segments {
    /// Where each starts, and then where the last ends.
    bounds: Vec<usize>,
    /// The running sum of their lengths to the power of the order.
    sums: Vec<Wide>,
}

impl Windows {
    /// The sum of their lengths to the power of the order of their region.
    pub fn volume(&self, order: usize) -> Wide {
        match self {
            &Self::Sliding { length, cycles } => {
                power(length, order) * (cycles - length + 1) as f64
            }
            Self::Between(segments) => segments.sums.last().copied().unwrap_or(Wide::ZERO),
        }
    }

    /// One of them, in proportion to its share of the [`volume`](Self::volume).
    pub fn draw(&self, stream: &mut Stream) -> Range<usize> {
        match self {
            &Self::Sliding { length, cycles } => {
                let start = stream.random_range(0..=cycles - length);
                start..start + length
            }
            Self::Between(segments) => {
                let Segments { bounds, sums } = &**segments;
                let last = sums.len() - 1;
                let target = sums[last] * stream.random::<f64>();
                let chosen = sums.partition_point(|&sum| sum <= target).min(last);
                bounds[chosen]..bounds[chosen + 1]
            }
        }
    }

    /// How many of them hold both cycles, of which `last` is no earlier than `first`.
    pub fn holding(&self, first: usize, last: usize) -> usize {
        match self {
            &Self::Sliding { length, cycles } => {
                (first.min(cycles - length) + 1).saturating_sub((last + 1).saturating_sub(length))
            }
            Self::Between(segments) => {
                let end = segments.bounds[segments.bounds.partition_point(|&bound| bound <= first)];
                usize::from(last < end)
            }
        }
    }
}

fn power(length: usize, order: usize) -> Wide {
    Wide::from(length as f64).powi(order as i64)
}

/// When latches keep a wrong value, as they do while their clock is gated or their enable is off.
pub(super) struct Holds {
    /// For each latch that was probed, whether it keeps one from each exposed cycle to the next.
    of_latch: HashMap<usize, Vec<bool>>,
    /// Latches on one clock gate share their segments.
    known: HashMap<(Vec<bool>, usize), Arc<Segments>>,
}

impl Holds {
    /// Runs the one pattern, and inverts each of these latches in its lane at the start of every
    /// cycle. No latch may depend on another of its lane, and lane 0 is the run without faults.
    ///
    /// Returns `None` if the inputs are not one known pattern, or the run is too long.
    pub fn probe(
        simulator: &Simulator<'_>,
        lanes: &[(usize, usize)],
    ) -> Result<Option<Self>, Error> {
        let experiment = simulator.experiment;
        let is_trace = matches!(&experiment.inputs, Inputs::Given(all) if all.len() == 1);
        let is_small = lanes.len().saturating_mul(experiment.cycles) <= MOST_PROBES;
        if !is_trace
            || !is_small
            || lanes.is_empty()
            || lanes.iter().any(|&(_, lane)| lane >= LANES)
        {
            return Ok(None);
        }
        experiment.options.check_memory((lanes.len() * experiment.cycles) as u64)?;
        let (mut machine, mut holds) = (simulator.machine(), vec![Vec::new(); lanes.len()]);
        let mut state = experiment.netlist.initial_state().collect_vec();
        for cycle in 0..experiment.cycles {
            let (_, next) = machine.step_beside_lane_zero(|sources| {
                let (inputs, latches) = sources.split_at_mut(experiment.sources());
                experiment.broadcast(0, cycle, inputs);
                for (latch, &value) in latches.iter_mut().zip(&state) {
                    *latch = Lanes::splat(value);
                }
                for &(latch, lane) in lanes {
                    latches[latch].0[lane / 64] ^= 1 << (lane % 64);
                }
            });
            state = next.iter().map(|lanes| lanes.get(0)).collect();
            if cycle >= experiment.first_cycle {
                for (holds, &(latch, lane)) in holds.iter_mut().zip(lanes) {
                    holds.push(next[latch].get(lane) != state[latch]);
                }
            }
        }
        let of_latch = lanes.iter().map(|&(latch, _)| latch).zip(holds).collect();
        Ok(Some(Self { of_latch, known: HashMap::default() }))
    }

    /// The spans over which any of these latches holds, if all were probed.
    pub fn windows(&mut self, latches: &[usize], order: usize) -> Option<Windows> {
        let mut any = self.of_latch.get(latches.first()?)?.clone();
        for latch in &latches[1..] {
            for (any, &holds) in any.iter_mut().zip(self.of_latch.get(latch)?) {
                *any |= holds;
            }
        }
        let segments = self.known.entry((any, order)).or_insert_with_key(|(holds, _)| {
            let ends = (1..=holds.len()).filter(|&end| end == holds.len() || !holds[end - 1]);
            let bounds = [0].into_iter().chain(ends).collect_vec();
            let (mut sums, mut sum) = (Vec::new(), Wide::ZERO);
            for (start, end) in bounds.iter().tuple_windows() {
                sum += power(end - start, order);
                sums.push(sum);
            }
            Arc::new(Segments { bounds, sums })
        });
        Some(Windows::Between(segments.clone()))
    }
}
