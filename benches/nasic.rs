//! The tile simulator beside the plain one of its tests, on one thread: yield and top frequency of
//! WISP-0.

#![allow(missing_docs, reason = "a benchmark has no API")]

mod brief;
#[path = "../crates/nasic-faults/tests/nasic/plain.rs"]
mod plain;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use nasic_faults::{Defects, Delays, Experiment, Rule, Sampling, Scheme, wisp};

fn chips(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("nasic");
    group.sampling_mode(SamplingMode::Flat);
    let design = wisp::processor(&wisp::TEST_PROGRAM).unwrap();
    let one = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    for (name, rate, plain_chips) in [
        ("2w", 0.02, 500),
        ("3w", 0.06, 200),
        ("(3w,2w)FTV0^2/5", 0.04, 50),
        ("(3w,2w,2w)FTV0^3/7", 0.1, 50),
        ("(4w,4w,4w)12MR", 0.1, 4),
    ] {
        let scheme: Scheme = name.parse().unwrap();
        let experiment =
            Experiment::new(&design, Defects::stuck_on(rate).unwrap()).with_scheme(&scheme);
        group.throughput(Throughput::Elements(4096)).bench_function(format!("{name} lanes"), |b| {
            b.iter(|| one.install(|| experiment.sample(&Sampling::new(1, 4096)).unwrap()))
        });
        let plain = plain::Plain::new(&design, &vec![scheme; 5], &Delays::default(), Rule::All);
        let mut stream = Sampling::stream(1, 0);
        let mut period = |_| plain.shortest_period(&plain.draw([rate, 0.0, 0.0], &mut stream));
        group
            .throughput(Throughput::Elements(plain_chips))
            .bench_function(format!("{name} plain"), |b| {
                b.iter(|| (0..plain_chips).filter_map(&mut period).sum::<f64>())
            });
    }
    group.finish();
}

criterion_group! {
    name = benches;
    config = brief::criterion();
    targets = chips
}
criterion_main!(benches);
