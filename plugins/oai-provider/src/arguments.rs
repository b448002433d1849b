//! A request's names and values, and the syntax that the protocol gives each.

use oxiri::IriRef;

use crate::fault::{Answer, Code, Fault, quoted};

/// No verb takes as many, so those beyond cannot change the answer from an error.
const MAX_ARGUMENTS: usize = 64;

#[derive(Debug, Default)]
pub struct Arguments(Vec<(String, String)>);

impl Arguments {
    /// Reads form-encoded parts, such as a query and a body.
    pub fn decode(parts: &[&[u8]]) -> Self {
        let pairs = parts.iter().flat_map(|part| form_urlencoded::parse(part).into_owned());
        Self(pairs.take(MAX_ARGUMENTS).collect())
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.iter().filter(move |(found, _)| *found == name).map(|(_, value)| value)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.all(name).next()
    }

    pub fn required(&self, name: &str) -> Answer<&str> {
        self.get(name).ok_or_else(|| bad(format!("the argument {name} is missing")))
    }

    /// Fails unless every argument but the verb is among `allowed`, is given once, and has a value
    /// that a response can repeat.
    pub fn allow(&self, allowed: &[&str]) -> Answer {
        for (name, value) in self.iter().filter(|(name, _)| *name != "verb") {
            if !allowed.contains(&name) {
                let takes = if allowed.is_empty() { "none".into() } else { allowed.join(", ") };
                let name = quoted(name);
                return Err(bad(format!("{name} is not allowed; this request takes {takes}")));
            }
            if self.all(name).count() > 1 {
                return Err(bad(format!("the argument {name} is repeated")));
            }
            let is_legal = match name {
                "identifier" => is_uri(value),
                "metadataPrefix" => is_word(value),
                "set" => value.split(':').all(is_word),
                _ => true,
            };
            if value.is_empty() || !is_legal {
                return Err(bad(format!("{} is not a legal value of {name}", quoted(value))));
            }
        }
        Ok(())
    }
}

fn bad(message: String) -> Fault {
    Code::BadArgument.because(message)
}

/// The pattern of a `metadataPrefix`, and of each part of a `setSpec`.
pub fn is_word(text: &str) -> bool {
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.!~*'()".contains(&byte);
    !text.is_empty() && text.bytes().all(is_allowed)
}

/// Schema validators also want a port, if there is one, to be a number in range.
pub fn is_uri(text: &str) -> bool {
    IriRef::parse(text).is_ok_and(|iri| {
        let host = iri.authority().and_then(|it| it.rsplit(['@', ']']).next());
        host.and_then(|it| it.split_once(':')).is_none_or(|(_, port)| port.parse::<u16>().is_ok())
    })
}
