//! The reward gathered until a set of states is left, block by block.

use super::block::Block;
use super::solver::{LARGE, Plan, Solver};
use crate::graph::Components;
use crate::scalar::Arithmetic;
use crate::{Chain, Error, Evidence, Method, Options, Scalar, Stage, StateSet, Time};

impl<K: Time, T: Scalar> Chain<K, T> {
    /// Solves `Σⱼ wᵢⱼ (xᵢ - xⱼ) = source(k, i, vectors)` for the `k`-th vector `x` and each `i` in
    /// `unknown`, a set that every path leaves. Elsewhere the vectors keep the values given.
    ///
    /// A source is not negative, and may read earlier vectors at `i` and its successors.
    pub(super) fn solve_passage(
        &self,
        unknown: &StateSet,
        vectors: &mut [Vec<T>],
        source: impl Fn(usize, usize, &[Vec<T>]) -> T,
        options: &Options,
        evidence: &mut Evidence,
    ) -> Result<(), Error> {
        let components = Components::new(&self.matrix.pattern, unknown);
        let plan = Plan::new(options, &components, vectors.len());
        let small = components.iter().map(<[u32]>::len).filter(|&size| size < LARGE);
        let tracker = options.monitor.start(Stage::Substitution, small.sum::<usize>() as u64)?;
        for component in 0..components.len() {
            let block = Block::new(&self.matrix, &components, component, &self.zero);
            let income = |k: usize, state: u32, vectors: &[Vec<T>]| {
                let mut income = source(k, state as usize, vectors);
                block.outside(state).for_each(|(to, w)| income.add_product(w, &vectors[k][to]));
                if income.has_range_for(4) {
                    Ok(income)
                } else {
                    Err(Error::ResultOutOfRange { state: state as usize })
                }
            };
            if let &[state] = block.members() {
                evidence.method = evidence.method.max(Method::Elimination);
                let exit = block.exit(state);
                for k in 0..vectors.len() {
                    vectors[k][state as usize] = income(k, state, vectors)?.over(&exit);
                }
            } else {
                let mut solver = Solver::new(&block, plan);
                for k in 0..vectors.len() {
                    let incomes = block.members().iter().map(|&state| income(k, state, vectors));
                    let values = solver.accumulate(incomes.collect::<Result<_, _>>()?, evidence)?;
                    for (&state, value) in block.members().iter().zip(values) {
                        vectors[k][state as usize] = value;
                    }
                }
            }
            if block.size() < LARGE {
                tracker.advance(block.size() as u64)?;
            }
        }
        Ok(())
    }
}
