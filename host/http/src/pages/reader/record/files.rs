//! A record's files: which are open, their downloads, and what is derived from them.

use jiff::Timestamp;
use maud::{Markup, html};
use stationer_model::restriction::{Admits, Restriction};
use stationer_model::vocabulary::RESTRICTION;
use stationer_node::Error;
use stationer_node::documents::{Process, Subject};
use stationer_node::records::{FileView, Get};

use super::work::{Tab, Work};
use crate::pages::parts::{self, Tone};
use crate::problem::Result;

/// Further files are folded away.
const MAX_LISTED: usize = 3;

const MAX_DERIVED_BYTES: usize = 32 << 20;

/// How many of a record's files are tried for a thumbnail.
const MAX_COVERS_TRIED: usize = 3;

/// Whether no restriction holds for a file now, whoever asks. One that cannot be read holds.
pub(super) fn is_open(work: &Work, file: &FileView) -> bool {
    let now = Timestamp::now();
    work.values(RESTRICTION).iter().all(|stated| {
        let it: Restriction = stated.value.parse().unwrap_or_default();
        !it.covers(&file.name, None) || !it.has_begun(now) || it.has_ended(now)
    }) && file.downloadable
}

/// What keeps the visitor from viewing a page of a file, or with none the whole. Of several it is
/// the one that lasts longest, and one that signing in would not lift goes first.
pub(super) fn bar<'a>(
    work: &'a Work,
    file: &FileView,
    page: Option<u32>,
) -> Option<&'a Restriction> {
    let bars = work.barring.iter().filter(|it| !it.download_only && it.covers(&file.name, page));
    bars.max_by_key(|it| (it.admits != Admits::SignedIn, it.until.is_none(), it.until))
}

/// `Closed until 2031-01-01`
pub(super) fn in_words(restriction: &Restriction) -> String {
    let state = match restriction.admits {
        Admits::Nobody => "Closed",
        Admits::SignedIn => "Only for readers who have signed in",
        Admits::Networks(_) => "Only on certain networks",
    };
    restriction.until.map_or_else(|| state.into(), |until| format!("{state} until {until}"))
}

/// Leads to signing in and back, where that would lift `restriction`.
pub(super) fn sign_in(work: &Work, restriction: &Restriction) -> Markup {
    let link = work.visit.link_with("/sign-in", [("next", &work.visit.target)]);
    html! {
        @if restriction.admits == Admits::SignedIn && work.here().is_some() {
            " " a href=(link) rel="nofollow" { "Sign in to read it" }
        }
    }
}

/// What a processor makes of a file. The node caches it.
pub(super) fn derive(
    work: &Work,
    file: &FileView,
    operation: &str,
    options: &[(&str, &str)],
) -> Result<Vec<u8>> {
    let Get { id, collection } = work.wanted();
    let process = Process {
        operation: operation.parse().map_err(Error::failed)?,
        options: options.iter().map(|&(name, value)| (name.into(), value.into())).collect(),
        subject: Subject::Record { id, collection, file: Some(file.name.clone()) },
    };
    Ok(work.visit.run_writing(process, MAX_DERIVED_BYTES)?.1)
}

/// The address of a derived image. It is made first, so that no page has one that fails to load.
pub(super) fn image(
    work: &Work,
    file: &FileView,
    operation: &str,
    options: &[(&str, &str)],
) -> Result<String> {
    derive(work, file, operation, options)?;
    let options = Vec::from_iter(options.iter().map(|(name, value)| format!("{name}={value}")));
    let pairs = Vec::from_iter(options.iter().map(|option| ("option", option.as_str())));
    Ok(work.api_link(&["files", &file.name, operation], &pairs))
}

/// Merely showing a record fetches no file, from a peer or from a branch's source.
fn thumbnail(work: &Work) -> Option<Markup> {
    work.here()?;
    let files =
        work.record.files.iter().filter(|it| !it.awaited && bar(work, it, Some(1)).is_none());
    files.take(MAX_COVERS_TRIED).find_map(|file| {
        let source = image(work, file, "thumbnail", &[("width", "480"), ("height", "480")]).ok()?;
        Some(html! {
            a.work-cover href=(work.link(Tab::Read, &[("file", &file.name)])) rel="nofollow" {
                img src=(source) alt={ "Preview of " (file.name) };
            }
        })
    })
}

pub(super) fn card(work: &Work) -> Markup {
    let all = &work.record.files;
    let (first, rest) = all.split_at(all.len().min(MAX_LISTED));
    let list = |files: &[FileView]| {
        html! { ul.work-files { @for file in files { li { (entry(work, file)) } } } }
    };
    html! {
        @if !all.is_empty() {
            section.card {
                @if let Some(thumbnail) = thumbnail(work) { (thumbnail) }
                h2 { "Files" }
                (list(first))
                @if !rest.is_empty() {
                    details.work-more {
                        summary { (parts::count(rest.len(), "more file")) }
                        (list(rest))
                    }
                }
            }
        }
    }
}

fn entry(work: &Work, file: &FileView) -> Markup {
    let is_whole = |it: &&Restriction| it.pages.is_none() && it.covers(&file.name, None);
    let is_shut = work.barring.iter().filter(is_whole).any(|it| !it.download_only);
    html! {
        p {
            (parts::text(&file.name)) " " span.quiet.work-size { (parts::size(file.size)) }
            @if !is_open(work, file) { " " (parts::badge(Tone::Warning, "Restricted")) }
        }
        div.row {
            @if work.here().is_some() && !is_shut {
                a.button.primary href=(work.link(Tab::Read, &[("file", &file.name)]))
                    rel="nofollow" { "Read" span.unseen { " " (file.name) } }
            }
            (download(work, file))
        }
    }
}

/// A file's download, or why there is none.
pub(super) fn download(work: &Work, file: &FileView) -> Markup {
    let bars = work.barring.iter().filter(|it| it.covers(&file.name, None));
    let only_bar = bars.min_by_key(|it| it.admits == Admits::SignedIn);
    html! {
        @match &file.reason {
            None => a.button href=(work.api_link(&["files", &file.name], &[])) download {
                "Download" span.unseen { " " (file.name) }
            },
            Some(reason) => small {
                "No download: " (parts::text(reason)) "."
                @if let Some(restriction) = only_bar { (sign_in(work, restriction)) }
            },
        }
    }
}
