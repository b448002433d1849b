//! The processor, driven as the host drives it.

mod corpus;
mod files;
mod images;
mod sample;
mod words;

use stationer_sdk::process::Output;

fn texts(outputs: &[Output]) -> Vec<(u32, &str)> {
    let texts = outputs.iter().filter_map(|output| match output {
        Output::Text { part, text } => Some((*part, text.as_str())),
        _ => None,
    });
    texts.collect()
}

fn warnings(outputs: &[Output]) -> Vec<&str> {
    let warnings = outputs.iter().filter_map(|output| match output {
        Output::Warning(warning) => Some(warning.as_str()),
        _ => None,
    });
    warnings.collect()
}
