//! Finds a phrase among the positions of its words.

/// Visits each occurrence of `phrase`, with the position of each of its words and the moves needed.
///
/// `phrase` holds indexes into `positions`, which has each distinct word's positions in order. As
/// in Lucene, the moves are the spread of the words' displacements from their places in the phrase:
/// one for a word in between, two for a swap. A word that the phrase repeats must be repeated.
pub(crate) fn occurrences(
    phrase: &[usize],
    positions: &[&[u32]],
    slop: u32,
    placed: &mut Vec<u32>,
    mut visit: impl FnMut(&[u32], u32),
) {
    let mut start = i64::MIN;
    loop {
        // Puts each word as early as it can be if the phrase is to begin at `start`.
        placed.clear();
        let (mut least, mut most) = (i64::MAX, i64::MIN);
        for (offset, &word) in phrase.iter().enumerate() {
            let repeated = phrase[..offset].iter().rposition(|&earlier| earlier == word);
            let after = repeated.map_or(-1, |earlier| i64::from(placed[earlier]));
            let earliest = (start + offset as i64).max(after + 1);
            let passed = positions[word].partition_point(|&at| i64::from(at) < earliest);
            let Some(&position) = positions[word].get(passed) else { return };
            placed.push(position);
            let displacement = i64::from(position) - offset as i64;
            (least, most) = (least.min(displacement), most.max(displacement));
        }
        if most - least <= i64::from(slop) {
            visit(placed, (most - least) as u32);
        }
        start = (least + 1).max(most - i64::from(slop));
    }
}
