//! The six verbs.

mod identify;
mod item;
mod list;
mod sets;

use xml_service::Reply;

use crate::fault::Answer;
use crate::query::Query;
use crate::settings::Settings;

/// After a fault, `reply` is not to be used.
pub fn answer(query: &Query<'_>, settings: &Settings<'_>, reply: &mut Reply) -> Answer {
    let verb = query.verb();
    reply.markup(&["<", verb, ">\n"]);
    match query {
        Query::Identify => identify::answer(settings, reply)?,
        Query::ListMetadataFormats { identifier } => item::formats(*identifier, settings, reply)?,
        Query::ListSets => sets::answer(settings, reply)?,
        Query::GetRecord { identifier, prefix } => item::get(identifier, prefix, settings, reply)?,
        Query::ListIdentifiers(list) => {
            list::page(list, settings, reply, |item, reply| item.write_header(settings, reply))?;
        }
        Query::ListRecords(list) => {
            list::page(list, settings, reply, |item, reply| item.write(settings, reply))?;
        }
    }
    reply.markup(&["</", verb, ">\n"]);
    Ok(())
}
