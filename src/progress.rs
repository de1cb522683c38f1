//! Progress of long searches, on standard error.

use std::io::{self, IsTerminal, Write};
use std::time::Duration;

use acgym_jobs::run::Tally;
use anyhow::Context;
use indicatif::{ProgressBar, ProgressStyle};

/// How often a log file gets a line.
const LOG_EVERY: Duration = Duration::from_secs(10);

/// A bar on a terminal, and a line now and then anywhere else. It clears itself when dropped.
pub struct Progress {
    bar: ProgressBar,
    logged: Duration,
}

impl Progress {
    pub fn new(total: usize) -> Self {
        let template = "{bar:30} {pos}/{len}, {msg} [{elapsed}]";
        let style = ProgressStyle::with_template(template).expect("the template is valid");
        Self { bar: ProgressBar::new(total as u64).with_style(style), logged: Duration::ZERO }
    }

    /// For work that comes in rounds of different sizes.
    pub fn resize(&self, total: usize) {
        self.bar.set_length(total as u64);
    }

    pub fn show(&mut self, done: usize, message: String) {
        let elapsed = self.bar.elapsed();
        if !io::stderr().is_terminal() && elapsed >= self.logged + LOG_EVERY {
            self.logged = elapsed;
            let total = self.bar.length().unwrap_or(0);
            eprintln!("{done}/{total}, {message} [{} s]", elapsed.as_secs());
        }
        self.bar.set_position(done as u64);
        self.bar.set_message(message);
    }

    /// Writes the results of a job to `out`, and shows how far it is.
    pub fn writing_to(
        mut self,
        mut out: impl Write,
    ) -> impl FnMut(&str, &Tally) -> anyhow::Result<()> {
        move |results, tally| {
            if !results.is_empty() {
                self.suspend(|| out.write_all(results.as_bytes()).and_then(|()| out.flush()))
                    .context("cannot write the results")?;
            }
            let lasting = tally.lasting.as_ref().map(|line| format!("; {line}"));
            self.show(
                tally.rows,
                format!("{} solved{}", tally.solved, lasting.unwrap_or_default()),
            );
            Ok(())
        }
    }

    /// Runs `print` with the bar out of the way.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
