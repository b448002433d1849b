//! The grammar of CQL 1.2. A reserved word may also be a term, an index or a modifier.
//!
//! ```text
//! query     = chain ["sortby" key {key}]
//! chain     = {">" [term "="] term} operand {boolean modifiers operand}
//! operand   = "(" chain ")" | [term relation modifiers] term
//! key       = term modifiers
//! modifiers = {"/" term [comparison term]}
//! ```

use std::iter::Peekable;
use std::ops::Range;
use std::vec;

use crate::context::Context;
use crate::diagnostic::excerpt;
use crate::lexer::{self, Kind, Token};
use crate::syntax::{Chain, Clause, Modified, Modifier, Operand, Prefix, Query, Word};
use crate::{Code, Diagnostic, Result, lucene};

pub const MAX_QUERY_BYTES: usize = 16 << 10;
const MAX_BOOLEANS: usize = 511;

/// Bounds both the parentheses and the filter that a query gives.
pub(crate) const MAX_DEPTH: usize = 24;

const TERMS: &[Kind] = &[Kind::Text, Kind::Boolean, Kind::SortBy];

pub fn parse(text: &str) -> Result<Query> {
    if text.len() > MAX_QUERY_BYTES {
        let advice = format!("expected a query of at most {MAX_QUERY_BYTES} bytes");
        let excess = text.floor_char_boundary(MAX_QUERY_BYTES)..text.len();
        return Err(Code::LongQuery.about(MAX_QUERY_BYTES, advice).at(excess));
    }
    let tokens = lexer::tokens(text)?.into_iter().peekable();
    Parser { text, tokens, last: 0..text.len(), booleans: 0 }.query()
}

struct Parser<'a> {
    text: &'a str,
    tokens: Peekable<vec::IntoIter<Token<'a>>>,
    /// The place of the token last taken, at which an early end is reported.
    last: Range<usize>,
    booleans: usize,
}

