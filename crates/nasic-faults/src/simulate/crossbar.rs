//! One module or voter with its defects, in every lane.
//!
//! A crossbar is two planes of dynamic NAND gates. Every wire is precharged to 1, and discharges if
//! all the transistors along it conduct. In the first plane the inputs gate the wires of the terms,
//! so a true term goes to 0. In the second the terms gate the output wires, so a discharged term
//! holds an output at 1, unless the transistor between them is stuck on. With `ways`-fold
//! redundancy each term has `ways` copies, each rail `ways` wires, and each literal `ways`
//! transistors in series.
//!
//! A term can discharge only where each literal has a wire at 1, or is stuck on throughout in some
//! copy. That test passes over most terms in a few operations, and the transistors that a term
//! gates are not even drawn until it first discharges. A voter on twelve wires has 924 terms, and
//! needs few.

use std::ops::Range;

use itertools::Itertools;
use markov_core::{Coin, Sampling, Stream};
use rand::{Rng, RngExt};

use super::Lanes;
use crate::defects::Clusters;
use crate::{Defects, Error, Rail, Term, Tile};

pub(super) struct Crossbar<'a> {
    pub tile: &'a Tile,
    pub ways: usize,
    /// The transistors that are simulated for each literal on a wire: `ways`, or 1 that stands for
    /// them all.
    pub series: usize,
    input_rails: Vec<Rail>,
    /// The stuck-on transistors of the first plane, by term, copy, literal and place in the series.
    pub stuck: Vec<Lanes>,
    /// For each literal of each term, the lanes where it is stuck on throughout in some copy.
    bypassed: Vec<Lanes>,
    second: SecondPlane,
    /// The wires that cannot discharge. Both are empty if there can be none.
    pub open_terms: Vec<Lanes>,
    pub open_outputs: Vec<Lanes>,
    /// For each input rail, its `series` wires and then their OR.
    inputs: Vec<Lanes>,
    /// For each output rail, its `ways` wires.
    pub outputs: Vec<Lanes>,
}

/// The stuck transistors of the second plane. Each term has a stream of its own, so the order in
/// which they are needed does not matter.
#[derive(Default)]
struct SecondPlane {
    seed: u64,
    coin: Option<Coin>,
    /// Where each term's transistors start in `stuck`, once they are drawn.
    starts: Vec<Option<usize>>,
    stuck: Vec<Lanes>,
}

impl SecondPlane {
    /// The `length` transistors that term `number` gates: by copy of the term, then by rail and by
    /// wire.
    #[inline(always)]
    fn gated_by(&mut self, number: usize, length: usize) -> &mut [Lanes] {
        let start = self.starts[number].unwrap_or_else(|| self.draw(number, length));
        &mut self.stuck[start..][..length]
    }

    #[cold]
    fn draw(&mut self, number: usize, length: usize) -> usize {
        let start = self.stuck.len();
        let mut stream = Sampling::stream(self.seed, number as u64);
        self.stuck.resize(start + length, Lanes::NONE);
        if let Some(coin) = &self.coin {
            coin.fill_lanes(&mut stream, &mut self.stuck[start..]);
        }
        self.starts[number] = Some(start);
        start
    }
}

impl<'a> Crossbar<'a> {
    /// The lane words that one takes at most.
    pub fn words(tile: &Tile, ways: usize, series: usize) -> u64 {
        let mut words = 2 * (tile.inputs().len() + 2 * tile.outputs().len()) * (ways + 1);
        for term in tile.terms() {
            // `stuck` and `bypassed`.
            words += term.literals.len() * (ways * series + 1);
            // The second plane, whose vector may have twice the room that it uses, and
            // `open_terms`.
            words += (2 * term.outputs.len() * ways + 1) * ways;
        }
        words as u64
    }

    pub fn new(tile: &'a Tile, ways: usize, series: usize) -> Self {
        let literals: usize = tile.terms().iter().map(|term| term.literals.len()).sum();
        Self {
            tile,
            ways,
            series,
            input_rails: tile.input_rails(),
            stuck: vec![Lanes::NONE; literals * ways * series],
            bypassed: vec![Lanes::NONE; literals],
            second: SecondPlane::default(),
            open_terms: Vec::new(),
            open_outputs: Vec::new(),
            inputs: vec![Lanes::NONE; 2 * tile.inputs().len() * (series + 1)],
            outputs: vec![Lanes::NONE; 2 * tile.outputs().len() * ways],
        }
    }

