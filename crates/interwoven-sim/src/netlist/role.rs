//! What a node stands for in the hardware.
//!
//! A netlist describes one whole clock cycle. Gated clocks, second edges and the insides of library
//! flip-flops take extra gates to say in that form. Those are no hardware of their own, so they
//! are never fault sites and never counted.

use super::Net;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Role {
    /// Itself: an input, a constant, a gate or a latch of the design.
    #[default]
    Part,
    /// An input that is a supply rail at this level.
    Supply(bool),
    /// An input that can reach an asynchronous set or reset.
    Asynchronous,
    /// An input that is a second, slower clock, whose edges are found by sampling it.
    SlowClock,
    /// That gate again, on the values of the other half of the cycle. It shares the gate's faults.
    Twin(Net),
    /// Logic inside that flip-flop, which nothing outside it reads.
    Inside(Net),
    /// An output pin of that flip-flop.
    Terminal(Net),
    /// A buffer of an input, which gives its value in the first half of the cycle; or of the
    /// constant 1, which tells whether there is such a half. Only a trace makes them differ.
    EarlyInput,
    /// A buffer or gate of the clock network, or the latch that keeps a slow clock's last level.
    Clock,
    /// Any other logic that only describes a cell, such as that of a level-sensitive latch.
    Model,
}

impl Role {
    /// Whether it is no hardware of its own.
    pub fn is_auxiliary(self) -> bool {
        !matches!(self, Self::Part | Self::Supply(_) | Self::Asynchronous | Self::SlowClock)
    }

    /// The net whose faults it has: its own, or that of the gate whose twin it is.
    pub fn physical(self, own: Net) -> Net {
        if let Self::Twin(gate) = self { gate } else { own }
    }

    /// The gate or flip-flop that it belongs to.
    pub fn owner(self) -> Option<Net> {
        match self {
            Self::Twin(owner) | Self::Inside(owner) | Self::Terminal(owner) => Some(owner),
            _ => None,
        }
    }

    /// The same role in another netlist, where `find` gives the owner if it is still one net.
    pub fn moved(self, find: impl FnOnce(Net) -> Option<Net>) -> Self {
        match self {
            Self::Twin(gate) => find(gate).map_or(Self::Part, Self::Twin),
            Self::Inside(latch) => find(latch).map_or(Self::Model, Self::Inside),
            Self::Terminal(latch) => find(latch).map_or(Self::Model, Self::Terminal),
            other => other,
        }
    }
}
