//! Reads expressions, and text that holds them.

use stationer_flow::Value;

use super::{Formula, KEYS, MAIN, functions};
use crate::scanner::{Arithmetic, COMPARING, Operator, Parsed, Scanner, Spelling};
use crate::values;

/// The words that cannot be names.
pub const KEYWORDS: [&str; 6] = ["and", "or", "not", "true", "false", "null"];

const SPELLING: Spelling = Spelling { equal: "==", divide: "/", remainder: "%" };

/// What a name stands for.
#[derive(Clone, Copy)]
pub enum Meaning {
    /// The result of a call.
    Result,
    /// An input, an item or a named value.
    Value,
}

/// Knows the names in force.
pub trait Resolve {
    /// What `name` stands for, or why it cannot be used here.
    fn resolve(&self, name: &str) -> Parsed<Meaning>;
}

/// Reads text in which `${…}` may stand.
pub fn template<'a>(mut text: &'a str, names: &'a dyn Resolve) -> Parsed<Formula> {
    let literal = |text: &str| Formula::Literal(text.into());
    let mut pieces = Vec::new();
    while let Some((before, after)) = text.split_once("${") {
        if let Some(before) = before.strip_suffix('$') {
            pieces.extend([literal(before), literal("${")]);
            text = after;
            continue;
        }
        pieces.extend((!before.is_empty()).then(|| literal(before)));
        let mut parser = Parser { scanner: Scanner::new(after), names };
        pieces.push(parser.expression(0)?);
        parser.scanner.expect("}")?;
        text = parser.scanner.rest();
    }
    pieces.extend((!text.is_empty()).then(|| literal(text)));
    Ok(<[_; 1]>::try_from(pieces).map_or_else(Formula::Text, |[only]| only))
}

/// Reads an expression that may stand without `${…}`.
pub fn condition(text: &str, names: &dyn Resolve) -> Parsed<Formula> {
    let mut parser = Parser { scanner: Scanner::new(text), names };
    let formula = parser.expression(0)?;
    if parser.scanner.sees("=") {
        return Err("a comparison is written `==`".into());
    }
    parser.scanner.end().map(|()| formula)
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    names: &'a dyn Resolve,
}

impl Parser<'_> {
    fn expression(&mut self, least: u8) -> Parsed<Formula> {
        let mut left = self.term()?;
        while let Some((operator, power)) = self.scanner.operator(&SPELLING, least) {
            left = Formula::Binary(left.into(), operator, self.expression(power + 1)?.into());
        }
        Ok(left)
    }

    fn term(&mut self) -> Parsed<Formula> {
        self.scanner.enter()?;
        let term = if self.scanner.eat("not") {
            Formula::Not(self.expression(COMPARING)?.into())
        } else if self.scanner.eat("-") {
            let (zero, minus) = (Formula::Literal(0.into()), Arithmetic::Subtract);
            Formula::Binary(zero.into(), Operator::Calculate(minus), self.term()?.into())
        } else {
            let atom = self.atom()?;
            self.picks(atom)?
        };
        self.scanner.leave();
        Ok(term)
    }

    fn picks(&mut self, mut from: Formula) -> Parsed<Formula> {
        loop {
            let which = if self.scanner.eat(".") {
                self.scanner.count()?;
                let key = self.scanner.name().ok_or_else(|| self.scanner.lacks("a key"))?;
                Formula::Literal(key.into())
            } else if self.scanner.eat("[") {
                self.until("]")?
            } else {
                return Ok(from);
            };
            from = Formula::Pick(from.into(), which.into());
        }
    }

    fn until(&mut self, end: &str) -> Parsed<Formula> {
        let inner = self.expression(0)?;
        self.scanner.expect(end).map(|()| inner)
    }

    fn list(&mut self, end: &str) -> Parsed<Vec<Formula>> {
        let mut items = Vec::new();
        while !self.scanner.eat(end) {
            if !items.is_empty() && !self.scanner.eat(",") {
                return Err(self.scanner.lacks(&format!("`,` or `{end}`")));
            }
            items.push(self.expression(0)?);
        }
        Ok(items)
    }

    fn atom(&mut self) -> Parsed<Formula> {
        if let Some(number) = self.scanner.number()? {
            return values::of_number(number).map(Formula::Literal);
        } else if let Some(text) = self.scanner.quoted()? {
            return Ok(Formula::Literal(text.into()));
        } else if self.scanner.eat("(") {
            return self.until(")");
        } else if self.scanner.eat("${") {
            return self.until("}");
        } else if self.scanner.eat("[") {
            return self.list("]").map(Formula::List);
        }
        match self.scanner.name().ok_or_else(|| self.scanner.lacks("a value"))? {
            "null" => Ok(Formula::Literal(Value::Null)),
            word @ ("true" | "false") => Ok(Formula::Literal((word == "true").into())),
            name if self.scanner.eat("(") => self.application(name),
            name => self.reference(name),
        }
    }

    fn application(&mut self, name: &str) -> Parsed<Formula> {
        let function = functions::ALL.iter().find(|function| function.name == name);
        let function = function.ok_or_else(|| format!("there is no function `{name}`"))?;
        let arguments = self.list(")")?;
        if arguments.len() != function.arguments {
            let wanted = if function.arguments == 1 { "one value" } else { "two values" };
            return Err(format!("`{name}` takes {wanted}"));
        }
        Ok(Formula::Apply(function, arguments))
    }

    fn reference(&mut self, name: &str) -> Parsed<Formula> {
        let key = match self.names.resolve(name)? {
            Meaning::Value => None,
            Meaning::Result if !self.scanner.eat(".") => Some(MAIN),
            Meaning::Result => {
                let key = self.scanner.name().ok_or_else(|| self.scanner.lacks("a key"))?;
                let unknown = || format!("`{name}` has no `{key}`; it has {}", KEYS.join(", "));
                Some(KEYS.into_iter().find(|known| *known == key).ok_or_else(unknown)?)
            }
        };
        Ok(Formula::Name(name.into(), key))
    }
}
