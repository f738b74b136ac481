//! Times to first failure, by discrete-event simulation.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use markov_core::{Options, Sampling, Stage, Stream, check_allocation};

use crate::budget::{at_once, check_run};
use crate::switch::exponential;
use crate::{Ageing, Error, PerSwitch, System};

/// An event, and a link of a search, take about as long as this many multiply-adds.
const EVENT_COST: u64 = 10_000;
const LINK_COST: u64 = 200;
/// So many lives foretell the work of a run that has at least `LONG_RUN`. A shorter one always
/// fits.
const PILOT_LIVES: u64 = 16;
const LONG_RUN: u64 = 500;
/// What a life holds for each switch and each node.
const ELEMENT_BYTES: usize = 64;
/// The most lives that are started together.
const BATCH: usize = 256;

/// One simulated life.
struct Life {
    /// Infinite if it passes the horizon.
    length: f64,
    /// What it took, in multiply-adds.
    work: u64,
}

/// The next failure or repair of a switch. Events are ordered by time.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Event {
    /// The bits of times that are not negative sort as the times do.
    time_bits: u64,
    switch: usize,
}

impl Event {
    /// Draws the end of a period up or down that starts `now`.
    fn draw(
        switches: &[Ageing],
        switch: usize,
        is_up: bool,
        now: f64,
        stream: &mut Stream,
    ) -> Self {
        let Ageing { shape, scale, repair, .. } = switches[switch];
        let draw = exponential(stream);
        // A power of an exponential time is a Weibull time. `abs` turns a rate of -0 into 0.
        let period = if is_up { scale * draw.powf(shape.recip()) } else { draw / repair.abs() };
        Self { time_bits: (now + period).to_bits(), switch }
    }
}

/// The work of the lives of a run so far.
#[derive(Default)]
struct WorkMeter {
    /// In units of [`EVENT_COST`].
    events: AtomicU64,
}

impl WorkMeter {
    /// Adds the work of one life, and refuses the run if the total is too much. The last call sees
    /// the work of all, so the verdict does not depend on the order in which threads finish.
    fn charge(&self, work: u64, options: &Options, samples: u64) -> Result<(), Error> {
        let own = work / EVENT_COST;
        let total = self.events.fetch_add(own, Relaxed) + own;
        check_run(options, samples, total as f64 * EVENT_COST as f64 / samples as f64)
    }
}

impl System {
    /// Simulates times to first failure, each cut off at `horizon`, which may be infinite.
    ///
    /// It suits any size, and switches that age. It does not suit a failure that takes millions of
    /// repairs to come about. A time beyond the horizon is given as infinity.
    ///
    /// # Complexity
    /// The samples times the failures and repairs in one life, each with a search of the network at
    /// most.
    ///
    /// # Errors
    /// [`Error::Unfinished`] if one life passes the work budget, and [`Error::RunTooLong`] if all
    /// would pass a thousand; [`Error::Core`] for the horizon, or a rate beyond the range of
    /// `f64`; those of [every question](System).
    ///
    /// # Example
    /// ```
    /// use birth_death::{Ageing, Nanocell, Sampling};
    ///
    /// let wearing = Ageing::weibull(3.0, 5.0, 0.0)?;
    /// let lives = Nanocell::example().system().simulate_lifetimes(wearing, 20.0, &Sampling::new(1, 1000))?;
    /// assert!(lives.iter().all(|life| (0.0..20.0).contains(life)));
    /// # Ok::<(), birth_death::Error>(())
    /// ```
    pub fn simulate_lifetimes(
        &self,
        switches: impl PerSwitch<Ageing>,
        horizon: f64,
        sampling: &Sampling,
    ) -> Result<Vec<f64>, Error> {
        if horizon.is_nan() || horizon < 0.0 {
            return Err(Error::argument("the horizon", horizon, "a time that is not negative"));
        }
        self.options.check_memory(sampling.samples().saturating_mul(16))?;
        self.simulate(&self.each(switches)?, horizon, sampling)
    }

