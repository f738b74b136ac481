//! Redundancy schemes, and the paper's notation for them.

use std::fmt;
use std::str::FromStr;

use itertools::Itertools;

use crate::error::require;
use crate::{Error, Voter};

const MAX_WAYS: usize = 16;

/// The modules that stand for one tile, each with its structural redundancy, and their voter.
///
/// An `r`-way module, `rw`, has `r` wires for each term and output, and `r` transistors in series
/// for each literal. A voter takes all the wires of all modules, and is as redundant as the most
/// redundant of them.
///
/// | Notation | Meaning |
/// |---|---|
/// | `w`, `2w` | one module |
/// | `(w,w,w)TMR`, `(2w,2w,2w)6MR` | 0 when more than half of the wires are |
/// | `(2w,2w,2w)V0^3/6` | 0 when 3 of the 6 wires are |
/// | `(3w,2w)FTV0^2/5` | the same on unequal modules: FastTrack |
///
/// Parsing ignores case, spaces, and the `_`, `{` and `}` of TeX.
///
/// # Example
/// ```
/// use nasic_faults::Scheme;
///
/// assert_eq!("(3w, 2w) FTV_0^{2/5}".parse(), Scheme::voted(&[3, 2], 2));
/// let error = "(3w,2x)FTV0^2/5".parse::<Scheme>().unwrap_err().to_string();
/// assert_eq!(error, r#"character 6 of the scheme "(3w,2x)FTV0^2/5": expected `w`"#);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Scheme {
    modules: Vec<usize>,
    voter: Option<Voter>,
}

pub(crate) fn check_ways(ways: usize) -> Result<(), Error> {
    require((1..=MAX_WAYS).contains(&ways), "the redundancy", ways as f64, "from 1 to 16")
}

impl Scheme {
    /// No redundancy: `w`.
    pub fn none() -> Self {
        Self { modules: vec![1], voter: None }
    }

    /// One module with structural redundancy.
    ///
    /// # Errors
    /// [`Error::Core`] unless it is from 1 to 16.
    pub fn structural(ways: usize) -> Result<Self, Error> {
        check_ways(ways).map(|()| Self { modules: vec![ways], voter: None })
    }

    /// Modules of these redundancies, and a voter that gives 0 for so many zeros on their wires.
    ///
    /// # Errors
    /// As for [`structural`](Self::structural) and [`Voter::new`].
    pub fn voted(modules: &[usize], zeros: usize) -> Result<Self, Error> {
        modules.iter().try_for_each(|&ways| check_ways(ways))?;
        Ok(Self { modules: modules.into(), voter: Some(Voter::new(zeros, modules.iter().sum())?) })
    }

    /// The redundancy of each module.
    pub fn modules(&self) -> &[usize] {
        &self.modules
    }

    /// The voter.
    pub fn voter(&self) -> Option<Voter> {
        self.voter
    }

    /// The wires that it gives for each rail, which is its highest redundancy.
    pub fn width(&self) -> usize {
        self.modules.iter().copied().fold(1, usize::max)
    }

    /// Whether its modules are unequal.
    pub fn is_fast_track(&self) -> bool {
        !self.modules.iter().all_equal()
    }
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let module = |&ways: &usize| if ways == 1 { "w".into() } else { format!("{ways}w") };
        let modules = self.modules.iter().map(module).join(",");
        f.pad(&match self.voter.map(|voter| (voter.zeros(), voter.wires())) {
            None => modules,
            Some((zeros, wires)) if self.is_fast_track() => {
                format!("({modules})FTV0^{zeros}/{wires}")
            }
            Some((2, 3)) => format!("({modules})TMR"),
            Some((zeros, wires)) if zeros == wires / 2 + 1 => format!("({modules}){wires}MR"),
            Some((zeros, wires)) => format!("({modules})V0^{zeros}/{wires}"),
        })
    }
}

impl FromStr for Scheme {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut parser = Parser { text, characters: text.chars().collect(), next: 0 };
        let scheme =
            if parser.take("(") { parser.voted()? } else { Self::structural(parser.module()?)? };
        match parser.peek() {
            Some(_) => Err(parser.error("the end")),
            None => Ok(scheme),
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    characters: Vec<char>,
    next: usize,
}

impl Parser<'_> {
    fn voted(&mut self) -> Result<Scheme, Error> {
        let mut modules = vec![self.module()?];
        while self.take(",") {
            modules.push(self.module()?);
        }
        if !self.take(")") {
            return Err(self.error("`,` or `)`"));
        }
        let wires: usize = modules.iter().sum();
        let count = format!("{wires}, the number of wires");
        let zeros = match self.peek() {
            Some('t') if wires == 3 => self.expect("TMR").map(|()| 2)?,
            Some('f' | 'v') => {
                self.expect(if self.characters[self.next].eq_ignore_ascii_case(&'f') {
                    "FTV0^"
                } else {
                    "V0^"
                })?;
                let zeros = self.number("the number of zeros", |_| true)?;
                self.expect("/")?;
                self.number(&count, |number| number == wires)?;
                zeros
            }
            _ => {
                self.number(&format!("`{wires}MR`, `V0^k/{wires}` or `FTV0^k/{wires}`"), |n| {
                    n == wires
                })?;
                self.expect("MR")?;
                wires / 2 + 1
            }
        };
        Scheme::voted(&modules, zeros)
    }

    fn module(&mut self) -> Result<usize, Error> {
        if self.take("w") {
            return Ok(1);
        }
        let ways = self.number("a module from `w` to `16w`", |ways| check_ways(ways).is_ok())?;
        self.expect("w").map(|()| ways)
    }

    fn number(&mut self, expected: &str, is_valid: impl Fn(usize) -> bool) -> Result<usize, Error> {
        self.peek();
        let digits: String =
            self.characters[self.next..].iter().take_while(|c| c.is_ascii_digit()).collect();
        let number = digits.parse().ok().filter(|&number| is_valid(number));
        number.inspect(|_| self.next += digits.len()).ok_or_else(|| self.error(expected))
    }

    fn expect(&mut self, word: &str) -> Result<(), Error> {
        if self.take(word) { Ok(()) } else { Err(self.error(format!("`{word}`"))) }
    }

    /// Moves over as much of the word as there is.
    fn take(&mut self, word: &str) -> bool {
        word.chars().all(|letter| {
            let is_there = self.peek() == Some(letter.to_ascii_lowercase());
            self.next += usize::from(is_there);
            is_there
        })
    }

    fn peek(&mut self) -> Option<char> {
        let is_blank = |c: &&char| c.is_whitespace() || "_{}".contains(**c);
        self.next += self.characters[self.next..].iter().take_while(is_blank).count();
        self.characters.get(self.next).map(char::to_ascii_lowercase)
    }

    fn error(&self, expected: impl Into<String>) -> Error {
        Error::InvalidScheme {
            text: self.text.into(),
            column: self.next + 1,
            expected: expected.into(),
        }
    }
}
