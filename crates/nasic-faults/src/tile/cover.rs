//! Complements and prime covers: one pass of Espresso's expand and irredundant (Brayton et al.
//! 1984).

use std::cmp::Reverse;

use itertools::Itertools;

use crate::{Error, Rail};

/// A product of literals, in order.
pub(super) type Cube = Vec<Rail>;

/// The literals to look at, at most: some seconds.
const MAX_WORK: usize = 1 << 29;
const MAX_CUBES: usize = 1 << 17;

#[derive(Default)]
pub(super) struct Minimizer {
    work: usize,
}

impl Minimizer {
    pub fn complement(&mut self, cover: &[Cube]) -> Result<Vec<Cube>, Error> {
        let rest = self.uncovered(cover.to_vec(), usize::MAX)?;
        self.primes(rest, cover)
    }

    pub fn minimize(&mut self, cover: Vec<Cube>) -> Result<Vec<Cube>, Error> {
        let rest = self.uncovered(cover.clone(), usize::MAX)?;
        self.primes(cover, &rest)
    }

    /// Grows each cube until it would meet `off`, and drops those that the others cover.
    fn primes(&mut self, mut cubes: Vec<Cube>, off: &[Cube]) -> Result<Vec<Cube>, Error> {
        let mut primes: Vec<Cube> = Vec::new();
        cubes.sort_by_key(Vec::len);
        // Expand: drop each literal without which the cube still misses the off-set.
        for mut cube in cubes {
            self.spend(primes.len() * cube.len(), 0)?;
            if primes.iter().any(|prime| prime.iter().all(|rail| cube.binary_search(rail).is_ok()))
            {
                continue;
            }
            for index in (0..cube.len()).rev() {
                self.spend(off.len() * cube.len(), 0)?;
                let rail = cube.remove(index);
                if off.iter().any(|other| intersect(&cube, other)) {
                    cube.insert(index, rail);
                }
            }
            primes.push(cube);
        }
        // Irredundant: the others cover a cube if their cofactor by it is a tautology.
        primes.sort_by_key(Vec::len);
        for index in (0..primes.len()).rev() {
            let cube = primes.remove(index);
            self.spend(primes.len() * cube.len(), 0)?;
            if !self.uncovered(cofactor(&primes, &cube), 1)?.is_empty() {
                primes.insert(index, cube);
            }
        }
        Ok(primes)
    }

    /// Cubes for all that a cover leaves out, or the first `enough` of them, by Shannon's
    /// expansion.
    fn uncovered(&mut self, cover: Vec<Cube>, enough: usize) -> Result<Vec<Cube>, Error> {
        let (mut found, mut stack) = (Vec::new(), vec![(Cube::new(), cover)]);
        while let Some((path, cover)) = stack.pop().filter(|_| found.len() < enough) {
            self.spend(8 * (path.len() + cover.iter().map(Vec::len).sum::<usize>()), found.len())?;
            if cover.iter().any(Vec::is_empty) {
                continue;
            }
            // Split on the input that occurs most. An empty cover leaves out the whole path.
            let ports = cover.iter().flatten().map(|rail| rail.port()).sorted_unstable();
            match ports.dedup_with_count().max_by_key(|&(count, port)| (count, Reverse(port))) {
                None => found.push(path.into_iter().sorted_unstable().collect()),
                Some((_, port)) => {
                    for is_complement in [false, true] {
                        let rail = [Rail::of(port, is_complement)];
                        stack.push(([&path[..], &rail].concat(), cofactor(&cover, &rail)));
                    }
                }
            }
        }
        Ok(found)
    }

    fn spend(&mut self, work: usize, cubes: usize) -> Result<(), Error> {
        self.work += work;
        if self.work <= MAX_WORK && cubes <= MAX_CUBES {
            return Ok(());
        }
        Err(Error::TooLarge {
            what: "the complement of the cover has too many cubes to enumerate".into(),
            instead: "keep the tile as it is, or split it into several",
        })
    }
}

/// Whether two cubes have a minterm in common.
fn intersect(a: &[Rail], b: &[Rail]) -> bool {
    a.iter().all(|rail| b.binary_search(&rail.opposite()).is_err())
}

/// What is left of a cover within a cube.
fn cofactor(cover: &[Cube], cube: &[Rail]) -> Vec<Cube> {
    let rest = |other: &Cube| {
        other.iter().copied().filter(|rail| cube.binary_search(rail).is_err()).collect()
    };
    cover.iter().filter(|other| intersect(cube, other)).map(rest).collect()
}
