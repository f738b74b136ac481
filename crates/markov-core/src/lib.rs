//! Markov chain solvers that keep full relative accuracy however rare the event.
//!
//! An ordinary linear solver subtracts nearly equal numbers on a stiff chain and returns noise.
//! The solvers here only add, multiply and divide non-negative numbers, and hold them as
//! [`Wide`], whose exponent does not run out. A mean time of `1e+600` or a probability of
//! `1e-600` comes out with the same 13 or so digits as any other.
//!
//! | To | Use |
//! |---|---|
//! | describe a continuous-time chain | [`Generator`] |
//! | say in what order states are removed | [`EliminationOrder`] |
//! | get passage times, absorption probabilities and the stationary law of every state | [`Factorization`] |
//! | get them for a few states, in far less memory | [`Reduction`] |
//! | set a memory budget, follow progress or cancel | [`EliminationOptions`], [`Monitor`] |
//! | turn three moments into a distribution and quantiles | [`PassageLaw`] |
//! | compute in another number type | [`Scalar`]; `rug::Float` and `rug::Rational` with the feature `mpa` |
//! | sample reproducibly, with confidence intervals | [`Sampling`], [`Tally`] |
//! | read tables as spreadsheets save them | [`text`] |
//!
//! # Example
//! A store keeps 60 copies. Each fails once in a million hours, and one at a time is repaired in
//! an hour. How long until all are lost?
//! ```
//! use markov_core::{EliminationOrder, Factorization, Generator, Wide};
//!
//! let copies = 60;
//! let failures = (0..copies).map(|lost| (lost, lost + 1, 1e-6 * (copies - lost) as f64));
//! let repairs = (1..=copies).map(|lost| (lost, lost - 1, 1.0));
//! let rates = failures.chain(repairs).map(|(from, to, rate)| (from, to, Wide::from(rate)));
//! let generator = Generator::from_triplets(copies + 1, rates)?;
//!
//! let order = EliminationOrder::natural(copies + 1, &[copies])?;
//! let factors = Factorization::new(&generator, &order)?;
//! let hours = factors.mean_passage_times(&[copies])?;
//! assert_eq!(format!("{:.3}", hours[0]), "1.202e278");
//! # Ok::<(), markov_core::Error>(())
//! ```
//!
//! Long computations run in the caller's [rayon] pool, and the number of threads never changes
//! a result.

mod elimination;
mod error;
mod gamma;
mod generator;
#[cfg(feature = "mpa")]
mod mpa;
mod passage_law;
mod progress;
mod sampling;
mod scalar;
pub mod text;
mod wide;

pub use elimination::{
    EliminationOptions, EliminationOrder, EliminationReport, Factorization, Kernel,
    PassageStatistics, Reduction,
};
pub use error::Error;
pub use generator::{Generator, GeneratorBuilder};
pub use passage_law::PassageLaw;
pub use progress::{Monitor, Progress, Stage, Tracker};
#[cfg(feature = "mpa")]
pub use rug;
pub use sampling::{Estimate, RatioTally, Sampling, Stream, Tally};
pub use scalar::Scalar;
pub use wide::{ParseWideError, Wide};
