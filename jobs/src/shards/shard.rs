//! One job's share of work that several jobs do.

use std::fmt;
use std::str::FromStr;

/// Share `I` of `N`, counted from 0: the items at positions `I`, `I + N`, `I + 2N` and so on.
///
/// Neighbouring items tend to cost alike, so dealing them out keeps the shares even.
///
/// ```
/// let shard: acgym_jobs::Shard = "1/3".parse()?;
/// assert!(shard.select(0..8).eq([1, 4, 7]));
/// # Ok::<(), acgym_jobs::shards::InvalidShard>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shard {
    index: usize,
    count: usize,
}

/// Numbers or text that name no [`Shard`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected I/N with I from 0 to N-1, such as 0/4, and N at most {}", Shard::MAX_COUNT)]
#[non_exhaustive]
pub struct InvalidShard;

impl Shard {
    /// All of the work: `0/1`.
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    const MAX_COUNT: usize = 1_000_000;

    /// Share `index` of `count`.
    pub(super) fn new(index: usize, count: usize) -> Result<Self, InvalidShard> {
        let is_valid = index < count && count <= Self::MAX_COUNT;
        is_valid.then_some(Self { index, count }).ok_or(InvalidShard)
    }

    /// `I`.
    pub fn index(self) -> usize {
        self.index
    }

    /// `N`.
    pub fn count(self) -> usize {
        self.count
    }

    /// This share of `items`.
    pub fn select<I: IntoIterator>(self, items: I) -> impl Iterator<Item = I::Item> {
        items.into_iter().skip(self.index).step_by(self.count)
    }
}

impl FromStr for Shard {
    type Err = InvalidShard;

    fn from_str(text: &str) -> Result<Self, InvalidShard> {
        let (index, count) = text.split_once('/').ok_or(InvalidShard)?;
        let number = |digits: &str| digits.trim().parse().map_err(|_| InvalidShard);
        Self::new(number(index)?, number(count)?)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
