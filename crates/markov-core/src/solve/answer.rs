//! Answers, and the evidence that comes with them.

use std::fmt;
use std::ops::RangeInclusive;

use crate::number::{Arithmetic, Scalar, Show, Wide};

/// A value for the chain's initial distribution, and how far to trust it.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Answer<V> {
    /// The value.
    pub value: V,
    /// How it was found.
    pub evidence: Evidence,
}

/// A value for the chain's initial distribution and for each start, and how far to trust them.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct StateValues<V> {
    /// The value for the initial distribution.
    pub value: V,
    /// The value for a start in each state.
    pub by_state: Vec<V>,
    /// How they were found.
    pub evidence: Evidence,
}

/// How an answer was found, and how accurate it is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Evidence {
    /// The method. Where parts of the chain needed different ones, the last in [`Method`]'s list.
    pub method: Method,
    /// What separates each number from the true one.
    pub accuracy: Accuracy,
    /// `gains + losses` for the initial distribution, if its value is `gains - losses` with both
    /// positive.
    ///
    /// Only rewards of both signs cause that. Errors are then relative to this, not to the value.
    pub gross: Option<Wide>,
    /// Matrix products spent: sparse by a vector, or dense by dense in squaring.
    pub products: u64,
}

/// The way to an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Method {
    /// The graph alone decided it.
    Graph,
    /// Subtraction-free elimination.
    Elimination,
    /// Iteration to a proven bound.
    Iteration,
    /// One sparse product for each step; in continuous time, uniformization.
    Stepping,
    /// Repeated squaring of a dense matrix.
    Squaring,
}

/// What separates a number from the true one. Zeros and infinities are always exact.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Accuracy {
    /// Nothing: the scalar is exact, and so is the method.
    Exact,
    /// Rounding alone. Nothing cancels, so the *relative* error is small however small the number.
    Rounding,
    /// An iteration was stopped, or the steps of a long time once the chain had settled. The bound
    /// is proven for every state, and includes rounding.
    Bounded {
        /// The most by which the true value differs from the one given, as a share of the latter.
        relative_error: f64,
    },
    /// A series was cut off. Rounding comes on top: up to `1e-16` for each product, usually less.
    Truncated {
        /// The most that the cut has changed the value by, as a share of the value or of
        /// [`negligible`](crate::Options::negligible) if that is larger.
        relative_error: f64,
    },
}

impl Evidence {
    /// The interval that is proven to hold the true value of `value`.
    ///
    /// `None` unless the accuracy is [`Accuracy::Bounded`]. With rewards of both signs it holds
    /// for the initial distribution's value only.
    pub fn bounds(&self, value: Wide) -> Option<RangeInclusive<Wide>> {
        let Accuracy::Bounded { relative_error } = self.accuracy else { return None };
        let size = if value.is_finite() { self.gross.unwrap_or(value.abs()) } else { Wide::ZERO };
        Some(value - size * relative_error..=value + size * relative_error)
    }

    /// For a direct method in the scalar of `zero`.
    pub(crate) fn direct<T: Scalar>(method: Method, zero: &T) -> Self {
        let exact = zero.precision().is_none();
        let accuracy = if exact { Accuracy::Exact } else { Accuracy::Rounding };
        Self { method, accuracy, gross: None, products: 0 }
    }

    /// Takes in one more iterative solve, whose errors multiply with those so far.
    pub(crate) fn add_iteration(&mut self, bound: f64, products: u64) {
        let before = match self.accuracy {
            Accuracy::Bounded { relative_error } => relative_error,
            _ => 0.0,
        };
        self.method = Method::Iteration;
        self.accuracy = Accuracy::Bounded { relative_error: before + bound + before * bound };
        self.products += products;
    }

    /// Takes in one more part of an answer about a finite time, which has its own bound.
    pub(crate) fn add_transient(&mut self, part: &Self) {
        self.method = self.method.max(part.method);
        self.products += part.products;
        self.accuracy = match (self.accuracy, part.accuracy) {
            (Accuracy::Bounded { .. }, _) | (_, Accuracy::Bounded { .. }) => {
                Accuracy::Bounded { relative_error: self.bound().max(part.bound()) }
            }
            (_, Accuracy::Truncated { .. }) => {
                Accuracy::Truncated { relative_error: self.bound().max(part.bound()) }
            }
            (accuracy, _) => accuracy,
        };
    }

    /// Takes in another solve, whose result is multiplied with the one so far.
    pub(crate) fn add_factor(&mut self, factor: &Self) {
        self.method = self.method.max(factor.method);
        if let Accuracy::Bounded { relative_error } = factor.accuracy {
            self.add_iteration(relative_error, factor.products);
        }
    }

    /// The bound that its accuracy states, or zero.
    pub(crate) fn bound(&self) -> f64 {
        match self.accuracy {
            Accuracy::Bounded { relative_error } | Accuracy::Truncated { relative_error } => {
                relative_error
            }
            _ => 0.0,
        }
    }

    /// Gains less losses, if there are any. Notes whether they cancel.
    pub(crate) fn net<T: Scalar>(&mut self, parts: Vec<T>) -> T {
        if let [gains, losses] = &parts[..]
            && !(gains.is_zero() || losses.is_zero())
        {
            self.gross = Some(gains.to_wide() + losses.to_wide());
        }
        parts.into_iter().reduce(|gains, losses| gains.minus(&losses)).expect("gains come first")
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Graph => "graph",
            Self::Elimination => "elimination",
            Self::Iteration => "iteration",
            Self::Stepping => "stepping",
            Self::Squaring => "squaring",
        })
    }
}

impl fmt::Display for Accuracy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact => f.write_str("exact"),
            Self::Rounding => f.write_str("exact up to rounding"),
            Self::Bounded { relative_error } => {
                write!(f, "relative error at most {relative_error:.1e}")
            }
            Self::Truncated { relative_error } => {
                write!(f, "relative truncation at most {relative_error:.1e}")
            }
        }
    }
}

impl fmt::Display for Evidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, {}", self.method, self.accuracy)
    }
}

/// The value, then its evidence in brackets. A precision counts digits after the first.
impl<T: Scalar> fmt::Display for Answer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.show(f)?;
        write!(f, " ({})", self.evidence)
    }
}

impl<T: Scalar> fmt::Display for Answer<Vec<T>> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Show::show(&self.value[..], f)?;
        write!(f, " ({})", self.evidence)
    }
}

/// As the [`Answer`] for the initial distribution.
impl<T: Scalar> fmt::Display for StateValues<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.show(f)?;
        write!(f, " ({})", self.evidence)
    }
}

impl<T: Scalar> StateValues<T> {
    /// Lowers the probabilities that rounding has carried past 1.
    pub(crate) fn capped_at_one(mut self) -> Self {
        for probability in self.by_state.iter_mut().chain([&mut self.value]) {
            probability.cap_at_one();
        }
        self
    }
}

/// Drops the values for each start.
impl<V> From<StateValues<V>> for Answer<V> {
    fn from(StateValues { value, evidence, .. }: StateValues<V>) -> Self {
        Self { value, evidence }
    }
}

impl<V> Answer<V> {
    /// Puts the value into another form, with the same evidence.
    pub fn map<U>(self, convert: impl FnOnce(V) -> U) -> Answer<U> {
        Answer { value: convert(self.value), evidence: self.evidence }
    }
}
