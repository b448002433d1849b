//! The option `page`, which narrows the outputs of any operation to one part.

use stationer_model::Options;
use stationer_sandbox::Output;

use super::TEXT;
use crate::{Error, Result};

/// The option's name. It is the node's own, so a manifest need not list it.
pub(crate) const PAGE: &str = "page";

/// The kind of an output that is a file.
pub(crate) const FILE: &str = "file";

pub(super) struct Selection {
    page: Option<u32>,
    is_found: bool,
    /// The highest page so far.
    last: Option<u32>,
}

impl Selection {
    pub(super) fn of(options: &Options) -> Result<Self> {
        let read = |text: &String| {
            text.trim().parse().ok().filter(|page| *page > 0).ok_or_else(|| {
                Error::invalid(format!(
                    "the option {PAGE} must be a number from 1, and is {text:?}"
                ))
            })
        };
        Ok(Self { page: options.get(PAGE).map(read).transpose()?, is_found: false, last: None })
    }

    /// A text without pages is page 1. A file without a part was made with the option in view.
    pub(super) fn admits(&mut self, output: &Output) -> bool {
        let Some(page) = self.page else { return true };
        let own = match (output.kind.as_str(), output.part) {
            (FILE, 0) => page,
            (TEXT | FILE, part) => part.max(1),
            (_, part) => return part == 0 || part == page,
        };
        self.is_found |= own == page;
        self.last = self.last.max(Some(own));
        own == page
    }

    /// Fails if no output was of the page. A file that gives no content has an empty page 1.
    pub(super) fn finish(self) -> Result<()> {
        match (self.page.filter(|_| !self.is_found), self.last) {
            (None, _) | (Some(1), None) => Ok(()),
            (Some(page), last) => {
                let end = last.filter(|last| *last < page).map(|it| format!(": the last is {it}"));
                Err(Error::invalid(format!("there is no page {page}{}", end.unwrap_or_default())))
            }
        }
    }
}
