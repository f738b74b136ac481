//! The description of a multiplexing unit.

use markov_core::{Arithmetic, Monitor, Number, Options, Scalar, Wide};

use crate::channel::{Bit, Channel, drawn};
use crate::error::{check_bundle, check_probability};
use crate::input::Source;
use crate::probability::Probability;
use crate::{Error, Gate, Input, MAX_STAGES, Pairing};

/// What errors call the probabilities of a unit.
pub(crate) const GATE_ERROR: &str = "the gate error";
pub(crate) const STUCK_AT: [&str; 2] =
    ["the probability of sticking at 0", "the probability of sticking at 1"];
pub(crate) const WIRE_NOISE: &str = "the wire noise";

/// A multiplexed gate: an executive layer of `N` gates, and restorative stages behind it.
///
/// At each use, a gate independently inverts its output, sticks at 0, sticks at 1 or works.
/// A new unit has no faults, pairs by permutation, and has every input wire stimulated.
///
/// # Errors of every computation
/// [`Error::WorkBudget`], and [`Error::Core`] for the memory budget or a cancellation.
///
/// # Example
/// A NAND of a 1 and a 0, on gates that tend to stick at 0:
/// ```
/// use multiplex_dtmc::{Input, Level, Measure, Unit};
///
/// let unit = Unit::nand(500, 2)?
///     .with_stuck_at(0.004, 0.001)?
///     .with_inputs([Input::independent(0.98)?, Input::count(10)])?;
/// let output = unit.output()?;
/// assert!(output.value() && output.measure(Measure::Wrong(Level::at_most(0.07)?)).log10() < -300.0);
/// # Ok::<(), multiplex_dtmc::Error>(())
/// ```
#[doc(alias = "von Neumann", alias = "NAND multiplexing")]
#[derive(Clone, Debug)]
pub struct Unit<T = Wide> {
    pub(crate) gate: Gate,
    pub(crate) wires: usize,
    pub(crate) stages: usize,
    pub(crate) pairing: Pairing,
    pub(crate) gate_error: Probability<T>,
    pub(crate) stuck_at: [Probability<T>; 2],
    pub(crate) wire_noise: Probability<T>,
    pub(crate) inputs: Vec<Input<T>>,
    pub(crate) options: Options,
}

impl Unit {
    /// A NAND unit with `wires` in each bundle and `stages` restorative stages.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn nand(wires: usize, stages: usize) -> Result<Self, Error> {
        Self::new(Gate::Nand, wires, stages)
    }

    /// A majority unit with `wires` in each bundle and `stages` restorative stages.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn majority(wires: usize, stages: usize) -> Result<Self, Error> {
        Self::new(Gate::Majority, wires, stages)
    }
}

impl<T: Scalar> Unit<T> {
    /// A unit in any scalar. It computes at the highest precision of the probabilities given.
    ///
    /// # Errors
    /// [`Error::BundleSize`], or [`Error::Core`] for more than [`MAX_STAGES`].
    ///
    /// # Example
    /// ```
    /// # #[cfg(feature = "mpa")] {
    /// use multiplex_dtmc::markov_core::rug::Rational;
    /// use multiplex_dtmc::{Gate, Unit};
    ///
    /// let unit = Unit::new(Gate::Nand, 2, 0)?.with_gate_error(Rational::from((1, 50)))?;
    /// assert_eq!(unit.output()?.stimulated()[1].to_string(), "49/1250");
    /// # }
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    pub fn new(gate: Gate, wires: usize, stages: usize) -> Result<Self, Error> {
        let zero = Probability::Of(T::one().integer_like(0));
        let unit = Self {
            gate,
            wires: 1,
            stages: 0,
            pairing: Pairing::default(),
            gate_error: zero.clone(),
            stuck_at: [zero.clone(), zero.clone()],
            wire_noise: zero,
            inputs: vec![Input(Source::Independent(Probability::Of(T::one()))); gate.inputs()],
            options: Options::default(),
        };
        unit.with_wires(wires)?.with_stages(stages)
    }

    /// Sets the wires in each bundle.
    ///
    /// # Errors
    /// [`Error::BundleSize`] or [`Error::InputSize`].
    pub fn with_wires(self, wires: usize) -> Result<Self, Error> {
        check_bundle(wires)?;
        match self.inputs.iter().position(|input| !input.fits(wires)) {
            Some(input) => Err(Error::InputSize { input, wires }),
            None => Ok(Self { wires, ..self }),
        }
    }