    fn simulate(
        &self,
        switches: &[Ageing],
        horizon: f64,
        sampling: &Sampling,
    ) -> Result<Vec<f64>, Error> {
        if let Some(rate) = switches.iter().find_map(|switch| switch.lost_rate) {
            let requirement = "zero or within 1e±307; take another unit of time";
            return Err(Error::argument("a rate in a simulation", rate, requirement));
        }
        self.check_pilot(switches, horizon, sampling)?;
        check_allocation(sampling.samples().saturating_mul(size_of::<f64>() as u64))?;

        // The pilot may have met none of a few long lives.
        let meter = WorkMeter::default();
        let live = |stream: &mut Stream| {
            let Life { length, work } = self.simulate_life(switches, horizon, stream)?;
            meter.charge(work, &self.options, sampling.samples())?;
            Ok::<_, Error>(length)
        };
        let bytes_each = ELEMENT_BYTES * (switches.len() + self.network().nodes.len());
        let at_once = at_once(&self.options, bytes_each, BATCH);
        let mut lives = Vec::with_capacity(sampling.samples() as usize);
        sampling.run(&self.options.monitor, at_once, live, |life| lives.push(life))?;
        Ok(lives)
    }

    /// Refuses a long run early, if its first lives show that it cannot end within the budget.
    fn check_pilot(
        &self,
        switches: &[Ageing],
        horizon: f64,
        sampling: &Sampling,
    ) -> Result<(), Error> {
        if sampling.samples() < LONG_RUN {
            return Ok(());
        }
        let tracker = self.options.monitor.start(Stage::Analysis, PILOT_LIVES)?;
        let mut total = 0.0;
        for (lives, number) in (1..=PILOT_LIVES).zip(sampling.numbers()) {
            let stream = &mut Sampling::stream(sampling.seed(), number);
            total += self.simulate_life(switches, horizon, stream)?.work as f64;
            // Even if the other lives of the pilot took no work, the run would be too long.
            if check_run(&self.options, sampling.samples(), total / PILOT_LIVES as f64).is_err() {
                // The error quotes the better estimate.
                return check_run(&self.options, sampling.samples(), total / lives as f64);
            }
            tracker.advance(1)?;
        }
        Ok(())
    }

    fn simulate_life(
        &self,
        switches: &[Ageing],
        horizon: f64,
        stream: &mut Stream,
    ) -> Result<Life, Error> {
        let mut events: BinaryHeap<_> = (0..switches.len())
            .map(|switch| Reverse(Event::draw(switches, switch, true, 0.0, stream)))
            .collect();
        let mut is_up = vec![true; switches.len()];
        // The switches of one path to each terminal. Only the loss of one calls for a new search.
        let mut in_use = vec![false; switches.len()];
        let mut needs_search = true;
        let (mut now, mut steps, mut work) = (0.0, 0, 0);
        // Each switch's first event counts towards the run, and not towards the life's own budget.
        let setup = EVENT_COST * switches.len() as u64;
        while work <= self.options.work_budget {
            if needs_search {
                if !self.mark_paths(&is_up, &mut in_use) {
                    return Ok(Life { length: now, work: work + setup });
                }
                work += LINK_COST * switches.len() as u64;
            }
            let endless = Life { length: f64::INFINITY, work: work + setup };
            let Some(Reverse(Event { time_bits, switch })) = events.pop() else {
                return Ok(endless);
            };
            now = f64::from_bits(time_bits);
            if now > horizon || now.is_infinite() {
                return Ok(endless);
            }
            is_up[switch] = !is_up[switch];
            needs_search = in_use[switch];
            events.push(Reverse(Event::draw(switches, switch, is_up[switch], now, stream)));
            steps += 1;
            work += EVENT_COST;
        }
        let what = "a simulated life, which needs a nearer `horizon` or a larger `work_budget`,";
        Err(Error::Unfinished { what, steps })
    }

    /// Marks the switches of a shortest path to each terminal. Returns whether all have one.
    fn mark_paths(&self, is_up: &[bool], in_use: &mut [bool]) -> bool {
        let way_back = self.graph.search(|switch| is_up[switch]);
        in_use.fill(false);
        for mut point in self.graph.targets() {
            while point != self.graph.source() {
                let Some(link) = way_back[point] else { return false };
                if let Some(switch) = link.switch {
                    in_use[switch] = true;
                }
                point = link.other;
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_verdict_on_a_run_does_not_depend_on_which_life_ends_last() {
        let options = Options::default();
        let is_refused = |budgets: [u64; 2]| {
            let meter = WorkMeter::default();
            budgets
                .iter()
                .any(|each| meter.charge(each * options.work_budget, &options, 2).is_err())
        };
        // A run may take a thousand budgets.
        assert!(is_refused([1, 1001]) && is_refused([1001, 1]) && is_refused([600, 600]));
        assert!(!is_refused([1, 998]) && !is_refused([998, 1]));
    }
}
