//! A part of Python's grammar of expressions, from the loosest binding to the tightest.
//!
//! It is put together from `winnow`, since ready-made evaluators have grammars of their own: they
//! would read `-x**2` as `(-x)**2`, or `a < b < c` as `(a < b) < c`.

use winnow::combinator::Infix::{Left, Right};
use winnow::combinator::{
    Prefix, alt, cut_err, dispatch, expression, fail, opt, preceded, repeat, separated,
    separated_foldl1, terminated,
};
use winnow::error::{ErrMode, ParserError};
use winnow::stream::Stateful;
use winnow::token::{any, one_of, take_while};
use winnow::{ModalResult, Parser};

use super::expression::{Comparison, Expression, floor_divide, modulo};

type Function = fn(f64) -> f64;

/// Those of one argument. `min`, `max` and `log` with a base come on top.
const FUNCTIONS: [(&str, Function); 10] = [
    ("abs", f64::abs),
    ("ceil", f64::ceil),
    ("exp", f64::exp),
    ("floor", f64::floor),
    ("log", f64::ln),
    ("log2", f64::log2),
    ("log10", f64::log10),
    ("round", f64::round_ties_even),
    ("sqrt", f64::sqrt),
    ("tanh", f64::tanh),
];

/// The names that a formula may use, and those that it does.
#[derive(Debug)]
struct Names<'a> {
    known: &'a [&'a str],
    /// Each one's position in `known`, and how much text is left where it first stands.
    used: Vec<(usize, usize)>,
}

type Input<'a> = Stateful<&'a str, Names<'a>>;
type Parsed<T = Expression> = ModalResult<T, Mistake>;

/// What is wrong with a formula, and how many bytes are left from there.
#[derive(Debug)]
pub(super) struct Mistake {
    pub left: usize,
    pub cause: String,
}

impl ParserError<Input<'_>> for Mistake {
    type Inner = Self;

    fn from_input(input: &Input<'_>) -> Self {
        let rest = input.input.trim_start();
        let cause = match token(&mut { rest }) {
            Err(()) => "it ends too soon".into(),
            Ok("^") => "a power is written `**`, not `^`".into(),
            Ok(token) => format!("`{token}` cannot stand here"),
        };
        Self { left: rest.len(), cause }
    }

    fn into_inner(self) -> Result<Self, Self> {
        Ok(self)
    }
}

/// The expression, and the names that it numbers: the position of each in `known`, and how many
/// bytes are left where it first stands.
pub(super) fn parse(
    text: &str,
    known: &[&str],
) -> Result<(Expression, Vec<(usize, usize)>), Mistake> {
    let mut input = Stateful { input: text, state: Names { known, used: Vec::new() } };
    let whole = conditional(&mut input).map_err(|it| it.into_inner().expect("it is all there"))?;
    match input.input.trim_start() {
        "" => Ok((whole, input.state.used)),
        _ => Err(Mistake::from_input(&input)),
    }
}

/// A number, a word or an operator. Dots and letters stick, so that `np.log` and `2x` are refused whole.
fn token<'a>(input: &mut &'a str) -> Result<&'a str, ()> {
    let word = || take_while(1.., |c: char| c.is_alphanumeric() || "_.".contains(c));
    let digits = take_while(1.., ('0'..='9', '.', '_'));
    let signed_exponent = (digits, one_of(['e', 'E']), one_of(['+', '-']), word()).take();
    let operator = alt(("**", "//", "<=", ">=", "==", "!=", any.take()));
    let token = alt((signed_exponent, word(), operator));
    preceded(take_while(0.., char::is_whitespace), token).parse_next(input)
}

fn next<'a>(input: &mut Input<'a>) -> Parsed<&'a str> {
    token(&mut input.input).map_err(|()| ErrMode::from_input(input))
}

fn just<'a>(wanted: &'static str) -> impl Parser<Input<'a>, &'a str, ErrMode<Mistake>> {
    next.verify(move |token: &str| token == wanted)
}

fn conditional(input: &mut Input<'_>) -> Parsed {
    let then = disjunction(input)?;
    let rest = preceded(just("if"), cut_err((terminated(disjunction, just("else")), conditional)));
    Ok(match opt(rest).parse_next(input)? {
        Some((condition, otherwise)) => Expression::If(Box::new([then, condition, otherwise])),
        None => then,
    })
}

fn disjunction(input: &mut Input<'_>) -> Parsed {
    let and = |a, _, b| Expression::And(Box::new([a, b]));
    let conjunction = separated_foldl1(cut_err(inversion), just("and"), and);
    separated_foldl1(conjunction, just("or"), |a, _, b| Expression::Or(Box::new([a, b])))
        .parse_next(input)
}

fn inversion(input: &mut Input<'_>) -> Parsed {
    if opt(just("not")).parse_next(input)?.is_some() {
        return Ok(unary(|x| f64::from(x == 0.0), inversion(input)?));
    }
    let comparison = next.verify_map(|token| -> Option<Comparison> {
        Some(match token {
            "<" => f64::lt,
            "<=" => f64::le,
            ">" => f64::gt,
            ">=" => f64::ge,
            "==" => f64::eq,
            "!=" => f64::ne,
            _ => return None,
        })
    });
    let first = arithmetic(input)?;
    let links: Vec<_> = repeat(0.., (comparison, cut_err(arithmetic))).parse_next(input)?;
    Ok(if links.is_empty() { first } else { Expression::Chain(Box::new(first), links) })
}

