//! The Boolean structure of a query.
//!
//! ```text
//! disjunction = conjunction { ("OR" | "||") conjunction }
//! conjunction = clause { ["AND" | "&&"] clause }
//! clause      = { "NOT" | "!" | "-" | "+" } [field ":"] operand ["^" number]
//! operand     = "(" disjunction ")" | range | phrase | term
//! ```

use stationer_sdk::plan::Filter;
use stationer_sdk::{Error, Result};

use crate::cursor::Cursor;
use crate::field::Fields;
use crate::{range, term};

const MAX_QUERY_BYTES: usize = 16 << 10;
const MAX_CLAUSES: usize = 512;

/// Bounds both the parentheses and the filter that they give.
const MAX_DEPTH: usize = 24;

/// Reads a whole query.
pub fn parse(text: &str) -> Result<Filter> {
    parse_until(text, None).map(|(filter, _)| filter)
}

/// Reads up to the end or to `keyword`, and gives the place where it stopped.
pub fn parse_until<'a>(text: &'a str, keyword: Option<&'a str>) -> Result<(Filter, Cursor<'a>)> {
    if text.len() > MAX_QUERY_BYTES {
        let message = format!("expected a query of at most {MAX_QUERY_BYTES} bytes");
        return Err(Error::new(message).at(text.floor_char_boundary(MAX_QUERY_BYTES)..text.len()));
    }
    let mut parser = Parser { cursor: Cursor::new(text), keyword, clauses: 0, groups: 0 };
    parser.cursor.skip_space();
    let filter =
        if parser.at_end() { Filter::All } else { parser.disjunction(&Fields::default())? };
    if !parser.at_end() {
        let end = parser.cursor.position();
        return Err(Error::new("expected an opening `(` before this `)`").at(end..end + 1));
    }
    Ok((filter, parser.cursor))
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    /// What ends the query before the end of the text.
    keyword: Option<&'a str>,
    clauses: usize,
    groups: usize,
}

impl Parser<'_> {
    /// Stops at the end or at a `)`.
    fn disjunction(&mut self, fields: &Fields) -> Result<Filter> {
        let mut alternatives = vec![self.conjunction(fields)?];
        while self.cursor.eat_keyword("OR") || self.cursor.eat("||") {
            alternatives.push(self.conjunction(fields)?);
        }
        Ok(<[_; 1]>::try_from(alternatives).map_or_else(Filter::any_of, |[only]| only))
    }

    fn conjunction(&mut self, fields: &Fields) -> Result<Filter> {
        let (mut must, mut must_not, mut is_adjacent) = (Vec::new(), Vec::new(), false);
        loop {
            let list = if self.negation() { &mut must_not } else { &mut must };
            list.push(self.clause(fields, is_adjacent)?);
            self.cursor.skip_space();
            is_adjacent = !(self.cursor.eat_keyword("AND") || self.cursor.eat("&&"));
            if is_adjacent && self.at_end_of_conjunction() {
                break;
            }
        }
        if must_not.is_empty() && must.len() == 1 {
            return Ok(must.remove(0));
        }
        Ok(Filter::Bool { must, should: Vec::new(), must_not })
    }

    fn at_end(&self) -> bool {
        self.cursor.peek().is_none() || self.keyword.is_some_and(|it| self.cursor.at_keyword(it))
    }

    fn at_end_of_conjunction(&self) -> bool {
        let cursor = &self.cursor;
        self.at_end()
            || cursor.peek() == Some(')')
            || cursor.at_keyword("OR")
            || cursor.rest().starts_with("||")
    }

    /// Reads the operators before a clause, and says whether they exclude it.
    fn negation(&mut self) -> bool {
        let mut is_negated = false;
        loop {
            self.cursor.skip_space();
            if self.cursor.eat_keyword("NOT") {
                is_negated = !is_negated;
            } else if self.at_sign() {
                is_negated ^= self.cursor.take(1) != "+";
            } else {
                return is_negated;
            }
        }
    }

    /// A sign that touches nothing is punctuation, as in `Rome - a history` or `Rome -- History`.
    fn at_sign(&self) -> bool {
        let rest = self.cursor.rest();
        let operand = rest.trim_start_matches(['+', '-', '!']);
        operand.len() < rest.len()
            && operand.starts_with(|char: char| !char.is_whitespace() && char != ')')
    }

    fn clause(&mut self, outer: &Fields, is_adjacent: bool) -> Result<Filter> {
        let start = self.cursor.position();
        let own = Fields::parse(&mut self.cursor)?;
        let fields = own.as_ref().unwrap_or(outer);
        self.cursor.skip_space();
        let is_operator = self.cursor.at_keyword("AND")
            || self.cursor.at_keyword("NOT")
            || self.cursor.rest().starts_with("&&")
            || self.at_sign() && !self.cursor.rest()[1..].starts_with(char::is_numeric);
        if is_operator || self.at_end_of_conjunction() {
            return Err(self.cursor.expected("a word, a phrase or a group"));
        }
        let filter = if self.cursor.peek() == Some('(') {
            self.group(fields)?
        } else if range::is_next(&self.cursor, fields, own.is_some()) {
            range::parse(&mut self.cursor, fields)?
        } else {
            term::parse(&mut self.cursor, fields, is_adjacent && own.is_none())?
        };
        self.clauses += 1;
        if self.clauses > MAX_CLAUSES {
            let message = format!("expected a query of at most {MAX_CLAUSES} clauses");
            return Err(Error::new(message).at(self.cursor.since(start)));
        }
        self.boosted(filter)
    }

    fn group(&mut self, fields: &Fields) -> Result<Filter> {
        let opening = self.cursor.position();
        let error = |message: &str| Error::new(message).at(opening..opening + 1);
        let too_deep = || error(&format!("expected a query of at most {MAX_DEPTH} levels"));
        self.cursor.take(1);
        self.groups += 1;
        if self.groups > MAX_DEPTH {
            return Err(too_deep());
        }
        let filter = self.disjunction(fields)?;
        self.groups -= 1;
        if !self.cursor.eat(")") {
            return Err(error("expected a closing `)` for this `(`"));
        }
        if depth(&filter) > MAX_DEPTH { Err(too_deep()) } else { Ok(filter) }
    }

    fn boosted(&mut self, filter: Filter) -> Result<Filter> {
        let start = self.cursor.position();
        if !self.cursor.eat("^") {
            return Ok(filter);
        }
        match term::number(&mut self.cursor).parse() {
            Ok(factor) if (0.0..=1e6).contains(&factor) => {
                Ok(Filter::Boost { filter: filter.into(), factor })
            }
            _ => Err(Error::new("expected a number up to a million after `^`, as in `^2`")
                .at(self.cursor.since(start))),
        }
    }
}

fn depth(filter: &Filter) -> usize {
    match filter {
        Filter::Bool { must, should, must_not } => {
            1 + must.iter().chain(should).chain(must_not).map(depth).max().unwrap_or(0)
        }
        Filter::Boost { filter, .. } => 1 + depth(filter),
        _ => 0,
    }
}
