//! A progress bar on a terminal's standard error.

use std::ops::ControlFlow;

use indicatif::ProgressStyle;
use markov_core::Monitor;

const STEPS: u64 = 1000;

/// Shows each stage of a computation while it runs. It draws nothing into a file or a pipe.
#[derive(Debug)]
pub struct ProgressBar(indicatif::ProgressBar);

impl Default for ProgressBar {
    fn default() -> Self {
        let style = ProgressStyle::with_template("{msg:>12} {wide_bar} {percent:>3}%");
        Self(
            indicatif::ProgressBar::new(STEPS)
                .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar())),
        )
    }
}

impl ProgressBar {
    /// A monitor that drives this bar.
    pub fn monitor(&self) -> Monitor {
        let bar = self.0.clone();
        Monitor::new(move |progress| {
            if progress.done == 0 {
                bar.reset();
                bar.set_message(progress.stage.to_string());
            }
            bar.set_position((progress.fraction() * STEPS as f64) as u64);
            // Result lines come between stages, and must not land on the bar.
            if progress.done == progress.total {
                bar.finish_and_clear();
            }
            ControlFlow::Continue(())
        })
    }
}

impl Drop for ProgressBar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
