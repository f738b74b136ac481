//! Files of a design flow that are no netlist that can be read, told apart so that an error can
//! name them.

use markov_core::text::{ReadError, ReadErrorKind, Text};

const CONVERT: &str = "convert it to Verilog, BLIF or Yosys's JSON";
const GIVE_NETLIST: &str = "give the gate-level netlist";
/// So many lines of a file are enough to tell.
const HEAD_LINES: usize = 40;

/// How a line starts, in lower case and without spaces; the format; and the way out.
const FORMATS: [(&str, &str, &str); 20] = [
    ("(edif", "EDIF", CONVERT),
    ("libraryieee", "VHDL", "synthesise it, and write Verilog or BLIF"),
    ("useieee.", "VHDL", "synthesise it, and write Verilog or BLIF"),
    ("library(", "a Liberty library", "give it beside the netlist that is mapped to it"),
    ("(delayfile", "SDF", GIVE_NETLIST),
    ("*spef", "SPEF", GIVE_NETLIST),
    ("dividerchar\"", "DEF or LEF", GIVE_NETLIST),
    ("busbitchars\"", "DEF or LEF", GIVE_NETLIST),
    ("$timescale", "a VCD trace", "give it as the workload of a netlist"),
    ("$date", "a VCD trace", "give it as the workload of a netlist"),
    ("autoidx", "Yosys's RTLIL", "write it with `write_json` or `write_verilog`"),
    ("module\\", "Yosys's RTLIL", "write it with `write_json` or `write_verilog`"),
    ("1sortbitvec", "BTOR2", CONVERT),
    ("firrtlversion", "FIRRTL", CONVERT),
    ("inorder=", "an equation file (EQN)", "convert it with ABC's `read_eqn` and `write_blif`"),
    ("pcnf", "a DIMACS formula", GIVE_NETLIST),
    ("<?xml", "XML", CONVERT),
    ("digraph", "a drawing in Graphviz's DOT language", GIVE_NETLIST),
    (".ends", "a SPICE deck", GIVE_NETLIST),
    (".ilb", "a PLA", "convert it with ABC's `read_pla` and `write_blif`"),
];

/// A better error for a file that no reader took, if it is in a known format.
pub(super) fn refusal(text: &Text) -> Option<ReadError> {
    for (number, line) in text.lines().take(HEAD_LINES) {
        let squeezed = line.split_whitespace().collect::<String>().to_lowercase();
        let words: Vec<String> = line.split_whitespace().take(3).map(str::to_lowercase).collect();
        let known = FORMATS.iter().find(|(start, ..)| squeezed.starts_with(start));
        let (format, way_out) =
            match (known, words.iter().map(String::as_str).collect::<Vec<_>>().as_slice()) {
                // An escaped module name is Verilog if a list of ports or a semicolon follows.
                (Some(("module\\", ..)), _) if words.len() > 2 || squeezed.contains(['(', ';']) => {
                    continue;
                }
                (Some(&(_, format, way_out)), _) => (format, way_out),
                (_, [".i", _]) => ("a PLA or a KISS state table", "convert it to BLIF"),
                (_, ["entity", _, "is"]) => ("VHDL", "synthesise it, and write Verilog or BLIF"),
                _ => continue,
            };
        let message = format!("this is {format}, which is not read as a netlist; {way_out}");
        return Some(text.error(Some(number), ReadErrorKind::Unsupported, message));
    }
    None
}
