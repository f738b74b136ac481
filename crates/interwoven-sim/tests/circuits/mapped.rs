//! Netlists of standard cells, clocks of every kind, and the forms that synthesis tools write.

use interwoven_sim::markov_core::text::ReadErrorKind::{self, *};
use interwoven_sim::*;
use proptest::prelude::*;
use test_support::{assert_close, seeded};

use crate::plain::*;
use crate::random_mapped::*;

/// The outputs in each cycle as digits, for rows of digits that leave out the clock.
fn run(netlist: &Netlist, rows: &str) -> String {
    let mut pattern = Vec::new();
    for row in rows.split(' ') {
        let mut digits = row.chars();
        let value = |&net| Some(net) != netlist.clock() && digits.next().unwrap() == '1';
        pattern.extend(netlist.inputs().iter().map(value));
    }
    let outputs = netlist.evaluate(&[pattern], rows.split(' ').count()).unwrap().remove(0);
    let digits = |row: &[bool]| row.iter().map(|&bit| if bit { '1' } else { '0' }).collect();
    outputs.chunks(netlist.outputs().len()).map(digits).collect::<Vec<String>>().join(" ")
}

fn initial_values(netlist: &Netlist) -> Vec<Option<bool>> {
    let initial = |&net| match netlist.driver(net) {
        Some(Driver::Latch { initial }) => *initial,
        _ => unreachable!(),
    };
    netlist.latches().iter().map(initial).collect()
}

fn upsets(netlist: &Netlist, cycles: usize) -> Experiment<'_> {
    let faults = Faults::none().with_transient(Place::Latches, Fault::Inversion, 1e-20).unwrap();
    Experiment::new(netlist, faults).unwrap().with_cycles(cycles).unwrap()
}

#[test]
fn cells_keep_their_names_and_each_output_is_one_site() {
    let netlist = mapped(
        "module add(input a, b, c, output s, k); FA f(.A(a), .B(b), .C(c), .Y(s), .CO(k)); endmodule
        module top(input clk, a, b, inout vdd, vss, output s, k, q, again);
          add inner(a, b, q, s, k);
          BUF tree(.A(clk), .Y(leaf), .VDD(vdd), .VSS(vss)), out(.A(leaf), .Y(again));
          FA half(.A(a), .B(b), .C(vdd), .Y(d), .CO());
          DFFR r(.CK(leaf), .D(d), .RN(vdd), .Q(q), .VPWR(vdd));
          DIODE antenna(.A(a)); FILL_4 fill(.VDD(vdd), .VSS(vss)); TAP tap();
        endmodule",
    );
    let listed: Vec<_> =
        netlist.cells().iter().map(|c| (c.name(), c.kind(), c.area(), c.is_driving())).collect();
    assert_eq!(listed[0], ("inner.f", "FA", Some(20.0), true));
    assert_eq!(
        listed[5..7],
        [("antenna", "DIODE", Some(2.0), false), ("fill", "FILL_4", None, false)]
    );
    assert_eq!((listed.len(), netlist.inputs().len(), netlist.warnings()), (8, 5, &[][..]));
    let latch = netlist.latches()[0];
    assert_eq!((netlist.cell(latch).unwrap().name(), netlist.net_name(latch)), ("r", "q"));
    assert_eq!(netlist.cost().gates, 3);

    // Neither the clock's buffers nor the reset's logic fails, and the supply is not random: of
    // the three gates two show at once, and the third in the next cycle.
    let failure =
        |cycles| under(&netlist, 1e-20).with_cycles(cycles).unwrap().exact().unwrap().down();
    assert_close(failure(1), 2e-20, 1e-14);
    assert_close(failure(2), 5e-20, 1e-14);
}

#[test]
fn liberty_expressions_have_their_precedence() {
    let (a, b, c) = (0xaa_u8, 0xcc, 0xf0);
    for (function, expected) in [
        ("\"A B + C\"", a & b | c),
        ("\"A ^ B & C\"", (a ^ b) & c),
        ("\"!A' | (B*C)'\"", a | !(b & c)),
        ("\"A !B(C+0) 1\"", a & !b & c),
        ("A+B /* bare */", a | b),
    ] {
        let text = format!(
            "library(l){{cell(X){{pin(A,B,C){{direction:input}}pin(Y){{direction:output\nfunction:{function}\n}}}}}}"
        );
        let options = ReadOptions::default().with_library(Library::parse("l", text).unwrap());
        let netlist = Netlist::parse_with(
            "m",
            ".inputs a b c\n.outputs y\n.gate X A=a B=b C=c Y=y",
            &options,
        );
        let rows = netlist.unwrap().evaluate(&all_patterns(3), 1).unwrap();
        assert_eq!(rows.iter().rev().fold(0, |table, row| 2 * table + u8::from(row[0])), expected);
    }
}

