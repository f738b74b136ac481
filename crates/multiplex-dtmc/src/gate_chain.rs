//! The model of Norman et al., in which the gates act one after another.
//!
//! It shares no arithmetic with the layer-by-layer solution, so each checks the other.

use markov_core::{Arithmetic, Dtmc, Scalar, StateSpace};

use crate::channel::{Bit, Channel, drawn};
use crate::{Error, Pairing, Unit};

/// A moment in a unit whose gates act one after another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct GateState {
    /// From 1. Layer 0 draws the counts of the inputs.
    pub(crate) layer: u32,
    /// The gates of this layer that have yet to act. Zero only at the start and at the end.
    waiting: u32,
    /// The stimulated wires that each input of the gates has left.
    ones: [u32; 3],
    stimulated: u32,
}

impl GateState {
    /// The number of stimulated output wires, once the last gate has acted.
    pub fn output(&self) -> Option<usize> {
        (self.layer > 0 && self.waiting == 0).then_some(self.stimulated as usize)
    }
}

/// The wires that a gate has drawn so far, and the probability of that.
struct GateInputs<T> {
    /// The stimulated wires that each input has left.
    ones_left: [u32; 3],
    /// How many of its wires the gate sees as stimulated.
    ones_seen: usize,
    chance: T,
}

/// One way to draw one wire. Noise may make what is seen differ from what is taken.
struct Draw<T> {
    /// Whether it uses up a stimulated wire of its input.
    takes_one: bool,
    sees_one: bool,
    chance: T,
}

/// What can happen next.
pub(crate) enum Step {
    /// The counts of the inputs are drawn.
    Start(GateState),
    /// A gate should put out `ideal`, and leads to `next[what it does put out]`.
    Gate { ideal: bool, next: [GateState; 2] },
}

impl<T: Scalar> Unit<T> {
    /// The chain of Norman et al. (their Fig. 2), with one step for each gate, and its states.
    ///
    /// Its last states are labelled `"done"`. A NAND unit has about `N⁴/12` states in each layer,
    /// so this is a check on small units, not a way to solve large ones.
    ///
    /// # Complexity
    /// `O(N⁴)` states for each NAND layer.
    ///
    /// # Errors
    /// [`Error::Core`] for the memory budget or a cancellation.
    ///
    /// # Example
    /// ```
    /// use multiplex_dtmc::{Input, Unit};
    ///
    /// let unit = Unit::nand(20, 1)?.with_gate_error(0.02)?.with_input(Input::independent(0.9)?)?;
    /// let (chain, states) = unit.gate_chain()?;
    /// let few_wrong = states.select(|state| state.output().is_some_and(|z| 10 * z < 20));
    /// assert_eq!(format!("{:.6e}", chain.reach_probability(few_wrong)?.value), "2.864190e-1");
    /// # Ok::<(), multiplex_dtmc::Error>(())
    /// ```
    pub fn gate_chain(&self) -> Result<(Dtmc<T>, StateSpace<GateState>), Error> {
        let (model, faults) = (GateModel::new(self)?, self.own_faults());
        let successors = |state: &GateState| {
            let (faults, mut moves) = (model.with_noise(state, &faults), Vec::new());
            for (step, chance) in model.steps(state) {
                match step {
                    Step::Start(next) => moves.push((next, chance)),
                    Step::Gate { ideal, next } => {
                        for (next, output) in next.into_iter().zip(&faults.0[usize::from(ideal)]) {
                            moves.push((next, chance.clone().times(output)));
                        }
                    }
                }
            }
            moves
        };
        let (chain, space) =
            Dtmc::explore_with(GateState::default(), successors, self.options.clone())?;
        Ok((chain.with_label("done", space.select(|state| state.output().is_some()))?, space))
    }
}

/// A unit, with what its steps need at hand.
pub(crate) struct GateModel<'a, T> {
    unit: &'a Unit<T>,
    zero: T,
    noise: Channel<T>,
    /// For each input whose wires are independent, their distribution after the noise.
    independent: Vec<Option<Bit<T>>>,
}

impl<'a, T: Scalar> GateModel<'a, T> {
    pub fn new(unit: &'a Unit<T>) -> Result<Self, Error> {
        let zero = unit.zero();
        let starts = unit
            .inputs
            .iter()
            .map(|input| input.counts(&zero).map_or(1, |atoms| atoms.len() as u64));
        // The first step lists every combination of the counts of the inputs.
        unit.options.check_memory(starts.fold(4 * zero.bytes() + 128, u64::saturating_mul))?;
        let wire = |input| unit.is_independent(input).then(|| unit.independent_wire(input));
        Ok(Self {
            unit,
            zero,
            noise: unit.wire_channel(),
            independent: (0..unit.inputs.len()).map(wire).collect(),
        })
    }

