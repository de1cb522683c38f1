//! `acgym model`.

use std::path::PathBuf;

use acgym_agents::networks::model::Model;
use acgym_env::output::{is_compressed, is_stream};
use anyhow::anyhow;

use crate::failure::{CommandResult, Failure};
use crate::output;

const EXAMPLE: &str =
    "Example:\n  acgym model import drt_released.safetensors --out paper.safetensors";

/// Convert trained networks
#[derive(clap::Subcommand)]
#[command(after_help = EXAMPLE)]
pub enum ModelCommand {
    /// Convert the weights that the paper's authors released into an acgym model
    #[command(after_help = EXAMPLE)]
    Import {
        /// A safetensors file with the authors' tensor names
        file: PathBuf,
        /// The model to write
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
    },
}

impl ModelCommand {
    pub fn run(self) -> CommandResult {
        let Self::Import { file, out } = self;
        output::check(Some(&out), &[&file], None)?;
        output::format(Some(&out), None, &[((), &["safetensors"])])?;
        if is_compressed(&out) || is_stream(&out) {
            let name = out.display();
            let error =
                anyhow!("{name} is not a regular file, or ends in .gz: a model needs a plain one");
            return Err(Failure::bad_input(error));
        }
        let model = Model::import(&file).map_err(Failure::bad_input)?;
        let is_taken = out.metadata().is_ok_and(|there| there.len() > 0);
        if is_taken && !Model::load(&out).is_ok_and(|there| there == model) {
            return Err(Failure::bad_input(anyhow!(
                "{} exists: remove it, or choose another --out",
                out.display()
            )));
        }
        model.save(&out)?;
        eprintln!("wrote {} weights to {}", model.weights().len(), out.display());
        Ok(())
    }
}
