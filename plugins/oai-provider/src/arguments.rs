//! A request's names and values, and the syntax that the protocol gives each.

use std::ops::Deref;

use oxiri::IriRef;
use xml_service::Form;

use crate::fault::{Answer, Code, Fault, quoted};

/// No verb takes as many as a form keeps, so those beyond cannot change the answer from an error.
#[derive(Debug)]
pub struct Arguments(pub Form);

impl Deref for Arguments {
    type Target = Form;

    fn deref(&self) -> &Form {
        &self.0
    }
}

impl Arguments {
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
