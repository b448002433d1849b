//! The outside programs that the corpus tests compare results with.

use std::env;
use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::root;

/// Each program, and the Debian package that has it.
const JUDGES: &[(&str, &str)] = &[
    ("ip", "iproute2"),
    ("nft", "nftables"),
    ("pdftotext", "poppler-utils"),
    ("xmllint", "libxml2-utils"),
    ("yaz-client", "yaz"),
];

/// The Python packages, which share one virtual environment in the user's cache folder.
const PYTHON_JUDGES: &[&str] = &[
    "bagit==1.9.0",
    "ocfl-py==2.1.0",
    "pyoxigraph==0.5.13",
    "sickle==0.7.0",
    "sruthi==2.0.0",
    "zeep==4.3.3",
];

/// Where the tests find that environment.
const PYTHON_LINK: &str = "target/python/judges";

/// Installs those that are missing.
pub fn set_up() -> Result<()> {
    programs()?;
    python_packages().with_context(|| {
        format!(
            "the corpus tests need {} from PyPI, and Debian's python3-venv to install that",
            PYTHON_JUDGES.join(" and ")
        )
    })
}

/// Whether this process may make network namespaces, with cables and firewalls.
pub fn may_make_namespaces() -> bool {
    let name = format!("stationer-probe-{}", std::process::id());
    let ip = |arguments: &[&str]| {
        Command::new("ip").args(arguments).output().is_ok_and(|output| output.status.success())
    };
    ip(&["netns", "add", &name]) && {
        let is_equipped = ip(&["-n", &name, "link", "add", "type", "veth"])
            && ip(&["netns", "exec", &name, "nft", "add table ip nat"]);
        ip(&["netns", "delete", &name]) && is_equipped
    }
}

/// Needs Debian and root, if any is missing.
fn programs() -> Result<()> {
    let missing =
        JUDGES.iter().filter(|(program, _)| Command::new(program).arg("--help").output().is_err());
    let packages: Vec<_> = missing.map(|(_, package)| *package).collect();
    if packages.is_empty() {
        return Ok(());
    }
    apt(&["update"])
        .and_then(|()| apt(&[&["install", "--no-install-recommends"], &packages[..]].concat()))
        .with_context(|| {
            format!(
                "the corpus tests need {}; install that, or unset STATIONER_CORPUS",
                packages.join(" and ")
            )
        })
}

fn apt(arguments: &[&str]) -> Result<()> {
    run(Command::new("apt-get").arg("-qq").args(arguments).env("DEBIAN_FRONTEND", "noninteractive"))
}

fn python_packages() -> Result<()> {
    let folder = cache_folder()?.join("judges");
    fs::create_dir_all(&folder)?;
    let lock = File::open(&folder)?;
    lock.lock()?;

    // Written last, so that an interrupted installation is done again.
    let (stamp, wanted) = (folder.join("installed"), PYTHON_JUDGES.join("\n"));
    if fs::read_to_string(&stamp).ok().as_ref() != Some(&wanted) {
        eprintln!("Installing {} into {}.", PYTHON_JUDGES.join(" and "), folder.display());
        run(Command::new("python3").args(["-I", "-m", "venv", "--clear"]).arg(&folder))?;
        let pip = ["-I", "-m", "pip", "install", "--quiet"];
        run(Command::new(folder.join("bin/python")).args(pip).args(PYTHON_JUDGES))?;
        fs::write(stamp, wanted)?;
    }
    link(&folder, &root().join(PYTHON_LINK))
}

fn link(target: &Path, link: &Path) -> Result<()> {
    match fs::read_link(link) {
        Ok(old) if old == target => return Ok(()),
        Ok(_) => fs::remove_file(link)?,
        Err(_) => fs::create_dir_all(link.with_file_name(""))?,
    }
    Ok(symlink(target, link)?)
}

fn cache_folder() -> Result<PathBuf> {
    let chosen = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = chosen.or_else(|| Some(env::home_dir()?.join(".cache")));
    Ok(cache.context("set HOME or XDG_CACHE_HOME")?.join("stationer"))
}

fn run(command: &mut Command) -> Result<()> {
    ensure!(command.status()?.success(), "{command:?} failed");
    Ok(())
}
