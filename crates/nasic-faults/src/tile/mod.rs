//! Two-level NAND-NAND logic.
//!
//! A [`Tile`] is a list of terms (`term.rs`). `cover.rs` complements and minimizes it, `pla.rs`
//! reads it from a file, and `foreign.rs` names the format of a file that is something else.

mod cover;
mod foreign;
mod pla;
mod term;

use foldhash::fast::FixedState;
use indexmap::IndexMap;
use itertools::Itertools;
use markov_core::Fingerprint;

use self::cover::{Cube, Minimizer};
pub use self::term::{Rail, Rails, Term};
use crate::Error;
use crate::error::{check_size, require};

/// The most inputs, and the most outputs.
const MAX_PORTS: usize = 4096;
/// The most inputs of a truth table.
const MAX_TABLE_INPUTS: usize = 16;

/// A sum of products for each output, as two planes of dynamic NAND gates.
///
/// # Example
/// ```
/// use nasic_faults::{Rails, Tile};
///
/// let full_adder = Tile::from_fn(3, 2, Rails::Single, |bits| bits.count_ones().into())?;
/// assert_eq!(full_adder.evaluate(&[true, false, true])?, [false, true]);
/// assert_eq!((full_adder.transistors(), full_adder.minimized()?.transistors()), (29, 25));
/// # Ok::<(), nasic_faults::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tile {
    inputs: Vec<String>,
    outputs: Vec<String>,
    rails: Rails,
    terms: Vec<Term>,
}

impl Tile {
    /// One minterm for each row of a truth table that sets a rail, as in the paper's model.
    ///
    /// Bit `k` of the argument is input `k`, and bit `k` of the result is output `k`.
    ///
    /// # Errors
    /// [`Error::TooLarge`] for over 16 inputs; [`Error::Core`] unless there are from 1 to 64
    /// outputs.
    pub fn from_fn(
        inputs: usize,
        outputs: usize,
        rails: Rails,
        mut function: impl FnMut(u64) -> u64,
    ) -> Result<Self, Error> {
        require(
            outputs <= 64,
            "the number of outputs of a truth table",
            outputs as f64,
            "at most 64",
        )?;
        if inputs > MAX_TABLE_INPUTS {
            return Err(Error::TooLarge {
                what: format!("a truth table has {inputs} inputs, over {MAX_TABLE_INPUTS}"),
                instead: "give its cubes to `from_cubes`",
            });
        }
        let mut terms = Vec::new();
        for row in 0..1 << inputs {
            let set = rails_at_one(function(row), outputs)
                .filter(|rail| rails == Rails::Dual || !rail.is_complement());
            terms.push(Term {
                literals: rails_at_one(row, inputs).collect(),
                outputs: set.collect(),
            });
        }
        Ok(Self { rails, ..Self::of(inputs, outputs, terms)? })
    }