#[track_caller]
fn assert_read_error<T>(
    result: Result<T, Error>,
    (file, line): (&str, usize),
    kind: ReadErrorKind,
    words: &str,
) {
    let Err(Error::Read(error)) = result else { panic!("no error with {words}") };
    let found = (&error.file[..], error.line, error.kind, error.message.contains(words));
    assert_eq!(found, (file, Some(line), kind, true), "{error}");
}

#[test]
fn faults_in_cells_and_libraries_have_a_file_a_line_and_a_name() {
    for (body, kind, words) in [
        ("NOR9 u(.A(a), .Y(y));", Unsupported, "`NOR9` (instance `u`) is not in the library"),
        ("NAND2 u(.A(a), .Y(y));", Missing, "`u`, a `NAND2`, has nothing on its pin `B`"),
        ("NAND2 u(.A(a), .B(), .Y(y));", Missing, "`B`"),
        ("INV u(.A(a), .Z(y));", Layout, "no pin `Z`"),
        ("INV u(.A(a), .A(a), .Y(y));", Repeated, "`A`"),
        ("INV u(a, y);", Layout, "by name"),
        ("INV u(.A({a, a}), .Y(y));", Layout, "2 bits"),
        ("TBUF u(.A(a), .EN(a), .Y(y));", Unsupported, "three-state pin `Y`"),
    ] {
        let text = format!("module m(input a, output y);\n{body}\nendmodule");
        assert_read_error(try_mapped(&text), ("mapped.v", 2), kind, words);
    }
    let deep = format!("library(l){{\n{}", "g(){".repeat(100_000));
    for (text, line, kind, words) in [
        ("module m; endmodule", 1, Layout, "`library`"),
        ("library(l){\ncell(a){ area 3; }}", 2, Layout, "`area`"),
        ("library(l){\ncell(a){ area : \"3; }}", 2, Layout, "string"),
        ("library(l){cell(a){area:1;}\ncell(a){area:2;}}", 2, Repeated, "`a`"),
        ("library(l){\ninclude_file(x);}", 2, Unsupported, "`include_file`"),
        (&deep, 2, Layout, "never closed"),
    ] {
        assert_read_error(Library::parse("l.lib", text), ("l.lib", line), kind, words);
    }
    let nested = format!("pin(Y){{direction:output;function:\"{}\";}}", "(".repeat(100_000));
    for (cell, words) in [
        ("area:-1;", "l.lib, line 2: the cell `X` has the area `-1`"),
        ("pin(Y){direction:output;function:\"B\";}", "uses `B`"),
        ("pin(Y){direction:output;}", "no function for `Y`"),
        ("ff(I,J){next_state:\"1\";}", "no `clocked_on`"),
        ("ff_bank(I,J,2){}", "`ff_bank`"),
        ("pin(A){direction:input;}statetable(\"A\",\"M\"){table:\"R:-:H\";}", "`R`"),
        (&nested, "64 levels"),
    ] {
        let library =
            Library::parse("l.lib", format!("library(l){{\ncell(X){{{cell}}}}}")).unwrap();
        let read = Netlist::parse_with(
            "m",
            ".subckt X Y=y",
            &ReadOptions::default().with_library(library),
        );
        assert!(read.as_ref().is_err_and(|error| error.to_string().contains(words)), "{read:?}");
    }
    assert!(library().join(&library()).is_ok());
}

#[test]
fn a_gated_clock_holds_its_flip_flop_but_a_reset_acts() {
    for text in [
        "module m(input clk, e, d, rn, output q); ICG g(.CK(clk), .E(e), .SE(1'b0), .Y(c));
            DFFR f(.CK(c), .D(d), .RN(rn), .Q(q)); endmodule",
        "module m(input clk, e, d, rn, output reg q); reg l; always @(*) if (!clk) l = e;
            wire c = clk & l; always @(posedge c or negedge rn) if (rn == 0) q <= 0; else q <= d; endmodule",
        "module m(input clk, e, d, rn, output q); wire c = clk | ~e;
            \\$_DFF_PN0_ f(.C(c), .D(d), .R(rn), .Q(q)); endmodule",
        ".inputs clk e d rn\n.outputs q\n.latch e l al clk\n.names clk l c\n11 1\n.subckt $_DFF_PN0_ C=c D=d R=rn Q=q",
    ] {
        let netlist = mapped(text);
        assert_eq!(run(&netlist, "011 111 001 001 000 001 001"), "0 0 1 1 0 0 0", "{text}");
        assert_eq!((netlist.latches().len(), netlist.warnings()), (1, &[][..]));
    }
}

