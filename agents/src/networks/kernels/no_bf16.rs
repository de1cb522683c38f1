//! In place of `bf16.rs`, on processors that have no such instructions.

use super::Matrix;
use super::gemm::Product;

/// There is no value of this type.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Bf16 {}

impl Bf16 {
    pub fn try_new() -> Option<Self> {
        None
    }

    pub fn pack(self, _: &[f32], _: usize, _: &mut [f32]) {
        match self {}
    }

    pub fn times_packed(self, _: Product<'_>, _: &[f32], _: &mut [f32]) {
        match self {}
    }

    pub fn add_outer(self, _: &Matrix, _: &Matrix, _: &mut [f32]) {
        match self {}
    }
}
