//! One step of a harvest: ask for a page, store it, and only then remember the way on.

use serde::{Deserialize, Serialize};
use stationer_sdk::{Error, Result};

use crate::checkpoint::{Checkpoint, List};
use crate::client::{Answer, Client, Trouble};
use crate::page::{LISTS, Page};
use crate::repeats::Repeats;
use crate::report::{Place, Report};
use crate::response::Refusal;
use crate::retry::{self, Verdict};
use crate::settings::Settings;
use crate::task::Source;
use crate::time::{DAY, Seconds};
use crate::versions::Versions;
use crate::window::{Granularity, Window};
use crate::{sets, store};

/// How often a list is begun again because the server lost its place.
const MAX_RESTARTS: u32 = 2;

/// The retries for `Identify`, and for an address that has yet to answer and may be mistyped.
const FEW_RETRIES: u32 = 2;

const MAX_TOKEN_BYTES: usize = 32 << 10;

/// What one step hands to the next.
#[derive(Default, Serialize, Deserialize)]
pub struct Run {
    pub report: Report,
    /// None until the window is chosen.
    list: Option<List>,
    /// The pages of this harvest, in all its lists.
    pages: u32,
    /// Of the present request, in a row.
    failures: u32,
    restarts: u32,
    repeats: Repeats,
    versions: Versions,
}

pub enum Next {
    Step { wait_seconds: u64, progress: String },
    Done,
}

pub struct Harvest<'a> {
    source: &'a Source,
    settings: &'a Settings,
    run: &'a mut Run,
    client: Client<'a>,
    checkpoint: Checkpoint,
}

impl<'a> Harvest<'a> {
    pub fn open(source: &'a Source, settings: &'a Settings, run: &'a mut Run) -> Result<Self> {
        let (client, checkpoint) =
            (Client { source, now: settings.now }, Checkpoint::load(source)?);
        Ok(Self { source, settings, run, client, checkpoint })
    }

    pub fn step(mut self) -> Result<Next> {
        let Some(list) = self.run.list.clone() else { return self.begin() };
        if self.run.pages >= self.settings.max_pages {
            let limit = self.settings.max_pages;
            return Err(self.failure(&format!("has more than the limit of {limit} pages")));
        }
        match self.ask(&list) {
            Ok(answer) => self.take(list, answer),
            Err(trouble) => self.recover(&list, &trouble),
        }
    }

    /// Takes up an unfinished list, or chooses the window for a new one.
    fn begin(&mut self) -> Result<Next> {
        let is_increment = !self.source.full && self.keeps_date();
        let fits = |list: &List| is_increment || list.window.since.is_none();
        if let Some(list) = self.checkpoint.list.clone().filter(fits) {
            return Ok(self.go_on(list));
        }
        let since = self.checkpoint.harvested.filter(|_| is_increment);
        let mut window = Window { since, granularity: Granularity::Day };
        if since.is_some() || !self.source.bounds.is_whole_days() {
            match self.client.granularity() {
                Ok(granularity) => window.granularity = granularity,
                Err(trouble @ Trouble::Busy(..)) => match self.judge(&trouble, FEW_RETRIES) {
                    Verdict::Wait { seconds, cause } => return Ok(waiting(seconds, &cause)),
                    Verdict::StayAway(cause) => return Err(self.failure(&cause)),
                    Verdict::GiveUp(_) => {}
                },
                // Every server takes days, and one that is really down will fail the list too.
                Err(_) => {}
            }
        }
        Ok(self.go_on(List::new(window)))
    }

    /// Dates that the user gives are asked for as they are, but a schedule moves on from `from`.
    fn keeps_date(&self) -> bool {
        let bounds = self.source.bounds;
        bounds.until.is_none() && (bounds.from.is_none() || self.settings.is_scheduled)
    }

