//! `acgym data certify`.

use std::collections::{HashMap, HashSet};
use std::io;

use acgym_env::dataset::{self, Row};
use acgym_env::{Presentation, ProofKind, id};
use acgym_jobs::{Format, Settings, batch};
use acgym_search::enumerate::Descent;
use acgym_search::{Limits, Method, Outcome, Prover, SearchConfig};
use anyhow::anyhow;

use crate::failure::{CommandResult, Failure};
use crate::input;
use crate::progress::Progress;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  acgym data certify ac19 --ids 3,17 | acgym verify ac19 -")]
pub struct Certify {
    /// A built-in set (ms1190, ms640, ac19, ac19x, ac19_paths, ac19_mirrored, ac19_near, ac1m), a generated set or other file, - for standard input, or one presentation
    dataset: String,
    /// The rows to certify [default: all]
    #[arg(long, value_name = "ID,ID", value_delimiter = ',')]
    ids: Vec<String>,
    /// The budget for each leg of the search: at least that with which the rows were enumerated
    #[arg(long, value_name = "N", default_value_t = Descent::NODES, value_parser = crate::count::parse)]
    nodes: u64,
}

impl Certify {
    pub fn run(self) -> CommandResult {
        let asked: HashSet<&str> = self.ids.iter().flat_map(|id| [id, id.trim()]).collect();
        let wanted = |id: &str| asked.is_empty() || asked.contains(id);
        let loaded = dataset::load_with_origins(&input::located(&self.dataset)?, wanted);
        let (rows, origins) = loaded.map_err(Failure::bad_input)?;
        let rows: Vec<Row> = self.chosen(&rows)?.into_iter().cloned().collect();

        let descent = Descent::new(Limits::nodes(self.nodes));
        let [of_row, of_source] = ["descent", "descent of the source"].map(|method| Settings {
            method: method.into(),
            options: format!("--nodes {}", self.nodes),
        });
        let solve = |id: &str, presentation: &Presentation| {
            let Some(origin) = origins.get(id) else { return descent.solve(presentation) };
            let source = descent.solve(&origin.source().pair())?;
            let Some(certificate) = source.certificate() else {
                return Ok(Outcome::stopped(
                    source.result.unwrap_err(),
                    presentation,
                    source.nodes,
                ));
            };
            Ok(Outcome::solved(
                &presentation.into(),
                origin.certify(&certificate)?.into(),
                source.nodes,
            ))
        };
        let prover = Prover::new(&SearchConfig::default());
        let tally = batch::run(
            &rows.iter().collect::<Vec<_>>(),
            |row| {
                let kind = row.kind.unwrap_or(ProofKind::Ordinary);
                Ok(prover.prove(&row.presentation, kind, |pair| solve(&row.id, pair))?)
            },
            |row, answer| {
                let settings = if origins.contains_key(&row.id) { &of_source } else { &of_row };
                Format::Jsonl.record(row, answer, settings)
            },
            Progress::new(rows.len()).writing_to(io::stdout()),
        )?;
        eprintln!("{tally}");
        Ok(())
    }

    /// The rows that `--ids` names, in its order and once each.
    fn chosen<'a>(&self, rows: &'a [Row]) -> CommandResult<Vec<&'a Row>> {
        if self.ids.is_empty() {
            return Ok(rows.iter().collect());
        }
        let by_id: HashMap<&str, &Row> = rows.iter().map(|row| (&*row.id, row)).collect();
        let find = |id: &String| {
            by_id.get(id.as_str()).or_else(|| by_id.get(id.trim())).copied().ok_or_else(|| {
                let [name, id] = [&self.dataset, id].map(|text| id::to_text(text));
                Failure::bad_input(anyhow!("{name} has no row with the id {id}"))
            })
        };
        let mut chosen = self.ids.iter().map(find).collect::<CommandResult<Vec<&Row>>>()?;
        let mut seen = HashSet::new();
        chosen.retain(|row| seen.insert(&row.id));
        Ok(chosen)
    }
}
