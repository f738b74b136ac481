//! Tubes and extrapolation, beside solves of the whole grid.

use queue2d_mpa::*;
use test_support::{assert_close, corpus};

/// Both times are within the stated error of the exact ones, and that is under 1%.
#[track_caller]
fn assert_estimated(cell: &FlipFlop) {
    let (estimate, exact) = (cell.estimate_retention().unwrap(), cell.retention().unwrap());
    let error = estimate.relative_error().unwrap();
    assert!(error < 0.01 && exact.relative_error().is_none());
    assert_eq!(estimate.states(), exact.states());
    for stored in [Corner::Origin, Corner::Sink] {
        assert_close(estimate.mean_seconds_of(stored), exact.mean_seconds_of(stored), error);
    }
}

#[test]
fn a_tube_gives_the_time_of_the_whole_grid() {
    let curved = Node::capacitance_curve([(0.0, 2.4e-15), (0.2, 1e-15)]);
    let cell = FlipFlop::new(0.15, Node::electrons(900)).with_nodes(Node::electrons(900), curved);
    assert_estimated(&cell.with_threshold_shifts([0.02, -0.01, -0.02, 0.0]));
}

#[test]
fn a_small_cell_is_exact_and_one_that_holds_no_bit_takes_no_solve() {
    let small = FlipFlop::new(0.3, Node::electrons(50));
    assert_eq!(small.estimate_retention(), small.retention());
    let huge = FlipFlop::new(0.03, Node::electrons(1_000_000_000)).estimate_retention().unwrap();
    assert!(!huge.is_bistable() && huge.relative_error().is_none());
}

#[test]
fn a_search_needs_no_room_for_the_whole_grid() {
    let options = Options::default().with_memory_budget(200_000_000);
    let cell = FlipFlop::new(0.3, Node::electrons(1500)).with_options(options).unwrap();
    assert!(cell.retention().unwrap_err().is_budget());
    let target = cell.estimate_retention().unwrap().mean_seconds();
    let (volts, retention) = cell.retention_supply(target, 0.2999..=0.3001).unwrap();
    assert!((0.3..0.30002).contains(&volts) && retention.mean_seconds() >= target);
}

fn sky130(electrons: usize) -> FlipFlop {
    let [n, p] = ["n", "p"].map(|kind| {
        IvTable::read(corpus(&format!("transistors/sky130_{kind}.txt")), 300.0).unwrap()
    });
    FlipFlop::new(0.25, Node::electrons(electrons)).with_transistors([n.clone(), p.clone(), n, p])
}

#[test]
#[ignore = "needs the corpus"]
fn corpus_tables_have_a_tube_too() {
    assert_estimated(&sky130(2000));
}

#[test]
#[ignore = "needs the corpus, 7 GB and five minutes"]
fn whole_grids_of_thousands_of_electrons_agree() {
    for electrons in [2000, 4000] {
        assert_estimated(&FlipFlop::new(0.3, Node::electrons(electrons)));
        assert_estimated(&sky130(electrons));
    }
    // The one is a tube, and the other is extrapolated. From one electron to the next, `ln T` grows
    // by 1.509.
    let [tube, beyond] = [16_000, 16_001]
        .map(|s| FlipFlop::new(0.3, Node::electrons(s)).estimate_retention().unwrap());
    let step =
        FlipFlop::new(0.3, Node::electrons(15_999)).estimate_retention().unwrap().mean_seconds();
    let expected = tube.mean_seconds() * tube.mean_seconds() / step;
    assert_close(beyond.mean_seconds(), expected, beyond.relative_error().unwrap());
}
