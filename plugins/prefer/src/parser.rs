//! How preferences combine.
//!
//! ```text
//! query   = [lucene] "PREFER" ordered
//! ordered = pareto { "THEN" pareto }
//! pareto  = operand { "AND" operand }
//! operand = "(" ordered ")" | term
//! ```

use lucene_syntax::Cursor;
use stationer_sdk::plan::{Plan, Preference};
use stationer_sdk::{Error, Result};

use crate::skos::Rater;
use crate::term;

const PREFER: &str = "PREFER";
const MAX_TERMS: usize = 16;
const MAX_GROUP_DEPTH: usize = 16;

pub fn parse(text: &str) -> Result<Plan> {
    let (filter, mut cursor) = lucene_syntax::parse_until(text, Some(PREFER))?;
    if !cursor.eat_keyword(PREFER) {
        return Err(match text.trim() {
            "" => Error::new("expected a query such as `comets PREFER newest`"),
            _ => cursor.expected("`PREFER`, in capitals, and a preference"),
        });
    }
    let mut parser = Parser { cursor, rater: Rater::new(&filter), terms: 0, groups: 0 };
    let preference = parser.ordered()?;
    if parser.cursor.peek().is_some() {
        return Err(parser.cursor.expected("`THEN`, `AND` or the end"));
    }
    Ok(Plan { prefer: Some(preference), ..filter.into() })
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    rater: Rater<'a>,
    terms: usize,
    groups: usize,
}

impl Parser<'_> {
    fn ordered(&mut self) -> Result<Preference> {
        self.series("THEN", Self::pareto, Preference::Ordered)
    }

    fn pareto(&mut self) -> Result<Preference> {
        self.series("AND", Self::operand, Preference::Pareto)
    }

    fn series(
        &mut self,
        keyword: &str,
        part: fn(&mut Self) -> Result<Preference>,
        combine: fn(Vec<Preference>) -> Preference,
    ) -> Result<Preference> {
        let mut parts = Vec::new();
        while parts.is_empty() || self.cursor.eat_keyword(keyword) {
            parts.push(part(self)?);
            self.cursor.skip_space();
        }
        Ok(<[_; 1]>::try_from(parts).map_or_else(combine, |[only]| only))
    }

    fn operand(&mut self) -> Result<Preference> {
        self.cursor.skip_space();
        let start = self.cursor.position();
        if self.cursor.eat("(") {
            return self.group(start);
        }
        let preference = term::parse(&mut self.cursor, &mut self.rater)?;
        self.terms += 1;
        if self.terms > MAX_TERMS {
            let message = format!("expected at most {MAX_TERMS} preferences");
            return Err(Error::new(message).at(self.cursor.since(start)));
        }
        Ok(preference)
    }

    fn group(&mut self, opening: usize) -> Result<Preference> {
        let error = |message: &str| Error::new(message).at(opening..opening + 1);
        self.groups += 1;
        if self.groups > MAX_GROUP_DEPTH {
            return Err(error(&format!("expected at most {MAX_GROUP_DEPTH} levels")));
        }
        let preference = self.ordered()?;
        self.groups -= 1;
        match self.cursor.peek() {
            _ if self.cursor.eat(")") => Ok(preference),
            Some(_) => Err(self.cursor.expected("`THEN`, `AND` or `)`")),
            None => Err(error("expected a closing `)` for this `(`")),
        }
    }
}
