//! Turns the currents of a flip-flop's transistors into the rates of its chain.

use std::sync::Arc;

use markov_core::{Scalar, Wide};
use rayon::prelude::*;

use super::lattice::{Lattice, Level};
use super::{Bias, ELEMENTARY_CHARGE, FlipFlop, Transistor};
use crate::budget::{Task, check_room};
use crate::chain::ChainBuilder;
use crate::error::{check_finite, check_positive};
use crate::stability::Stability;
use crate::warning::TRANSISTOR_NAMES;
use crate::{Error, GridChain, Rates, Warning};

/// States whose rates are worked out together, on all threads.
const BATCH_STATES: usize = 1 << 15;

/// Each is numbered by the place of its n-channel transistor in a list of four.
#[derive(Clone, Copy)]
pub(super) enum Inverter {
    /// Drives `a` from `b`.
    First = 0,
    /// Drives `b` from `a`.
    Second = 2,
}

impl FlipFlop {
    /// Builds the chain. Its rates may lie far outside the range of `f64`.
    ///
    /// # Errors
    /// [`Error::Core`] for a bad value; [`Error::Transistor`], [`Error::MemoryBudget`] or
    /// [`Error::RateOutOfRange`].
    pub fn chain(&self) -> Result<GridChain, Error> {
        self.chain_with(Arc::new(self.stability()?))
    }

    /// The same, when the cell has been checked and its stable points found.
    pub(crate) fn chain_with(&self, stability: Arc<Stability>) -> Result<GridChain, Error> {
        let size = self.size()?;
        check_room(size, Task::CornerTimes, None, &self.options)?;
        let mut builder = ChainBuilder::new(size, &self.options)?;
        let Lattice { a, b } = self.lattice(self.swings()?)?;

        // One batch of rows is worked out while the one before it is stored. An empty batch at the
        // end gives the last its turn.
        let batches = a.chunks(BATCH_STATES.div_ceil(size.columns));
        let (mut ready, mut next) = (Vec::new(), Vec::new());
        let mut states = size.all();
        for a in batches.chain([&[][..]]) {
            let mut store = |(&rates, state)| builder.push(state, rates);
            let (stored, filled) = rayon::join(
                || ready.iter().zip(&mut states).try_for_each(&mut store),
                || self.fill_rows(a, &b, &mut next),
            );
            stored.and(filled)?;
            std::mem::swap(&mut ready, &mut next);
        }
        Ok(builder.build().with_stability(stability))
    }

    /// The rates out of one state.
    pub(crate) fn rates_at(
        &self,
        lattice: &Lattice,
        (m, n): (usize, usize),
    ) -> Result<Rates<Wide>, Error> {
        let (mut rates, per_amp) = ([Rates::default()], Wide::from(ELEMENTARY_CHARGE.recip()));
        self.fill_row(&lattice.a[m], &lattice.b[n..=n], per_amp, &mut rates)
            .map_err(|error| *error)?;
        Ok(rates[0])
    }

    /// Sets `rates` to those of each pair of levels, row by row.
    fn fill_rows(
        &self,
        a: &[Level],
        b: &[Level],
        rates: &mut Vec<Rates<Wide>>,
    ) -> Result<(), Error> {
        let per_amp = Wide::from(ELEMENTARY_CHARGE).recip();
        rates.resize(a.len() * b.len(), Rates::default());
        let rows = a.par_iter().zip(rates.par_chunks_mut(b.len()));
        // The error is that of the first row that has one, on any number of threads.
        match rows.find_map_first(|(a, row)| self.fill_row(a, b, per_amp, row).err()) {
            Some(error) => Err(*error),
            None => Ok(()),
        }
    }

    /// Errors are boxed here and below, which keeps the results of the innermost loop small.
    #[inline]
    fn fill_row(
        &self,
        a: &Level,
        b: &[Level],
        per_amp: Wide,
        row: &mut [Rates<Wide>],
    ) -> Result<(), Box<Error>> {
        for (b, rates) in b.iter().zip(row) {
            let (down, up) = self.rise_and_fall(Inverter::First, b.volts, a)?;
            let (left, right) = self.rise_and_fall(Inverter::Second, a.volts, b)?;
            *rates = Rates {
                up: up * per_amp,
                down: down * per_amp,
                left: left * per_amp,
                right: right * per_amp,
            };
        }
        Ok(())
    }

    /// Tries the extremes first, so that an error names the whole range that is needed.
    pub(crate) fn check(&self) -> Result<(), Error> {
        check_positive("the supply in volts", self.supply_volts)?;
        check_positive("the temperature in kelvin", self.kelvin)?;
        let (supply, beyond) = (self.supply_volts, self.volts_beyond_rails()?);
        for (index, &shift) in self.threshold_shifts.iter().enumerate() {
            check_finite("a threshold shift in volts", shift)?;
            for volts in [supply + beyond, -beyond] {
                self.forward_amps(index, volts, volts).map_err(|error| *error)?;
            }
        }
        for volts in [supply + beyond, -beyond] {
            self.access_amps(volts).map_err(|error| *error)?;
        }
        Ok(())
    }

