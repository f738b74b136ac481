//! Mapped circuits beside Icarus Verilog, and each form in which Yosys writes a design.

use std::path::Path;
use std::process::Command;

use interwoven_sim::*;
use rayon::prelude::*;

use crate::random_mapped::*;

const CYCLES: usize = 60;

pub fn run(folder: &Path, program: &str, arguments: &[&str]) -> String {
    let output = Command::new(program).current_dir(folder).args(arguments).output().expect(program);
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{program} {arguments:?}: {said}");
    said
}

/// Records the module `dut` of these files under random inputs, which change at `event`.
pub fn record(folder: &Path, files: &[&str], seed: u64, event: &str, more_ports: &str) -> String {
    let bench = format!(
        "module tb; reg clk = 0, rn = 1; reg [3:0] x = 0; wire [5:0] y; wire vdd = 1, vss = 0; integer seed = {};
          dut dut(.clk(clk), .rn(rn), .x(x), .y(y){more_ports});
          always #50 clk = ~clk;
          always {event} begin x <= $random(seed); rn <= $random(seed) % 12 != 0; end
          initial begin $dumpfile(\"t.vcd\"); $dumpvars(1, tb); #{} $finish; end
        endmodule",
        seed % 100_000,
        100 * CYCLES
    );
    std::fs::write(folder.join("tb.v"), bench).unwrap();
    run(folder, "iverilog", &[&["-g2012", "-o", "tb", "tb.v"], files].concat());
    run(folder, "vvp", &["tb"]);
    std::fs::read_to_string(folder.join("t.vcd")).unwrap()
}

#[track_caller]
fn assert_replays(netlist: &Netlist, trace: &str, about: &str) {
    let workload = Workload::parse("t.vcd", trace, netlist, &TraceOptions::default());
    let workload = workload.unwrap_or_else(|error| panic!("{error}\n{about}"));
    assert_eq!(workload.checked_outputs(), 6 * CYCLES as u64, "{about}");
}

#[test]
#[ignore = "needs iverilog"]
fn random_mapped_circuits_replay_what_icarus_records() {
    (0..300_u64).into_par_iter().for_each(|seed| {
        let (folder, text) = (tempfile::tempdir().unwrap(), random_mapped(seed, 8, 25));
        std::fs::write(folder.path().join("dut.v"), &text).unwrap();
        std::fs::write(folder.path().join("cells.v"), include_str!("../data/cells.v")).unwrap();
        let event = ["@(negedge clk) if ($time > 0) #10", "@(posedge clk) #10"][seed as usize % 2];
        let trace =
            record(folder.path(), &["dut.v", "cells.v"], seed, event, ", .vdd(vdd), .vss(vss)");
        let netlist = mapped(&text);
        assert_replays(&netlist, &trace, &format!("seed {seed}\n{text}"));
        let tmr = netlist.harden(&Redundancy::tmr().with_voters_at_latches()).unwrap().netlist;
        assert_replays(&tmr, &trace, &format!("seed {seed}, hardened\n{text}"));
    });
}

/// Registers with enables, both kinds of reset, initial values, both edges and a clock gate.
pub const DESIGN: &str =
    "module count(input clk, rn, en, input signed [1:0] step, output reg signed [3:0] n = 5);
      always @(posedge clk, negedge rn) if (!rn) n <= 9; else if (en) n <= n + step;
    endmodule
    module dut(input clk, rn, input [3:0] x, output [5:0] y);
      wire [3:0] n; reg [1:0] s = 0; reg late = 0, open = 0, kept = 0; wire unused = ^x;
      count c(clk, rn, x[0], x[2:1], n);
      always @(posedge clk) if (x[3] & x[2]) s <= 2; else if (x[1]) s <= s + n[1:0];
      always @(negedge clk) late <= s[0] ^ n[3];
      always @* if (!clk) open = x[3];
      wire gated = clk & open;
      always @(posedge gated) kept <= x[0];
      assign y = {n[3:2] ^ s, n[0], late, kept, n > $signed(x)};
    endmodule";

#[test]
#[ignore = "needs iverilog and yosys"]
fn every_form_that_yosys_writes_replays_the_trace_of_its_source() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    std::fs::write(folder.join("dut.v"), DESIGN).unwrap();
    let trace = record(folder, &["dut.v"], 1, "@(negedge clk) if ($time > 0)", "");
    let gates = ["ZERO 0 Y=CONST0;", "ONE 0 Y=CONST1;"].map(String::from).into_iter().chain(
        [
            "BUF 4 Y=A;",
            "INV 3 Y=!A;",
            "NAND2 4 Y=!(A*B);",
            "AOI21 5 Y=!(A*B+C);",
            "MUX2 9 Y=A*!C+B*C;",
        ]
        .map(|gate| format!("{gate} PIN * UNKNOWN 1 999 1 0 1 0")),
    );
    std::fs::write(
        folder.join("cells.genlib"),
        gates.map(|gate| format!("GATE {gate}\n")).collect::<String>(),
    )
    .unwrap();
    for flow in [
        "synth -top dut",
        "synth -flatten -top dut",
        "synth -top dut -lut 4",
        "synth -flatten -top dut; abc -genlib cells.genlib",
    ] {
        let writes = "write_verilog a.v; write_verilog -noexpr b.v; write_json c.json";
        run(folder, "yosys", &["-q", "-p", &format!("read_verilog dut.v; {flow}; {writes}")]);
        // A lookup table as an instance has parameters.
        for file in ["a.v", "b.v", "c.json"]
            .into_iter()
            .filter(|&file| file != "b.v" || !flow.contains("-lut"))
        {
            let netlist = Netlist::read_with(
                folder.join(file),
                &ReadOptions::default().with_library(library()),
            );
            assert_replays(
                &netlist.unwrap_or_else(|error| panic!("{flow}: {error}")),
                &trace,
                flow,
            );
        }
    }
}

