//! The description of a way to harden a netlist.

use itertools::Itertools;

use crate::error::check_count;
use crate::netlist::MAX_MAJORITY;
use crate::{Error, Net};

/// A way to add redundancy, and to vote.
///
/// Primary inputs are shared by all copies. By default each output gets one voter, a single gate
/// that can fail like any other, so the ports stay as they were; and there are no other voters.
///
/// # Example
/// ```
/// use interwoven_sim::{Netlist, Redundancy};
///
/// let adder = Netlist::adder(8)?;
/// let hardened = adder.harden(&Redundancy::tmr().with_voters_at_boundaries())?;
/// assert_eq!((adder.cost().gates, hardened.voters), (37, 3 * 7 + 9));
/// assert_eq!(hardened.cost.gates, 3 * 37 + hardened.voters);
/// # Ok::<(), interwoven_sim::Error>(())
/// ```
#[doc(alias = "TMR", alias = "NMR")]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Redundancy {
    pub(super) scheme: Scheme,
    pub(super) voter: Voter,
    pub(super) sound_voters: bool,
    pub(super) outputs: Outputs,
    pub(super) at_latches: bool,
    pub(super) at_boundaries: bool,
    pub(super) every: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Scheme {
    Interwoven { copies: usize, weave: Weave },
    Cascaded { order: usize },
    Quadded { renumbered: bool },
    Selective(Vec<Net>),
}

/// Which copy of a net each copy of a gate reads.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weave {
    /// Its own, which is modular redundancy.
    Identity,
    /// A random permutation for each input of each gate, from this seed.
    Seeded(u64),
    /// These permutations of `0..copies`, one for each input of each gate in turn, and again from
    /// the first when they run out. Copy `i` of the gate reads copy `pattern[i]` of the net.
    Given(Vec<Vec<usize>>),
}

/// What a voter is made of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Voter {
    /// One gate.
    #[default]
    Gate,
    /// NAND gates: four for three inputs.
    Nand,
}

impl Voter {
    /// The gates of a voter on three copies.
    pub(super) fn gates(self) -> usize {
        if self == Self::Nand { 4 } else { 1 }
    }
}

/// What becomes of the copies of a primary output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outputs {
    /// One voter joins them.
    #[default]
    Voted,
    /// One voter joins them, and is sound even if the others are not.
    SoundlyVoted,
    /// Each is an output, `name_0`, `name_1` and so on, and a [`Rule`](crate::Rule) judges them.
    Bundled,
}

impl Redundancy {
    /// No redundancy, as a baseline.
    pub fn none() -> Self {
        Self::of(Scheme::Interwoven { copies: 1, weave: Weave::Identity })
    }

    /// Triple modular redundancy.
    pub fn tmr() -> Self {
        Self::of(Scheme::Interwoven { copies: 3, weave: Weave::Identity })
    }

    /// N-tuple modular redundancy.
    ///
    /// # Errors
    /// [`Error::Core`] unless the number of copies is odd and at most 99.
    pub fn nmr(copies: usize) -> Result<Self, Error> {
        Self::interwoven(copies, Weave::Identity)
    }

    /// N-tuple interwoven redundancy (Han et al. 2005), which is triplicated for three copies.
    ///
    /// # Errors
    /// As for [`nmr`](Self::nmr); [`Error::InvalidPattern`].
    pub fn interwoven(copies: usize, weave: Weave) -> Result<Self, Error> {
        let is_valid = copies % 2 == 1 && copies <= MAX_MAJORITY;
        check_count("the number of copies", copies, is_valid, "odd and at most 99")?;
        if let Weave::Given(patterns) = &weave {
            let is_wrong = |p: &&Vec<usize>| !p.iter().copied().sorted().eq(0..copies);
            if patterns.is_empty() || patterns.iter().any(|pattern| is_wrong(&pattern)) {
                let pattern = patterns.iter().find(is_wrong).cloned().unwrap_or_default();
                return Err(Error::InvalidPattern { pattern, copies });
            }
        }
        Ok(Self::of(Scheme::Interwoven { copies, weave }))
    }