fn arithmetic(input: &mut Input<'_>) -> Parsed {
    let sign = dispatch! {next;
        "-" => Prefix(6, |_, a| Ok(unary(|x| -x, a))),
        "+" => Prefix(6, |_, a| Ok(a)),
        _ => fail,
    };
    let operator = dispatch! {next;
        "+" => Left(2, |_, a, b| Ok(binary(|x, y| x + y, a, b))),
        "-" => Left(2, |_, a, b| Ok(binary(|x, y| x - y, a, b))),
        "*" => Left(4, |_, a, b| Ok(binary(|x, y| x * y, a, b))),
        "/" => Left(4, |_, a, b| Ok(binary(|x, y| x / y, a, b))),
        "//" => Left(4, |_, a, b| Ok(binary(floor_divide, a, b))),
        "%" => Left(4, |_, a, b| Ok(binary(modulo, a, b))),
        "**" => Right(8, |_, a, b| Ok(binary(f64::powf, a, b))),
        _ => fail,
    };
    expression(operand).prefix(sign).infix(operator).parse_next(input)
}

fn operand(input: &mut Input<'_>) -> Parsed {
    let unexpected = Mistake::from_input(input);
    let (left, word) = (unexpected.left, next(input)?);
    let refuse = |cause| ErrMode::Cut(Mistake { left, cause });
    match word {
        "(" => cut_err(terminated(conditional, just(")"))).parse_next(input),
        "+" | "-" => Err(ErrMode::Backtrack(unexpected)),
        "True" | "False" => Ok(Expression::Number(f64::from(word == "True"))),
        "and" | "or" | "not" | "if" | "else" => Err(ErrMode::Cut(unexpected)),
        _ if word.starts_with(|c: char| c.is_ascii_digit() || c == '.') => {
            number(word).ok_or_else(|| refuse(format!("`{word}` is not a number")))
        }
        _ if !word.starts_with(|c: char| c.is_alphabetic() || c == '_') => {
            Err(ErrMode::Cut(unexpected))
        }
        _ if functions().any(|name| name == word) => {
            let list = terminated(separated(1.., conditional, just(",")), just(")"));
            call(word, cut_err(preceded(just("("), list)).parse_next(input)?).map_err(refuse)
        }
        _ => input.state.find(word, left).map_err(refuse),
    }
}

fn number(word: &str) -> Option<Expression> {
    let is_digit = |c: char| c.is_ascii_digit();
    let is_grouped = (word.match_indices('_'))
        .all(|(at, _)| word[..at].ends_with(is_digit) && word[at + 1..].starts_with(is_digit));
    let value = word.replace('_', "").parse().ok().filter(|value: &f64| value.is_finite())?;
    let looks_octal = word.starts_with('0') && value != 0.0 && !word.contains(['.', 'e', 'E']);
    (is_grouped && !looks_octal).then_some(Expression::Number(value))
}

fn functions<'a>() -> impl Iterator<Item = &'a str> {
    FUNCTIONS.iter().map(|it| it.0).chain(["min", "max"])
}

fn call(name: &str, mut arguments: Vec<Expression>) -> Result<Expression, String> {
    let (count, first) = (arguments.len(), arguments.remove(0));
    match (name, FUNCTIONS.iter().find(|it| it.0 == name), count) {
        ("min", _, 2..) => Ok(arguments.into_iter().fold(first, |a, b| binary(f64::min, a, b))),
        ("max", _, 2..) => Ok(arguments.into_iter().fold(first, |a, b| binary(f64::max, a, b))),
        ("log", _, 2) => {
            Ok(binary(|x, y| x / y, unary(f64::ln, first), unary(f64::ln, arguments.remove(0))))
        }
        (_, Some(&(_, function)), 1) => Ok(unary(function, first)),
        (_, Some(_), _) => Err(format!("`{name}` does not take {count} arguments")),
        (_, None, _) => Err(format!("`{name}` takes two arguments or more")),
    }
}

impl Names<'_> {
    fn find(&mut self, word: &str, left: usize) -> Result<Expression, String> {
        let Some(index) = self.known.iter().position(|&name| name == word) else {
            // Without the `np.` or `step.` that Python would need.
            let leaf = word.rsplit('.').next().unwrap_or_default().to_lowercase();
            let likeness = |name: &str| strsim::jaro_winkler(&leaf, name);
            let all = self.known.iter().copied().chain(functions());
            let nearest = all.min_by(|a, b| likeness(b).total_cmp(&likeness(a)));
            return Err(format!(
                "unknown name `{word}`; the nearest is `{}`",
                nearest.unwrap_or_default()
            ));
        };
        let slot = self.used.iter().position(|used| used.0 == index).unwrap_or_else(|| {
            self.used.push((index, left));
            self.used.len() - 1
        });
        Ok(Expression::Name(slot))
    }
}

fn unary(apply: Function, operand: Expression) -> Expression {
    Expression::Unary(apply, Box::new(operand))
}

fn binary(apply: fn(f64, f64) -> f64, a: Expression, b: Expression) -> Expression {
    Expression::Binary(apply, Box::new([a, b]))
}
