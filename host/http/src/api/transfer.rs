//! Whole collections in and out.

use std::fs::File;
use std::io::{self, Seek};

use axum::http::Method;
use axum::response::IntoResponse;
use stationer_model::Name;
use stationer_node::Error;
use stationer_node::access::{Role, Rule};
use stationer_node::components::Formats;
use stationer_node::transfer::{Export, Import, Imported, Reading};

use super::outline::{NESTED, address};
use super::{files, jobs};
use crate::call::Call;
use crate::headers::content;
use crate::parameters::Kind::{Boolean, Text, Texts};
use crate::parameters::Parameter;
use crate::problem::{Problem, Result};
use crate::route::{Content, Route};
use crate::stream;

const IMPORT: &[Parameter] = &[
    NESTED,
    Text.optional("name", "The file's name, with any folders; it identifies a document"),
    Text.optional("format", "Its format; recognised from its content if absent"),
    Boolean.optional("documents", "Whether to take it as a document, whatever it holds"),
    Boolean.optional("last_wins", "Whether to keep only the last of records with one identifier"),
    Texts.optional("option", "An option of its handler, such as `encoding=windows-1251`"),
];

const EXPORT: &[Parameter] = &[
    NESTED,
    Text.optional("format", "The format to write; `json`, a record to a line, if absent"),
];

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::POST, "/api/v1/collections/{collection}/import"),
            Rule::Collection(Role::Editor),
            ("importFile", "Read the body, a file of records or a document, into a collection"),
            IMPORT,
            import,
        )
        .takes(Content::Bytes("*/*"))
        .starts_job(),
        Route::new(
            (Method::GET, "/api/v1/collections/{collection}/export"),
            Rule::Collection(Role::Reader),
            ("exportCollection", "Write a collection in any format"),
            EXPORT,
            export,
        )
        .gives(Content::Bytes("*/*")),
        Route::new(
            (Method::GET, "/api/v1/formats"),
            Rule::Anyone,
            ("listFormats", "List the formats that this node reads and writes"),
            &[],
            async |call: Call| call.report(Formats).await,
        )
        .gives(Content::Json("Formats")),
    ]
}

async fn import(call: Call) -> Result {
    let given = &call.parameters;
    let name: String = given.optional("name")?.unwrap_or_default();
    if !name.is_empty() {
        name.split('/').try_for_each(files::check_name)?;
    }
    let import = Import {
        collection: address(&call)?,
        public: false,
        last_wins: given.flag("last_wins")?,
        reading: Reading {
            format: given.optional("format")?,
            documents: given.flag("documents")?,
            options: given.options()?,
        },
    };
    let place = call.visitor.site.jobs.reserve()?;
    let (mut file, size) = spool(&call).await?;
    jobs::start_in(place, &call, "import", move |worker, job| {
        job.will_bring(&name, import.collection.clone());
        job.will_read(size);
        let report = worker.run_with(import, worker.io().reading(&name, &mut file).within(job))?;
        unless_fruitless(report)
    })
}

/// An import holds its collection's writer lock, so it starts only once the whole body is here.
async fn spool(call: &Call) -> Result<(File, u64)> {
    let (upload, folder) = (call.upload()?, call.visitor.site.settings.spool.clone());
    let spooled = call.visitor.work(move |worker| {
        upload.lend(|body| {
            let mut copy = || {
                let mut file = tempfile::tempfile_in(&folder)?;
                let size = io::copy(body, &mut file)?;
                file.rewind().map(|()| (file, size))
            };
            copy().map_err(|cause| worker.problem(Error::from(cause).during("storing an upload")))
        })
    });
    spooled.await
}

/// An import that skipped things and stored nothing has failed.
fn unless_fruitless(report: Imported) -> Result<Imported> {
    match report.problems.problems.iter().find(|problem| problem.skipped) {
        Some(problem) if report.stored() == 0 => Err(Problem::invalid(problem)),
        _ => Ok(report),
    }
}

async fn export(call: Call) -> Result {
    let collection = address(&call)?;
    let stem = collection.within.steps().last().unwrap_or(&collection.collection);
    let to: Name = call.parameters.optional("format")?.map_or_else(super::records::json, Ok)?;
    let formats = call.visitor.run(Formats).await?.formats;
    let format = formats.iter().map(|it| &it.format).find(|it| it.writes && it.name == to);
    let extension = format.and_then(|format| format.extensions.first());
    let headers = match format {
        Some(format) => content::of_file(
            &format!("{stem}.{}", extension.map_or(to.as_str(), String::as_str)),
            &format.media_type,
        ),
        None => content::of_file(&format!("{stem}.jsonl"), "application/x-ndjson"),
    };

    let body = stream::body(&call.visitor, None, move |worker, body| {
        let export = Export { collection: collection.clone(), to };
        let written = worker.run_with(export, worker.io().writing(body))?;
        for problem in written.problems.problems.iter().filter(|problem| problem.skipped) {
            tracing::warn!("an export of {collection} left out {problem}");
        }
        Ok(())
    });
    Ok((headers, body.await?).into_response())
}
