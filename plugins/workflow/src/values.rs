//! The values that steps hand to each other, and the names that hold them.

use stationer_flow::{FILE, Value, Values};

/// The key of an object that stands for an XML element, whose text it has.
pub const XML: &str = "$xml";

const MAX_BYTES: usize = 4 << 20;
const MAX_DEPTH: usize = 32;

/// The largest whole number that arithmetic keeps exact.
const MAX_WHOLE: f64 = (1u64 << 53) as f64;

/// What an evaluation gives, or in words why it cannot.
pub type Evaluated<T = Value> = Result<T, String>;

/// The names in force: the run's own, and then those of each round around the present step.
pub struct Scopes {
    /// Those of the run, or of the part.
    pub run: Values,
    /// Those of rounds, the innermost last.
    pub rounds: Vec<Values>,
}

impl Scopes {
    /// The value of `name`; null if it has none.
    pub fn get(&self, name: &str) -> &Value {
        let mut scopes = self.rounds.iter().rev().chain([&self.run]);
        scopes.find_map(|scope| scope.get(name)).unwrap_or(&Value::Null)
    }

    /// Sets `name` in the innermost round that has it, or else in the run. Gives the old value.
    pub fn set(&mut self, name: &str, value: Value) -> Value {
        let round = self.rounds.iter_mut().rev().find(|round| round.contains_key(name));
        round.unwrap_or(&mut self.run).insert(name.into(), value).unwrap_or_default()
    }
}

/// Whether `value` stands for a file.
pub fn is_file(value: &Value) -> bool {
    value.get(FILE).is_some()
}

/// The text of the element that `value` stands for.
pub fn xml(value: &Value) -> Option<&str> {
    value.get(XML)?.as_str()
}

/// Whether a condition with this value holds.
pub fn is_true(value: &Value) -> bool {
    match value {
        Value::Null => false,
        Value::Bool(truth) => *truth,
        Value::Number(number) => number.as_f64() != Some(0.0),
        Value::String(text) => !text.is_empty(),
        Value::Array(items) => !items.is_empty(),
        Value::Object(keys) => !keys.is_empty(),
    }
}

/// `value` as a piece of text.
pub fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        file if is_file(file) => text(&file["name"]),
        other => other.to_string(),
    }
}

/// `value` as a number, which text may spell.
pub fn number(value: &Value) -> Evaluated<f64> {
    let number = value.as_f64().or_else(|| value.as_str()?.trim().parse().ok());
    number.filter(|it| it.is_finite()).ok_or_else(|| format!("{} is not a number", sketch(value)))
}

/// `value` as a whole number.
pub fn whole(value: &Value) -> Evaluated<i64> {
    let whole = of_number(number(value)?)?.as_i64();
    whole.ok_or_else(|| format!("{} is not a whole number", sketch(value)))
}

/// `number` as a value, without a fraction if it has none.
pub fn of_number(number: f64) -> Evaluated {
    match number {
        _ if !number.is_finite() => Err("a division by zero, or a number that is too large".into()),
        _ if number.fract() == 0.0 && number.abs() <= MAX_WHOLE => Ok((number as i64).into()),
        _ => Ok(number.into()),
    }
}

/// `value` in a few words, for a message.
pub fn sketch(value: &Value) -> String {
    match value {
        file if is_file(file) => format!("the file {}", shorten(&text(file), 60)),
        Value::Array(_) => "a list".into(),
        Value::Object(_) => "a table".into(),
        other => shorten(&other.to_string(), 60),
    }
}

/// At most `length` characters of `text`, and a mark if there were more.
pub fn shorten(text: &str, length: usize) -> String {
    text.char_indices()
        .nth(length)
        .map_or_else(|| text.into(), |(at, _)| format!("{}…", &text[..at]))
}

/// About how many bytes `value` takes as JSON.
pub fn weight(value: &Value) -> usize {
    4 + match value {
        Value::String(text) => text.len(),
        Value::Array(items) => items.iter().map(weight).sum(),
        Value::Object(keys) => keys.iter().map(|(key, value)| key.len() + weight(value)).sum(),
        _ => 0,
    }
}

fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(keys) => 1 + keys.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// Refuses a value of so many bytes, if that is too many.
pub fn fits(bytes: usize) -> Evaluated<()> {
    if bytes > MAX_BYTES {
        return Err(format!("a value is over {} MiB; pass it as a file", MAX_BYTES >> 20));
    }
    Ok(())
}

/// Refuses a value that is too large or too deep to keep.
pub fn bounded(value: Value) -> Evaluated {
    if depth(&value) > MAX_DEPTH {
        return Err(format!("a value is over {MAX_DEPTH} deep"));
    }
    fits(weight(&value)).map(|()| value)
}

/// Gathers values, and gives up as soon as they are too large together.
pub fn gather(values: impl Iterator<Item = Evaluated>) -> Evaluated<Vec<Value>> {
    let mut bytes = 0;
    let weigh = |value: Evaluated| {
        bytes += value.as_ref().map_or(0, weight);
        fits(bytes).and(value)
    };
    values.map(weigh).collect()
}
