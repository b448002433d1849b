//! A record's files, and what processors derive from them.

use std::ops::Range;

use axum::Json;
use axum::body::Body;
use axum::http::{Method, StatusCode, header};
use axum::response::{AppendHeaders, IntoResponse};
use stationer_model::restriction::Pages;
use stationer_model::{Attachment, Digest};
use stationer_node::Error;
use stationer_node::access::{Role, Rule};
use stationer_node::documents::{Attach, Process, Subject};
use stationer_node::records::{Download, Get, RecordView};

use super::records::{WITHIN, named, unless_known, version};
use super::{created, no_content};
use crate::call::Call;
use crate::headers::conditions::{self, Tag};
use crate::headers::content;
use crate::headers::range::{self, Wanted};
use crate::parameters::Kind::Texts;
use crate::parameters::Parameter;
use crate::problem::{Problem, Result};
use crate::route::{Content, Route};
use crate::stream;

const MAX_NAME_BYTES: usize = 255;

/// Lists the pages that restrictions kept out of a response, in at most so many ranges.
const WITHHELD_PAGES: &str = "stationer-withheld-pages";
const MAX_WITHHELD_RANGES: usize = 256;

/// How the images that processors make begin.
const SIGNATURES: [(&[u8], &str); 4] = [
    (b"\x89PNG", "image/png"),
    (b"\xff\xd8\xff", "image/jpeg"),
    (b"II*\0", "image/tiff"),
    (b"MM\0*", "image/tiff"),
];

const DERIVE: &[Parameter] =
    &[WITHIN, Texts.optional("option", "A parameter of the operation, such as `page=2`")];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/records/{record}/files/{file}"),
            Rule::Collection(Role::Reader),
            ("getFile", "Give a file or a range of it, if its restrictions allow"),
            &[WITHIN],
            download,
        )
        .heeds(&["Range", "If-Range", "If-Match", "If-None-Match"])
        .gives(Content::Bytes("*/*"))
        .answers(StatusCode::PARTIAL_CONTENT, Content::Bytes("*/*"))
        .tagged(),
        Route::new(
            (Method::PUT, "/api/v1/records/{record}/files/{file}"),
            Rule::Collection(Role::Editor),
            ("putFile", "Store the body as a file of a record, and index its text"),
            &[WITHIN],
            upload,
        )
        .heeds(&["If-Match", "If-None-Match"])
        .takes(Content::Bytes("*/*"))
        .gives(Content::Json("Record"))
        .answers(StatusCode::CREATED, Content::Json("Record")),
        Route::new(
            (Method::DELETE, "/api/v1/records/{record}/files/{file}"),
            Rule::Collection(Role::Editor),
            ("deleteFile", "Take a file off a record"),
            &[WITHIN],
            delete,
        )
        .heeds(&["If-Match"])
        .gives_nothing(),
        Route::new(
            (Method::GET, "/api/v1/records/{record}/files/{file}/{operation}"),
            Rule::Collection(Role::Reader),
            ("processFile", "Give what a processor derives: `text`, `thumbnail`, `page` and so on"),
            DERIVE,
            derive,
        )
        .heeds(&["If-None-Match"])
        .gives(Content::Bytes("*/*"))
        .tagged(),
    ]
}

/// Whoever saves the file under its name must get one file, in the folder that they chose.
pub(super) fn check_name(name: &str) -> Result<()> {
    let is_odd = |c: char| c.is_control() || matches!(c, '/' | '\\');
    if matches!(name, "" | "." | "..") || name.len() > MAX_NAME_BYTES || name.contains(is_odd) {
        return Err(Problem::invalid(format!(
            "{name:?} cannot be a file's name: use up to {MAX_NAME_BYTES} bytes, \
             with no slash or control character"
        )));
    }
    Ok(())
}

async fn download(call: Call) -> Result {
    let (record, name) = (named(&call)?, call.parameters.get("file")?);
    let file = call.visitor.run(Download { record, file: Some(name), range: Some(0..0) }).await?;
    let (tag, size) = (Tag::new(file.digest), file.size);
    conditions::check_match(&call.headers, true, &[&file.digest.to_string()])?;
    if tag.is_known(&call.headers) {
        return Ok((StatusCode::NOT_MODIFIED, tag.header()).into_response());
    }

    let heeds_range = call.method == Method::GET && tag.allows_range(&call.headers);
    let wanted = if heeds_range { range::wanted(&call.headers, size) } else { Wanted::Whole };
    let (status, place, range) = match wanted {
        Wanted::Whole => (StatusCode::OK, None, 0..size),
        Wanted::Part(range) => {
            let place = format!("bytes {}-{}/{size}", range.start, range.end - 1);
            (StatusCode::PARTIAL_CONTENT, Some((header::CONTENT_RANGE, place)), range)
        }
        Wanted::Unsatisfiable => {
            let detail = format!("the range is outside the file, which has {size} bytes");
            let problem = Problem::new(StatusCode::RANGE_NOT_SATISFIABLE, detail);
            return Ok(
                ([(header::CONTENT_RANGE, format!("bytes */{size}"))], problem).into_response()
            );
        }
    };
    let extent = [
        (header::CONTENT_LENGTH, (range.end - range.start).to_string()),
        (header::ACCEPT_RANGES, "bytes".into()),
    ];
    let headers = content::of_file(&file.name, &file.media_type);
    let body =
        if call.method == Method::HEAD { Body::empty() } else { part(&call, file, range).await? };
    Ok((status, headers, tag.header(), extent, AppendHeaders(place), body).into_response())
}

