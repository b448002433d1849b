//! The rounds of for-each and while.

use std::mem;

use stationer_flow::{Value, Values};

use super::Machine;
use super::frames::{DONE, MISFIT, STOPPED, Stepped};
use super::state::{Frame, Progress, Round, Stage};
use crate::program::{Expression, ForEach, Id, Over};
use crate::values::{self, Evaluated};

const MAX_ROUNDS: usize = 10_000;

fn round(body: Id, number: i64, locals: Values) -> Frame {
    Frame { round: Some(Round { number, locals }), ..Frame::new(body) }
}

fn allow(rounds: usize) -> Evaluated<usize> {
    if rounds > MAX_ROUNDS {
        return Err(format!("the loop has over {MAX_ROUNDS} rounds"));
    }
    Ok(rounds)
}

impl Machine<'_> {
    /// The round of a while that follows `begun` others, if its condition holds.
    pub(super) fn repeat(
        &self,
        condition: &Expression,
        body: Id,
        begun: usize,
    ) -> Evaluated<Option<Frame>> {
        if !self.holds(condition)? {
            return Ok(None);
        }
        Ok(Some(round(body, allow(begun + 1)? as i64, Values::new())))
    }

    pub(super) fn begin_loop(&mut self, each: &ForEach) -> Evaluated<Progress> {
        let (next, total, items) = match &each.over {
            Over::Range(first, last) => {
                let first = values::whole(&first.evaluate(&self.scopes)?)?;
                let rounds = values::whole(&last.evaluate(&self.scopes)?)? - first + 1;
                (first, usize::try_from(rounds.max(0)).unwrap_or(usize::MAX), Vec::new())
            }
            Over::List(list) => {
                let list = values::bounded(list.evaluate(&self.scopes)?)?;
                self.hold(values::weight(&list))?;
                let items: Vec<_> = match list {
                    Value::Array(items) => items.into_iter().rev().collect(),
                    Value::Null => Vec::new(),
                    // A call's bare name is a list only when it made several files.
                    file if values::is_file(&file) => vec![file],
                    other => return Err(format!("{} is not a list", values::sketch(&other))),
                };
                (1, items.len(), items)
            }
        };
        Ok(Progress { next, left: allow(total)?, total, items, gathered: Default::default() })
    }

    pub(super) fn proceed_loop(
        &mut self,
        frame: &mut Frame,
        each: &ForEach,
        path: &str,
    ) -> Stepped {
        let mut later = None;
        loop {
            let ended = self.advance_children(frame, path);
            let Stage::Looping(progress) = &mut frame.stage else {
                return Err(MISFIT.to_owned().into());
            };
            for Round { number, locals } in ended {
                let later =
                    later.get_or_insert_with(|| self.program.reads_outside(Some(frame.node)));
                for (name, value) in locals {
                    self.release(&value);
                    if let Some(kept) = later.keep(&name, value).filter(|_| name != each.item) {
                        self.hold(values::weight(&kept))?;
                        progress.gathered.entry(name).or_default().push((number, kept));
                    }
                }
            }
            if !frame.is_stopped {
                let done = progress.total.saturating_sub(progress.left + frame.children.len());
                self.state.journal.describe(frame.entry, &format!("{done} of {}", progress.total));
            }
            let room = each.at_once.saturating_sub(frame.children.len()).min(progress.left);
            if room == 0 || frame.is_stopped {
                return match frame.children.is_empty() {
                    false => Ok(None),
                    true if frame.is_stopped => STOPPED,
                    true => self.end_loop(frame.node, each, progress),
                };
            }
            for _ in 0..room {
                let item = progress.items.pop().unwrap_or(progress.next.into());
                let locals = each.locals.iter().map(|name| (name.clone(), Value::Null));
                let locals = locals.chain([(each.item.clone(), item)]).collect();
                frame.children.push(round(each.body, progress.next, locals));
                progress.next += 1;
                progress.left -= 1;
            }
        }
    }

    /// Sets each name that is read after the loop to the list of its values.
    fn end_loop(&mut self, id: Id, each: &ForEach, progress: &mut Progress) -> Stepped {
        let (later, mut gathered) =
            (self.program.reads_outside(Some(id)), mem::take(&mut progress.gathered));
        for name in later.names().filter(|name| each.locals.iter().any(|local| local == name)) {
            let mut rounds = gathered.remove(name).unwrap_or_default();
            rounds.sort_by_key(|(number, _)| *number);
            self.scopes.set(name, rounds.into_iter().map(|(_, value)| value).collect());
        }
        DONE
    }
}
