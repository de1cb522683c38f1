//! `train`, and `solve` with what it trains, as a user runs them.

mod again;
mod bad_input;
mod built_in;
mod combinations;
mod decoding;
mod devices;
mod extends;
mod folder;
mod formula;
mod generator;
mod guide;
mod held_out;
mod lab;
mod lineage;
mod manual;
mod plug_in;
mod pretraining;
mod scores;
mod shortening;
mod skill;
#[cfg(unix)]
mod stops;
mod stored;
mod sweeps;
mod tensorboard;
mod writing;

#[path = "../../env/tests/reference/mod.rs"]
mod reference;
