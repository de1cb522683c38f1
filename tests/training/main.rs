//! `train`, and `solve` with what it trains, as a user runs them.

mod bad_input;
mod decoding;
mod devices;
mod extends;
mod folder;
mod generator;
mod lab;
mod manual;
#[cfg(unix)]
mod stops;
mod stored;
mod sweeps;

use acgym_env::reference;
