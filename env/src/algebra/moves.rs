//! The fourteen elementary moves.

use crate::{Letter, Presentation, State};

/// An elementary Andrews–Curtis move, numbered as in the SAIR ACC challenge (`ac-r2-v1`).
///
/// | id | move | id | move |
/// |---|---|---|---|
/// | 0, 1 | invert `r1`, `r2` | 6, 7, 8, 9 | `r1 ← c·r1·c⁻¹`, `c` = `x`, `X`, `y`, `Y` |
/// | 2, 3 | `r1 ← r1·r2`, `r1·r2⁻¹` | 10, 11, 12, 13 | the same on `r2` |
/// | 4, 5 | `r2 ← r2·r1`, `r2·r1⁻¹` | | |
///
/// A `relator` argument is 0 for `r1` and 1 for `r2`; any other value panics.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(transparent)]
pub struct Move(u8);

impl Move {
    /// Every move, in the order of its id.
    pub const ALL: [Self; 14] = Self::numbered([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13]);

    /// The twelve actions of the AC-Solver package, in its order.
    pub const AC12: [Self; 12] = Self::numbered([4, 3, 5, 2, 11, 9, 13, 6, 10, 8, 12, 7]);

    const fn numbered<const N: usize>(ids: [u8; N]) -> [Self; N] {
        let mut moves = [Self(0); N];
        let mut index = 0;
        while index < N {
            moves[index] = Self(ids[index]);
            index += 1;
        }
        moves
    }

    /// The move with this id.
    pub fn from_id(id: u8) -> Option<Self> {
        Self::ALL.get(usize::from(id)).copied()
    }

    /// The id, from 0 to 13.
    pub const fn id(self) -> u8 {
        self.0
    }

    /// Inverts `relator`.
    pub const fn invert(relator: usize) -> Self {
        Self([0, 1][relator])
    }

    /// Multiplies `relator` on the right by the other relator, or by its inverse.
    #[inline]
    pub const fn multiply(relator: usize, by_inverse: bool) -> Self {
        Self([2, 4][relator] + by_inverse as u8)
    }

    /// Replaces `relator` with `by · relator · by⁻¹`.
    pub const fn conjugate(relator: usize, by: Letter) -> Self {
        Self([6, 10][relator] + 2 * by.is_y() as u8 + by.is_inverse() as u8)
    }

    /// The relator that the move changes: 0 or 1.
    #[inline]
    pub const fn relator(self) -> usize {
        matches!(self.0, 1 | 4 | 5 | 10..) as usize
    }

    /// Whether the move multiplies one relator by the other.
    #[inline]
    pub const fn is_multiplication(self) -> bool {
        matches!(self.0, 2..=5)
    }

    /// The letter that the move conjugates by, if it is a conjugation.
    #[inline]
    pub const fn conjugator(self) -> Option<Letter> {
        if self.0 < 6 { None } else { Some(Letter::ALL[(self.0 as usize - 6) % 4]) }
    }

    /// The move that undoes this one.
    #[inline]
    #[must_use]
    pub const fn inverse(self) -> Self {
        if self.0 < 2 { self } else { Self(self.0 ^ 1) }
    }

    /// The state after this move and free reduction, unless a relator grows past `max_length`.
    #[inline]
    pub fn apply(self, mut state: State, max_length: usize) -> Option<State> {
        let target = self.relator();
        let (own, other) = (state.relators[target], state.relators[1 - target]);
        let result = match self.0 {
            0 | 1 => own.inverse(),
            2 | 4 => own.checked_mul(other)?,
            3 | 5 => own.checked_mul(other.inverse())?,
            id => own.conjugated(Letter::ALL[usize::from(id - 6) % 4])?,
        };
        state.relators[target] = result;
        (result.len() <= max_length).then_some(state)
    }
}

impl Presentation {
    /// Makes a move, with free reduction, on relators of any length.
    pub fn apply(&mut self, step: Move) {
        let [r1, r2] = &mut self.relators;
        let (own, other) = if step.relator() == 0 { (r1, r2) } else { (r2, r1) };
        match (step.id(), step.conjugator()) {
            (_, Some(by)) => own.conjugate(by),
            (0 | 1, _) => *own = own.inverse(),
            (2 | 4, _) => own.extend(other.letters().iter().copied()),
            _ => own.extend(other.letters().iter().rev().map(|letter| letter.inverse())),
        }
    }
}

impl<'de> serde::Deserialize<'de> for Move {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let id = u8::deserialize(deserializer)?;
        Self::from_id(id).ok_or_else(|| {
            serde::de::Error::custom(format!("{id} is not a move: moves are 0 to 13"))
        })
    }
}
