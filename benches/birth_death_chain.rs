//! Growth of time and memory with the length of a birth-death chain, from triplets to the answer.

#![allow(
    missing_docs,
    clippy::print_stdout,
    reason = "a benchmark has no API, and reports what it found"
)]

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use markov_core::Ctmc;

fn queue(states: usize) -> Ctmc {
    let steps = (0..states).flat_map(|k| [(k, k.wrapping_sub(1), 1.0), (k, k + 1, 0.9)]);
    Ctmc::from_triplets(states, steps.filter(|&(_, to, _)| to < states)).unwrap()
}

fn growth(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("birth_death");
    group.sampling_mode(SamplingMode::Flat);
    for states in [100_000, 1_000_000, 10_000_000] {
        group.bench_function(BenchmarkId::new("stationary_law", states), |b| {
            b.iter(|| queue(states).stationary_law().unwrap())
        });
        group.bench_function(BenchmarkId::new("mean_passage_time", states), |b| {
            b.iter(|| queue(states).mean_passage_time(states - 1).unwrap())
        });
        // Only Linux has this file.
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
            println!("peak memory at {states} states: {}\n", peak.trim());
        }
    }
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500));
    targets = growth
}
criterion_main!(benches);
