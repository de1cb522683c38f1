//! Whether the group is trivial at all.

pub(crate) mod coset;