#[test]
fn voters_do_not_refresh_a_flip_flop_whose_clock_is_off() {
    let failure = |text: &str, enable| {
        let voted =
            mapped(text).harden(&Redundancy::tmr().with_voters_at_latches()).unwrap().netlist;
        let workload = Workload::random(4).with_held("e", enable);
        upsets(&voted, 1).with_workload(&workload).unwrap().exact().unwrap().down()
    };
    // Two of three copies fail together: in one cycle of four if they are refreshed, and otherwise
    // in any two.
    let gated = "module m(input clk, e, output q); ICG g(.CK(clk), .E(e), .SE(e), .Y(c));
        DFF f(.CK(c), .D(n), .Q(q), .QN(n)); endmodule";
    assert_close(failure(gated, 1), 3.0 * 4.0 * 1e-40, 1e-12);
    assert_close(failure(gated, 0), 3.0 * 16.0 * 1e-40, 1e-12);
}

#[test]
fn a_falling_edge_passes_data_on_within_the_cycle() {
    let netlist = parse(
        "module m(input clk, d, output reg a, b, c); always @(posedge clk) a <= d;
            always @(negedge clk) b <= a; always @(posedge clk) c <= b; endmodule",
    );
    assert_eq!(run(&netlist, "1 0 0 0"), "000 110 001 000");
    assert_eq!(netlist.warnings(), [Warning::MidCycleStorage { count: 1, first: "b".into() }]);
    for format in [Format::Bench, Format::Blif, Format::Verilog] {
        assert_same_function(&netlist, &mapped(&netlist.to_text(format).unwrap()));
    }
}

#[test]
fn a_gate_that_both_edges_read_is_one_site() {
    // Inverting `n` in both halves of the cycle leaves `y` as it was: n is then b, and b takes it.
    let netlist = parse(
        "module m(input clk, output y); reg a, b; wire n = ~b; always @(negedge clk) b <= n;
            always @(posedge clk) a <= a; assign y = n; endmodule",
    );
    assert_eq!((netlist.cost().gates, run(&netlist, "  ")), (1, "0 1 0".into()));
    assert_eq!(under(&netlist, 0.1).exact().unwrap().down(), Wide::ZERO);
    assert_eq!(under(&netlist, 0.1).fault_curve(9, &Sampling::new(0, 64)).unwrap().sites(), 1);
    for (fault, fails) in [(Fault::StuckAtZero, 0.0), (Fault::StuckAtOne, 0.25)] {
        let faults = Faults::none().with_permanent(Place::Gates, fault, 0.25).unwrap();
        assert_close(
            Experiment::new(&netlist, faults).unwrap().exact().unwrap().down(),
            fails,
            1e-15,
        );
    }
    let tmr = netlist.harden(&Redundancy::tmr().with_sound_voters()).unwrap().netlist;
    assert_eq!(under(&tmr, 0.1).fault_curve(9, &Sampling::new(0, 64)).unwrap().sites(), 3);
}

#[test]
fn a_second_clock_is_sampled_once_the_first_is_named() {
    let text = "module m(input fast, slow, d, output reg a, b); not (n, slow);
        always @(posedge fast) a <= d; always @(negedge n) b <= a; endmodule";
    assert_read_error(
        Netlist::parse("m", text),
        ("m", 2),
        Unsupported,
        "`slow` and `fast` are unrelated",
    );
    let named = |clock| Netlist::parse_with("m", text, &ReadOptions::default().with_clock(clock));
    assert_read_error(named("clk"), ("m", 1), Missing, "`clk`");
    let netlist = named("fast").unwrap();
    assert_eq!(netlist.warnings(), [Warning::SampledClock { input: "slow".into() }]);
    assert_eq!((netlist.cost().latches, netlist.cost().gates), (2, 0));
    assert_eq!(run(&netlist, "01 01 10 10 00 10"), "00 10 11 01 01 00");
    let pulses = "fast slow d\n0 0 0\n0 1 0\n0 0 0\n1 0 0";
    let read = Workload::parse("t", pulses, &netlist, &TraceOptions::default());
    assert_read_error(read, ("t", 4), Value, "`slow` changes twice");
}

#[test]
fn set_and_reset_together_do_as_the_library_says() {
    let netlist = mapped(
        "module m(input clk, d, rn, sn, output q, qn); DFFRS f(.CK(clk), .D(d), .RN(rn), .SN(sn), .Q(q), .QN(qn)); endmodule",
    );
    assert_eq!(run(&netlist, "011 010 111 101 011 000"), "01 10 10 01 01 11");
}

