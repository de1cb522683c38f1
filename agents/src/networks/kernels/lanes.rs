//! A vector of floats with ordinary operators, and the choice of instructions at run time.
//!
//! A kernel wraps its body in `simd.compile(#[inline(always)] || …)`, which compiles it for that
//! instruction set. Whatever the body calls must be inlined too, or it falls back to scalar calls.

use std::ops::{Add, Div, Mul, Sub};

use pulp::Simd;

use super::Kernels;

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug)]
pub(crate) enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    Portable(pulp::Scalar128b),
}

impl InstructionSet {
    /// `None` if the processor lacks it, and for the plain model.
    pub fn new(kernels: Kernels) -> Option<Self> {
        match kernels {
            Kernels::Auto | Kernels::Bf16 => Self::new(Kernels::available()[0]),
            #[cfg(target_arch = "x86_64")]
            Kernels::Avx512 => pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            Kernels::Avx2 => pulp::x86::V3::try_new().map(Self::Avx2),
            Kernels::Portable => Some(Self::Portable(pulp::Scalar128b)),
            _ => None,
        }
    }
}

/// Evaluates `$body` with `$simd` bound to the [`Isa`] that an [`InstructionSet`] holds.
macro_rules! with_isa {
    ($set:expr, |$simd:ident| $body:expr) => {
        match $set {
            #[cfg(target_arch = "x86_64")]
            $crate::networks::kernels::InstructionSet::Avx512($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::networks::kernels::InstructionSet::Avx2($simd) => $body,
            $crate::networks::kernels::InstructionSet::Portable($simd) => $body,
        }
    };
}
pub(crate) use with_isa;

/// What the kernels need of an instruction set beyond [`Simd`].
pub(crate) trait Isa: Simd {
    /// Whether a fused multiply-add is one instruction, rather than a library call.
    const FUSED: bool;

    /// Repeats four floats across a vector.
    fn repeat_quad(self, quad: [f32; 4]) -> Self::f32s;

    /// Runs `body`, compiled for this instruction set.
    ///
    /// The `FnOnce` bound matters: a closure given straight to [`Simd::vectorize`] may be called
    /// through a shim that is not inlined, and then each instruction becomes a function call.
    #[inline(always)]
    fn compile<R>(self, body: impl FnOnce() -> R) -> R {
        self.vectorize(body)
    }
}

#[cfg(target_arch = "x86_64")]
impl Isa for pulp::x86::V4 {
    const FUSED: bool = true;

    #[inline(always)]
    fn repeat_quad(self, quad: [f32; 4]) -> Self::f32s {
        pulp::cast(self.avx512f._mm512_broadcast_f32x4(pulp::cast(quad)))
    }
}

#[cfg(target_arch = "x86_64")]
impl Isa for pulp::x86::V3 {
    const FUSED: bool = true;

    #[inline(always)]
    fn repeat_quad(self, quad: [f32; 4]) -> Self::f32s {
        pulp::cast(self.avx._mm256_set_m128(pulp::cast(quad), pulp::cast(quad)))
    }
}

impl Isa for pulp::Scalar128b {
    const FUSED: bool = cfg!(any(target_arch = "aarch64", target_feature = "fma"));

    #[inline(always)]
    fn repeat_quad(self, quad: [f32; 4]) -> Self::f32s {
        pulp::cast(quad)
    }
}

/// One vector register of floats.
#[derive(Clone, Copy)]
pub(crate) struct Lanes<S: Isa>(S, S::f32s);

impl<S: Isa> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f32) -> Self {
        Self(simd, simd.splat_f32s(value))
    }

    #[inline(always)]
    pub fn quads(simd: S, quad: [f32; 4]) -> Self {
        Self(simd, simd.repeat_quad(quad))
    }

    #[inline(always)]
    pub fn new(simd: S, raw: S::f32s) -> Self {
        Self(simd, raw)
    }

    #[inline(always)]
    pub fn raw(self) -> S::f32s {
        self.1
    }

    /// `self · factor + addend`.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        match S::FUSED {
            true => Self(self.0, self.0.mul_add_f32s(self.1, factor.1, addend.1)),
            false => self * factor + addend,
        }
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self(self.0, self.0.max_f32s(self.1, other.1))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(self.0, self.0.min_f32s(self.1, other.1))
    }

    #[inline(always)]
    pub fn sum(self) -> f32 {
        self.0.reduce_sum_f32s(self.1)
    }

    #[inline(always)]
    pub fn largest(self) -> f32 {
        self.0.reduce_max_f32s(self.1)
    }

    /// A vector of `value`, on the same instruction set.
    #[inline(always)]
    pub fn constant(self, value: f32) -> Self {
        Self::splat(self.0, value)
    }

    /// `2^self` for `self` up to 127, within 3e-7 of itself. It stops falling at 2⁻⁶⁰, which keeps
    /// slow subnormal numbers out of the products that follow.
    #[inline(always)]
    pub fn exp2(self) -> Self {
        let simd = self.0;
        let x = self.constant(-60.0).max(self);
        // Adding 1.5·2²³ rounds to an integer, which lands in the low bits with the exponent's bias.
        let rounder = self.constant(12_582_912.0 + 127.0);
        let rounded = x + rounder;
        let fraction = x - (rounded - rounder);
        let bits = simd.transmute_u32s_f32s(rounded.1);
        let power = simd.transmute_f32s_u32s(simd.wrapping_dyn_shl_u32s(bits, simd.splat_u32s(23)));
        // A least-maximum fit of 2^f from −½ to ½.
        let mut series = self.constant(1.326_472_7e-3);
        for coefficient in
            [9.671_513e-3, 5.550_733_6e-2, 2.402_224_2e-1, std::f32::consts::LN_2 - 2e-7, 1.0]
        {
            series = series.mul_add(fraction, self.constant(coefficient));
        }
        series * Self(simd, power)
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $instruction:ident) => {
        impl<S: Isa> $trait for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }
    };
}
operator!(Add, add, add_f32s);
operator!(Sub, sub, sub_f32s);
operator!(Mul, mul, mul_f32s);
operator!(Div, div, div_f32s);

/// Views whole [`LINE`](super::LINE)s of a [`Matrix`](super::Matrix) as vectors.
#[inline(always)]
pub(super) fn vectors<S: Isa>(floats: &[f32]) -> &[S::f32s] {
    S::as_simd_f32s(floats).0
}

/// Like [`vectors`], to write to.
#[inline(always)]
pub(super) fn vectors_mut<S: Isa>(floats: &mut [f32]) -> &mut [S::f32s] {
    S::as_mut_simd_f32s(floats).0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exp2_is_as_close_as_it_says() {
        for set in Kernels::available().into_iter().filter_map(InstructionSet::new) {
            for x in (-6000..6000).map(|step| step as f32 * 0.009_97) {
                let got = with_isa!(set, |simd| Lanes::splat(simd, x).exp2().largest());
                let error = (f64::from(got) / f64::from(x).exp2() - 1.0).abs();
                assert!(error < 3e-7, "2^{x} is off by {error} on {set:?}");
            }
        }
    }
}
