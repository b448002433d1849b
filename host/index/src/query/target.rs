use stationer_model::plan::{EVERY_FIELD, attribute};

use crate::attribute::{CONFLICT, DIGEST, WITHIN};
use crate::compare::Kind;
use crate::error::at_most;
use crate::layout::{Column, Place};
use crate::limits::MAX_TEXT_BYTES;
use crate::{Error, Result};

/// What a field's name in a query refers to.
#[derive(Clone, Debug)]
pub(crate) enum Target {
    Field(Place<'static>),
    EveryField,
    Id,
    Collection,
    /// Any other attribute.
    Column(Column),
}

impl Target {
    pub fn named(name: &str) -> Result<Self> {
        at_most("the bytes of a field's name", name.len(), MAX_TEXT_BYTES)?;
        Ok(match name {
            EVERY_FIELD => Self::EveryField,
            attribute::ID => Self::Id,
            attribute::COLLECTION => Self::Collection,
            attribute::SOURCE_ID => Self::Column(Column::SOURCE_ID),
            attribute::FORMAT => Self::Column(Column::FORMAT),
            attribute::YEAR => Self::Column(Column::YEAR),
            DIGEST => Self::Column(Column::DIGEST),
            WITHIN => Self::Column(Column::WITHIN),
            CONFLICT => Self::Column(Column::CONFLICT),
            "" => return Err(Error::BadPlan("a field's name is empty".to_owned())),
            _ if name.starts_with('@') => {
                return Err(Error::BadPlan(format!(
                    "{name:.64} cannot be searched or counted; the attributes that can are @id, \
                     @source-id, @collection, @format, @year, @digest, @within and @conflict"
                )));
            }
            _ => Self::Field(Place::of(name).into_owned()),
        })
    }

    /// A target to sort or count by.
    pub fn single(name: &str) -> Result<Self> {
        match Self::named(name)? {
            Self::EveryField => Err(Error::BadPlan(format!(
                "sorting, facets and preferences need one field, not {name}"
            ))),
            single => Ok(single),
        }
    }

    pub fn kind(&self) -> Kind {
        match self {
            Self::Field(place) if place.class.holds_dates() => Kind::Dates,
            Self::Field(_) | Self::EveryField | Self::Column(Column::YEAR) => Kind::Mixed,
            Self::Id | Self::Collection | Self::Column(_) => Kind::Identifiers,
        }
    }
}
