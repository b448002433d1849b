//! One search clause, from its names to its filter.

use stationer_sdk::plan::{Bound, Filter};

use crate::context::Context;
use crate::index::Target;
use crate::relation::{Format, Relation, Test};
use crate::syntax::{Clause, Word};
use crate::term::Term;
use crate::{Code, Diagnostic, Result, lucene, scale};

/// A longer value is compared by its beginning and a digest, which no bound can equal.
const MAX_ANCHORED_BYTES: usize = 512;

/// A clause whose index and relation are known.
pub struct Search<'a> {
    pub written: &'a Clause,
    pub target: Target,
    pub relation: Relation,
    pub term: Term,
}

impl<'a> Search<'a> {
    pub fn of(written: &'a Clause, context: &Context<'_>) -> Result<Self> {
        let (mut target, mut relation) = (Target::default(), Relation::default());
        if let Some((index, named)) = &written.scope {
            target = Target::of(index, context)?.searchable(index)?;
            if target.is_all_records {
                // The standard has it match whatever the relation and the term are.
                return Ok(Self { written, target, relation, term: Term::default() });
            }
            relation = Relation::of(named, target.is_attribute(), context)?;
        } else {
            lucene::refuse_field(&written.term, context)?;
        }
        let word = &written.term;
        let term = if relation.is_unmasked { Term::unmasked(word) } else { Term::masked(word)? };
        Ok(Self { written, target, relation, term })
    }

    pub fn filter(&self) -> Result<Filter> {
        if self.target.is_all_records {
            return Ok(Filter::All);
        }
        match self.relation.test {
            Test::Phrase if self.target.is_attribute() => self.equal(),
            Test::Phrase if self.term.anchors.is_empty() => self.phrase(&self.term),
            Test::Phrase => self.anchored(),
            Test::All => self.each_word(Filter::all_of),
            Test::Any => self.each_word(Filter::any_of),
            Test::Equal => self.equal(),
            Test::Unequal => {
                let (must, must_not) = (vec![self.target.exists()], vec![self.equal()?]);
                Ok(Filter::Bool { must, should: Vec::new(), must_not })
            }
            Test::Below { inclusive } => {
                Ok(self.range(None, self.bound(self.whole()?, inclusive)?))
            }
            Test::Above { inclusive } => {
                Ok(self.range(self.bound(self.whole()?, inclusive)?, None))
            }
            Test::Within => match self.whole()?.split_whitespace().collect::<Vec<_>>()[..] {
                [lower, upper] => {
                    let range = self.range(self.bound(lower, true)?, self.bound(upper, true)?);
                    if scale::is_reversed(lower, upper) {
                        let predicate = "has its bounds reversed; put the lower one first";
                        return Err(self.refused(Code::TermFormat, predicate));
                    }
                    Ok(range)
                }
                _ => Err(self.refused(Code::TermFormat, "is not two bounds, as \"1990 1999\" is")),
            },
        }
    }

    /// The term as one value, to compare with the whole values of particular fields.
    pub fn whole(&self) -> Result<&str> {
        if !self.target.is_named() {
            let predicate =
                "is compared with whole values, so it needs an index such as `dc.title`";
            return Err(self.relation_name().refused(Code::RelationAndIndex, predicate));
        }
        if !self.term.is_anchored_outside() {
            return Err(
                self.refused(Code::AnchorPosition, "has `^` inside it; write `\\^` for one")
            );
        }
        if self.term.is_masked {
            let predicate = "is compared as a whole value, which cannot be masked; \
                search for words with `=`, or write `\\*` and `\\?` for those characters";
            return Err(self.refused(Code::Masking, predicate));
        }
        Ok(&self.term.text)
    }

    fn phrase(&self, term: &Term) -> Result<Filter> {
        if !term.has_words() && !self.target.is_attribute() {
            return Err(self.wordless());
        }
        if !term.is_masked {
            self.check_year(&term.text)?;
        }
        let (target, Term { text, pattern, .. }) = (&self.target, term);
        Ok(match (term.is_masked, self.relation.edits) {
            (true, Some(_)) => return Err(self.refused(Code::Masking, "cannot be fuzzy if masked")),
            (true, None) if term.fits_anything() => target.exists(),
            (true, None) => {
                target.any(|field| Filter::Wildcard { field, pattern: pattern.clone() })
            }
            (false, None) => target.any(|field| Filter::words(field.as_deref(), text)),
            (false, Some(distance)) => {
                target.any(|field| Filter::Fuzzy { field, text: text.clone(), distance })
            }
        })
    }

