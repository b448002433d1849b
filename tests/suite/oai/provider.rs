//! The provider's verbs, errors and settings.

use super::support::{
    Xml, ask, configure, get_record, headers, identifier, publish, titles, volumes,
};
use crate::harness::Node;

const BAD_VERBS: &[&str] =
    &["", "verb=", "verb=identify", "verb=%3Cx%3E%01%FF", "verb=Identify&verb=Identify"];

const BAD_ARGUMENTS: &[&str] = &[
    "verb=Identify&set=c",
    "verb=Identify&%22%3E%00=1",
    "verb=ListSets&metadataPrefix=oai_dc",
    "verb=ListMetadataFormats&identifier=",
    "verb=GetRecord&metadataPrefix=oai_dc",
    "verb=GetRecord&identifier=oai:a.b:c",
    "verb=GetRecord&metadataPrefix=oai_dc&identifier=invalid%22id",
    "verb=GetRecord&metadataPrefix=oai_dc&identifier=a%25zz",
    "verb=GetRecord&metadataPrefix=oai_dc&identifier=x://host:/",
    "verb=ListRecords",
    "verb=ListRecords&metadataPrefix=oai+dc",
    "verb=ListRecords&metadataPrefix=oai_dc&metadataPrefix=oai_dc",
    "verb=ListRecords&metadataPrefix=oai_dc&set=a::b",
    "verb=ListRecords&metadataPrefix=oai_dc&set=",
    "verb=ListRecords&metadataPrefix=oai_dc&resumptionToken=x",
    "verb=ListRecords&resumptionToken=",
    "verb=ListIdentifiers&metadataPrefix=oai_dc&from=junk",
    "verb=ListIdentifiers&metadataPrefix=oai_dc&from=2023-02-29",
    "verb=ListIdentifiers&metadataPrefix=oai_dc&from=0000-01-01",
    "verb=ListIdentifiers&metadataPrefix=oai_dc&from=20240101",
    "verb=ListIdentifiers&metadataPrefix=oai_dc&from=2024-01-01T00:00:00",
    "verb=ListIdentifiers&metadataPrefix=oai_dc&from=2024-01-01T00:00:00.5Z",
    "verb=ListIdentifiers&metadataPrefix=oai_dc&from=2016-12-31T23:59:60Z",
    "verb=ListIdentifiers&metadataPrefix=oai_dc&from=2024-01-02&until=2024-01-01",
    "verb=ListIdentifiers&metadataPrefix=oai_dc&from=2024-01-01&until=2024-01-02T00:00:00Z",
    "verb=ListIdentifiers&metadataPrefix=oai_dc&from=2024-01-01T00:00:00Z&until=2024-01-02",
];

/// Legal requests that a node with one collection, `c`, has no answer to.
const UNANSWERABLE: &[(&str, &str)] = &[
    ("badResumptionToken", "verb=ListSets&resumptionToken=x"),
    ("badResumptionToken", "verb=ListRecords&resumptionToken=%22%3C%26%01%EF%BF%BE"),
    ("badResumptionToken", "verb=ListRecords&resumptionToken=bWV0YWRhdGFQcmVmaXg9b2FpX2Rj.junk"),
    ("cannotDisseminateFormat", "verb=ListRecords&metadataPrefix=nothing"),
    ("cannotDisseminateFormat", "verb=ListIdentifiers&metadataPrefix=xlsx"),
    ("cannotDisseminateFormat", "verb=GetRecord&identifier=oai:a.b:c&metadataPrefix=ead"),
    ("idDoesNotExist", "verb=GetRecord&identifier=oai:stationer.alt:x%26'&metadataPrefix=oai_dc"),
    ("idDoesNotExist", "verb=GetRecord&identifier=x://%C3%A9:1/%2541%23f&metadataPrefix=oai_dc"),
    (
        "idDoesNotExist",
        "verb=ListMetadataFormats&identifier=oai:stationer.alt:0123456789abcdefghjkmnpqrstvwxyz",
    ),
    ("noRecordsMatch", "verb=ListRecords&metadataPrefix=oai_dc&set=other"),
    ("noRecordsMatch", "verb=ListRecords&metadataPrefix=oai_dc&set=c:sub"),
    ("noRecordsMatch", "verb=ListRecords&metadataPrefix=oai_dc&set=~63"),
    ("noRecordsMatch", "verb=ListRecords&metadataPrefix=oai_dc&set=-~2F"),
    ("noRecordsMatch", "verb=ListRecords&metadataPrefix=oai_dc&from=9999-12-31"),
    ("noRecordsMatch", "verb=ListRecords&metadataPrefix=oai_dc&until=0001-01-01"),
];

