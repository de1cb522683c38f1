//! The `--threads` flag.

use crate::failure::CommandResult;

#[derive(clap::Args)]
pub struct Threads {
    /// Number of threads [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    /// Sizes the thread pools and runs `command` inside rayon's. Call it before any thread starts.
    pub fn run(self, command: impl FnOnce() -> CommandResult + Send) -> CommandResult {
        // Each of rayon's threads calls Candle on a chunk of its own, so Candle needs no more.
        let pools = [("RAYON_NUM_THREADS", self.threads), ("CANDLE_NUM_THREADS", Some(1))];
        for (pool, threads) in pools {
            if let Some(threads) = threads {
                #[allow(unsafe_code, reason = "Candle takes its thread count only from here")]
                // SAFETY: the process has a single thread so far, so nothing reads concurrently.
                unsafe {
                    std::env::set_var(pool, threads.to_string());
                }
            }
        }
        // From inside the pool, a parallel loop starts without waking a thread and then sleeping.
        rayon::scope(|_| command())
    }
}
