//! The whole output law of a multiplexing unit, from its parameters. `multiplex_storm.py` runs it.

#![allow(missing_docs, reason = "a benchmark has no API")]

mod brief;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use multiplex_dtmc::{BundleLaw, Error, Gate, Input, Pairing, Unit};

fn output(gate: Gate, pairing: Pairing, wires: usize, stages: usize) -> Result<BundleLaw, Error> {
    let unit: Unit = Unit::new(gate, wires, stages)?.with_pairing(pairing);
    unit.with_gate_error(0.02)?.with_input(Input::independent(0.9)?)?.output()
}

fn laws(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("multiplex");
    group.sampling_mode(SamplingMode::Flat);
    for (name, gate, pairing, wires, stages) in [
        ("nand", Gate::Nand, Pairing::Permutation, 60, 4),
        ("nand", Gate::Nand, Pairing::Permutation, 1000, 3),
        ("nand", Gate::Nand, Pairing::Permutation, 10_000, 3),
        ("nand", Gate::Nand, Pairing::Permutation, 25_000, 3),
        ("replacement", Gate::Nand, Pairing::Replacement, 10_000, 3),
        ("majority", Gate::Majority, Pairing::Permutation, 1000, 3),
    ] {
        group.bench_function(format!("{name}_{wires}_{stages}"), |b| {
            b.iter(|| output(gate, pairing, wires, stages).unwrap())
        });
    }
    group.finish();
}

criterion_group! {
    name = benches;
    config = brief::criterion();
    targets = laws
}
criterion_main!(benches);
