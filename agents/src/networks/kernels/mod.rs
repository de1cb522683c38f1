//! CPU kernels: each layer's forward and backward pass, written once for every vector width.
//!
//! All rows are padded with zeros to whole [`LINE`]s, so no kernel has a ragged edge.

pub(crate) mod attention;
#[cfg_attr(not(target_arch = "x86_64"), path = "no_bf16.rs")]
mod bf16;
pub(crate) mod gelu;
pub(crate) mod gemm;
mod lanes;
pub(crate) mod linear;
pub(crate) mod lookahead_head;
pub(crate) mod lookup;
mod matrix;
pub(crate) mod norm;
pub(crate) mod pair_head;
pub(crate) mod softmax;

use serde::{Deserialize, Serialize};

pub(crate) use self::bf16::Bf16;
pub(crate) use self::lanes::{InstructionSet, Isa, Lanes, with_isa};
pub(crate) use self::matrix::{LINE, Matrix, padded};

/// Which code evaluates a network. All compute the same function, up to rounding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kernels {
    /// The fastest tuned kernels that this processor has.
    #[default]
    Auto,
    /// Tuned kernels on AVX-512.
    Avx512,
    /// Tuned kernels on AVX2 and FMA.
    Avx2,
    /// Tuned kernels on four lanes, in code that any processor runs.
    Portable,
    /// The plain Candle model.
    Plain,
    /// As `Auto`, but where the processor has AVX-512 BF16, the factors of the linear layers are
    /// rounded to bf16. Weights, sums and all else stay f32.
    Bf16,
}

impl Kernels {
    /// The choices other than `Auto` and `Bf16` that run on this processor, fastest first.
    pub fn available() -> Vec<Self> {
        let tuned = [Self::Avx512, Self::Avx2, Self::Portable].into_iter();
        tuned
            .filter(|&kernels| InstructionSet::new(kernels).is_some())
            .chain([Self::Plain])
            .collect()
    }

    /// The name in a config file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Portable => "portable",
            Self::Plain => "plain",
            Self::Bf16 => "bf16",
        }
    }
}
