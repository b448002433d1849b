//! Applies edits to a reference. Values that remain keep their tag and their line.

use stationer_sdk::format::Output;
use stationer_sdk::{Record, RecordBuilder, Result, bibo, dc, dcterms};

use super::mapping::{self, TAGS};
use super::reference::{Reference, is_tag};
use super::write::{GENERIC, express};
use crate::edits::{self, Descent, Editable};
use crate::shared::{self, PAGES};

impl Editable for Reference {
    const PREFIX: &str = mapping::PREFIX;

    fn read(original: &str, record: &mut RecordBuilder<'_>) -> Result<()> {
        mapping::read(original, record)
    }

    fn set(&mut self, field: &str, record: Record<'_>, out: &mut Output) {
        let moves_title = matches!(field, dc::TITLE | dc::SOURCE | dc::TYPE | "ris:TY");
        if moves_title && mapping::is_titled_by_bt(self) {
            self.0
                .iter_mut()
                .filter(|(tag, _)| tag == "BT")
                .for_each(|(tag, _)| *tag = "TI".into());
        }
        let values = shared::values(record, field);
        if let Some(own) = field.strip_prefix(Self::PREFIX).filter(|it| is_tag(it) && *it != "ER") {
            self.distribute(field, &[own], &values);
        } else if matches!(field, bibo::ISBN | bibo::ISSN) {
            self.set_numbers(field, values);
        } else if let Some(&(_, tags)) = TAGS.iter().find(|(known, _)| *known == field) {
            match field {
                dc::TYPE | dc::DATE | PAGES => {
                    let new = express(field, tags[0], &values, out);
                    shared::replace(&mut self.0, |(tag, _)| tags.contains(&tag.as_str()), new);
                }
                // These come from one tag. The others, such as a journal's abbreviation, stay.
                dc::TITLE | dc::SOURCE | dcterms::ABSTRACT if !values.is_empty() => {
                    let in_use = tags.iter().find(|tag| self.first(&[tag]).is_some());
                    self.distribute(field, &[in_use.unwrap_or(&tags[0])], &values);
                }
                _ => self.distribute(field, tags, &values),
            }
        }
        // Whatever the edits, a reference starts with exactly one type.
        let kind = self.first(&["TY"]).unwrap_or(GENERIC).to_owned();
        self.0.retain(|(tag, _)| tag != "TY");
        self.0.insert(0, ("TY".into(), kind));
    }
}

impl Reference {
    /// Makes the lines that have one of `tags` say `values`, in that order.
    fn distribute(&mut self, field: &str, tags: &[&str], values: &[String]) {
        let places: Vec<_> =
            (0..self.0.len()).filter(|&at| tags.contains(&&*self.0[at].0)).collect();
        let old: Vec<_> = self.all(tags).map(String::from).collect();
        let descents = edits::descents(field, &old, values);
        let mut kept: Vec<_> = (descents.iter())
            .filter_map(|it| if let Descent::Kept(at) = it { Some(places[*at]) } else { None })
            .collect();
        kept.sort_unstable();

        // Each line gets the position of an old one: that of the next value that is kept, or the last.
        let (mut lines, mut passed) = (Vec::new(), 0);
        for (descent, value) in descents.into_iter().zip(values) {
            let place = kept.get(passed).or(places.last()).copied().unwrap_or(usize::MAX);
            passed += usize::from(matches!(descent, Descent::Kept(_)));
            let line = match descent {
                Descent::Kept(at) => self.0[places[at]].clone(),
                Descent::Replacing(at) => (self.0[places[at]].0.clone(), value.clone()),
                Descent::Added => (tags[0].to_owned(), value.clone()),
            };
            lines.push((place, line));
        }
        lines.extend(self.0.drain(..).enumerate().filter(|(at, _)| !places.contains(at)));
        lines.sort_by_key(|(place, _)| *place);
        self.0 = lines.into_iter().map(|(_, line)| line).collect();
    }

    /// Sets the ISBNs or the ISSNs. A line keeps its wording while all of its numbers remain.
    fn set_numbers(&mut self, field: &str, mut wanted: Vec<String>) {
        let mut orphans = Vec::new();
        self.0.retain(|(tag, text)| {
            let numbers = if tag == "SN" { mapping::standard_numbers(text) } else { Vec::new() };
            let (own, others): (Vec<_>, Vec<_>) =
                numbers.into_iter().partition(|it| mapping::number_kind(it) == Some(field));
            let holds = own.iter().all(|number| wanted.iter().any(|it| it == number));
            match holds {
                true => wanted.retain(|it| !own.contains(&it.as_str())),
                false => orphans.extend(others.into_iter().map(String::from)),
            }
            holds
        });
        let after =
            self.0.iter().rposition(|(tag, _)| tag == "SN").map_or(self.0.len(), |at| at + 1);
        self.0.splice(after..after, orphans.into_iter().chain(wanted).map(|it| ("SN".into(), it)));
    }
}
