//! A small query language: `comets by:halley -sermons`.

use stationer_sdk::plan::{Filter, Plan};
use stationer_sdk::query::Language;
use stationer_sdk::{Error, Options, Result, dc, export_query};

struct Words;

impl Language for Words {
    fn translate(_language: &str, text: &str, _options: &Options) -> Result<Plan> {
        let (mut must, mut must_not, mut start) = (Vec::new(), Vec::new(), 0);
        for spaced in text.split_inclusive(char::is_whitespace) {
            let term = spaced.trim_end();
            let point = |error: Error| error.at(start..start + term.len());
            match term.strip_prefix('-') {
                Some(unwanted) => must_not.push(filter(unwanted).map_err(point)?),
                None if term.is_empty() => {}
                None => must.push(filter(term).map_err(point)?),
            }
            start += spaced.len();
        }
        Ok(Filter::Bool { must, should: Vec::new(), must_not }.into())
    }
}

fn filter(term: &str) -> Result<Filter> {
    match term.split_once(':') {
        None => Ok(Filter::words(None, term)),
        Some(("by", word)) => Ok(Filter::words(Some(dc::CREATOR), word)),
        Some(("title", word)) => Ok(Filter::words(Some(dc::TITLE), word)),
        Some(("about", word)) => Ok(Filter::words(Some(dc::SUBJECT), word)),
        Some(_) => Err(Error::new("the fields are by, title and about")),
    }
}

export_query!(Words);
