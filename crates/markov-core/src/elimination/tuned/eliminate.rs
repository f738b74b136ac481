//! Eliminates one front, panel by panel.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::block::{Block, Pool, RowsMut};
use super::gather::{Children, Remainder};
use super::inverse::invert;
use super::lanes::{Entry, Lanes};
use super::layout::{Layout, Panel};
use super::product::{Product, tile_groups};
use super::strip::{Deficits, Strip, StripWriter};
use crate::elimination::buffer::{Buffer, LANES, Line};
use crate::elimination::front::{Child, Eliminated, Front};
use crate::progress::Share;
use crate::{Error, Wide};

/// Memory that one thread reuses from front to front.
#[derive(Default)]
pub(in crate::elimination) struct Workspace {
    children: Children,
    pool: Pool,
    /// Rates from a panel's pivots, to themselves and to later states.
    leaving: Block,
    /// Rates from later states to its pivots.
    entering: Block,
    square: Block,
    strip: Buffer,
    strip_deficits: Deficits,
}

pub(super) fn eliminate(
    level: Level,
    front: &Front<'_, Wide>,
    children: Vec<Child<'_, Block>>,
    lines: &mut [Line],
    workspace: &mut Workspace,
    progress: &Share<'_>,
) -> Result<Eliminated<Deficits, Block>, Error> {
    let layout = &Layout::new(front.shape);
    let Workspace { children: sources, pool, leaving, entering, square, strip, strip_deficits } =
        workspace;
    sources.replace(layout, children);
    let mut deficits = Deficits::default();
    let mut traps = Vec::new();
    let mut recomputed_entries = 0;

    for index in 0..layout.panels() {
        let panel = layout.panel(index);
        let depth = panel.pivots.len();
        let remainder = Remainder {
            level,
            layout,
            children: sources,
            panels: index,
            lines,
            deficits: &deficits,
            progress,
        };
        let columns = panel.own.start..layout.groups;
        let target = leaving.reshape(depth, columns.len())?;
        recomputed_entries += remainder.gather(panel.pivots.clone(), columns, target)?;
        let target = entering.reshape(panel.later.len() * LANES, panel.own.len())?;
        recomputed_entries += remainder.gather(
            panel.later.start * LANES..layout.cemetery,
            panel.own.clone(),
            target,
        )?;

        strip_deficits.clear();
        let mut step = Step {
            panel: &panel,
            cemetery: layout.cemetery,
            leaving: leaving.rows_mut(),
            entering: entering.rows_mut(),
            square: square.reshape(depth + 1, panel.own.len().max(MAX_TILE_GROUPS))?,
            rates: StripWriter {
                depth,
                lines: strip.reserve(MAX_TILE_GROUPS * (depth + 1))?,
                deficits: strip_deficits,
                first: 0,
            },
            factor: StripWriter {
                depth,
                lines: &mut lines[panel.lines_before..],
                deficits: &mut deficits,
                first: panel.groups_before,
            },
        };
        step.add_own_rates(front, layout);
        let (trapped, recomputed) = dispatch!(level, simd => step.run(simd));
        if trapped != 0 {
            traps.extend(
                (0..depth).filter(|k| trapped >> k & 1 == 1).map(|k| panel.pivots.start + k),
            );
        }
        recomputed_entries += recomputed;
    }

    let (rows, groups) = (layout.border_start..layout.cemetery, layout.border_groups());
    let mut update = pool.take(rows.len(), groups.len());
    let target = update.reshape(rows.len(), groups.len())?;
    let remainder = Remainder {
        level,
        layout,
        children: sources,
        panels: layout.panels(),
        lines,
        deficits: &deficits,
        progress,
    };
    recomputed_entries += remainder.gather(rows, groups, target)?;
    sources.drain().for_each(|spent| pool.give(spent));
    Ok(Eliminated {
        extra_bytes: deficits.bytes(),
        factor: deficits,
        update,
        traps,
        recomputed_entries,
    })
}

const MAX_TILE_GROUPS: usize = 4;

