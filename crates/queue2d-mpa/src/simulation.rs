//! The tallies of a simulation.

use std::ops::RangeInclusive;

use markov_core::{Estimate, Provenance, RatioTally, SamplingWarning, Tally, Wide};

use crate::sampled::bounds;
use crate::size::Size;
use crate::{Corner, Error, Grid};

/// What a number of round trips have shown: between the corners, or between a flip-flop's stable
/// states.
///
/// The chain starts afresh with each, so the samples are independent and need no warm-up.
/// Equality compares what was found, and not the [`provenance`](Self::provenance).
#[derive(Clone, Debug)]
pub struct Simulation {
    to_origin: Tally,
    to_sink: Tally,
    occupation: Grid<RatioTally>,
    jumps: u64,
    provenance: Provenance,
}

impl PartialEq for Simulation {
    fn eq(&self, other: &Self) -> bool {
        (self.to_origin, self.to_sink, &self.occupation, self.jumps)
            == (other.to_origin, other.to_sink, &other.occupation, other.jumps)
    }
}

/// One sample: a passage to the sink's side, and one back.
pub(crate) struct RoundTrip {
    /// For each of the two, the time in each state, in units of that state's mean sojourn.
    pub stays: [Vec<f64>; 2],
    pub jumps: u64,
}

impl Simulation {
    pub(crate) fn empty(size: Size, provenance: Provenance) -> Self {
        Self {
            to_origin: Tally::default(),
            to_sink: Tally::default(),
            occupation: Grid::new(size, vec![RatioTally::default(); size.states()]),
            jumps: 0,
            provenance,
        }
    }
    /// The mean time to the end of the trip on the side of `to`, from the other end.
    pub fn mean_time(&self, to: Corner) -> Estimate {
        self.times(to).estimate()
    }

    /// Says if too few trips carry that mean. Only its [bounds](Self::mean_time_bounds) hold then.
    pub fn mean_time_warning(&self, to: Corner) -> Option<SamplingWarning> {
        self.times(to).warning()
    }

    /// Bounds on that mean at a confidence level such as 0.95. If few trips carry it, the lower
    /// one is by Markov's inequality and the upper is infinite.
    ///
    /// # Errors
    /// [`Error::Core`] unless the level is between 0 and 1.
    pub fn mean_time_bounds(&self, to: Corner, level: f64) -> Result<RangeInclusive<Wide>, Error> {
        bounds(self.times(to), level)
    }

    /// The long-run share of time in each state. One never visited gets zero, with no error bar:
    /// see [`stationary_warnings`](Self::stationary_warnings).
    pub fn stationary_law(&self) -> Grid<Estimate> {
        self.occupation.map(RatioTally::estimate)
    }

    /// Marks the states that too few trips visited. The samples then give no bound on the share.
    pub fn stationary_warnings(&self) -> Grid<Option<SamplingWarning>> {
        self.occupation.map(RatioTally::warning)
    }

    /// The chain that was simulated, and which samples were drawn.
    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    /// The jumps simulated.
    pub fn jumps(&self) -> u64 {
        self.jumps
    }

    /// Takes in another range of samples of the same chain.
    ///
    /// # Errors
    /// [`Error::StateOffGrid`] if the grids differ in size; [`Error::Core`] if the chains or the
    /// ends of the trips differ, or a sample is in both. This tally is then as it was.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        // The grids are of one size if each holds the other's last state.
        for (a, b) in [(&self.occupation, &other.occupation), (&other.occupation, &self.occupation)]
        {
            a.at((b.rows() - 1, b.columns() - 1))?;
        }
        self.provenance = self.provenance.joined(&other.provenance)?;
        self.to_origin.merge(&other.to_origin);
        self.to_sink.merge(&other.to_sink);
        for (own, more) in self.occupation.values_mut().iter_mut().zip(other.occupation.values()) {
            own.merge(more);
        }
        self.jumps += other.jumps;
        Ok(())
    }

    fn times(&self, to: Corner) -> &Tally {
        if to == Corner::Sink { &self.to_sink } else { &self.to_origin }
    }

    /// Each trip is a regeneration cycle, so a state's share of time is a ratio of two means over
    /// trips.
    pub(crate) fn record(&mut self, trip: &RoundTrip, sojourns: &[Wide]) {
        let [out, back] = trip.stays.each_ref().map(|stays| {
            stays.iter().zip(sojourns).map(|(&stay, &sojourn)| sojourn * stay).sum::<Wide>()
        });
        self.to_sink.push(out);
        self.to_origin.push(back);
        for (state, tally) in self.occupation.values_mut().iter_mut().enumerate() {
            tally.push(sojourns[state] * (trip.stays[0][state] + trip.stays[1][state]), out + back);
        }
        self.jumps += trip.jumps;
    }
}
