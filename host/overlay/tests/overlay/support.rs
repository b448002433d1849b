//! A node with a handler that keeps notes, on a runtime of its own so that it can be killed.

use std::{
    ops::Deref,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, Ordering},
        mpsc,
    },
    time::Duration,
};

use parking_lot::{Mutex, RwLock};
use stationer_overlay::{
    Config, Error, Handler, Member, Multiaddr, Overlay, PeerId, Protocol, RequestError, Timing,
    Verdict,
};
use tokio::runtime::{Builder, Runtime};
use zeroize::Zeroizing;

pub const TCP: &str = "/ip4/127.0.0.1/tcp/0";
pub const QUIC: &str = "/ip4/127.0.0.1/udp/0/quic-v1";
/// Reached only by a test that is failing.
pub const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct Notes {
    pub heard: Mutex<Vec<Vec<u8>>>,
    pub connected: Mutex<Vec<PeerId>>,
    pub disconnected: Mutex<Vec<PeerId>>,
    pub members: Mutex<Vec<Member>>,
    /// Locked for writing, this holds up the request `wait` and every call of `connected`.
    pub gate: RwLock<()>,
}

impl Handler for Notes {
    fn admit(&self, _: PeerId, credential: &[u8]) -> Result<(), String> {
        if credential == b"good" { Ok(()) } else { Err("not invited".into()) }
    }

    fn respond(&self, peer: PeerId, protocol: Protocol, request: &[u8]) -> Vec<u8> {
        match request {
            b"panic" => panic!("as requested"),
            b"who" => format!("{peer} {protocol}").into_bytes(),
            b"wait" => {
                drop(self.gate.read());
                request.to_vec()
            }
            [b'#', length @ ..] => vec![7; str::from_utf8(length).unwrap().parse().unwrap()],
            _ => request.to_vec(),
        }
    }

    fn hear(&self, _: PeerId, message: &[u8]) -> Verdict {
        self.heard.lock().push(message.to_vec());
        Verdict::Accept
    }

    fn connected(&self, peer: PeerId) {
        drop(self.gate.read());
        self.connected.lock().push(peer);
    }

    fn disconnected(&self, peer: PeerId) {
        self.disconnected.lock().push(peer);
    }

    fn members_changed(&self, members: &[Member]) {
        *self.members.lock() = members.to_vec();
    }
}

/// A new identity that listens on `listen` and joins through `join`.
pub fn config(listen: &str, join: &[Multiaddr]) -> Config {
    static IDENTITIES: AtomicU64 = AtomicU64::new(0);
    // With the process's id in the seed, concurrent test runs share no identity.
    let mut secret = Zeroizing::new([0; 32]);
    secret[..8].copy_from_slice(&IDENTITIES.fetch_add(1, Ordering::Relaxed).to_le_bytes());
    secret[8..12].copy_from_slice(&std::process::id().to_le_bytes());
    let timing = Timing {
        join_timeout: PATIENCE,
        handshake_timeout: PATIENCE,
        redial_min: Duration::from_millis(100),
        redial_max: Duration::from_millis(400),
        // No test may owe its success to the periodic repair.
        compare_every: Duration::MAX,
        ..Timing::default()
    };
    let listen = vec![listen.parse().unwrap()];
    Config {
        secret,
        listen,
        join: join.to_vec(),
        remembered: Vec::new(),
        admission: None,
        policy: Default::default(),
        timing,
    }
}

/// Dropping a node kills it: its sockets close with no goodbye.
pub struct Node {
    runtime: Option<Runtime>,
    overlay: Overlay,
    pub notes: Arc<Notes>,
    pub secret: Zeroizing<[u8; 32]>,
}

impl Node {
    pub async fn try_start(config: Config) -> Result<Self, Error> {
        let runtime = Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap();
        let (notes, secret) = (Arc::<Notes>::default(), config.secret.clone());
        match runtime.spawn(Overlay::start(config, notes.clone())).await.unwrap() {
            Ok(overlay) => Ok(Self { runtime: Some(runtime), overlay, notes, secret }),
            Err(error) => {
                runtime.shutdown_background();
                Err(error)
            }
        }
    }

    pub async fn start(config: Config) -> Self {
        Self::try_start(config).await.unwrap()
    }

    pub async fn join(config: Config) -> Self {
        let node = Self::start(config).await;
        assert_eq!(node.joined().await, []);
        node
    }

    /// Two nodes, the second of which has joined the first.
    pub async fn pair(listen: &str) -> (Self, Self) {
        let first = Self::join(config(listen, &[])).await;
        let second = Self::join(config(listen, &first.addresses())).await;
        (first, second)
    }

    /// Stops the node's one worker thread, as SIGSTOP would, until the result is dropped.
    pub async fn freeze(&self) -> mpsc::Sender<()> {
        let ((thaw, thawed), frozen) = (mpsc::channel(), Arc::new(OnceLock::new()));
        let flag = frozen.clone();
        self.runtime.as_ref().unwrap().spawn(async move {
            flag.set(()).unwrap();
            thawed.recv()
        });
        until("the node is frozen", || frozen.get().is_some()).await;
        thaw
    }

    pub async fn ask(&self, peer: PeerId, request: &[u8]) -> Result<Vec<u8>, RequestError> {
        self.request(peer, Protocol::Components, request.to_vec(), PATIENCE).await
    }

    /// Whether `peer` is connected, if it is a member.
    pub fn sees(&self, peer: PeerId) -> Option<bool> {
        self.members().iter().find(|member| member.peer == peer).map(|member| member.connected)
    }
}

impl Deref for Node {
    type Target = Overlay;

    fn deref(&self) -> &Overlay {
        &self.overlay
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let runtime = self.runtime.take().unwrap();
        std::thread::spawn(|| runtime.shutdown_timeout(PATIENCE)).join().unwrap();
    }
}

pub fn all_connected(nodes: &[Node]) -> bool {
    let connected = |node: &Node| node.members().iter().filter(|member| member.connected).count();
    nodes.iter().all(|node| connected(node) == nodes.len() - 1)
}

pub fn without_peer(node: &Node) -> Multiaddr {
    let mut address = node.addresses().remove(0);
    address.pop();
    address
}

pub async fn until(what: &str, condition: impl Fn() -> bool) {
    let wait = async {
        while !condition() {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    };
    tokio::time::timeout(PATIENCE, wait).await.unwrap_or_else(|_| panic!("never true: {what}"));
}
