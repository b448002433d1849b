//! The mnemonic text of MARCMaker and MarcEdit: a line such as `=245  10$aTitle` for each field.

mod mnemonics;
mod split;

use mnemonics::References;
pub use split::LineSplitter;
use stationer_sdk::format::{Guess, Output};
use stationer_sdk::{Error, Result};

use crate::field::{DELIMITER, Field, Tag};
use crate::record::{Leader, MarcRecord};
use crate::syntax::Syntax;
use crate::warnings::Warnings;

/// Stands for a blank in the leader, control fields and indicators.
const BLANK: [char; 2] = ['\\', NO_BREAK_SPACE];

/// One or two of these follow a tag.
const GAP: [char; 3] = [' ', '\t', NO_BREAK_SPACE];

/// Stands for a space in text that was copied from a web page or an email.
const NO_BREAK_SPACE: char = '\u{a0}';

pub fn recognise(head: &str) -> Option<Guess> {
    let lines = || head.split(['\n', '\r']).filter(|line| !line.trim().is_empty()).take(20);
    let fields = lines().filter_map(divide).count();
    if lines().next().and_then(divide).is_some_and(|(tag, _)| is_leader(tag) || tag == "001") {
        Some(Guess::certain(Syntax::Mrk.name()))
    } else {
        (fields * 2 > lines().count()).then(|| Guess::likely(Syntax::Mrk.name()))
    }
}

/// Divides a line that starts a field into its tag and content.
fn divide(line: &str) -> Option<(&str, &str)> {
    let (tag, rest) = line.strip_prefix('=')?.split_at_checked(3)?;
    let content = rest.strip_prefix(GAP).map(|rest| rest.strip_prefix(GAP).unwrap_or(rest));
    let is_tag = Tag::parse(tag.as_bytes()).is_some() && !tag.starts_with([' ', '=']);
    Some((tag, content.or(rest.is_empty().then_some(""))?)).filter(|_| is_tag)
}

fn is_leader(tag: &str) -> bool {
    matches!(tag, "LDR" | "000")
}

pub fn read(original: &str, warnings: &mut Warnings) -> Result<MarcRecord<'static>> {
    let mut lines: Vec<(&str, String)> = Vec::new();
    for line in original.lines() {
        match (divide(line), lines.last_mut()) {
            (Some((tag, content)), _) => lines.push((tag, content.into())),
            (None, Some((tag, content))) => {
                warnings.add("a line has no tag; joined to the field before it", tag);
                content.truncate(content.trim_end().len());
                content.extend([" ", line.trim_start()]);
            }
            (None, None) => return Err(Error::new("not a MARC record: a line should start =LDR")),
        }
    }
    let leader = lines.iter().position(|(tag, _)| is_leader(tag)).map(|at| lines.remove(at).1);
    let leader = leader.map(|text| {
        let text = mnemonics::expand(&text.replace(BLANK, " "), References::Literal, warnings);
        let length = text.trim_end().chars().count().max(Leader::LENGTH);
        text.chars().take(length).collect::<String>()
    });
    let is_unicode = leader.as_ref().is_some_and(|it| it.chars().nth(Leader::CODING) == Some('a'));
    let references = if is_unicode { References::Literal } else { References::Expanded };

    let mut fields = Vec::with_capacity(lines.len());
    for (tag, content) in &lines {
        let (head, subfields) = content.split_at(content.find('$').unwrap_or(content.len()));
        let Some(tag) = Tag::parse(tag.as_bytes()) else { continue };
        let mut body = mnemonics::expand(&head.replace(BLANK, " "), references, warnings);
        if tag.number().is_some_and(|number| number < 10) && body.chars().count() != 2 {
            // A control field has no subfields, so its dollar signs are its own.
            body += &mnemonics::expand(&subfields.replace(BLANK, " "), references, warnings);
        } else {
            for subfield in subfields.split('$').skip(1) {
                body.push(DELIMITER);
                body += &mnemonics::expand_subfield(subfield, references, warnings);
            }
        }
        fields.push(Field::parse(tag, body.into(), warnings));
    }
    MarcRecord::from_parts(leader.as_deref(), fields, warnings)
}

/// Writes UTF-8, with mnemonics only for what the syntax reserves.
pub fn write(record: &MarcRecord<'_>, out: &mut Output) {
    let coded = |text: &str| mnemonics::escape(text).replace(' ', "\\");
    let mut text = format!("=LDR  {}\n", mnemonics::escape(record.leader.as_str()));
    for field in &record.fields {
        let head = field.indicators.map_or_else(|| field.content().into(), String::from_iter);
        text += &format!("={}  {}", field.tag, coded(&head));
        for (code, value) in field.subfields() {
            text.push('$');
            text += &mnemonics::escape(code.encode_utf8(&mut [0; 4]));
            text += &mnemonics::escape(value);
        }
        text.push('\n');
    }
    out.push(text);
    out.push("\n");
}
