//! The bundles that enter a unit.

use markov_core::{Arithmetic, Number, Scalar, Wide};

use crate::error::{check_bundle, check_probability};
use crate::probability::Probability;
use crate::{BundleLaw, Error, MAX_BUNDLE, Measure};

/// How far from 1 a given distribution may sum.
const SUM_TOLERANCE: f64 = 1e-9;

/// What errors call the probability of an independent input.
pub(crate) const INPUT: &str = "the input probability";

/// A bundle that enters a unit, independently of the others.
///
/// Its value is 1 if at least half its wires are stimulated in the mean. One made from a
/// [`BundleLaw`] has the value of that distribution, so that units can feed each other.
///
/// # Example
/// ```
/// use multiplex_dtmc::{Input, Measure, Unit};
///
/// // Nine of the ten wires of each input are stimulated, so 81% of the gates see two ones.
/// let output = Unit::nand(10, 0)?.with_input(Input::count(9))?.output()?;
/// assert_eq!(format!("{:.3e}", output.measure(Measure::WrongShare)), "1.900e-1");
/// # Ok::<(), multiplex_dtmc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Input<T = Wide>(pub(crate) Source<T>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Source<T> {
    Independent(Probability<T>),
    Count(usize),
    Law(BundleLaw<T>),
}

impl<T: Scalar> Input<T> {
    /// Each wire is stimulated with this probability, independently.
    ///
    /// One close to 1 has lost digits of its complement already: see
    /// [`from_chance`](Input::from_chance).
    ///
    /// # Errors
    /// [`Error::Core`] unless it is from 0 to 1.
    pub fn independent(probability: impl Number<T>) -> Result<Self, Error> {
        Ok(Self(Source::Independent(Probability::new(INPUT, probability.into_scalar())?)))
    }

    /// Exactly this many wires are stimulated.
    pub fn count(stimulated: usize) -> Self {
        Self(Source::Count(stimulated))
    }

    /// The probabilities that 0, 1, … `N` wires are stimulated, which are read as proportions.
    ///
    /// # Errors
    /// [`Error::Core`] unless each is from 0 to 1, and their sum is 1 within `1e-9`;
    /// [`Error::BundleSize`].
    pub fn law(probabilities: impl IntoIterator<Item = impl Number<T>>) -> Result<Self, Error> {
        // One more than the largest bundle has is enough to refuse an endless list.
        let mut given = Vec::new();
        for probability in probabilities.into_iter().take(MAX_BUNDLE + 2) {
            given.push(check_probability(
                "a probability of the input law",
                probability.into_scalar(),
            )?);
        }
        Self::from_proportions(given)
    }

    fn from_proportions(given: Vec<T>) -> Result<Self, Error> {
        check_bundle(given.len().saturating_sub(1))?;
        let sum = given[0].plus_all(&given[1..]);
        if sum.to_wide().relative_error(Wide::ONE) > SUM_TOLERANCE {
            return Err(Error::argument("the sum of the input law", sum, "1"));
        }
        let law = BundleLaw {
            stimulated: given.into_iter().map(|p| p.over(&sum)).collect(),
            value: false,
        };
        // Against the value 0, the wrong wires are the stimulated ones.
        let value = is_half_or_more(&law.measure(Measure::WrongShare));
        Ok(law.with_value(value).into())
    }

    /// Whether it can be a bundle of so many wires.
    pub(crate) fn fits(&self, wires: usize) -> bool {
        match &self.0 {
            Source::Independent(_) => true,
            Source::Count(count) => *count <= wires,
            Source::Law(law) => law.wires() == wires,
        }
    }

    /// The logical value that it carries.
    pub(crate) fn value(&self, wires: usize) -> bool {
        match &self.0 {
            Source::Independent(probability) => is_half_or_more(&probability.value()),
            Source::Count(count) => 2 * count >= wires,
            Source::Law(law) => law.value,
        }
    }

    /// Its possible counts with their probabilities, unless its wires are independent.
    pub(crate) fn counts(&self, zero: &T) -> Option<Vec<(usize, T)>> {
        match &self.0 {
            Source::Independent(_) => None,
            Source::Count(count) => Some(vec![(*count, zero.integer_like(1))]),
            Source::Law(law) => {
                let possible = law.stimulated.iter().enumerate().filter(|(_, p)| !p.is_zero());
                Some(possible.map(|(count, p)| (count, zero.clone().plus(p))).collect())
            }
        }
    }

    pub(crate) fn convert<U: Scalar>(&self, convert: impl Fn(&T) -> U) -> Result<Input<U>, Error> {
        match &self.0 {
            Source::Independent(probability) => {
                Ok(Input(Source::Independent(probability.convert(INPUT, convert)?)))
            }
            Source::Count(count) => Ok(Input::count(*count)),
            Source::Law(law) => {
                let mut input = Input::law(law.stimulated.iter().map(convert))?;
                if let Source::Law(converted) = &mut input.0 {
                    converted.value = law.value;
                }
                Ok(input)
            }
        }
    }
}

fn is_half_or_more<T: Scalar>(share: &T) -> bool {
    share.clone().plus(share) >= share.integer_like(1)
}

impl<T> From<BundleLaw<T>> for Input<T> {
    fn from(law: BundleLaw<T>) -> Self {
        Self(Source::Law(law))
    }
}
