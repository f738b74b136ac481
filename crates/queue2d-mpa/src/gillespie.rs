//! Gillespie's exact simulation of a grid chain (Gillespie 1977).

use std::sync::OnceLock;

use markov_core::{Fingerprint, Provenance, Sampling, Stream, Wide, check_allocation};
use rand::RngExt;
use rand_distr::Exp1;

use crate::sampled::check_run;
use crate::simulation::RoundTrip;
use crate::{Corner, Direction, Error, FlipFlop, GridChain, Simulation};

/// Bounds the round trips that wait to be tallied, and the memory that they take.
const MOST_AT_ONCE: usize = 256;
const BATCH_ENTRIES: usize = 1 << 22;
/// One passage may take this small a part of the work budget, since a run has many.
const PASSAGES_IN_BUDGET: u64 = 10_000;
/// What a round trip costs beside its jumps, in jumps: to start it, and to tally each state.
const TRIP_WORK: f64 = 50.0;
const STATE_WORK: f64 = 4.0;
/// For each state: its rates, its exits and its tally.
const STATE_BYTES: u64 = 232;

/// How to leave one state.
struct Exits {
    /// The probability of the first one, two and three moves.
    thresholds: [f64; 3],
    targets: [u32; 4],
}

impl GridChain<Wide> {
    /// Simulates the chain jump by jump, as a check on the solvers.
    ///
    /// It can only reach events that are not rare: a flip-flop at 70 mV, not one at 300 mV.
    /// Each sample is a round trip between the corners. The run may take as many jumps as the work
    /// budget, by default some hours' worth, and is refused as soon as its first trips show that it
    /// would take more. One passage may take a 10,000th of that: `1e8` jumps, about a second.
    ///
    /// # Complexity
    /// The samples times the jumps of a round trip, at about 10 ns each.
    ///
    /// # Errors
    /// [`Error::JumpLimit`] or [`Error::WorkBudget`]; [`Error::CornerOutOfReach`] if a trip could
    /// get stuck; [`Error::Core`] for no samples, or if cancelled.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{Corner, FlipFlop, Node, Sampling};
    ///
    /// let chain = FlipFlop::new(0.07, Node::electrons(20)).chain()?;
    /// let simulated = chain.simulate(&Sampling::new(0, 1000))?.mean_time(Corner::Sink);
    /// assert!(simulated.interval(0.99)?.contains(&chain.corner_times()?.to_sink));
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[doc(alias = "Gillespie", alias = "Monte Carlo")]
    pub fn simulate(&self, sampling: &Sampling) -> Result<Simulation, Error> {
        self.simulate_between([0, self.size.states() - 1], sampling)
    }

    /// Round trips between two states: that on the origin's side, and that on the sink's.
    fn simulate_between(&self, ends: [usize; 2], sampling: &Sampling) -> Result<Simulation, Error> {
        let (size, max_jumps) = (self.size, self.options.work_budget / PASSAGES_IN_BUDGET);
        let at_once = (BATCH_ENTRIES / size.states()).clamp(1, MOST_AT_ONCE);
        let trip_bytes = 2 * size_of::<f64>() * at_once;
        check_allocation(size.states() as u64 * (STATE_BYTES + trip_bytes as u64))?;
        let visited = self.reachable(ends[0], false);
        for corner in [Corner::Sink, Corner::Origin] {
            self.check_reach(ends[corner as usize], corner, |state| visited[state])?;
        }
        let (sojourns, exits) = self.sojourns_and_exits();

        // It is set only between batches, so the outcome is the same on any threads.
        let refusal: OnceLock<Error> = OnceLock::new();
        let round_trip = |stream: &mut Stream| {
            if let Some(error) = refusal.get() {
                return Err(error.clone());
            }
            let mut trip =
                RoundTrip { stays: [(); 2].map(|()| vec![0.0; size.states()]), jumps: 0 };
            for (stays, to) in trip.stays.iter_mut().zip([Corner::Sink, Corner::Origin]) {
                let (start, end) = (ends[to.opposite() as usize], ends[to as usize]);
                let jumps = walk(&exits, start, end, max_jumps, stays, stream);
                trip.jumps += jumps.ok_or(Error::JumpLimit { to, max_jumps })?;
            }
            Ok::<_, Error>(trip)
        };
        let mut simulation =
            Simulation::empty(size, Provenance::new(&self.fingerprint(ends), sampling));
        let mut trips = 0;
        sampling.run(&self.options.monitor, at_once, round_trip, |trip| {
            simulation.record(&trip, &sojourns);
            trips += 1;
            if trips % at_once == 0 {
                let jumps = simulation.jumps() as f64 / trips as f64;
                let each = jumps + TRIP_WORK + STATE_WORK * size.states() as f64;
                if let Err(error) = check_run(sampling, each, &self.options) {
                    refusal.get_or_init(|| error);
                }
            }
        })?;
        Ok(simulation)
    }