#[test]
fn initial_values_reach_their_flip_flops() {
    let module = |ports: &str, body: &str| {
        format!("module m(input clk, d, r, s, {ports}); {body} endmodule")
    };
    let plain = "always @(posedge clk) q <= d;";
    for (text, expected, warnings) in [
        (module("(* init = 1'b1 *) output reg q", plain), Some(true), 0),
        (
            module("output y", &format!("reg q = 0; (* init = 1'b1 *) wire y = ~q; {plain}")),
            Some(false),
            0,
        ),
        (
            module("output y", &format!("reg q; (* init = 1'b0 *) wire y = ~q; {plain}")),
            Some(true),
            0,
        ),
        (
            module("output y", &format!("reg q = 1; (* init = 1'b1 *) wire y = ~q; {plain}")),
            Some(true),
            1,
        ),
        (module("output y", &format!("reg q; (* init = 1'b1 *) wire y = q & d; {plain}")), None, 1),
        (module("output reg q = 1'bx", plain), None, 0),
        (
            module(
                "output reg q",
                "initial q = 1; always @(posedge clk, posedge r, posedge s) if (r) q <= 0; else if (s) q <= 1; else q <= d;",
            ),
            Some(true),
            0,
        ),
        (
            module(
                "(* init = 1 *) output q",
                "\\$_DFFSR_PPP_ f(.C(clk), .D(d), .R(r), .S(s), .Q(q));",
            ),
            Some(true),
            0,
        ),
        (
            module("(* init = 0 *) output n", "DFFR f(.CK(clk), .D(d), .RN(r), .QN(n));"),
            Some(true),
            0,
        ),
    ] {
        let netlist = mapped(&text);
        assert_eq!(
            (initial_values(&netlist), netlist.warnings().len()),
            (vec![expected], warnings),
            "{text}"
        );
    }
}

#[test]
fn wires_are_not_silently_gates() {
    let body =
        ".model m\n.inputs a\n.outputs y z\n.names a y\n0 1\n.names y z\n1 1\n.names gone old\n1 1";
    let (unsigned, yosys) = (parse(body), parse(&format!("# Generated by Yosys 0.23\n{body}")));
    assert_eq!(
        (unsigned.cost().gates, unsigned.warnings()),
        (2, &[Warning::BuffersOrWires { count: 1, line: 6 }][..])
    );
    assert_eq!((yosys.cost().gates, yosys.warnings()), (1, &[][..]));
    let tree = parse(
        "module m(input c, d, output reg q); not (a, c), (b, a); always @(posedge b) q <= d; endmodule",
    );
    assert_eq!((tree.cost().gates, tree.clock()), (0, tree.find("c")));
}

#[test]
fn verilog_as_tools_and_people_write_it() {
    let module =
        |body: &str| format!("module m(input signed [1:0] a, output [2:0] y);\n{body}\nendmodule");
    for (body, expected) in [
        ("assign y = a;", "000 100 011 111"),
        ("assign y = a[1:0];", "000 100 010 110"),
        ("assign y = a | 1'b0;", "000 100 010 110"),
        ("assign y = ~a ^ 2'sb10;", "100 000 111 011"),
        ("assign y = 4'h6 >> a;", "011 110 100 000"),
        ("assign y = {a[0] != 1, 0 == a[1], a[0] == 2};", "011 010 001 000"),
        (
            "`define B 1\n`ifdef A assign y = `X; `ifndef C `else `endif `elsif B assign y = 1; `else assign y = 2; `endif",
            "100 100 100 100",
        ),
    ] {
        assert_eq!(run(&parse(&module(body)), "00 10 01 11"), expected, "{body}");
    }
    let unknown = parse(&module("assign y = {2'bx1, a[0]};"));
    assert_eq!(unknown.warnings(), [Warning::UnknownConstant { net: "y[2]".into(), line: 2 }]);

    let spares =
        "module spare(input a); endmodule module leaf #() (input a, inout y); not (y, a); endmodule
        (* blackbox *) module INV(input A, output Y); endmodule
        module main(input a, inout y); leaf #() l(a, y); endmodule";
    let assumed = mapped(spares);
    assert_eq!(
        assumed.warnings(),
        [Warning::AssumedTop { top: "main".into(), other: "spare".into() }]
    );
    assert_eq!(run(&assumed, "0 1"), "1 0");
    let top = |name| Netlist::parse_with("m", spares, &ReadOptions::default().with_top(name));
    assert_eq!(top("leaf").unwrap().name(), "leaf");
    assert!(top("mian").unwrap_err().to_string().contains("`main`"));
}

