//! Plain text, Markdown included.

use stationer_sdk::{Options, Result};

use crate::decode::{self, Utf8};
use crate::prose::Prose;

pub(crate) fn read(bytes: &[u8], options: &Options) -> Result<Prose> {
    let (decoder, guess) = decode::choose(bytes, options, None)?;
    let (mut source, mut prose) = (Utf8::new(bytes, decoder), Prose::default());
    while let Some(text) = source.next_text()? {
        prose.push_verbatim(text)?;
    }
    guess.into_iter().for_each(|warning| prose.warn(warning));
    Ok(prose)
}