    /// The mean time in each state, and how to leave it.
    fn sojourns_and_exits(&self) -> (Vec<Wide>, Vec<Exits>) {
        let size = self.size;
        let mut sojourns = Vec::with_capacity(size.states());
        let mut exits = Vec::with_capacity(size.states());
        for (state, rates) in self.rates().iter() {
            let mut total = Wide::ZERO;
            let mut partial_sums = [Wide::ZERO; 4];
            for (sum, direction) in partial_sums.iter_mut().zip(Direction::ALL) {
                total += rates[direction];
                *sum = total;
            }
            // A move off the grid has no rate, and is never taken.
            let targets = Direction::ALL.map(|direction| {
                size.number(size.neighbour(state, direction).unwrap_or(state)) as u32
            });
            let thresholds = [0, 1, 2].map(|k| (partial_sums[k] / total).to_f64());
            sojourns.push(if total.is_zero() { total } else { total.recip() });
            exits.push(Exits { thresholds, targets });
        }
        (sojourns, exits)
    }

    fn fingerprint(&self, ends: [usize; 2]) -> Fingerprint {
        let mut fingerprint = Fingerprint::new("round trips on a grid");
        for count in [self.size.rows, self.size.columns, ends[0], ends[1]] {
            fingerprint.integer(count as u64);
        }
        for (from, to, rate) in self.generator().transitions() {
            fingerprint.integer(from as u64).integer(to as u64).number(*rate);
        }
        fingerprint
    }
}

impl FlipFlop {
    /// Simulates round trips between the stable states, as a check on
    /// [`retention`](Self::retention).
    ///
    /// [`Simulation::mean_time`] then gives the time to the stable state on a corner's side.
    ///
    /// # Complexity
    /// As for [`GridChain::simulate`].
    ///
    /// # Errors
    /// [`Error::NotBistable`], and those of [`chain`](Self::chain) and [`GridChain::simulate`].
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{Corner, FlipFlop, Node, Sampling};
    ///
    /// let cell = FlipFlop::new(0.06, Node::electrons(40));
    /// let simulated = cell.simulate_retention(&Sampling::new(0, 1000))?.mean_time(Corner::Sink);
    /// assert!(simulated.interval(0.99)?.contains(&cell.retention()?.mean_seconds_of(Corner::Origin)));
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    pub fn simulate_retention(&self, sampling: &Sampling) -> Result<Simulation, Error> {
        let chain = self.chain()?;
        chain.simulate_between(chain.endpoints().stored()?, sampling)
    }
}

/// Walks to `end`, and adds to `stays` on the way. Returns the number of jumps, or `None` if there
/// would be too many.
fn walk(
    exits: &[Exits],
    start: usize,
    end: usize,
    max_jumps: u64,
    stays: &mut [f64],
    stream: &mut Stream,
) -> Option<u64> {
    let mut state = start;
    for jumps in 0..max_jumps {
        stays[state] += stream.sample::<f64, _>(Exp1);
        let Exits { thresholds, targets } = &exits[state];
        let draw = stream.random::<f64>();
        // Counting picks the move without a branch, which could not be predicted.
        state = targets[thresholds.iter().filter(|&&threshold| threshold <= draw).count()] as usize;
        if state == end {
            return Some(jumps + 1);
        }
    }
    None
}
