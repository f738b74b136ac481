//! The command line.

use std::path::PathBuf;

use clap::{Parser, ValueEnum};
use markov_core::files::Format;
use markov_core::{ChainKind, Monitor, Options, TransientMethod, UnboundedMethod};
use nanorel_examples::{Accuracy, Common, Outcome};

const QUERIES: &str = "\
Queries (L is a label, a state's name or number, or a condition such as 'down | x>=2 & !ok',
whose variables come from the model or a .sta file):
  reach L                  probability of ever reaching L
  miss L                   probability of never reaching L
  until K L                probability of reaching L through K
  reach_bounded L T        probability of reaching L by time T
  miss_bounded L T         probability of not reaching L by time T
  at L T                   probability of being in L at time T
  steady L                 long-run share of time in L
  time_to L                mean time to reach L
  reward_to R L            mean total of the rewards R until L
  reward_cumulative R T    mean total of the rewards R up to time T
  reward_at R T            mean of the state rewards R at time T
  reward_steady R          long-run mean of the rewards R
  law T                    probability of each state at time T
  steady_law               long-run share of time in each state
  simulate L T             reach_bounded by simulation
  classes                  the communicating classes

With --plots DIR, the N-th query is drawn against time in DIR/queryN.svg, if it is a number at a time T.";

/// Questions about any DTMC or CTMC
#[derive(Debug, Parser)]
#[command(name = "chain", after_help = QUERIES, allow_negative_numbers = true)]
pub struct Flags {
    /// A model in the PRISM language, a matrix or a list of transitions as CSV, a PRISM or Storm
    /// .tra file, a .pexp, DRN or Matrix Market file; labels and rewards are found beside it
    /// [default: a built-in disk array]
    pub file: Option<PathBuf>,
    /// Queries, one after another
    pub query: Vec<String>,
    /// Values for the open constants of a model and its properties, as in N=16,MAX=2
    #[arg(long = "const", value_name = "NAME=VALUE", requires = "file")]
    pub constants: Vec<String>,
    /// A file of properties; all are checked, unless --property picks some
    #[arg(long, value_name = "FILE", requires = "file")]
    pub props: Option<PathBuf>,
    /// A property such as 'P=? [F x=1]', or the name or number of one in --props (repeatable)
    #[arg(long, value_name = "PROPERTY", requires = "file", allow_hyphen_values = true)]
    pub property: Vec<String>,
    /// The kind of chain, if the file does not say
    #[arg(long = "type", value_name = "TYPE", ignore_case = true)]
    kind: Option<Kind>,
    /// Start in these states, with equal probability [default: those labelled init, or the first]
    #[arg(long, value_name = "L")]
    pub start: Option<String>,
    /// Compute in exact rationals (needs --features mpa)
    #[arg(long)]
    pub exact: bool,
    /// Use this method wherever it applies [default: chosen automatically]
    #[arg(long)]
    method: Option<Method>,
    #[command(flatten)]
    accuracy: Accuracy,
    /// How far from 1 a row of probabilities may sum [default: 1e-9]
    #[arg(long, value_name = "E")]
    row_tolerance: Option<f64>,
    /// Paths for `simulate`
    #[arg(long, value_name = "N", default_value_t = 100_000)]
    pub samples: u64,
    /// Write the chain to this .drn, .tra, .mtx or .dot file
    #[arg(long, value_name = "OUT")]
    pub write: Option<PathBuf>,
    /// Write a .tra file in Storm's dialect, not PRISM's
    #[arg(long, requires = "write")]
    storm: bool,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Kind {
    Dtmc,
    Ctmc,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Method {
    Elimination,
    Iteration,
    Stepping,
    Squaring,
}

impl Flags {
    pub fn kind(&self) -> Option<ChainKind> {
        self.kind.map(|kind| match kind {
            Kind::Dtmc => ChainKind::Dtmc,
            Kind::Ctmc => ChainKind::Ctmc,
        })
    }

    pub fn options(&self, monitor: Monitor) -> Options {
        let mut options = self.accuracy.apply(self.common.options());
        options.monitor = monitor;
        options.row_tolerance = self.row_tolerance.unwrap_or(options.row_tolerance);
        match self.method {
            Some(Method::Elimination) => options.unbounded_method = UnboundedMethod::Elimination,
            Some(Method::Iteration) => options.unbounded_method = UnboundedMethod::Iteration,
            Some(Method::Stepping) => options.transient_method = TransientMethod::Stepping,
            Some(Method::Squaring) => options.transient_method = TransientMethod::Squaring,
            None => {}
        }
        options
    }

    /// The format that an extension stands for, or `None` for a drawing.
    pub fn format(&self, extension: &str) -> Outcome<Option<Format>> {
        Ok(match extension.to_ascii_lowercase().as_str() {
            "drn" => Some(Format::Drn),
            "tra" if self.storm => Some(Format::Storm),
            "tra" => Some(Format::Prism),
            "mtx" => Some(Format::MatrixMarket),
            "dot" => None,
            _ => return Err("--write needs a name that ends in .drn, .tra, .mtx or .dot".into()),
        })
    }
}