    /// Gives every lane a new defect map.
    pub fn draw(&mut self, defects: &Defects, stream: &mut Stream) -> Result<(), Error> {
        let on = defects.on_unless_off();
        // One that stands for several in series is stuck on only if they all are.
        let all_on = on.powi((self.ways / self.series) as i64);
        Coin::new(all_on.to_f64())?.fill_lanes(stream, &mut self.stuck);
        self.second.seed = stream.next_u64();
        self.second.coin = Some(Coin::new(on)?);
        self.second.starts = vec![None; self.tile.terms().len()];
        self.second.stuck.clear();
        if !(defects.off + defects.broken).is_zero() {
            self.draw_open_wires(defects, stream)?;
        }
        if let Some(clusters) = defects.clusters {
            self.draw_clusters(clusters, stream)?;
        }
        self.find_bypassed_literals();
        Ok(())
    }

    /// Derives `bypassed` from `stuck`.
    fn find_bypassed_literals(&mut self) {
        self.bypassed.fill(Lanes::NONE);
        let mut stuck_by_literal = self.stuck.chunks_exact(self.series);
        let mut first_literal = 0;
        for term in self.tile.terms() {
            for _copy in 0..self.ways {
                let literals = &mut self.bypassed[first_literal..][..term.literals.len()];
                for (bypassed, stuck) in literals.iter_mut().zip(&mut stuck_by_literal) {
                    *bypassed = *bypassed | in_all(stuck);
                }
            }
            first_literal += term.literals.len();
        }
    }

    /// Sets the outputs in the lanes that are alive. `read` gives a wire of an input rail.
    #[inline(always)]
    pub fn evaluate(&mut self, alive: Lanes, read: impl Fn(Rail, usize) -> Lanes) {
        let Self { tile, ways, series, .. } = *self;
        for &rail in &self.input_rails {
            let (wires, mut any) = (&mut self.inputs[rail.index() * (series + 1)..], Lanes::NONE);
            for (wire, value) in wires[..series].iter_mut().enumerate() {
                *value = read(rail, wire);
                any = any | *value;
            }
            wires[series] = any;
        }
        match self.open_outputs.is_empty() {
            true => self.outputs.fill(Lanes::NONE),
            false => self.outputs.copy_from_slice(&self.open_outputs),
        }
        let has_one_rail = tile.output_rails().len() == 1;
        // The lanes in which a further term can still change an output.
        let mut undecided = alive;
        let mut next_literal = 0;
        for (number, term) in tile.terms().iter().enumerate() {
            let first = next_literal;
            let literals = term.literals.len();
            next_literal += literals;

            // The quick test: the lanes in which some copy of the term might discharge.
            let mut possible = undecided;
            for (rail, &bypassed) in term.literals.iter().zip(&self.bypassed[first..]) {
                possible =
                    possible & (self.inputs[rail.index() * (series + 1) + series] | bypassed);
            }
            if possible.is_none() {
                continue;
            }
            for copy in 0..ways {
                let open = self.open_terms.get(number * ways + copy).unwrap_or(&Lanes::NONE);
                // First plane: a copy discharges where each transistor is gated or stuck on.
                let mut low = possible & !*open;
                let stuck = &self.stuck[(first * ways + copy * literals) * series..];
                for (rail, stuck) in term.literals.iter().zip(stuck.chunks_exact(series)) {
                    for (&gate, &stuck) in
                        self.inputs[rail.index() * (series + 1)..].iter().zip(stuck)
                    {
                        low = low & (gate | stuck);
                    }
                }
                if low.is_none() {
                    continue;
                }
                // Second plane: it then holds an output wire at 1, unless that transistor is stuck
                // on.
                let length = term.outputs.len() * ways;
                let stuck = &self.second.gated_by(number, length * ways)[copy * length..];
                for (rail, stuck) in term.outputs.iter().zip(stuck.chunks_exact(ways)) {
                    for (wire, &stuck) in self.outputs[rail.index() * ways..].iter_mut().zip(stuck)
                    {
                        *wire = *wire | (low & !stuck);
                    }
                }
            }
            // Terms only raise outputs, so a lane is done once all its wires are at 1. That is
            // worth checking where there is one rail, as in a voter.
            if has_one_rail {
                undecided = undecided & !in_all(&self.outputs[..ways]);
                if undecided.is_none() {
                    break;
                }
            }
        }
    }

