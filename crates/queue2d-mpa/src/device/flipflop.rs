//! Two cross-coupled inverters, as a walk on a grid.

use std::sync::Arc;

use markov_core::{Options, Wide};

use super::{Node, Subthreshold, Transistor};
use crate::budget::{Task, check_room};
use crate::{CornerTimes, Error, Retention, Solution};

/// A flip-flop below threshold, whose two nodes gain and lose single electrons.
///
/// Inverter 1 drives node `a` from node `b`, and inverter 2 drives `b` from `a`. In state
/// `(m, n)`, `a` is `m` electrons above ground and `b` is `n` electrons below the supply. The
/// stored values lie at or near the corners: `a` low at the origin and high at the sink.
///
/// A node rises by the forward flow of its p-channel transistor and the reverse flow of its
/// n-channel one, and falls by the other two flows. Rates are per second, so times are in seconds.
///
/// Lists of four follow the order N1, P1, N2, P2. Values are checked when the cell is used.
///
/// # Example
/// Thresholds 10% off, in the worst pattern, cost 71 orders of magnitude:
/// ```
/// use queue2d_mpa::{FlipFlop, Node, Subthreshold};
///
/// let thresholds = [0.495, 0.405, 0.405, 0.495];
/// let cell = FlipFlop::new(0.22, Node::electrons(200))
///     .with_kelvin(300.0)
///     .with_transistors(thresholds.map(|vt| Subthreshold::default().with_threshold_volts(vt)));
/// assert_eq!(format!("{:.6e}", cell.retention()?.mean_seconds()), "1.562263e10");
/// # Ok::<(), queue2d_mpa::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct FlipFlop {
    pub(super) supply_volts: f64,
    pub(super) kelvin: f64,
    pub(super) nodes: [Node; 2],
    pub(super) transistors: [Arc<dyn Transistor>; 4],
    pub(super) threshold_shifts: [f64; 4],
    pub(super) access: Option<Arc<dyn Transistor>>,
    pub(super) has_detailed_balance: bool,
    pub(crate) options: Options,
}

impl FlipFlop {
    /// A cell with two equal nodes and four default [`Subthreshold`] transistors, at 300 K.
    pub fn new(supply_volts: f64, node: Node) -> Self {
        let transistor: Arc<dyn Transistor> = Arc::new(Subthreshold::default());
        Self {
            supply_volts,
            kelvin: 300.0,
            nodes: [node.clone(), node],
            transistors: std::array::from_fn(|_| transistor.clone()),
            threshold_shifts: [0.0; 4],
            access: None,
            has_detailed_balance: false,
            options: Options::default(),
        }
    }

    /// Sets the supply.
    #[must_use]
    pub fn with_supply_volts(self, supply_volts: f64) -> Self {
        Self { supply_volts, ..self }
    }

    /// Sets the temperature.
    #[must_use]
    pub fn with_kelvin(self, kelvin: f64) -> Self {
        Self { kelvin, ..self }
    }

    /// Sets nodes `a` and `b`. Unequal nodes give a rectangular grid.
    #[must_use]
    pub fn with_nodes(self, a: Node, b: Node) -> Self {
        Self { nodes: [a, b], ..self }
    }

