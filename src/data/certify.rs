//! `acgym data certify`.

use std::collections::{HashMap, HashSet};
use std::io;

use acgym_env::dataset::{self, Row};
use acgym_env::id;
use acgym_jobs::job::certify;
use acgym_search::enumerate::Descent;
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
        let rows = self.chosen(&rows)?;
        let write = Progress::new(rows.len()).writing_to(io::stdout());
        let tally = certify(&rows, &origins, self.nodes, rayon::current_num_threads(), write)?;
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
