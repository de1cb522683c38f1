//! `acgym model`.

use std::path::PathBuf;

use acgym_agents::networks::model::Model;
use anyhow::anyhow;

use crate::failure::{CommandResult, Failure};
use crate::input::protect;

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
        protect(&out, &[&file])?;
        let model = Model::import(&file).map_err(Failure::bad_input)?;
        // Saving renames a new file into place, which would replace a device or a pipe.
        if out.exists() && !out.is_file() {
            return Err(Failure::bad_input(anyhow!("{} is not a regular file", out.display())));
        }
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
