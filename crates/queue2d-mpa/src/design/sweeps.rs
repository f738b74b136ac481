//! A cell's mean times over a range of one parameter.

use markov_core::{Stage, Tracker};
use rayon::prelude::*;

use crate::{CornerTimes, Error, FlipFlop, Parameter};

/// The answer at one value of a sweep.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SweepPoint {
    /// The value of the parameter.
    pub value: f64,
    /// The electrons that the two nodes swing by.
    pub electrons: (usize, usize),
    /// The mean times between the corners, in seconds, and with them the
    /// [retention](CornerTimes::retention).
    pub times: CornerTimes,
}

impl FlipFlop {
    /// The retention and the corner times at each of `values`, in parallel as memory allows.
    ///
    /// # Complexity
    /// One solve of the whole grid for each value.
    ///
    /// # Errors
    /// [`Error::AtValue`] with the first value that fails; [`Error::Core`] if cancelled.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node, Parameter};
    ///
    /// let points = FlipFlop::new(0.25, Node::farads(3e-17)).sweep(Parameter::Kelvin, [233.0, 300.0, 398.0])?;
    /// assert!(points.is_sorted_by(|cold, hot| cold.times.weakest() > hot.times.weakest()));
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    pub fn sweep(
        &self,
        parameter: Parameter,
        values: impl IntoIterator<Item = f64>,
    ) -> Result<Vec<SweepPoint>, Error> {
        self.sweep_values(parameter, &Vec::from_iter(values))
    }

    /// It is not generic, so that the solver is compiled here and not in each caller.
    fn sweep_values(&self, parameter: Parameter, values: &[f64]) -> Result<Vec<SweepPoint>, Error> {
        // Every value is checked before any is solved.
        let mut at_once = usize::MAX;
        for &value in values {
            let cell = self.quiet().with_parameter(parameter, value);
            let solves = cell.check().and_then(|()| cell.solves_at_once(cell.size()?));
            at_once = at_once.min(solves.map_err(|cause| cause.at_value(parameter, value))?);
        }

        let tracker = self.options.monitor.start(Stage::Search, values.len() as u64)?;
        let mut points = Vec::with_capacity(values.len());
        for batch in values.chunks(at_once) {
            let solved: Vec<_> = batch
                .par_iter()
                .map(|&value| self.sweep_point(parameter, value, &tracker))
                .collect();
            for point in solved {
                points.push(point?);
            }
        }
        Ok(points)
    }

    fn sweep_point(
        &self,
        parameter: Parameter,
        value: f64,
        tracker: &Tracker<'_>,
    ) -> Result<SweepPoint, Error> {
        // A chance to cancel before the solve.
        tracker.advance(0)?;
        let cell = self.quiet().with_parameter(parameter, value);
        let electrons = cell.sink()?;
        let times = cell.corner_times().map_err(|cause| cause.at_value(parameter, value))?;
        tracker.advance(1)?;
        Ok(SweepPoint { value, electrons, times })
    }

    fn with_parameter(self, parameter: Parameter, value: f64) -> Self {
        match parameter {
            Parameter::SupplyVolts => self.with_supply_volts(value),
            Parameter::Kelvin => self.with_kelvin(value),
            Parameter::MismatchVolts => self.with_mismatch_volts(value),
        }
    }
}
