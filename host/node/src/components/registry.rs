//! The one place that decides which components run.

use std::collections::BTreeSet;
use std::sync::Arc;

use jiff::Timestamp;
use parking_lot::{Mutex, MutexGuard, RwLock};
use stationer_model::manifest::World;
use stationer_model::{Description, Digest, Name, Options};
use stationer_sandbox::{Component, Sandbox};
use stationer_store::{Files, Folder};
use stationer_trust::{Ledger, PublicKey, Purpose, Statement, Verified};

use super::entry::{Direction, Entry, Origin, formats, knows_language, operations};
use super::state::{Choices, State};
use crate::error::listed;
use crate::transfer::JSON;
use crate::{Error, Result};

macro_rules! built_in {
    ($($name:literal),+) => { &[$(include_bytes!(concat!("../../../../plugins/built/", $name, ".wasm"))),+] };
}

/// The first-party components. They have no power that another could not have.
const BUILT_IN: &[&[u8]] = built_in!(
    "marc",
    "rdf",
    "dublin-core",
    "mods",
    "datacite",
    "ead",
    "wsdl",
    "citations",
    "tables",
    "lucene",
    "sparql",
    "cql",
    "prefer",
    "qel",
    "oai-harvester",
    "oai-provider",
    "sru",
    "soap",
    "hash",
    "minter",
    "ideal-subset",
    "greedy",
    "randomized",
    "fixed-count",
    "workflow",
    "documents",
    "images",
    "pdf"
);

const CHOICES: &str = "choices.json";

pub(crate) struct Registry {
    pub(crate) folder: Folder,
    statements: Folder,
    /// Apart from all other files, since any peer may fetch these.
    pub(super) files: Files,
    pub(super) sandbox: Sandbox,
    state: Mutex<State>,
    /// Derived from the state, so that a search does not wait for a change to reach the disk.
    entries: RwLock<Vec<Arc<Entry>>>,
    /// Former entries that calls may still be running in. A revocation must reach those too.
    retired: Mutex<Vec<Arc<Entry>>>,
}

impl Registry {
    pub(crate) fn open(
        root: &Folder,
        sandbox: Sandbox,
        own_keys: BTreeSet<PublicKey>,
    ) -> Result<Self> {
        let folder = root.folder("trust")?;
        let statements = folder.folder("statements")?;
        let mut ledger = Ledger::default();
        for name in statements.list()? {
            // Passing over a damaged one could mean passing over a revocation.
            let envelope = statements
                .read_json(&name)?
                .ok_or_else(|| statements.damaged(&name, "it vanished"))?;
            ledger.insert(
                Statement::verify(envelope).map_err(|cause| statements.damaged(&name, cause))?,
            );
        }
        let built_in = BUILT_IN
            .iter()
            .map(|bytes| Verified::built_in(bytes).map_err(Error::failed))
            .collect::<Result<_>>()?;
        let choices = folder.read_json(CHOICES)?.unwrap_or_default();
        let state = State { choices, ledger, own_keys, built_in, development: Default::default() };
        let (entries, files) =
            (RwLock::new(Entry::all(&state, &[])), Files::new(root.folder("components")?));
        Ok(Self {
            folder,
            statements,
            files,
            sandbox,
            state: Mutex::new(state),
            entries,
            retired: Mutex::default(),
        })
    }

    /// The state, to be read. Nothing slow may happen while it is held.
    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    /// Makes a durable change to the operator's choices, or none if `decide` fails.
    pub(crate) fn choose<T>(
        &self,
        decide: impl FnOnce(&State, &mut Choices) -> Result<T>,
    ) -> Result<T> {
        let mut state = self.state.lock();
        let mut choices = state.choices.clone();
        let outcome = decide(&state, &mut choices)?;
        if choices != state.choices {
            self.folder.write_json(CHOICES, &choices)?;
            state.choices = choices;
            self.refresh(&state);
        }
        Ok(outcome)
    }

    /// Adds statements to the ledger. They take effect even if they cannot be written down.
    pub(crate) fn record(&self, state: &mut State, statements: &[Statement]) -> Result<()> {
        statements.iter().for_each(|statement| state.ledger.insert(statement.clone()));
        self.refresh(state);
        Ok(statements.iter().try_for_each(|statement| {
            self.statements
                .write_json(&format!("{}.json", statement.digest()), statement.envelope())
        })?)
    }

