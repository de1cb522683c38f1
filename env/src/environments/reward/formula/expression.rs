//! Arithmetic as Python does it, in which true is 1 and false is 0.

pub(super) type Comparison = fn(&f64, &f64) -> bool;

#[derive(Clone, Debug)]
pub(super) enum Expression {
    Number(f64),
    /// The position of a value among those that are given.
    Name(usize),
    Unary(fn(f64) -> f64, Box<Self>),
    Binary(fn(f64, f64) -> f64, Box<[Self; 2]>),
    /// Such as `a < b <= c`.
    Chain(Box<Self>, Vec<(Comparison, Self)>),
    And(Box<[Self; 2]>),
    Or(Box<[Self; 2]>),
    /// `a if b else c`, in that order.
    If(Box<[Self; 3]>),
}

impl Expression {
    /// `None` if any part that it evaluates is not finite, which is where Python would raise.
    pub fn value(&self, names: &[f64]) -> Option<f64> {
        let value = match self {
            Self::Number(number) => *number,
            Self::Name(index) => names[*index],
            Self::Unary(apply, operand) => apply(operand.value(names)?),
            Self::Binary(apply, both) => apply(both[0].value(names)?, both[1].value(names)?),
            Self::Chain(first, links) => {
                let mut left = first.value(names)?;
                for (holds, operand) in links {
                    let right = operand.value(names)?;
                    if !holds(&left, &right) {
                        return Some(0.0);
                    }
                    left = right;
                }
                1.0
            }
            Self::And(both) => match both[0].value(names)? {
                0.0 => 0.0,
                _ => both[1].value(names)?,
            },
            Self::Or(both) => match both[0].value(names)? {
                0.0 => both[1].value(names)?,
                first => first,
            },
            Self::If(all) => all[if all[1].value(names)? == 0.0 { 2 } else { 0 }].value(names)?,
        };
        value.is_finite().then_some(value)
    }
}

/// `a % b`, which has the sign of `b`.
pub(super) fn modulo(a: f64, b: f64) -> f64 {
    let rest = a % b;
    if rest != 0.0 && (rest < 0.0) != (b < 0.0) { rest + b } else { rest }
}

/// `a // b`, which agrees with [`modulo`] where `a / b` rounds up to a whole number.
pub(super) fn floor_divide(a: f64, b: f64) -> f64 {
    ((a - modulo(a, b)) / b).round()
}
