//! Runs a program on a block of lanes, with and without faults.
//!
//! Code inside `dispatch!` is compiled once for each instruction set, and what it calls must be
//! `#[inline(always)]` to share in that. So it holds only the hot loops, and is generic over
//! little.

use fearless_simd::{Level, dispatch};

use super::hits::{Hits, Window};
use super::lanes::Lanes;
use crate::Experiment;
use crate::program::{Code, Op, Program};

/// The registers and buffers of one thread.
pub(super) struct Machine<'a> {
    experiment: &'a Experiment<'a>,
    program: &'a Program,
    fault_free: &'a Program,
    /// The golden outputs of every cycle, if they are known ahead.
    response: Option<&'a [bool]>,
    /// The widest instruction set of this processor.
    level: Level,
    /// The inputs, which both runs share, then the state of the latches for the run at hand.
    sources: Vec<Lanes>,
    registers: Vec<Lanes>,
    /// The sinks of the run without faults: its outputs, then its next state.
    golden: Vec<Lanes>,
    /// The same for the run with faults.
    faulty: Vec<Lanes>,
    /// Entry `k` has the lanes in which over `k` wires of a bundle are wrong.
    wrong: Vec<Lanes>,
    /// One for each class of faults.
    windows: Vec<Window>,
}

impl<'a> Machine<'a> {
    /// The memory that one machine takes: its sources, two sets of sinks and its registers.
    pub fn bytes(program: &Program, fault_free: &Program) -> u64 {
        let Program { inputs, outputs, latches, registers, .. } = program;
        ((inputs + 2 * outputs + 3 * latches + registers.max(&fault_free.registers))
            * size_of::<Lanes>()) as u64
    }

    pub fn new(
        experiment: &'a Experiment<'a>,
        program: &'a Program,
        fault_free: &'a Program,
        response: Option<&'a [bool]>,
    ) -> Self {
        let sinks = vec![Lanes::NONE; program.outputs + program.latches];
        Self {
            experiment,
            program,
            fault_free,
            response,
            level: Level::new(),
            sources: vec![Lanes::NONE; program.inputs + program.latches],
            registers: vec![Lanes::NONE; program.registers.max(fault_free.registers)],
            golden: sinks.clone(),
            faulty: sinks,
            wrong: vec![Lanes::NONE; experiment.fatal_wires()],
            windows: vec![Window::EMPTY; program.sites.len()],
        }
    }

    /// Runs one cycle without faults, on the inputs that `fill` gives, and returns the outputs.
    pub fn step(&mut self, cycle: usize, fill: impl FnOnce(&mut [Lanes])) -> &[Lanes] {
        fill(&mut self.sources[..self.program.inputs]);
        self.run_golden(cycle)
    }

    fn run_golden(&mut self, cycle: usize) -> &[Lanes] {
        let Self { fault_free: program, level, .. } = *self;
        if let Some(response) = self.response {
            let known = &response[cycle * program.outputs..][..program.outputs];
            for (lanes, &value) in self.golden.iter_mut().zip(known) {
                *lanes = Lanes::splat(value);
            }
        } else {
            load_state(self.experiment, cycle, &self.golden[program.outputs..], &mut self.sources);
            let Self { sources, registers, golden, .. } = self;
            dispatch!(level, _simd => execute(&program.ops, sources, registers, golden));
        }
        &self.golden[..program.outputs]
    }

    /// Runs all cycles with the hits of each class of faults, and returns the lanes that failed.
    pub fn run<H: Hits>(&mut self, mut fill: impl FnMut(usize, &mut [Lanes]), hits: &[H]) -> Lanes {
        let (mut failed, mut remaining) = (Lanes::NONE, hits.to_vec());
        for cycle in 0..self.experiment.cycles {
            self.step(cycle, |inputs| fill(cycle, inputs));
            for (index, class) in self.experiment.faults.classes.iter().enumerate() {
                // A permanent fault has one trial for each site, whose hits repeat in every cycle.
                if class.is_permanent && cycle > 0 {
                    remaining[index] = hits[index].clone();
                }
            }
            failed = failed | self.step_with_faults(cycle, &mut remaining);
            if failed == !Lanes::NONE {
                break;
            }
        }
        failed
    }

    /// Runs the cycle of the last [`step`](Self::step) with faults, and returns the lanes that
    /// failed.
    pub fn step_with_faults<H: Hits>(&mut self, cycle: usize, hits: &mut [H]) -> Lanes {
        load_state(self.experiment, cycle, &self.faulty[self.program.outputs..], &mut self.sources);
        dispatch!(self.level, _simd => {
            self.inject(cycle, hits);
            self.failed_lanes()
        })
    }

    /// Runs one cycle on the inputs and states that `fill` gives, with lane 0 as the run without
    /// faults. Returns the lanes that failed, and the next state.
    pub fn step_beside_lane_zero(&mut self, fill: impl FnOnce(&mut [Lanes])) -> (Lanes, &[Lanes]) {
        fill(&mut self.sources);
        let Self { program, level, .. } = *self;
        let Self { sources, registers, faulty, golden, .. } = self;
        dispatch!(level, _simd => execute(&program.ops, sources, registers, faulty));
        for (golden, faulty) in golden.iter_mut().zip(&faulty[..program.outputs]) {
            *golden = Lanes::splat(faulty.get(0));
        }
        (self.failed_lanes(), &self.faulty[program.outputs..])
    }

