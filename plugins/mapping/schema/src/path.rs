//! Paths from a record's element to its values: the part of XPath that describes most metadata.

/// Such as `people/person[@role='author']/@name`.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Path {
    /// None for the record's own element.
    pub steps: Vec<Step>,
    /// What to take in place of the last element's text.
    pub attribute: Option<String>,
}

/// From an element to some inside it.
#[derive(Debug, PartialEq, Eq)]
pub struct Step {
    /// Whether they may be at any depth, as after `//`.
    pub is_deep: bool,
    /// Their name without a prefix; absent for `*`.
    pub name: Option<String>,
    /// An attribute that they must have, and its value.
    pub condition: Option<(String, String)>,
}

impl Path {
    pub(crate) fn parse(text: &str) -> Result<Self, &'static str> {
        let (mut path, mut rest) = (Self::default(), text.trim());
        if rest == "." {
            return Ok(path);
        }
        rest = rest
            .strip_prefix('.')
            .filter(|it| it.starts_with('/'))
            .map_or(rest, |it| if it.starts_with("//") { it } else { &it[1..] });
        loop {
            if let Some(attribute) = rest.strip_prefix('@') {
                return Ok(Self { attribute: Some(name(attribute)?), ..path });
            }
            let is_deep = rest.starts_with("//");
            let step = rest.strip_prefix("//").unwrap_or(rest);
            let (element, after) = step.split_at(step.find(['/', '[']).unwrap_or(step.len()));
            let (condition, after) = condition(after)?;
            let name = (element != "*").then(|| name(element)).transpose()?;
            path.steps.push(Step { is_deep, name, condition });
            rest = match after.strip_prefix('/') {
                None if after.is_empty() => return Ok(path),
                None => return Err("a step may have one condition, and then needs a /"),
                Some(next) if next.starts_with('/') => after,
                Some(next) => next,
            };
        }
    }
}

type Condition = Option<(String, String)>;

fn condition(text: &str) -> Result<(Condition, &str), &'static str> {
    let Some(inside) = text.strip_prefix('[') else { return Ok((None, text)) };
    let parts = || {
        let (attribute, rest) = inside.strip_prefix('@')?.split_once('=')?;
        let rest = rest.trim_start();
        let quote = rest.chars().next().filter(|char| matches!(char, '\'' | '"'))?;
        let (value, rest) = rest[1..].split_once(quote)?;
        Some((attribute.trim_end(), value, rest.strip_prefix(']')?))
    };
    let (attribute, value, rest) = parts().ok_or("a condition is written [@name='value']")?;
    Ok((Some((name(attribute)?, value.into())), rest))
}

fn name(text: &str) -> Result<String, &'static str> {
    match text {
        "" => Err("a name is missing; a path starts inside the record, without a /"),
        _ if text.contains(':') => Err("names are written without their prefixes"),
        _ if is_name(text) => Ok(text.into()),
        _ => Err("a step is a name, * or a final @name"),
    }
}

pub(crate) fn is_name(text: &str) -> bool {
    text.starts_with(|char: char| char.is_alphabetic() || char == '_')
        && text
            .chars()
            .all(|char| !char.is_ascii() || char.is_alphanumeric() || "._-".contains(char))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_condition_may_hold_the_marks_that_part_steps() {
        let condition = Some(("type".into(), "a/b]".into()));
        let steps = vec![
            Step { is_deep: false, name: None, condition: None },
            Step { is_deep: true, name: Some("link".into()), condition },
        ];
        let expected = Path { steps, attribute: Some("href".into()) };
        assert_eq!(Path::parse("./*//link[@type='a/b]']/@href"), Ok(expected));
    }

    #[test]
    fn the_rest_of_xpath_is_refused() {
        for text in ["", "/a", "a/", "../a", "a/@b/c", "x:a", "a[b]", "a[@b='c'][@d='e']", "a|b"] {
            assert!(Path::parse(text).is_err(), "{text}");
        }
    }
}
