//! Reading and writing people's files: text, notations, datasets and solutions.

pub mod challenge;
pub mod dataset;
pub mod id;
pub mod notation;
pub mod output;
pub mod results;
pub mod solutions;
pub mod text;
