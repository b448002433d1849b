//! The loaded triples as the evaluator sees them.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::rc::Rc;

use graph::{Id, Ids, Store};
use oxrdf::{NamedNode, Term};
use spareval::{ExpressionTerm, InternalQuad, QueryableDataset};
use spargebra::term::{TermPattern, TriplePattern};

use crate::spelling;

/// Sets of terms, each under a hidden predicate. Unlike `VALUES` they can hold blank nodes.
pub type Tables = BTreeMap<Id, Ids>;

/// A predicate that no query or record can name.
pub fn table_name(name: &str) -> NamedNode {
    NamedNode::new_unchecked(format!(" {name}"))
}

/// The pattern that holds if `term` is in the table `name`. It stands as an object, or the evaluator
/// would infer that it is no literal.
pub fn listed(term: TermPattern, name: &NamedNode) -> TriplePattern {
    TriplePattern { subject: name.clone().into(), predicate: name.clone().into(), object: term }
}

/// The same for a table of subjects, so that the pattern can be part of a star.
pub fn listed_subject(term: TermPattern, name: &NamedNode) -> TriplePattern {
    TriplePattern { subject: term, predicate: name.clone().into(), object: name.clone().into() }
}

/// A default graph, with tables that only a pattern with their names can see.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub store: &'a Store,
    pub tables: &'a Tables,
}

/// A term, which is `Stored` whenever it can be.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Handle {
    Stored(Id),
    Computed(Rc<Term>),
}

impl<'a> View<'a> {
    fn triples(self, pattern: [Option<&Handle>; 3]) -> Box<dyn Iterator<Item = [Id; 3]> + 'a> {
        let mut ids = [None; 3];
        for (id, handle) in ids.iter_mut().zip(pattern) {
            match handle {
                Some(Handle::Computed(_)) => return Box::new(std::iter::empty()),
                Some(Handle::Stored(stored)) => *id = Some(*stored),
                None => {}
            }
        }
        let [subject, predicate, object] = ids;
        let Some((&name, table)) = predicate.and_then(|id| self.tables.get_key_value(&id)) else {
            return Box::new(self.store.matching(subject, predicate, object));
        };
        let (member, is_object) =
            if subject == Some(name) { (object, true) } else { (subject, false) };
        let members = member.map_or_else(|| table.range(..), |id| table.range(id..=id));
        Box::new(
            members.map(move |&id| if is_object { [name, name, id] } else { [id, name, name] }),
        )
    }
}

impl<'a> QueryableDataset<'a> for View<'a> {
    type InternalTerm = Handle;
    type Error = Infallible;

    fn internal_quads_for_pattern(
        &self,
        subject: Option<&Handle>,
        predicate: Option<&Handle>,
        object: Option<&Handle>,
        graph_name: Option<Option<&Handle>>,
    ) -> impl Iterator<Item = Result<InternalQuad<Handle>, Infallible>> + use<'a> {
        let is_default = matches!(graph_name, Some(None));
        self.triples([subject, predicate, object]).take_while(move |_| is_default).map(|triple| {
            let [subject, predicate, object] = triple.map(Handle::Stored);
            Ok(InternalQuad { subject, predicate, object, graph_name: None })
        })
    }

    fn internalize_term(&self, term: Term) -> Result<Handle, Infallible> {
        Ok(self.store.id(&term).map_or_else(|| Handle::Computed(term.into()), Handle::Stored))
    }

    fn externalize_expression_term(&self, handle: Handle) -> Result<ExpressionTerm, Infallible> {
        self.externalize_term(handle).map(spelling::read)
    }

    fn externalize_term(&self, handle: Handle) -> Result<Term, Infallible> {
        Ok(match handle {
            Handle::Stored(id) => self.store.term(id).clone(),
            Handle::Computed(term) => Rc::unwrap_or_clone(term),
        })
    }
}
