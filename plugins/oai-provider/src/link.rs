//! Where in `oai_dc` a link to the record goes, by which an aggregator leads readers to it.

use std::sync::LazyLock;

use memchr::memmem::Finder;

/// The format that gets links.
pub const FORMAT: &str = "oai_dc";

const END: &str = "</oai_dc:dc>";

static PREFIX: LazyLock<Finder<'_>> = LazyLock::new(|| Finder::new("xmlns:dc="));
static IDENTIFIER: LazyLock<Finder<'_>> = LazyLock::new(|| Finder::new("<dc:identifier"));

/// `metadata` before and after the place for a link. None if it has a web address among its
/// identifiers, or lacks the usual prefixes.
pub fn place(metadata: &str) -> Option<(&str, &str)> {
    let content = metadata.strip_suffix(END)?;
    PREFIX.find(&content.as_bytes()[..content.find('>')?])?;
    let mut values =
        IDENTIFIER.find_iter(content.as_bytes()).filter_map(|at| content[at..].split_once('>'));
    (!values.any(|(_, value)| is_web_address(value))).then_some((content, END))
}

fn is_web_address(text: &str) -> bool {
    let text = text.trim_ascii_start();
    let has =
        |start: &str| text.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start));
    has("http://") || has("https://")
}