/// Turns the rates of one panel into its three strips.
struct Step<'a> {
    panel: &'a Panel,
    cemetery: usize,
    leaving: RowsMut<'a>,
    entering: RowsMut<'a>,
    square: RowsMut<'a>,
    /// Holds a tile's width of `leaving`, scaled.
    rates: StripWriter<'a>,
    factor: StripWriter<'a>,
}

impl Step<'_> {
    fn add_own_rates(&mut self, front: &Front<'_, Wide>, layout: &Layout) {
        let (pivots, later) = (&self.panel.pivots, self.panel.later.start * LANES);
        for pivot in pivots.clone() {
            front.for_each_rate(pivot, |from, to, &rate| {
                let column = layout.slot(to) - pivots.start;
                if from < pivots.end {
                    self.leaving.add_entry(from - pivots.start, column, rate.into());
                } else {
                    self.entering.add_entry(layout.slot(from) - later, column, rate.into());
                }
            });
        }
    }

    /// Returns the traps as a bit set, and how many entries had to be computed again.
    #[inline(always)]
    fn run<S: Simd>(&mut self, simd: S) -> (u32, u64) {
        let traps = self.write_sojourn(simd);
        let recomputed = self.write_exit(simd);
        self.write_entry(simd);
        (traps, recomputed)
    }

    #[inline(always)]
    fn write_sojourn<S: Simd>(&mut self, simd: S) -> u32 {
        let (depth, own) = (self.panel.pivots.len(), self.panel.own.len());
        for row_group in 0..own {
            for group in 0..own {
                self.leaving.transpose_tile(
                    simd,
                    (row_group, group),
                    &mut self.square,
                    (group, row_group),
                );
            }
            self.square.store(depth, row_group, Lanes::zero(simd));
        }
        for k in 0..depth {
            let mut sum = self.leaving.load(simd, k, own);
            for group in own + 1..own + self.panel.later.len() {
                sum = sum.plus(self.leaving.load(simd, k, group));
            }
            self.square.set(depth, k, sum.total());
        }
        let traps = invert(simd, &mut self.square, depth);
        for k in 0..depth {
            if traps >> k & 1 == 1 {
                self.leaving.add_entry(k, self.cemetery - self.panel.pivots.start, Entry::ONE);
            }
        }
        for group in 0..own {
            self.factor.write(simd, &self.square, group, group);
        }
        traps
    }

    /// Exit probabilities are sojourn times multiplied by rates.
    #[inline(always)]
    fn write_exit<S: Simd>(&mut self, simd: S) -> u64 {
        let (depth, own, later) =
            (self.panel.pivots.len(), self.panel.own.len(), self.panel.later.len());
        let [_, exit, _] = self.panel.strip_starts();
        let mut recomputed = 0;
        for start in (0..later).step_by(tile_groups::<S>()) {
            let groups = 0..tile_groups::<S>().min(later - start);
            self.rates.deficits.clear();
            for group in groups.clone() {
                self.rates.write(simd, &self.leaving, own + start + group, group);
                for k in 0..depth.next_multiple_of(4) {
                    self.square.store(k, group, Lanes::zero(simd));
                }
            }
            let product = Product {
                left: Strip::new(depth, self.factor.lines, self.factor.deficits, self.factor.first),
                rows: 0..depth,
                right: Strip::new(depth, self.rates.lines, self.rates.deficits, 0),
                groups: groups.clone(),
                target_group: 0,
            };
            recomputed += product.add_to(simd, &mut self.square);
            for group in groups {
                self.factor.write(simd, &self.square, group, exit + start + group);
            }
        }
        recomputed
    }

    #[inline(always)]
    fn write_entry<S: Simd>(&mut self, simd: S) {
        let [_, _, entry] = self.panel.strip_starts();
        for row_group in 0..self.panel.later.len() {
            for group in 0..self.panel.own.len() {
                self.entering.transpose_tile(
                    simd,
                    (row_group, group),
                    &mut self.square,
                    (group, 0),
                );
            }
            self.factor.write(simd, &self.square, 0, entry + row_group);
        }
    }
}
