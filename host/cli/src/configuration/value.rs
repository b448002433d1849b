//! One setting's value. Every source gives it as the text that its flag would take.

use std::env::{self, VarError};
use std::fmt;
use std::marker::PhantomData;
use std::num::NonZeroU32;

use clap::ValueEnum;
use jiff::{SignedDuration, Span, SpanRelativeTo};
use serde::de::{self, Deserialize, Deserializer, Visitor};
use stationer_http::{Network, ProxyHeader, PublicUrl};
use stationer_node::backbone::Role;
use stationer_node::components::Inherit;
use stationer_node::network::Multiaddr;
use stationer_node::preservation::{Reliability, Whom};
use stationer_node::{Error, Result};

use crate::logging::{Format, Level};

pub trait Value: Sized {
    fn parse(text: &str) -> Result<Self, String>;
}

macro_rules! values {
    ($($($value:ty),+ => $parse:expr;)+) => {
        $($(impl Value for $value {
            fn parse(text: &str) -> Result<Self, String> {
                $parse(text)
            }
        })+)+
    };
}

values! {
    bool, String, Multiaddr, Network, ProxyHeader, PublicUrl, Role => by_itself;
    u32 => |text| number(text, 0);
    NonZeroU32 => |text| number(text, 1);
    Inherit, Period, Reliability, Whom => by_itself;
    Format, Level => by_name;
}

/// A length of time, such as `30d` or `12h`.
#[derive(Clone, Copy)]
pub struct Period(pub SignedDuration);

impl std::str::FromStr for Period {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let length = |span: Span| span.to_duration(SpanRelativeTo::days_are_24_hours());
        let length = text.parse().and_then(length).ok().filter(|it| it.as_secs() >= 1);
        length.map(Self).ok_or("expected a second or more in weeks, days or less, such as 30d")
    }
}

fn by_itself<T: std::str::FromStr<Err: fmt::Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|cause: T::Err| cause.to_string())
}

fn number<T: std::str::FromStr>(text: &str, least: u32) -> Result<T, String> {
    text.parse().map_err(|_| format!("expected a whole number from {least} to {}", u32::MAX))
}

fn by_name<T: ValueEnum>(text: &str) -> Result<T, String> {
    T::from_str(text, true).map_err(|_| {
        let values = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = values.map(|value| value.get_name().to_owned()).collect();
        format!("expected one of {}", names.join(", "))
    })
}

/// A value that may be absent, or a list.
pub trait Setting: Default {
    fn is_given(&self) -> bool;

    fn from_text(text: &str) -> Result<Self, String>;

    fn from_file<'de, D: Deserializer<'de>>(file: D) -> Result<Self, D::Error>;
}

impl<T: Value> Setting for Option<T> {
    fn is_given(&self) -> bool {
        self.is_some()
    }

    fn from_text(text: &str) -> Result<Self, String> {
        T::parse(text).map(Some)
    }

    fn from_file<'de, D: Deserializer<'de>>(file: D) -> Result<Self, D::Error> {
        Written::deserialize(file).map(|Written(value)| Some(value))
    }
}

impl<T: Value> Setting for Vec<T> {
    fn is_given(&self) -> bool {
        !self.is_empty()
    }

    fn from_text(text: &str) -> Result<Self, String> {
        text.split([',', ' ']).filter(|item| !item.is_empty()).map(T::parse).collect()
    }

    fn from_file<'de, D: Deserializer<'de>>(file: D) -> Result<Self, D::Error> {
        let items = Vec::<Written<T>>::deserialize(file)?;
        Ok(items.into_iter().map(|Written(value)| value).collect())
    }
}

/// Reads `STATIONER_NAME`. An empty variable counts as not set.
pub fn from_environment<T: Setting>(name: &str) -> Result<T> {
    let variable = format!("STATIONER_{}", name.to_uppercase());
    match env::var(&variable).as_deref().map(str::trim) {
        Ok("") | Err(VarError::NotPresent) => Ok(T::default()),
        Ok(text) => T::from_text(text)
            .map_err(|cause| Error::invalid(format!("{variable} cannot be {text:?}: {cause}"))),
        Err(cause) => Err(Error::invalid(format!("{variable}: {cause}"))),
    }
}

/// A value in the file. Parsing it while it is read gives an error its line and column.
struct Written<T>(T);

impl<'de, T: Value> Deserialize<'de> for Written<T> {
    fn deserialize<D: Deserializer<'de>>(file: D) -> Result<Self, D::Error> {
        file.deserialize_any(Reader(PhantomData))
    }
}

struct Reader<T>(PhantomData<T>);

impl<T: Value> Visitor<'_> for Reader<T> {
    type Value = Written<T>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("text in quotes, a number, true or false")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Written<T>, E> {
        T::parse(text).map(Written).map_err(E::custom)
    }

    fn visit_bool<E: de::Error>(self, truth: bool) -> Result<Written<T>, E> {
        self.visit_str(&truth.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Written<T>, E> {
        self.visit_str(&format!("{number:?}"))
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Written<T>, E> {
        self.visit_str(&number.to_string())
    }
}