impl Parser<'_> {
    fn query(mut self) -> Result<Query> {
        let (search, mut sort) = (self.chain(0)?, Vec::new());
        if self.take(&[Kind::SortBy]).is_some() {
            while let Some(index) = self.take(TERMS) {
                sort.push(self.modified(index)?);
            }
            if sort.is_empty() || self.tokens.peek().is_some() {
                return Err(self.expected("an index to sort by"));
            }
        }
        if let Some(stray) = self.take(&[Kind::Close]) {
            return Err(stray.refused(Code::Parentheses, "has no `(` before it"));
        }
        match self.tokens.peek() {
            Some(_) => Err(self.unjoined()),
            None => Ok(Query { search, sort }),
        }
    }

    fn chain(&mut self, depth: usize) -> Result<Chain> {
        let mut prefixes = Vec::new();
        while self.take_symbol(">") {
            let first = self.term("a prefix or the identifier of a context set")?;
            prefixes.push(if self.take_symbol("=") {
                Prefix { name: Some(first), identifier: self.term("a context set's identifier")? }
            } else {
                Prefix { name: None, identifier: first }
            });
        }
        self.refuse_negation(None)?;
        let (first, mut rest) = (self.operand(depth)?, Vec::new());
        while let Some(boolean) = self.take(&[Kind::Boolean]) {
            self.booleans += 1;
            if self.booleans > MAX_BOOLEANS {
                let advice = format!("expected a query of at most {MAX_BOOLEANS} booleans");
                return Err(Code::ManyBooleans.about(MAX_BOOLEANS, advice).at(self.last.clone()));
            }
            self.refuse_negation(Some(&boolean))?;
            rest.push((self.modified(boolean)?, self.operand(depth)?));
        }
        Ok(Chain { prefixes, first, rest })
    }

    /// Refuses a `not` that is meant to negate the operand after it: CQL's joins two.
    fn refuse_negation(&mut self, after: Option<&Word>) -> Result<()> {
        let is_not =
            |it: &&Token<'_>| it.kind == Kind::Boolean && it.text.eq_ignore_ascii_case("not");
        let Some(not) = self.tokens.peek().filter(is_not).map(|it| it.place.clone()) else {
            return Ok(());
        };
        if !self.tokens.clone().nth(1).is_some_and(|it| matches!(it.kind, Kind::Text | Kind::Open))
        {
            return Ok(());
        }
        let (advice, place) = if after.is_some_and(|boolean| boolean.is("and")) {
            let mended = format!("{}not{}", &self.text[..self.last.start], &self.text[not.end..]);
            let example = if excerpt(&mended) == mended { mended.trim() } else { "a not b" };
            (format!("`not` needs no `and`; CQL writes `{example}`"), self.last.start..not.end)
        } else {
            let advice = "`not` goes between two clauses; for all records without `b`, \
                CQL writes `(cql.allRecords=1 not b)`";
            (advice.into(), not)
        };
        Err(Code::Syntax.about(place.start, advice).at(place))
    }

    fn operand(&mut self, depth: usize) -> Result<Operand> {
        let Some(opening) = self.take(&[Kind::Open]) else {
            return self.clause().map(Operand::Clause);
        };
        if depth == MAX_DEPTH {
            let predicate = format!("opens more than the limit of {MAX_DEPTH} levels");
            return Err(opening.refused(Code::Parentheses, &predicate));
        }
        let chain = self.chain(depth + 1)?;
        if self.take(&[Kind::Close]).is_some() {
            return Ok(Operand::Group(chain.into()));
        }
        Err(match self.tokens.peek().map(|token| token.kind) {
            None => opening.refused(Code::Parentheses, "has no `)` after it"),
            Some(Kind::SortBy) => self.expected("`)`, since only a whole query can be sorted"),
            Some(_) => self.unjoined(),
        })
    }

    fn clause(&mut self) -> Result<Clause> {
        let first = self.term("a term, an index or `(`")?;
        let Some(relation) = self.take(&[Kind::Comparison, Kind::Text]) else {
            return Ok(Clause { scope: None, term: first });
        };
        let relation = self.modified(relation)?;
        let term =
            self.term("a term after the relation; several words need quotes").map_err(|fault| {
                // As in `title:"water quality"`.
                lucene::refuse_field(&first, &Context::default()).err().unwrap_or(fault)
            })?;
        Ok(Clause { scope: Some((first, relation)), term })
    }

    fn modified(&mut self, name: Word) -> Result<Modified> {
        let mut modifiers = Vec::new();
        while self.take(&[Kind::Slash]).is_some() {
            let name = self.term("a modifier after `/`")?;
            let value = match self.take(&[Kind::Comparison]) {
                Some(symbol) => Some((symbol, self.term("the modifier's value")?)),
                None => None,
            };
            modifiers.push(Modifier { name, value });
        }
        Ok(Modified { name, modifiers })
    }

    fn term(&mut self, what: &str) -> Result<Word> {
        self.take(TERMS).ok_or_else(|| self.expected(what))
    }

    fn take(&mut self, kinds: &[Kind]) -> Option<Word> {
        let token = self.tokens.next_if(|token| kinds.contains(&token.kind))?;
        self.last = token.place.clone();
        Some(token.into())
    }

    fn take_symbol(&mut self, symbol: &str) -> bool {
        self.tokens.peek().is_some_and(|token| token.text == symbol)
            && self.take(&[Kind::Comparison]).is_some()
    }

    fn unjoined(&mut self) -> Diagnostic {
        self.expected("`and`, `or` or `not`; a term with spaces or any of `/()=<>` needs quotes")
    }

    fn expected(&mut self, what: &str) -> Diagnostic {
        let place = self.tokens.peek().map_or(&self.last, |token| &token.place).clone();
        Code::Syntax.about(place.start, format!("expected {what}")).at(place)
    }
}
