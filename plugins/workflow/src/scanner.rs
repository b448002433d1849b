//! The tokens and the operators that both expression languages have.

use crate::values::shorten;

const MAX_TERMS: usize = 256;
const MAX_DEPTH: usize = 32;

/// What a parser gives, or in words what is wrong.
pub type Parsed<T> = Result<T, String>;

/// An operator between two terms.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Compare(Comparison),
    Calculate(Arithmetic),
}

/// A way to compare two values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

/// A way to make one number of two.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Comparison {
    /// Whether `left` stands to `right` in this way.
    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Unequal => left != right,
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Greater => left > right,
            Self::AtLeast => left >= right,
        }
    }

    /// Whether it asks which comes first.
    pub fn is_ordering(self) -> bool {
        !matches!(self, Self::Equal | Self::Unequal)
    }
}

impl Arithmetic {
    /// The result, which may be infinite or no number.
    pub fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left / right,
            Self::Remainder => left % right,
        }
    }
}

/// How a language spells the operators that are not the same in both.
pub struct Spelling {
    pub equal: &'static str,
    pub divide: &'static str,
    pub remainder: &'static str,
}

/// The binding power of comparisons: `or` and `and` bind less tightly.
pub const COMPARING: u8 = 3;

/// What is left of an expression's text. It also bounds the expression's size and depth.
pub struct Scanner<'a> {
    rest: &'a str,
    terms: usize,
    depth: usize,
}

impl<'a> Scanner<'a> {
    /// Starts at the beginning of `text`.
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, terms: 0, depth: 0 }
    }

    /// The text not yet read, with any leading space.
    pub fn rest(&self) -> &'a str {
        self.rest
    }

    /// Whether `symbol` comes next.
    pub fn sees(&self, symbol: &str) -> bool {
        let is_word = symbol.ends_with(char::is_alphabetic);
        let after = self.rest.trim_start().strip_prefix(symbol);
        after.is_some_and(|after| !(is_word && after.starts_with(continues_name)))
    }

    /// Passes `symbol`, if it comes next.
    pub fn eat(&mut self, symbol: &str) -> bool {
        let is_next = self.sees(symbol);
        if is_next {
            self.rest = &self.rest.trim_start()[symbol.len()..];
        }
        is_next
    }

    /// Passes `symbol`, which must come next.
    pub fn expect(&mut self, symbol: &str) -> Parsed<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.lacks(&format!("`{symbol}`"))) }
    }

    /// Insists that nothing is left.
    pub fn end(&self) -> Parsed<()> {
        if self.rest.trim().is_empty() { Ok(()) } else { Err(self.lacks("an operator")) }
    }

    /// Says that `what` should have come next.
    pub fn lacks(&self, what: &str) -> String {
        match self.rest.trim() {
            "" => format!("expected {what} at the end of the expression"),
            rest => format!("expected {what} before `{}`", shorten(rest, 24)),
        }
    }

    fn take(&mut self, starts: fn(char) -> bool, continues: fn(char) -> bool) -> Option<&'a str> {
        let rest = Some(self.rest.trim_start()).filter(|rest| rest.starts_with(starts))?;
        let token;
        (token, self.rest) = rest.split_at(rest.find(|it| !continues(it)).unwrap_or(rest.len()));
        Some(token)
    }

    /// A name, if one comes next.
    pub fn name(&mut self) -> Option<&'a str> {
        self.take(starts_name, continues_name)
    }

    /// The name of an XML element or attribute, without a prefix, if one comes next.
    pub fn dotted_name(&mut self) -> Option<&'a str> {
        self.take(starts_name, |it| continues_name(it) || it == '.')
    }

    /// A number, if one comes next.
    pub fn number(&mut self) -> Parsed<Option<f64>> {
        let rest = self.rest.trim_start();
        if !rest.strip_prefix('.').unwrap_or(rest).starts_with(|it: char| it.is_ascii_digit()) {
            return Ok(None);
        }
        let digits = self.take(|_| true, |it| it.is_ascii_digit() || it == '.').unwrap_or_default();
        digits.parse().map(Some).map_err(|_| format!("`{digits}` is not a number"))
    }

    /// Text in quotation marks, if that comes next.
    pub fn quoted(&mut self) -> Parsed<Option<&'a str>> {
        let Some(quote) = ["'", "\""].into_iter().find(|quote| self.eat(quote)) else {
            return Ok(None);
        };
        let text;
        (text, self.rest) =
            self.rest.split_once(quote).ok_or(format!("a {quote} is not closed"))?;
        Ok(Some(text))
    }

    /// The next operator and its binding power, if that is at least `least`.
    pub fn operator(&mut self, spelling: &Spelling, least: u8) -> Option<(Operator, u8)> {
        use Operator::{And, Calculate, Compare, Or};
        let operators = [
            ("or", Or, 1),
            ("and", And, 2),
            (spelling.equal, Compare(Comparison::Equal), COMPARING),
            ("!=", Compare(Comparison::Unequal), COMPARING),
            ("<=", Compare(Comparison::AtMost), 4),
            ("<", Compare(Comparison::Less), 4),
            (">=", Compare(Comparison::AtLeast), 4),
            (">", Compare(Comparison::Greater), 4),
            ("+", Calculate(Arithmetic::Add), 5),
            ("-", Calculate(Arithmetic::Subtract), 5),
            ("*", Calculate(Arithmetic::Multiply), 6),
            (spelling.divide, Calculate(Arithmetic::Divide), 6),
            (spelling.remainder, Calculate(Arithmetic::Remainder), 6),
        ];
        let next = operators.into_iter().find(|it| it.2 >= least && self.eat(it.0));
        next.map(|(_, operator, power)| (operator, power))
    }

    /// Counts one more term.
    pub fn count(&mut self) -> Parsed<()> {
        self.terms += 1;
        if self.terms > MAX_TERMS {
            return Err(format!("an expression has over {MAX_TERMS} terms"));
        }
        Ok(())
    }

    /// Counts one more term, inside which others may stand until [`leave`](Self::leave).
    pub fn enter(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("an expression is over {MAX_DEPTH} deep"));
        }
        self.count()
    }

    /// Ends the term that was last entered.
    pub fn leave(&mut self) {
        self.depth -= 1;
    }
}

fn starts_name(char: char) -> bool {
    char.is_alphabetic() || char == '_'
}

fn continues_name(char: char) -> bool {
    char.is_alphanumeric() || matches!(char, '_' | '-')
}

/// Whether an expression could refer to `text`.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}
