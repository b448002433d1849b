//! `service register`, `service registered` and `service unregister`.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use stationer_model::Name;
use stationer_node::Result;
use stationer_node::calls::Terms;
use stationer_node::registrations::{
    ListRegistrations, MAX_DESCRIPTION_BYTES, Register, Registration, Unregister,
};

use super::service::offers::{Whom, peers, whom};
use crate::Exit;
use crate::console::{self, Page, count, listed, read_text};
use crate::context::Context;

#[derive(Subcommand)]
pub enum Command {
    /// Make an outside SOAP service's operations callable, from its WSDL description
    Register(Arguments),
    /// List the registered services
    Registered,
    /// Remove a registered service, with its offers
    Unregister { service: Name },
}

#[derive(Args)]
pub struct Arguments {
    /// The description, and any that it imports
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// The service's address [default: the one in the description]
    #[arg(long, value_name = "URL")]
    endpoint: Option<String>,
    /// Call the service NAME and its operations NAME.OPERATION; clients then use /soap/NAME
    #[arg(long, value_name = "NAME")]
    prefix: Option<Name>,
    /// Its place in the taxonomy, such as Business or Imaging [default: Application]
    #[arg(long, value_name = "PATH")]
    category: Option<String>,
    /// Register only these operations
    #[arg(long, value_name = "OPERATION", num_args = 1..)]
    only: Vec<Name>,
    /// Its operations are safe to call again after a failure
    #[arg(long)]
    repeatable: bool,
    /// Offer its operations to these peers, or to any
    #[arg(long, value_name = "PEER|any", num_args = 1.., value_delimiter = ',')]
    #[arg(value_parser = whom)]
    offer_to: Vec<Whom>,
    /// Take the place of a registered service of the same name
    #[arg(long)]
    replace: bool,
    /// The operation that reads the description [default: read-wsdl]
    #[arg(long, value_name = "OPERATION")]
    reader: Option<Name>,
}

impl Arguments {
    fn into_operation(self) -> Result<Register> {
        let Self { files, endpoint, prefix, category, only, repeatable, offer_to, replace, reader } =
            self;
        let documents = files.iter().map(|path| read_text(path, MAX_DESCRIPTION_BYTES));
        let documents = documents.collect::<Result<_>>()?;
        let to = (!offer_to.is_empty()).then(|| peers(offer_to)).transpose()?;
        let offer = to.map(|to| Terms { to, ..Terms::default() });
        Ok(Register {
            documents,
            endpoint,
            prefix,
            category,
            only,
            repeatable,
            offer,
            replace,
            reader,
        })
    }
}

impl Command {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        match self {
            Self::Register(arguments) => {
                let report = context.run(arguments.into_operation()?)?;
                report.skipped.iter().for_each(|it| console::warning(format!("skipped {it}")));
                context.report(&report, |page, report| show(page, &report.registration))?;
                Ok(if report.skipped.is_empty() { Exit::Done } else { Exit::Skipped })
            }
            Self::Registered => context.show(ListRegistrations, |page, report| {
                if report.services.is_empty() {
                    page.line("no registered services; `stationer service register` adds one");
                }
                report.services.iter().for_each(|service| show(page, service));
            }),
            Self::Unregister { service } => context.show(Unregister(service), |page, removed| {
                let operations = count(removed.operations.len(), "operation");
                page.line(format!("unregistered {}, with {operations}", removed.name));
            }),
        }
    }
}

fn show(page: &mut Page, Registration { name, hosts, category, operations, .. }: &Registration) {
    page.line(format!("{name} at {}, in {category}", listed(hosts)));
    let rows = operations.iter().map(|it| {
        let to = it.offer.as_ref().map(|terms| terms.to.as_ref().map_or("any".into(), listed));
        [it.name.to_string(), to.unwrap_or("nobody".into()), format!("{:.70}", it.description)]
    });
    page.table(["OPERATION", "OFFERED TO", "DESCRIPTION"], rows);
}
