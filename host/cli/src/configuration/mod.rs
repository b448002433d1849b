//! The settings of `serve`. Each is a flag, an environment variable and a key of the configuration
//! file, and the first of those that is given counts.

mod file;
mod value;

use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use serde::Deserialize;
use stationer_http::{Limits, Network, ProxyHeader, PublicUrl, Settings};
use stationer_node::backbone::{DEFAULT_CAPACITY, Role};
use stationer_node::components::Inherit;
use stationer_node::custody::Terms;
use stationer_node::network::{Conduct, Multiaddr};
use stationer_node::preservation::{self, Reliability, Whom};
use stationer_node::{Error, Result};

pub use self::value::Period;
use self::value::Setting;
use crate::logging::{Format, Level};

const DEFAULT_HTTP: &str = "127.0.0.1:8470";
const DEFAULT_LISTEN: &str = "/ip4/127.0.0.1/tcp/0";

/// Declares each setting once, for all three sources.
macro_rules! settings {
    ($($(#[$attribute:meta])* $name:ident: $container:ident<$value:ty>,)+) => {
        /// The settings that one source gives, or several.
        #[derive(Args, Clone, Default, Deserialize)]
        #[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
        pub struct Configuration {
            $(
                $(#[$attribute])*
                #[arg(long)]
                #[serde(deserialize_with = "Setting::from_file")]
                pub $name: $container<$value>,
            )+
        }

        impl Configuration {
            fn from_environment() -> Result<Self> {
                Ok(Self { $($name: value::from_environment(stringify!($name))?,)+ })
            }

            fn over(self, other: Self) -> Self {
                Self { $($name: if self.$name.is_given() { self.$name } else { other.$name },)+ }
            }
        }
    };
}

settings! {
    /// Where to answer HTTP requests; port 0 picks a free one [default: 127.0.0.1:8470]
    #[arg(value_name = "ADDR")]
    http: Option<String>,
    /// Where to listen for peers, by TCP or by QUIC (/ip4/0.0.0.0/udp/8471/quic-v1)
    /// [default: /ip4/127.0.0.1/tcp/0]
    #[arg(value_name = "MULTIADDR")]
    listen: Vec<Multiaddr>,
    /// A node of the network to join. Peers are remembered, so this is needed only once
    #[arg(value_name = "MULTIADDR")]
    join: Vec<Multiaddr>,
    /// Its part in routing: peer, super, or backup for a super-peer that fails [default: peer]
    #[arg(value_name = "ROLE")]
    role: Option<Role>,
    /// How many peers it takes as a super-peer [default: 256]
    #[arg(value_name = "N")]
    capacity: Option<NonZeroU32>,
    /// Carry connections between peers that cannot dial each other [default: true for a super-peer]
    #[arg(value_name = "BOOL")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    relay: Option<bool>,
    /// Announce this node on the local network, and join the nodes found there [default: false]
    #[arg(value_name = "BOOL")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    mdns: Option<bool>,
    /// How to write the log [default: text]
    #[arg(value_name = "FORMAT")]
    log_format: Option<Format>,
    /// How much to log [default: warn]
    #[arg(value_name = "LEVEL")]
    log_level: Option<Level>,

    /// Let the super-peer keep the public collections searchable while this node is off. It gets
    /// their current records and searchable text, and each commit's time, message and settings,
    /// also from when they were private; no files, and no earlier or deleted versions
    #[arg(value_name = "BOOL", help_heading = "Custody")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    hand_over: Option<bool>,
    /// As a super-peer, how much to hold for one peer; 0 for nothing [default: 1024]
    #[arg(value_name = "MIB", help_heading = "Custody")]
    custody_mib: Option<u32>,
    /// And for all peers together [default: 8192]
    #[arg(value_name = "MIB", help_heading = "Custody")]
    custody_total_mib: Option<u32>,
    /// How long to hold a peer's collections without hearing from it [default: 30d]
    #[arg(value_name = "DURATION", help_heading = "Custody")]
    custody_term: Option<Period>,
    /// Which of the super-peer's handlers to install, of those that the trust policy admits: none,
    /// followed or trusted [default: followed]
    #[arg(value_name = "WHICH", help_heading = "Custody")]
    inherit_handlers: Option<Inherit>,
    /// As a super-peer, tell any peer of the handlers here and their listed options [default: true]
    #[arg(value_name = "BOOL", help_heading = "Custody")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pass_handlers: Option<bool>,

    /// The probability that a copy held here survives a year, such as 0.9
    #[arg(value_name = "P", help_heading = "Preservation")]
    reliability: Option<Reliability>,
    /// Hold copies for this peer, or for `any`
    #[arg(value_name = "PEER", help_heading = "Preservation")]
    hold_for: Vec<Whom>,
    /// How much to hold for all of them together [default: 10240]
    #[arg(value_name = "MIB", help_heading = "Preservation")]
    hold_mib: Option<u32>,
    /// What this node may fail together with, such as a building; nodes that name the same count once
    #[arg(value_name = "NAME", help_heading = "Preservation")]
    failure_domain: Option<String>,
    /// How much of copies to send in a second, and to fetch; 0 for any amount [default: 0]
    #[arg(value_name = "KIB", help_heading = "Preservation")]
    transfer_kib: Option<u32>,
    /// How often to check what is preserved or held here, and challenge its holders [default: 7d]
    #[arg(value_name = "DURATION", help_heading = "Preservation")]
    audit_every: Option<Period>,

    /// What links start with, such as https://library.example/catalogue
    #[arg(value_name = "URL", help_heading = "Behind a proxy")]
    public_url: Option<PublicUrl>,
    /// The address or network of a proxy whose word on a request's origin counts
    #[arg(value_name = "NETWORK", help_heading = "Behind a proxy")]
    trusted_proxy: Vec<Network>,
    /// The headers that it writes: x-forwarded or forwarded [default: x-forwarded]
    #[arg(value_name = "KIND", help_heading = "Behind a proxy")]
    proxy_header: Option<ProxyHeader>,

    /// The size of a JSON body [default: 1024]
    #[arg(value_name = "KIB", help_heading = "Limits")]
    max_body_kib: Option<NonZeroU32>,
    /// The size of a request to a service, such as a SOAP message [default: 16]
    #[arg(value_name = "MIB", help_heading = "Limits")]
    max_message_mib: Option<NonZeroU32>,
    /// The size of an uploaded file [default: 4096]
    #[arg(value_name = "MIB", help_heading = "Limits")]
    max_upload_mib: Option<NonZeroU32>,
    /// Requests at work [default: 128]
    #[arg(value_name = "N", help_heading = "Limits")]
    max_requests: Option<NonZeroU32>,
    /// Of those, one user's or one address's [default: 64]
    #[arg(value_name = "N", help_heading = "Limits")]
    max_requests_per_caller: Option<NonZeroU32>,
    /// Requests a second from one user or address; 0 for any number [default: 1000]
    #[arg(value_name = "N", help_heading = "Limits")]
    max_rate: Option<u32>,
    /// Requests that one may make at once after a pause [default: 5000]
    #[arg(value_name = "N", help_heading = "Limits")]
    max_burst: Option<NonZeroU32>,
    /// Requests a second from one peer; 0 for any number [default: 2000]
    #[arg(value_name = "N", help_heading = "Limits")]
    max_peer_rate: Option<u32>,
    /// Open HTTP connections [default: 512]
    #[arg(value_name = "N", help_heading = "Limits")]
    max_connections: Option<NonZeroU32>,
    /// Jobs that are running or waiting [default: 16]
    #[arg(value_name = "N", help_heading = "Limits")]
    max_jobs: Option<NonZeroU32>,
    /// How long a connection may take to send a request's headers [default: 30]
    #[arg(value_name = "SECONDS", help_heading = "Limits")]
    header_timeout: Option<NonZeroU32>,
    /// How long an upload or a download may stall [default: 60]
    #[arg(value_name = "SECONDS", help_heading = "Limits")]
    idle_timeout: Option<NonZeroU32>,
    /// How long work in hand may go on once the node is told to stop [default: 5]
    #[arg(value_name = "SECONDS", help_heading = "Limits")]
    grace_period: Option<u32>,
}

impl Configuration {
    /// These flags, over the environment, over the file that is `named` or else is in `data`.
    pub fn completed(self, named: Option<&Path>, data: &Path) -> Result<Self> {
        Ok(self.over(Self::from_environment()?).over(file::read(named, data)?))
    }

    pub fn http_address(&self) -> &str {
        self.http.as_deref().unwrap_or(DEFAULT_HTTP)
    }

    pub fn listen_addresses(&self) -> Vec<Multiaddr> {
        if self.listen.is_empty() {
            DEFAULT_LISTEN.parse().into_iter().collect()
        } else {
            self.listen.clone()
        }
    }

    pub fn role_and_capacity(&self) -> (Role, usize) {
        let capacity = self.capacity.map_or(DEFAULT_CAPACITY, |peers| peers.get() as usize);
        (self.role.unwrap_or_default(), capacity)
    }

    pub fn conduct(&self) -> Conduct {
        Conduct {
            relay: self.relay.unwrap_or(self.role == Some(Role::Super)),
            mdns: self.mdns.unwrap_or_default(),
            request_rate: self.max_peer_rate,
        }
    }

    pub fn custody_terms(&self) -> Terms {
        let (usual, bytes) = (Terms::default(), |mib| u64::from(mib) << 20);
        Terms {
            hand_over: self.hand_over.unwrap_or(usual.hand_over),
            bytes_per_owner: self.custody_mib.map_or(usual.bytes_per_owner, bytes),
            bytes_in_all: self.custody_total_mib.map_or(usual.bytes_in_all, bytes),
            term: self.custody_term.map_or(usual.term, |Period(term)| term),
            inherit: self.inherit_handlers.unwrap_or(usual.inherit),
            pass_handlers: self.pass_handlers.unwrap_or(usual.pass_handlers),
        }
    }

    pub fn preservation_terms(&self) -> Result<preservation::Terms> {
        let (usual, most) = (preservation::Terms::default(), preservation::Terms::MAX_DOMAIN_BYTES);
        let failure_domain = self.failure_domain.clone().unwrap_or_default();
        if self.reliability.is_none() && !self.hold_for.is_empty() {
            return Err(Error::invalid(
                "a node that holds copies must state how likely they are to survive a year, as with --reliability 0.9",
            ));
        } else if failure_domain.len() > most {
            return Err(Error::invalid(format!(
                "a failure domain's name has at most {most} bytes"
            )));
        }
        Ok(preservation::Terms {
            reliability: self.reliability.unwrap_or_default(),
            hold_for: self.hold_for.clone(),
            capacity: self.hold_mib.map_or(usual.capacity, |mib| u64::from(mib) << 20),
            failure_domain,
            transfer_rate: self
                .transfer_kib
                .map_or(usual.transfer_rate, |kib| u64::from(kib) << 10),
            audit_every: self.audit_every.map_or(usual.audit_every, |Period(every)| every),
        })
    }

    pub fn http_settings(&self, spool: PathBuf) -> Settings {
        Settings {
            spool,
            public_url: self.public_url.clone(),
            trusted_proxies: self.trusted_proxy.clone(),
            proxy_header: self.proxy_header.unwrap_or_default(),
            limits: self.limits(),
        }
    }

    fn limits(&self) -> Limits {
        let wide = |number: NonZeroU32| u64::from(number.get());
        let count = |number: NonZeroU32| number.get() as usize;
        let seconds = |number| Duration::from_secs(wide(number));
        let usual = Limits::default();
        Limits {
            body_bytes: self.max_body_kib.map_or(usual.body_bytes, |kib| wide(kib) << 10),
            message_bytes: self.max_message_mib.map_or(usual.message_bytes, |mib| wide(mib) << 20),
            upload_bytes: self.max_upload_mib.map_or(usual.upload_bytes, |mib| wide(mib) << 20),
            requests: self.max_requests.map_or(usual.requests, count),
            requests_per_caller: (self.max_requests_per_caller)
                .map_or(usual.requests_per_caller, count),
            rate: self.max_rate.unwrap_or(usual.rate),
            burst: self.max_burst.map_or(usual.burst, NonZeroU32::get),
            connections: self.max_connections.map_or(usual.connections, count),
            jobs: self.max_jobs.map_or(usual.jobs, count),
            header_timeout: self.header_timeout.map_or(usual.header_timeout, seconds),
            idle_timeout: self.idle_timeout.map_or(usual.idle_timeout, seconds),
            grace: self.grace_period.map_or(usual.grace, |n| Duration::from_secs(n.into())),
        }
    }
}