    /// One term for each cube that sets an output, such as `"1-0 01"`.
    ///
    /// # Errors
    /// [`Error::InvalidCube`]; [`Error::Core`] for no outputs, or over 4096 inputs or outputs.
    pub fn from_cubes(
        inputs: usize,
        outputs: usize,
        cubes: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Self, Error> {
        // This checks the sizes before any cube is read.
        Self::of(inputs, outputs, Vec::new())?;
        let terms = cubes.into_iter().map(|cube| pla::parse_cube(cube.as_ref(), inputs, outputs));
        Self::of(inputs, outputs, terms.try_collect()?)
    }

    /// The same tile, with a cover of prime terms for the complement of each output.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if that takes over some seconds.
    pub fn with_dual_rail(&self) -> Result<Self, Error> {
        let mut tile = Self { rails: Rails::Dual, ..self.clone() };
        if self.rails == Rails::Single {
            let mut minimizer = Minimizer::default();
            let mut covers = Vec::new();
            for rail in self.output_rails() {
                covers.push((rail.opposite(), minimizer.complement(&self.cover(rail))?));
            }
            tile.terms.extend(share(covers));
        }
        Ok(tile)
    }

    /// The same function from prime terms of which none is redundant. It need not be the smallest.
    ///
    /// # Errors
    /// [`Error::TooLarge`] if that takes over some seconds.
    pub fn minimized(&self) -> Result<Self, Error> {
        let mut minimizer = Minimizer::default();
        let mut covers = Vec::new();
        for rail in self.output_rails() {
            covers.push((rail, minimizer.minimize(self.cover(rail))?));
        }
        Ok(Self { terms: share(covers), ..self.clone() })
    }

    /// The names of the inputs. Those not given are `x0`, `x1` and so on.
    pub fn inputs(&self) -> &[String] {
        &self.inputs
    }

    /// The names of the outputs. Those not given are `y0`, `y1` and so on.
    pub fn outputs(&self) -> &[String] {
        &self.outputs
    }

    /// Whether it makes the complements of its outputs.
    pub fn rails(&self) -> Rails {
        self.rails
    }

    /// The rails that it makes, in order.
    pub fn output_rails(&self) -> impl ExactSizeIterator<Item = Rail> + Clone + use<> {
        (0..2 * self.outputs.len() as u32)
            .step_by(if self.rails == Rails::Dual { 1 } else { 2 })
            .map(Rail)
    }

    /// Its product terms.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// Its transistors that can be defective. An `r`-way module has `r²` times as many.
    pub fn transistors(&self) -> usize {
        self.terms.iter().map(|term| term.literals.len() + term.outputs.len()).sum()
    }

    /// Its outputs without defects.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`].
    pub fn evaluate(&self, inputs: &[bool]) -> Result<Vec<bool>, Error> {
        check_size("inputs", inputs.len(), self.inputs.len())?;
        let mut outputs = vec![false; self.outputs.len()];
        for term in self.terms.iter().filter(|term| term.holds(|port| inputs[port])) {
            for rail in &term.outputs {
                outputs[rail.port()] |= !rail.is_complement();
            }
        }
        Ok(outputs)
    }

    pub(crate) fn of(inputs: usize, outputs: usize, mut terms: Vec<Term>) -> Result<Self, Error> {
        require(inputs <= MAX_PORTS, "the number of inputs", inputs as f64, "at most 4096")?;
        let is_valid = (1..=MAX_PORTS).contains(&outputs);
        require(is_valid, "the number of outputs", outputs as f64, "from 1 to 4096")?;
        terms.retain(|term| !term.outputs.is_empty());
        let names =
            |letter: char, count| (0..count).map(|port| format!("{letter}{port}")).collect();
        Ok(Self {
            inputs: names('x', inputs),
            outputs: names('y', outputs),
            rails: Rails::Single,
            terms,
        })
    }

    pub(crate) fn add_to(&self, fingerprint: &mut Fingerprint) {
        for count in [self.inputs.len(), self.outputs.len(), self.terms.len()] {
            fingerprint.integer(count as u64);
        }
        fingerprint.integer((self.rails == Rails::Dual).into());
        for rails in self.terms.iter().flat_map(|term| [&term.literals, &term.outputs]) {
            fingerprint.integer(rails.len() as u64);
            for rail in rails {
                fingerprint.integer(rail.0.into());
            }
        }
    }

    /// The rails that it reads, in order.
    pub(crate) fn input_rails(&self) -> Vec<Rail> {
        let mut is_read = vec![false; 2 * self.inputs.len()];
        for rail in self.terms.iter().flat_map(Term::literals) {
            is_read[rail.index()] = true;
        }
        is_read.iter().positions(|&is_read| is_read).map(|index| Rail(index as u32)).collect()
    }

    /// The number of terms of each output rail, by its index.
    pub(crate) fn fan_ins(&self) -> Vec<usize> {
        let mut fan_ins = vec![0; 2 * self.outputs.len()];
        for rail in self.terms.iter().flat_map(Term::outputs) {
            fan_ins[rail.index()] += 1;
        }
        fan_ins
    }

    /// The terms of one output rail.
    pub(crate) fn terms_of(&self, rail: Rail) -> impl Iterator<Item = &Term> {
        self.terms.iter().filter(move |term| term.outputs.binary_search(&rail).is_ok())
    }

    fn cover(&self, rail: Rail) -> Vec<Cube> {
        self.terms_of(rail).map(|term| term.literals.clone()).collect()
    }
}

/// The rail of each port that is 1, when bit `k` of `bits` is port `k`.
fn rails_at_one(bits: u64, ports: usize) -> impl Iterator<Item = Rail> {
    (0..ports).map(move |port| Rail::of(port, bits >> port & 1 == 0))
}

/// Rails that have a cube in common share its wire.
fn share(covers: Vec<(Rail, Vec<Cube>)>) -> Vec<Term> {
    let mut terms = IndexMap::<Cube, Vec<Rail>, FixedState>::default();
    for (rail, cover) in covers {
        for cube in cover {
            terms.entry(cube).or_default().push(rail);
        }
    }
    terms.into_iter().map(|(literals, outputs)| Term { literals, outputs }).collect()
}
