//! Machines on a private network: network namespaces, joined only to each other.

use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::harness::Node;

/// A network namespace. Dropping it removes it, with its cables.
pub struct Machine(String);

impl Machine {
    pub fn new() -> Self {
        static MADE: AtomicU32 = AtomicU32::new(0);
        let number = MADE.fetch_add(1, Ordering::Relaxed);
        let name = format!("stationer-test-{}-{number}", std::process::id());
        succeeds(Command::new("ip").args(["netns", "add", &name]));
        let machine = Self(name);
        machine.ip("link set lo up");
        machine
    }

    /// Runs a cable to `other` for the subnet `10.N.0.0/24`, in which this machine is `.1` and the
    /// other is `.2`. Both call it `netN`.
    pub fn connect(&self, other: &Self, n: u8) {
        self.ip(&format!("link add net{n} type veth peer name net{n} netns {}", other.0));
        for (machine, host) in [(self, 1), (other, 2)] {
            machine.ip(&format!("address add 10.{n}.0.{host}/24 dev net{n}"));
            machine.ip(&format!("link set net{n} up"));
        }
    }

    /// A new namespace inherits this setting from the real machine, so every router states it.
    pub fn forward(&self, is_on: bool) {
        let setting = format!("echo {} > /proc/sys/net/ipv4/ip_forward", u8::from(is_on));
        self.run(&["sh", "-c", &setting]);
    }

    pub fn ip(&self, arguments: &str) {
        succeeds(Command::new("ip").args(["-n", &self.0]).args(arguments.split(' ')));
    }

    pub fn run(&self, command: &[&str]) {
        succeeds(Command::new("ip").args(["netns", "exec", &self.0]).args(command));
    }

    /// A node that runs here.
    pub fn node(&self) -> Node {
        let mut node = Node::new();
        node.namespace = Some(self.0.clone());
        node
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        let _ = Command::new("ip").args(["netns", "delete", &self.0]).status();
    }
}

fn succeeds(command: &mut Command) {
    let output = command.output().expect("iproute2 is installed");
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
}