    /// The stuck transistors that a term gates, by its copy, then by rail and by wire.
    pub fn gated_by(&mut self, number: usize) -> &mut [Lanes] {
        self.second
            .gated_by(number, self.tile.terms()[number].outputs.len() * self.ways * self.ways)
    }

    /// Draws the wires that are broken or have a stuck-off transistor: those of the terms, then the
    /// outputs.
    fn draw_open_wires(&mut self, defects: &Defects, stream: &mut Stream) -> Result<(), Error> {
        let (ways, terms) = (self.ways, self.tile.terms());
        let fan_ins = self.tile.fan_ins();
        let literals = terms.iter().map(|term| term.literals.len()).collect();
        for (wires, fan_ins) in
            [(&mut self.open_terms, literals), (&mut self.open_outputs, fan_ins)]
        {
            wires.resize(fan_ins.len() * ways, Lanes::NONE);
            for (wires, fan_in) in wires.chunks_mut(ways).zip(fan_ins) {
                Coin::new(defects.open(fan_in * ways)?)?.fill_lanes(stream, wires);
            }
        }
        Ok(())
    }

    /// Rows are the wires of the terms. Columns are those of the input rails, and then of the
    /// outputs.
    fn draw_clusters(&mut self, clusters: Clusters, stream: &mut Stream) -> Result<(), Error> {
        let Clusters { rate, radius, density } = clusters;
        let ways = self.ways;
        let outputs = self.tile.output_rails().collect_vec();
        let rows = self.tile.terms().len() * ways;
        let columns = (self.input_rails.len() + outputs.len()) * ways;
        let mut first_literals = Vec::new();
        let mut literals = 0;
        for term in self.tile.terms() {
            first_literals.push(literals);
            literals += term.literals.len();
        }

        // There is one toss for each crossing in each lane, and only the hits are visited.
        let mut centres = Sampling::stream(stream.next_u64(), 0);
        for centre in Coin::new(rate)?.hits(&mut centres, (rows * columns * Lanes::COUNT) as u64) {
            let crossing = centre as usize / Lanes::COUNT;
            let lane = centre as usize % Lanes::COUNT;
            for row in within(radius, crossing / columns, rows) {
                for column in within(radius, crossing % columns, columns) {
                    if let Some(stuck) = self.transistor_at(row, column, &first_literals, &outputs)
                    {
                        stuck.0[lane / 64] |= u64::from(stream.random_bool(density)) << (lane % 64);
                    }
                }
            }
        }
        Ok(())
    }

    /// The lanes in which the transistor at a crossing is stuck on, if the crossing has one.
    ///
    /// `first_literals` counts the literals before each term. With clusters, `series` is `ways`.
    #[inline]
    fn transistor_at(
        &mut self,
        row: usize,
        column: usize,
        first_literals: &[usize],
        output_rails: &[Rail],
    ) -> Option<&mut Lanes> {
        let ways = self.ways;
        let (number, copy) = (row / ways, row % ways);
        let (rail, wire) = (column / ways, column % ways);
        let Term { literals, outputs } = &self.tile.terms()[number];
        if let Some(input) = self.input_rails.get(rail) {
            let literal = literals.binary_search(input).ok()?;
            let first_of_copy = first_literals[number] * ways + copy * literals.len();
            Some(&mut self.stuck[(first_of_copy + literal) * ways + wire])
        } else {
            let output =
                outputs.binary_search(&output_rails[rail - self.input_rails.len()]).ok()?;
            Some(&mut self.gated_by(number)[(copy * outputs.len() + output) * ways + wire])
        }
    }
}

/// The lanes that are set in all of these words.
#[inline(always)]
fn in_all(words: &[Lanes]) -> Lanes {
    let mut all = Lanes::splat(true);
    for &word in words {
        all = all & word;
    }
    all
}

/// The numbers below `count` that are at most `radius` from `centre`.
fn within(radius: usize, centre: usize, count: usize) -> Range<usize> {
    centre.saturating_sub(radius)..count.min(centre + radius + 1)
}