#[test]
#[ignore = "needs yosys"]
fn every_cell_of_yosys_does_what_its_own_techmap_makes_of_it() {
    let folder = tempfile::tempdir().unwrap();
    let listing = Command::new("yosys").args(["-p", "help -cells"]).output().expect("yosys").stdout;
    let (mut body, mut outputs) = (String::new(), String::new());
    // Yosys 0.23 forgets an input of two cells in its list.
    let listing = String::from_utf8(listing)
        .unwrap()
        .replace("4_          (A, B, C, Y)", "4_ (A, B, C, D, Y)");
    let cells = listing.lines().filter_map(|line| line.trim().strip_prefix("$_")?.split_once('('));
    for (number, (name, ports)) in cells.filter(|(name, _)| !name.starts_with("TBUF")).enumerate() {
        let pin = |(place, port): (usize, &str)| match port {
            "Y" | "Q" => format!("{port}=y{number}"),
            "C" if name.contains("FF") => "C=clk".into(),
            _ => format!("{port}=x{place}"),
        };
        let pins: Vec<_> = ports.trim_end_matches(')').split(", ").enumerate().map(pin).collect();
        body += &format!(".subckt $_{} {}\n", name.trim(), pins.join(" "));
        outputs += &format!(" y{number}");
    }
    let inputs: String = (0..20).map(|k| format!(" x{k}")).collect();
    let text = format!(".model m\n.inputs clk{inputs}\n.outputs{outputs}\n{body}.end");
    std::fs::write(folder.path().join("cells.blif"), &text).unwrap();
    // What is left is plain flip-flops, with Yosys's own logic for enables, resets and latches.
    // Latches go through their Verilog models first, since `async2sync` does not store their
    // resets.
    let script = "read_blif cells.blif; techmap -autoproc -map +/simcells.v t:$_MUX* t:$_NMUX_ t:$_DLATCH* t:$_SR_*; \
        async2sync; techmap; dffunmap; opt_clean; write_blif plain.blif";
    run(folder.path(), "yosys", &["-q", "-p", script]);
    let (ours, plain) =
        (crate::plain::parse(&text), Netlist::read(folder.path().join("plain.blif")).unwrap());
    assert!(ours.outputs().len() > 130);
    let patterns = crate::plain::random_patterns(21 * 8, 300);
    let [found, expected] =
        [&ours, &plain].map(|netlist| netlist.evaluate(&patterns, 8).unwrap().concat());
    let differs = |&(number, _): &(usize, &str)| {
        found.iter().zip(&expected).skip(number).step_by(ours.outputs().len()).any(|(a, b)| a != b)
    };
    assert_eq!(Vec::from_iter(body.lines().enumerate().filter(differs)), []);
}
