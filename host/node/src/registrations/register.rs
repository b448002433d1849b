//! Registering a service from its description.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use stationer_model::Name;

use super::{Registered, Registration, owner};
use crate::calls::{self, Bag, Binding, Body, Invocation, Offer, Terms, Ticket};
use crate::error::listed;
use crate::services::Host;
use crate::{Error, Io, Node, Operation, Result, trust};

/// The size of a description, with the files that it imports.
pub const MAX_DESCRIPTION_BYTES: usize = 8 << 20;
const MAX_OPERATIONS: usize = 10_000;
const MAX_CONFIGURATION_BYTES: usize = 64 << 10;
const MAX_TEXT_CHARS: usize = 2000;
const DEFAULT_READER: &str = "read-wsdl";
const DEFAULT_CATEGORY: &str = "Application";

/// Makes the operations of an outside service callable on this node. The component that reads the
/// description carries them out, and may reach their endpoint's host while it does.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Register {
    /// The text of the description, and then of those that it imports.
    pub documents: Vec<String>,
    /// The service's address, in place of those in the description.
    pub endpoint: Option<String>,
    /// What to call the service. Each operation is then called `PREFIX.NAME`.
    pub prefix: Option<Name>,
    /// The operations' place in the taxonomy.
    pub category: Option<String>,
    /// The operations to register; all, if this is empty.
    #[serde(default)]
    pub only: Vec<Name>,
    /// Whether they are safe to call again after a failure.
    #[serde(default)]
    pub repeatable: bool,
    /// The terms on which to offer them to peers at once.
    pub offer: Option<Terms>,
    /// Whether it may take the place of a service of the same name.
    #[serde(default)]
    pub replace: bool,
    /// The operation that reads the description.
    pub reader: Option<Name>,
}

/// The report of [`Register`].
#[derive(Debug, Serialize, Deserialize)]
pub struct Enrolment {
    /// The service, as it is registered.
    #[serde(flatten)]
    pub registration: Registration,
    /// The operations that were left out, each with the reason.
    pub skipped: Vec<String>,
}

/// What a reader answers.
#[derive(Deserialize)]
struct Reading {
    service: String,
    operations: Vec<Described>,
    #[serde(default)]
    skipped: Vec<String>,
}

#[derive(Deserialize)]
struct Described {
    name: Name,
    #[serde(default)]
    title: String,
    #[serde(default)]
    description: String,
    endpoint: String,
    configuration: Value,
}

impl Operation for Register {
    type Output = Enrolment;

    fn run(self, node: &Node, io: &dyn Io) -> Result<Enrolment> {
        let is_plain = |it: &Name| it.as_str().bytes().all(|byte| byte.is_ascii_graphic());
        if !self.prefix.iter().all(is_plain) {
            return Err(Error::invalid("a prefix goes in addresses, so use ASCII and no spaces"));
        }
        let (component, Reading { service, operations, mut skipped }) = self.read(node, io)?;
        let service = self.prefix.clone().map_or_else(|| service.parse(), Ok).map_err(|_| {
            Error::invalid("the description gives the service no usable name; give it a prefix")
        })?;
        if let Some(absent) =
            self.only.iter().find(|it| operations.iter().all(|op| op.name != **it))
        {
            let known = listed(operations.iter().map(|it| &it.name));
            return Err(Error::invalid(format!(
                "{service} has no operation {absent}; it has {known}"
            )));
        } else if operations.is_empty() {
            let reasons = skipped.join("; ");
            return Err(Error::invalid(format!(
                "{service} has no operation to register. {reasons}"
            )));
        } else if !self.only.is_empty() {
            skipped.clear();
        }
        let chosen = operations
            .into_iter()
            .filter(|it| self.only.is_empty() || self.only.contains(&it.name));
        let new: Vec<_> =
            chosen.map(|it| self.registered(it, &service, &component)).collect::<Result<_>>()?;

        let former = node.registrations.change(|all| self.enter(node, all, &service, &new))?;
        let registration = Registration::of(node, &new);
        let hosts = listed(&registration.hosts);
        let detail =
            format!("{component} reaches {hosts} for {}", listed(new.iter().map(|it| &it.name)));
        trust::audit(node, io, "register", &service, detail)?;

        // An offer stands only for what was registered before and still is.
        let has = |list: &[Registered], name: &Name| list.iter().any(|it| it.name == *name);
        for Registered { name, .. } in former.iter().chain(&new) {
            if has(&former, name) != has(&new, name) {
                calls::withdraw(node, name)?;
            }
        }
        if let Some(terms) = self.offer {
            let operations = Some(new.iter().map(|it| it.name.clone()).collect());
            let offered = Offer { operations, terms }.run(node, io);
            offered.map_err(|error| {
                error.during(format!("{service} is registered, but not offered"))
            })?;
        } else {
            // Offering again brings the offers' records up to date.
            for Registered { name, .. } in &new {
                calls::terms(node, name)
                    .map(|terms| calls::offer(node, name, terms))
                    .transpose()?;
            }
        }
        Ok(Enrolment { registration: Registration::of(node, &new), skipped })
    }
}

