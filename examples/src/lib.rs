//! What the example programs share: common flags, result lines, a progress bar and figures.

mod cli;
pub mod plot;
mod progress;

pub use cli::{Common, Outcome, Results, gigabytes, list, run, write_file};
pub use progress::ProgressBar;
