//! The outside programs that tests judge the product with.

use std::env;
use std::fs::{self, File};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::root;

/// Programs and Python packages that some tests need.
pub struct Judges {
    /// Of their virtual environment, which lies in the user's cache folder. The tests find it in
    /// [`PYTHON_LINKS`].
    name: &'static str,
    /// Each program, and the Debian package that has it.
    programs: &'static [(&'static str, &'static str)],
    python_packages: &'static [&'static str],
}

/// What the corpus tests compare results with.
pub const CORPUS: Judges = Judges {
    name: "judges",
    programs: &[
        ("ip", "iproute2"),
        ("nft", "nftables"),
        ("pdftotext", "poppler-utils"),
        ("xmllint", "libxml2-utils"),
        ("yaz-client", "yaz"),
    ],
    python_packages: &[
        "bagit==1.9.0",
        "ocfl-py==2.1.0",
        "pyoxigraph==0.5.13",
        "sickle==0.7.0",
        "sruthi==2.0.0",
        "zeep==4.3.3",
    ],
};

/// A browser, its driver, and axe-core.
pub const BROWSER: Judges = Judges {
    name: "browser",
    programs: &[("chromium", "chromium")],
    python_packages: &["axe-playwright-python==0.1.8", "playwright==1.66.1"],
};

const PYTHON_LINKS: &str = "target/python";

impl Judges {
    /// Installs those that are missing.
    pub fn set_up(&self) -> Result<()> {
        self.install_programs()?;
        self.install_python_packages().with_context(|| {
            format!(
                "the tests need {} from PyPI, and Debian's python3-venv to install that",
                self.python_packages.join(" and ")
            )
        })
    }

    /// Needs Debian and root, if any is missing.
    fn install_programs(&self) -> Result<()> {
        let is_missing = |program| Command::new(program).arg("--help").output().is_err();
        let missing = self.programs.iter().filter(|(program, _)| is_missing(*program));
        let packages: Vec<_> = missing.map(|(_, package)| *package).collect();
        if packages.is_empty() {
            return Ok(());
        }
        apt(&["update"])
            .and_then(|()| apt(&[&["install", "--no-install-recommends"], &packages[..]].concat()))
            .with_context(|| format!("the tests need Debian's {}", packages.join(" and ")))
    }

    fn install_python_packages(&self) -> Result<()> {
        let (folder, packages) = (cache_folder()?.join(self.name), self.python_packages);
        fs::create_dir_all(&folder)?;
        let lock = File::open(&folder)?;
        lock.lock()?;

        // Written last, so that an interrupted installation is done again.
        let (stamp, wanted) = (folder.join("installed"), packages.join("\n"));
        if fs::read_to_string(&stamp).ok().as_ref() != Some(&wanted) {
            eprintln!("Installing {} into {}.", packages.join(" and "), folder.display());
            run(Command::new("python3").args(["-I", "-m", "venv", "--clear"]).arg(&folder))?;
            let pip = ["-I", "-m", "pip", "install", "--quiet"];
            run(Command::new(folder.join("bin/python")).args(pip).args(packages))?;
            fs::write(stamp, wanted)?;
        }
        link(&folder, &root().join(PYTHON_LINKS).join(self.name))
    }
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

fn apt(arguments: &[&str]) -> Result<()> {
    run(Command::new("apt-get").arg("-qq").args(arguments).env("DEBIAN_FRONTEND", "noninteractive"))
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