    /// Judges every component again, and stops those that may no longer run.
    pub(super) fn refresh(&self, state: &State) {
        let (mut entries, mut retired) = (self.entries.write(), self.retired.lock());
        let present = Entry::all(state, &entries);
        retired.extend(std::mem::replace(&mut *entries, present));
        retired.retain(|old| {
            if entries.iter().any(|entry| Arc::ptr_eq(&entry.slot, &old.slot)) {
                return false;
            }
            let verdict = old.origin.judge(state);
            if let (Err(refusal), true) = (&verdict, old.is_active()) {
                // A revocation's reason is somebody else's text, and must not forge log lines.
                let reason = refusal.to_string().replace(char::is_control, " ");
                tracing::warn!("the component {} is stopped: {reason}", old.component);
                old.slot.withdraw(&reason);
            }
            let is_held = Arc::strong_count(old) > 1 || Arc::strong_count(&old.slot) > 1;
            verdict.is_ok()
                && (is_held || old.slot.component.get().is_some_and(Component::is_in_use))
        });
    }

    pub(super) fn entries(&self) -> Vec<Arc<Entry>> {
        self.entries.read().clone()
    }

    /// The components that may run, in their order of precedence.
    pub(crate) fn active(&self) -> Vec<Arc<Entry>> {
        self.entries.read().iter().filter(|entry| entry.is_active()).cloned().collect()
    }

    /// Compiles a component at its first use. An installed one is verified again as it is read.
    pub(crate) fn load(&self, entry: &Entry) -> Result<Component> {
        if let Some(component) = entry.slot.component.get() {
            return Ok(component.clone());
        }
        let _loading = entry.slot.loading.lock();
        let component = match entry.slot.component.get() {
            Some(component) => component.clone(),
            None => self.sandbox.load(
                &self.verified(entry)?,
                entry.settings.limits,
                entry.settings.configuration.clone(),
            )?,
        };
        entry.slot.component.get_or_init(|| component.clone());
        if let Some(reason) = entry.slot.withdrawn.get() {
            component.withdraw(reason);
        }
        Ok(component)
    }

    /// Why an active component could not be loaded from disk, if it could not.
    pub(super) fn damage(&self, entry: &Entry) -> Option<Error> {
        let needs_loading = entry.is_active() && entry.slot.component.get().is_none();
        needs_loading.then(|| self.verified(entry).err())?
    }

    fn verified(&self, entry: &Entry) -> Result<Verified> {
        let refused = |cause: &dyn std::fmt::Display| {
            Error::refused(format!("the component {} cannot run: {cause}", entry.component))
        };
        match (&entry.origin, entry.verdict.as_ref().map_err(|refusal| refused(refusal))?) {
            (Origin::BuiltIn(verified) | Origin::Development(verified), _) => Ok(verified.clone()),
            (Origin::Installed { granted, .. }, approval) => {
                let again = format!(
                    "`stationer plugin install {}` fetches it again",
                    entry.component.digest
                );
                let bytes = self
                    .files
                    .read(entry.component.digest)
                    .map_err(|error| refused(&format!("{error}, or {again}")))?;
                let (bytes, approval) = bytes
                    .zip(approval.as_ref())
                    .ok_or_else(|| refused(&format!("its file is missing; {again}")))?;
                Verified::approved(approval, bytes, granted).map_err(|error| refused(&error))
            }
        }
    }

    /// The component that reads or writes `format`.
    pub(crate) fn handler(&self, format: &Name, direction: Direction) -> Result<Component> {
        self.provider(|entry| entry.formats(direction).any(|offered| offered.name == *format))
            .unwrap_or_else(|| Err(self.no_handler(format, direction)))
    }

