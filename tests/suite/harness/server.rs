use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;

/// An HTTP server of the test's own, on loopback. It answers one request at a time.
pub struct Server {
    address: SocketAddr,
    asked: Arc<Mutex<Vec<Asked>>>,
    is_stopped: Arc<AtomicBool>,
}

/// A request that it received.
#[derive(Clone, Debug)]
pub struct Asked {
    pub method: String,
    pub target: String,
    /// By their names in lower case.
    pub headers: BTreeMap<String, String>,
    pub body: Vec<u8>,
}

/// What it answers.
#[derive(Clone, Debug)]
pub struct Canned {
    status: u16,
    headers: String,
    body: Vec<u8>,
}

impl Server {
    pub fn start(mut answer: impl FnMut(&Asked) -> Canned + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let (address, asked) = (listener.local_addr().unwrap(), Arc::default());
        let server = Self { address, asked, is_stopped: Arc::default() };
        let (log, is_stopped) = (server.asked.clone(), server.is_stopped.clone());
        thread::spawn(move || {
            let streams = listener.incoming().flatten();
            for mut stream in streams.take_while(|_| !is_stopped.load(Ordering::SeqCst)) {
                if let Ok(asked) = Asked::read(&mut stream) {
                    log.lock().unwrap().push(asked.clone());
                    let _ = answer(&asked).write(&mut stream);
                }
            }
        });
        server
    }

    /// `127.0.0.1:PORT`
    pub fn host(&self) -> String {
        self.address.to_string()
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    /// Every request so far.
    pub fn asked(&self) -> Vec<Asked> {
        self.asked.lock().unwrap().clone()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.is_stopped.store(true, Ordering::SeqCst);
        let _ = TcpStream::connect(self.address);
    }
}

impl Asked {
    pub fn read(stream: impl Read) -> io::Result<Self> {
        let mut reader = BufReader::new(stream);
        let lines =
            reader.by_ref().lines().take_while(|line| !line.as_ref().is_ok_and(String::is_empty));
        let lines: Vec<_> = lines.collect::<io::Result<_>>()?;
        let (first, rest) = lines.split_first().ok_or(io::ErrorKind::UnexpectedEof)?;
        let mut words = first.split(' ').map(String::from);
        let (method, target) = words.next().zip(words.next()).ok_or(io::ErrorKind::InvalidData)?;
        let headers: BTreeMap<_, _> = rest
            .iter()
            .filter_map(|line| line.split_once(':'))
            .map(|(name, value)| (name.to_lowercase(), value.trim().to_owned()))
            .collect();
        let mut body = vec![0; headers.get("content-length").map_or(0, |it| it.parse().unwrap())];
        reader.read_exact(&mut body)?;
        Ok(Self { method, target, headers, body })
    }

    /// One parameter of the query, decoded.
    pub fn parameter(&self, name: &str) -> Option<String> {
        let mut pairs = form_urlencoded::parse(self.target.split_once('?')?.1.as_bytes());
        pairs.find(|(key, _)| key == name).map(|(_, value)| value.into())
    }
}

impl Canned {
    pub fn new(status: u16, body: impl Into<Vec<u8>>) -> Self {
        Self { status, headers: String::new(), body: body.into() }
    }

    pub fn header(mut self, name: &str, value: &str) -> Self {
        self.headers += &format!("{name}: {value}\r\n");
        self
    }

    pub fn write(&self, mut stream: impl Write) -> io::Result<()> {
        let Self { status, headers, body } = self;
        let ending = format!("content-length: {}\r\nconnection: close\r\n\r\n", body.len());
        let head = format!("HTTP/1.1 {status} Canned\r\n{headers}{ending}");
        stream.write_all(&[head.as_bytes(), body].concat())?;
        stream.flush()
    }
}
