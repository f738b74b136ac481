//! Why a model or a property was refused, or a computation stopped.

use std::fmt;
use std::sync::Arc;

use markov_core::text::ReadError;

/// Why a model or a property was refused, or a computation stopped.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Something is wrong at a place in a model or a property.
    #[error(transparent)]
    Fault(#[from] Box<Fault>),

    /// A file could not be read as text.
    #[error(transparent)]
    Read(#[from] ReadError),

    /// A budget ran out before all the states were found. There may be infinitely many.
    #[error("{file}: {states} states were found, with more to come{}: {cause}", ranges(.unbounded))]
    #[non_exhaustive]
    TooManyStates {
        /// The model.
        file: String,
        /// The states found.
        states: usize,
        /// The variables that were declared without a range.
        unbounded: Vec<String>,
        /// The budget.
        cause: markov_core::Error,
    },

    /// A solver stopped, an argument was refused, or the work was cancelled.
    #[error(transparent)]
    Core(#[from] markov_core::Error),
}

fn ranges(unbounded: &[String]) -> String {
    match unbounded {
        [] => String::new(),
        names => format!(", perhaps without end, as no range limits {}", names.join(", ")),
    }
}

impl Error {
    /// Whether the question may be sound, but needs more memory or work than was allowed or found.
    pub fn is_budget(&self) -> bool {
        match self {
            Self::Fault(_) => false,
            Self::Read(error) => error.is_budget(),
            Self::TooManyStates { .. } => true,
            Self::Core(error) => error.is_budget(),
        }
    }

    /// Whether the [`Monitor`](markov_core::Monitor) stopped the work.
    pub fn is_cancelled(&self) -> bool {
        matches!(self, Self::Core(error) if error.is_cancelled())
    }
}

/// What is wrong in a model or a property, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct Fault {
    /// The kind of fault.
    pub kind: FaultKind,
    /// The file's path, or the name given to the text.
    pub file: String,
    /// The line, counted from 1.
    pub line: usize,
    /// The character in that line, counted from 1.
    pub column: usize,
    /// What was found, and what was needed.
    pub message: String,
    /// The state in which it happened, if any, as in `(x=3, up=true)`.
    pub state: Option<String>,
}

/// The kind of a [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FaultKind {
    /// The text is not in the language.
    Syntax,
    /// An expression has the wrong type, or depends on the state where it may not.
    Type,
    /// A name is unknown, declared twice, defined by itself, or used where it may not be.
    Name,
    /// A constant that is needed has no value.
    UndefinedConstant,
    /// A variable leaves its range, or an argument is not in the domain of its function or
    /// operator.
    Range,
    /// A probability or a rate is negative, or probabilities do not sum to 1.
    Distribution,
    /// A number or an expression is too large.
    Overflow,
    /// A divisor is zero.
    DivisionByZero,
    /// A number is needed exactly, but is not known to be rational.
    NotRational,
    /// Two numbers are closer than their errors, so it is not known which is larger.
    Undecided,
    /// The model is a Markov decision process.
    Mdp,
    /// The text is valid for PRISM, but uses something that is not supported.
    Unsupported,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}, line {}, column {}", self.file, self.line, self.column)?;
        if let Some(state) = &self.state {
            write!(f, ", in the state {state}")?;
        }
        write!(f, ": {}", self.message)
    }
}

/// A fault is boxed, so that the results of the evaluator fit in registers.
pub(crate) type Result<T, E = Box<Fault>> = std::result::Result<T, E>;

/// Where something stands in a text.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub file: Arc<str>,
    pub line: usize,
    pub column: usize,
}

impl Place {
    #[cold]
    pub fn fault(&self, kind: FaultKind, message: impl Into<String>) -> Box<Fault> {
        let (file, line, column) = (self.file.to_string(), self.line, self.column);
        Box::new(Fault { kind, file, line, column, message: message.into(), state: None })
    }

    /// Says that a name is not among the `known` ones.
    pub fn unknown<'a>(
        &self,
        what: &str,
        name: &str,
        known: impl Iterator<Item = &'a str>,
    ) -> Box<Fault> {
        const MOST_LISTED: usize = 30;
        let known: Vec<&str> = known.collect();
        let others = match known.len() {
            0 => "nor any other".into(),
            1..=MOST_LISTED => format!("only {}", known.join(", ")),
            _ => format!("only {} and more", known[..MOST_LISTED].join(", ")),
        };
        self.fault(FaultKind::Name, format!("there is no {what} `{name}`, {others}"))
    }
}
