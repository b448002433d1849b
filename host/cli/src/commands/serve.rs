//! `serve`.

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use stationer_node::{Error, Io, Progress, Result, network};
use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::oneshot;

use crate::Exit;
use crate::configuration::Configuration;
use crate::context::Context;

/// How long work that was cut off at the end of the grace period has to notice, and tidy up.
const UNWINDING: Duration = Duration::from_secs(2);
/// Room for the connections of peers and HTTP clients, beside the collections' files.
const OPEN_FILES: u64 = 16_384;

#[derive(Args)]
#[command(after_help = AFTER_HELP)]
pub struct Arguments {
    /// The configuration file [default: stationer.toml in the data directory]
    #[arg(long, env = "STATIONER_CONFIG", value_name = "FILE")]
    config: Option<PathBuf>,
    /// Stop when standard input ends, so that the node cannot outlive the program that started it
    #[arg(long)]
    until_stdin_ends: bool,
    #[command(flatten)]
    configuration: Configuration,
}

const AFTER_HELP: &str = "A flag such as --max-rate overrides the variable STATIONER_MAX_RATE, \
    which overrides the key max-rate of the configuration file.";

impl Arguments {
    /// Fills in what the flags leave open. This comes before [`run`](Self::run), since it also says
    /// how to log.
    pub fn configure(&mut self, context: &Context) -> Result<&Configuration> {
        let flags = self.configuration.clone();
        self.configuration = flags.completed(self.config.as_deref(), &context.data_directory()?)?;
        Ok(&self.configuration)
    }

    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let Self { configuration, until_stdin_ends, .. } = self;
        let preserving = configuration.preservation_terms()?;
        let (node, address) = (context.session()?.own()?, configuration.http_address());
        let settings = configuration.http_settings(context.data_directory()?);
        let runtime = Runtime::new()?;
        let listener = runtime.block_on(TcpListener::bind(address)).map_err(|cause| {
            Error::failed(format!(
                "cannot answer HTTP at {address}: {cause}; choose another address with --http"
            ))
        })?;
        let url = format!("http://{}", listener.local_addr()?);
        configuration.conduct().adopt(&node);
        let (role, capacity) = configuration.role_and_capacity();
        stationer_node::backbone::configure(&node, role, capacity)?;
        allow_many_connections();
        let terms = configuration.custody_terms();
        let listen = configuration.listen_addresses();
        let serving = network::serve(&node, url, listen, configuration.join, &Logged)?;
        stationer_node::custody::keep(&node, terms)?;
        stationer_node::preservation::keep(&node, preserving)?;

        let told_to_stop = stop_signal(&runtime, until_stdin_ends)?;
        let server = runtime.spawn(stationer_http::serve(node, listener, settings, told_to_stop));
        context.report(&serving, |page, serving| {
            let addresses =
                serving.addresses.iter().map(|address| ("join it at", address.to_string()));
            page.facts(
                [("serving", serving.http.clone()), ("peer", serving.peer.to_string())]
                    .into_iter()
                    .chain(addresses),
            );
        })?;

        runtime.block_on(server).map_err(Error::failed)?;
        runtime.shutdown_timeout(UNWINDING);
        context.session()?.dismiss_guests();
        Ok(Exit::Done)
    }
}

/// The usual soft limit of 1,024 open files is too low for a node with many peers.
fn allow_many_connections() {
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let wanted = maximum.map_or(OPEN_FILES, |maximum| maximum.min(OPEN_FILES));
    if current.is_some_and(|current| current < wanted)
        && let Err(error) = setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), maximum })
    {
        tracing::debug!(%error, "cannot raise the limit on open files");
    }
}

/// Puts the notices of a start in the log, so that they have its format.
struct Logged;

impl Io for Logged {
    fn progress(&self, progress: Progress) {
        if let Progress::Notice(notice) = progress {
            tracing::warn!("{notice}");
        }
    }
}

/// Completes on Ctrl-C or SIGTERM, and if asked, at the end of standard input.
pub fn stop_signal(
    runtime: &Runtime,
    watch_stdin: bool,
) -> Result<impl Future<Output = ()> + use<>> {
    let _inside = runtime.enter();
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    let (open, closed) = oneshot::channel::<()>();
    if watch_stdin {
        // A read cannot be cancelled, so this thread is left to end with the process.
        std::thread::spawn(move || (io::copy(&mut io::stdin(), &mut io::sink()), open).0);
    }
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
            _ = closed, if watch_stdin => {}
        }
    })
}