    /// About how far the grid goes past the rails.
    fn volts_beyond_rails(&self) -> Result<f64, Error> {
        if !self.has_detailed_balance {
            return Ok(0.0);
        }
        let swings = self.swings()?;
        let [a, b] = self.margins(swings);
        Ok(self.supply_volts * f64::max(a as f64 / swings[0] as f64, b as f64 / swings[1] as f64))
    }

    /// Names the transistor that the supply drives furthest beyond its model, if any.
    pub(crate) fn range_warning(&self) -> Option<Warning> {
        let gate_volts = self.supply_volts;
        let mut lowest_limit = None;
        for (index, transistor) in self.transistors.iter().enumerate() {
            for drain_volts in [0.0, self.supply_volts] {
                let Some(limit) = transistor.gate_limit_volts(drain_volts) else { continue };
                let limit = limit + self.threshold_shifts[index];
                if limit < lowest_limit.map_or(gate_volts, |(_, volts)| volts) {
                    lowest_limit = Some((TRANSISTOR_NAMES[index], limit));
                }
            }
        }
        let (transistor, limit_volts) = lowest_limit?;
        Some(Warning::AboveThreshold { transistor, gate_volts, limit_volts })
    }

    /// The currents that raise and lower the output of an inverter.
    #[inline(always)]
    pub(super) fn rise_and_fall(
        &self,
        inverter: Inverter,
        input_volts: f64,
        output: &Level,
    ) -> Result<(Wide, Wide), Box<Error>> {
        let (n, p) = self.forward_flows(inverter, input_volts, output.volts)?;
        Ok((p + n * output.n_reverse, n + p * output.p_reverse))
    }

    /// The forward currents from an inverter's output to ground, and from the supply to its output.
    #[inline(always)]
    pub(super) fn forward_flows(
        &self,
        inverter: Inverter,
        input_volts: f64,
        output_volts: f64,
    ) -> Result<(Wide, Wide), Box<Error>> {
        let (first, supply) = (inverter as usize, self.supply_volts);
        let n = self.forward_amps(first, input_volts, output_volts)?;
        let p = self.forward_amps(first + 1, supply - input_volts, supply - output_volts)?;
        Ok((n, if self.access.is_some() { p + self.access_amps(output_volts)? } else { p }))
    }

    #[inline(always)]
    fn forward_amps(
        &self,
        index: usize,
        gate_volts: f64,
        drain_volts: f64,
    ) -> Result<Wide, Box<Error>> {
        let bias = Bias::new(gate_volts - self.threshold_shifts[index], drain_volts, self.kelvin);
        channel_amps(&*self.transistors[index], TRANSISTOR_NAMES[index], bias)
    }

    /// From a bit line into a node at this voltage, which is the transistor's source.
    fn access_amps(&self, volts: f64) -> Result<Wide, Box<Error>> {
        let bias = Bias::new(-volts, self.supply_volts - volts, self.kelvin);
        self.access
            .as_ref()
            .map_or(Ok(Wide::ZERO), |access| channel_amps(&**access, "access", bias))
    }
}

/// A forward current, also for a node beyond its rail.
#[inline(always)]
fn channel_amps(
    transistor: &dyn Transistor,
    name: &'static str,
    bias: Bias,
) -> Result<Wide, Box<Error>> {
    let amps = if bias.drain_volts < 0.0 {
        continued_amps(transistor, bias)
    } else {
        transistor.forward_amps(bias)
    };
    match amps {
        Ok(amps) if amps.is_rate() => Ok(amps),
        failed => Err(transistor_error(name, failed)),
    }
}

/// At a negative `Vds`, the logarithm of the forward current goes on as its mirror image through
/// `Vds = 0`. That is exact for the analytic model, and asks nothing new of a table.
#[cold]
fn continued_amps(transistor: &dyn Transistor, bias: Bias) -> Result<Wide, Error> {
    let at = |drain_volts: f64| transistor.forward_amps(Bias { drain_volts, ..bias });
    let (at_zero, mirrored) = (at(0.0)?, at(-bias.drain_volts)?);
    Ok(if mirrored.is_zero() { at_zero } else { at_zero * at_zero / mirrored })
}

/// Names the transistor that failed, or that gave a current which is no rate.
#[cold]
fn transistor_error(name: &'static str, outcome: Result<Wide, Error>) -> Box<Error> {
    let cause = match outcome {
        Ok(amps) => {
            Error::argument("the forward current in amperes", amps, "finite and not negative")
        }
        Err(cause) => cause,
    };
    Box::new(Error::Transistor { name, cause: Box::new(cause) })
}