/// Draws every error from a node that has nothing public, and returns the responses. It leaves the
/// node with the collection `c`.
pub fn every_error(node: &Node) -> Vec<Xml> {
    let mut responses = Vec::new();
    let mut expect = |code: &str, query: &str| {
        let response = ask(node, query);
        assert_eq!(response.error(), code, "{query}");
        let is_silent = matches!(code, "badVerb" | "badArgument");
        response.has(if is_silent { "<request>" } else { "<request verb=\"" });
        responses.push(response);
    };
    expect("noSetHierarchy", "verb=ListSets");
    expect("noSetHierarchy", "verb=ListRecords&metadataPrefix=oai_dc&set=c");
    expect("noRecordsMatch", "verb=ListRecords&metadataPrefix=oai_dc");

    publish(node, "c", volumes(0..4));
    let deleted = identifier(node, "n3");
    node.json(&["delete", "n3", "-c", "c"]);
    expect("noMetadataFormats", &format!("verb=ListMetadataFormats&identifier={deleted}"));
    BAD_VERBS.iter().for_each(|query| expect("badVerb", query));
    BAD_ARGUMENTS.iter().for_each(|query| expect("badArgument", query));
    UNANSWERABLE.iter().for_each(|(code, query)| expect(code, query));
    responses
}

/// A request of each verb that succeeds after [`every_error`].
pub fn every_verb(node: &Node) -> [String; 7] {
    let identifier = identifier(node, "n0");
    [
        "verb=Identify".into(),
        "verb=ListSets".into(),
        "verb=ListMetadataFormats".into(),
        format!("verb=ListMetadataFormats&identifier={identifier}"),
        format!("verb=GetRecord&identifier={identifier}&metadataPrefix=marc21"),
        "verb=ListIdentifiers&metadataPrefix=oai_dc&from=0001-01-01&until=9999-12-31".into(),
        "verb=ListRecords&metadataPrefix=oai_dc&set=c".into(),
    ]
}

#[test]
fn every_verb_and_error_is_answered_alike_by_get_and_post() {
    let mut node = Node::new();
    node.serve(&[]);
    every_error(&node);

    let timeless = |response: Xml| response.0.replacen(response.one("responseDate"), "", 1);
    let post = |query: &str| {
        let form =
            node.http("POST", "/oai").header("content-type", "application/x-www-form-urlencoded");
        Xml::of(form.send(query))
    };
    for query in every_verb(&node) {
        let response = ask(&node, &query);
        assert_eq!(response.error(), "", "{query}");
        assert_eq!(timeless(post(&query)), timeless(response));
    }
    assert_eq!(post("verb=Identify&x=y").error(), "badArgument");
    assert_eq!(node.http("PUT", "/oai").send("").is(405).header("allow"), "GET, HEAD, POST");
    node.http("GET", "/oai/below?verb=Identify").call().is(404);
}

