//! Sets of states, written as conditions on labels and on the variables of a `.sta` file.

use std::cmp::Ordering;

use super::Valuations;
use crate::chain::{Chain, Time};
use crate::error::Error;
use crate::number::Scalar;
use crate::solve::StateSet;

/// Bounds the recursion.
const MAX_NESTING: usize = 64;
/// Each comparison and the orders that pass it. Longer signs come before those that they start
/// with.
const COMPARISONS: [(&str, &[Ordering]); 7] = [
    ("==", &[Ordering::Equal]),
    ("!=", &[Ordering::Less, Ordering::Greater]),
    ("<=", &[Ordering::Less, Ordering::Equal]),
    (">=", &[Ordering::Greater, Ordering::Equal]),
    ("=", &[Ordering::Equal]),
    ("<", &[Ordering::Less]),
    (">", &[Ordering::Greater]),
];

impl<K: Time, T: Scalar> Chain<K, T> {
    /// The states that meet a condition such as `"down" | (jobs>=2 & !busy)`.
    ///
    /// Its terms are labels, which may be quoted; Boolean variables; and comparisons of variables
    /// and values by `=`, `!=`, `<`, `<=`, `>` or `>=`. They are joined by `!`, `&` and `|`, which
    /// bind in that order, and by parentheses.
    ///
    /// # Errors
    /// [`Error::InvalidCondition`], [`Error::UnknownName`], or [`Error::SizeMismatch`] for the
    /// valuations of another chain.
    ///
    /// # Example
    /// ```
    /// use markov_core::Ctmc;
    /// use markov_core::files::Valuations;
    /// use markov_core::text::Text;
    ///
    /// let queue = Ctmc::from_triplets(3, [(0, 1, 1.0), (1, 2, 1.0)])?;
    /// let text = Text::decode("m.sta", b"(jobs,busy)\n0:(0,false)\n1:(1,true)\n2:(2,true)\n")?;
    /// let states = queue.states_where("busy & jobs<2 | init", Some(&Valuations::parse(&text)?))?;
    /// assert!(states.iter().eq([0, 1]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn states_where(
        &self,
        condition: &str,
        valuations: Option<&Valuations>,
    ) -> Result<StateSet, Error> {
        let expected = self.states();
        if let Some(found) = valuations.map(Valuations::states).filter(|&found| found != expected) {
            return Err(Error::SizeMismatch { what: "the list of valuations", found, expected });
        }
        let label = |name: &str| self.select(name);
        let mut parser = Parser { condition, rest: condition, label: &label, valuations };
        let states = parser.disjunction(0)?;
        if parser.rest.trim().is_empty() { Ok(states) } else { Err(parser.expected("`&` or `|`")) }
    }
}

/// Evaluates a condition by recursive descent.
struct Parser<'a> {
    condition: &'a str,
    rest: &'a str,
    label: &'a dyn Fn(&str) -> Result<StateSet, Error>,
    valuations: Option<&'a Valuations>,
}

/// A value of a variable. Booleans and numbers do not compare with each other.
#[derive(Clone, Copy)]
enum Value {
    Boolean(bool),
    Number(f64),
}

impl Value {
    fn parse(text: &str) -> Option<Self> {
        match text.to_ascii_lowercase().parse() {
            Ok(boolean) => Some(Self::Boolean(boolean)),
            Err(_) => text
                .parse()
                .ok()
                .filter(|n: &f64| n.is_normal() || text.parse() == Ok(0))
                .map(Self::Number),
        }
    }

    fn compare(self, other: Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Boolean(a), Self::Boolean(b)) => Some(a.cmp(&b)),
            (Self::Number(a), Self::Number(b)) => a.partial_cmp(&b),
            _ => None,
        }
    }
}

impl<'a> Parser<'a> {
    fn disjunction(&mut self, depth: usize) -> Result<StateSet, Error> {
        let mut states = self.conjunction(depth)?;
        while self.take("||") || self.take("|") {
            states = &states | &self.conjunction(depth)?;
        }
        Ok(states)
    }

    fn conjunction(&mut self, depth: usize) -> Result<StateSet, Error> {
        let mut states = self.factor(depth)?;
        while self.take("&&") || self.take("&") {
            states = &states & &self.factor(depth)?;
        }
        Ok(states)
    }

    fn factor(&mut self, depth: usize) -> Result<StateSet, Error> {
        if depth > MAX_NESTING {
            Err(self.expected("fewer parentheses"))
        } else if self.take("!") {
            Ok(!&self.factor(depth + 1)?)
        } else if self.take("(") {
            let states = self.disjunction(depth + 1)?;
            if self.take(")") { Ok(states) } else { Err(self.expected("`)`")) }
        } else if self.take("\"") {
            let (name, rest) =
                self.rest.split_once('"').ok_or_else(|| self.expected("a closing quote"))?;
            self.rest = rest;
            (self.label)(name)
        } else {
            let left = self.word()?;
            match COMPARISONS.iter().find(|(sign, _)| self.take(sign)) {
                Some((_, passing)) => {
                    let right = self.word()?;
                    self.comparison(left, passing, right)
                }
                None => self.label_or_variable(left),
            }
        }
    }

    fn label_or_variable(&self, name: &str) -> Result<StateSet, Error> {
        let is_variable =
            self.valuations.is_some_and(|v| v.variables().iter().any(|known| known == name));
        match (self.label)(name) {
            Err(_) if is_variable => self.comparison(name, &[Ordering::Equal], "true"),
            outcome => outcome,
        }
    }

    fn comparison(&self, left: &str, passing: &[Ordering], right: &str) -> Result<StateSet, Error> {
        let valuations = self.valuations.ok_or_else(|| {
            self.fault(format!(
                "`{left}` is compared, but no `.sta` file gives the values of variables"
            ))
        })?;
        let (lefts, rights) = (operand(valuations, left)?, operand(valuations, right)?);
        let mut states = StateSet::empty(valuations.states());
        for (state, pair) in lefts.into_iter().zip(rights).enumerate() {
            let order = match pair {
                (Some(a), Some(b)) => a.compare(b),
                _ => None,
            };
            let mismatch = || {
                self.fault(format!("`{left}` and `{right}` are not both numbers or both Boolean"))
            };
            if passing.contains(&order.ok_or_else(mismatch)?) {
                states.insert(state);
            }
        }
        Ok(states)
    }

    /// Takes a sign off the front, if it is there.
    fn take(&mut self, sign: &str) -> bool {
        self.rest = self.rest.trim_start();
        let rest = self.rest.strip_prefix(sign);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn word(&mut self) -> Result<&'a str, Error> {
        self.rest = self.rest.trim_start();
        let end = self.rest.find(|c: char| c.is_whitespace() || "&|!()=<>\"".contains(c));
        let (word, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        if word.is_empty() {
            return Err(self.expected("a name or a value"));
        }
        self.rest = rest;
        Ok(word)
    }

    fn expected(&self, what: &str) -> Error {
        let read = &self.condition[..self.condition.len() - self.rest.len()];
        self.fault(format!("expected {what} at character {}", read.chars().count() + 1))
    }

    fn fault(&self, cause: String) -> Error {
        Error::InvalidCondition { condition: self.condition.into(), cause }
    }
}

/// The value in each state of a constant or a variable.
fn operand(valuations: &Valuations, word: &str) -> Result<Vec<Option<Value>>, Error> {
    match Value::parse(word) {
        Some(constant) => Ok(vec![Some(constant); valuations.states()]),
        None => Ok(valuations.column(word)?.map(Value::parse).collect()),
    }
}
