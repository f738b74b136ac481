//! Bad input, budgets, progress and cancellation.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use markov_core::{
    EliminationOrder, Error, Factorization, Generator, GeneratorBuilder, Kernel, Monitor, Options,
    Reduction, Stage, Wide,
};

fn one_rate(from: usize, to: usize, rate: impl Into<Wide>) -> Error {
    Generator::from_triplets(3, [(from, to, rate.into())]).unwrap_err()
}

fn ring(states: usize) -> Generator {
    Generator::from_triplets(states, (0..states).map(|k| (k, (k + 1) % states, Wide::ONE))).unwrap()
}

fn one_block(states: usize) -> EliminationOrder {
    EliminationOrder::new(states, std::iter::once(1..states), &[0]).unwrap()
}

#[test]
fn bad_generators_are_refused() {
    assert_eq!(Generator::<Wide>::from_triplets(0, []).unwrap_err(), Error::NoStates);
    assert!(matches!(
        Generator::<Wide>::from_triplets(usize::MAX, []),
        Err(Error::TooLarge { what: "states", .. })
    ));
    let reserved = GeneratorBuilder::<Wide>::new(2).unwrap().reserve(usize::MAX);
    assert!(matches!(reserved, Err(Error::TooLarge { what: "transitions", .. })));
    assert_eq!(one_rate(0, 3, 1.0), Error::StateOutOfRange { state: 3, states: 3 });
    assert_eq!(one_rate(1, 1, 1.0), Error::SelfLoop { state: 1 });
    for (rate, text) in [(-1.0, "-1"), (f64::NAN, "NaN"), (f64::INFINITY, "inf")] {
        assert_eq!(one_rate(0, 2, rate), Error::InvalidRate { from: 0, to: 2, rate: text.into() });
    }
    assert!(matches!(
        one_rate(2, 1, Wide::from_parts(1.0, -1 << 50)),
        Error::RateOutOfRange { from: 2, to: 1, .. }
    ));
}

#[test]
fn bad_orders_are_refused() {
    assert_eq!(EliminationOrder::new(3, [[0, 1]], &[1]), Err(Error::RepeatedState { state: 1 }));
    assert_eq!(EliminationOrder::new(3, [[0]], &[2]), Err(Error::MissingState { state: 1 }));
    assert_eq!(
        EliminationOrder::natural(3, &[7]),
        Err(Error::StateOutOfRange { state: 7, states: 3 })
    );
    let error = Factorization::new(&ring(4), &one_block(5)).unwrap_err();
    assert!(matches!(error, Error::SizeMismatch { found: 5, expected: 4, .. }));
}

#[test]
fn bad_questions_are_refused() {
    let factors = Factorization::new(&ring(4), &one_block(4)).unwrap();
    assert_eq!(factors.mean_passage_times(&[2]), Err(Error::NotKept { state: 2 }));
    assert_eq!(
        factors.mean_passage_times(&[4]),
        Err(Error::StateOutOfRange { state: 4, states: 4 })
    );
    assert_eq!(
        factors.absorption_probabilities(&[0], &[0]),
        Err(Error::RepeatedState { state: 0 })
    );
    assert!(matches!(factors.passage_moments(&[0], u32::MAX), Err(Error::MemoryBudget { .. })));
    let rewards = |reward: Wide| {
        factors.accumulated_rewards(&[0], &[Wide::ONE, reward, Wide::ONE, Wide::ONE])
    };
    assert_eq!(rewards(-Wide::ONE), Err(Error::InvalidReward { state: 1, reward: "-1".into() }));
    assert_eq!(
        rewards(Wide::from_parts(1.0, Wide::MAX_EXPONENT)),
        Err(Error::ResultOutOfRange { state: 1 })
    );
    assert!(matches!(
        factors.accumulated_rewards(&[0], &[]),
        Err(Error::SizeMismatch { found: 0, .. })
    ));
    let reduction = Reduction::new(&ring(4), &one_block(4)).unwrap();
    assert_eq!(reduction.mean_passage_time(1, &[0]), Err(Error::NotKept { state: 1 }));

    let fork = Generator::from_triplets(3, [(1, 0, Wide::ONE), (1, 2, Wide::ONE)]).unwrap();
    let law = Factorization::new(&fork, &one_block(3)).unwrap().stationary_law();
    assert_eq!(law, Err(Error::SeveralClosedClasses { first: 0, second: 2 }));
}

#[test]
fn a_ruinous_order_is_refused_before_any_arithmetic() {
    let states = 2_000_000;
    let (generator, order) = (ring(states), one_block(states));
    for kernel in [Kernel::Tuned, Kernel::Generic] {
        let mut options = Options::default();
        options.kernel = kernel;
        assert!(matches!(
            Factorization::new_with(&generator, &order, options.clone()),
            Err(Error::MemoryBudget { .. })
        ));
        assert!(matches!(
            Reduction::new_with(&generator, &order, options.clone()),
            Err(Error::MemoryBudget { .. })
        ));
    }
    let all_kept = EliminationOrder::natural(states, &(0..states).collect::<Vec<_>>()).unwrap();
    assert!(matches!(Factorization::new(&generator, &all_kept), Err(Error::MemoryBudget { .. })));
}

#[test]
fn memory_that_the_system_lacks_is_an_error() {
    // One front of this size would take more than any machine can address.
    let states = 8_000_000;
    let mut options = Options::default();
    options.memory_budget = u64::MAX;
    let outcome = Factorization::new_with(&ring(states), &one_block(states), options.clone());
    assert!(matches!(outcome, Err(Error::OutOfMemory { .. })));
}

#[test]
fn each_stage_reports_in_order_from_start_to_end() {
    let reports = Arc::new(Mutex::new(Vec::new()));
    let mut options = Options::default();
    let log = reports.clone();
    options.monitor = Monitor::new(move |progress| {
        log.lock().unwrap().push(progress);
        ControlFlow::Continue(())
    });
    Factorization::new_with(&ring(1500), &one_block(1500), options.clone())
        .unwrap()
        .stationary_law()
        .unwrap();

    let reports = reports.lock().unwrap();
    let stages: Vec<_> = reports.chunk_by(|a, b| a.stage == b.stage).collect();
    assert_eq!(
        stages.iter().map(|run| run[0].stage).collect::<Vec<_>>(),
        [Stage::Analysis, Stage::Elimination, Stage::Substitution]
    );
    for run in &stages {
        assert_eq!((run[0].fraction(), run[run.len() - 1].fraction()), (0.0, 1.0));
        assert!(run.is_sorted_by_key(|progress| progress.done) && run.len() <= 502);
    }
    assert!(stages[1].len() > 50, "a single large front reports as it goes");
}

#[test]
fn any_stage_can_be_cancelled() {
    for kernel in [Kernel::Tuned, Kernel::Generic] {
        for stage in [Stage::Analysis, Stage::Elimination, Stage::Substitution] {
            let stopped = AtomicBool::new(false);
            let mut options = Options::default();
            options.kernel = kernel;
            options.monitor = Monitor::new(move |progress| {
                assert!(!stopped.load(Ordering::Relaxed), "no report follows a cancellation");
                let stop = progress.stage == stage && progress.fraction() > 0.3;
                stopped.store(stop, Ordering::Relaxed);
                if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            let factors = Factorization::new_with(
                &ring(5000),
                &EliminationOrder::natural(5000, &[0]).unwrap(),
                options.clone(),
            );
            assert_eq!(factors.and_then(|factors| factors.stationary_law()), Err(Error::Cancelled));
        }
    }
}
