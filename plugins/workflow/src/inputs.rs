//! The inputs that a definition declares, and the values that a run is given for them.

use stationer_flow::{Value, Values};
use stationer_sdk::{Error, Result};

use crate::values::{self, Evaluated};

/// One declared input.
pub struct Input {
    /// Its name.
    pub name: String,
    /// What it takes.
    pub kind: InputKind,
    /// Its value when it is not given, if it may be left out.
    pub default: Option<Value>,
}

/// What an input takes.
#[derive(Clone, Copy)]
pub enum InputKind {
    Text,
    Number,
    File,
    Files,
}

impl InputKind {
    /// `value` as this kind.
    pub fn accept(self, value: Value) -> Evaluated {
        let refused = |value, kind| Err(format!("{} is not {kind}", values::sketch(value)));
        match self {
            Self::Number => values::of_number(values::number(&value)?),
            Self::File if values::is_file(&value) => Ok(value),
            Self::File => refused(&value, "a file"),
            Self::Files => {
                let files = if let Value::Array(files) = value { files } else { vec![value] };
                files.into_iter().map(|file| Self::File.accept(file)).collect()
            }
            Self::Text if value.is_object() || value.is_array() => refused(&value, "text"),
            Self::Text => values::bounded(values::text(&value).into()),
        }
    }
}

/// The first values of a run.
pub fn bind(declared: &[Input], mut given: Values) -> Result<Values> {
    let names: Vec<_> = declared.iter().map(|input| input.name.as_str()).collect();
    if let Some(stray) = given.keys().find(|name| !names.contains(&name.as_str())) {
        let known = if names.is_empty() { "none".into() } else { names.join(", ") };
        return Err(Error::new(format!("the workflow has no input `{stray}`; it has {known}")));
    }
    let bind = |Input { name, kind, default }: &Input| {
        let value = match given.remove(name).filter(|value| !value.is_null()) {
            Some(value) => kind.accept(value).map_err(|why| format!("the input `{name}`: {why}")),
            None => default.clone().ok_or_else(|| format!("the workflow needs the input `{name}`")),
        };
        Ok((name.clone(), value.map_err(Error::new)?))
    };
    declared.iter().map(bind).collect()
}
