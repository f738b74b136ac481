//! What the example programs share: common flags, result lines, a progress bar and figures.

mod cli;
mod common;
#[cfg(doctest)]
mod guides;
mod netlists;
mod networks;
pub mod papers;
pub mod plot;
mod progress;
mod results;
mod shards;
mod transistors;
mod values;

pub use cli::{Outcome, run};
pub use common::{Accuracy, Common};
pub use netlists::NetlistFlags;
pub use networks::{NetworkFlags, write_unreliability};
pub use progress::ProgressBar;
pub use results::{Results, write_file};
pub use shards::ShardFlags;
pub use transistors::TransistorFlags;
pub use values::{list, positive, probability, real};
