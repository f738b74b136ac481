//! The chain beside closed forms, and on a real chip.

use nanorel_design::interwoven_sim::*;
use nanorel_design::queue2d_mpa::{FlipFlop, IvTable, Node};
use nanorel_design::{Design, Error, Limit, Protection, Study, Warning};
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
    let vulnerability = |study: &Study| study.vulnerability().estimate().value;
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
    // Any rate would do, so the supply is near the lowest. The check must then shrink the cell.
    let skewed = cell().with_threshold_shifts([-0.1, 0.1, -0.1, 0.1]);
    let design = Design::new(Netlist::parse("m", TOGGLE).unwrap(), skewed.clone()).unwrap();
    let study = design
        .with_clock_hertz(1e4)
        .unwrap()
        .with_samples(20_000)
        .solve(FailureRate::from_fit(1e40).unwrap())
        .unwrap();
    let (plain, points) = (&study.choices()[0], |volts| {
        skewed.clone().with_supply_volts(volts).stable_volts().unwrap().len()
    });
    assert_eq!([points(plain.bistability_volts - 2e-5), points(plain.bistability_volts)], [1, 2]);
    assert!(plain.bistability_volts > 0.1 && plain.retention.is_bistable());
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
    assert!(matches!(low, Err(Error::OutOfReach { limit: Limit::Thermal, .. })));
    let prevented = |design: Design| match design.solve(target) {
        Err(Error::OutOfReach { limit, .. }) => Some(limit),
        _ => None,
    };
    assert_eq!(prevented(design(TOGGLE).with_clock_hertz(1e12).unwrap()), Some(Limit::Timing));
    assert_eq!(
        prevented(design(TOGGLE).with_variation(0.2, 0.99).unwrap()),
        Some(Limit::Bistability)
    );
    assert_eq!(
        prevented(design(TOGGLE).with_strikes(FailureRate::from_fit(1e12).unwrap())),
        Some(Limit::Strikes)
    );
    for refused in [
        design(TOGGLE).with_variation(-0.01, 0.9),
        design(TOGGLE).with_variation(0.01, 1.0),
        design(TOGGLE).with_kelvins(&[]),
        design(TOGGLE).with_gate_errors(f64::NAN),
        design(TOGGLE).with_activity(2.0),
    ] {
        assert!(matches!(refused, Err(Error::Core(_))));
    }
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
    let seldom = "module m(input c, input [15:0] a, output y); reg q; always @(posedge c) q <= a[0]; assign y = q & &a; endmodule";
    let few = solve(&design(seldom).with_samples(16));
    assert!(few.warnings().contains(&Warning::BoundOnly { protection: Protection::Tmr }));
}

#[test]
fn a_fast_clock_sets_the_supply_by_the_depth_with_its_voters() {
    let study = solve(
        &design(TOGGLE).with_clock_hertz(1e8).unwrap().with_kelvins(&[250.0, 350.0]).unwrap(),
    );
    // The toggle has three wires for two parts. It is one gate deep, and two with voters.
    for (choice, depth) in study.choices().iter().zip([1.0, 2.0]) {
        let cold = cell().with_kelvin(250.0).with_supply_volts(choice.supply_volts);
        assert_close(cold.inverter_delay_seconds().unwrap() * 1.5 * (depth + 2.0), 1e-8, 2e-3);
        assert_eq!(choice.limit, Limit::Timing);
    }
    let plain = &study.choices()[0];
    let hot = cell().with_kelvin(350.0).lowest_supply(3.6e12, 0.04..=0.4).unwrap();
    assert!((plain.thermal_volts - hot.supply_volts).abs() < 1e-4);

    // Seven gates, of which each leaks as one transistor that is off.
    let volts = plain.supply_volts;
    let off = 1e-6 * ((0.1 * volts - 0.45) / (1.4 * 8.617e-5 * 350.0)).exp();
    assert_close(plain.energy.leakage_joules, 7.0 * off * volts / 1e8, 0.01);
    assert_close(plain.energy.switching_joules, 7.0 * 0.1 * 1.5 * 5e-17 * volts * volts, 0.01);
}

