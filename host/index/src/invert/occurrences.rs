use tantivy::DocId;
use tantivy::postings::FieldSerializer;

/// Where a term occurs, as LEB128 numbers.
///
/// A document starts with an odd number, whose other bits are its distance from the one before.
/// An even number's other bits are a position.
#[derive(Debug, Default)]
#[repr(C)]
pub(super) struct Occurrences {
    bytes: Vec<u8>,
    /// One more than the last document.
    end: DocId,
}

impl Occurrences {
    /// Documents must come in order, and so must each one's positions.
    #[inline]
    pub fn push(&mut self, doc: DocId, position: u32) {
        if self.end <= doc {
            self.push_number(u64::from(doc - self.end) << 1 | 1);
            self.end = doc + 1;
        }
        self.push_number(u64::from(position) << 1);
    }

    pub fn end(&self) -> DocId {
        self.end
    }

    pub fn last_byte(&self) -> u8 {
        self.bytes.last().copied().unwrap_or_default()
    }

    pub fn capacity(&self) -> usize {
        self.bytes.capacity()
    }

    /// Writes the documents of the open term. `steps` is scratch space.
    pub fn write(&self, serializer: &mut FieldSerializer<'_>, steps: &mut Vec<u32>) {
        let (mut end, mut previous) = (0, 0);
        let mut write_doc = |end: DocId, steps: &mut Vec<u32>| {
            if let Some(doc) = end.checked_sub(1) {
                serializer.write_doc(doc, steps.len() as u32, steps);
            }
            steps.clear();
        };
        let (mut number, mut shift) = (0_u64, 0);
        for &byte in &self.bytes {
            number |= u64::from(byte & 0x7f) << shift;
            shift += 7;
            if byte >= 0x80 {
                continue;
            }
            let value = (number >> 1) as u32;
            if number & 1 == 1 {
                write_doc(end, steps);
                (end, previous) = (end + value + 1, 0);
            } else {
                steps.push(value - previous);
                previous = value;
            }
            (number, shift) = (0, 0);
        }
        write_doc(end, steps);
    }

    #[inline]
    fn push_number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }
}
