use serde_json::Value;
use ureq::http::{HeaderMap, Request, request};

use super::Node;

/// A request to a serving node, yet to be sent.
pub struct Call(request::Builder);

/// Its answer.
#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Node {
    /// The address of `path` on this node.
    pub fn url(&self, path: &str) -> String {
        format!("{}{path}", self.ready()["http"].as_str().unwrap())
    }

    pub fn http(&self, method: &str, path: &str) -> Call {
        Call(Request::builder().method(method).uri(self.url(path)))
    }

    /// An anonymous `GET`, with `parameters` as its query.
    pub fn get(&self, path: &str, parameters: &[(&str, &str)]) -> Reply {
        let query =
            form_urlencoded::Serializer::new(String::new()).extend_pairs(parameters).finish();
        let separator = if query.is_empty() { "" } else { "?" };
        self.http("GET", &format!("{path}{separator}{query}")).call()
    }
}

impl Call {
    pub fn header(self, name: &str, value: &str) -> Self {
        Self(self.0.header(name, value))
    }

    pub fn token(self, token: &str) -> Self {
        self.header("authorization", &format!("Bearer {token}"))
    }

    pub fn call(self) -> Reply {
        Reply::to(self.0.body(()).unwrap())
    }

    pub fn send(self, body: impl AsRef<[u8]>) -> Reply {
        Reply::to(self.0.body(body.as_ref()).unwrap())
    }

    pub fn send_json(self, body: &Value) -> Reply {
        self.header("content-type", "application/json").send(body.to_string())
    }
}

impl Reply {
    fn to(request: Request<impl ureq::AsSendBody>) -> Self {
        let config =
            ureq::Agent::config_builder().proxy(None).http_status_as_error(false).max_redirects(0);
        let (head, mut body) = config.build().new_agent().run(request).unwrap().into_parts();
        let body = body.with_config().limit(u64::MAX).read_to_vec().unwrap();
        Self { status: head.status.as_u16(), headers: head.headers, body }
    }

    /// Asserts the status.
    #[track_caller]
    pub fn is(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{:.2000}", self.text());
        self
    }

    /// Empty if there is no such header.
    pub fn header(&self, name: &str) -> &str {
        self.headers.get(name).map_or("", |value| value.to_str().unwrap())
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body)
            .unwrap_or_else(|error| panic!("not JSON ({error}): {:.2000}", self.text()))
    }
}