#[test]
fn the_repository_describes_itself_as_it_is_configured() {
    let mut node = Node::new();
    publish(&node, "c", volumes(0..1));
    node.serve(&[]);
    let before = ask(&node, "verb=Identify");
    assert_eq!(before.one("baseURL"), node.url("/oai"));
    assert_eq!(before.one("deletedRecord"), "persistent");
    let header = headers(&node, "").remove(0);
    assert_eq!(header.identifier, identifier(&node, "n0"));
    assert!(before.one("earliestDatestamp") <= &*header.datestamp);
    assert!(&*header.datestamp <= before.one("responseDate"));

    let emails = "admin-email=a@example.org, b@example.org";
    configure(&node, &["name=Maps & <plans>", emails, "namespace=maps.example.org"]);
    let after = ask(&node, "verb=Identify");
    assert_eq!(after.one("repositoryName"), "Maps &amp; &lt;plans&gt;");
    assert_eq!(after.all("adminEmail"), ["a@example.org", "b@example.org"]);
    assert_eq!(after.one("repositoryIdentifier"), "maps.example.org");
    let renamed = header.identifier.replace("stationer.alt", "maps.example.org");
    assert_eq!(get_record(&node, &renamed, "oai_dc").one("identifier"), renamed);
    assert_eq!(get_record(&node, &header.identifier, "oai_dc").error(), "idDoesNotExist");

    for (option, value) in
        [("admin-email", "me"), ("namespace", "a:b"), ("page-size", "0"), ("federation", "yes")]
    {
        configure(&node, &[&format!("{option}={value}")]);
        let refusal = node.get("/oai", &[("verb", "Identify")]).is(500).text();
        assert!(refusal.contains(&format!("the option {option} must be")), "{refusal}");
        configure(&node, &[&format!("{option}=")]);
    }
}

#[test]
fn public_collections_are_sets_and_private_ones_never_show() {
    let mut node = Node::new();
    publish(&node, "Thèses rares", volumes(0..1));
    publish(&node, "maps", volumes(1..2));
    node.json(&["collection", "set", "maps", "--description", "Land & sea"]);
    node.json(&["import", &node.write("secret.mrk", volumes(2..4)), "-c", "secret"]);
    let hidden = ["n2", "n3"].map(|id| identifier(&node, id));
    node.json(&["delete", "n3", "-c", "secret"]);
    node.serve(&[]);

    let sets = ask(&node, "verb=ListSets");
    assert_eq!(sets.all("setSpec"), ["Th~C3~A8ses~20rares", "maps"]);
    assert_eq!(sets.all("setName"), ["Thèses rares", "maps"]);
    assert_eq!(sets.one("dc:description"), "Land &amp; sea");
    assert_eq!(titles(&node, "&set=Th~C3~A8ses~20rares"), ["Volume 0"]);
    assert_eq!(titles(&node, ""), ["Volume 0", "Volume 1"]);
    assert_eq!((headers(&node, "").len(), headers(&node, "&set=secret").len()), (2, 0));
    for identifier in hidden {
        assert_eq!(get_record(&node, &identifier, "oai_dc").error(), "idDoesNotExist");
        let formats = ask(&node, &format!("verb=ListMetadataFormats&identifier={identifier}"));
        assert_eq!(formats.error(), "idDoesNotExist");
    }

    publish(&node, "maps", volumes(4..5));
    configure(&node, &["page-size=1"]);
    let first = ask(&node, "verb=ListRecords&metadataPrefix=oai_dc&set=maps");
    node.json(&["collection", "set", "maps", "--private"]);
    let rest = ask(&node, &format!("verb=ListRecords&resumptionToken={}", first.token().unwrap()));
    assert_eq!(rest.error(), "noRecordsMatch");
}

#[test]
fn oai_dc_links_to_a_record_that_has_no_web_address() {
    let mut node = Node::new();
    publish(&node, "c", volumes(0..2));
    node.json(&["edit", "n1", "--add", "identifier=HTTPS://example.org/1"]);
    node.serve(&[]);
    let links = |source_id| {
        let record = get_record(&node, &identifier(&node, source_id), "oai_dc");
        let identifiers = record.all("dc:identifier").into_iter();
        identifiers.filter(|it| it.contains("://")).map(String::from).collect::<Vec<_>>()
    };
    let path = format!("/api/v1/records/{}", node.json(&["get", "n0"])["id"].as_str().unwrap());
    assert_eq!(links("n0"), [node.url(&path)]);
    assert_eq!(node.get(&path, &[]).is(200).json()["source_id"], "n0");
    assert_eq!(links("n1"), ["HTTPS://example.org/1"]);

    let misspelt = ["plugin", "configure", "oai-provider", "--set", "record_links=false"];
    node.refuses(&misspelt, "no option \"record_links\"").says("record-links: ");
    configure(&node, &["record-links=false"]);
    assert_eq!(links("n0"), [""; 0]);
}
