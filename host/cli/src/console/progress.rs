//! Showing how far an operation has got.

use std::time::Duration;

use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressStyle};
use stationer_node::Progress;

use super::{count, note, printable};

const WITH_TOTAL: &str = "{bar:30} {bytes}/{total_bytes}, {eta} left  {msg}";
const WITHOUT_TOTAL: &str = "{spinner} {elapsed}  {msg}";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Style {
    /// A bar, if standard error is a terminal
    #[default]
    Bar,
    /// A line `stored N` each time the first N records are safe on disk
    Lines,
    /// Nothing
    None,
}

#[derive(Default)]
pub struct Meter {
    bar: Option<ProgressBar>,
    prints_lines: bool,
}

impl Meter {
    pub(super) fn new(style: Style, total_bytes: Option<u64>) -> Self {
        let bar = (style == Style::Bar).then(|| {
            let (bar, template) = total_bytes.map_or_else(
                || (ProgressBar::no_length(), WITHOUT_TOTAL),
                |total| (ProgressBar::new(total), WITH_TOTAL),
            );
            bar.with_style(ProgressStyle::with_template(template).expect("the templates are valid"))
        });
        bar.iter()
            .filter(|bar| !bar.is_hidden())
            .for_each(|bar| bar.enable_steady_tick(Duration::from_millis(120)));
        Self { bar, prints_lines: style == Style::Lines }
    }

    pub(super) fn advance(&self, bytes: usize) {
        self.bar.iter().for_each(|bar| bar.inc(bytes as u64));
    }

    pub(super) fn show(&self, progress: Progress) {
        match (progress, &self.bar) {
            (Progress::Notice(text), Some(bar)) => bar.suspend(|| note(format!("note: {text}"))),
            (Progress::Notice(text), None) => note(format!("note: {text}")),
            (Progress::Stored(records), Some(bar)) => {
                bar.set_message(format!("{} stored", count(records, "record")))
            }
            (Progress::Stored(records), None) if self.prints_lines => {
                note(format!("stored {records}"))
            }
            (Progress::Stage(stage), Some(bar)) => bar.set_message(printable(&stage)),
            _ => {}
        }
    }

    pub(super) fn clear(&self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
