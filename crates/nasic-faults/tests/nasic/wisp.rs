//! The five tiles against an interpreter of the instructions.

use nasic_faults::wisp::Instruction::{self, *};
use nasic_faults::wisp::{TEST_PROGRAM, processor};
use nasic_faults::{Defects, Experiment, Sampling};
use proptest::prelude::*;
use test_support::seeded;

fn assert_executes(program: &[Instruction]) {
    let design = processor(program).unwrap();
    let mut registers = [0_u8; 4];
    for (step, outputs) in design.evaluate(&vec![Vec::new(); 50]).unwrap().iter().enumerate() {
        let values: Vec<u8> =
            outputs.chunks(2).map(|bits| u8::from(bits[0]) + 2 * u8::from(bits[1])).collect();
        assert_eq!(values[..4], registers, "step {step} of {program:?}");
        let read = |register: u8| registers[register as usize];
        let (to, result) = match *program.get(step % 16).unwrap_or(&Nop) {
            Mov { to, from } => (to, read(from)),
            Movi { to, value } => (to, value),
            Add { to, from } => (to, (read(to) + read(from)) % 4),
            Mult { to, from } => (to, read(to) * read(from) % 4),
            _ => continue,
        };
        assert_eq!(values[4], result);
        registers[to as usize] = result;
    }
    // The wires do the same, on both rails and through voters.
    let sound = Experiment::new(&design, Defects::stuck_on(0.0).unwrap())
        .with_scheme(&"(2w,w)FTV0^2/3".parse().unwrap());
    assert_eq!(sound.sample(&Sampling::new(0, 1)).unwrap().working().hits(), 1);
}

#[test]
fn the_test_program_runs_and_bad_ones_are_refused() {
    assert_executes(&TEST_PROGRAM);
    assert!(processor(&[Nop; 17]).is_err() && processor(&[Movi { to: 0, value: 4 }]).is_err());
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn any_program_runs(words in prop::collection::vec((0..5_usize, 0..4_u8, 0..4_u8), 0..=16)) {
        let decode = |&(operation, to, from): &(usize, u8, u8)| {
            [Nop, Mov { to, from }, Movi { to, value: from }, Add { to, from }, Mult { to, from }][operation]
        };
        assert_executes(&words.iter().map(decode).collect::<Vec<_>>());
    }
}
