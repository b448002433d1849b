//! The operation `mint`: identifiers that never repeat in their scope. See `docs/infrastructure.md`.
//!
//! A counter is durable before its number is given out, and the manifest has the host run one call
//! at a time. A format writes different numbers or dates differently, and a scope keeps its format.

mod format;
mod order;
mod scope;

use stationer_sdk::service::{Request, Response, Service};
use stationer_sdk::{Error, Options, Result, export_service};

use crate::order::Order;
use crate::scope::Scope;

/// The identifier minter.
pub struct Minter;

impl Service for Minter {
    fn handle(request: Request, context: &Options) -> Result<Response> {
        let order = Order::of(&request)?;
        // The node takes this failure for a reason to try the other providers.
        if let Some(authority) =
            context.get("authority").filter(|it| Some(*it) != context.get("@peer"))
        {
            let message = format!("identifiers are minted only by {authority:.100}");
            return Err(Error::new(message).with_code("unavailable"));
        }
        if order.list {
            let scopes = serde_json::json!({ "scopes": Scope::all()? });
            return Ok(Response::ok("application/json", scopes.to_string()));
        }
        let identifiers = Scope::open(&order, context)?.mint(order.count, context)?;
        Ok(Response::ok("text/plain; charset=utf-8", identifiers.join("\n")))
    }
}

export_service!(Minter);
