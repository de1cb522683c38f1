//! Words in the letters `a` and `t` of a frame, held as runs of powers of `a`.

/// The most letters `t` and `T` in a relator.
pub(super) const CAPACITY: usize = 47;

/// Two such runs together still fit 16 bits.
const LONGEST_RUN: i32 = 16_000;

/// `a^powers[0] · t^signs[1] · a^powers[1] ⋯ t^signs[len] · a^powers[len]`, freely reduced.
///
/// Read as a ring, *run* `i` follows the `i`th `t`, and the last run includes `powers[0]`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Runs {
    len: usize,
    /// Bit `i` is set if the `i`th `t` is inverted.
    inverses: u64,
    /// Those past the end are 0.
    powers: [i16; CAPACITY + 1],
}

impl Runs {
    pub const EMPTY: Self = Self { len: 0, inverses: 0, powers: [0; _] };

    /// The number of letters `t` and `T`.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether the `i`th of them, from 1, is `T`.
    #[inline]
    pub fn is_inverse(&self, i: usize) -> bool {
        self.inverses >> i & 1 == 1
    }

    #[inline]
    pub fn powers(&self) -> &[i16] {
        &self.powers[..=self.len]
    }

    #[inline]
    pub fn run(&self, i: usize) -> i32 {
        i32::from(self.powers[i]) + if i == self.len && i > 0 { self.powers[0].into() } else { 0 }
    }

    /// The `t` or run before the `i`th, around the ring.
    #[inline]
    pub fn before(&self, i: usize) -> usize {
        if i == 1 { self.len } else { i - 1 }
    }

    #[inline]
    pub fn after(&self, i: usize) -> usize {
        if i == self.len { 1 } else { i + 1 }
    }

    /// Adds to the power that follows the `i`th `t`.
    #[inline]
    pub fn raise(&mut self, i: usize, by: i32) -> Option<()> {
        let power = i32::from(self.powers[i]) + by;
        (power.abs() <= LONGEST_RUN).then(|| self.powers[i] = power as i16)
    }

    #[inline]
    pub fn push_a(&mut self, power: i32) -> Option<()> {
        self.raise(self.len, power)
    }

    #[inline]
    pub fn push_t(&mut self, is_inverse: bool) -> Option<()> {
        if self.len > 0 && self.powers[self.len] == 0 && self.is_inverse(self.len) != is_inverse {
            self.inverses &= !(1 << self.len);
            self.len -= 1;
        } else if self.len == CAPACITY {
            return None;
        } else {
            self.len += 1;
            self.powers[self.len] = 0;
            self.inverses |= u64::from(is_inverse) << self.len;
        }
        Some(())
    }

    #[inline(always)]
    pub fn append(&mut self, other: &Self) -> Option<()> {
        self.push_a(other.powers[0].into())?;
        for i in 1..=other.len {
            self.push_t(other.is_inverse(i))?;
            self.push_a(other.powers[i].into())?;
        }
        Some(())
    }

    pub fn inverse(&self) -> Self {
        let mut inverse = Self { len: self.len, ..Self::EMPTY };
        for (to, from) in inverse.powers.iter_mut().zip(self.powers().iter().rev()) {
            *to = -from;
        }
        inverse.inverses =
            ((!self.inverses).reverse_bits() >> (62 - self.len)) & ((2 << self.len) - 2);
        inverse
    }

    /// The word up to `offset` letters `a` after the `i`th `t`.
    pub fn prefix(&self, i: usize, offset: i32) -> Self {
        let mut prefix = Self { len: i, inverses: self.inverses & ((2 << i) - 1), ..*self };
        prefix.powers[i..].fill(0);
        prefix.powers[i] = offset as i16;
        prefix
    }

    /// The ring written from that place.
    #[inline]
    pub fn rotated(&self, i: usize, offset: i32) -> Self {
        let (n, mut ring) = (self.len, Self { len: self.len, ..Self::EMPTY });
        let (i, offset) =
            if i == 0 { (n, i32::from(self.powers[n]) + offset) } else { (i, offset) };
        ring.powers[1..=n - i].copy_from_slice(&self.powers[i + 1..=n]);
        ring.powers[n - i..=n].iter_mut().zip(self.powers()).for_each(|(to, from)| *to += from);
        (ring.powers[0], ring.powers[n]) = ((self.run(i) - offset) as i16, offset as i16);
        ring.inverses = (self.inverses >> i & !1 | self.inverses << (n - i)) & ((2 << n) - 2);
        ring
    }

    /// Makes `tail · ring · tail⁻¹` just the ring, and gives the tail if there is one.
    #[inline(always)]
    pub fn peel(&mut self) -> Option<Self> {
        let (n, mut peeled) = (self.len, 0);
        while 2 * peeled + 2 <= n
            && self.powers[peeled] == -self.powers[n - peeled]
            && self.is_inverse(peeled + 1) != self.is_inverse(n - peeled)
        {
            peeled += 1;
        }
        let ends = [self.powers[peeled], -self.powers[n - peeled]].map(i32::from);
        let shared = if 2 * peeled == n { 0 } else { shared(ends[0], ends[1]) };
        let tail = (peeled > 0 || shared != 0).then(|| self.prefix(peeled, shared))?;
        if peeled > 0 {
            self.len = n - 2 * peeled;
            self.inverses = self.inverses >> peeled & ((2 << self.len) - 2);
            self.powers.copy_within(peeled..=n - peeled, 0);
            self.powers[self.len + 1..].fill(0);
        }
        self.powers[0] -= shared as i16;
        self.powers[self.len] += shared as i16;
        Some(tail)
    }

    /// The exponent sums of `a` and `t`.
    pub fn sums(&self) -> [i32; 2] {
        let ts = self.len as i32 - 2 * self.inverses.count_ones() as i32;
        [self.powers().iter().map(|&it| i32::from(it)).sum(), ts]
    }

    /// The letters `a` and `t`.
    pub fn letters(&self) -> usize {
        self.len + self.weight() as usize
    }

    /// The letters `a`.
    #[inline]
    pub fn weight(&self) -> u32 {
        self.powers.iter().map(|it| u32::from(it.unsigned_abs())).sum()
    }

    /// About the most letters in a run: one that has both ends counts as two.
    #[inline]
    pub fn longest_run(&self) -> u32 {
        self.powers.iter().map(|it| it.unsigned_abs()).fold(0, u16::max).into()
    }

    /// `p` and `q`, if the ring is `t·aᵖ·T·aᵠ`.
    #[inline]
    pub fn rule(&self) -> Option<[i32; 2]> {
        let first = 1 + usize::from(self.is_inverse(1));
        (self.len == 2 && self.is_inverse(1) != self.is_inverse(2))
            .then(|| [self.run(first), self.run(3 - first)])
    }
}

/// The power with which two powers both begin.
#[inline]
pub(super) fn shared(first: i32, second: i32) -> i32 {
    first.clamp(second.min(0), second.max(0))
}