    /// Sets the number of restorative stages.
    ///
    /// # Errors
    /// [`Error::Core`] for more than [`MAX_STAGES`].
    pub fn with_stages(self, stages: usize) -> Result<Self, Error> {
        match stages {
            0..=MAX_STAGES => Ok(Self { stages, ..self }),
            _ => {
                Err(Error::argument("the number of restorative stages", stages, "at most 1000000"))
            }
        }
    }

    /// Sets how wires are dealt out to gates.
    #[must_use]
    pub fn with_pairing(self, pairing: Pairing) -> Self {
        Self { pairing, ..self }
    }

    /// Sets the probability that a gate inverts its output: von Neumann's `ε`.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is from 0 to 1, also with the chances of sticking.
    pub fn with_gate_error(self, probability: impl Number<T>) -> Result<Self, Error> {
        let gate_error = Probability::new(GATE_ERROR, probability.into_scalar())?;
        Self { gate_error, ..self }.with_exclusive_faults()
    }

    /// Sets the probabilities that a gate's output is 0, and that it is 1, whatever its inputs.
    ///
    /// # Errors
    /// [`Error::Core`] unless they are from 0 to 1, also with the gate error.
    pub fn with_stuck_at(self, zero: impl Number<T>, one: impl Number<T>) -> Result<Self, Error> {
        let zero = Probability::new(STUCK_AT[0], zero.into_scalar())?;
        let one = Probability::new(STUCK_AT[1], one.into_scalar())?;
        Self { stuck_at: [zero, one], ..self }.with_exclusive_faults()
    }

    /// Sets the probability that a wire flips on its way into a layer, the first one included.
    ///
    /// It flips before it fans out, so every gate that it feeds sees the same flip.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is from 0 to 1.
    pub fn with_wire_noise(self, probability: impl Number<T>) -> Result<Self, Error> {
        Ok(Self { wire_noise: Probability::new(WIRE_NOISE, probability.into_scalar())?, ..self })
    }

    /// Gives every input of the unit this distribution.
    ///
    /// # Errors
    /// [`Error::InputSize`].
    pub fn with_input(self, input: Input<T>) -> Result<Self, Error> {
        let inputs = vec![input; self.gate.inputs()];
        self.with_inputs(inputs)
    }

    /// Gives each input of the unit a distribution of its own.
    ///
    /// # Errors
    /// [`Error::InputSize`], or [`Error::Core`] unless the gate has that many.
    pub fn with_inputs(self, inputs: impl IntoIterator<Item = Input<T>>) -> Result<Self, Error> {
        // One more than any gate has is enough to refuse an endless list.
        let inputs: Vec<_> = inputs.into_iter().take(4).collect();
        let wires = self.wires;
        if inputs.len() != self.gate.inputs() {
            return Err(Error::argument(
                "the number of inputs",
                inputs.len(),
                "2 for NAND and 3 for majority",
            ));
        }
        Self { inputs, ..self }.with_wires(wires)
    }

    /// Sets the budgets and the monitor, and the options of the chains that it builds.
    ///
    /// # Errors
    /// [`Error::Core`] for an option out of its range.
    pub fn with_options(self, options: Options) -> Result<Self, Error> {
        options.check()?;
        Ok(Self { options, ..self })
    }

    /// The same unit in another scalar.
    ///
    /// # Errors
    /// Whatever the converted numbers would get from the `with_` methods.
    pub fn convert<U: Scalar>(&self, convert: impl Fn(&T) -> U) -> Result<Unit<U>, Error> {
        let inputs = self.inputs.iter().map(|input| input.convert(&convert));
        let [zero, one] =
            [0, 1].map(|value| self.stuck_at[value].convert(STUCK_AT[value], &convert));
        let unit = Unit {
            pairing: self.pairing,
            gate_error: self.gate_error.convert(GATE_ERROR, &convert)?,
            stuck_at: [zero?, one?],
            wire_noise: self.wire_noise.convert(WIRE_NOISE, &convert)?,
            ..Unit::new(self.gate, self.wires, self.stages)?
        };
        unit.with_exclusive_faults()?
            .with_inputs(inputs.collect::<Result<Vec<_>, _>>()?)?
            .with_options(self.options.clone())
    }

    /// Its gate.
    pub fn gate(&self) -> Gate {
        self.gate
    }

    /// The wires in each bundle, `N`.
    pub fn wires(&self) -> usize {
        self.wires
    }

    /// The number of restorative stages.
    pub fn stages(&self) -> usize {
        self.stages
    }

