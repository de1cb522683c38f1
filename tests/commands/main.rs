//! The commands other than training, as users run them. One program, since each costs a link.

mod classify;
mod data;
mod evidence;
mod imports;
mod install;
mod lasting;
mod own_problems;
mod report;
mod shards;
mod show;
mod slurm;
mod solve;
mod transcripts;
mod verify;