    /// A gate's faults, and the noise on its wire if that leads to another layer.
    pub fn with_noise(&self, state: &GateState, faults: &Channel<T>) -> Channel<T> {
        if state.layer as usize == self.unit.depth() {
            faults.clone()
        } else {
            faults.then(&self.noise)
        }
    }

    /// What can happen in a state, with the probability of each. Nothing can in a last state.
    pub fn steps(&self, state: &GateState) -> Vec<(Step, T)> {
        if state.layer == 0 {
            self.starts()
        } else if state.waiting == 0 {
            Vec::new()
        } else {
            self.gate_steps(state)
        }
    }

    /// A step for each combination of the counts of the inputs.
    fn starts(&self) -> Vec<(Step, T)> {
        let first = GateState { layer: 1, waiting: self.unit.wires as u32, ..GateState::default() };
        let mut starts = vec![(first, self.zero.integer_like(1))];
        for (number, input) in self.unit.inputs.iter().enumerate() {
            let Some(atoms) = input.counts(&self.zero) else { continue };
            let mut extended = Vec::with_capacity(starts.len() * atoms.len());
            for (mut start, chance) in starts {
                for (count, p) in &atoms {
                    start.ones[number] = *count as u32;
                    extended.push((start, chance.clone().times(p)));
                }
            }
            starts = extended;
        }
        starts.into_iter().map(|(start, chance)| (Step::Start(start), chance)).collect()
    }

    /// A step for each way in which the next gate can draw its wires.
    fn gate_steps(&self, state: &GateState) -> Vec<(Step, T)> {
        let mut ways = vec![GateInputs {
            ones_left: state.ones,
            ones_seen: 0,
            chance: self.zero.integer_like(1),
        }];
        for input in 0..self.unit.inputs.len() {
            let draws = self.draws(state, input);
            let mut extended = Vec::with_capacity(ways.len() * draws.len());
            for way in ways {
                for draw in &draws {
                    let mut ones_left = way.ones_left;
                    ones_left[input] -= u32::from(draw.takes_one);
                    let ones_seen = way.ones_seen + usize::from(draw.sees_one);
                    extended.push(GateInputs {
                        ones_left,
                        ones_seen,
                        chance: way.chance.clone().times(&draw.chance),
                    });
                }
            }
            ways = extended;
        }
        let mut steps = Vec::with_capacity(ways.len());
        for GateInputs { ones_left, ones_seen, chance } in ways {
            let next = [0, 1].map(|output| self.after_gate(state, ones_left, output));
            steps.push((Step::Gate { ideal: self.unit.gate.output(ones_seen), next }, chance));
        }
        steps
    }

    /// The state after a gate has left these wires and put out 0 or 1.
    fn after_gate(&self, state: &GateState, ones_left: [u32; 3], output: u32) -> GateState {
        let (layer, waiting, stimulated) =
            (state.layer, state.waiting - 1, state.stimulated + output);
        if waiting > 0 {
            return GateState { layer, waiting, ones: ones_left, stimulated };
        }
        let mut ones = [0; 3];
        if layer as usize == self.unit.depth() {
            return GateState { layer, waiting, ones, stimulated };
        }
        // The bundle that is complete feeds every input of the next layer.
        ones[..self.unit.inputs.len()].fill(stimulated);
        GateState { layer: layer + 1, waiting: self.unit.wires as u32, ones, stimulated: 0 }
    }

    /// The possible draws for one input of the next gate.
    fn draws(&self, state: &GateState, input: usize) -> Vec<Draw<T>> {
        let is_first_layer = state.layer == 1;
        let mut draws = Vec::with_capacity(4);
        if is_first_layer && let Some(wire) = &self.independent[input] {
            for (seen, chance) in wire.iter().enumerate() {
                draws.push(Draw { takes_one: false, sees_one: seen == 1, chance: chance.clone() });
            }
        } else {
            // A permutation draws without replacement, from a wire for each gate that waits.
            let is_permutation = self.unit.pairing == Pairing::Permutation;
            let pool = if is_permutation { state.waiting as usize } else { self.unit.wires };
            let wire = drawn(state.ones[input] as usize, pool, &self.zero);
            for (sent, seen) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                // Later layers got their noise with the gates before them.
                let arrives = if is_first_layer {
                    self.noise.0[sent][seen].clone()
                } else {
                    self.zero.integer_like((sent == seen).into())
                };
                let chance = arrives.times(&wire[sent]);
                draws.push(Draw {
                    takes_one: is_permutation && sent == 1,
                    sees_one: seen == 1,
                    chance,
                });
            }
        }
        draws.retain(|draw| !draw.chance.is_zero());
        draws
    }
}
