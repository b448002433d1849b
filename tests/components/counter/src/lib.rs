//! Counts the requests for each target.

use stationer_sdk::service::{Request, Response, Service, state};
use stationer_sdk::{Options, Result, export_service};

struct Counter;

impl Service for Counter {
    fn handle(request: Request, _context: &Options) -> Result<Response> {
        let before = state::get(&request.target)?
            .map_or(Ok(0), |bytes| String::from_utf8_lossy(&bytes).parse())?;
        let count = (before + 1_u64).to_string();
        state::set(&request.target, Some(count.as_bytes()))?;
        Ok(Response::ok("text/plain", count))
    }
}

export_service!(Counter);
