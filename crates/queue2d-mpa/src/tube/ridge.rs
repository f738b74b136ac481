//! Where a solved passage runs, and from that the tube of a larger cell.
//!
//! The attempts that succeed spend their time in proportion to the share of time in a state times
//! its committor, the probability of going on from there to the end (transition path theory; E and
//! Vanden-Eijnden 2010). Across an anti-diagonal that is about a normal density. With `r` times the
//! electrons, its centre moves by the factor `r`, and its width by `√r`.

use markov_core::Wide;

use crate::outline::Outline;
use crate::size::Size;

/// A state matters while the logarithm of its density is within this of the largest: 4.7 standard
/// deviations.
const DEPTH: f64 = 11.0;
/// A tube may end where at most this share of the attempts still fails, if as little of the time is
/// spent on the attempt that succeeds. With four times the electrons, both are about its fourth
/// power.
const DECIDED: f64 = 1e-3;

/// A grid, and the states between which a passage runs.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub size: Size,
    /// The states beyond each rail, for each node.
    pub margins: [usize; 2],
    pub start: (usize, usize),
    pub end: (usize, usize),
}

impl Frame {
    /// The first row between the rails and the steps across; then the same for `m + n`.
    fn axes(&self) -> [(f64, f64); 2] {
        let [rows, columns] = self.margins;
        let (down, across) = (self.size.rows - 1 - 2 * rows, self.size.columns - 1 - 2 * columns);
        [(rows as f64, down as f64), ((rows + columns) as f64, (down + across) as f64)]
    }
}

/// The states that matter on one anti-diagonal: the row of the most likely, and how far they reach.
#[derive(Clone, Copy)]
struct Section {
    centre: f64,
    below: f64,
    above: f64,
}

pub(super) struct Ridge {
    frame: Frame,
    sections: Vec<Section>,
    /// Whether the passage is decided after the last section.
    is_cut: bool,
}

impl Ridge {
    /// From the share of time and the committor of each state of a tube.
    pub fn new(frame: Frame, tube: &Outline, shares: &[Wide], committors: &[Wide]) -> Self {
        let densities: Vec<Wide> =
            shares.iter().zip(committors).map(|(&share, &onward)| share * onward).collect();
        let is_rare = densities.iter().sum::<Wide>() < shares.iter().sum::<Wide>() * DECIDED;
        // The well at the start is needed whole, since the time is spent there.
        let depth = Wide::from(-DEPTH).exp();
        let well = shares.iter().copied().fold(Wide::ZERO, Wide::max) * depth;
        let mut sections = Vec::new();
        for k in 0..tube.diagonals() {
            let (rows, numbers) = (tube.rows(k), tube.numbers(k));
            let (shares, densities) = (&shares[numbers.clone()], &densities[numbers]);
            let peak =
                (0..rows.len()).max_by(|&a, &b| densities[a].total_cmp(&densities[b])).unwrap_or(0);
            let matters = |&place: &usize| {
                densities[place] >= densities[peak] * depth || shares[place] >= well
            };
            let first = (0..peak).find(matters).unwrap_or(peak);
            let last = (peak..rows.len()).rfind(matters).unwrap_or(peak);

            // Where the edge of the grid cuts the density short, its width is not known.
            let all = frame.size.diagonal(k);
            let reach = |states: usize, is_at_edge: bool| {
                if is_at_edge { f64::INFINITY } else { states as f64 }
            };
            sections.push(Section {
                centre: (rows.start + peak) as f64,
                below: reach(peak - first, rows.start + first == all.start),
                above: reach(last - peak, rows.start + last + 1 == all.end),
            });

            let is_decided =
                densities.iter().sum::<Wide>() > shares.iter().sum::<Wide>() * (1.0 - DECIDED);
            if is_rare && is_decided && k > frame.start.0 + frame.start.1 {
                return Self { frame, sections, is_cut: true };
            }
        }
        Self { frame, sections, is_cut: tube.diagonals() < frame.size.diagonals() }
    }

    /// The tube of a larger cell, whose usual width is multiplied by `width`.
    pub fn tube(&self, larger: &Frame, width: f64) -> Outline {
        let ([rows, sums], [larger_rows, larger_sums]) = (self.frame.axes(), larger.axes());
        let (growth, last) = (larger_sums.1 / sums.1, self.sections.len() - 1);
        let mut diagonals = Vec::new();
        for k in 0..larger.size.diagonals() {
            let place = sums.0 + (k as f64 - larger_sums.0) / growth;
            if self.is_cut && place > last as f64 {
                break;
            }
            let place = place.clamp(0.0, last as f64);
            let [before, after] = [place.floor(), place.ceil()].map(|k| self.sections[k as usize]);
            let centre = before.centre + (after.centre - before.centre) * place.fract();
            let centre = larger_rows.0 + (centre - rows.0) * larger_rows.1 / rows.1;
            // The centre is known only to a state of the smaller cell.
            let reach = |states: f64| (states + 0.5) * growth.sqrt() * width + growth;
            let all = larger.size.diagonal(k);
            let row = |m: f64| (m.max(0.0) as usize).clamp(all.start, all.end - 1);
            let mut first = row(centre - reach(before.below.max(after.below)));
            let mut last = row(centre + reach(before.above.max(after.above)) + 1.0);
            for (m, _) in [larger.start, larger.end].into_iter().filter(|(m, n)| m + n == k) {
                (first, last) = (first.min(m), last.max(m));
            }
            diagonals.push(first..last + 1);
        }
        Outline::new(diagonals)
    }
}