    /// Runs the program in stretches from one hit to the next, and applies each hit to its
    /// register.
    ///
    /// This merges the classes' streams of hits by operation. On one operation, classes act in
    /// order.
    #[inline(always)]
    fn inject<H: Hits>(&mut self, cycle: usize, hits: &mut [H]) {
        let Self { experiment, program, .. } = *self;
        let Self { sources, registers, faulty, windows, .. } = self;
        let classes = &experiment.faults.classes;
        // The operations before this one have run.
        let mut done = 0;
        loop {
            // The class whose next hit comes first, the operation of that hit, and the first
            // operation that any other class hits.
            let (mut next, mut first_op, mut rival_op) =
                (None, program.ops.len(), program.ops.len());
            for (class, sites) in program.sites.iter().enumerate() {
                let first_trial = match cycle.checked_sub(experiment.first_cycle) {
                    _ if classes[class].is_permanent => 0,
                    Some(exposed) => exposed * sites.len(),
                    None => continue,
                };
                let site = windows[class].peek(&mut hits[class], first_trial, sites.len());
                let Some(op) = sites.get(site).map(|site| site.op as usize) else { continue };
                rival_op = rival_op.min(op.max(first_op));
                if op < first_op {
                    (first_op, next) = (op, Some(class));
                }
            }
            let Some(class) = next else {
                return execute(&program.ops[done..], sources, registers, faulty);
            };
            // Apply the hits in that class's window, until it is a rival's turn.
            let Window { masks, pending, first } = &mut windows[class];
            let (sites, fault) = (&program.sites[class][*first..], classes[class].fault);
            let mut left = *pending;
            while left != 0 {
                let site = left.trailing_zeros() as usize;
                let op = sites[site].op as usize;
                if op >= rival_op && op > first_op {
                    break;
                }
                execute(&program.ops[done..op + 1], sources, registers, faulty);
                let value = &mut registers[program.ops[op].to as usize];
                *value = value.zip(&masks[site], |word, mask| fault.apply(word, mask));
                done = op + 1;
                // Clears the lowest set bit.
                left &= left - 1;
            }
            *pending = left;
        }
    }

    /// The lanes in which some bundle has too many wires that differ from the golden run.
    #[inline(always)]
    fn failed_lanes(&mut self) -> Lanes {
        let (outputs, bundle) = (self.program.outputs, self.experiment.netlist.bundle);
        let (mut failed, fatal) = (Lanes::NONE, self.wrong.len());
        for wire in 0..outputs {
            let mut differs = self.golden[wire] ^ self.faulty[wire];
            if fatal > 1 {
                if wire % bundle == 0 {
                    self.wrong.fill(Lanes::NONE);
                }
                // A unary counter in each lane. What carries out of it is the fatal wrong wire.
                for wrong in &mut self.wrong[..fatal - 1] {
                    (*wrong, differs) = (*wrong | differs, *wrong & differs);
                }
            }
            failed = failed | differs;
        }
        failed
    }
}

/// Sets the latches to their initial values, or after the first cycle to `next`.
fn load_state(experiment: &Experiment<'_>, cycle: usize, next: &[Lanes], sources: &mut [Lanes]) {
    let state = &mut sources[experiment.sources()..];
    if cycle > 0 {
        return state.copy_from_slice(next);
    }
    for (latch, value) in state.iter_mut().zip(experiment.netlist.initial_state()) {
        *latch = Lanes::splat(value);
    }
}

/// The interpreter. Only inside a dispatch do its loops become the widest instructions.
#[inline(always)]
fn execute(ops: &[Op], sources: &[Lanes], registers: &mut [Lanes], sinks: &mut [Lanes]) {
    for op in ops {
        let ([a, b, c], to) = (op.from.map(|operand| operand as usize), op.to as usize);
        // All ones if the operation inverts, so that no branch is needed.
        let flip = u64::from(op.inverts).wrapping_neg();
        macro_rules! set {
            ($value:expr) => {
                registers[to] = registers[a].zip(&registers[b], $value)
            };
        }
        match op.code {
            Code::Load => registers[to] = sources[a].zip(&sources[a], |a, _| a ^ flip),
            Code::Store => sinks[to] = registers[a],
            Code::Zero => registers[to] = Lanes::splat(op.inverts),
            Code::Copy => set!(|a, _| a ^ flip),
            Code::And => set!(|a, b| (a & b) ^ flip),
            Code::AndNot => set!(|a, b| (a & !b) ^ flip),
            Code::Nor => set!(|a, b| !(a | b) ^ flip),
            Code::Xor => set!(|a, b| a ^ b ^ flip),
            Code::Majority => {
                // The majority is `a`, unless both others differ from it.
                let differ = registers[a].zip(&registers[b], |a, b| a ^ b);
                let outvoted =
                    registers[a].zip(&registers[c], |a, c| a ^ c).zip(&differ, |x, y| x & y);
                registers[to] = registers[a].zip(&outvoted, |a, outvoted| a ^ outvoted ^ flip);
            }
        }
    }
}
