//! `Identify`.

use jiff::Timestamp;
use stationer_sdk::service::catalog;
use xml_service::Reply;

use crate::datestamp;
use crate::fault::Answer;
use crate::settings::Settings;

const SCHEME: &str = "<oai-identifier xmlns=\"http://www.openarchives.org/OAI/2.0/oai-identifier\" \
    xsi:schemaLocation=\"http://www.openarchives.org/OAI/2.0/oai-identifier \
    http://www.openarchives.org/OAI/2.0/oai-identifier.xsd\">\n";

/// Has the shape of a record's identifier.
const SAMPLE_ID: &str = "0123456789abcdefghjkmnpqrstvwxyz";

pub fn answer(settings: &Settings<'_>, reply: &mut Reply) -> Answer {
    reply.leaf("repositoryName", &settings.name);
    reply.leaf("baseURL", settings.base_url);
    reply.leaf("protocolVersion", "2.0");
    settings.admin_emails.iter().for_each(|email| reply.leaf("adminEmail", email));
    reply.leaf("earliestDatestamp", &earliest(settings)?.to_string());
    reply.leaf("deletedRecord", "persistent");
    reply.leaf("granularity", "YYYY-MM-DDThh:mm:ssZ");

    reply.markup(&["<description>", SCHEME]);
    reply.leaf("scheme", "oai");
    reply.leaf("repositoryIdentifier", settings.namespace);
    reply.leaf("delimiter", ":");
    reply.leaf("sampleIdentifier", &format!("oai:{}:{SAMPLE_ID}", settings.namespace));
    reply.markup(&["</oai-identifier></description>\n"]);
    Ok(())
}

/// No record is older than its collection. A federation may gain a peer of any age.
fn earliest(settings: &Settings<'_>) -> Answer<Timestamp> {
    if settings.is_federation {
        return Ok(Timestamp::UNIX_EPOCH);
    }
    catalog::collections(&settings.scope())?
        .iter()
        .try_fold(settings.now, |earliest, collection| {
            Ok(earliest.min(datestamp::from_host(collection.get("created"))?))
        })
}