    fn no_handler(&self, format: &Name, direction: Direction) -> Error {
        let (verb, own) = match direction {
            Direction::Read => ("reads", None),
            Direction::Write => ("writes", Some(JSON)),
        };
        let active = self.active();
        let offered = active.iter().flat_map(|entry| entry.formats(direction));
        let known = listed(own.into_iter().chain(offered.map(|format| format.name.as_str())));
        let hint = self.install_hint(|component| {
            formats(component, direction).any(|offered| offered.name == *format)
        });
        Error::invalid(format!(
            "no installed handler {verb} the format {format}; this node {verb} {known}{hint}"
        ))
    }

    /// The component that understands `language`.
    pub(crate) fn translator(&self, language: &str) -> Result<Arc<Entry>> {
        self.choose_provider(|entry| knows_language(&entry.component, language))
            .ok_or_else(|| self.no_translator(language))
    }

    fn no_translator(&self, language: &str) -> Error {
        let active = self.active();
        let offered = active.iter().flat_map(|entry| &entry.component.manifest.languages);
        let known = listed(offered.map(|offer| &offer.name));
        let hint = self.install_hint(|component| knows_language(component, language));
        Error::invalid(format!(
            "no installed component understands the language {language}; \
             this node understands {known}{hint}"
        ))
    }

    /// The replication component called `name`.
    pub(crate) fn strategy(&self, name: &Name) -> Result<Arc<Entry>> {
        let is_one = |component: &Description| component.worlds.contains(&World::Replication);
        let is_it = |component: &Description| is_one(component) && component.manifest.name == *name;
        self.choose_provider(|entry| is_it(&entry.component)).ok_or_else(|| {
            let active = self.active();
            let known = active.iter().map(|entry| &entry.component).filter(|it| is_one(it));
            Error::invalid(format!(
                "no installed strategy is called {name}; this node has {}{}",
                listed(known.map(|it| &it.manifest.name)),
                self.install_hint(is_it)
            ))
        })
    }

    /// The service that offers `operation`.
    pub(crate) fn service(&self, operation: &str) -> Result<Arc<Entry>> {
        let offers = |component: &Description| operations(component).any(|it| it == operation);
        if let Some(entry) = self.choose_provider(|entry| offers(&entry.component)) {
            return self.load(&entry).map(|_| entry);
        }
        let active = self.active();
        let known = listed(active.iter().flat_map(|entry| operations(&entry.component)));
        Err(Error::not_found(format!(
            "no installed service offers {operation:.100}; this node offers {known}{}",
            self.install_hint(offers)
        )))
    }

    /// What every writer is told: the prefixes of all the components. The earlier one's prefix wins.
    pub(crate) fn writer_options(&self) -> Options {
        let active = self.active();
        let namespaces = active.iter().rev().flat_map(|entry| &entry.component.manifest.namespaces);
        namespaces.map(|(prefix, iri)| (format!("@namespace.{prefix}"), iri.clone())).collect()
    }

    /// The end of a message, naming a trusted component that would do; empty if none is known.
    fn install_hint(&self, would_do: impl Fn(&Description) -> bool) -> String {
        let (state, now) = (self.state(), Purpose::Install(Timestamp::now()));
        let mut releases = state.ledger.releases().filter(|release| would_do(&release.component));
        let trusted = releases.find(|release| state.judge().admit(release, now).is_ok());
        trusted.map_or_else(String::new, |release| {
            let name = &release.component.manifest.name;
            format!("; a trusted component offers it: run `stationer plugin install {name}`")
        })
    }

    /// If only a stopped component would do, the error says why it is stopped.
    fn provider(&self, provides: impl Fn(&Entry) -> bool) -> Option<Result<Component>> {
        self.choose_provider(provides).map(|entry| self.load(&entry))
    }

    fn choose_provider(&self, provides: impl Fn(&Entry) -> bool) -> Option<Arc<Entry>> {
        let candidates =
            self.entries().into_iter().filter(|entry| !entry.is_replaced && provides(entry));
        candidates.min_by_key(|entry| !entry.is_active())
    }

    pub(crate) fn is_running(&self, digest: Digest) -> bool {
        self.active().iter().any(|entry| entry.component.digest == digest)
    }

    /// Whether the node has the component, or a release of it.
    pub(crate) fn knows(&self, digest: Digest) -> bool {
        self.entries().iter().any(|entry| entry.component.digest == digest)
            || self.state().ledger.releases().any(|release| release.component.digest == digest)
    }
}
