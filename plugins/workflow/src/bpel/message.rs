//! Messages on their way into and out of a process.

use stationer_flow::{Reply, Value};

use super::tree::{Child, Name, Tree};
use super::variable::{Variable, parts};
use crate::program::{Evaluate, Reads};
use crate::values::{self, Evaluated, Scopes};

/// The run's one input.
pub const INPUT: &str = "message";

/// The name under which a run keeps its reply.
pub const OUTPUT: &str = "reply";

const SOAP_11: &str = "http://schemas.xmlsoap.org/soap/envelope/";
const SOAP_12: &str = "http://www.w3.org/2003/05/soap-envelope";

/// The run's input, as the value of a variable.
pub struct Received(pub Variable);

impl Evaluate for Received {
    fn evaluate(&self, scopes: &Scopes) -> Evaluated {
        let message = scopes.get(INPUT);
        let Some(text) = message.as_str() else { return Ok(message.clone()) };
        let text = text.trim_start_matches('\u{FEFF}');
        if self.0.sort.is_simple() || !text.trim_start().starts_with('<') {
            return Ok(text.into());
        }
        open(Tree::parse(text.trim_start())?)
    }

    fn note_reads(&self, reads: &mut Reads) {
        reads.note(INPUT, None);
    }
}

/// A variable, as the body of a call or as the run's output.
pub struct Sent {
    pub variable: Variable,
    /// The element around the parts, if there are several.
    pub wrapper: Name,
    pub is_reply: bool,
}

impl Evaluate for Sent {
    fn evaluate(&self, scopes: &Scopes) -> Evaluated {
        let value = self.variable.value(scopes)?;
        let value = match parts(value).map(Vec::from_iter).as_deref() {
            None => value.clone(),
            Some([(_, only)]) => (*only).clone(),
            Some(several) => {
                let parts = several.iter().map(|(name, value)| accessor(name, value));
                Tree::new(self.wrapper.clone(), parts.collect::<Evaluated<_>>()?).to_value()
            }
        };
        Ok(match values::xml(&value) {
            Some(xml) if self.is_reply => xml.into(),
            Some(xml) => serde_json::json!({ values::XML: format!(
                r#"<soap:Envelope xmlns:soap="{SOAP_11}"><soap:Body>{xml}</soap:Body></soap:Envelope>"#
            )}),
            None => value,
        })
    }

    fn note_reads(&self, reads: &mut Reads) {
        reads.note(&self.variable.key, None);
    }
}

fn accessor(part: &str, value: &Value) -> Evaluated<Child> {
    let name = Name::new("", part);
    Ok(Child::Element(match values::xml(value) {
        Some(xml) => Tree { name, ..Tree::parse(xml)? },
        None if values::is_file(value) => {
            return Err(format!("the part `{part}` is a file, which can only be sent alone"));
        }
        None => Tree::new(name, vec![Child::Text(values::text(value))]),
    }))
}

/// A reply, as the value of a variable.
pub fn answered(reply: Reply) -> Evaluated {
    match reply.value {
        Value::Null => Ok(reply.files.first().map_or("".into(), |file| serde_json::json!(file))),
        Value::String(text) => {
            match Tree::parse(text.trim_start_matches('\u{FEFF}').trim_start()) {
                Ok(document) => open(document),
                Err(_) => Ok(text.into()),
            }
        }
        json @ (Value::Array(_) | Value::Object(_)) => Ok(json.to_string().into()),
        simple => Ok(simple),
    }
}

/// What a SOAP envelope carries, or its fault. Any other document is itself the message.
fn open(document: Tree) -> Evaluated {
    let is_soap = |tree: &Tree, local: &str| {
        tree.name.local == local && [SOAP_11, SOAP_12].contains(&tree.name.namespace.as_str())
    };
    if !is_soap(&document, "Envelope") {
        return Ok(document.to_value());
    }
    let body = document.child("Body").ok_or("the SOAP envelope has no Body")?;
    match body.elements().next() {
        None => Ok("".into()),
        Some((_, fault)) if is_soap(fault, "Fault") => {
            let text = |old: &str, new: &str, inner: &str| {
                let found = fault.child(old).or_else(|| fault.child(new)?.child(inner));
                found.map(Tree::text).unwrap_or_default().trim().to_owned()
            };
            let (code, reason) =
                (text("faultcode", "Code", "Value"), text("faultstring", "Reason", "Text"));
            Err(format!("SOAP fault {code}: {reason}"))
        }
        Some((_, content)) => Ok(content.to_value()),
    }
}

/// `message`, with a SOAP fault at its end put into words.
pub fn plain_fault(message: &str) -> String {
    let (before, document) = message.split_at(message.find('<').unwrap_or(message.len()));
    match Tree::parse(document).map(open) {
        Ok(Err(fault)) => format!("{before}{fault}"),
        _ => message.into(),
    }
}