    fn each_word(&self, combine: fn(Vec<Filter>) -> Filter) -> Result<Filter> {
        if !self.term.anchors.is_empty() {
            let predicate = "has `^`, which only `=` and `adj` take; write `\\^` for the character";
            return Err(self.refused(Code::Anchoring, predicate));
        }
        let words = self.term.parts().filter(|it| it.has_words() || self.target.is_attribute());
        let mut filters = words.map(|word| self.phrase(&word)).collect::<Result<Vec<_>>>()?;
        match filters.len() {
            0 => Err(self.wordless()),
            1 => Ok(filters.remove(0)),
            _ => Ok(combine(filters)),
        }
    }

    /// A value that is these words and no others: a range of folded text that holds only them.
    fn anchored(&self) -> Result<Filter> {
        if !self.term.has_words() {
            return Err(self.wordless());
        }
        if self.term.anchors != [0, self.term.text.len()] {
            let predicate =
                "must have `^` at both ends or at neither; write `\\^` for the character";
            return Err(self.refused(Code::AnchorPosition, predicate));
        }
        if self.relation.edits.is_some() {
            return Err(self.refused(Code::Anchoring, "cannot be fuzzy if anchored"));
        }
        // Folding drops the anchors, but they keep `1984` from being read as a number or a date.
        let value = format!("^{}^", self.whole()?);
        if value.len() > MAX_ANCHORED_BYTES {
            let predicate = format!("is over {MAX_ANCHORED_BYTES} bytes; use `==` instead of `^`");
            return Err(self.refused(Code::LongTerm, &predicate));
        }
        let bound = Some(Bound { value, inclusive: true });
        Ok(self.range(bound.clone(), bound))
    }

    fn equal(&self) -> Result<Filter> {
        if let Some(Format::Number | Format::Date) = self.relation.format {
            let bound = self.bound(self.whole()?, true)?;
            return Ok(self.range(bound.clone(), bound));
        }
        if self.target.is_attribute() && self.term.is_masked && self.term.is_anchored_outside() {
            return self.phrase(&self.term);
        }
        let value = self.whole()?;
        self.check_year(value)?;
        Ok(self.target.any_named(|field| Filter::Equals { field, value: value.into() }))
    }

    fn bound(&self, value: &str, inclusive: bool) -> Result<Option<Bound>> {
        let is_of_dates = self.relation.format == Some(Format::Date) || self.target.is_date();
        match self.relation.format {
            _ if !value.contains(char::is_alphanumeric) => Err(self.wordless()),
            Some(Format::Number) if !value.parse().is_ok_and(f64::is_finite) => {
                Err(self.refused(Code::TermFormat, "is not a number"))
            }
            _ if is_of_dates && !scale::is_date(value) => {
                Err(self.refused(Code::TermFormat, "is not a date such as 1998 or 2020-04-03"))
            }
            _ => self.check_year(value).map(|()| Some(Bound { value: value.into(), inclusive })),
        }
    }

    fn check_year(&self, value: &str) -> Result<()> {
        if self.target.is_year() && !scale::is_year(value) {
            let predicate = "is not a year such as 1998; `dc.date` takes months and days";
            return Err(self.refused(Code::TermFormat, predicate));
        }
        Ok(())
    }

    fn range(&self, lower: Option<Bound>, upper: Option<Bound>) -> Filter {
        self.target.any_named(|field| Filter::Range {
            field,
            lower: lower.clone(),
            upper: upper.clone(),
        })
    }

    /// The relation as written, or the term if that stands alone.
    pub fn relation_name(&self) -> &Word {
        self.written.scope.as_ref().map_or(&self.written.term, |(_, relation)| &relation.name)
    }

    fn wordless(&self) -> Diagnostic {
        self.refused(Code::EmptyTerm, "has no word; `*` finds any value")
    }

    pub fn refused(&self, code: Code, predicate: &str) -> Diagnostic {
        self.written.term.refused(code, predicate)
    }
}
