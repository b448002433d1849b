//! A record's pages, wherever the record is: what they tell programs, and what they keep back.

use super::support::{Session, attributes};
use crate::api::support::Api;
use crate::collaboration::support::{attach, branch, edit, joined, peer};
use crate::harness::{Node, eventually, pdf};

fn page(node: &Node, path: &str) -> String {
    node.http("GET", path).call().is(200).text()
}

#[track_caller]
fn has(page: &str, present: &[&str], absent: &[&str]) {
    present.iter().for_each(|it| assert!(page.contains(it), "no {it:?} in {page}"));
    absent.iter().for_each(|it| assert!(!page.contains(it), "{it:?} in {page}"));
}

/// Gives `r0` a PDF of three pages, and returns the record's path.
fn with_thesis(node: &Node) -> String {
    let file = node.write("thesis.pdf", pdf(&["Aphelion", "Secretive", "Perihelion"]));
    node.json(&["attach", "r0", &file]);
    format!("/records/{}", node.json(&["get", "r0"])["id"].as_str().unwrap())
}

#[test]
fn the_viewer_and_the_tags_follow_the_restrictions() {
    let Api { node, .. } = &Api::stocked(&[]);
    let path = with_thesis(node);
    edit(node, "c", "r0", &["--add", "dcterms:tableOfContents=Method, pp. 2-3"]);
    edit(node, "c", "r0", &["--add", "rights=https://licences.example/é>;rel=\"item\""]);

    let reply = node.http("GET", &path).call().is(200);
    let (links, open) = (reply.header("link"), reply.text());
    let cite_as = format!("<{}>; rel=\"cite-as\"", node.url(&path));
    let licence = "<https://licences.example/%C3%A9%3E;rel=%22item%22>; rel=\"license\"";
    let item = "/files/thesis.pdf?collection=c>; rel=\"item\"; type=\"application/pdf\"";
    has(links, &[&cite_as, licence, item, "rel=\"describedby\""], &[]);
    has(&open, &["citation_pdf_url", "\"DC.title\"", "rel=\"canonical\""], &["noindex"]);
    has(&page(node, &format!("{path}/cite?format=ris")), &["TY  - "], &[]);
    node.http("GET", &format!("{path}/history")).call().is(303);

    node.json(&["restrict", "r0", "--pages", "2", "--embargo", "2999-01-01"]);
    has(&page(node, &path), &["No download"], &["citation_pdf_url", "rel=\"item\""]);
    let view = |number: u32| format!("{path}/view?page={number}");
    has(&page(node, &view(2)), &["Closed until 2999-01-01"], &["Secretive", "viewer-sheet"]);
    let last = page(node, &view(99));
    has(&last, &["Perihelion", "of 3", "aria-current=\"true\"><bdi>Method"], &["rel=\"next"]);
    let image = attributes(&last, "src").find(|it| it.contains("/page?")).unwrap();
    let image = node.http("GET", &image.replace("&amp;", "&")).call().is(200);
    assert_eq!(image.header("content-type"), "image/png");

    let editor = Session::of(node, "root");
    let as_editor = |path: &str| editor.http("GET", path).call().is(200).text();
    has(&as_editor(&view(2)), &["Secretive"], &[]);
    has(&as_editor(&path), &["Edit this record"], &["citation_pdf_url"]);
    has(&as_editor(&format!("{path}/history")), &["Method, pp. 2-3"], &[]);

    attach(node, "c", "r0", "long.txt", format!("{}Finis", "A line of text.\n".repeat(1500)));
    node.json(&["restrict", "r0", "--open"]);
    has(&page(node, &format!("{path}/view?file=long.txt&page=2")), &["Finis", "of 2"], &[]);

    // The permanent address still leads to one record once a branch here has it too.
    branch(node, node, "c", &["--as", "a-draft"]);
    has(&as_editor(&path), &[], &["A branch of"]);
    has(&as_editor(&format!("{path}?collection=a-draft")), &["A branch of", "noindex"], &[]);
}

#[test]
fn a_peer_s_record_is_shown_and_then_its_preserved_copy() {
    let mut reader = Node::new();
    reader.serve(&["--reliability", "0.9", "--hold-for", "any"]);
    let mut owner = joined(&reader);
    owner.json(&["import", &owner.write("c.csv", "id,title\nr0,Tides\n"), "-c", "c", "--public"]);
    owner.json(&["import", "c.csv", "-c", "minutes"]);
    let scheme = "[[fields]]\nname = 'title'\nlabel = 'Heading'\n";
    owner.json(&["scheme", "set", "c", &owner.write("scheme.toml", scheme)]);
    owner.json(&["delete", "r0", "-c", "minutes"]);
    let (path, place) = (with_thesis(&owner), format!("/browse?place={}", peer(&owner)));

    has(&page(&reader, "/browse"), &[&format!("{place}%2Fc")], &["minutes"]);
    has(&page(&reader, &format!("{place}/c")), &[&path, "Tides"], &["/desk/branch"]);
    has(&page(&reader, &path), &["Heading", "at the library"], &["/view", "does not answer"]);
    has(&page(&reader, &format!("{path}/view")), &["at another library", "Download"], &[]);

    owner.json(&["preserve", "c", "--reliability", "0.9"]);
    owner.kill();
    let copy = eventually("the preserved copy", || {
        Some(reader.http("GET", &path).call().text()).filter(|it| it.contains("does not answer"))
    });
    has(&copy, &["Tides", "/files/thesis.pdf"], &[]);
}
