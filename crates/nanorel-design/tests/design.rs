//! The chain beside closed forms, and on a real chip.

use nanorel_design::interwoven_sim::*;
use nanorel_design::queue2d_mpa::{self, FlipFlop, IvTable, Node};
use nanorel_design::{Design, Error, Protection, Study, Warning};
use test_support::{assert_close, corpus};

/// It shows its state, so every upset fails.
const TOGGLE: &str = "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nd = XOR(a, q)";

fn cell() -> FlipFlop {
    FlipFlop::new(0.4, Node::farads(5e-17))
}

fn design(text: &str) -> Design {
    Design::new(Netlist::parse("m", text).unwrap(), cell()).unwrap().with_samples(50_000)
}

fn solve(design: &Design) -> Study {
    design.solve(FailureRate::from_fit(1.0).unwrap()).unwrap()
}

#[test]
fn one_visible_latch_fails_as_its_cell_does() {
    let study = solve(&design(TOGGLE).with_workload(Workload::random(8).with_first_cycle(3)));
    let plain = &study.choices()[0];
    let alone = cell().lowest_supply(3.6e12, 0.04..=0.4).unwrap();
    assert!((plain.supply_volts - alone.supply_volts).abs() <= 1e-5);
    assert_close(plain.rate.fit(), plain.retention.upset_rate().fit(), 1e-9);

    // Three copies fail when two are upset in one cycle: 3 p² a cycle, of a million a second.
    let (tmr, at) = (&study.choices()[1], |volts| study.rates_at(volts).unwrap());
    let exact = tmr.latch_error * tmr.latch_error * 3.0 * 1e6 * 3.6e12;
    assert!(
        exact <= tmr.rate.fit() && tmr.rate.fit() < exact * 1.05 && tmr.rate.fit() <= Wide::ONE
    );
    assert!(at(tmr.supply_volts - 2e-5)[1].fit() > Wide::ONE);
    assert_eq!((at(0.02)[1], study.warnings()), (FailureRate::INFINITE, &[][..]));
    // Seven gates' worth, three times, with three voters behind the latch and one at the output.
    assert_eq!((tmr.protection, tmr.area), (Protection::Tmr, 25.0 / 7.0));
}

#[test]
fn a_reset_is_held_and_gives_the_first_state() {
    // One token goes round, and only while it does is `seen` shown.
    let ring = |ports: &str, start: &str, reset: &str| {
        format!(
            "module ring(input clk, d, {ports} output y); reg [1:0] token {start}; reg seen; assign y = seen & |token;
            always @(posedge clk) begin seen <= d; {reset} token <= {{token[0], token[1]}}; end endmodule"
        )
    };
    let with_reset = design(&ring("rst,", "", "if (rst) token <= 1; else"));
    let (held, without) = (solve(&with_reset), solve(&design(&ring("", "= 1", ""))));
    assert_eq!(held.warnings(), [Warning::ResetHeld { input: "rst".into(), level: false }]);
    let vulnerability = |study: &Study| study.choices()[0].curve.failures()[1].estimate().value;
    assert_close(vulnerability(&held), vulnerability(&without), 0.02);
    let random = solve(&with_reset.with_random_resets());
    assert!(matches!(random.warnings(), [Warning::Netlist(_)]));
}

