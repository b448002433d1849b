//! The sets that a repository offers, by which an empty set is told from a mistyped one.

use stationer_sdk::xml::Element;

use crate::brief;
use crate::client::Client;
use crate::response::child;

const MAX_PAGES: usize = 20;
const MAX_PAGE_BYTES: usize = 4 << 20;
const MAX_NAMED: usize = 20;

/// Why `wanted` cannot be harvested, if the server gives a whole list of sets that lacks it.
pub fn objection(client: &Client<'_>, wanted: &str) -> Option<String> {
    let (mut named, mut count, mut token) = (Vec::new(), 0, None::<String>);
    for _ in 0..MAX_PAGES {
        let body = client.list_sets(token.as_deref()).filter(|it| it.len() <= MAX_PAGE_BYTES)?;
        let text = String::from_utf8_lossy(&body);
        let root = Element::parse(&text).ok()?;
        let list = child(&root, "ListSets")?;
        for spec in list.children().filter_map(|set| child(set, "setSpec")).map(Element::line) {
            // A set need not be listed apart from those below it.
            if spec.strip_prefix(wanted).is_some_and(|it| it.is_empty() || it.starts_with(':')) {
                return None;
            }
            count += 1;
            named.extend((count <= MAX_NAMED).then(|| brief(&spec)));
        }
        token = child(list, "resumptionToken").map(|it| it.text().trim().to_owned());
        if token.as_ref().is_none_or(String::is_empty) {
            named.extend((count > MAX_NAMED).then(|| format!("and {} more", count - MAX_NAMED)));
            let (wanted, named) = (brief(wanted), named.join(", "));
            return (count > 0).then(|| format!("has no set {wanted}; give --set one of: {named}"));
        }
    }
    None
}
