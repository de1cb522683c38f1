//! `acgym data enumerate`.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};

use acgym_env::State;
use acgym_env::dataset::{Row, write};
use acgym_jobs::Shard;
use acgym_jobs::shards::enumerated::{closing, opening};
use acgym_search::Limits;
use acgym_search::enumerate::{Census, Descent, Verdict, short_presentations};
use flate2::CrcWriter;
use rayon::prelude::*;

use crate::count;
use crate::failure::{CommandResult, Failure};
use crate::progress::Progress;

/// Rows judged between two writes: enough to keep many threads busy.
const BATCH: usize = 4096;

/// A table of this many cosets takes 2 GB, on each thread.
const MAX_COSETS: u64 = 100_000_000;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  acgym data enumerate --max-length 15 --keep solved
  acgym data enumerate --max-length 15 --verdicts")]
pub struct Enumerate {
    /// The most letters in both relators together, up to 25
    #[arg(long, value_name = "N")]
    max_length: usize,
    /// Which rows to print. A row's id is its position among all of them
    #[arg(long, value_enum, default_value_t = Keep::All)]
    keep: Keep,
    /// Add a column that says which of those kinds each row is
    #[arg(long)]
    verdicts: bool,
    /// The budget for each leg of the search
    #[arg(long, value_name = "N", default_value_t = Descent::NODES, value_parser = count::parse)]
    nodes: u64,
    /// The most cosets in one enumeration, up to 100M
    #[arg(long, value_name = "N", default_value_t = Census::COSETS, value_parser = cosets)]
    cosets: usize,
    /// Take only every Nth row, from row I on, for merge to join; I is from 0 to N-1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Keep {
    /// Every short presentation
    All,
    /// Those proved AC-trivial, by a certificate that is replayed
    Solved,
    /// Those of the trivial group for which no certificate is found
    TrivialUnsolved,
    /// Those of a group that is proved not to be trivial
    NonTrivial,
    /// Those on which coset enumeration does not end
    Unknown,
}

impl Keep {
    fn only(self) -> Option<Verdict> {
        match self {
            Self::All => None,
            Self::Solved => Some(Verdict::Solved),
            Self::TrivialUnsolved => Some(Verdict::TrivialUnsolved),
            Self::NonTrivial => Some(Verdict::NonTrivial),
            Self::Unknown => Some(Verdict::Unknown),
        }
    }
}

fn cosets(text: &str) -> Result<usize, &'static str> {
    let cosets = count::parse(text)?;
    if cosets <= MAX_COSETS { Ok(cosets as usize) } else { Err("the limit is 100M") }
}

impl Enumerate {
    pub fn run(self) -> CommandResult {
        let mut rows =
            self.states()?.map(|(id, state)| Row::new(id.to_string(), state.to_presentation()));
        let mut out = BufWriter::new(CrcWriter::new(io::stdout()));
        if let Some(shard) = self.shard {
            writeln!(out, "{}", opening(shard, &self.job()))?;
        }
        writeln!(out, "{}{}", write::CSV_HEADER, if self.verdicts { ",verdict" } else { "" })?;
        if self.is_judged() {
            self.judge(rows, &mut out)?;
        } else {
            rows.try_for_each(|row| write::csv(&mut out, &row))?;
        }
        if self.shard.is_some() {
            out.flush()?;
            let crc32 = out.get_ref().crc().sum();
            writeln!(out, "{}", closing(crc32))?;
        }
        Ok(out.flush()?)
    }

    /// This job's short presentations, each with its position among all of them.
    fn states(&self) -> CommandResult<impl Iterator<Item = (usize, State)>> {
        let all = short_presentations(self.max_length).map_err(Failure::bad_input)?;
        Ok(self.shard.unwrap_or(Shard::WHOLE).select(all.enumerate()))
    }

    fn is_judged(&self) -> bool {
        self.verdicts || self.keep.only().is_some()
    }

    /// The command, with the flags that decide what it prints.
    fn job(&self) -> String {
        let Self { max_length, nodes, cosets, .. } = self;
        let flags = [
            Some(format!("data enumerate --max-length {max_length}")),
            self.keep.only().map(|verdict| format!("--keep {verdict}")),
            self.verdicts.then(|| "--verdicts".to_owned()),
            self.is_judged().then(|| format!("--nodes {nodes} --cosets {cosets}")),
        ];
        flags.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }

    fn judge(&self, mut rows: impl Iterator<Item = Row>, out: &mut impl Write) -> CommandResult {
        let census = Census::new(Descent::new(Limits::nodes(self.nodes))).with_cosets(self.cosets);
        let mut progress = Progress::new(self.states()?.count());
        let mut counts = HashMap::new();
        loop {
            let batch: Vec<Row> = rows.by_ref().take(BATCH).collect();
            if batch.is_empty() {
                break;
            }
            // A few rows take a thousand times as long as the rest, so threads take one at a time.
            let verdicts = batch.par_iter().with_max_len(1).map(|row| census.verdict(&row.pair()));
            let verdicts: Vec<Verdict> = verdicts.collect::<Result<_, _>>()?;
            progress.suspend(|| {
                for (row, verdict) in batch.iter().zip(verdicts) {
                    *counts.entry(verdict).or_default() += 1;
                    self.print(row, verdict, out)?;
                }
                out.flush()
            })?;
            progress.show(counts.values().sum(), tally(&counts));
        }
        drop(progress);
        eprintln!("{} short presentations: {}", counts.values().sum::<usize>(), tally(&counts));
        Ok(())
    }

    fn print(&self, row: &Row, verdict: Verdict, out: &mut impl Write) -> io::Result<()> {
        let [r1, r2] = row.pair().relators;
        match self.keep.only() {
            Some(kept) if kept != verdict => Ok(()),
            _ if self.verdicts => writeln!(out, "{},{r1},{r2},{verdict}", row.id),
            _ => write::csv(out, row),
        }
    }
}

fn tally(counts: &HashMap<Verdict, usize>) -> String {
    [Verdict::Solved, Verdict::TrivialUnsolved, Verdict::NonTrivial, Verdict::Unknown]
        .map(|verdict| format!("{} {verdict}", counts.get(&verdict).unwrap_or(&0)))
        .join(", ")
}
