//! Notices a list that goes round in circles, in constant memory.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::fingerprint;
use crate::page::Page;

/// With this many, the estimate of distinct identifiers is typically within 6%.
const SAMPLES: usize = 256;

/// A sound list repeats the records that change while it is read, but not this often.
const MAX_LISTINGS_PER_RECORD: u64 = 3;
const SPARE_LISTINGS: u64 = 100;

/// A server that filters after paging can send many empty pages in a sound list.
const MAX_EMPTY_PAGES: u32 = 1000;

#[derive(Default, Serialize, Deserialize)]
pub struct Repeats {
    pages: u64,
    /// The latest page whose number is a power of two, which a cycle must come back to (Brent).
    landmark: Option<u64>,
    listed: u64,
    /// The smallest hashes of identifiers. The more there are in all, the closer these lie.
    smallest: BTreeSet<u64>,
    empty_pages: u32,
}

impl Repeats {
    /// Takes note of a page, and says what is wrong if the list makes no progress.
    ///
    /// A token that comes again proves nothing alone: some servers keep the position themselves.
    pub fn note(&mut self, page: &Page) -> Option<&'static str> {
        let identifiers = || page.entries.iter().map(|entry| entry.identifier.as_str());
        let this = Some(fingerprint(identifiers().chain(page.token.as_deref())));
        let is_cycle = this == self.landmark;
        self.pages += 1;
        if self.pages.is_power_of_two() {
            self.landmark = this;
        }
        for identifier in identifiers().filter(|it| !it.is_empty()) {
            self.listed += 1;
            self.smallest.insert(fingerprint([identifier]));
            if self.smallest.len() > SAMPLES {
                self.smallest.pop_last();
            }
        }
        let is_empty = identifiers().all(str::is_empty);
        self.empty_pages = if is_empty { self.empty_pages + 1 } else { 0 };

        if is_cycle {
            Some("its resumption tokens lead back to a page that it has sent")
        } else if self.listed > self.distinct() * MAX_LISTINGS_PER_RECORD + SPARE_LISTINGS {
            Some("it lists the same records again and again")
        } else {
            (self.empty_pages > MAX_EMPTY_PAGES)
                .then_some("it sends page after page without records")
        }
    }

    fn distinct(&self) -> u64 {
        match self.smallest.last() {
            Some(&largest) if self.smallest.len() == SAMPLES => {
                (SAMPLES as f64 * (u64::MAX as f64 / largest as f64)) as u64
            }
            _ => self.smallest.len() as u64,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::page::{Content, Entry};

    /// The number of the page at which a list of ten records a page is stopped.
    fn stopped_at(
        pages: u64,
        record: impl Fn(u64) -> u64,
        token: impl Fn(u64) -> u64,
    ) -> Option<u64> {
        let entry = |at| Entry {
            identifier: format!("oai:test:{}", record(at)),
            datestamp: None,
            content: Content::Deleted,
        };
        let mut repeats = Repeats::default();
        (0..pages).find(|&number| {
            let entries = (number * 10..number * 10 + 10).map(entry).collect();
            let page = Page { entries, token: Some(token(number).to_string()), ..Page::default() };
            repeats.note(&page).is_some()
        })
    }

    #[test]
    fn a_long_list_with_every_record_twice_is_not_stopped() {
        assert_eq!(stopped_at(20_000, |at| at / 2, |page| page), None);
        assert_eq!(stopped_at(1000, |at| at, |_| 0), None);
    }

    #[test]
    fn a_circle_of_any_length_is_stopped_after_a_few_rounds() {
        for length in [1, 2, 3, 17, 1000, 5000] {
            let record = |at| at % (length * 10);
            let same_tokens = stopped_at(u64::MAX, record, |page| page % length).unwrap();
            let new_tokens = stopped_at(u64::MAX, record, |page| page).unwrap();
            assert!((length..=3 * length).contains(&same_tokens), "{length}: {same_tokens}");
            assert!((length..=4 * length + 10).contains(&new_tokens), "{length}: {new_tokens}");
        }
    }
}
