//! Does what the body of a request says: a verb, and its arguments after spaces.

use stationer_sdk::plan::{Filter, Plan, attribute};
use stationer_sdk::service::{Request, Response, Service, catalog, fetch, ingest, invoke, state};
use stationer_sdk::{Error, Options, Records, RecordsBuilder, Result, dc, export_service};

struct Courier;

impl Service for Courier {
    fn handle(request: Request, context: &Options) -> Result<Response> {
        let order = String::from_utf8(request.body.clone())?;
        let words: Vec<_> = order.split(' ').collect();
        Ok(match words[..] {
            ["echo"] => {
                let headers = request.headers.iter().map(|(name, value)| (&**name, &**value));
                let lines =
                    context.iter().chain(headers).map(|(name, value)| format!("{name}={value}\n"));
                text(format!("{} {}\n{}", request.method, request.target, String::from_iter(lines)))
            }
            ["header", name, value] => text("").with_header(name, value),
            ["fetch", url, ref body @ ..] => fetch::send(&Request {
                method: if body.is_empty() { "GET" } else { "POST" }.into(),
                target: url.into(),
                headers: vec![("authorization".into(), "secret".into())],
                body: body.concat().into(),
            })?,
            ["search", word, ref options @ ..] => listed(
                &catalog::search(&Plan::from(Filter::words(None, word)), &pairs(options))?.records,
            ),
            ["scan", word, ref options @ ..] => scan(word, pairs(options))?,
            ["get", id, ref options @ ..] => listed(&catalog::get(&[id.into()], &pairs(options))?),
            ["changes", ref options @ ..] => listed(&catalog::changes(&pairs(options))?.records),
            ["put", collection, id, title] => {
                let mut records = RecordsBuilder::default();
                records.push(|record| {
                    record.source_id(id);
                    record.add(dc::TITLE, title);
                    Ok(())
                });
                text(ingest::put(collection, &records.finish())?)
            }
            ["delete", collection, id] => text(ingest::delete(collection, &[id.into()])?),
            ["keep", key, bytes] => {
                text(state::set(key, Some(&vec![0; bytes.parse()?])).map(|()| "kept")?)
            }
            ["count"] => {
                let count = state::get("count")?.map_or(0, |bytes| bytes.len()) + 1;
                state::set("count", Some(&vec![0; count]))?;
                text(count)
            }
            ["invoke", operation, ref order @ ..] => invoke::call(&Request {
                target: operation.into(),
                body: order.join(" ").into(),
                ..request
            })?,
            ["steps", "0"] => text("done"),
            ["steps", left] => {
                Response { status: 202, ..text(format!("steps {}", left.parse::<u32>()? - 1)) }
            }
            ["wait"] => Response { status: 202, ..text("wait") }.with_header("retry-after", 3600),
            ["panic"] => panic!("as ordered"),
            _ => return Err(Error::new("no such order")),
        })
    }
}

/// The total, and each page's number of records and of values.
fn scan(word: &str, mut options: Options) -> Result<Response> {
    let limit = options.get("limit").map(str::parse).transpose()?;
    let (plan, mut pages) = (Plan { limit, ..Filter::words(None, word).into() }, String::new());
    loop {
        let page = catalog::scan(&plan, &options)?;
        let values: usize = page.records.iter().map(|record| record.fields().count()).sum();
        pages += &format!(" {}/{values}", page.records.iter().len());
        match page.next {
            Some(cursor) => options.set("cursor", cursor),
            None => return Ok(text(format!("{}:{pages}", page.total))),
        }
    }
}

fn text(body: impl ToString) -> Response {
    Response::ok("text/plain", body.to_string())
}

fn pairs(words: &[&str]) -> Options {
    words.iter().filter_map(|word| word.split_once('=')).collect()
}

/// A line for each record: its title, or else what it has instead.
fn listed(records: &Records) -> Response {
    let lines = records.iter().map(|record| {
        let stand_in = record.first(attribute::DELETED).map(|_| "deleted");
        let format = record.first(attribute::FORMAT);
        format!("{}\n", record.first(dc::TITLE).or(stand_in).or(format).unwrap_or("bare"))
    });
    text(String::from_iter(lines))
}

export_service!(Courier);
