//! What a workbook's sheets share: their list, the strings and the number formats.

use std::collections::HashMap;

use stationer_sdk::{Error, Result};

use super::number::{Epoch, Style};
use super::package::{Package, Tag, Token};
use super::strings::Strings;

/// The most sheets, relationships or styles. Excel allows 65,490 styles.
const MAX_ITEMS: usize = 1 << 16;
const MAX_LIST_BYTES: usize = 4 << 20;

pub(super) struct Book<'a> {
    pub(super) package: Package<'a>,
    pub(super) strings: Strings,
    pub(super) styles: Vec<Style>,
    pub(super) epoch: Epoch,
}

pub(super) struct Sheet {
    pub(super) name: String,
    pub(super) path: String,
    pub(super) is_visible: bool,
}

impl<'a> Book<'a> {
    pub(super) fn open(file: &'a [u8]) -> Result<(Self, Vec<Sheet>)> {
        const MAIN: &str = "xl/workbook.xml";

        let mut package = Package::open(file)?;
        let listed = list(&mut package, MAIN, "sheet", ["name", "id", "state"])?;
        let rels = "xl/_rels/workbook.xml.rels";
        let parts = list(&mut package, rels, "Relationship", ["Id", "Type", "Target"])?;
        let path =
            |target: &str| target.strip_prefix('/').map_or(format!("xl/{target}"), Into::into);
        let of_kind =
            |kind: &'static str| parts.iter().filter(move |[_, it, _]| it.ends_with(kind));

        let paths: HashMap<_, _> = of_kind("/worksheet").map(|[id, _, to]| (id, to)).collect();
        let sheets = listed.into_iter().filter_map(|[name, id, state]| {
            let is_visible = matches!(state.as_str(), "" | "visible");
            Some(Sheet { name, path: path(paths.get(&id)?), is_visible })
        });
        let strings = match of_kind("/sharedStrings").next() {
            Some([.., target]) => Strings::read(&mut package, &path(target))?,
            None => Strings::default(),
        };
        let styles = match of_kind("/styles").next() {
            Some([.., target]) => styles(&mut package, &path(target))?,
            None => Vec::new(),
        };
        let settings = list(&mut package, MAIN, "workbookPr", ["date1904"])?;
        let is_1904 = settings.iter().any(|[value]| value == "1" || value == "true");
        let epoch = if is_1904 { Epoch::Year1904 } else { Epoch::Year1900 };
        Ok((Self { package, strings, styles, epoch }, sheets.collect()))
    }
}

/// The `attributes` of each element called `element`; empty where absent.
fn list<const N: usize>(
    package: &mut Package<'_>,
    path: &str,
    element: &str,
    attributes: [&str; N],
) -> Result<Vec<[String; N]>> {
    let (mut found, mut bytes) = (Vec::new(), 0);
    package.walk(path, |token| {
        if let Token::Open(name, tag) = token
            && name == element
        {
            let values = attributes.map(|name| tag.get(name).unwrap_or_default());
            bytes += values.iter().map(String::len).sum::<usize>();
            found.push(values);
        }
        if found.len() > MAX_ITEMS || bytes > MAX_LIST_BYTES {
            return Err(Error::new("the workbook lists too many parts or styles").with_detail(path));
        }
        Ok(true)
    })?;
    Ok(found)
}

/// The style that each value of a cell's `s` stands for.
fn styles(package: &mut Package<'_>, path: &str) -> Result<Vec<Style>> {
    let number = |tag: &Tag<'_>| tag.get("numFmtId").and_then(|id| id.parse().ok()).unwrap_or(0u16);
    let (mut custom, mut styles, mut is_for_cells) = (HashMap::new(), Vec::new(), false);
    package.walk(path, |token| {
        match token {
            Token::Open("numFmt", tag) => {
                custom.insert(
                    number(&tag),
                    Style::of_code(&tag.get("formatCode").unwrap_or_default()),
                );
            }
            Token::Open("cellXfs", _) => is_for_cells = true,
            Token::Open("xf", tag) if is_for_cells => {
                let id = number(&tag);
                styles.push(custom.get(&id).copied().unwrap_or(Style::built_in(id)));
            }
            Token::Close("cellXfs") => return Ok(false),
            _ => {}
        }
        Ok(styles.len() < MAX_ITEMS)
    })?;
    Ok(styles)
}
