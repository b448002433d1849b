//! The proxy's own failures, as a SOAP client expects them.

use stationer_sdk::service::Response;
use stationer_sdk::xml::{DECLARATION, escape};

use crate::envelope::Version;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Code {
    VersionMismatch,
    /// The message is wrong.
    Sender,
    /// The same message may succeed later.
    Receiver,
}

pub struct Fault {
    version: Version,
    code: Code,
    reason: String,
}

impl Fault {
    pub fn new(version: Version, code: Code, reason: impl Into<String>) -> Self {
        Self { version, code, reason: reason.into() }
    }
}

impl From<Fault> for Response {
    fn from(Fault { version, code, reason }: Fault) -> Self {
        let name = match (code, version) {
            (Code::VersionMismatch, _) => "VersionMismatch",
            (Code::Sender, Version::V1_1) => "Client",
            (Code::Sender, Version::V1_2) => "Sender",
            (Code::Receiver, Version::V1_1) => "Server",
            (Code::Receiver, Version::V1_2) => "Receiver",
        };
        let reason = escape(&reason);
        let content = match version {
            Version::V1_1 => {
                format!("<faultcode>s:{name}</faultcode><faultstring>{reason}</faultstring>")
            }
            Version::V1_2 => format!(
                "<s:Code><s:Value>s:{name}</s:Value></s:Code>\
                 <s:Reason><s:Text xml:lang=\"en\">{reason}</s:Text></s:Reason>"
            ),
        };
        let envelope = format!(
            "{DECLARATION}<s:Envelope xmlns:s=\"{}\"><s:Body><s:Fault>{content}</s:Fault></s:Body>\
             </s:Envelope>\n",
            version.namespace()
        );
        let status = if name == "Sender" { 400 } else { 500 };
        Self { status, ..Self::ok(&format!("{}; charset=utf-8", version.media_type()), envelope) }
    }
}
