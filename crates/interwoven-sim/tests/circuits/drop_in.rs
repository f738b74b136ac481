//! Hardened Verilog in place of its source.

use std::collections::BTreeMap;
use std::path::Path;

use interwoven_sim::*;
use rayon::prelude::*;
use test_support::{assert_close, corpus};

use crate::harden::schemes;
use crate::plain::*;
use crate::random_mapped::*;
use crate::simulators::{DESIGN, record, run};

fn verilog(source: &Netlist, redundancy: &Redundancy) -> String {
    source.harden(redundancy).unwrap().netlist.to_text(Format::Verilog).unwrap()
}

fn kinds(netlist: &Netlist) -> BTreeMap<&str, usize> {
    let mut counts = BTreeMap::new();
    for cell in netlist.cells() {
        *counts.entry(cell.kind()).or_default() += 1;
    }
    counts
}

#[test]
fn ports_keep_their_order_and_their_shape() {
    let source = parse(
        r"module m(y, a, \b[0] , \b[1] , z, w); output y; input [1:-2] a; input \b[0] , \b[1] ;
          output [0:0] z; inout w; assign y = ^a, z = \b[0]  & \b[1]  & w; endmodule",
    );
    let ports = [
        "output y",
        "input [1:-2] a",
        r"input \b[0] ",
        r"input \b[1] ",
        "output [0:0] z",
        "inout w",
    ];
    assert!(
        verilog(&source, &Redundancy::tmr())
            .contains(&format!("module m(\n  {}\n);", ports.join(",\n  ")))
    );
}

#[test]
fn cells_keep_their_types_names_and_initial_values() {
    let source = mapped(
        "module m(input clk, rn, a, output y); (* init = 1'b0 *) wire n; wire c, d;
           BUF tree(.A(clk), .Y(c)); NAND2 u(.A(a), .B(n), .Y(d)); DIODE antenna(.A(d));
           DFFR state(.CK(c), .D(d), .RN(rn), .QN(n)); INV v(.A(n), .Y(y)); endmodule",
    );
    let hardened = source.harden(&Redundancy::tmr().with_voters_at_latches()).unwrap().netlist;
    let back = mapped(&hardened.to_text(Format::Verilog).unwrap());
    let expected = [("BUF", 3), ("DFFR", 3), ("DIODE", 1), ("INV", 3), ("MAJ3", 4), ("NAND2", 3)];
    assert_eq!(kinds(&back), expected.into());
    let names: Vec<_> =
        back.latches().iter().map(|&latch| back.cell(latch).unwrap().name()).collect();
    assert_eq!(names, ["state", "state_copy1", "state_copy2"]);
    assert!(
        back.latches()
            .iter()
            .all(|&l| back.driver(l) == Some(&Driver::Latch { initial: Some(true) }))
    );
    assert_eq!([source.area(), hardened.area(), back.area()], [36.0, 148.0, 148.0].map(Ok));
    assert!(hardened.fits(Format::Verilog) && !hardened.fits(Format::Blif));
}

#[test]
fn every_scheme_reads_back_as_the_same_function_of_library_cells() {
    for seed in 0..12 {
        let source = mapped(&random_mapped(seed, 5, 12));
        for redundancy in schemes(&source, seed) {
            let hardened = source.harden(&redundancy).unwrap().netlist;
            let text = hardened.to_text(Format::Verilog).unwrap();
            let back = mapped(&text);
            assert_same_function(&source, &back);
            if hardened.fits(Format::Verilog) {
                assert_eq!(text.matches("endmodule").count(), 1, "{redundancy:?}\n{text}");
                assert_close(back.area().unwrap(), hardened.area().unwrap(), 1e-12);
            }
        }
    }
}

#[test]
fn sound_voters_stay_sound_in_every_format() {
    let source = Netlist::adder(2).unwrap();
    for redundancy in [
        Redundancy::tmr().with_sound_voters(),
        Redundancy::tmr().with_voter(Voter::Nand).with_outputs(Outputs::SoundlyVoted),
        Redundancy::tmr(),
    ] {
        let hardened = source.harden(&redundancy).unwrap().netlist;
        let expected = under(&hardened, 1e-6).exact().unwrap().down();
        for format in [Format::Bench, Format::Blif, Format::Verilog] {
            let back = parse(&hardened.to_text(format).unwrap());
            assert_close(under(&back, 1e-6).exact().unwrap().down(), expected, 1e-12);
        }
    }
}