async fn part(call: &Call, file: Attachment, range: Range<u64>) -> Result<Body> {
    let length = range.end - range.start;
    let download = Download { record: named(call)?, file: Some(file.name), range: Some(range) };
    let body = stream::body(&call.visitor, Some(length), move |worker, body| {
        if worker.run_with(download, worker.io().writing(body))?.digest != file.digest {
            return Err(Problem::new(
                StatusCode::CONFLICT,
                "the file was just replaced; ask again",
            ));
        }
        Ok(())
    });
    body.await
}

async fn upload(call: Call) -> Result {
    let name: String = call.parameters.get("file")?;
    check_name(&name)?;
    let (attach, replaces) = change(&call, &name).await?;
    let (upload, own_name) = (call.upload()?, name.clone());
    let record = call.visitor.work(move |worker| {
        upload.lend(|body| worker.run_with(attach, worker.io().reading(&own_name, body)))
    });
    let record = record.await?;
    let stored =
        digest_of(&record, &name).ok_or_else(|| Error::failed("the file was not stored"))?;
    let id = record.id.map(|id| id.to_string()).unwrap_or_default();
    let response = if replaces {
        Json(record).into_response()
    } else {
        created(call.visitor.base.api(&["records", &id, "files", &name]), record)?
    };
    Ok((Tag::new(stored).header(), response).into_response())
}

async fn delete(call: Call) -> Result {
    let name: String = call.parameters.get("file")?;
    let (attach, _) = change(&call, &name).await?;
    call.visitor.run(Attach { remove: vec![name], ..attach }).await?;
    no_content()
}

/// A change of the file `name` that keeps to the request's conditions, and whether there is such a
/// file. `If-Match` may name the file's tag or the record's.
async fn change(call: &Call, name: &str) -> Result<(Attach, bool)> {
    let record = call.visitor.run(named(call)?).await?;
    let digest = digest_of(&record, name).map(|digest| digest.to_string());
    let versions: Vec<_> = [version(&record)].into_iter().chain(digest.as_deref()).collect();
    conditions::check_match(&call.headers, digest.is_some(), &versions)?;
    conditions::check_none_match(&call.headers, digest.as_ref().map(Tag::new))?;
    let Get { id, collection } = named(call)?;
    let if_version = record.version.filter(|_| conditions::is_conditional(&call.headers));
    Ok((Attach { id, collection, remove: Vec::new(), if_version }, digest.is_some()))
}

fn digest_of(record: &RecordView, name: &str) -> Option<Digest> {
    record.files.iter().find(|view| view.file.name == name).map(|view| view.file.digest)
}

async fn derive(call: Call) -> Result {
    let (Get { id, collection }, given) = (named(&call)?, &call.parameters);
    let subject = Subject::Record { id, collection, file: Some(given.get("file")?) };
    let process =
        Process { operation: given.get("operation")?, options: given.options()?, subject };
    let derived = call.visitor.work(|worker| {
        let mut bytes = Vec::new();
        let report = worker.run_with(process, worker.io().writing(&mut bytes))?;
        Ok((Tag::new(Digest::of(&bytes)), bytes, report.withheld))
    });
    let (tag, bytes, withheld) = derived.await?;
    let ranges: Vec<_> = withheld.iter().take(MAX_WITHHELD_RANGES).map(Pages::to_string).collect();
    let withheld = (!ranges.is_empty()).then(|| (WITHHELD_PAGES, ranges.join(", ")));
    let image = SIGNATURES.iter().find(|(start, _)| bytes.starts_with(start)).map(|pair| pair.1);
    let other = || if str::from_utf8(&bytes).is_ok() { "text/plain" } else { content::UNKNOWN };
    let media_type = content::media_type_of(image.unwrap_or_else(other), &bytes);
    let response = unless_known(&call, &tag, ([(header::CONTENT_TYPE, media_type)], bytes));
    Ok((AppendHeaders(withheld), response).into_response())
}
