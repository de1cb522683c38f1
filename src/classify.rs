//! `acgym classify`.

use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use acgym_env::Relator;
use acgym_env::dataset::{Rank, Row};
use acgym_jobs::formats::classes::{jsonl, text};
use acgym_search::{Limits, classify};

use crate::count;
use crate::failure::CommandResult;
use crate::input::Input;
use crate::memory::Memory;
use crate::output;
use crate::progress::Progress;

/// Group presentations under AC moves and automorphisms, with a witness for each
#[derive(clap::Args)]
#[command(after_help = "Example:\n  acgym classify ms1190 --out classes.jsonl")]
pub struct Classify {
    #[command(flatten)]
    input: Input,
    /// The budget of the largest search around each class; 0 uses automorphisms alone
    #[arg(long, value_name = "N", value_parser = count::parse, default_value = "50k")]
    nodes: u64,
    /// The most letters in a relator, up to 63 [default: 63]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=Relator::CAPACITY as i64))]
    max_length: Option<u8>,
    #[command(flatten)]
    memory: Memory,
    /// How to write results [default: as the name of --out says, or else text]
    #[arg(long)]
    format: Option<Format>,
    /// Write to a file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Discard what --out holds
    #[arg(long, requires = "out")]
    overwrite: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// Each class with its rows, for people
    Text,
    /// One JSON object a row, which `acgym verify` replays
    Jsonl,
}

impl Classify {
    pub fn run(self) -> CommandResult {
        let out = self.out.as_deref();
        output::check(out, &[self.input.path()?], output::unless(self.overwrite))?;
        let formats = [(Format::Text, output::TEXT), (Format::Jsonl, output::JSONL)];
        let format = output::format(out, self.format, &formats)?.unwrap_or(Format::Text);
        let rows: Vec<Row> = self.input.rows(Rank::Two)?;
        let presentations: Vec<_> = rows.iter().map(Row::pair).collect();
        let mut limits = Limits::nodes(self.nodes).with_memory(self.memory.share(1));
        limits.max_length = self.max_length.map(usize::from);

        let (start, progress) = (Instant::now(), Mutex::new(Progress::new(rows.len())));
        let classes = classify(&presentations, limits, |round| {
            let mut progress = progress.lock().unwrap_or_else(PoisonError::into_inner);
            progress.resize(round.classes);
            progress.show(round.searched, format!("{} nodes a class", round.nodes));
        })?;
        drop(progress);

        let write = if format == Format::Text { text } else { jsonl };
        output::write(out, |out| Ok(write(out, &rows, &classes)?))?;
        let (found, seconds) = (classes.representatives.len(), start.elapsed().as_secs_f64());
        eprintln!("rows: {}, classes: {found} [{seconds:.2} s]", rows.len());
        if classes.memory_limited {
            eprintln!("some searches were cut short by the limit that --memory sets");
        }
        Ok(())
    }
}
