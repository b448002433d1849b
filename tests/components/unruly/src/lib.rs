//! A handler that misbehaves on request. It does without the SDK, which would not let it.
//!
//! A file starts with the line `unruly`. Each further line is a record, whose identifier and title
//! are the line itself, unless [`misbehave`] knows it. A line `split:…` is acted on by the splitter
//! instead, and a title `write:…` by the writer. The option `suffix` is added to every title.

use std::cell::{Cell, RefCell};
use std::hint::black_box;

use exports::stationer::plugin::format::{self, Guess, Piece, Pieces};
use stationer::plugin::log::{self, Level};
use stationer::plugin::types::{Batch, Entry, Failure, Options, Problem, Span, Value};

wit_bindgen::generate!({ path: "../../../wit", world: "format-handler" });

const FIRST_LINE: &str = "unruly\n";

fn misbehave(order: &str) {
    match order {
        "loop" => loop {
            black_box(order);
        },
        "grow" => loop {
            black_box(vec![0_u8; 16 << 20]).leak();
        },
        "recurse" => _ = black_box(recurse(0)),
        "trap" => std::process::abort(),
        "chatter" => (0..20_000)
            .for_each(|number| log::write(Level::Warn, &format!("chatter {number}\n\u{1b}[2J"))),
        _ => {}
    }
}

fn recurse(depth: u64) -> u64 {
    if black_box(depth) == u64::MAX { 0 } else { black_box(recurse(depth + 1)) ^ depth }
}

fn span(start: usize, length: usize) -> Span {
    Span { start: start as u32, length: length as u32 }
}

pub struct Unruly;

impl format::Guest for Unruly {
    type Splitter = Splitter;
    type Writer = Writer;

    fn recognise(head: Vec<u8>, _file_name: String) -> Option<Guess> {
        head.starts_with(FIRST_LINE.as_bytes())
            .then(|| Guess { format: "unruly".into(), confidence: 100 })
    }

    fn read(
        _format: String,
        options: Options,
        originals: Vec<u8>,
        spans: Vec<Span>,
    ) -> (Batch, Vec<Problem>) {
        let suffix =
            options.iter().find(|(name, _)| name == "suffix").map_or("", |(_, value)| value);
        let names = vec!["@source-id".into(), "dc:title".into()];
        let mut batch = Batch {
            text: String::new(),
            names,
            values: Vec::new(),
            entries: Vec::new(),
            originals: Vec::new(),
        };
        for Span { start, length } in spans {
            let line = String::from_utf8_lossy(&originals[start as usize..][..length as usize]);
            misbehave(&line);
            let id = span(batch.text.len(), line.len());
            batch.text.extend([&line, suffix]);
            let mut title = span(id.start as usize, line.len() + suffix.len());
            match &*line {
                "flood" => batch.text.push_str(&"x".repeat(80 << 20)),
                "stray" => title.start = u32::MAX - 2,
                _ => {}
            }
            batch.values.extend([(0, id), (1, title)].map(|(name, text)| Value {
                name,
                text,
                qualifier: 0,
                bits: 0,
            }));
            batch.entries.push(Entry { values: 2, original: span(0, 0) });
        }
        (batch, Vec::new())
    }
}

#[derive(Default)]
pub struct Splitter {
    rest: RefCell<Vec<u8>>,
    lines: Cell<u64>,
    is_endless: Cell<bool>,
}

impl format::GuestSplitter for Splitter {
    fn open(
        _format: String,
        _file_name: String,
        _options: Options,
    ) -> Result<format::Splitter, Failure> {
        Ok(format::Splitter::new(Self::default()))
    }

    fn feed(&self, chunk: Vec<u8>, _last: bool) -> Result<Pieces, Failure> {
        let mut originals = [self.rest.take(), chunk].concat();
        self.rest.replace(
            originals.split_off(
                originals.iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1),
            ),
        );
        let (mut pieces, mut start) = (Vec::new(), 0);
        for line in String::from_utf8_lossy(&originals).lines() {
            self.lines.set(self.lines.get() + 1);
            let original = if line == "split:stray" {
                span(start, originals.len() + 1)
            } else {
                span(start, line.len())
            };
            match line.strip_prefix("split:") {
                Some("endless") => self.is_endless.set(true),
                order => misbehave(order.unwrap_or_default()),
            }
            pieces.extend((self.lines.get() > 1).then(|| Piece {
                original,
                offset: 0,
                line: self.lines.get(),
            }));
            start += line.len() + 1;
        }
        Ok(Pieces { originals, pieces, problems: Vec::new(), more: self.is_endless.get() })
    }
}

pub struct Writer;

impl format::GuestWriter for Writer {
    fn open(_format: String, _options: Options) -> Result<format::Writer, Failure> {
        Ok(format::Writer::new(Self))
    }

    fn write(&self, records: Batch) -> (Vec<u8>, Vec<Problem>) {
        let titles =
            records.values.iter().filter(|value| records.names[value.name as usize] == "dc:title");
        let titles = titles
            .map(|value| &records.text[value.text.start as usize..][..value.text.length as usize]);
        let lines = titles
            .inspect(|title| misbehave(title.strip_prefix("write:").unwrap_or_default()))
            .flat_map(|title| [title, "\n"]);
        (lines.collect::<String>().into_bytes(), Vec::new())
    }

    fn finish(&self) -> Result<Vec<u8>, Failure> {
        Ok(Vec::new())
    }
}

#[cfg(target_arch = "wasm32")]
export!(Unruly);