impl Register {
    /// Has a component of this node read the description, and says which one did.
    fn read(&self, node: &Node, io: &dyn Io) -> Result<(Name, Reading)> {
        if self.documents.iter().map(String::len).sum::<usize>() > MAX_DESCRIPTION_BYTES {
            let limit = MAX_DESCRIPTION_BYTES >> 20;
            return Err(Error::invalid(format!("a description may have {limit} MiB")));
        }
        self.endpoint.as_deref().map(Host::of_url).transpose()?;
        let reader = self.reader.as_ref().map_or(DEFAULT_READER, Name::as_str);
        let component = node.registry.service(reader)?.component.manifest.name.clone();
        let question = json!({ "documents": self.documents, "endpoint": self.endpoint });
        let invocation = Invocation {
            ticket: Ticket::new(),
            operation: reader.parse().map_err(Error::invalid)?,
            options: Default::default(),
            headers: Vec::new(),
            body: Body::Inline {
                bytes: question.to_string().into_bytes(),
                media_type: "application/json".into(),
            },
        };
        let here = Binding { local: true, ..Binding::default() };
        let answered = calls::invoke(node, io, &invocation, &here)?;
        let bag = Bag::open(node, invocation.ticket)?;
        let answer = bag.bytes(&answered.body);
        bag.discard();
        let reading = serde_json::from_slice(&answer?).map_err(|cause| {
            Error::invalid(format!("{reader} did not answer with a list of operations: {cause}"))
        })?;
        Ok((component, reading))
    }

    fn registered(&self, it: Described, service: &Name, component: &Name) -> Result<Registered> {
        let name = match &self.prefix {
            Some(prefix) => format!("{prefix}.{}", it.name).parse().map_err(Error::invalid)?,
            None => it.name,
        };
        let category = calls::category(self.category.as_deref().unwrap_or(DEFAULT_CATEGORY));
        let category = category.map_err(Error::invalid)?;
        let configuration = it.configuration.to_string();
        if configuration.len() > MAX_CONFIGURATION_BYTES {
            let limit = MAX_CONFIGURATION_BYTES >> 10;
            return Err(Error::invalid(format!("the binding of {name} takes over {limit} KiB")));
        }
        Ok(Registered {
            name,
            service: service.clone(),
            title: it.title.chars().take(MAX_TEXT_CHARS).collect(),
            description: it.description.chars().take(MAX_TEXT_CHARS).collect(),
            category: category.into(),
            repeatable: self.repeatable,
            component: component.clone(),
            host: Host::of_url(&it.endpoint)?,
            configuration,
        })
    }

    /// Puts `new` among `all`, and returns the operations that it replaces.
    fn enter(
        &self,
        node: &Node,
        all: &mut Vec<Registered>,
        service: &Name,
        new: &[Registered],
    ) -> Result<Vec<Registered>> {
        let former: Vec<_> = all.extract_if(.., |it| it.service == *service).collect();
        if !former.is_empty() && !self.replace {
            return Err(Error::invalid(format!(
                "a service called {service} is registered; --replace takes its place, and --prefix \
                 NAME keeps both"
            )));
        } else if all.len() + new.len() > MAX_OPERATIONS {
            return Err(Error::invalid(format!("a node may register {MAX_OPERATIONS} operations")));
        }

        for operation in new {
            let name = &operation.name;
            let service = all.iter().find(|it| it.name == *name).map(|it| it.service.to_string());
            if let Some(owner) = service.or_else(|| owner(node, name)) {
                return Err(Error::invalid(format!(
                    "{owner} has an operation called {name} too; --prefix NAME sets these apart"
                )));
            }
            all.push(operation.clone());
        }
        Ok(former)
    }
}