#[test]
fn each_step_of_a_trade_off_has_its_area_and_its_failures() {
    for seed in 0..8 {
        let source = mapped(&random_mapped(seed, 6, 15));
        let workload = Workload::random(40).with_held("rn", 1);
        let upset = |netlist: &Netlist| {
            Experiment::new(netlist, Faults::none())
                .unwrap()
                .with_workload(&workload)
                .unwrap()
                .campaign(seed)
                .unwrap()
        };
        let voter = [Voter::Gate, Voter::Nand][seed as usize % 2];
        let trade_off = source.trade_off(&upset(&source), voter).unwrap();
        for step in trade_off.steps() {
            let chosen = trade_off.within(step.added_area).iter().map(|step| step.latch);
            let hardened =
                source.harden(&Redundancy::selective(chosen).with_voter(voter)).unwrap().netlist;
            assert_eq!(upset(&hardened).total().failing, step.failing, "seed {seed}");
            assert_close(hardened.area().unwrap(), source.area().unwrap() + step.added_area, 1e-12);
        }
        let other = parse("INPUT(d)\nOUTPUT(q)\nq = DFF(d)");
        assert!(matches!(other.trade_off(&upset(&source), voter), Err(Error::WrongNet { .. })));
    }
}

/// What Yosys makes of a design with every kind of register.
fn synthesised(folder: &Path) -> String {
    std::fs::write(folder.join("rtl.v"), DESIGN).unwrap();
    run(
        folder,
        "yosys",
        &["-q", "-p", "read_verilog rtl.v; synth -top dut; write_verilog gates.v"],
    );
    std::fs::read_to_string(folder.join("gates.v")).unwrap()
}

/// A trace without the date in its head.
fn changes(trace: &str) -> Vec<Vec<&str>> {
    let steps = trace[trace.find("$enddefinitions").unwrap()..].split("\n#");
    steps
        .map(|step| step.lines().collect::<std::collections::BTreeSet<_>>().into_iter().collect())
        .collect()
}

#[test]
#[ignore = "needs iverilog and yosys"]
fn simulators_see_no_difference_between_a_design_and_its_hardened_forms() {
    (0..12_u64).into_par_iter().for_each(|seed| {
        let folder = tempfile::tempdir().unwrap();
        let (text, supplies) = match seed {
            0..2 => (synthesised(folder.path()), ""),
            _ => (random_mapped(seed, 8, 25), ", .vdd(vdd), .vss(vss)"),
        };
        std::fs::write(folder.path().join("cells.v"), include_str!("../data/cells.v")).unwrap();
        let trace = |text: &str| {
            std::fs::write(folder.path().join("dut.v"), text).unwrap();
            record(folder.path(), &["dut.v", "cells.v"], seed, "@(posedge clk) #10", supplies)
        };
        let (source, expected) = (mapped(&text), trace(&text));
        for redundancy in schemes(&source, seed) {
            let hardened = source.harden(&redundancy).unwrap().netlist;
            if hardened.fits(Format::Verilog) {
                let found = trace(&hardened.to_text(Format::Verilog).unwrap());
                let replay =
                    Workload::parse("t.vcd", found.as_str(), &source, &TraceOptions::default());
                let replay =
                    replay.unwrap_or_else(|error| panic!("{error}, seed {seed}, {redundancy:?}"));
                assert_eq!(replay.checked_outputs(), 6 * 60, "seed {seed}, {redundancy:?}");
            }
        }
        assert_eq!(
            changes(&trace(&verilog(&source, &Redundancy::none()))),
            changes(&expected),
            "seed {seed}"
        );
    });
}

#[test]
#[ignore = "needs iverilog"]
fn simulators_see_resets_without_a_clock_and_no_lasting_unknowns() {
    let reset = "module m(input clk, r, d, output reg q); always @(posedge clk, negedge r) if (!r) q <= 0; else q <= d; endmodule";
    let cell = |cell: &str, pins: &str| {
        format!(".model m\n.inputs clk r d\n.outputs q\n.subckt {cell} C=clk D=d Q=q {pins}\n.end")
    };
    for (text, stimulus, expected) in [
        (reset.to_string(), "#1 r = 0; #1 r = 1;", "0"),
        (cell("$_DFF_PN0_", "R=r"), "#1 r = 0; #1 r = 1;", "0"),
        (cell("$_DFFE_PP_", "E=r"), "", "1"),
        (cell("$_SDFFE_PN0P_", "R=r E=d"), "", "1"),
    ] {
        let (source, folder) = (parse(&text), tempfile::tempdir().unwrap());
        let bench = format!(
            "module tb; reg clk = 0, r = 1, d = 1; wire q; m u(clk, r, d, q);
             initial begin #1 clk = 1; #1 clk = 0; {stimulus} #1 $display(\"%b\", q); end endmodule\n"
        );
        for redundancy in schemes(&source, 1) {
            std::fs::write(
                folder.path().join("all.v"),
                bench.clone() + &verilog(&source, &redundancy),
            )
            .unwrap();
            run(folder.path(), "iverilog", &["-o", "tb", "all.v"]);
            assert_eq!(
                run(folder.path(), "vvp", &["tb"]).trim(),
                expected,
                "{text}\n{redundancy:?}"
            );
        }
    }
}

