//! The place in the generic component's data that a mapping is written into.
//!
//! Filling it changes no size or offset, so the result is a valid component without a compiler. It
//! holds the format's name, a line end, the mapping as its author wrote it, and padding.

/// The size of the slot.
pub const BYTES: usize = 64 << 10;

const MARK: &[u8] = b"stationer:mapping-slot";

/// Not zero, which a linker may leave out of the data.
const PADDING: u8 = b' ';

/// The slot as it is compiled.
pub const fn empty() -> [u8; BYTES] {
    let mut slot = [PADDING; BYTES];
    slot.split_at_mut(MARK.len()).0.copy_from_slice(MARK);
    slot
}

/// The empty slot in the bytes of a component.
pub fn find(component: &mut [u8]) -> Option<&mut [u8]> {
    let empty = empty();
    let start = component.windows(BYTES).position(|it| it.starts_with(MARK) && it == empty)?;
    Some(&mut component[start..start + BYTES])
}

/// What to overwrite the slot with. There is nothing if the mapping does not fit.
pub fn filled(format: &str, mapping: &str) -> Option<Vec<u8>> {
    let mut slot = format!("{format}\n{mapping}\n").into_bytes();
    (slot.len() <= BYTES).then(|| {
        slot.resize(BYTES, PADDING);
        slot
    })
}

/// The format's name and the mapping. An empty slot has none.
pub fn contents(slot: &[u8]) -> Option<(&str, &str)> {
    std::str::from_utf8(slot.trim_ascii_end()).ok()?.split_once('\n')
}
