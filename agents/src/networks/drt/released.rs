//! Reads the weights that the paper's authors released, whose tensors have Flax's names.

use safetensors::SafeTensors;

use super::parameters::{Dense, LayerNorm};
use super::{Drt, Policy};
use crate::files::floats;
use crate::networks::weights::Parameter;

/// One of our tensors is cut from a released one of `columns` columns, from `first_column` on.
struct Source<'a> {
    target: &'a Parameter,
    name: String,
    first_column: usize,
    columns: usize,
}

#[derive(Default)]
struct Sources<'a>(Vec<Source<'a>>);

impl<'a> Sources<'a> {
    fn whole(&mut self, target: &'a Parameter, name: String) {
        let columns = target.shape()[target.shape().len() - 1];
        self.0.push(Source { target, name, first_column: 0, columns });
    }

    fn part(&mut self, layer: &'a Dense, name: &str, first_column: usize, columns: usize) {
        for (target, leaf) in [(&layer.weight, "kernel"), (&layer.bias, "bias")] {
            self.0.push(Source { target, name: format!("{name}/{leaf}"), first_column, columns });
        }
    }

    fn dense(&mut self, layer: &'a Dense, name: &str) {
        self.part(layer, name, 0, layer.bias.shape()[0]);
    }

    fn norm(&mut self, layer: &'a LayerNorm, name: &str) {
        self.whole(&layer.scale, format!("{name}/scale"));
        self.whole(&layer.bias, format!("{name}/bias"));
    }

    fn of(drt: &'a Drt) -> Self {
        let (parameters, width) = (&drt.architecture.parameters, drt.architecture.config.width());
        let mut sources = Self::default();
        sources.whole(&parameters.embedding, "shared_embed/embedding".into());
        for (index, layer) in parameters.value.iter().chain(&parameters.policy).enumerate() {
            sources.dense(layer, &format!("Dense_{index}"));
        }
        for (index, block) in parameters.blocks.iter().enumerate() {
            let name = |layer: &str, number: usize| {
                format!("RelativeDualRingBlock_{index}/{layer}_{number}")
            };
            for ring in 0..2 {
                let (layer, within) = (&block.within[ring], name("RelativeSelfAttention", ring));
                sources.norm(&layer.norm, &name("LayerNorm", ring));
                sources.part(&layer.query, &format!("{within}/Dense_0"), 0, 3 * width);
                sources.part(&layer.key_value, &format!("{within}/Dense_0"), width, 3 * width);
                sources.dense(&layer.output, &format!("{within}/Dense_1"));
                if let Some(relative) = &layer.relative {
                    sources.whole(relative, format!("{within}/rel_emb"));
                }

                let (layer, across) = (&block.across[ring], name("RelativeCrossAttention", ring));
                sources.norm(&layer.norm, &name("LayerNorm", 2 + ring));
                for (number, dense) in
                    [&layer.query, &layer.key_value, &layer.output].into_iter().enumerate()
                {
                    sources.dense(dense, &format!("{across}/Dense_{number}"));
                }

                let layer = &block.feed_forward[ring];
                sources.norm(&layer.norm, &name("LayerNorm", 4 + ring));
                sources.dense(&layer.hidden, &name("Dense", 2 * ring));
                sources.dense(&layer.output, &name("Dense", 2 * ring + 1));
            }
        }
        sources
    }
}

/// The flat weights of `drt` from the tensors whose names begin with `prefix`, or why not.
pub(crate) fn convert_released(
    drt: &Drt,
    file: &SafeTensors<'_>,
    prefix: &str,
) -> Result<Vec<f32>, String> {
    let sources = Sources::of(drt).0;
    let mut weights = vec![0.0; drt.layout().size()];
    for Source { target, name, first_column, columns } in &sources {
        let (&wanted, outer) = target.shape().split_last().expect("no weight is a scalar");
        let released = floats(file, &format!("{prefix}{name}"), &[outer, &[*columns]].concat())?;
        let rows = weights[target.range()].chunks_exact_mut(wanted);
        for (row, released) in rows.zip(released.chunks_exact(*columns)) {
            row.copy_from_slice(&released[*first_column..][..wanted]);
        }
    }
    // Dropping a tensor, such as a third block's, would give another network without a word.
    let mut names = file.names().into_iter().filter_map(|name| name.strip_prefix(prefix));
    match names.find(|name| sources.iter().all(|source| source.name != *name)) {
        Some(name) => Err(format!("the paper's network has no tensor {name:?}")),
        None => Ok(weights),
    }
}
