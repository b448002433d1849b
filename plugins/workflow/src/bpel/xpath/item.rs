//! The four kinds of value that XPath 1.0 has, and files.

use stationer_flow::Value;

use crate::bpel::spot::Spot;
use crate::bpel::tree::Tree;
use crate::scanner::Comparison;
use crate::values::{self, Evaluated};

/// What an expression gives.
#[derive(Clone)]
pub enum Item {
    Spots(Vec<Spot>),
    Text(String),
    Number(f64),
    Boolean(bool),
    /// It can be copied, but not read.
    File(Value),
}

fn unreadable(file: &Value) -> String {
    format!("{} can be passed on, but not read by an expression", values::sketch(file))
}

impl Item {
    /// The value of a variable or a part.
    pub fn of(value: &Value) -> Evaluated<Self> {
        Ok(match (value, values::xml(value)) {
            (_, Some(xml)) => Self::Spots(vec![Spot::root(Tree::parse(xml)?)]),
            (Value::Bool(truth), _) => Self::Boolean(*truth),
            (Value::Number(_), _) => Self::Number(values::number(value)?),
            (Value::String(text), _) => Self::Text(text.clone()),
            (file, _) if values::is_file(file) => Self::File(file.clone()),
            _ => {
                return Err(
                    "mismatchedAssignmentFailure: a message goes only into a message".into()
                );
            }
        })
    }

    /// As a value that is not XML.
    pub fn into_simple(self) -> Evaluated {
        match self {
            Self::Number(number) if number.is_finite() => values::of_number(number),
            Self::Boolean(truth) => Ok(truth.into()),
            Self::File(file) => Ok(file),
            other => other.text().map(Value::String),
        }
    }

    /// Its nodes.
    pub fn spots(self) -> Evaluated<Vec<Spot>> {
        match self {
            Self::Spots(spots) => Ok(spots),
            other => {
                let text = values::shorten(&other.text()?, 40);
                Err(format!("selectionFailure: \"{text}\" is not XML, so a path cannot go into it"))
            }
        }
    }

    /// XPath's `string()`.
    pub fn text(&self) -> Evaluated<String> {
        Ok(match self {
            Self::Spots(spots) => spots.first().map(Spot::text).unwrap_or_default(),
            Self::Text(text) => text.clone(),
            // Adding zero makes a negative zero plain.
            Self::Number(number) => (number + 0.0).to_string().replace("inf", "Infinity"),
            Self::Boolean(truth) => truth.to_string(),
            Self::File(file) => return Err(unreadable(file)),
        })
    }

    /// XPath's `number()`.
    pub fn number(&self) -> Evaluated<f64> {
        Ok(match self {
            Self::Number(number) => *number,
            Self::Boolean(truth) => u8::from(*truth).into(),
            other => {
                let text = other.text()?;
                let is_plain = !text.contains(|it: char| it.is_alphabetic() || it == '+');
                text.trim().parse().ok().filter(|_| is_plain).unwrap_or(f64::NAN)
            }
        })
    }

    /// XPath's `boolean()`.
    pub fn is_true(&self) -> bool {
        match self {
            Self::Spots(spots) => !spots.is_empty(),
            Self::Text(text) => !text.is_empty(),
            Self::Number(number) => *number != 0.0 && !number.is_nan(),
            Self::Boolean(truth) => *truth,
            Self::File(_) => true,
        }
    }

    /// Compares as XPath does: nodes by whether any of them compares so.
    pub fn compare(&self, how: Comparison, other: &Self) -> Evaluated<bool> {
        let any = |spots: &[Spot], holds: &dyn Fn(Self) -> Evaluated<bool>| {
            let mut each = spots.iter().map(|spot| holds(Self::Text(spot.text())));
            each.find(|holds| *holds != Ok(false)).unwrap_or(Ok(false))
        };
        match (self, other) {
            (Self::Spots(_), Self::Boolean(_)) | (Self::Boolean(_), Self::Spots(_)) => {
                Ok(how.holds(self.is_true(), other.is_true()))
            }
            (Self::Spots(spots), _) => any(spots, &|it| it.compare(how, other)),
            (_, Self::Spots(spots)) => any(spots, &|it| self.compare(how, &it)),
            _ if how.is_ordering() => Ok(how.holds(self.number()?, other.number()?)),
            (Self::Boolean(_), _) | (_, Self::Boolean(_)) => {
                Ok(how.holds(self.is_true(), other.is_true()))
            }
            (Self::Number(_), _) | (_, Self::Number(_)) => {
                Ok(how.holds(self.number()?, other.number()?))
            }
            _ => Ok(how.holds(self.text()?, other.text()?)),
        }
    }
}
