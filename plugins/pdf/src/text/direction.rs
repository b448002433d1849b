//! Hebrew, Arabic and other scripts that a PDF draws from the left and people read from the right.

use super::accents::is_mark;
use super::marks::Glyph;

pub(super) fn is_right_to_left(text: &str) -> bool {
    text.chars().any(|char| {
        matches!(char, '\u{590}'..='\u{8FF}' | '\u{FB1D}'..='\u{FDFF}' | '\u{FE70}'..='\u{FEFC}')
            && char.is_alphabetic()
    })
}

/// Puts glyphs as they appear, each mark just before its letter, so that it follows once reversed.
pub(super) fn sort_from_left(line: &mut [Glyph]) {
    let Some(axis) = line.first().map(|glyph| glyph.direction) else { return };
    let middle = |glyph: &Glyph| axis.dot(glyph.start.midpoint(glyph.end).to_vec2());
    line.sort_by(|a, b| middle(a).total_cmp(&middle(b)));
    for at in 1..line.len() {
        let (letter, mark) = (&line[at - 1], &line[at]);
        let is_over_letter = middle(mark) < axis.dot(letter.end.to_vec2()) - 0.01 * letter.size;
        if is_mark(&mark.text) && is_right_to_left(&letter.text) && is_over_letter {
            line.swap(at - 1, at);
        }
    }
}

/// Reorders the pieces of a line, given from the left. Numbers and Latin words keep their order.
pub(super) fn restore_reading_order(pieces: &mut [&str]) {
    let count = |is: fn(&str) -> bool| pieces.iter().filter(|piece| is(piece)).count();
    if count(is_right_to_left) >= count(is_left_to_right_letter) {
        pieces.reverse();
        reverse_runs(pieces, is_left_to_right, is_right_to_left);
    } else {
        reverse_runs(pieces, is_right_to_left, is_left_to_right);
    }
}

fn is_left_to_right(text: &str) -> bool {
    text.starts_with(char::is_alphanumeric) && !is_right_to_left(text)
}

fn is_left_to_right_letter(text: &str) -> bool {
    is_left_to_right(text) && text.starts_with(char::is_alphabetic)
}

/// Reverses each stretch that starts and ends with a `member` and holds no `other`.
fn reverse_runs(pieces: &mut [&str], member: fn(&str) -> bool, other: fn(&str) -> bool) {
    for stretch in pieces.split_mut(|piece| other(piece)) {
        let first = stretch.iter().position(|piece| member(piece));
        if let Some((first, last)) = first.zip(stretch.iter().rposition(|piece| member(piece))) {
            stretch[first..=last].reverse();
        }
    }
}

#[cfg(test)]
mod tests {
    fn read(from_left: &str) -> String {
        let mut pieces: Vec<_> = from_left.split_inclusive(|_| true).collect();
        super::restore_reading_order(&mut pieces);
        pieces.concat()
    }

    fn drawn(word: &str) -> String {
        word.chars().rev().collect()
    }

    #[test]
    fn a_hebrew_line_is_read_from_the_right_and_its_numbers_from_the_left() {
        let line = format!("{} 1948 {}", drawn("ירושלים"), drawn("שנת"));
        assert_eq!(read(&line), ["שנת", "1948", "ירושלים"].join(" "));
    }

    #[test]
    fn a_quotation_in_an_english_line_is_turned_where_it_stands() {
        let line = format!("the words {} mean a library", drawn("دار الكتب"));
        assert_eq!(read(&line), "the words دار الكتب mean a library");
    }
}
