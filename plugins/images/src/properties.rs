//! An image's size and EXIF. No pixels are decoded, so no limit on them applies.

use exif::{Exif, Field, In, Tag, Value};
use image::ImageDecoder;
use image::metadata::Orientation;
use processor_common::{Properties, counted};
use stationer_sdk::process::Output;
use stationer_sdk::{Result, dc, dcterms};

use crate::format::Format;
use crate::picture::{turned, unreadable};
use crate::tiff;

/// Longer lists of numbers, such as palettes, are data and not description.
const MAX_NUMBERS: usize = 8;

/// Tags that say where things lie in the file, or that only the camera's maker can read.
const LAYOUT_TAGS: [Tag; 7] = [
    Tag::StripOffsets,
    Tag::StripByteCounts,
    Tag::TileOffsets,
    Tag::TileByteCounts,
    Tag::JPEGInterchangeFormat,
    Tag::JPEGInterchangeFormatLength,
    Tag::MakerNote,
];

/// What Windows Explorer writes, in UTF-16, by tag number.
const WINDOWS_TITLE: u16 = 0x9C9B;
const WINDOWS_COMMENT: u16 = 0x9C9C;
const WINDOWS_AUTHOR: u16 = 0x9C9D;
const WINDOWS_KEYWORDS: u16 = 0x9C9E;

pub(crate) fn read(file: &[u8], format: Format) -> Result<Vec<Output>> {
    let (mut properties, mut warnings) = (Properties::default(), Vec::new());
    let mut decoder = format.decoder(file).map_err(unreadable);
    let block = match (format, &mut decoder) {
        (Format::Tiff, _) => Some(file.to_vec()).filter(|_| !file[2..4].contains(&43)),
        (_, Ok(decoder)) => decoder.exif_metadata().map_err(unreadable)?,
        (_, Err(cause)) => return Err(cause.clone()),
    };
    let exif = block.and_then(|block| parse(block, &mut warnings));
    match decoder {
        Ok(decoder) => properties.add(dcterms::EXTENT, &upright_size(decoder)),
        Err(cause) if exif.is_some() => warnings.push(cause.to_string()),
        Err(cause) => return Err(cause),
    }
    if format == Format::Tiff
        && let pages @ 2.. = tiff::page_pointers(file).len()
    {
        properties.add(dcterms::EXTENT, &counted(pages, "page"));
    }
    if let Some(exif) = exif {
        add_dublin_core(&exif, &mut properties);
        for field in exif.fields().filter(|field| is_descriptive(field)) {
            properties.add(&format!("exif:{}", field.tag), &shown(field, &exif));
        }
    }
    Ok([properties.into()].into_iter().chain(warnings.into_iter().map(Output::Warning)).collect())
}

/// Keeps what can be read of a damaged block.
fn parse(block: Vec<u8>, warnings: &mut Vec<String>) -> Option<Exif> {
    let parsed = exif::Reader::new().continue_on_error(true).read_raw(block);
    let mut warn =
        |cause: &exif::Error| warnings.push(format!("some EXIF cannot be read ({cause})"));
    // The reader stops after eight directories, and a TIFF has one for each page.
    let is_damage = |cause: &&exif::Error| !cause.to_string().contains("IFD count");
    let partial = |error: exif::Error| {
        error.distill_partial_result(|causes| {
            causes.iter().find(is_damage).into_iter().for_each(&mut warn)
        })
    };
    parsed.or_else(partial).inspect_err(warn).ok()
}

fn upright_size(mut decoder: Box<dyn ImageDecoder + '_>) -> String {
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let (width, height) = turned(decoder.dimensions(), orientation);
    format!("{width} × {height} pixels")
}

fn add_dublin_core(exif: &Exif, properties: &mut Properties) {
    let field = |tag| exif.get_field(tag, In::PRIMARY);
    let text = |tag| field(tag).map(|field| shown(field, exif)).unwrap_or_default();
    let windows = |number| match field(Tag(exif::Context::Tiff, number)).map(|field| &field.value) {
        Some(Value::Byte(bytes)) => utf16(bytes, true),
        _ => String::new(),
    };
    properties.add(dc::TITLE, &windows(WINDOWS_TITLE));
    properties.add_creators(&text(Tag::Artist));
    properties.add_creators(&windows(WINDOWS_AUTHOR));
    properties.add_keywords(&windows(WINDOWS_KEYWORDS));
    properties.add(dc::DESCRIPTION, &text(Tag::ImageDescription));
    properties.add(dc::DESCRIPTION, &windows(WINDOWS_COMMENT));
    properties.add(dc::RIGHTS, &text(Tag::Copyright));
    for tag in [Tag::DateTimeOriginal, Tag::DateTimeDigitized, Tag::DateTime] {
        properties.fill(dc::DATE, &text(tag).get(..10).unwrap_or_default().replace(':', "-"));
    }
}

fn is_descriptive(field: &Field) -> bool {
    let is_short = match &field.value {
        Value::Ascii(_) => true,
        Value::Undefined(bytes, _) => bytes.len() <= MAX_NUMBERS || field.tag == Tag::UserComment,
        value => value.get_uint(MAX_NUMBERS).is_none(),
    };
    let is_known = field.tag.description().is_some() && !LAYOUT_TAGS.contains(&field.tag);
    field.ifd_num == In::PRIMARY && is_known && is_short
}

/// Strings should be ASCII, and are in practice UTF-8 or Windows-1252.
fn shown(field: &Field, exif: &Exif) -> String {
    match &field.value {
        Value::Ascii(strings) => stationer_sdk::text::head(&strings.join(&b' ')),
        Value::Undefined(bytes, _) if field.tag == Tag::UserComment => {
            match bytes.split_at_checked(8) {
                Some((b"UNICODE\0", text)) => utf16(text, exif.little_endian()),
                Some((b"ASCII\0\0\0" | b"\0\0\0\0\0\0\0\0", text)) => stationer_sdk::text::head(
                    text.split(|&byte| byte == 0).next().unwrap_or_default(),
                ),
                _ => String::new(),
            }
        }
        _ => field.display_value().with_unit(exif).to_string(),
    }
}

fn utf16(bytes: &[u8], is_little_endian: bool) -> String {
    let unit = if is_little_endian { u16::from_le_bytes } else { u16::from_be_bytes };
    String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
}
