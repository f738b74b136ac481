//! A bundle that passes through restorative stages without end.

use markov_core::{Answer, ChainBuilder, Dtmc, Scalar, Stage};
use rayon::prelude::*;

use crate::counts::Counts;
use crate::{BundleLaw, Error, Measure, Unit};

/// Rows of a chain that are worked out together.
const BATCH: usize = 64;
/// The copies of a dense matrix that are alive while it is built and solved.
const MATRIX_COPIES: u64 = 5;

impl<T: Scalar> Unit<T> {
    /// One restorative layer as a chain whose state is the number of stimulated wires.
    ///
    /// It starts from the distribution of the unit's output. Its matrix is dense, so the default
    /// memory budget ends near 10,000 wires.
    ///
    /// # Complexity
    /// `O(N³)` time at most, and `O(N²)` memory.
    ///
    /// # Errors
    /// Those of [every computation](Unit#errors-of-every-computation).
    ///
    /// # Example
    /// ```
    /// use multiplex_dtmc::{Input, Unit};
    ///
    /// let unit = Unit::nand(20, 1)?.with_gate_error(0.01)?.with_input(Input::independent(0.95)?)?;
    /// assert_eq!(unit.layer_chain()?.states(), 21);
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    pub fn layer_chain(&self) -> Result<Dtmc<T>, Error> {
        self.chain(1)
    }

    /// One restorative stage as a chain, which unlike a NAND layer keeps the bundle's value.
    ///
    /// # Errors
    /// As for [`layer_chain`](Self::layer_chain).
    pub fn stage_chain(&self) -> Result<Dtmc<T>, Error> {
        self.chain(self.gate.layers_per_stage())
    }

    /// The distribution of the bundle after very many stages. With any noise it has forgotten its
    /// value.
    ///
    /// It has two [`peaks`](BundleLaw::peaks) if the gates are good enough to restore, else one.
    ///
    /// # Complexity
    /// `O(N³)` time and `O(N²)` memory, for the dense chain of one layer.
    ///
    /// # Errors
    /// As for [`layer_chain`](Self::layer_chain).
    ///
    /// # Example
    /// ```
    /// use multiplex_dtmc::Unit;
    ///
    /// let peaks = |error| Unit::nand(200, 0)?.with_gate_error(error)?.stationary_law().map(|law| law.value.peaks());
    /// assert_eq!((peaks(0.04)?.len(), peaks(0.12)?.len()), (2, 1));
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    #[doc(alias = "steady state")]
    pub fn stationary_law(&self) -> Result<Answer<BundleLaw<T>>, Error> {
        let law = self.stage_chain()?.long_run_law()?;
        Ok(law.map(|stimulated| BundleLaw { stimulated, value: self.value_after(0) }))
    }

    /// The mean number of further stages after which the unit's output first meets `lost`,
    /// such as [`Measure::Wrong`] or [`Measure::Failure`]. It may be infinite.
    ///
    /// # Complexity
    /// `O(N³)` time and `O(N²)` memory, for the dense chain of one layer.
    ///
    /// # Errors
    /// As for [`layer_chain`](Self::layer_chain); [`Error::Core`] unless the measure
    /// is the probability of an event.
    ///
    /// # Example
    /// ```
    /// use multiplex_dtmc::{Level, Measure, Unit};
    ///
    /// let lost = Measure::Wrong(Level::at_most(0.1)?);
    /// let stages = Unit::nand(100, 0)?.with_gate_error(0.005)?.mean_stages_kept(lost)?.value;
    /// assert!(stages.log10() > 10.0);
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    #[doc(alias = "MTTF", alias = "hitting time")]
    pub fn mean_stages_kept(&self, lost: Measure) -> Result<Answer<T::Extended>, Error> {
        let no_event = || Error::argument("the measure", format_args!("{lost:?}"), "an event");
        let wrong = lost.event(self.wires).ok_or_else(no_event)?;
        let stimulated = if self.value_after(0) {
            self.wires + 1 - wrong.end..self.wires + 1 - wrong.start
        } else {
            wrong
        };
        Ok(self.stage_chain()?.mean_passage_time(stimulated)?.into())
    }

    /// The chain whose step is so many restorative layers.
    fn chain(&self, layers: usize) -> Result<Dtmc<T>, Error> {
        let size = self.wires + 1;
        self.check_vectors(MATRIX_COPIES * size as u64)?;
        self.check_work((size * layers) as f64 * self.layer_work())?;
        let start = self.output()?.stimulated;
        let tracker = self.options.monitor.start(Stage::Analysis, size as u64)?;
        let (counts, faults) = (Counts::new(self.wires, self.zero(), &tracker), self.own_faults());
        let row = |from: usize| {
            let mut law = counts.law([(from, counts.zero.integer_like(1))]);
            for _ in 0..layers {
                law = self.restorative(&counts, law, &faults)?;
            }
            tracker.advance(1)?;
            Ok(law)
        };
        let mut builder = ChainBuilder::new_with(size, self.options.clone())?;
        // The builder holds the rows so far, and may copy them as it grows.
        let at_once = self.layers_at_once(BATCH, 3 * size as u64);
        for first in (0..size).step_by(at_once) {
            let batch = first..size.min(first + at_once);
            let rows = batch.clone().into_par_iter().map(row).collect::<Result<Vec<_>, Error>>()?;
            for (from, row) in batch.zip(rows) {
                for (to, p) in row.into_iter().enumerate() {
                    builder.push(from, to, p)?;
                }
            }
        }
        Ok(builder.build()?.with_initial_law(start.into_iter().enumerate())?)
    }
}