    /// Sets transistors N1, P1, N2 and P2.
    #[must_use]
    pub fn with_transistors<T: Transistor + 'static>(self, transistors: [T; 4]) -> Self {
        Self { transistors: transistors.map(|transistor| Arc::new(transistor) as _), ..self }
    }

    /// Raises the threshold magnitudes of N1, P1, N2 and P2 by these volts. Default: zeros.
    ///
    /// It works on any kind of transistor, by lowering the gate voltage that each one sees.
    #[must_use]
    pub fn with_threshold_shifts(self, volts: [f64; 4]) -> Self {
        Self { threshold_shifts: volts, ..self }
    }

    /// Adds a mismatch of the worst kind to the threshold shifts: N1 and P2 up by `volts`, and P1
    /// and N2 down. A positive one weakens the value stored at the origin.
    #[must_use]
    pub fn with_mismatch_volts(self, volts: f64) -> Self {
        let [n1, p1, n2, p2] = self.threshold_shifts;
        self.with_threshold_shifts([n1 + volts, p1 - volts, n2 - volts, p2 + volts])
    }

    /// Makes it a six-transistor SRAM cell in hold, with two of this n-channel access transistor.
    ///
    /// The word line is at ground and both bit lines at the supply, so each leaks into its node
    /// while that is low. Its `Vgs` is then minus the node's voltage, so a table must reach down to
    /// `-Vdd`. Threshold shifts do not apply to it.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node, Subthreshold};
    ///
    /// let latch = FlipFlop::new(0.15, Node::electrons(100));
    /// let sram = latch.clone().with_access_transistors(Subthreshold::default().with_threshold_volts(0.35));
    /// assert!(sram.retention()?.mean_seconds() < latch.retention()?.mean_seconds());
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[must_use]
    #[doc(alias = "SRAM", alias = "6T")]
    pub fn with_access_transistors(self, transistor: impl Transistor + 'static) -> Self {
        Self { access: Some(Arc::new(transistor)), ..self }
    }

    /// Uses the model with local detailed balance (Freitas, Proesmans and Esposito 2021).
    ///
    /// A moving electron changes its node's voltage, so each reverse flow gets the factor
    /// `exp(-q/(2CU))`, and the grid goes on past the rails. The [corners](Self::sink) are then
    /// states that the cell hardly ever reaches, so ask for the [`retention`](Self::retention). A
    /// table must cover gate voltages as far past the rails as the grid goes: seven times
    /// `√(kT/C)`.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node};
    ///
    /// let cell = FlipFlop::new(0.3, Node::electrons(50));
    /// let consistent = cell.clone().with_detailed_balance();
    /// assert!(consistent.retention()?.mean_seconds() > cell.retention()?.mean_seconds() * 10.0);
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[must_use]
    pub fn with_detailed_balance(self) -> Self {
        Self { has_detailed_balance: true, ..self }
    }

    /// Sets the memory budget, kernel and monitor of every solve.
    ///
    /// # Errors
    /// [`Error::Core`] for an option out of its range.
    pub fn with_options(self, options: Options) -> Result<Self, Error> {
        options.check()?;
        Ok(Self { options, ..self })
    }

    /// The supply.
    pub fn supply_volts(&self) -> f64 {
        self.supply_volts
    }

    /// The temperature.
    pub fn kelvin(&self) -> f64 {
        self.kelvin
    }

    /// Nodes `a` and `b`.
    pub fn nodes(&self) -> &[Node; 2] {
        &self.nodes
    }

    /// The volts added to the threshold magnitudes of N1, P1, N2 and P2.
    pub fn threshold_shifts(&self) -> [f64; 4] {
        self.threshold_shifts
    }

    /// The last state, `(s₁, s₂)`: the electrons that each node swings by. With
    /// [detailed balance](Self::with_detailed_balance) it also counts those beyond both rails.
    ///
    /// # Errors
    /// [`Error::Core`] for a node or the supply.
    pub fn sink(&self) -> Result<(usize, usize), Error> {
        self.size().map(|size| (size.rows - 1, size.columns - 1))
    }

    /// The electrons `(k₁, k₂)` on nodes `a` and `b` in a state, offsets included:
    /// `k₁ = s₁ - m + k₁₀` and `k₂ = n + k₂₀`.
    ///
    /// # Errors
    /// [`Error::Core`] for a node; [`Error::StateOffGrid`].
    pub fn electrons_at(&self, state: (usize, usize)) -> Result<(usize, usize), Error> {
        let size = self.size()?;
        size.checked_number(state)?;
        let count = |moving: usize, node: &Node| {
            let offset = node.offset_electrons();
            moving
                .checked_add(offset)
                .ok_or_else(|| Error::argument("the offset in electrons", offset as f64, "smaller"))
        };
        Ok((count(size.rows - 1 - state.0, &self.nodes[0])?, count(state.1, &self.nodes[1])?))
    }

    /// The state with these electrons on nodes `a` and `b`, offsets included.
    ///
    /// # Errors
    /// [`Error::Core`] for a node, or for a count that a node cannot hold.
    pub fn state_with(&self, electrons: (usize, usize)) -> Result<(usize, usize), Error> {
        let size = self.size()?;
        let moving = |count: usize, node: &Node, levels: usize| {
            let moving =
                count.checked_sub(node.offset_electrons()).filter(|&moving| moving < levels);
            moving.ok_or_else(|| {
                Error::argument(
                    "a node's electron count",
                    count as f64,
                    "from its offset to its offset plus its swing",
                )
            })
        };
        let (a, b) = (
            moving(electrons.0, &self.nodes[0], size.rows)?,
            moving(electrons.1, &self.nodes[1], size.columns)?,
        );
        Ok((size.rows - 1 - a, b))
    }

    /// [`GridChain::solve`](crate::GridChain::solve) on this cell's chain, which is not built if
    /// the solve would not fit.
    ///
    /// # Errors
    /// Those of [`chain`](Self::chain) and [`GridChain::solve`](crate::GridChain::solve).
    pub fn solve(&self) -> Result<Solution, Error> {
        check_room(self.size()?, Task::Solve, None, &self.options)?;
        self.chain()?.solve()
    }

    /// [`GridChain::corner_times`](crate::GridChain::corner_times) on this cell's chain, in
    /// seconds.
    ///
    /// How long the cell holds a bit is its [`retention`](Self::retention), which may be far less.
    ///
    /// # Errors
    /// Those of [`chain`](Self::chain) and
    /// [`GridChain::corner_times`](crate::GridChain::corner_times).
    pub fn corner_times(&self) -> Result<CornerTimes, Error> {
        self.chain()?.corner_times()
    }

    /// Whether the cell holds a bit, and for how long.
    ///
    /// # Accuracy
    /// About 13 digits, however long the time.
    ///
    /// # Complexity
    /// One elimination, as for [`corner_times`](Self::corner_times); none if it is not bistable.
    /// For thousands of electrons, see [`estimate_retention`](Self::estimate_retention).
    ///
    /// # Errors
    /// Those of [`corner_times`](Self::corner_times). A cell that is not bistable is no error.
    ///
    /// # Example
    /// ```
    /// use queue2d_mpa::{FlipFlop, Node};
    ///
    /// let skewed = FlipFlop::new(0.12, Node::electrons(200)).with_threshold_shifts([-0.02, 0.02, -0.01, 0.02]);
    /// let retention = skewed.retention()?;
    /// assert_eq!(format!("{:.3e}", retention.mean_seconds()), "1.132e19");
    /// println!("{:.1e} FIT", retention.upset_rate().fit());
    ///
    /// assert!(!skewed.with_supply_volts(0.06).retention()?.is_bistable());
    /// # Ok::<(), queue2d_mpa::Error>(())
    /// ```
    #[doc(alias = "MTTF", alias = "soft error rate", alias = "SER")]
    pub fn retention(&self) -> Result<Retention, Error> {
        let stability = Arc::new(self.stability()?);
        let seconds = match stability.states {
            Some(_) => self.chain_with(stability.clone())?.corner_times()?.stored_times(),
            None => [Wide::ZERO; 2],
        };
        Ok(Retention::new(stability, seconds))
    }
}
