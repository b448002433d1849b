//! A processor's operation as a call: a file in, and files and properties out.

use std::io::Read;
use std::path::Path;

use stationer_flow::File;
use stationer_sandbox::Output;

use super::bag::MAX_BODY_BYTES;
use super::perform::Miss;
use super::{Answered, Bag, Body, Invocation};
use crate::documents::{FILE, PAGE, Process, Processor, Subject, TEXT};
use crate::network::peer_id;
use crate::operation::go_on;
use crate::transfer::HEAD_BYTES;
use crate::{Error, Io, Kind, Node, Progress, Result};

const TEXT_TYPE: &str = "text/plain; charset=utf-8";

/// Stands between the pages of a text.
const FORM_FEED: char = '\u{c}';

const MAX_FILES: usize = 10_000;
const MAX_PROPERTY_BYTES: usize = 1 << 20;

pub(super) fn run(
    node: &Node,
    io: &dyn Io,
    bag: &Bag,
    invocation: &Invocation,
) -> Result<Answered, Miss> {
    let Invocation { operation, options, body, .. } = invocation;
    let source = if let Body::File(file) = body { file.clone() } else { File::default() };
    let mut head = Vec::new();
    bag.stream(body)?.take(HEAD_BYTES as u64).read_to_end(&mut head).map_err(Error::from)?;
    let processor =
        Processor::require(node, operation.as_str(), &head, &source.name).map_err(|error| {
            if error.kind == Kind::Invalid { Miss::Unrecognised(error) } else { error.into() }
        })?;

    let stem = Path::new(&source.name).file_stem().and_then(|it| it.to_str()).unwrap_or("input");
    let asked_page = options.get(PAGE).and_then(|page| page.trim().parse().ok());
    let mut harvest = Harvest {
        bag,
        stem: format!("{stem:.100}-{operation}"),
        page: asked_page.unwrap_or(source.page),
        answered: Answered::empty(peer_id(node)?),
        text: None,
        text_page: asked_page.unwrap_or(1),
        property_bytes: 0,
    };
    let (operation, options) = (operation.clone(), options.clone());
    let process = Process { operation, options, subject: Subject::Inputs };
    process.on_content(&processor, bag.stream(body)?, body.size(), |output| {
        if output.kind == "warning" {
            io.progress(Progress::Notice(String::from_utf8_lossy(&output.bytes).into()));
        }
        go_on(io).and_then(|()| harvest.add(output))
    })?;
    Ok(harvest.finish()?)
}

/// The outputs so far.
struct Harvest<'a> {
    bag: &'a Bag,
    /// What the files' names start with.
    stem: String,
    /// The page of an output that names none.
    page: u32,
    answered: Answered,
    text: Option<String>,
    /// The page that the text has come to.
    text_page: u32,
    property_bytes: usize,
}

impl Harvest<'_> {
    fn add(&mut self, output: Output) -> Result<()> {
        self.answered.pages = self.answered.pages.max(output.part);
        for (name, value) in &output.properties {
            self.property_bytes += size_of::<String>() + name.len() + value.len();
            if output.part == 0 && self.property_bytes <= MAX_PROPERTY_BYTES {
                self.answered.properties.entry(name.clone()).or_default().push(value.clone());
            }
        }
        match output.kind.as_str() {
            TEXT => self.add_text(&output),
            FILE => self.add_file(&output),
            _ => Ok(()),
        }
    }

    fn add_text(&mut self, Output { part, bytes, .. }: &Output) -> Result<()> {
        let (text, turned) =
            (self.text.get_or_insert_default(), part.saturating_sub(self.text_page));
        if (text.len() + bytes.len()) as u64 + u64::from(turned) > MAX_BODY_BYTES {
            let limit = MAX_BODY_BYTES >> 20;
            return Err(Error::invalid(format!("the text is over the limit of {limit} MiB")));
        }
        text.extend((0..turned).map(|_| FORM_FEED));
        *text += &String::from_utf8_lossy(bytes).trim_end_matches('\n').replace(FORM_FEED, "\n");
        text.push('\n');
        self.text_page += turned;
        Ok(())
    }

    fn add_file(&mut self, Output { part, media_type, bytes, .. }: &Output) -> Result<()> {
        if self.answered.files.len() >= MAX_FILES {
            return Err(Error::invalid(format!("it gives over the limit of {MAX_FILES} files")));
        }
        let page = if *part > 0 { *part } else { self.page };
        let (stem, extension) = (&self.stem, extension(media_type));
        let mut name = match page {
            0 => format!("{stem}.{extension}"),
            page => format!("{stem}-{page}.{extension}"),
        };
        if self.answered.files.iter().any(|earlier| earlier.name == name) {
            name = format!("{stem}-{page}-{}.{extension}", self.answered.files.len() + 1);
        }
        let file = self.bag.put(&name, media_type, bytes.as_slice())?;
        self.answered.files.push(File { page, ..file });
        Ok(())
    }

    fn finish(mut self) -> Result<Answered> {
        if let Some(text) = self.text.filter(|_| self.answered.files.is_empty()) {
            let file = self.bag.put(&format!("{}.txt", self.stem), TEXT_TYPE, text.as_bytes())?;
            self.answered.files.push(File { page: self.page, ..file });
        }
        Ok(self.answered)
    }
}

/// A usual extension, going by a media type's own name.
fn extension(media_type: &str) -> &str {
    let subtype = media_type.split_once('/').map_or("", |(_, subtype)| subtype);
    match subtype.split(|it: char| !it.is_ascii_alphanumeric()).next().unwrap_or_default() {
        "jpeg" => "jpg",
        "plain" => "txt",
        "" | "x" | "vnd" | "octet" => "bin",
        name => name,
    }
}
