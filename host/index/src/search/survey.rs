//! Reads a segment's dictionaries from end to end, for its summary.

use super::Segment;
use crate::Result;
use crate::layout::{Class, Column, SEPARATOR, WORD_END_LIMIT};
use crate::summary::{Contents, Draft};

impl Segment {
    /// What its documents hold, deleted ones included, so that deleting one costs no second pass.
    pub(super) fn survey(&self) -> Result<Contents> {
        let (mut draft, text) = (Draft::default(), String::from_utf8_lossy);
        let mut terms = self.words.terms().stream()?;
        while let Some((key, _)) = terms.next() {
            let length = key.iter().take_while(|&&byte| byte >= WORD_END_LIMIT).count();
            if let (word, [class, label @ ..]) = key.split_at(length) {
                draft.keyword(Class::from_byte(*class), &text(label), word);
            }
        }
        let mut terms = self.details.terms().stream()?;
        while let Some((key, _)) = terms.next() {
            let mut parts = key.splitn(3, |&byte| byte == SEPARATOR as u8);
            let [family, word, branch] = std::array::from_fn(|_| parts.next().unwrap_or_default());
            draft.detail(&text(family), &text(branch), word);
        }
        for class in Class::all() {
            self.each_value(Column::of(class), |label, value| draft.value(class, label, value))?;
        }
        self.each_value(Column::FORMAT, |_, format| draft.format(format))?;
        self.each_value(Column::YEAR, |_, year| draft.year(year))?;
        (0..self.size()).for_each(|doc| draft.lineage(self.roster.id(doc).lineage()));
        Ok(draft.finish())
    }

    fn each_value(&self, column: Column, visit: impl FnMut(&str, &str)) -> Result<()> {
        self.column(column)?.map_or(Ok(()), |column| column.each(visit))
    }
}