#[test]
fn json_has_offsets_constants_and_initial_values() {
    let netlist = parse(
        r#"{"modules": {"m": {
        "ports": {"c": {"direction": "input", "bits": [2]},
                  "d": {"direction": "input", "bits": [3, 4], "offset": 1, "upto": 1},
                  "y": {"direction": "output", "bits": [6, "1", 3]}},
        "cells": {"l": {"type": "$lut", "parameters": {"LUT": "0010"}, "connections": {"A": [3, 4], "Y": [5]}},
                  "f": {"type": "$_DFF_P_", "connections": {"C": [2], "D": [5], "Q": [6]}}},
        "netnames": {"$auto": {"bits": [6]}, "q": {"bits": [6, 9], "attributes": {"init": "x1"}}}}}}"#,
    );
    let names: Vec<_> = netlist.inputs().iter().map(|&net| netlist.net_name(net)).collect();
    assert_eq!(
        (names, run(&netlist, "00 10 11")),
        (vec!["c", "d[2]", "d[1]"], "110 011 111".into())
    );
    assert_eq!(netlist.cell(netlist.latches()[0]).unwrap().name(), "f");
}

#[test]
fn resets_are_told_from_enables_and_data() {
    let resets = |ports: &str, body: &str| {
        let netlist = mapped(&format!(
            "module m(input clk, {ports}, output [1:0] y); reg [1:0] n; reg p; assign y = n ^ p; {body} endmodule"
        ));
        let found = netlist
            .resets()
            .into_iter()
            .map(|r| format!("{}={}", netlist.net_name(r.input), u8::from(r.active)));
        found.collect::<Vec<_>>().join(" ")
    };
    let counter = |cleared: &str| {
        format!(
            "always @(posedge clk) begin p <= b; if ({cleared}) n <= 0; else if (b) n <= n ^ {{n[0], 1'b1}}; end"
        )
    };
    assert_eq!(resets("a, b", &counter("a")), "a=1");
    let set = "always @(posedge clk, posedge a, negedge b) if (a) n <= 0; else if (!b) n <= 3; else n <= ~n; assign p = 0;";
    assert_eq!(resets("a, b", set), "a=1 b=0");
    assert_eq!(resets("i_rst_n, b", &counter("!i_rst_n")), "i_rst_n=0");
    assert_eq!(
        resets("rst, b", &(counter("late") + " always @(posedge clk) late <= rst;")),
        "rst=1"
    );
    assert_eq!(
        resets(
            "first, b",
            "always @(posedge clk) begin p <= first | p & b; n <= {n[0] & b, first}; end"
        ),
        ""
    );
    assert_eq!(
        resets(
            "a, b",
            "always @(posedge clk) n <= {n[0], b}; always @(posedge clk, negedge a) if (!a) p <= 1; else p <= b;"
        ),
        "a=0"
    );
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn hardening_and_writing_keep_a_mapped_function(seed: u64) {
        let netlist = mapped(&random_mapped(seed, 5, 15));
        for redundancy in crate::harden::schemes(&netlist, seed) {
            assert_same_function(&netlist, &netlist.harden(&redundancy).unwrap().netlist);
        }
        for format in [Format::Bench, Format::Blif, Format::Verilog] {
            assert_same_function(&netlist, &mapped(&netlist.to_text(format).unwrap()));
        }
    }

    #[test]
    fn voted_copies_mask_every_single_upset(seed: u64) {
        let netlist = mapped(&random_mapped(seed, 4, 12));
        let woven = Redundancy::interwoven(3, Weave::Seeded(seed)).unwrap();
        for redundancy in [woven.with_voters_at_latches(), Redundancy::selective(netlist.latches().to_vec())] {
            let hardened = netlist.harden(&redundancy).unwrap().netlist;
            let sampled = upsets(&hardened, 8).sample_with_faults(1, &Sampling::new(seed, 8192));
            prop_assert_eq!(sampled.unwrap().hits(), 0);
        }
    }

    #[test]
    fn selection_keeps_its_budget_on_cells(seed: u64, budget in 0..40_usize) {
        let netlist = mapped(&random_mapped(seed, 4, 12));
        let criticality = upsets(&netlist, 6).criticality(&Sampling::new(seed, 256)).unwrap();
        let chosen = netlist.select(&criticality, budget, Voter::Gate, true).unwrap();
        let (before, after) = (netlist.cost(), netlist.harden(&Redundancy::selective(chosen.nets)).unwrap().cost);
        prop_assert!(after.gates + after.latches <= before.gates + before.latches + budget);
    }
}
