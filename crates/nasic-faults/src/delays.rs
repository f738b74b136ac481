//! How long a wire takes to precharge and to evaluate.

use markov_core::Fingerprint;

use crate::Error;
use crate::error::require;

/// The delay of a wire, from its fan-in (its transistors) and its load (the transistors that it
/// gates).
///
/// Times are in any one unit, and frequencies come in its reciprocal. The default is a
/// [`linear`](Self::linear) model with two fitted ratios. They make [WISP-0](crate::wisp) 3 and 7.5
/// times slower with 2-way and 3-way redundancy, as in Khan et al. (2012), and its unit is the
/// period of the plain processor.
///
/// # Example
/// ```
/// use nasic_faults::Delays;
///
/// // Here the load plays no part.
/// let delays = Delays::linear(1.0, 0.5, 0.0)?;
/// assert_eq!(delays.times(4, 1)?, delays.times(4, 100)?);
/// # Ok::<(), nasic_faults::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Delays {
    model: Model,
    load_exponent: f64,
}

#[derive(Clone, Debug, PartialEq)]
enum Model {
    Linear {
        intrinsic: f64,
        per_transistor: f64,
    },
    /// Fan-in, precharge time and evaluation time, by rising fan-in.
    Table(Vec<(usize, f64, f64)>),
}

impl Default for Delays {
    fn default() -> Self {
        // The fit that the documentation of `Delays` describes.
        let model = Model::Linear { intrinsic: 0.243_304_5, per_transistor: 3.642_493e-4 };
        Self { model, load_exponent: 1.610_096 }
    }
}

impl Delays {
    /// Evaluation takes `intrinsic + per_transistor × fan-in × load^load_exponent`, and precharge
    /// half of that.
    ///
    /// # Errors
    /// [`Error::Core`] unless the first is from `1e-30` to `1e30`, the second from 0 to `1e30`, and
    /// the exponent from 0 to 4.
    pub fn linear(intrinsic: f64, per_transistor: f64, load_exponent: f64) -> Result<Self, Error> {
        check_time("the intrinsic delay", intrinsic)?;
        let is_valid = (0.0..=1e30).contains(&per_transistor);
        require(is_valid, "the delay of a transistor", per_transistor, "from 0 to 1e30")?;
        Self::of(Model::Linear { intrinsic, per_transistor }, load_exponent)
    }

    /// Rows of fan-in, precharge time and evaluation time, joined by straight lines. Both times are
    /// multiplied by `load^load_exponent`.
    ///
    /// # Errors
    /// [`Error::Core`] unless there are rows, the fan-ins rise, the times are from `1e-30` to
    /// `1e30`, and the exponent is from 0 to 4.
    pub fn table(rows: &[(usize, f64, f64)], load_exponent: f64) -> Result<Self, Error> {
        require(!rows.is_empty(), "the number of rows of delays", 0.0, "at least 1")?;
        for (index, &(fan_in, precharge, evaluation)) in rows.iter().enumerate() {
            let rises = index == 0 || rows[index - 1].0 < fan_in;
            require(rises, "a fan-in of the table", fan_in as f64, "above the one before it")?;
            check_time("a precharge time", precharge)?;
            check_time("an evaluation time", evaluation)?;
        }
        Self::of(Model::Table(rows.into()), load_exponent)
    }

    /// The times to precharge and to evaluate a wire. A fan-in or load of 0 counts as 1.
    ///
    /// # Errors
    /// [`Error::OutsideTable`], for nothing is extrapolated.
    pub fn times(&self, fan_in: usize, load: usize) -> Result<(f64, f64), Error> {
        let (fan_in, factor) = (fan_in.max(1), (load.max(1) as f64).powf(self.load_exponent));
        let rows = match &self.model {
            Model::Table(rows) => rows,
            Model::Linear { intrinsic, per_transistor } => {
                let evaluation = intrinsic + per_transistor * fan_in as f64 * factor;
                return Ok((evaluation / 2.0, evaluation));
            }
        };
        let (from, to) = (rows[0].0, rows[rows.len() - 1].0);
        if !(from..=to).contains(&fan_in) {
            return Err(Error::OutsideTable { fan_in, from, to });
        }
        let above = rows.partition_point(|row| row.0 < fan_in);
        let (low, high) = (rows[above.saturating_sub(1)], rows[above]);
        let share = (fan_in - low.0) as f64 / (high.0 - low.0).max(1) as f64;
        let between = |low: f64, high: f64| factor * (low * (1.0 - share) + high * share);
        Ok((between(low.1, high.1), between(low.2, high.2)))
    }

    pub(crate) fn add_to(&self, fingerprint: &mut Fingerprint) {
        fingerprint.number(self.load_exponent);
        match &self.model {
            // A table has at least one row, so a length of 0 is free to mean none.
            Model::Linear { intrinsic, per_transistor } => {
                fingerprint.integer(0).number(*intrinsic).number(*per_transistor);
            }
            Model::Table(rows) => {
                fingerprint.integer(rows.len() as u64);
                for &(fan_in, precharge, evaluation) in rows {
                    fingerprint.integer(fan_in as u64).number(precharge).number(evaluation);
                }
            }
        }
    }

    fn of(model: Model, load_exponent: f64) -> Result<Self, Error> {
        let is_valid = (0.0..=4.0).contains(&load_exponent);
        require(is_valid, "the exponent of the load", load_exponent, "from 0 to 4")?;
        Ok(Self { model, load_exponent })
    }
}

fn check_time(name: &'static str, time: f64) -> Result<(), Error> {
    require((1e-30..=1e30).contains(&time), name, time, "from 1e-30 to 1e30")
}
