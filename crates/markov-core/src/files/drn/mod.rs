//! Storm's direct encoding, DRN.

mod read;
mod write;

pub(super) use read::read;
pub(super) use write::{uneven_rewards, write};

/// The format names a label only on its states, so those without any go in a comment.
const EMPTY_LABELS: &str = "// Labels without states:";
