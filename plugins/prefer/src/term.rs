//! Simple preferences.
//!
//! ```text
//! term     = name ["(" argument { "," argument } ")"]
//! argument = phrase | word
//! ```

use std::ops::Range;

use lucene_syntax::{Cursor, field_named, is_quote, phrase};
use stationer_sdk::plan::{Preference, attribute, decimal_class};
use stationer_sdk::{Error, Result, bf, dc};

use crate::skos::Rater;

/// Each term's name, and how it is used.
const TERMS: [(&str, &str); 8] = [
    ("relevant", "relevant"),
    ("newest", "newest"),
    ("oldest", "oldest"),
    ("highest", "highest(FIELD)"),
    ("lowest", "lowest(FIELD)"),
    ("around", "around(FIELD, VALUE)"),
    ("among", "among(FIELD, VALUE, ...)"),
    ("near", "near(FIELD, TOPIC)"),
];

/// The elements whose values are neither numbers nor dates.
const TEXTS: [&str; 9] = [
    dc::TITLE,
    dc::CREATOR,
    dc::CONTRIBUTOR,
    dc::SUBJECT,
    dc::DESCRIPTION,
    dc::PUBLISHER,
    dc::TYPE,
    dc::LANGUAGE,
    dc::RIGHTS,
];

const DEWEY: &str = "dewey";
const SKOS: &str = "skos";

pub fn parse(cursor: &mut Cursor<'_>, rater: &mut Rater<'_>) -> Result<Preference> {
    let start = cursor.position();
    let word = cursor.rest().split(|char: char| !char.is_alphanumeric()).next().unwrap_or_default();
    let Some((name, usage)) = TERMS.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(word))
    else {
        let names = TERMS.map(|(name, _)| name).join(", ");
        return Err(cursor.expected(&format!("a preference ({names})")));
    };
    cursor.take(word.len());
    let arguments = arguments(cursor)?;
    Ok(match (name, arguments.as_slice()) {
        ("relevant", []) => Preference::Highest { field: attribute::SCORE.into() },
        ("newest", []) => Preference::Highest { field: dc::DATE.into() },
        ("oldest", []) => Preference::Lowest { field: dc::DATE.into() },
        ("highest", [field]) => Preference::Highest { field: field.measured()? },
        ("lowest", [field]) => Preference::Lowest { field: field.measured()? },
        ("around", [field, value]) => {
            Preference::Around { field: field.measured()?, value: value.quantity()? }
        }
        ("among", [field, values @ ..]) if !values.is_empty() => Preference::Rated {
            field: field.field()?,
            ratings: values.iter().map(|value| (value.text.clone(), 1.0)).collect(),
        },
        ("near", [field, class]) if field.is(DEWEY) => near_class(bf::SHELF_MARK.into(), class)?,
        ("near", [field, topic]) => near_concept(field.field()?, topic, rater)?,
        ("near", [field, class, taxonomy]) if taxonomy.is(DEWEY) => {
            near_class(field.field()?, class)?
        }
        ("near", [field, topic, taxonomy]) if taxonomy.is(SKOS) => {
            near_concept(field.field()?, topic, rater)?
        }
        ("near", [_, _, other]) => {
            return Err(
                other.error("expected `dewey` or `skos`; put a topic with a comma in quotes")
            );
        }
        _ => return Err(Error::new(format!("expected `{usage}`")).at(cursor.since(start))),
    })
}

fn near_class(field: String, class: &Argument) -> Result<Preference> {
    match decimal_class(&class.text) {
        Some(_) => Ok(Preference::NearClass { field, class: class.text.clone() }),
        None => Err(class.error("expected a Dewey number, such as 520 or 523.6")),
    }
}

fn near_concept(field: String, topic: &Argument, rater: &mut Rater<'_>) -> Result<Preference> {
    let ratings = rater.rate(&field, &topic.text, &topic.place)?;
    Ok(Preference::Rated { field, ratings })
}

fn arguments(cursor: &mut Cursor<'_>) -> Result<Vec<Argument>> {
    let mut arguments = Vec::new();
    if cursor.rest().trim_start().starts_with('(') {
        cursor.skip_space();
        cursor.take(1);
        while arguments.is_empty() || cursor.eat(",") {
            arguments.push(Argument::parse(cursor)?);
            cursor.skip_space();
        }
        if !cursor.eat(")") {
            return Err(cursor.expected("`,` or `)` (text with spaces goes in quotes)"));
        }
    }
    Ok(arguments)
}

struct Argument {
    /// Without quotes or angle brackets.
    text: String,
    is_iri: bool,
    place: Range<usize>,
}

impl Argument {
    fn parse(cursor: &mut Cursor<'_>) -> Result<Self> {
        cursor.skip_space();
        let start = cursor.position();
        let is_iri = cursor.eat("<");
        let text = if is_iri {
            let iri = cursor.take_while(|char| char != '>' && !char.is_whitespace());
            if !cursor.eat(">") {
                return Err(Error::new("expected a closing `>` for this `<`").at(start..start + 1));
            }
            iri.to_owned()
        } else if let Some(phrase) = phrase(cursor)? {
            phrase
        } else {
            let ends = |char: char| char.is_whitespace() || is_quote(char) || ",()".contains(char);
            match cursor.take_while(|char| !ends(char)) {
                "" => return Err(cursor.expected("a field or a value")),
                word => word.to_owned(),
            }
        };
        Ok(Self { text, is_iri, place: cursor.since(start) })
    }

    fn is(&self, name: &str) -> bool {
        self.text.eq_ignore_ascii_case(name)
    }

    fn field(&self) -> Result<String> {
        if self.is_iri {
            Ok(self.text.clone())
        } else if self.is("score") || self.is(attribute::SCORE) {
            Ok(attribute::SCORE.into())
        } else {
            field_named(&self.text).map_err(|error| error.at(self.place.clone()))
        }
    }

    /// A field that may hold numbers or dates.
    fn measured(&self) -> Result<String> {
        let field = self.field()?;
        if TEXTS.contains(&field.as_str()) {
            return Err(self.error(&format!(
                "`{field}` holds text; expected a field of numbers or dates, such as `year`. \
                 To prefer certain values, use `among`"
            )));
        }
        Ok(field)
    }

    /// The host reads it. This only catches, at its place, what it surely could not.
    fn quantity(&self) -> Result<String> {
        if self.text.trim_start_matches(['+', '-', '.']).starts_with(|it: char| it.is_ascii_digit())
        {
            Ok(self.text.clone())
        } else {
            Err(self.error("expected a number, or a date such as 1910-05-18"))
        }
    }

    fn error(&self, message: &str) -> Error {
        Error::new(message).at(self.place.clone())
    }
}