    /// TMR of TMR, `order` times over, with `3^order` copies. Voters inside the circuit belong to
    /// the innermost level.
    ///
    /// # Errors
    /// [`Error::Core`] unless the order is from 1 to 10.
    pub fn cascaded_tmr(order: usize) -> Result<Self, Error> {
        check_count("the order", order, (1..=10).contains(&order), "from 1 to 10")?;
        Ok(Self::of(Scheme::Cascaded { order }))
    }

    /// Quadded logic as in Han et al. (2005), after [mapping to NAND](crate::Netlist::to_nand).
    ///
    /// It masks any single fault outside its last two layers by itself, so it has voters only at
    /// the outputs. A pair of wires feeds the two gates of the same numbers, and a gate's output is
    /// paired unlike any of its inputs. Where they use all three pairings, two inverters change
    /// one.
    pub fn quadded() -> Self {
        Self::of(Scheme::Quadded { renumbered: false })
    }

    /// Quadded logic in which wires 0 and 2 always feed gates 0 and 1, and the others the others.
    ///
    /// It masks the same single faults as [`quadded`](Self::quadded), and never needs inverters.
    pub fn quadded_renumbered() -> Self {
        Self::of(Scheme::Quadded { renumbered: true })
    }

    /// TMR of these gates and latches alone. One voter joins each that feeds anything else.
    pub fn selective(nets: impl IntoIterator<Item = Net>) -> Self {
        Self::of(Scheme::Selective(nets.into_iter().collect()))
    }

    /// Sets what voters are made of.
    #[must_use]
    pub fn with_voter(self, voter: Voter) -> Self {
        Self { voter, ..self }
    }

    /// Exempts all voters from faults.
    #[must_use]
    pub fn with_sound_voters(self) -> Self {
        Self { sound_voters: true, ..self }
    }

    /// Sets what becomes of the outputs.
    #[must_use]
    pub fn with_outputs(self, outputs: Outputs) -> Self {
        Self { outputs, ..self }
    }

    /// Gives each copy a voter after each latch, so that a wrong state does not last.
    #[must_use]
    pub fn with_voters_at_latches(self) -> Self {
        Self { at_latches: true, ..self }
    }

    /// Gives each copy a voter after each [boundary](crate::Netlist::with_boundaries). Later
    /// stages, latches and bundled outputs read the voters; the gates of its own stage read the
    /// boundary.
    ///
    /// A stage ends in boundaries, outputs and latches. One of these ends the same stage as a
    /// boundary that it reads if it also reads all that this boundary is computed from, with no
    /// other boundary in between: so the sum of a half adder reads the unvoted carry. To keep the
    /// voters from any other reader, mark a [sound](crate::Netlist::with_sound) buffer of the net
    /// as the boundary, and connect only the later stages to that.
    #[must_use]
    pub fn with_voters_at_boundaries(self) -> Self {
        Self { at_boundaries: true, ..self }
    }

    /// Cuts the logic after every so many levels, and gives each copy a voter on each net cut.
    ///
    /// # Errors
    /// [`Error::Core`] for no levels.
    pub fn with_voters_every(self, levels: usize) -> Result<Self, Error> {
        let every = Some(check_count("the number of levels", levels, levels > 0, "at least 1")?);
        Ok(Self { every, ..self })
    }

    fn of(scheme: Scheme) -> Self {
        Self {
            scheme,
            voter: Voter::default(),
            sound_voters: false,
            outputs: Outputs::default(),
            at_latches: false,
            at_boundaries: false,
            every: None,
        }
    }

    /// Whether nothing can fail between the copies of an output and its judge.
    pub(super) fn has_sound_outputs(&self) -> bool {
        self.sound_voters || self.outputs != Outputs::Voted
    }
}
