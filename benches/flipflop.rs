//! The flip-flop's mean time beside faer's sparse LU and dense product, and its growth with size.

#![allow(
    missing_docs,
    clippy::print_stdout,
    reason = "a benchmark has no API, and reports what it found"
)]

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use faer::linalg::matmul::matmul;
use faer::prelude::*;
use faer::sparse::{SparseColMat, Triplet};
use faer::{Accum, Par};
use queue2d_mpa::{Corner, FlipFlop, GridChain, Node};

fn cell(electrons: usize) -> FlipFlop {
    FlipFlop::new(0.3, Node::electrons(electrons))
}

/// `-Q` without the sink's row and column.
fn negated_generator(chain: &GridChain) -> SparseColMat<usize, f64> {
    let sink = chain.generator().states() - 1;
    let mut entries = Vec::new();
    for (from, to, rate) in chain.generator().transitions().filter(|&(from, ..)| from != sink) {
        entries.push(Triplet::new(from, from, rate.to_f64()));
        if to != sink {
            entries.push(Triplet::new(from, to, -rate.to_f64()));
        }
    }
    SparseColMat::try_new_from_triplets(sink, sink, &entries).unwrap()
}

/// Each solver starts from a finished matrix, and orders, analyses, factors and solves.
fn peers(criterion: &mut Criterion) {
    let chain = cell(1000).chain().unwrap();
    let mut group = criterion.benchmark_group("s=1000");
    group.sampling_mode(SamplingMode::Flat);
    group.bench_function("corner_times", |b| b.iter(|| chain.corner_times().unwrap()));
    group.bench_function("solve_and_mean_time", |b| {
        b.iter(|| chain.solve().unwrap().mean_time(Corner::Sink).unwrap())
    });

    let matrix = negated_generator(&chain);
    let mut mean = None;
    group.bench_function("faer_sparse_lu", |b| {
        b.iter(|| mean = Some(matrix.sp_lu().unwrap().solve(Col::<f64>::ones(matrix.nrows()))[0]));
    });
    let times = chain.corner_times().unwrap();
    if let Some(mean) = mean {
        println!("mean time: {:.6e} s; by faer's LU: {mean:.6e} s\n", times.to_sink);
    }

    let side = (times.report.multiply_adds as f64).cbrt() as usize;
    let (factor, mut product) =
        (Mat::from_fn(side, side, |i, j| (i + j) as f64), Mat::zeros(side, side));
    group.bench_function("faer_dense_product", |b| {
        b.iter(|| matmul(&mut product, Accum::Replace, &factor, &factor, 1.0, Par::rayon(0)));
    });

    let solution = chain.solve().unwrap();
    group.bench_function("one_more_moment", |b| {
        b.iter(|| solution.mean_time(Corner::Sink).unwrap())
    });
    let cold = cell(1000).with_kelvin(4.0).chain().unwrap();
    group.bench_function("corner_times_at_4_kelvin", |b| b.iter(|| cold.corner_times().unwrap()));
    group.finish();
}

/// From the device to the mean time, rates included.
fn growth(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("growth");
    group.sampling_mode(SamplingMode::Flat);
    for electrons in [250, 500, 1000, 2000] {
        let id = BenchmarkId::from_parameter(electrons);
        group.bench_with_input(id, &cell(electrons), |b, cell| {
            b.iter(|| cell.corner_times().unwrap())
        });
    }
    group.finish();
}

/// The retention by a tube, of a matched cell, which needs one, and of one that needs two.
fn tubes(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("tube");
    group.sampling_mode(SamplingMode::Flat);
    for (name, mismatch) in [("matched", 0.0), ("mismatched", 0.03)] {
        let cell = cell(10_000).with_mismatch_volts(mismatch);
        group.bench_function(name, |b| b.iter(|| cell.estimate_retention().unwrap()));
    }
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500));
    targets = peers, growth, tubes
}
criterion_main!(benches);
