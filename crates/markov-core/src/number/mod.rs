//! Numbers that keep their relative accuracy however small they get.
//!
//! | Type | Holds |
//! |---|---|
//! | [`Wide`] | a floating-point number whose exponent does not run out |
//! | [`Chance`] | a probability together with its complement |
//! | [`FailureRate`] | a constant rate, as FIT, mean time to failure, or probability within a time |
//!
//! The solvers take any [`Scalar`]. With the feature `mpa` that includes multiple-precision floats
//! and exact rationals.

mod bracket;
mod chance;
mod complement;
mod failure_rate;
#[cfg(feature = "mpa")]
mod mpa;
mod scalar;
mod show;
mod wide;

#[doc(hidden)]
pub use bracket::Bracket;
pub use chance::Chance;
pub(crate) use complement::parse_localized;
pub use failure_rate::FailureRate;
pub(crate) use scalar::pairwise_sum;
pub use scalar::{Arithmetic, Scalar};
#[doc(hidden)]
pub use show::{Show, show_fields};
pub(crate) use wide::power_of_two;
pub use wide::{ParseWideError, Wide};