    fn ask(&self, list: &List) -> Result<Answer, Trouble> {
        if let Some(token) = &list.token {
            return self.client.list_records(&[("resumptionToken", token)]);
        }
        let Source { prefix, set, bounds, .. } = self.source;
        let [from, until] = list.window.arguments(*bounds, self.settings.overlap_seconds);
        let optional = [("set", set), ("from", &from), ("until", &until)];
        let given =
            optional.into_iter().filter_map(|(name, value)| Some((name, value.as_deref()?)));
        let arguments: Vec<_> =
            [("metadataPrefix", prefix.as_str())].into_iter().chain(given).collect();
        self.client.list_records(&arguments)
    }

    fn take(&mut self, mut list: List, answer: Answer) -> Result<Next> {
        if list.token.is_none() {
            if self.clock_went_back(&list, answer.date) {
                let message = "the server's clock has gone back, so everything was asked for";
                self.run.report.warn(Place::page(1, None), message);
                return Ok(self.go_on(List::new(Window { since: None, ..list.window })));
            }
            // This node's clock may be ahead of a server that does not show its own.
            list.began = Some(answer.date.unwrap_or(self.settings.now - DAY));
        }
        match answer.page {
            Ok(page) => {
                if answer.verb != LISTS[0] {
                    let place = Place::page(list.pages + 1, None).with_detail(&answer.verb);
                    self.run
                        .report
                        .warn(place, "the server answered ListRecords with another verb");
                    list.began = None;
                }
                self.store(list, page)
            }
            Err(refusal) => self.refused(list, &refusal),
        }
    }

    /// A date from a clock that was ahead would hide every change until that time came.
    fn clock_went_back(&self, list: &List, date: Option<Seconds>) -> bool {
        let overlap = Seconds::from(self.settings.overlap_seconds);
        list.window.since.zip(date).is_some_and(|(since, date)| date < since - overlap)
    }

    fn store(&mut self, mut list: List, mut page: Page) -> Result<Next> {
        let circling = self.run.repeats.note(&page);
        self.run.pages += 1;
        list.pages += 1;
        list.listed += page.listed();
        list.size = page.size.or(list.size);
        list.token = page.token.take();
        store::apply(page, self.source, &mut list, &mut self.run.versions, &mut self.run.report)?;

        let Some(token) = &list.token else { return self.finish(&list) };
        let too_long =
            (token.len() > MAX_TOKEN_BYTES).then_some("its resumption token is too long");
        if let Some(cause) = circling.or(too_long) {
            return self.abandon(&format!("makes no progress: {cause}"));
        }
        self.remember(Some(list.clone()))?;
        Ok(self.go_on(list))
    }

    fn finish(&mut self, list: &List) -> Result<Next> {
        if self.keeps_date() && list.has_yielded() {
            self.checkpoint.harvested = list.began.or(self.checkpoint.harvested);
        }
        self.remember(None)?;
        self.objection_to_set(list).map_or(Ok(Next::Done), |cause| Err(self.failure(&cause)))
    }

    /// Servers answer for an unknown set as for an empty one.
    fn objection_to_set(&self, list: &List) -> Option<String> {
        let Source { set, bounds, .. } = self.source;
        let is_undated = bounds.from.is_none() && bounds.until.is_none();
        let is_suspect = list.listed == 0 && is_undated && self.checkpoint.harvested.is_none();
        sets::objection(&self.client, set.as_deref().filter(|_| is_suspect)?)
    }

