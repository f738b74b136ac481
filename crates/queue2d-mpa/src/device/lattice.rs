//! The voltages that the two nodes take, one for each count of electrons.

use markov_core::Wide;

use super::transistor::thermal_volts;
use super::{FlipFlop, Node};
use crate::Error;
use crate::size::Size;

/// Under local detailed balance, the grid goes so many standard deviations of the thermal noise
/// past each rail. A node is further out for a share of `1e-12` of the time.
const MARGIN_DEVIATIONS: f64 = 7.0;

/// One voltage of a node, and the reverse flows that it causes as shares of the forward ones.
#[derive(Clone, Copy)]
pub(crate) struct Level {
    pub volts: f64,
    /// Of a channel to ground.
    pub n_reverse: Wide,
    /// Of a channel to the supply.
    pub p_reverse: Wide,
}

/// The level of node `a` in each row, and of node `b` in each column.
pub(crate) struct Lattice {
    pub a: Vec<Level>,
    pub b: Vec<Level>,
}

impl Lattice {
    pub fn size(&self) -> Size {
        Size { rows: self.a.len(), columns: self.b.len() }
    }

    /// The state nearest the voltages `(a, b)`. A tie goes to the lower voltage.
    pub fn nearest_state(&self, (a, b): (f64, f64)) -> (usize, usize) {
        let middle = |pair: &[Level]| pair[0].volts.midpoint(pair[1].volts);
        let m = self.a.windows(2).take_while(|pair| middle(pair) < a).count();
        (m, self.b.windows(2).take_while(|pair| middle(pair) >= b).count())
    }
}

impl FlipFlop {
    /// The electrons that take each node from one rail to the other.
    pub(crate) fn swings(&self) -> Result<[usize; 2], Error> {
        let [a, b] = &self.nodes;
        Ok([a.swing_electrons(self.supply_volts)?, b.swing_electrons(self.supply_volts)?])
    }

    /// The states beyond each rail, for nodes of these swings.
    pub(crate) fn margins(&self, swings: [usize; 2]) -> [usize; 2] {
        if !self.has_detailed_balance {
            return [0; 2];
        }
        // The variance of the charge is `C k T`, in electrons `s U / Vdd`.
        let per_electron = thermal_volts(self.kelvin) / self.supply_volts;
        swings.map(|swing| {
            (MARGIN_DEVIATIONS * (swing as f64 * per_electron).sqrt()).clamp(1.0, 1e9).ceil()
                as usize
        })
    }

    pub(crate) fn size(&self) -> Result<Size, Error> {
        let swings = self.swings()?;
        let margins = self.margins(swings);
        Ok(Size { rows: swings[0] + 1 + 2 * margins[0], columns: swings[1] + 1 + 2 * margins[1] })
    }

    /// That of this cell, were its nodes scaled to these swings.
    pub(crate) fn lattice(&self, swings: [usize; 2]) -> Result<Lattice, Error> {
        let margins = self.margins(swings);
        let a = self.levels(&self.nodes[0], swings[0], margins[0])?;
        // Columns count down from the supply.
        let mut b = self.levels(&self.nodes[1], swings[1], margins[1])?;
        b.reverse();
        Ok(Lattice { a, b })
    }

    fn levels(&self, node: &Node, swing: usize, margin: usize) -> Result<Vec<Level>, Error> {
        let supply = self.supply_volts;
        let inside = node.levels_of(swing, supply)?;
        if !self.has_detailed_balance {
            return Ok(inside.into_iter().map(|volts| self.level(volts)).collect());
        }
        // One more voltage at each end gives the outermost levels their steps.
        let (low_step, high_step) = (inside[1], supply - inside[swing - 1]);
        let below = (1..=margin + 1).rev().map(|steps| -low_step * steps as f64);
        let above = (1..=margin + 1).map(|steps| supply + high_step * steps as f64);
        let volts: Vec<f64> = below.chain(inside).chain(above).collect();
        // An electron that moves against a channel sees the voltage halfway through its own step.
        let level = |three: &[f64]| Level {
            volts: three[1],
            n_reverse: self.reverse_share(three[1].midpoint(three[2])),
            p_reverse: self.reverse_share(supply - three[1].midpoint(three[0])),
        };
        Ok(volts.windows(3).map(level).collect())
    }

    /// The level at any voltage, for a node whose electrons are too many to count.
    pub(super) fn level(&self, volts: f64) -> Level {
        Level {
            volts,
            n_reverse: self.reverse_share(volts),
            p_reverse: self.reverse_share(self.supply_volts - volts),
        }
    }

    fn reverse_share(&self, drain_volts: f64) -> Wide {
        Wide::from(-drain_volts / thermal_volts(self.kelvin)).exp()
    }
}
