//! The 257 moves on presentations of any rank up to 8.

use crate::Move;

/// An elementary move on a [`Balanced`](crate::Balanced) presentation, numbered as in the SAIR ACC challenge
/// (`sac-r8-v1`).
///
/// | id | move |
/// |---|---|
/// | 0–13 | those of [`Move`] |
/// | 14 | stabilise |
/// | 15–22 | destabilise relator `i` = 0…7 |
/// | 23–28 | invert relator `i` = 2…7 |
/// | 29–136 | the other multiplications, by `i`, then `j`, then `+` before `−` |
/// | 137–256 | the other conjugations, by `i`, then generator, then `+` before `−` |
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(transparent)]
pub struct StableMove(u16);

/// What a [`StableMove`] does. Relators are counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// `rᵢ ← rᵢ⁻¹`.
    Invert(usize),
    /// `rᵢ ← rᵢ·rⱼ`, or `rᵢ·rⱼ⁻¹`.
    Multiply {
        /// `i`.
        relator: usize,
        /// `j`, which is not `i`.
        by: usize,
        /// Whether the factor is inverted.
        inverse: bool,
    },
    /// `rᵢ ← c·rᵢ·c⁻¹`.
    Conjugate {
        /// `i`.
        relator: usize,
        /// The letter `c`.
        by: i8,
    },
    /// Adds a generator, and the relator that is that one letter.
    Stabilise,
    /// Removes a relator that is one positive letter which no other relator has, and its generator.
    /// Higher generators move down by one.
    Destabilise(usize),
}

/// The greatest rank that the numbering reaches.
pub(super) const RANK: usize = 8;

/// By id.
static OPERATIONS: [Operation; StableMove::COUNT] = {
    const fn place(all: &mut [Operation], operation: Operation) {
        if let Some(StableMove(id)) = StableMove::new(operation) {
            all[id as usize] = operation;
        }
    }
    let mut all = [Operation::Stabilise; StableMove::COUNT];
    let mut pair = 0;
    while pair < RANK * RANK {
        let (relator, other) = (pair / RANK, pair % RANK);
        place(&mut all, Operation::Invert(relator));
        place(&mut all, Operation::Destabilise(relator));
        place(&mut all, Operation::Multiply { relator, by: other, inverse: false });
        place(&mut all, Operation::Multiply { relator, by: other, inverse: true });
        place(&mut all, Operation::Conjugate { relator, by: other as i8 + 1 });
        place(&mut all, Operation::Conjugate { relator, by: -(other as i8) - 1 });
        pair += 1;
    }
    all
};

impl StableMove {
    /// How many moves there are.
    pub const COUNT: usize = 257;

    /// Every move, in the order of its id.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT as u16).map(Self)
    }

    /// The move with this id.
    pub fn from_id(id: u16) -> Option<Self> {
        (usize::from(id) < Self::COUNT).then_some(Self(id))
    }

    /// The move that does this, if there is one.
    pub const fn new(operation: Operation) -> Option<Self> {
        // The moves of rank 2 come first, and are left out where the rest are listed.
        let id = match operation {
            Operation::Invert(i @ 0..2) => i,
            Operation::Invert(i @ 2..RANK) => 21 + i,
            Operation::Stabilise => 14,
            Operation::Destabilise(i @ 0..RANK) => 15 + i,
            Operation::Multiply { relator: i @ 0..RANK, by: j @ 0..RANK, inverse } if i != j => {
                let plus = match (i, j) {
                    (0..2, 0..2) => 2 + 2 * i,
                    (0, _) => 25 + 2 * j,
                    _ => 25 + 14 * i + 2 * (j - (j > i) as usize),
                };
                plus + inverse as usize
            }
            Operation::Conjugate { relator: i @ 0..RANK, by: by @ (-8..=-1 | 1..=8) } => {
                let letter = 2 * (by.unsigned_abs() as usize - 1) + (by < 0) as usize;
                match (i, letter) {
                    (0..2, 0..4) => 6 + 4 * i + letter,
                    (0, _) => 133 + letter,
                    _ => 129 + 16 * i + letter,
                }
            }
            _ => return None,
        };
        Some(Self(id as u16))
    }

    /// The id, from 0 to 256.
    pub const fn id(self) -> u16 {
        self.0
    }

    /// What the move does.
    #[inline]
    pub fn operation(self) -> Operation {
        OPERATIONS[usize::from(self.0)]
    }

    /// The same move of rank 2, if it is one of the first 14.
    pub fn to_move(self) -> Option<Move> {
        Move::from_id(self.0.try_into().ok()?)
    }
}

impl From<Move> for StableMove {
    fn from(step: Move) -> Self {
        Self(step.id().into())
    }
}

impl<'de> serde::Deserialize<'de> for StableMove {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let id = u16::deserialize(deserializer)?;
        Self::from_id(id).ok_or_else(|| {
            serde::de::Error::custom(format!("{id} is not a move: moves are 0 to 256"))
        })
    }
}
