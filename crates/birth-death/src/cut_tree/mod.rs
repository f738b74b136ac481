//! The failure of a system as a sum of disjoint events, found by minimum cuts.
//!
//! Take the likeliest cut. Either all of it is down, and the system fails: that event is a *leaf*.
//! Or one of its links is the first that is up, which gives a *branch* for each link, with a
//! likeliest cut of its own. The leaves of this tree are disjoint, and sum to the unreliability. It
//! is the recursion of Cancela and El Khadiri (1995).
//!
//! The heaviest leaves are listed, best first, as in Lawler's (1972) method for the `k` best
//! solutions. Their sum is a proven lower bound. A sample estimates the rest without bias, by one
//! random descent from the *fringe* of the list (Knuth 1975) that takes each branch in proportion
//! to its leaf, times a factor that does not vanish. No state in a branch makes the system fail
//! with a likelier cut than its leaf has. So the relative error is bounded as failures become rare,
//! however well the terminals are connected, and it vanishes once the list holds all the least
//! cuts.
//!
//! Each file uses only those above it: `links`, `least_cut`, `branch`, `guide`, `descent`, `list`.

mod branch;
mod descent;
mod guide;
mod least_cut;
mod links;
mod list;

pub(crate) use branch::Mass;
pub(crate) use list::CutTree;
