//! What ABC and Yosys make of the files that we write.

use std::path::Path;

use interwoven_sim::*;

use crate::harden::schemes;
use crate::plain::*;

fn run(folder: &Path, program: &str, flag: &str, script: &str) -> String {
    crate::simulators::run(folder, program, &[flag, script])
}

/// Has Yosys turn a file into plain BLIF, less the clock that writing has added.
pub fn through_yosys(folder: &Path, file: &str, blif: &str) {
    let flatten =
        "hierarchy -auto-top; setattr -mod -unset keep_hierarchy; proc; flatten; techmap; dffunmap";
    let language = [("aag", "aiger"), ("blif", "blif")]
        .iter()
        .find(|(end, _)| file.ends_with(end))
        .map_or("verilog", |pair| pair.1);
    run(
        folder,
        "yosys",
        "-p",
        &format!("read_{language} {file}; {flatten}; delete -port w:clock; write_blif {blif}"),
    );
}

/// Has ABC prove that what we write of a netlist equals the file `source`.
#[track_caller]
pub fn assert_proven(folder: &Path, source: &str, netlist: &Netlist, format: Format) {
    let file = if format == Format::Bench { "ours.bench" } else { "ours.blif" };
    netlist
        .write(folder.join(if format == Format::Verilog { "ours.v" } else { file }), format)
        .unwrap();
    if format == Format::Verilog {
        through_yosys(folder, "ours.v", file);
    }
    // Both start from 0 where a latch's value is not given, as in our simulations.
    let prepare = |file, to| {
        let text = std::fs::read_to_string(folder.join(file)).unwrap_or_default();
        let cares = if text.contains(".exdc") { "exdc_free; " } else { "" };
        format!("read {file}; {cares}strash; zero; write_blif {to}")
    };
    let check = if netlist.latches().is_empty() { "cec" } else { "dsec" };
    let prepared = format!("{}; {}", prepare(source, "a.blif"), prepare(file, "b.blif"));
    let prove = |flag| {
        run(folder, "berkeley-abc", "-q", &format!("{prepared}; {check} {flag} a.blif b.blif"))
    };
    // Where a format or Yosys has had to respell a name, the ports match by their order.
    let said = Some(prove(""))
        .filter(|said| !said.contains("is different"))
        .unwrap_or_else(|| prove("-n"));
    assert!(said.contains("Networks are equivalent"), "{netlist:?} as {format:?}: {said}");
}

#[test]
#[ignore = "needs berkeley-abc and yosys"]
fn abc_proves_every_transform_in_every_format() {
    let folder = tempfile::tempdir().unwrap();
    for seed in 0..3 {
        let netlist = random_netlist(seed, 6, seed as usize, 25);
        netlist.write(folder.path().join("source.blif"), Format::Blif).unwrap();
        for redundancy in schemes(&netlist, 0x9e37_79b9) {
            for format in [Format::Bench, Format::Blif, Format::Verilog] {
                assert_proven(
                    folder.path(),
                    "source.blif",
                    &netlist.harden(&redundancy).unwrap().netlist,
                    format,
                );
            }
        }
    }
}

#[test]
#[ignore = "needs berkeley-abc and yosys"]
fn yosys_does_not_merge_the_copies() {
    let folder = tempfile::tempdir().unwrap();
    let source = parse(
        "module m(input c, input [1:0] d, output reg q); always @(posedge c) q <= q ^ &d; endmodule",
    );
    let hardened = source.harden(&Redundancy::tmr().with_voters_at_latches()).unwrap();
    hardened.netlist.write(folder.path().join("tmr.v"), Format::Verilog).unwrap();
    run(
        folder.path(),
        "yosys",
        "-p",
        "read_verilog tmr.v; synth -flatten -top m; opt -full; write_verilog out.v; write_blif out.blif",
    );
    for file in ["out.v", "out.blif"] {
        let back = Netlist::read(folder.path().join(file)).unwrap();
        assert_same_function(&source, &back);
        let count = |gate: Gate| {
            back.gates()
                .filter(|&net| back.driver(net) == Some(&Driver::Gate(gate.clone())))
                .count()
        };
        assert!(
            back.latches().len() == 3
                && count(Gate::Xor) >= 3
                && back.cost().gates >= hardened.cost.gates
        );
    }
}
