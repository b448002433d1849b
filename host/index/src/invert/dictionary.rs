//! The terms of one tantivy field, as they build up in memory.

use std::io;

use rustc_hash::FxHashMap;
use tantivy::DocId;
use tantivy::postings::FieldSerializer;

use super::Tokens;
use super::table::{HEAD_BYTES, Key, Table, Term};
use crate::layout::{Frame, Place};

/// How many tokens are looked up together: few enough for their memory to stay in the cache.
const GROUP_TOKENS: usize = 256;
/// What a numbered text costs beyond its bytes.
const NUMBERED_OVERHEAD_BYTES: usize = 48;

pub(super) struct Dictionary {
    table: Table,
    /// Field names, as [`Place::name`] gives them.
    fields: Numbering,
    /// What words have beyond their heads. Number 0 is nothing.
    tails: Numbering,
    occurrence_bytes: usize,
    /// A document's keys, with their hashes and positions.
    pending: Vec<(Key, u32, u32)>,
}

impl Dictionary {
    pub fn new() -> Self {
        let mut tails = Numbering::default();
        tails.number(&[]);
        let fields = Numbering::default();
        Self { table: Table::new(), fields, tails, occurrence_bytes: 0, pending: Vec::new() }
    }

    pub fn add(&mut self, doc: DocId, tokens: &Tokens) {
        self.pending.clear();
        for (name, of_value) in tokens.values() {
            let field = self.fields.number(name.as_bytes());
            self.pending.extend(of_value.iter().map(|&token| {
                let (head, tail) = tokens.split(token);
                let tail = if tail.is_empty() { 0 } else { self.tails.number(tail) };
                let key = Key { head, tail, field };
                (key, self.table.hash(key), token.position)
            }));
        }
        for group in self.pending.chunks(GROUP_TOKENS) {
            self.table.warm(group.iter().map(|&(_, hash, _)| hash));
            for &(key, hash, position) in group {
                let occurrences = self.table.entry(key, hash);
                let before = occurrences.capacity();
                occurrences.push(doc, position);
                self.occurrence_bytes += occurrences.capacity() - before;
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.table.bytes() + self.fields.bytes + self.tails.bytes + self.occurrence_bytes
    }

    /// Writes the terms in order, each word within the `frame` of its field.
    pub fn write(
        self,
        frame: fn(&Place<'_>) -> Frame,
        mut serializer: FieldSerializer<'_>,
    ) -> io::Result<()> {
        let frame = |name: &[u8]| frame(&Place::of(&String::from_utf8_lossy(name)));
        let frames: Vec<Frame> = self.fields.texts().into_iter().map(frame).collect();
        let tails = self.tails.texts();
        let mut terms = self.table.into_terms();
        sort(&mut terms, &frames, &tails);

        let (mut bytes, mut steps) = (Vec::new(), Vec::new());
        for Term { key, occurrences } in terms {
            let frame = &frames[key.field as usize];
            let padding = u128::from_le_bytes(key.head).leading_zeros() as usize / 8;
            let (head, tail) = (&key.head[..HEAD_BYTES - padding], tails[key.tail as usize]);
            bytes.clear();
            for part in [frame.before.as_bytes(), head, tail, frame.after.as_bytes()] {
                bytes.extend_from_slice(part);
            }
            // The number of documents serves only tantivy's own scoring.
            serializer.new_term(&bytes, 0, true)?;
            occurrences.write(&mut serializer, &mut steps);
            serializer.close_term()?;
        }
        serializer.close()
    }
}

/// Puts terms in the order of their bytes. What ends a family or a word is less than any byte in
/// one, so the parts can be compared in turn.
fn sort(terms: &mut [Term], frames: &[Frame], tails: &[&[u8]]) {
    let mut befores: Vec<&String> = frames.iter().map(|frame| &frame.before).collect();
    befores.sort_unstable();
    let rank = |frame: &Frame| befores.partition_point(|before| **before < frame.before);
    let ranks: Vec<usize> = frames.iter().map(rank).collect();
    let start = |key: &Key| (ranks[key.field as usize], u128::from_be_bytes(key.head));
    let rest = |key: &Key| (tails[key.tail as usize], &frames[key.field as usize].after);
    terms.sort_unstable_by(|Term { key: a, .. }, Term { key: b, .. }| {
        start(a).cmp(&start(b)).then_with(|| rest(a).cmp(&rest(b)))
    });
}

/// Numbers texts from 0, in the order in which they first come.
#[derive(Default)]
struct Numbering {
    numbers: FxHashMap<Box<[u8]>, u32>,
    bytes: usize,
}

impl Numbering {
    #[inline]
    fn number(&mut self, text: &[u8]) -> u32 {
        self.numbers.get(text).copied().unwrap_or_else(|| {
            let number = self.numbers.len() as u32;
            self.numbers.insert(text.into(), number);
            self.bytes += text.len() + NUMBERED_OVERHEAD_BYTES;
            number
        })
    }

    /// The texts, by number.
    fn texts(&self) -> Vec<&[u8]> {
        let mut texts = vec![&[][..]; self.numbers.len()];
        self.numbers.iter().for_each(|(text, &number)| texts[number as usize] = text);
        texts
    }
}
