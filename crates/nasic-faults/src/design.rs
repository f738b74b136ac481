//! Connected tiles with state, and the test that a chip must pass.

use std::borrow::Cow;
use std::collections::BTreeSet;

use itertools::Itertools;
use markov_core::Fingerprint;

use crate::error::{check_size, require};
use crate::{Error, Rail, Tile};

/// The most values in all patterns of an exhaustive test.
const MAX_TEST_VALUES: usize = 1 << 26;

/// Where a signal of a design comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Source {
    /// The design's input of this number. It is sound, on both rails.
    Input(usize),
    /// An output of an earlier tile, in this step.
    Output {
        /// The number of the tile.
        tile: usize,
        /// The number of its output.
        port: usize,
    },
    /// An output of any tile, in the step before. Each of its wires is held as it is.
    Latch {
        /// The number of the tile.
        tile: usize,
        /// The number of its output.
        port: usize,
        /// Its value in the first step.
        initial: bool,
    },
}

impl Source {
    /// The tile and the output that make it.
    pub(crate) fn driver(self) -> Option<(usize, usize)> {
        match self {
            Self::Input(_) => None,
            Self::Output { tile, port } | Self::Latch { tile, port, .. } => Some((tile, port)),
        }
    }

    fn add_to(self, fingerprint: &mut Fingerprint) {
        let fields = match self {
            Self::Input(input) => [0, input, 0],
            Self::Output { tile, port } => [1, tile, port],
            Self::Latch { tile, port, initial } => [2 + usize::from(initial), tile, port],
        };
        for field in fields {
            fingerprint.integer(field as u64);
        }
    }
}

/// A tile in a design.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instance {
    /// Its name.
    pub name: String,
    /// Its logic.
    pub tile: Tile,
    /// Where each of its inputs comes from.
    pub inputs: Vec<Source>,
}

/// Tiles that work in turn in each step, and the test that tells whether a chip works.
///
/// Without latches the test is exhaustive by default. One tile becomes a design by `From`.
///
/// # Example
/// ```
/// use nasic_faults::{Design, Tile};
///
/// let and = Design::from(Tile::from_cubes(2, 1, ["11 1"])?);
/// assert_eq!((and.inputs(), and.test()?.len()), (2, 4));
/// # Ok::<(), nasic_faults::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Design {
    pub(crate) inputs: usize,
    pub(crate) tiles: Vec<Instance>,
    pub(crate) outputs: Vec<Source>,
    pub(crate) test: Option<Vec<Vec<bool>>>,
}

impl From<Tile> for Design {
    fn from(tile: Tile) -> Self {
        let (inputs, ports) = (tile.inputs().len(), 0..tile.outputs().len());
        let only = Instance {
            name: "tile".into(),
            tile,
            inputs: (0..inputs).map(Source::Input).collect(),
        };
        let outputs = ports.map(|port| Source::Output { tile: 0, port }).collect();
        Self { inputs, tiles: vec![only], outputs, test: None }
    }
}

impl Design {
    /// A chip works if its outputs are right in each of these steps, each a value for every input.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`]; [`Error::Core`] for no steps.
    pub fn with_test(self, steps: Vec<Vec<bool>>) -> Result<Self, Error> {
        require(!steps.is_empty(), "the number of steps of a test", 0.0, "at least 1")?;
        for step in steps.iter() {
            check_size("inputs", step.len(), self.inputs)?;
        }
        Ok(Self { test: Some(steps), ..self })
    }

    /// The number of its inputs.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// Its tiles, in the order that they work.
    pub fn tiles(&self) -> &[Instance] {
        &self.tiles
    }

    /// Its outputs.
    pub fn outputs(&self) -> &[Source] {
        &self.outputs
    }

