//! `ListRecords` and `ListIdentifiers`, which list the same records.

use stationer_sdk::log::{self, Level};
use stationer_sdk::plan::attribute;
use stationer_sdk::service::catalog::{self, Feed};
use stationer_sdk::{Options, Result};
use xml_service::Reply;

use super::sets;
use crate::fault::{Answer, Code, Fault};
use crate::formats::Format;
use crate::query::{List, Selection};
use crate::record::Item;
use crate::settings::Settings;
use crate::{set, token};

/// A page of large records ends early, once it has this size.
const FULL_PAGE_BYTES: usize = 8 << 20;
/// The most that the catalog gives in one call.
const MAX_FEED_RECORDS: usize = 2000;
/// Room for a header and the tags around a record.
const WRAPPING_BYTES: usize = 256;

/// Writes one page. It gets a token only once a record has been seen that will open the next.
pub fn page(
    list: &List,
    settings: &Settings<'_>,
    reply: &mut Reply,
    write: impl Fn(&Item<'_>, &mut Reply) -> Result<()>,
) -> Answer {
    let List { selection, cursor } = list;
    let format = Format::with_prefix(&selection.prefix)?;
    let Some(mut options) = options(selection, &format, settings) else {
        return Err(nothing(selection, settings));
    };
    let (mut position, mut written, mut left_out) = (cursor.clone(), 0, 0);
    loop {
        // Asking for more after each record that was left out crosses a run of them in few calls.
        let wanted = settings.page_records + 1 - written + left_out;
        options.set("limit", wanted.min(MAX_FEED_RECORDS));
        position.iter().for_each(|position| options.set("cursor", position));
        let Feed { records, next } = catalog::changes(&options).map_err(|error| {
            let is_bad_token = error.code() == "invalid" && cursor.is_some();
            if is_bad_token { token::refusal() } else { error.into() }
        })?;
        let sizes = records.iter().map(|it| it.original().map_or(0, |(_, file)| file.len()));
        reply.reserve(sizes.map(|bytes| bytes + WRAPPING_BYTES).sum());

        let mut before = position.as_deref();
        for record in records.iter() {
            match Item::new(record, &format) {
                Ok(_) if written == settings.page_records || reply.bytes() >= FULL_PAGE_BYTES => {
                    let token = token::encode(selection, before.unwrap_or_default());
                    reply.leaf("resumptionToken", &token);
                    return Ok(());
                }
                Ok(item) => {
                    write(&item, reply)?;
                    written += 1;
                }
                Err(cause) => {
                    let (id, prefix) = (record.id().unwrap_or_default(), &format.prefix);
                    log::write(Level::Info, &format!("{id} is left out of {prefix}: {cause}"));
                    left_out += 1;
                }
            }
            before = record.first(attribute::CURSOR);
        }
        position = next;
        if position.is_none() {
            break;
        }
    }
    if written == 0 {
        return Err(nothing(selection, settings));
    }
    if cursor.is_some() {
        reply.markup(&["<resumptionToken/>\n"]);
    }
    Ok(())
}

/// None if the selection names a set that no collection can be.
fn options(selection: &Selection, format: &Format, settings: &Settings<'_>) -> Option<Options> {
    let mut options = settings.scope();
    options.set("format", &format.name);
    if let Some(set) = &selection.set {
        options.set("collection", set::collection(set)?);
    }
    for (name, time) in ["from", "until"].into_iter().zip(selection.period()) {
        time.into_iter().for_each(|time| options.set(name, time));
    }
    Some(options)
}

fn nothing(selection: &Selection, settings: &Settings<'_>) -> Fault {
    let without_sets = selection.set.as_ref().and_then(|_| sets::collections(settings).err());
    without_sets.unwrap_or_else(|| Code::NoRecordsMatch.because("no record matches the arguments"))
}
