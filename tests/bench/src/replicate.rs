//! Preserving one large file on one holder, against copying it through a socket.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::path::Path;
use std::time::{Duration, Instant};
use std::{env, thread};

use anyhow::{Context, Result, anyhow, ensure};
use serde_json::Value;
use stationer_model::{Digest, Hasher};

use crate::measure::Target::AtMost;
use crate::measure::{MB, Verdict, cost, disk_bytes, median};
use crate::server::Server;

const FILE_MB: u64 = 1000;
const ROUNDS: usize = 3;
const BUFFER_BYTES: usize = 1 << 20;
const JOIN_PATIENCE: Duration = Duration::from_secs(30);

/// One run of `preserve`.
struct Replication {
    seconds: f64,
    owner_peak_bytes: f64,
    holder_peak_bytes: f64,
}

pub fn run(stationer: &Path) -> Result<Vec<Verdict>> {
    let megabytes = env::var("STATIONER_REPLICATE_MB").map_or(Ok(FILE_MB), |it| it.parse());
    let megabytes = megabytes.context("STATIONER_REPLICATE_MB should be a whole number")?;
    let scratch = tempfile::tempdir_in(stationer.with_file_name(""))?;
    let file = scratch.path().join("noise.bin");
    let digest = store(File::open("/dev/urandom")?.take(megabytes * 1_000_000), &file)?;

    println!("Replication of {megabytes} MB");
    let (mut plain, mut public, mut private) = (Vec::new(), Vec::new(), Vec::new());
    for round in 0..ROUNDS {
        plain.push(copy_plainly(&file, digest)?);
        public.push(replicate(stationer, &file, &["--public"])?);
        private.push(replicate(stationer, &file, &[])?);
        println!(
            "  a plain copy {:5.2} s, public {:5.2} s, private {:5.2} s",
            plain[round], public[round].seconds, private[round].seconds
        );
    }

    let plain = median(plain);
    println!("  plain   {plain:5.2} s");
    let [public, private] = [("public", public), ("private", private)].map(|(kind, runs)| {
        let seconds = median(runs.iter().map(|run| run.seconds).collect());
        let owner = runs.iter().map(|run| run.owner_peak_bytes / MB).fold(0.0, f64::max);
        let holder = runs.iter().map(|run| run.holder_peak_bytes / MB).fold(0.0, f64::max);
        let ratio = seconds / plain;
        println!(
            "  {kind:<7} {seconds:5.2} s, {ratio:.2} times that; \
             memory {owner:.0} MB at the owner, {holder:.0} MB at the holder"
        );
        (ratio, owner.max(holder))
    });
    Ok(vec![
        Verdict {
            what: "time to preserve a public file",
            measured: public.0,
            unit: "times a plain copy's",
            target: AtMost(3.0),
        },
        Verdict {
            what: "memory of an owner or a holder",
            measured: public.1.max(private.1),
            unit: "MB",
            target: AtMost(512.0),
        },
    ])
}

/// The seconds until the receiver has the file on disk, and knows its digest.
fn copy_plainly(file: &Path, digest: Digest) -> Result<f64> {
    let (listener, copy) = (TcpListener::bind("127.0.0.1:0")?, file.with_extension("copy"));
    let start = Instant::now();
    let mut sending = TcpStream::connect(listener.local_addr()?)?;
    let (receiving, _) = listener.accept()?;
    let mut source = File::open(file)?;
    let sender = thread::spawn(move || {
        io::copy(&mut source, &mut sending).and_then(|_| sending.shutdown(Shutdown::Write))
    });
    let received = store(receiving, &copy)?;
    let seconds = start.elapsed().as_secs_f64();
    sender.join().map_err(|_| anyhow!("the sender panicked"))??;
    ensure!(received == digest, "the plain copy differs from the file");
    fs::remove_file(copy)?;
    Ok(seconds)
}

/// Writes all of `source` to a file, syncs that, and gives its SHA-256.
fn store(mut source: impl Read, path: &Path) -> Result<Digest> {
    let (mut file, mut hasher) = (File::create(path)?, Hasher::default());
    let mut buffer = vec![0; BUFFER_BYTES];
    while let length @ 1.. = source.read(&mut buffer)? {
        hasher.update(&buffer[..length]);
        file.write_all(&buffer[..length])?;
    }
    file.sync_all()?;
    Ok(hasher.finish())
}

/// Between two new nodes. The owner imports the file, with `flags`, before it serves, so that the
/// import is in neither its time nor its memory.
fn replicate(stationer: &Path, file: &Path, flags: &[&str]) -> Result<Replication> {
    let scratch = tempfile::tempdir_in(file.with_file_name(""))?;
    let folder = scratch.path();
    let command = |arguments: &[&str]| -> Result<(Value, f64)> {
        let run = cost(folder, stationer, &[&["--data", "owner", "--json"], arguments].concat())?;
        Ok((serde_json::from_str(&run.stdout)?, run.seconds))
    };
    command(
        &[&["import", &*file.to_string_lossy(), "--documents", "-c", "large"], flags].concat(),
    )?;

    let terms = ["--reliability", "0.9", "--hold-for", "any"];
    let holder = Server::start_with(stationer, &folder.join("holder"), &terms)?;
    let owner = Server::start_with(stationer, &folder.join("owner"), &["--join", &holder.address])?;
    let deadline = Instant::now() + JOIN_PATIENCE;
    while command(&["peers"])?.0["peers"][0]["connected"] != true {
        ensure!(Instant::now() < deadline, "the owner did not reach the holder");
        thread::sleep(Duration::from_millis(100));
    }

    let (report, seconds) = command(&["preserve", "large", "--reliability", "0.9"])?;
    ensure!(report["met"] == true, "Stationer reported {report}");
    let held = disk_bytes(&folder.join("holder/preservation"))?;
    ensure!(held >= fs::metadata(file)?.len() as f64, "the holder has only {held} bytes");
    Ok(Replication {
        seconds,
        owner_peak_bytes: owner.peak_bytes()?,
        holder_peak_bytes: holder.peak_bytes()?,
    })
}
