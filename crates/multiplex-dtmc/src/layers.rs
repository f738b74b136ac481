//! Carries the distribution of a bundle through a unit.
//!
//! The wires of a bundle are exchangeable, so its state is the number that are stimulated. The
//! first layer is von Neumann's *executive* organ, which computes. The others are *restorative*:
//! each gate takes all its inputs from the one bundle before it. [`Counts`] does the arithmetic.

use markov_core::{Scalar, Stage};

use crate::channel::{Channel, drawn};
use crate::counts::Counts;
use crate::{BundleLaw, Error, Gate, Pairing, Unit};

impl<T: Scalar> Unit<T> {
    /// The distribution of the output bundle.
    ///
    /// # Accuracy
    /// Nothing cancels, so each probability has a relative error of about `N × 1e-16` at most,
    /// however small it is.
    ///
    /// # Complexity
    /// `O(N²)` for each layer, and `O(N)` memory. The executive layer takes `O(N³)` if two of its
    /// inputs are whole distributions, and a majority layer `O(N⁴)` if all three are.
    ///
    /// # Errors
    /// Those of [every computation](Unit#errors-of-every-computation).
    ///
    /// # Example
    /// ```
    /// use multiplex_dtmc::{Input, Level, Measure, Unit};
    ///
    /// let unit = Unit::nand(1000, 3)?.with_gate_error(0.005)?.with_input(Input::independent(0.9)?)?;
    /// assert_eq!(format!("{:.3e}", unit.output()?.measure(Measure::Failure(Level::at_most(0.1)?))), "1.820e-21");
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    #[doc(alias = "distribution", alias = "reliability")]
    pub fn output(&self) -> Result<BundleLaw<T>, Error> {
        let faults = self.own_faults();
        self.propagate(&|_| faults.clone(), &mut |_, _| {})
    }

    /// The distribution of the bundle after each layer, from the executive one to the output.
    ///
    /// # Complexity
    /// As for [`output`](Self::output), with `O(N)` memory for each layer.
    ///
    /// # Errors
    /// Those of [every computation](Unit#errors-of-every-computation).
    ///
    /// # Example
    /// The error grows in the first layer, and the restorative stage takes it back.
    /// ```
    /// use multiplex_dtmc::{Input, Measure, Unit};
    ///
    /// let unit = Unit::nand(100, 1)?.with_gate_error(0.01)?.with_input(Input::independent(0.9)?)?;
    /// let shares = unit.layers()?.into_iter().map(|law| format!("{:.2e}", law.measure(Measure::WrongShare)));
    /// assert!(shares.eq(["1.96e-1", "4.93e-2", "1.04e-1"]));
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    pub fn layers(&self) -> Result<Vec<BundleLaw<T>>, Error> {
        self.check_vectors(self.depth() as u64)?;
        let (faults, mut laws) = (self.own_faults(), Vec::new());
        self.propagate(&|_| faults.clone(), &mut |_, law| laws.push(law.clone()))?;
        Ok(laws)
    }

    /// Works through the layers, which count from 0. `faults` gives the faults of the gates of
    /// each, and `visit` is shown the distribution after it.
    pub(crate) fn propagate(
        &self,
        faults: &dyn Fn(usize) -> Channel<T>,
        visit: &mut dyn FnMut(usize, &BundleLaw<T>),
    ) -> Result<BundleLaw<T>, Error> {
        self.check_work(self.work())?;
        self.check_vectors(0)?;
        let tracker = self.options.monitor.start(Stage::Transient, self.depth() as u64)?;
        let counts = Counts::new(self.wires, self.zero(), &tracker);
        let mut law = BundleLaw {
            stimulated: self.executive(&counts, &faults(0))?,
            value: self.value_after(0),
        };
        for layer in 1..=self.depth() {
            visit(layer - 1, &law);
            tracker.advance(1)?;
            if layer < self.depth() {
                let stimulated = self.restorative(&counts, law.stimulated, &faults(layer))?;
                law = BundleLaw { stimulated, value: self.value_after(layer) };
            }
        }
        Ok(law)
    }

    /// A layer whose gates take all their inputs from one bundle.
    pub(crate) fn restorative(
        &self,
        counts: &Counts<'_, T>,
        law: Vec<T>,
        faults: &Channel<T>,
    ) -> Result<Vec<T>, Error> {
        let law = counts.pass(law, &self.wire_channel())?;
        match (self.pairing, self.gate) {
            (Pairing::Permutation, Gate::Nand) => {
                counts.pass(counts.both_of_one(&law)?, &faults.negated())
            }
            (Pairing::Permutation, Gate::Majority) => {
                counts.pass(counts.majority_of_one(&law)?, faults)
            }
            (Pairing::Replacement, gate) => counts.binomials(law.len(), &|count| {
                let wire = drawn(count, self.wires, &counts.zero);
                (law[count].clone(), faults.pass(&gate.combine(&[&wire; 3][..gate.inputs()])))
            }),
        }
    }

    /// The first layer, whose gates take one wire from each input.
    fn executive(&self, counts: &Counts<'_, T>, faults: &Channel<T>) -> Result<Vec<T>, Error> {
        if self.draws_independently() {
            return self.independent_executive(counts, faults);
        }
        let law = |input: usize| self.noisy_input(counts, input);
        // The inputs with the fewest possible counts make the outer loops.
        let mut order: Vec<usize> = (0..self.inputs.len()).collect();
        order.sort_by_key(|&input| (self.is_independent(input), self.support_size(input)));
        match order[..] {
            [counted, other] if self.is_independent(other) => {
                // An AND with independent wires keeps each one of the other bundle by chance.
                let [lose, keep] = self.independent_wire(other);
                counts.pass(counts.thin(law(counted)?, &keep, &lose)?, &faults.negated())
            }
            [outer, inner] => {
                counts.pass(counts.both_of_two(&law(outer)?, &law(inner)?)?, &faults.negated())
            }
            _ => {
                let atoms = [atoms(law(order[0])?), atoms(law(order[1])?), atoms(law(order[2])?)];
                counts.pass(counts.majority_of_three([&atoms[0], &atoms[1], &atoms[2]])?, faults)
            }
        }
    }

    /// Independent gates give a mixture of binomials, with a component for each combination of the
    /// counts of the inputs.
    fn independent_executive(
        &self,
        counts: &Counts<'_, T>,
        faults: &Channel<T>,
    ) -> Result<Vec<T>, Error> {
        let inputs: Vec<_> = (0..self.inputs.len()).map(|input| self.draws(input)).collect();
        counts.binomials(inputs.iter().map(Vec::len).product(), &|mut combination| {
            let (mut weight, mut wires) = (counts.zero.integer_like(1), Vec::new());
            // The number of a combination has one digit for each input, in a mixed radix.
            for draws in &inputs {
                let (chance, wire) = &draws[combination % draws.len()];
                combination /= draws.len();
                weight *= chance;
                wires.push(wire);
            }
            (weight, faults.pass(&self.gate.combine(&wires)))
        })
    }

    /// The distribution of an input after the wire noise.
    fn noisy_input(&self, counts: &Counts<'_, T>, input: usize) -> Result<Vec<T>, Error> {
        match self.inputs[input].counts(&counts.zero) {
            Some(atoms) => counts.pass(counts.law(atoms), &self.wire_channel()),
            None => counts.binomials(1, &|_| self.draws(input).remove(0)),
        }
    }
}

/// The counts that a distribution allows, with their probabilities.
fn atoms<T: Scalar>(law: Vec<T>) -> Vec<(usize, T)> {
    law.into_iter().enumerate().filter(|(_, p)| !p.is_zero()).collect()
}
