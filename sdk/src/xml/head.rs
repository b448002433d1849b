use super::Element;
use super::entities::literal;
use super::lexer::{Kind, Token};
use super::parser::Tree;
use crate::Options;
use crate::text::{self, Decoder};

/// How far into a file the XML may start, after a script's notices or a mail's headers.
const MAX_JUNK_BYTES: usize = 2048;

/// The start of a file that may be XML, for [`Format::recognise`](crate::format::Format::recognise).
#[derive(Clone, Debug)]
pub struct Head(String);

impl Head {
    /// Decodes `bytes`, which may end anywhere.
    pub fn new(bytes: &[u8]) -> Self {
        Self::with_options(bytes, &Options::default())
    }

    /// As [`new`](Self::new), honouring the `encoding` option.
    pub fn with_options(bytes: &[u8], options: &Options) -> Self {
        let decoded = Decoder::new(options)
            .and_then(|decoder| decoder.with_declaration(declared_encoding).decode_all(bytes));
        // A file in an unknown encoding is still recognised, so that the splitter can say so.
        Self(decoded.unwrap_or_else(|_| text::head(bytes)))
    }

    /// The root element with as much of its content as the head holds, passing over any damage.
    /// There is none if the file does not look like XML.
    pub fn root(&self) -> Option<Element<'_>> {
        let text = self.0.trim_start();
        let early = &text[..text.floor_char_boundary(MAX_JUNK_BYTES)];
        let is_data =
            |junk: &str| junk.starts_with(['{', '[', '"']) || junk.contains(['\0', '\u{1E}']);
        if is_data(&early[..early.find('<')?]) {
            return None;
        }
        let (mut tree, mut is_declared) = (Tree::default(), false);
        while let Some(token) = Token::first(&text[tree.position..], true) {
            let position = tree.position;
            if token.kind == Kind::Declaration && !is_declared && position < MAX_JUNK_BYTES {
                (tree, is_declared) = (Tree::default(), true);
                tree.position = position;
            }
            // The tree keeps what it can of a faulty token, which is all that a guess needs.
            if tree.take(token).is_err() && token.kind == Kind::Unclosed {
                break;
            }
        }
        let mut roots = tree.into_roots();
        let is_document = |root: &Element<'_>| root.declarations().next().is_some();
        let declaring = roots.iter().position(is_document);
        let plain = (is_declared || text.starts_with('<')).then_some(0);
        let nesting = plain.and(roots.iter().position(|root| root.children().next().is_some()));
        let chosen = declaring.or(nesting).or(plain).filter(|&at| at < roots.len())?;
        Some(roots.swap_remove(chosen))
    }
}

/// The label in `<?xml … encoding="…"?>`.
pub(super) fn declared_encoding(head: &[u8]) -> Option<&str> {
    let declaration = head[memchr::memmem::find(head, b"<?xml")?..].utf8_chunks().next()?.valid();
    let (_, rest) = declaration.split_once("?>")?.0.split_once("encoding")?;
    literal(rest.trim_start().strip_prefix('=')?.trim_start()).filter(|label| !label.is_empty())
}
