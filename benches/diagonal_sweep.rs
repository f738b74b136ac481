//! The tuned path beside the diagonal sweep of Jannaty et al., with `s` bits for `s` electrons.

#![allow(
    missing_docs,
    clippy::print_stdout,
    reason = "a benchmark has no API, and reports what it found"
)]

use std::time::{Duration, Instant};

use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use queue2d_mpa::{Corner, FlipFlop, Node, Wide};

fn mean_time(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("mean_time");
    group.sampling_mode(SamplingMode::Flat);
    for electrons in [100, 200] {
        // A mismatched cell like the paper's. A matched one needs more than `s` bits.
        let cell = FlipFlop::new(0.22, Node::electrons(electrons)).with_mismatch_volts(0.045);
        let chain = cell.chain().unwrap();
        group.bench_function(BenchmarkId::new("tuned", electrons), |b| {
            b.iter(|| chain.solve().unwrap().mean_time(Corner::Sink).unwrap())
        });

        // Ten runs of the sweep would take ten minutes, and one tells its cost well enough.
        let start = Instant::now();
        let sweep = chain.diagonal_sweep(Corner::Sink, electrons as u32).unwrap();
        let mean = Wide::from(&sweep.mean_time().unwrap().values[Corner::Origin]);
        let seconds = start.elapsed().as_secs_f64();
        let gap = chain.corner_times().unwrap().to_sink.relative_error(mean);
        println!("sweep/{electrons}: {seconds:.2} s; mean {mean:.6e} s, {gap:.0e} from tuned\n");
    }
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500));
    targets = mean_time
}
criterion_main!(benches);
