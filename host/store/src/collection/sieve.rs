use stationer_model::RecordId;

/// 8 MiB, which is wrong for about one in fifteen at ten million records.
const WORDS: usize = 1 << 20;

/// A Bloom filter of identifiers, with each one's bits in one word. Its size is fixed.
pub(super) struct Sieve(Vec<u64>);

impl Sieve {
    pub(super) fn new() -> Self {
        Self(vec![0; WORDS])
    }

    pub(super) fn insert(&mut self, id: RecordId) {
        let (word, bits) = place(id);
        self.0[word] |= bits;
    }

    /// Never false of one that was inserted.
    pub(super) fn may_contain(&self, id: RecordId) -> bool {
        let (word, bits) = place(id);
        self.0[word] & bits == bits
    }
}

/// The end of an identifier is a hash already.
fn place(id: RecordId) -> (usize, u64) {
    let [.., a, b, c, x, y, z] = *id.as_bytes();
    let word = u32::from_le_bytes([a, b, c, 0]) as usize % WORDS;
    (word, [x, y, z].into_iter().fold(0, |bits, byte| bits | 1 << (byte % 64)))
}
