//! `ListSets`.

use stationer_sdk::Options;
use stationer_sdk::service::catalog;
use xml_service::Reply;

use crate::fault::{Answer, Code};
use crate::set;
use crate::settings::Settings;

const DESCRIPTION: &str = "<oai_dc:dc xmlns:oai_dc=\"http://www.openarchives.org/OAI/2.0/oai_dc/\" \
    xmlns:dc=\"http://purl.org/dc/elements/1.1/\" \
    xsi:schemaLocation=\"http://www.openarchives.org/OAI/2.0/oai_dc/ \
    http://www.openarchives.org/OAI/2.0/oai_dc.xsd\">\n";

/// Collections of one name on several nodes are one set, with all their descriptions.
pub fn answer(settings: &Settings<'_>, reply: &mut Reply) -> Answer {
    let collections = collections(settings)?;
    let mut sets: Vec<_> = collections
        .iter()
        .map(|it| ["name", "description"].map(|key| it.get(key).unwrap_or_default()))
        .collect();
    sets.sort_unstable();
    sets.dedup();
    for namesakes in sets.chunk_by(|[one, _], [other, _]| one == other) {
        let [name, _] = namesakes[0];
        reply.markup(&["<set>\n"]);
        reply.leaf("setSpec", &set::spec(name));
        reply.leaf("setName", name);
        for [_, description] in namesakes.iter().filter(|[_, it]| !it.is_empty()) {
            reply.markup(&["<setDescription>", DESCRIPTION]);
            reply.leaf("dc:description", description);
            reply.markup(&["</oai_dc:dc></setDescription>\n"]);
        }
        reply.markup(&["</set>\n"]);
    }
    Ok(())
}

/// The collections that the caller may see. Fails if there are none.
pub fn collections(settings: &Settings<'_>) -> Answer<Vec<Options>> {
    let collections = catalog::collections(&settings.scope())?;
    if collections.is_empty() {
        return Err(Code::NoSetHierarchy.because("this repository has no public collection"));
    }
    Ok(collections)
}
