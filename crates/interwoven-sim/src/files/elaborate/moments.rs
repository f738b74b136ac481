//! What a wire is made of at each moment of a cycle.
//!
//! A cycle starts just after the clock's active edge, and has two halves. Outputs and most
//! flip-flops read the values of the second. The first is needed only by storage that takes its
//! input within the cycle, so in an ordinary design nothing ever asks for it.
//!
//! This is time-frame expansion within one cycle, done on demand.

use super::clocks::{Clocking, Gating, Levels, Timing, clock_pin};
use super::graph::Graph;
use crate::Gate;
use crate::files::module::{Item, Kind, Wire};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Half {
    First,
    Second,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Moment {
    /// The start of the first cycle. Only storage has a value then.
    Initial,
    /// The start of the cycle. Only storage has a value then.
    Start,
    /// The end of this half.
    End(Half),
    /// The same, were the clock at this level. That tells whether a clock gate is open.
    WithClock(Half, bool),
    /// The start of the next cycle. Only storage has a value then.
    Next,
    /// The end of the cycle before. Only a slow clock has a value then, which at first is this.
    Previous(bool),
}

/// The end of the second half. In an ordinary design, every gate is needed at this moment only.
pub(super) const CYCLE_END: Moment = Moment::End(Half::Second);

/// A wire at one moment. Each becomes a net.
pub(super) type TimedWire = (Wire, Moment);

/// How the net of a timed wire follows from those of its operands.
#[derive(Clone, Copy)]
pub(super) enum Definition<'a> {
    /// It is its one operand.
    Same,
    Constant(bool),
    /// A constant or a gate of the file.
    Item(&'a Item),
    /// The value that this storage starts the cycle with.
    State(&'a Item),
    /// The value that this storage starts the run with.
    Initial(&'a Item),
    /// A latch that is open. Its operand is its data.
    Open(&'a Item),
    /// An input in the first half. Its operand is the input.
    EarlyInput,
    /// An input in the cycle before, or else this. Its operand is the input.
    Previous(bool),
    /// The value of this storage: its first operand if it takes that, and otherwise its second.
    Capture(&'a Item, Condition),
}

/// When storage takes its input.
#[derive(Clone, Copy)]
pub(super) struct Condition {
    /// The levels that the third and the fourth operand must have, as far as there are such.
    pub levels: [Option<bool>; 2],
    /// Whether the cycle must have a first half, which the first of a trace may lack.
    pub needs_first_half: bool,
}

pub(super) struct Definitions<'a> {
    graph: &'a Graph<'a>,
    clocking: &'a Clocking,
    has_halves: bool,
}

impl<'a> Definitions<'a> {
    pub fn new(graph: &'a Graph<'a>, clocking: &'a Clocking) -> Self {
        Self { graph, clocking, has_halves: clocking.has_halves(graph) }
    }

    /// The definition of a timed wire, whose operands it adds to the list. An undriven wire has
    /// none.
    pub fn of(
        &self,
        (wire, moment): TimedWire,
        operands: &mut Vec<TimedWire>,
    ) -> Option<Definition<'a>> {
        if let Moment::WithClock(half, level) = moment {
            if let Some(value) = self.clocking.levels(wire)[usize::from(level)] {
                return Some(Definition::Constant(value));
            } else if !self.clocking.carries_clock(wire) {
                operands.push((wire, Moment::End(half)));
                return Some(Definition::Same);
            }
        }
        if let Moment::Previous(initial) = moment {
            operands.push((wire, CYCLE_END));
            return Some(Definition::Previous(initial));
        }
        let half = if moment == Moment::End(Half::First) { Half::First } else { Half::Second };
        let Some(item) = self.graph.driver(wire) else {
            return match self.graph.supply(wire) {
                Some(level) => Some(Definition::Constant(level)),
                None if self.clocking.carries_clock(wire) => {
                    Some(Definition::Constant(self.clock(half)))
                }
                None if self.graph.is_input(wire) => {
                    operands.push((wire, CYCLE_END));
                    Some(Definition::EarlyInput)
                }
                None => None,
            };
        };
        Some(match &item.kind {
            Kind::Storage(_) => self.storage(item, moment, operands),
            Kind::Clock => Definition::Constant(self.clock(half)),
            Kind::Constant(_) | Kind::Unknown if moment != CYCLE_END => {
                operands.push((wire, CYCLE_END));
                Definition::Same
            }
            kind => {
                operands.extend(self.graph.pins(item).iter().map(|&pin| (pin, moment)));
                // All the leaves of a gated clock tree then share one enable.
                let is_clock_buffer = matches!(moment, Moment::WithClock(..))
                    && kind.gate() == Some(&Gate::Buffer)
                    && item.pins.len() == 1;
                if *kind == Kind::Alias || is_clock_buffer {
                    Definition::Same
                } else {
                    Definition::Item(item)
                }
            }
        })
    }

    /// The definition of a flip-flop's or latch's stored value.
    fn storage(
        &self,
        item: &'a Item,
        moment: Moment,
        operands: &mut Vec<TimedWire>,
    ) -> Definition<'a> {
        let (wire, pins) = (item.to, self.graph.pins(item));
        let (data, hold) = (pins[0], pins[1]);
        match (self.clocking.timing(self.graph, item), moment) {
            (_, Moment::Initial) => Definition::Initial(item),
            (_, Moment::Start) => Definition::State(item),
            (Some(Timing::Latch { level, is_open }), Moment::End(half)) => {
                self.latch(item, level, is_open, half, operands)
            }
            (Some(Timing::Latch { .. }), _) => same_as((wire, CYCLE_END), operands),
            (Some(Timing::Edge(edge, gating)), _) if moment == self.moment_after(edge) => {
                self.flip_flop(item, edge, gating, operands)
            }
            // A slow clock has had its edge if it is at `level` now, and was not a cycle ago.
            (Some(Timing::Sampled(input, level)), CYCLE_END) => {
                let (first, before) = (Moment::End(Half::First), Moment::Previous(level));
                operands.extend([
                    (data, first),
                    (hold, first),
                    (input, CYCLE_END),
                    (input, before),
                ]);
                let levels = [Some(level), Some(!level)];
                Definition::Capture(item, Condition { levels, needs_first_half: false })
            }
            (_, Moment::Next) => same_as((hold, CYCLE_END), operands),
            _ => same_as((wire, Moment::Start), operands),
        }
    }

    /// A latch that is open while its pin is at `level`, at the end of this half.
    fn latch(
        &self,
        item: &'a Item,
        level: bool,
        is_open: Levels,
        half: Half,
        operands: &mut Vec<TimedWire>,
    ) -> Definition<'a> {
        let wire = item.to;
        let data = (self.graph.pins(item)[0], Moment::End(half));
        let is_first = half == Half::First || !self.has_halves;
        let before = (wire, if is_first { Moment::Start } else { Moment::End(Half::First) });
        match is_open[usize::from(self.clock(half))] {
            // Only the first cycle can lack that half, so the latch needs no state.
            Some(true) if half == Half::First => {
                operands.extend([data, (wire, Moment::Initial)]);
                capture(item, None, half)
            }
            Some(true) => {
                operands.push(data);
                Definition::Open(item)
            }
            Some(false) => same_as(before, operands),
            None => {
                let enable = self.pin_with_clock(item, half, self.clock(half));
                operands.extend([data, before, enable]);
                capture(item, Some(level), half)
            }
        }
    }

    /// A flip-flop just after the clock has gone to `edge`.
    fn flip_flop(
        &self,
        item: &'a Item,
        edge: bool,
        gating: Option<Gating>,
        operands: &mut Vec<TimedWire>,
    ) -> Definition<'a> {
        let pins = self.graph.pins(item);
        let half = if edge == self.clocking.active { Half::Second } else { Half::First };
        let (data, hold) = ((pins[0], Moment::End(half)), (pins[1], Moment::End(half)));
        match gating {
            Some(gating) => {
                operands.extend([data, hold, self.pin_with_clock(item, half, gating.level)]);
                capture(item, Some(!gating.rest), half)
            }
            None if half == Half::First => {
                operands.extend([data, hold]);
                capture(item, None, half)
            }
            None => same_as(data, operands),
        }
    }

    /// The clock pin of this storage at the end of a half, were the clock at this level.
    fn pin_with_clock(&self, item: &Item, half: Half, level: bool) -> TimedWire {
        (clock_pin(self.graph, item).unwrap_or(item.to), Moment::WithClock(half, level))
    }

    /// The first moment that sees what a flip-flop took when the clock went to this level.
    fn moment_after(&self, edge: bool) -> Moment {
        if edge == self.clocking.active { Moment::Next } else { CYCLE_END }
    }

    /// The level of the clock in this half.
    fn clock(&self, half: Half) -> bool {
        self.clocking.active == (half == Half::First)
    }
}

fn same_as<'a>(operand: TimedWire, operands: &mut Vec<TimedWire>) -> Definition<'a> {
    operands.push(operand);
    Definition::Same
}

/// Storage that takes its input in this half, if its third operand is at `enable` or it has none.
fn capture(item: &Item, enable: Option<bool>, half: Half) -> Definition<'_> {
    let needs_first_half = half == Half::First;
    Definition::Capture(item, Condition { levels: [enable, None], needs_first_half })
}
