//! What all our CUDA code shares: the card, its memory, and launching kernels, through the cudarc
//! that Candle re-exports.

pub(super) mod adam;
mod card;
mod memory;
mod pick;
mod resident;
mod slabs;

pub(super) use self::card::open;
pub(crate) use self::card::{Card, Grid, LANES, WARP, launch};
pub(crate) use self::memory::{Buffer, Span};
pub(super) use self::pick::pick;
pub(crate) use self::resident::{Outputs, Pass, Resident};
pub(crate) use self::slabs::{MAX_JOBS, Slabs, jobs};
