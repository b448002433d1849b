//! `GetRecord` and `ListMetadataFormats`.

use stationer_sdk::Record;
use stationer_sdk::service::catalog;
use xml_service::Reply;

use crate::fault::{Answer, Code};
use crate::formats::{self, Format};
use crate::record::{self, Item};
use crate::settings::Settings;

pub fn get(identifier: &str, prefix: &str, settings: &Settings<'_>, reply: &mut Reply) -> Answer {
    let format = Format::with_prefix(prefix)?;
    with_record(identifier, Some(&format), settings, |record| {
        let item = Item::new(record, &format).map_err(|cause| {
            let message = format!("the record cannot be given as {prefix}: {cause}");
            Code::CannotDisseminateFormat.because(message)
        })?;
        Ok(item.write(settings, reply)?)
    })
}

/// The repository's formats, or those that one record can be written in.
pub fn formats(identifier: Option<&str>, settings: &Settings<'_>, reply: &mut Reply) -> Answer {
    let formats = match identifier {
        Some(identifier) => formats_of(identifier, settings)?,
        None => formats::all(),
    };
    if formats.is_empty() {
        return Err(Code::NoMetadataFormats.because("no handler can write the metadata as XML"));
    }
    for format in formats {
        reply.markup(&["<metadataFormat>\n"]);
        reply.leaf("metadataPrefix", &format.prefix);
        reply.leaf("schema", &format.schema);
        reply.leaf("metadataNamespace", &format.namespace);
        reply.markup(&["</metadataFormat>\n"]);
    }
    Ok(())
}

fn formats_of(identifier: &str, settings: &Settings<'_>) -> Answer<Vec<Format>> {
    if with_record(identifier, None, settings, |record| Ok(record::is_deleted(record)))? {
        return Err(Code::NoMetadataFormats.because("the record is deleted"));
    }
    let mut possible = Vec::new();
    for format in formats::all() {
        let is_written = |record: Record<'_>| Ok(Item::new(record, &format).is_ok());
        if with_record(identifier, Some(&format), settings, is_written)? {
            possible.push(format);
        }
    }
    Ok(possible)
}

/// Hands over a record or its tombstone, in `format` or else without content.
fn with_record<T>(
    identifier: &str,
    format: Option<&Format>,
    settings: &Settings<'_>,
    receive: impl FnOnce(Record<'_>) -> Answer<T>,
) -> Answer<T> {
    let unknown = || Code::IdDoesNotExist.because("this repository has no such record");
    let id = settings.record_id(identifier).ok_or_else(unknown)?;
    let mut options = settings.scope();
    options.set("deleted", true);
    match format {
        Some(format) => options.set("format", &format.name),
        None => options.set("fields", false),
    }
    let records = catalog::get(&[id.into()], &options)?;
    let record = records.iter().find(|record| record.id() == Some(id));
    receive(record.ok_or_else(unknown)?)
}
