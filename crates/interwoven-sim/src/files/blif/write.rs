//! Writes BLIF, with one `.names` table for each gate.

use std::fmt::{self, Write};

use foldhash::HashMap;
use itertools::Itertools;

use crate::files::names::{Names, driven};
use crate::netlist::TABLE_INPUTS;
use crate::{Driver, Gate, Net, Netlist};

/// Whether a gate can be written as it is. The cover of a wide parity or majority is too long.
pub(in crate::files) fn holds(gate: &Gate, inputs: usize) -> bool {
    inputs <= TABLE_INPUTS || !matches!(gate, Gate::Xor | Gate::Xnor | Gate::Majority)
}

pub(in crate::files) fn write(netlist: &Netlist, out: &mut String) -> fmt::Result {
    let names = Names::new(netlist, |c| !"#\\=".contains(c), true);
    let list = |nets: &[Net]| nets.iter().map(|&net| names.of(net)).join(" ");
    writeln!(out, ".model {}\n.inputs {}", names.circuit, list(&netlist.inputs))?;
    writeln!(out, ".outputs {}", names.outputs.iter().map(|(name, _)| name).format(" "))?;
    let clock = netlist
        .clock
        .map(|c| format!(" {} {}", if c.is_rising { "re" } else { "fe" }, names.of(c.net)));
    let mut covers = HashMap::default();
    for (net, driver, inputs) in driven(netlist) {
        let (name, inputs, count) = (names.of(net), list(inputs), inputs.len());
        match driver {
            Driver::Input | Driver::Constant(false) => writeln!(out, ".names {name}")?,
            Driver::Constant(true) => writeln!(out, ".names {name}\n1")?,
            Driver::Latch { initial } => {
                writeln!(
                    out,
                    ".latch {inputs} {name}{} {}",
                    clock.iter().format(""),
                    initial.map_or(2, u8::from)
                )?;
            }
            Driver::Gate(gate) => {
                writeln!(out, ".names {inputs} {name}")?;
                let cover = covers.entry((gate, count)).or_insert_with(|| gate.cover(count));
                for cube in cover.cubes() {
                    writeln!(out, "{cube} {}", u8::from(cover.is_on_set()))?;
                }
                // Without rows, it would be read as 0, and ABC would refuse it.
                if cover.cubes().len() == 0 {
                    writeln!(out, "{} {}", "-".repeat(count), u8::from(!cover.is_on_set()))?;
                }
            }
        }
    }
    for (name, net) in names.renamed() {
        writeln!(out, ".names {} {name}\n1 1", names.of(net))?;
    }
    names.write_sound_comments(netlist, out)?;
    writeln!(out, ".end")
}