#[test]
fn strikes_add_to_the_upsets_and_may_rule_out_a_protection() {
    let struck =
        |fit: f64| solve(&design(TOGGLE).with_strikes(FailureRate::from_fit(fit).unwrap()));
    let half = &struck(0.5).choices()[0].clone();
    assert_close(half.rate.fit(), half.retention.upset_rate().fit() + 0.5, 1e-6);
    assert!(half.rate.fit() <= Wide::ONE);
    let study = struck(1000.0);
    assert_eq!(
        study.warnings(),
        [Warning::OutOfReach { protection: Protection::None, limit: Limit::Strikes }]
    );
    assert_eq!(study.choices()[0].protection, Protection::Tmr);
}

#[test]
fn gates_that_fail_tell_tmr_from_interwoven_logic() {
    let text = "INPUT(a)\nOUTPUT(q)\nq = DFF(d)\nx = NOT(q)\ny = NOT(x)\nz = BUFF(x)\nw = XOR(a, y)\nd = XOR(w, z)";
    let study = solve(&design(text).with_gate_errors(1.0).unwrap().with_seed(1));
    let gain =
        |choice: &nanorel_design::Choice| choice.rate.fit() / (choice.latch_error * 1e6 * 3.6e12);
    // Only the voter at the output fails TMR alone. A weave also lets one fault reach two copies.
    assert_close(gain(&study.choices()[1]), 1.0, 0.02);
    assert!(gain(&study.choices()[2]) > 1.5.into());
}

#[test]
fn variation_loses_the_share_of_chips_that_quadrature_finds() {
    let (sigma, lost) = (0.015, 1e-3);
    let study = solve(&design(TOGGLE).with_variation(sigma, 1.0 - lost).unwrap());
    let plain = &study.choices()[0];
    assert_eq!(plain.limit, Limit::Thermal);
    // Three Gauss-Hermite nodes in each direction across the mismatch, and bisection along it.
    let nodes = [(-3_f64.sqrt(), 1.0 / 6.0), (0.0, 2.0 / 3.0), (3_f64.sqrt(), 1.0 / 6.0)];
    let lost_at = |volts: f64, fails: &dyn Fn(FlipFlop) -> bool| {
        let mut total = Wide::ZERO;
        for code in 0..27 {
            let [(x, u), (y, v), (z, w)] = [1, 3, 9].map(|place| nodes[code / place % 3]);
            let (mut near, mut far) = (0.0, 8.0);
            for _ in 0..9 {
                let t = f64::midpoint(near, far);
                let shifts = [t + x + y + z, -t + x + y - z, -t + x - y + z, t + x - y - z]
                    .map(|sum| sigma * sum / 2.0);
                if fails(cell().with_supply_volts(volts).with_threshold_shifts(shifts)) {
                    far = t
                } else {
                    near = t
                }
            }
            total += markov_core::laws::normal_tail(f64::midpoint(near, far)) * (2.0 * u * v * w);
        }
        total
    };
    let too_short = lost_at(plain.supply_volts, &|cell| {
        cell.retention().unwrap().mean_seconds() < 3.6e12.into()
    });
    let holds_none =
        lost_at(plain.bistability_volts, &|cell| cell.stable_volts().unwrap().len() < 2);
    // A first-order method leaves out the curvature of the border.
    assert_close(too_short, lost, 0.5);
    assert_close(holds_none, lost, 0.5);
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
    // The pairs of upsets that fail TMR are counted in the tests of `interwoven-sim`.
    let tmr = &study.choices()[1];
    assert_close(tmr.rate.fit(), tmr.latch_error * tmr.latch_error * 4.3e6 / 1995.0 * 3.6e12, 0.1);
    assert!(!study.warnings().iter().any(|warning| matches!(warning, Warning::BoundOnly { .. })));
}
