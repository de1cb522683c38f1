//! Tables and pictures of training runs, and of the results of searches.

mod chart;
mod latex;
mod runs;
mod searches;
mod statistics;
mod table;
mod text;

pub use self::runs::{Goal, Questions, of_runs};
pub use self::searches::Searches;
pub use self::table::{Format, Report};
