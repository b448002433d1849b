//! Extracts what is said in WebVTT subtitles.

use stationer_sdk::process::{Job, Output, Outputs, Processor};
use stationer_sdk::{Result, export_processor, text};

struct Subtitles;

impl Processor for Subtitles {
    fn recognise(head: &[u8], _file_name: &str) -> Option<&'static str> {
        text::head(head).starts_with("WEBVTT").then_some("text/vtt")
    }

    fn process(job: Job) -> Result<Outputs> {
        let file = String::from_utf8_lossy(&job.bytes);
        let lines: Vec<_> = file.lines().map(str::trim).collect();
        let cues: Vec<_> = lines.split(|line| line.is_empty()).filter_map(spoken).collect();
        Ok(Box::new((1..).zip(cues).map(|(part, text)| Ok(Output::Text { part, text }))))
    }
}

/// The text after a cue's times. Headers and notes have no times.
fn spoken(block: &[&str]) -> Option<String> {
    let times = block.iter().position(|line| line.contains("-->"))?;
    Some(block[times + 1..].join(" "))
}

export_processor!(Subtitles);
