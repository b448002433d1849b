//! What a JPEG's markers say that its decoder does not.

const START_OF_SCAN: u8 = 0xDA;
const END_OF_IMAGE: [u8; 2] = [0xFF, 0xD9];
const BASELINE_FRAME: u8 = 0xC0;

/// Whether no end marker follows the first scan. The decoder would paint the missing part grey.
pub(crate) fn is_cut_short(file: &[u8]) -> bool {
    let scan = markers(file).find(|&(marker, _)| marker == START_OF_SCAN);
    !scan.is_some_and(|(_, rest)| rest.windows(2).any(|bytes| bytes == END_OF_IMAGE))
}

/// Whether it is decoded row by row. A progressive one is held whole as coefficients too.
pub(crate) fn is_baseline(file: &[u8]) -> bool {
    let mut header = markers(file).take_while(|&(marker, _)| marker != START_OF_SCAN);
    header.any(|(marker, _)| marker == BASELINE_FRAME)
}

/// Each segment's marker with all that follows the segment. An embedded thumbnail is stepped over.
fn markers(file: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    let mut rest = file.get(2..).unwrap_or_default();
    std::iter::from_fn(move || {
        let at = rest.windows(2).position(|bytes| matches!(bytes, [0xFF, 0xC0..=0xFE]))?;
        let &[_, marker, high, low] = rest[at..].first_chunk()?;
        rest = rest.get(at + 2 + usize::from(u16::from_be_bytes([high, low]))..)?;
        Some((marker, rest))
    })
}
