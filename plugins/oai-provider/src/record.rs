//! A record as the protocol has it: a header, and metadata unless it is deleted.

use std::borrow::Cow;

use stationer_sdk::plan::attribute;
use stationer_sdk::{Record, Result};
use xml_service::{Reply, payload};

use crate::formats::Format;
use crate::settings::Settings;
use crate::{datestamp, link, set};

pub struct Item<'a> {
    record: Record<'a>,
    /// None in a tombstone.
    metadata: Option<Cow<'a, str>>,
    takes_link: bool,
}

impl<'a> Item<'a> {
    /// Fails if `record`, which the catalog was asked for in `format`, cannot be given in it.
    pub fn new(record: Record<'a>, format: &Format) -> Result<Self> {
        if is_deleted(record) {
            return Ok(Self { record, metadata: None, takes_link: false });
        }
        let metadata = Some(payload::of(record, &format.namespace)?);
        Ok(Self { record, metadata, takes_link: format.name == link::FORMAT })
    }

    pub fn write(&self, settings: &Settings<'_>, reply: &mut Reply) -> Result<()> {
        reply.markup(&["<record>"]);
        self.write_header(settings, reply)?;
        if let Some(metadata) = &self.metadata {
            let url = settings.records_url.as_deref().filter(|_| self.takes_link);
            match url.and_then(|url| Some((url, link::place(metadata)?))) {
                Some((url, (before, after))) => {
                    reply.markup(&["<metadata>", before, "  <dc:identifier>", url]);
                    reply.text(self.record.id().unwrap_or_default());
                    reply.markup(&["</dc:identifier>\n", after, "</metadata>"]);
                }
                None => reply.markup(&["<metadata>", metadata, "</metadata>"]),
            }
        }
        reply.markup(&["</record>\n"]);
        Ok(())
    }

    pub fn write_header(&self, settings: &Settings<'_>, reply: &mut Reply) -> Result<()> {
        let status = if self.metadata.is_none() { " status=\"deleted\"" } else { "" };
        let id = self.record.id().unwrap_or_default();
        reply.markup(&["<header", status, "><identifier>oai:", settings.namespace, ":"]);
        reply.text(id);
        let changed = datestamp::from_host(self.record.first(attribute::CHANGED))?;
        reply.markup(&["</identifier><datestamp>", &changed.to_string(), "</datestamp>"]);
        if let Some(collection) = self.record.first(attribute::COLLECTION) {
            reply.markup(&["<setSpec>", &set::spec(collection), "</setSpec>"]);
        }
        reply.markup(&["</header>\n"]);
        Ok(())
    }
}

pub fn is_deleted(record: Record<'_>) -> bool {
    record.first(attribute::DELETED).is_some()
}
