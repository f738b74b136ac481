//! Progress reports and cancellation.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use crate::error::Error;

/// The most reports that one stage makes after its first.
const REPORTS_PER_STAGE: u64 = 500;

/// What a computation is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Finding the structure and the cost of the work.
    Analysis,
    /// Eliminating states.
    Elimination,
    /// One pass over stored factors. A question may take several.
    Substitution,
    /// Iterating towards an error bound.
    Iteration,
    /// Following a chain through time.
    Transient,
    /// Drawing random samples.
    Sampling,
    /// Solving a model at a series of parameter values.
    Search,
    /// Finding the states of a model. The total is the states found so far, so it grows.
    Exploration,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Analysis => "analysis",
            Self::Elimination => "elimination",
            Self::Substitution => "substitution",
            Self::Iteration => "iteration",
            Self::Transient => "transient",
            Self::Sampling => "sampling",
            Self::Search => "search",
            Self::Exploration => "exploration",
        })
    }
}

/// How far one stage has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The stage.
    pub stage: Stage,
    /// Work finished, in units roughly proportional to time.
    pub done: u64,
    /// All the work of this stage.
    pub total: u64,
}

impl Progress {
    /// The share finished, from 0 to 1.
    pub fn fraction(&self) -> f64 {
        if self.total == 0 { 1.0 } else { self.done as f64 / self.total as f64 }
    }
}

/// A callback that follows a long computation and can cancel it.
///
/// Each stage reports when it starts, when it ends and a few hundred times at most in between; work
/// that cannot tell how far it has come may repeat a report. A stage's reports come one at a time
/// and in order, from any thread of the pool. Once the callback returns [`ControlFlow::Break`], the
/// computation soon ends with [`Error::Cancelled`].
///
/// # Example
/// ```
/// use std::ops::ControlFlow;
/// use std::time::{Duration, Instant};
/// use markov_core::{Options, Monitor};
///
/// let deadline = Instant::now() + Duration::from_secs(60);
/// let mut options = Options::default();
/// options.monitor = Monitor::new(move |progress| {
///     eprintln!("{}: {:.0}%", progress.stage, 100.0 * progress.fraction());
///     if Instant::now() < deadline { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
/// });
/// ```
#[derive(Clone, Default)]
pub struct Monitor(Option<Arc<Callback>>);

type Callback = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

impl Monitor {
    /// Wraps a callback. The default monitor has none, and never cancels.
    pub fn new(callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(callback)))
    }

    /// Makes the first report of a stage of `total` units of work. For the author of a solver.
    ///
    /// # Errors
    /// [`Error::Cancelled`].
    pub fn start(&self, stage: Stage, total: u64) -> Result<Tracker<'_>, Error> {
        let tracker = Tracker {
            monitor: self,
            stage,
            total,
            step: total.div_ceil(REPORTS_PER_STAGE).max(1),
            done: AtomicU64::new(0),
            cancelled: AtomicBool::new(false),
            turn: Mutex::new(()),
        };
        tracker.report();
        tracker.status().map(|()| tracker)
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Monitor(callback)" } else { "Monitor(none)" })
    }
}

/// Counts the work of one stage across threads, and reports it to a [`Monitor`].
#[derive(Debug)]
pub struct Tracker<'a> {
    monitor: &'a Monitor,
    stage: Stage,
    total: u64,
    step: u64,
    done: AtomicU64,
    cancelled: AtomicBool,
    turn: Mutex<()>,
}

impl Tracker<'_> {
    /// Records finished work.
    ///
    /// # Errors
    /// [`Error::Cancelled`], from the monitor's request on.
    pub fn advance(&self, work: u64) -> Result<(), Error> {
        if self.monitor.0.is_some() && work > 0 {
            let before = self.done.fetch_add(work, Relaxed);
            let after = before + work;
            if after / self.step > before / self.step || after == self.total {
                self.report();
            }
        }
        self.status()
    }

    /// Gives the monitor a chance to cancel work that cannot tell how far it has come.
    ///
    /// # Errors
    /// [`Error::Cancelled`].
    pub fn poll(&self) -> Result<(), Error> {
        self.report();
        self.status()
    }

    /// Reports on work whose total is learnt as it goes.
    ///
    /// # Errors
    /// [`Error::Cancelled`].
    pub fn revise(&mut self, done: u64, total: u64) -> Result<(), Error> {
        (*self.done.get_mut(), self.total) = (done, total);
        self.poll()
    }

    /// Sets `work` aside for one job that reports in instalments.
    pub(crate) fn share(&self, work: u64) -> Share<'_> {
        Share { tracker: self, remaining: AtomicU64::new(work) }
    }

    fn report(&self) {
        let Some(callback) = &self.monitor.0 else { return };
        let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        let progress =
            Progress { stage: self.stage, done: self.done.load(Relaxed), total: self.total };
        if self.status().is_ok() && callback(progress).is_break() {
            self.cancelled.store(true, Relaxed);
        }
    }

    fn status(&self) -> Result<(), Error> {
        if self.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }
}

/// One job's part of a stage. Its instalments may be rough: the whole always adds up.
pub(crate) struct Share<'a> {
    tracker: &'a Tracker<'a>,
    remaining: AtomicU64,
}

impl Share<'_> {
    pub(crate) fn advance(&self, work: u64) -> Result<(), Error> {
        let take = |remaining: u64| Some(remaining.saturating_sub(work));
        let (Ok(before) | Err(before)) = self.remaining.fetch_update(Relaxed, Relaxed, take);
        self.tracker.advance(work.min(before))
    }

    pub(crate) fn finish(self) -> Result<(), Error> {
        self.tracker.advance(self.remaining.into_inner())
    }
}
