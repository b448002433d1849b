//! Labels for blank nodes that are the same on each reading of a file, and differ between files.

use std::collections::HashMap;

use oxrdf::{BlankNode, Term, Triple};
use sha2::{Digest, Sha256};
use stationer_sdk::{Error, Result};

/// They are remembered to the end of the file, at about 24 bytes each.
const MAX_BLANK_NODES: usize = 900_000;

/// A label is the node's number in order of appearance, within a scope: the digest of all the
/// triples read when the node is first handed over. So it depends on neither the file's name nor
/// its encoding, layout or own labels.
#[derive(Default)]
pub struct BlankNodes {
    /// By the digest of the label that the parser gave.
    numbers: HashMap<[u8; 16], u32>,
    triples: Sha256,
    /// Each scope, with the number of nodes that it and the earlier ones cover.
    scopes: Vec<(usize, String)>,
}

impl BlankNodes {
    /// Replaces the blank nodes of the file's next triple with numbered ones.
    pub fn number(&mut self, triple: &mut Triple) -> Result<()> {
        for node in nodes_of(triple) {
            let (mut key, next) = ([0; 16], self.numbers.len());
            key.copy_from_slice(&Sha256::digest(node.as_str())[..16]);
            if next == MAX_BLANK_NODES && !self.numbers.contains_key(&key) {
                return Err(Error::new(format!(
                    "the file has more than the limit of {MAX_BLANK_NODES} blank nodes"
                )));
            }
            let number = *self.numbers.entry(key).or_insert(next as u32);
            *node = BlankNode::new_from_unique_id(number.into());
        }
        self.triples.update(triple.to_string());
        Ok(())
    }

    /// Gives a scope to the nodes that have been numbered since the last call.
    pub fn close_scope(&mut self) {
        let digest = format!("{:x}", self.triples.clone().finalize());
        self.scopes.push((self.numbers.len(), digest[..24].to_owned()));
    }

    /// Replaces numbered nodes, whose scope must be closed, with their final labels.
    pub fn label(&self, triple: &mut Triple) {
        for node in nodes_of(triple) {
            if let Some(number) = node.as_ref().unique_id()
                && let Some((_, scope)) = self.scopes.iter().find(|(end, _)| number < *end as u128)
            {
                *node = BlankNode::new_unchecked(format!("b{scope}n{number}"));
            }
        }
    }
}

fn nodes_of(triple: &mut Triple) -> impl Iterator<Item = &mut BlankNode> {
    let subject = match &mut triple.subject {
        oxrdf::NamedOrBlankNode::BlankNode(node) => Some(node),
        oxrdf::NamedOrBlankNode::NamedNode(_) => None,
    };
    let object = match &mut triple.object {
        Term::BlankNode(node) => Some(node),
        _ => None,
    };
    subject.into_iter().chain(object)
}
