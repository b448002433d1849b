//! Applies a page to the collection. Applying it twice does no harm.

use stationer_sdk::Result;
use stationer_sdk::service::ingest::{self, Document};

use crate::checkpoint::List;
use crate::page::{Content, Page};
use crate::report::{Place, Report};
use crate::task::Source;
use crate::versions::Versions;

pub fn apply(
    page: Page,
    source: &Source,
    list: &mut List,
    versions: &mut Versions,
    report: &mut Report,
) -> Result<()> {
    for damage in &page.damage {
        let place = Place::page(list.pages, damage.item).with_detail(damage.cause.detail());
        report.note(damage.skipped, place, damage.cause.message());
    }
    let mut usable = Vec::new();
    for entry in page.entries {
        if entry.identifier.is_empty() {
            report.skip(Place::page(list.pages, None), "a record has no identifier");
        } else if let Content::Missing = entry.content {
            let message = "the record has no metadata, and is not marked as deleted";
            report.skip(Place::record(&entry.identifier), message);
        } else {
            usable.push(entry);
        }
    }

    let (mut documents, mut deleted) = (Vec::new(), Vec::new());
    for entry in versions.newest(usable) {
        match entry.content {
            Content::Metadata(xml) => {
                documents.push(Document { source_id: entry.identifier, bytes: xml.into() });
            }
            _ => deleted.push(entry.identifier),
        }
    }
    if !documents.is_empty() {
        deposit(&documents, source, list, report)?;
    }
    if !deleted.is_empty() {
        report.deleted += u64::from(ingest::delete(&source.collection, &deleted)?);
    }
    Ok(())
}

fn deposit(
    documents: &[Document],
    source: &Source,
    list: &mut List,
    report: &mut Report,
) -> Result<()> {
    let options = source.format.iter().map(|format| ("format", format)).collect();
    let stored = ingest::deposit(&source.collection, documents, &options)?;
    report.added += u64::from(stored.added);
    report.updated += u64::from(stored.updated);
    report.unchanged += u64::from(stored.unchanged);
    report.deleted += u64::from(stored.deleted);
    list.any_read |= stored.added + stored.updated + stored.unchanged > 0;
    for problem in stored.problems {
        let identifier = documents.get(problem.item as usize).map_or("", |it| &it.source_id);
        let place = Place::record(identifier).with_detail(&problem.detail);
        report.note(problem.skipped, place, &problem.message);
        list.any_refused |= problem.skipped;
    }
    Ok(())
}
