//! What a gate computes.

use itertools::Itertools;

use super::Function;
use super::cover::Cover;
use crate::Error;

/// What a gate computes. Whatever its size, a gate fails as one.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Gate {
    /// Its one input.
    Buffer,
    /// The complement of its one input.
    Not,
    /// 1 if all inputs are.
    And,
    /// 0 if all inputs are 1.
    Nand,
    /// 1 if any input is.
    Or,
    /// 0 if any input is 1.
    Nor,
    /// 1 if an odd number of inputs are.
    Xor,
    /// 0 if an odd number of inputs are 1.
    Xnor,
    /// The value of most of its inputs, whose number is odd and at most 99.
    Majority,
    /// Any other function, such as a multiplexer or an AND with inverted inputs.
    Cover(Cover),
}

/// The most inputs for which a function is handled as a truth table.
pub(crate) const TABLE_INPUTS: usize = 9;
/// The most inputs of a lookup table in a file, as in ABC.
pub(crate) const MAX_LUT_INPUTS: usize = 15;
/// The most inputs of a majority gate, whose logic grows with their square.
pub(crate) const MAX_MAJORITY: usize = 99;

impl Gate {
    /// The output for these inputs.
    ///
    /// # Errors
    /// [`Error::FanIn`].
    pub fn value(&self, inputs: &[bool]) -> Result<bool, Error> {
        self.check(inputs.len())?;
        Ok(self.apply(inputs.len(), |pin| inputs[pin]))
    }

    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Buffer => "buf",
            Self::Not => "not",
            Self::And => "and",
            Self::Nand => "nand",
            Self::Or => "or",
            Self::Nor => "nor",
            Self::Xor => "xor",
            Self::Xnor => "xnor",
            Self::Majority => "majority",
            Self::Cover(_) => "cover",
        }
    }

    /// The primitive gate that Verilog calls so.
    pub(crate) fn primitive(name: &str) -> Option<Self> {
        use Gate::*;
        let all = [Nand, And, Nor, Or, Not, Buffer, Xor, Xnor];
        all.into_iter().find(|gate| gate.name().eq_ignore_ascii_case(name))
    }

    /// Refuses a number of inputs that the gate cannot have.
    pub(crate) fn check(&self, inputs: usize) -> Result<(), Error> {
        let needed = match self {
            Self::Buffer | Self::Not if inputs != 1 => "1".into(),
            Self::Majority if inputs.is_multiple_of(2) || inputs > MAX_MAJORITY => {
                format!("an odd number up to {MAX_MAJORITY}")
            }
            Self::Cover(cover) if inputs != cover.inputs() => cover.inputs().to_string(),
            _ if inputs == 0 => "at least 1".into(),
            _ => return Ok(()),
        };
        Err(Error::FanIn { gate: self.name(), inputs, needed })
    }

    fn apply(&self, inputs: usize, input: impl Fn(usize) -> bool) -> bool {
        let ones = || (0..inputs).filter(|&pin| input(pin)).count();
        match self {
            Self::Buffer | Self::And => ones() == inputs,
            Self::Not | Self::Nand => ones() != inputs,
            Self::Or => ones() > 0,
            Self::Nor => ones() == 0,
            Self::Xor => ones() % 2 == 1,
            Self::Xnor => ones() % 2 == 0,
            Self::Majority => 2 * ones() > inputs,
            Self::Cover(cover) => {
                let holds = |cube| Cover::literals(cube).all(|(pin, value)| input(pin) == value);
                cover.cubes().any(holds) == cover.is_on_set()
            }
        }
    }

    /// Three-valued evaluation: the output, if the inputs that are known decide it. For a wide
    /// cover it may miss that they do.
    pub(crate) fn partial(&self, inputs: &[Option<bool>]) -> Option<bool> {
        let unknown = inputs.iter().positions(Option::is_none).collect_vec();
        let filled = |value| self.apply(inputs.len(), |pin| inputs[pin].unwrap_or(value));
        let guess = filled(false);
        let is_decided = match self {
            Self::Xor | Self::Xnor => unknown.is_empty(),
            // The other named gates are monotone, so the two extremes bound them.
            _ if guess != filled(true) => false,
            Self::Cover(_) if unknown.len() <= TABLE_INPUTS => (0..1 << unknown.len()).all(|row| {
                let bit = |pin| row >> unknown.partition_point(|&other| other < pin) & 1 == 1;
                self.apply(inputs.len(), |pin| inputs[pin].unwrap_or_else(|| bit(pin))) == guess
            }),
            Self::Cover(cover) => {
                let holds = |cube| Cover::literals(cube).all(|(pin, v)| inputs[pin] == Some(v));
                let fails = |cube| Cover::literals(cube).any(|(pin, v)| inputs[pin] == Some(!v));
                cover.cubes().any(holds) || cover.cubes().all(fails)
            }
            _ => true,
        };
        is_decided.then_some(guess)
    }

    /// The output for each row, whose lowest bit is the first input.
    pub(crate) fn table(&self, inputs: usize) -> impl Iterator<Item = bool> {
        (0..1_usize << inputs).map(move |row| self.apply(inputs, |pin| row >> pin & 1 == 1))
    }

    /// The gate with this truth table, which has at least two rows.
    pub(crate) fn from_table(table: &[bool]) -> Self {
        let inputs = table.len().ilog2() as usize;
        // List the rows of the rarer value.
        let on = 2 * table.iter().filter(|&&value| value).count() <= table.len();
        let minterm = |row: usize| (0..inputs).map(|pin| row >> pin & 1).join("");
        Cover::of(inputs, table.iter().positions(|&value| value == on).map(minterm), on).into()
    }

    /// The same function, in prime cubes if it is a short list of minterms.
    ///
    /// A minterm reads every input, so in a simulator one unknown input would make the output
    /// unknown even where the others decide it.
    pub(crate) fn with_prime_cubes(&self) -> Self {
        if let Self::Cover(cover) = self
            && cover.inputs() <= TABLE_INPUTS
            && cover.cubes().all(|cube| !cube.contains('-'))
            && let Function::Gate(prime, support) =
                Function::of(&self.table(cover.inputs()).collect_vec())
            && support.len() == cover.inputs()
        {
            return prime;
        }
        self.clone()
    }

    /// The gate as a cover. That of a parity or majority gate grows exponentially.
    pub(crate) fn cover(&self, inputs: usize) -> Cover {
        let all = |digit: &str, on| Cover::of(inputs, [digit.repeat(inputs)], on);
        let cube = |ones: Vec<usize>, other| -> String {
            (0..inputs).map(|pin| if ones.contains(&pin) { '1' } else { other }).collect()
        };
        match self {
            Self::Buffer | Self::And => all("1", true),
            Self::Not | Self::Nor => all("0", true),
            Self::Nand => all("1", false),
            Self::Or => all("0", false),
            Self::Xor | Self::Xnor => {
                let odd = (0..inputs).powerset().filter(|ones| ones.len() % 2 == 1);
                Cover::of(inputs, odd.map(|ones| cube(ones, '0')), *self == Self::Xor)
            }
            Self::Majority => {
                let most = (0..inputs).combinations(inputs / 2 + 1);
                Cover::of(inputs, most.map(|ones| cube(ones, '-')), true)
            }
            Self::Cover(cover) => cover.clone(),
        }
    }
}

/// The named gate that computes the cover, where one is recognised.
impl From<Cover> for Gate {
    fn from(cover: Cover) -> Self {
        use Gate::*;
        let inputs = cover.inputs();
        let is_small = inputs <= TABLE_INPUTS && cover.cubes().len() <= 1 << inputs;
        let general = Cover(cover);
        let same = |gate: &Gate| match gate {
            _ if gate.check(inputs).is_err() => false,
            _ if is_small => gate.table(inputs).eq(general.table(inputs)),
            And | Nand | Or | Nor => gate.cover(inputs) == general.cover(inputs),
            _ => false,
        };
        let named = [Buffer, Not, And, Nand, Or, Nor, Xor, Xnor, Majority].into_iter().find(same);
        named.unwrap_or(general)
    }
}