#[test]
fn areas_come_from_the_library() {
    let library = Library::parse(
        "l",
        "library(l) {
        cell(BUF) { area: 4; pin(A) { direction: input; } pin(Y) { direction: output; function: \"A\"; } }
        cell(MAJ) { area: 10; pin(A, B, C) { direction: input; } pin(Y) { direction: output; function: \"A B + B C + A C\"; } }
        cell(FILL) { area: 100; }
        cell(DFF) { area: 20; ff(S, N) { clocked_on: C; next_state: D; } pin(C, D) { direction: input; }
            pin(Q) { direction: output; function: S; } } }",
    )
    .unwrap();
    let text = "module m(input c, d, output y); BUF t(.A(c), .Y(k)), o(.A(q), .Y(y)); DFF f(.C(k), .D(d), .Q(q)); FILL x(); endmodule";
    let netlist =
        Netlist::parse_with("m", text, &ReadOptions::default().with_library(library.clone()));
    let study = solve(&Design::new(netlist.unwrap(), cell()).unwrap().with_samples(4096));
    let areas: Vec<_> = study.choices().iter().map(|choice| (choice.area * 28.0).round()).collect();
    assert_eq!(areas, [28.0, 3.0 * 28.0 + 40.0, 3.0 * 28.0 + 40.0, 28.0 + 40.0 + 10.0]);
}

#[test]
fn a_cell_that_holds_no_bit_is_never_chosen() {
    // Any rate would do, so only bistability sets the supply. The check must then shrink the cell.
    let skewed = cell().with_threshold_shifts([-0.1, 0.1, -0.1, 0.1]);
    let design = Design::new(Netlist::parse("m", TOGGLE).unwrap(), skewed.clone()).unwrap();
    let study = design
        .with_clock_hertz(1e15)
        .unwrap()
        .with_samples(20_000)
        .solve(FailureRate::from_fit(1e40).unwrap())
        .unwrap();
    let volts = study.choices()[0].supply_volts;
    let is_bistable =
        |volts| skewed.clone().with_supply_volts(volts).retention().unwrap().is_bistable();
    assert!(volts > 0.1 && is_bistable(volts) && !is_bistable(volts - 2e-5));
    for found in study.check().unwrap().unwrap().comparisons {
        assert!(
            (found.predicted - found.simulated).abs() < found.standard_error * 4.0,
            "{found:?}"
        );
    }
}

#[test]
fn refusals_and_doubts_are_typed() {
    let target = FailureRate::from_fit(1.0).unwrap();
    assert_eq!(Design::new(Netlist::adder(2).unwrap(), cell()).err(), Some(Error::NoLatches));
    assert!(matches!(design(TOGGLE).with_clock_hertz(f64::NAN), Err(Error::Core(_))));
    let low = design(TOGGLE).with_supply_range(0.04..=0.1).solve(target);
    assert!(matches!(low, Err(Error::Cell(queue2d_mpa::Error::TargetOutOfReach { .. }))));
    for workload in [
        Workload::random(0),
        Workload::random(4).with_first_cycle(9),
        Workload::random(4).with_held("b", 0),
    ] {
        assert!(matches!(
            design(TOGGLE).with_workload(workload).solve(target),
            Err(Error::Netlist(_))
        ));
    }
    let few = solve(&design(TOGGLE).with_samples(16));
    assert!(few.warnings().contains(&Warning::BoundOnly { protection: Protection::Tmr }));
}

#[test]
#[ignore = "needs the corpus"]
fn corpus_ibex_in_sky130_needs_about_260_millivolts() {
    let library = Library::read(corpus("mapped/sky130hd_tt.lib.gz")).unwrap();
    let options = ReadOptions::default().with_library(library.clone());
    let netlist = Netlist::read_with(corpus("mapped/ibex_sky130hd.v"), &options).unwrap();
    let trace =
        Workload::read(corpus("mapped/ibex_sky130hd.vcd"), &netlist, &TraceOptions::default());
    let [n, p] = ["n", "p"].map(|kind| {
        IvTable::read(corpus(&format!("transistors/sky130_{kind}.txt")), 300.0).unwrap()
    });
    let cell =
        FlipFlop::new(0.4, Node::farads(1e-16)).with_transistors([n.clone(), p.clone(), n, p]);
    let design = Design::new(netlist, cell).unwrap().with_clock_hertz(1.0).unwrap();
    let study = solve(&design.with_workload(trace.unwrap().with_first_cycle(5)));

    // The 1931 flip-flops, of whose upsets 24.74% fail, must together last a billion hours.
    let plain = &study.choices()[0];
    assert_close(plain.retention.mean_seconds(), 1931.0 * 0.2474 * 3.6e12, 0.1);
    assert!((0.255..0.265).contains(&plain.supply_volts));
    assert!(
        study.choices()[1..]
            .iter()
            .all(|choice| (0.2204..plain.supply_volts).contains(&choice.supply_volts))
    );
}
