//! What every response opens and ends with.

use stationer_sdk::service::Response;
use xml_service::{Form, Reply};

use crate::settings::Settings;

const START: &str = "<OAI-PMH xmlns=\"http://www.openarchives.org/OAI/2.0/\" \
    xmlns:xsi=\"http://www.w3.org/2001/XMLSchema-instance\" \
    xsi:schemaLocation=\"http://www.openarchives.org/OAI/2.0/ \
    http://www.openarchives.org/OAI/2.0/OAI-PMH.xsd\">\n";

/// `arguments` must be legal ones.
pub fn start(settings: &Settings<'_>, arguments: &Form) -> Reply {
    let mut reply = Reply::document();
    reply.markup(&[START]);
    reply.leaf("responseDate", &settings.now.to_string());
    reply.leaf_with("request", arguments.iter(), settings.base_url);
    reply
}

pub fn finish(reply: Reply) -> Response {
    reply.finish("OAI-PMH", "text/xml")
}
