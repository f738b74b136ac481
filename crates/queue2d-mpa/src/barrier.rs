//! The height of the barrier between the two values.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use markov_core::Wide;

use crate::{Corner, Direction, Error, Solution};

impl Solution<Wide> {
    /// The height of the barrier that keeps the value `stored`, in units of `kT`.
    ///
    /// It is `ln(π(stable) / π(pass))` for the stationary distribution `π`. The *pass* is the least
    /// likely state of the route between the two values on which that state is likeliest. In
    /// equilibrium this is an energy over `kT`. A powered cell is not in equilibrium, but its
    /// retention still goes as the exponential of this *quasipotential*.
    ///
    /// # Complexity
    /// One pass over the factors, and `O(n log n)` for `n` states.
    ///
    /// # Errors
    /// [`Error::NotBistable`]; those of [`stationary_law`](Self::stationary_law).
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{Corner, FlipFlop, Node};
    ///
    /// let barrier = |electrons| FlipFlop::new(0.3, Node::electrons(electrons)).solve()?.barrier_kt(Corner::Origin);
    /// assert!((barrier(100)? / barrier(50)? - 2.0).abs() < 0.05);
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[doc(alias = "activation energy", alias = "quasipotential")]
    pub fn barrier_kt(&self, stored: Corner) -> Result<f64, Error> {
        let (size, ends, shares) =
            (self.chain().size, self.chain().endpoints().stored()?, self.stationary_law()?);
        let [from, to] =
            [stored, stored.opposite()].map(|corner| size.state(ends[corner as usize]));
        // The region around the start always grows by its likeliest neighbour (Prim's algorithm).
        let (mut is_met, mut lowest) = (vec![false; size.states()], shares[from]);
        let mut border = BinaryHeap::from([Candidate(lowest, from)]);
        while let Some(Candidate(share, state)) = border.pop().filter(|next| next.1 != to) {
            lowest = lowest.min(share);
            for direction in [Direction::Up, Direction::Down, Direction::Left, Direction::Right] {
                if let Some(next) = size.neighbour(state, direction)
                    && !std::mem::replace(&mut is_met[size.number(next)], true)
                {
                    border.push(Candidate(shares[next], next));
                }
            }
        }
        let lowest = lowest.min(shares[to]);
        Ok(if shares[from] == lowest { 0.0 } else { (shares[from] / lowest).ln() })
    }
}

/// A state, ordered by its share of the time.
#[derive(PartialEq)]
struct Candidate(Wide, (usize, usize));

impl Eq for Candidate {}

impl Ord for Candidate {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0).then(self.1.cmp(&other.1))
    }
}

impl PartialOrd for Candidate {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
