//! `--from`: proofs to start from.

use std::collections::HashMap;
use std::path::PathBuf;

use acgym_env::dataset::Row;
use acgym_env::solutions::{self, Fault};
use acgym_jobs::job::Earlier;

use crate::count::counted;
use crate::failure::{CommandResult, Failure};
use crate::input::warn;
use crate::verify::{name_of, refuse_faults};

#[derive(clap::Args)]
pub struct Sources {
    /// Start from the shortest proof of each presentation in these JSONL results or submissions, and search only for the rest
    #[arg(long = "from", value_name = "FILE")]
    files: Vec<String>,
}

impl Sources {
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.files.iter().map(|file| if file == "-" { "/dev/stdin" } else { file }.into())
    }

    pub fn reads_standard_input(&self) -> bool {
        self.files.iter().any(|file| file == "-")
    }

    /// Replays every proof for one of the `rows`, and fails unless all hold.
    pub fn read(&self, rows: &[Row]) -> CommandResult<Earlier> {
        let mut proofs = HashMap::<_, Vec<_>>::new();
        for file in &self.files {
            let mut report = solutions::check_and_keep(rows, file).map_err(Failure::bad_input)?;
            let strays: Vec<Fault> = report.faults.extract_if(.., |it| it.is_of_no_row()).collect();
            refuse_faults(file, &report)?;
            if let Some(first) = strays.first() {
                let count = counted(strays.len(), "proof is", "proofs are");
                warn(format_args!("{}: {count} left out; see {first}", name_of(file)));
            }
            for (position, kept) in report.shortest {
                proofs.entry(&rows[position].presentation).or_default().extend(kept);
            }
        }
        let of = |row: &Row| Some((row.id.clone(), proofs.get(&row.presentation)?.clone()));
        Ok(Earlier { files: self.files.clone(), proofs: rows.iter().filter_map(of).collect() })
    }
}