    /// The number of layers, the executive one included.
    pub fn depth(&self) -> usize {
        1 + self.stages * self.gate.layers_per_stage()
    }

    /// Its cost in gates.
    pub fn gates(&self) -> u64 {
        self.wires as u64 * self.depth() as u64
    }

    /// The same unit without a monitor, for the many small runs of a search.
    pub(crate) fn without_monitor(&self) -> Self {
        let mut unit = self.clone();
        unit.options.monitor = Monitor::default();
        unit
    }

    /// Checks that inverting and sticking, which exclude each other, sum to at most 1.
    pub(crate) fn with_exclusive_faults(self) -> Result<Self, Error> {
        let sum =
            self.gate_error.value().plus_all(&self.stuck_at.each_ref().map(Probability::value));
        check_probability("the sum of a gate's fault probabilities", sum)?;
        Ok(self)
    }

    /// Zero at the working precision: the highest of any probability that was given.
    pub(crate) fn zero(&self) -> T {
        let of_inputs = self.inputs.iter().filter_map(|input| match &input.0 {
            Source::Independent(probability) => Some(probability.stored()),
            Source::Law(law) => law.stimulated.first(),
            Source::Count(_) => None,
        });
        let faults = self.stuck_at.iter().chain([&self.gate_error, &self.wire_noise]);
        let given = of_inputs.chain(faults.map(Probability::stored));
        let finest = given.max_by_key(|value| value.precision());
        finest.unwrap_or(self.gate_error.stored()).integer_like(0)
    }

    /// What the faults do to a gate's output, if it inverts a 0 and a 1 with these probabilities.
    pub(crate) fn faults(&self, inverts: [&Probability<T>; 2]) -> Channel<T> {
        let flips = |ideal: usize| inverts[ideal].either(&self.stuck_at[1 - ideal], &self.zero());
        Channel::new(flips(0), flips(1))
    }

    /// What the unit's own faults do to a gate's output.
    pub(crate) fn own_faults(&self) -> Channel<T> {
        self.faults([&self.gate_error; 2])
    }

    /// What the wire noise does to a wire.
    pub(crate) fn wire_channel(&self) -> Channel<T> {
        let flips = self.wire_noise.bit(&self.zero());
        Channel::new(flips.clone(), flips)
    }

    pub(crate) fn has_wire_noise(&self) -> bool {
        !self.wire_noise.value().is_zero()
    }

    /// The distribution of a noisy wire of an input whose wires are independent.
    pub(crate) fn independent_wire(&self, input: usize) -> Bit<T> {
        let (_, wire) = self.draws(input).remove(0);
        wire
    }

    /// Whether the wires of an input are independent of each other.
    pub(crate) fn is_independent(&self, input: usize) -> bool {
        matches!(self.inputs[input].0, Source::Independent(_))
    }

    /// Whether the executive gates are independent, given the counts of the inputs.
    pub(crate) fn draws_independently(&self) -> bool {
        self.pairing == Pairing::Replacement
            || (0..self.inputs.len()).all(|input| self.is_independent(input))
    }

    /// The distributions that a noisy wire drawn from an input may have, with their probabilities.
    pub(crate) fn draws(&self, input: usize) -> Vec<(T, Bit<T>)> {
        let (zero, noise, input) = (self.zero(), self.wire_channel(), &self.inputs[input]);
        if let Source::Independent(probability) = &input.0 {
            return vec![(zero.integer_like(1), noise.pass(&probability.bit(&zero)))];
        }
        let atoms = input.counts(&zero).into_iter().flatten();
        atoms
            .map(|(count, chance)| (chance, noise.pass(&drawn(count, self.wires, &zero))))
            .collect()
    }

    /// How many counts of an input the executive layer has to go through.
    pub(crate) fn support_size(&self, input: usize) -> usize {
        match self.inputs[input].counts(&self.zero()) {
            atoms if self.draws_independently() => atoms.map_or(1, |atoms| atoms.len()),
            Some(atoms) if !self.has_wire_noise() => atoms.len(),
            _ => self.wires + 1,
        }
    }

    /// The value that a layer, counted from 0, should put out.
    pub(crate) fn value_after(&self, layer: usize) -> bool {
        let ones = self.inputs.iter().filter(|input| input.value(self.wires)).count();
        let of_executive = self.gate.output(ones);
        // The first layer of a NAND stage negates the value, and the second restores it.
        let is_negated = !layer.is_multiple_of(self.gate.layers_per_stage());
        of_executive != is_negated
    }
}