    /// The steps of its test. An exhaustive one has, for each output, every pattern of the inputs
    /// that it reads.
    ///
    /// # Errors
    /// [`Error::NoTest`]; [`Error::TooLarge`] if an exhaustive test would have over 2²⁶ values.
    pub fn test(&self) -> Result<Cow<'_, [Vec<bool>]>, Error> {
        if let Some(test) = &self.test {
            return Ok(test.into());
        }
        let (mut supports, mut steps) = (Vec::<BTreeSet<usize>>::new(), Vec::new());
        // The patterns for one output also test any other whose inputs are among its own.
        for support in self.supports()?.into_iter().sorted_by_key(BTreeSet::len).rev() {
            if supports.iter().any(|larger| support.is_subset(larger)) {
                continue;
            }
            // 2²⁷ patterns are over the limit already, and the shift must not overflow.
            let patterns = 1_usize << support.len().min(27);
            if (steps.len() + patterns).saturating_mul(self.inputs) > MAX_TEST_VALUES {
                return Err(Error::TooLarge {
                    what: format!(
                        "an output reads {} inputs, too many to try every pattern",
                        support.len()
                    ),
                    instead: "give the design a test by `with_test`",
                });
            }
            for pattern in 0..patterns {
                let mut step = vec![false; self.inputs];
                for (bit, &input) in support.iter().enumerate() {
                    step[input] = pattern >> bit & 1 == 1;
                }
                steps.push(step);
            }
            supports.push(support);
        }
        Ok(steps.into())
    }

    /// The outputs in each of these steps, without defects.
    ///
    /// # Errors
    /// [`Error::SizeMismatch`].
    pub fn evaluate(&self, steps: &[Vec<bool>]) -> Result<Vec<Vec<bool>>, Error> {
        let mut before = Vec::new();
        let mut outputs = Vec::new();
        for inputs in steps {
            check_size("inputs", inputs.len(), self.inputs)?;
            let mut now = Vec::new();
            for instance in &self.tiles {
                now.push(instance.tile.evaluate(&values(
                    &instance.inputs,
                    inputs,
                    &now,
                    &before,
                ))?);
            }
            outputs.push(values(&self.outputs, inputs, &now, &before));
            before = now;
        }
        Ok(outputs)
    }

    /// Adds its logic, its connections and its test. Names change nothing, and are left out.
    pub(crate) fn add_to(&self, fingerprint: &mut Fingerprint) {
        fingerprint.integer(self.inputs as u64).integer(self.tiles.len() as u64);
        for Instance { tile, inputs, .. } in &self.tiles {
            tile.add_to(fingerprint);
            for source in inputs.iter() {
                source.add_to(fingerprint);
            }
        }
        fingerprint.integer(self.outputs.len() as u64);
        for source in &self.outputs {
            source.add_to(fingerprint);
        }
        // A given test has at least one step, and the exhaustive one follows from the rest.
        let steps = self.test.as_deref().unwrap_or_default();
        fingerprint.integer(steps.len() as u64);
        for &value in steps.iter().flatten() {
            fingerprint.integer(value.into());
        }
    }

    /// The inputs that each output can depend on, whatever the defects.
    fn supports(&self) -> Result<Vec<BTreeSet<usize>>, Error> {
        let mut supports: Vec<Vec<BTreeSet<usize>>> = Vec::new();
        for Instance { tile, inputs, .. } in &self.tiles {
            let mut own = vec![BTreeSet::new(); tile.outputs().len()];
            for output in tile.output_rails() {
                let literals = tile.terms_of(output).flat_map(|term| term.literals());
                for port in literals.copied().map(Rail::port).unique() {
                    match inputs[port] {
                        Source::Input(input) => own[output.port()].extend([input]),
                        Source::Output { tile, port } => {
                            own[output.port()].extend(&supports[tile][port])
                        }
                        Source::Latch { .. } => return Err(Error::NoTest),
                    }
                }
            }
            supports.push(own);
        }
        let drivers = self.outputs.iter().filter_map(|source| source.driver());
        Ok(drivers.map(|(tile, port)| supports[tile][port].clone()).collect())
    }
}

/// Reads signals, given the outputs of each tile in this step and in the one before, if there was
/// one.
fn values(
    sources: &[Source],
    inputs: &[bool],
    now: &[Vec<bool>],
    before: &[Vec<bool>],
) -> Vec<bool> {
    let values = sources.iter().map(|source| match *source {
        Source::Input(input) => inputs[input],
        Source::Output { tile, port } => now[tile][port],
        Source::Latch { tile, port, initial } => {
            before.get(tile).map_or(initial, |held| held[port])
        }
    });
    values.collect()
}
