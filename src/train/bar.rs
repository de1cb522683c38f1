//! A run's progress: a bar on a terminal, and a line now and then in a log.

use std::time::{Duration, Instant};

use acgym_agents::experiments::run::Progress;
use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

/// A log gets its first line after this long, and then waits twice as long each time.
const FIRST_LINE: Duration = Duration::from_secs(1);
const LONGEST_SILENCE: Duration = Duration::from_secs(30);

pub struct Bar {
    bar: ProgressBar,
    start: Instant,
    first_step: u64,
    /// What the budget leaves from `start` on.
    seconds_allowed: f64,
    next_line: Duration,
}

impl Bar {
    pub fn new(first_step: u64, seconds_allowed: f64) -> Self {
        let style =
            ProgressStyle::with_template("{spinner} {wide_bar} {msg}").expect("a valid template");
        let bar = ProgressBar::new(1).with_style(style).with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(100));
        Self { bar, start: Instant::now(), first_step, seconds_allowed, next_line: FIRST_LINE }
    }

    pub fn show(&mut self, Progress { steps, total_steps, solved, benchmark_rows, .. }: Progress) {
        let elapsed = self.start.elapsed();
        let (done, seconds) = (steps.saturating_sub(self.first_step) as f64, elapsed.as_secs_f64());
        if done == 0.0 {
            return;
        }
        let rate = done / seconds;
        let left =
            (total_steps.saturating_sub(steps) as f64 / rate).min(self.seconds_allowed - seconds);
        let score = if benchmark_rows > 0 {
            format!("solved {solved}/{benchmark_rows}, ")
        } else {
            String::new()
        };
        let status = format!(
            "step {}, {} steps/s, {score}{} left",
            HumanCount(steps),
            HumanCount(rate as u64),
            HumanDuration(Duration::from_secs(left as u64)),
        );
        if !self.bar.is_hidden() {
            self.bar.set_length(total_steps);
            self.bar.set_position(steps);
            self.bar.set_message(status);
        } else if elapsed >= self.next_line {
            super::tell(&status);
            self.next_line = elapsed + elapsed.min(LONGEST_SILENCE);
        }
    }
}