    fn refused(&mut self, mut list: List, refusal: &Refusal) -> Result<Next> {
        let cause = format!("answered {refusal}");
        match refusal.code.as_str() {
            "noRecordsMatch" => {
                if list.size.is_some_and(|size| list.listed < size) {
                    let message =
                        "the list ended before its stated size, and will be asked for again";
                    self.run.report.warn(Place::page(list.pages + 1, None), message);
                    list.began = None;
                }
                self.finish(&list)
            }
            // Whatever the code, the token was all that the request held.
            _ if list.token.is_some() => self.restart(&list, &cause),
            "badArgument" if list.window.granularity == Granularity::Second => {
                Ok(self.go_on(List::new(Window { granularity: Granularity::Day, ..list.window })))
            }
            "badArgument" | "cannotDisseminateFormat" => {
                let (prefix, offered) = (&self.source.prefix, self.client.prefixes());
                if offered.is_empty() || offered.contains(prefix) {
                    return Err(self.failure(&cause));
                }
                let offered = offered.join(", ");
                Err(self.failure(&format!(
                    "{cause}; it does not offer {prefix}, so give --prefix one of: {offered}"
                )))
            }
            "noSetHierarchy" => Err(self.failure(&format!("{cause}; harvest it without --set"))),
            _ => Err(self.failure(&cause)),
        }
    }

    fn recover(&mut self, list: &List, trouble: &Trouble) -> Result<Next> {
        let is_first = self.run.pages == 0;
        let is_in_doubt = is_first && matches!(trouble, Trouble::Unreachable(_));
        // Not every server has the protocol's word for a token that an earlier harvest left.
        let may_be_stale = is_first
            && list.token.is_some()
            && matches!(trouble, Trouble::Faulty(_, None) | Trouble::Wrong(_));
        match self.judge(trouble, if is_in_doubt { FEW_RETRIES } else { u32::MAX }) {
            Verdict::Wait { seconds, cause } => Ok(waiting(seconds, &cause)),
            Verdict::GiveUp(cause) if may_be_stale => self.restart(list, &cause),
            Verdict::GiveUp(cause) | Verdict::StayAway(cause) => Err(self.failure(&cause)),
        }
    }

    fn judge(&mut self, trouble: &Trouble, retries: u32) -> Verdict {
        self.run.failures += 1;
        retry::judge(trouble, self.run.failures, retries.min(self.settings.retries), self.settings)
    }

    /// Asks for the same window from its start. The checkpoint stays until that has succeeded.
    fn restart(&mut self, list: &List, cause: &str) -> Result<Next> {
        if self.run.restarts == MAX_RESTARTS {
            let times = MAX_RESTARTS + 1;
            return self.abandon(&format!("makes no progress: {times} times it {cause}"));
        }
        self.run.restarts += 1;
        self.run.repeats = Repeats::default();
        self.run.report.keep_only_changes();
        let place = Place::page(list.pages + 1, None).with_detail(&format!("it {cause}"));
        self.run.report.warn(place, "the server lost its place, so the list was begun again");
        Ok(self.go_on(List::new(list.window)))
    }

    /// Fails, and leaves the next harvest to ask for the same window from its start.
    fn abandon(&mut self, cause: &str) -> Result<Next> {
        self.remember(None)?;
        Err(self.failure(&format!("{cause}; try a part of it with --set, or --from and --until")))
    }

    fn remember(&mut self, list: Option<List>) -> Result<()> {
        self.checkpoint.list = list;
        self.checkpoint.save(self.source)
    }

    fn go_on(&mut self, list: List) -> Next {
        let size = list.size.filter(|size| *size >= list.listed);
        let size = size.map(|size| format!(" of {size}")).unwrap_or_default();
        let progress =
            format!("{}{size} records, {} skipped", list.listed, self.run.report.skipped);
        (self.run.list, self.run.failures) = (Some(list), 0);
        Next::Step { wait_seconds: 0, progress }
    }

    fn failure(&self, cause: &str) -> Error {
        let Report { added, updated, deleted, .. } = self.run.report;
        let mut message = format!("{} {cause}", self.source.address);
        if self.run.pages > 0 {
            message +=
                &format!("\nkept so far: {added} added, {updated} updated, {deleted} deleted");
        }
        if self.checkpoint.list.is_some() {
            message += "\nthe same command goes on from the last page that was stored";
        }
        Error::new(message).with_code("unavailable")
    }
}

fn waiting(seconds: u64, cause: &str) -> Next {
    Next::Step {
        wait_seconds: seconds,
        progress: format!("waiting {seconds} s: the server {cause}"),
    }
}