/// A test bench that gives a netlist the inputs of a trace, and records its ports again.
fn bench_for(netlist: &Netlist, trace: &str) -> String {
    let is_input = |name: &str| {
        netlist.inputs().iter().any(|&net| netlist.net_name(net).split('[').next() == Some(name))
    };
    let (head, body) = trace.split_once("$enddefinitions").unwrap();
    let (mut bench, mut ports, mut inputs) =
        ("module tb;\n".to_string(), Vec::new(), BTreeMap::new());
    for line in head.lines().filter(|line| line.starts_with("$var")) {
        let [_, _, width, code, name, ..] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let is_port = is_input(name)
            || netlist.outputs().any(|(port, _)| port.split('[').next() == Some(name));
        if is_port {
            bench +=
                &format!("{} [{width}-1:0] {name};\n", if is_input(name) { "reg" } else { "wire" });
            ports.push(format!(".{name}({name})"));
            inputs.extend(is_input(name).then_some((code, name)));
        }
    }
    bench += &format!(
        "{} dut({});\ninitial begin $dumpfile(\"t.vcd\"); $dumpvars(1, tb);\n",
        netlist.name(),
        ports.join(", ")
    );
    let mut now = 0;
    for line in body.lines().filter(|line| !line.trim().is_empty() && !line.trim().starts_with('$'))
    {
        if let Some(time) = line.strip_prefix('#').map(|time| time.parse::<u64>().unwrap()) {
            bench += &format!("#{};\n", time - now);
            now = time;
            continue;
        }
        let (value, code) = line
            .strip_prefix('b')
            .and_then(|rest| rest.split_once(' '))
            .unwrap_or(line.split_at(1));
        if let Some(name) = inputs.get(code) {
            bench += &format!("{name} = 'b{value};\n");
        }
    }
    bench + "#1 $finish; end\nendmodule\n"
}

#[test]
#[ignore = "needs the corpus, iverilog and yosys"]
fn corpus_designs_replay_when_hardened_and_keep_their_copies() {
    let mapped = corpus("mapped");
    let liberty = mapped.join("sky130hd_tt.lib.gz");
    let options = ReadOptions::default().with_library(Library::read(&liberty).unwrap());
    let cases = [("gcd", true), ("gcd", false), ("ibex", false)];
    cases.par_iter().for_each(|&(design, is_whole)| {
        let source =
            Netlist::read_with(mapped.join(format!("{design}_sky130hd.v")), &options).unwrap();
        let trace = std::fs::read_to_string(mapped.join(format!("{design}_sky130hd.vcd"))).unwrap();
        let redundancy = match is_whole {
            true => Redundancy::tmr().with_voters_at_latches(),
            false => Redundancy::selective(source.latches().iter().copied()),
        };
        let folder = tempfile::tempdir().unwrap();
        let folder: &Path = folder.path();
        std::fs::write(folder.join("hardened.v"), verilog(&source, &redundancy)).unwrap();
        std::fs::write(folder.join("tb.v"), bench_for(&source, &trace)).unwrap();

        // Yosys optimises it, and writes the cells' models too.
        let read = format!(
            "read_liberty -ignore_miss_func {}; read_verilog hardened.v",
            liberty.display()
        );
        let script = format!(
            "{read}; hierarchy -auto-top; flatten; opt -full; write_verilog models.v; \
             select {}; write_verilog -selected kept.v",
            source.name()
        );
        run(folder, "yosys", &["-q", "-p", &script]);
        let [written, kept] = ["hardened.v", "kept.v"]
            .map(|file| Netlist::read_with(folder.join(file), &options).unwrap());
        assert_eq!(
            (kinds(&kept), kept.cost().latches),
            (kinds(&written), 3 * source.cost().latches)
        );

        // In the traces, flip-flops start at 0.
        let models = std::fs::read_to_string(folder.join("models.v")).unwrap();
        std::fs::write(folder.join("models.v"), models.replace("reg IQ;", "reg IQ = 0;")).unwrap();
        run(folder, "iverilog", &["-o", "tb", "tb.v", "models.v"]);
        run(folder, "vvp", &["tb"]);
        let again =
            Workload::read(folder.join("t.vcd"), &source, &TraceOptions::default()).unwrap();
        let workload =
            Workload::parse("t.vcd", trace.as_str(), &kept, &TraceOptions::default()).unwrap();
        assert_eq!(again.checked_outputs(), workload.checked_outputs());

        let experiment =
            Experiment::new(&kept, Faults::none()).unwrap().with_workload(&workload).unwrap();
        let upsets = experiment.campaign(0).unwrap().total();
        assert_eq!(
            (upsets.failing, upsets.tried()),
            (0, (kept.cost().latches * workload.cycles()) as u64)
        );
    });
}
