//! Arithmetic expressions in a position, parsed from text by precedence climbing.
//!
//! The functions come from `libm`, so that a scene starts with the same bits on every machine.

use std::f64::consts::{E, PI};

use lahar_core::prelude::*;
use lahar_core::problem::suggest;

/// The maximum length of the text, in bytes. It also bounds the depth of the tree.
const MAX_LENGTH: usize = 1000;
/// The maximum nesting depth of brackets, signs and powers.
const MAX_DEPTH: usize = 64;

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

const UNARY: [(&str, Unary); 16] = [
    ("sin", libm::sin),
    ("cos", libm::cos),
    ("tan", libm::tan),
    ("asin", libm::asin),
    ("acos", libm::acos),
    ("atan", libm::atan),
    ("sinh", libm::sinh),
    ("cosh", libm::cosh),
    ("tanh", libm::tanh),
    ("exp", libm::exp),
    ("ln", libm::log),
    ("log10", libm::log10),
    ("sqrt", f64::sqrt),
    ("abs", f64::abs),
    ("floor", f64::floor),
    ("sign", |x| if x == 0.0 { 0.0 } else { x.signum() }),
];
const BINARY: [(&str, Binary); 5] = [
    ("min", f64::min),
    ("max", f64::max),
    ("pow", libm::pow),
    ("atan2", libm::atan2),
    ("hypot", libm::hypot),
];

/// Each operator with its own precedence and the minimum precedence of its right operand. Powers associate to the
/// right.
const OPERATORS: [(&str, [u8; 2], Binary); 6] = [
    ("**", [4, 3], libm::pow),
    ("^", [4, 3], libm::pow),
    ("*", [2, 3], |a, b| a * b),
    ("/", [2, 3], |a, b| a / b),
    ("+", [1, 2], |a, b| a + b),
    ("-", [1, 2], |a, b| a - b),
];

pub(super) enum Expression {
    Number(f64),
    Coordinate(usize),
    Unary(Unary, Box<Self>),
    Binary(Binary, Box<[Self; 2]>),
}

impl Expression {
    pub fn parse(text: &str) -> Result<Self, Problem> {
        if text.len() > MAX_LENGTH {
            return Err(Problem::new(format!("the formula is longer than the limit of {MAX_LENGTH} bytes"))
                .help("simplify it"));
        }
        let mut parser = Parser { rest: text.trim_start() };
        let expression = parser.expression(0, 0)?;
        if parser.rest.is_empty() { Ok(expression) } else { Err(parser.expected("an operator, such as `*`")) }
    }

    pub fn at(&self, point: DVec3) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Coordinate(axis) => point[*axis],
            Self::Unary(function, argument) => function(argument.at(point)),
            Self::Binary(function, arguments) => function(arguments[0].at(point), arguments[1].at(point)),
        }
    }
}

struct Parser<'a> {
    /// The text that remains to be parsed. It never begins with a space.
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn expected(&self, wanted: &str) -> Problem {
        let place =
            if self.rest.is_empty() { "at its end".to_owned() } else { format!("before {:?}", self.rest) };
        Problem::new(format!("the formula needs {wanted} {place}"))
            .help("write it as in \"0.1 * sin(pi * x)\"")
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest.trim_start();
        taken
    }

    fn accept(&mut self, symbol: &str) -> bool {
        self.rest.starts_with(symbol) && !self.take(symbol.len()).is_empty()
    }

    fn require(&mut self, symbol: &str) -> Result<(), Problem> {
        if self.accept(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    /// Parses operands that are joined by operators of at least this precedence.
    fn expression(&mut self, min_precedence: u8, depth: usize) -> Result<Expression, Problem> {
        if depth > MAX_DEPTH {
            return Err(
                Problem::new(format!("the formula is nested more than {MAX_DEPTH} deep")).help("simplify it")
            );
        }
        let mut left = self.operand(depth + 1)?;
        while let Some(&(symbol, [precedence, right], function)) =
            OPERATORS.iter().find(|(symbol, ..)| self.rest.starts_with(symbol))
            && precedence >= min_precedence
        {
            self.take(symbol.len());
            left = Expression::Binary(function, Box::new([left, self.expression(right, depth + 1)?]));
        }
        Ok(left)
    }

    fn operand(&mut self, depth: usize) -> Result<Expression, Problem> {
        // A sign binds more loosely than a power: −x² is not (−x)².
        if self.accept("-") {
            return Ok(Expression::Unary(|x| -x, Box::new(self.expression(3, depth)?)));
        }
        if self.accept("+") {
            return self.expression(3, depth);
        }
        if self.accept("(") {
            let inner = self.expression(0, depth)?;
            return self.require(")").map(|()| inner);
        }
        if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            let number = |bytes: usize| Some((bytes, self.rest.get(..bytes)?.parse().ok()?));
            let (bytes, number) =
                (1..=self.rest.len()).rev().find_map(number).ok_or_else(|| self.expected("a number"))?;
            self.take(bytes);
            return Ok(Expression::Number(number));
        }
        match self.take(self.rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(self.rest.len()))
        {
            "" => Err(self.expected("a number, a name or a bracket")),
            "x" => Ok(Expression::Coordinate(0)),
            "y" => Ok(Expression::Coordinate(1)),
            "z" => Ok(Expression::Coordinate(2)),
            "pi" | "π" => Ok(Expression::Number(PI)),
            "e" => Ok(Expression::Number(E)),
            name => self.call(name, depth),
        }
    }

    fn call(&mut self, name: &str, depth: usize) -> Result<Expression, Problem> {
        let mut argument = |opening: &str| self.require(opening).and_then(|()| self.expression(0, depth));
        let call = if let Some(&(_, function)) = UNARY.iter().find(|(other, _)| *other == name) {
            Expression::Unary(function, Box::new(argument("(")?))
        } else if let Some(&(_, function)) = BINARY.iter().find(|(other, _)| *other == name) {
            Expression::Binary(function, Box::new([argument("(")?, argument(",")?]))
        } else {
            let names = [
                &["x", "y", "z", "pi", "e"][..],
                &UNARY.map(|(name, _)| name),
                &BINARY.map(|(name, _)| name),
            ]
            .concat();
            return Err(
                Problem::new(format!("a formula has nothing called `{name}`")).help(suggest(name, &names))
            );
        };
        self.require(")").map(|()| call)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operators_bind_as_in_mathematics() {
        for (text, value) in [
            ("1 + 2 * 3 - 4 / 8", 6.5),
            ("-x^2", -4.0),
            ("2^3^2", 512.0),
            ("2 ** -1 * y", 1.5),
            ("8 / 4 / 2 - 1 - 1", -1.0),
            (" 1.5e1+.5", 15.5),
            ("x * -y", -6.0),
            ("max(x, hypot(y, 4)) * cos(pi) + ln(e) * z", 0.0),
        ] {
            assert_eq!(Expression::parse(text).unwrap().at(DVec3::new(2.0, 3.0, 5.0)), value, "{text}");
        }
    }

    #[test]
    fn mistakes_are_named() {
        let (deep, long) = ("(".repeat(900), "1+".repeat(600));
        for (text, words) in [
            ("", "at its end"),
            ("2x", "an operator"),
            ("sin x", "`(`"),
            ("(1", "`)`"),
            ("min(1)", "`,`"),
            ("0,5", "an operator"),
            ("sine(x)", "nothing called `sine`"),
            ("1 × 2", "an operator"),
            (&deep, "nested"),
            (&long, "limit"),
        ] {
            assert!(
                Expression::parse(text).err().is_some_and(|problem| problem.message.contains(words)),
                "{text}"
            );
        }
    }
}
