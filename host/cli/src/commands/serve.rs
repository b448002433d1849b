//! `serve`.

use std::io;
use std::time::Duration;

use clap::Args;
use stationer_node::network::{self, Multiaddr};
use stationer_node::{Error, Result};
use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::oneshot;

use crate::Exit;
use crate::console::Console;
use crate::context::Context;

/// How long requests in flight may take to finish once the node is told to stop.
const GRACE: Duration = Duration::from_secs(5);

#[derive(Args)]
pub struct Arguments {
    /// Where to answer HTTP requests; port 0 picks a free one
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8470")]
    http: String,
    /// Where to listen for peers, by TCP or by QUIC (/ip4/0.0.0.0/udp/8471/quic-v1)
    #[arg(long, value_name = "MULTIADDR", default_value = "/ip4/127.0.0.1/tcp/0")]
    listen: Vec<Multiaddr>,
    /// A node of the network to join. Peers are remembered, so this is needed only once
    #[arg(long, value_name = "MULTIADDR")]
    join: Vec<Multiaddr>,
    /// Stop when standard input ends, so that the node cannot outlive the program that started it
    #[arg(long)]
    until_stdin_ends: bool,
}

impl Arguments {
    pub fn run(self, context: &mut Context) -> Result<Exit> {
        let node = context.session()?.own()?;
        let runtime = Runtime::new()?;
        let listener = runtime.block_on(TcpListener::bind(&self.http));
        let listener = listener.map_err(|cause| {
            Error::failed(format!(
                "cannot answer HTTP at {}: {cause}; choose another address with --http",
                self.http
            ))
        })?;
        let serving = network::serve(
            &node,
            format!("http://{}", listener.local_addr()?),
            self.listen,
            self.join,
            &Console::default(),
        )?;

        let told_to_stop = stop_signal(&runtime, self.until_stdin_ends)?;
        let (stop, stopped) = oneshot::channel::<()>();
        let server =
            runtime.spawn(stationer_http::serve(node, listener, async { _ = stopped.await }));
        context.report(&serving, |page, serving| {
            let addresses =
                serving.addresses.iter().map(|address| ("join it at", address.to_string()));
            page.facts(
                [("serving", serving.http.clone()), ("peer", serving.peer.to_string())]
                    .into_iter()
                    .chain(addresses),
            );
        })?;

        runtime.block_on(async {
            told_to_stop.await;
            drop(stop);
            let _ = tokio::time::timeout(GRACE, server).await;
        });
        runtime.shutdown_timeout(GRACE);
        context.session()?.dismiss_guests();
        Ok(Exit::Done)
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
