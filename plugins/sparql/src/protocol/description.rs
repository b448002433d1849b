//! The SPARQL 1.1 Service Description of the endpoint.

use oxrdf::vocab::rdf;
use oxrdf::{BlankNode, NamedNode, Triple};
use stationer_sdk::Result;

use crate::syntax::MATCHES;

const FORMATS: &str = "SPARQL_Results_JSON SPARQL_Results_XML SPARQL_Results_CSV SPARQL_Results_TSV Turtle N-Triples RDF_XML";

/// Describes the service at `url`.
pub fn triples(url: &str) -> Result<Vec<Triple>> {
    let sd = |name: &str| {
        NamedNode::new_unchecked(format!("http://www.w3.org/ns/sparql-service-description#{name}"))
    };
    let facts = [
        (rdf::TYPE.into(), sd("Service")),
        (sd("endpoint"), NamedNode::new(url)?),
        (sd("supportedLanguage"), sd("SPARQL11Query")),
        (sd("propertyFeature"), MATCHES.into()),
    ];
    let formats = FORMATS.split(' ').map(|name| {
        (
            sd("resultFormat"),
            NamedNode::new_unchecked(format!("http://www.w3.org/ns/formats/{name}")),
        )
    });
    let service = BlankNode::new_unchecked("service");
    let triple = |(predicate, object)| Triple::new(service.clone(), predicate, object);
    Ok(facts.into_iter().chain(formats).map(triple).collect())
}
