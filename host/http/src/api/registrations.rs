//! Outside services that the operator has registered.

use axum::http::{Method, StatusCode};
use stationer_node::access::Rule;
use stationer_node::registrations::{ListRegistrations, Register, Unregister};

use super::{created, no_content};
use crate::call::Call;
use crate::problem::Result;
use crate::route::{Content, Route};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/registrations"),
            Rule::Administrator,
            ("listRegistrations", "List the outside services that are registered"),
            &[],
            async |call: Call| call.report(ListRegistrations).await,
        )
        .gives(Content::Json("Registrations")),
        Route::new(
            (Method::POST, "/api/v1/registrations"),
            Rule::Administrator,
            ("registerService", "Register an outside service by its description"),
            &[],
            register,
        )
        .takes(Content::Json("NewRegistration"))
        .answers(StatusCode::CREATED, Content::Json("Registration")),
        Route::new(
            (Method::DELETE, "/api/v1/registrations/{registration}"),
            Rule::Administrator,
            ("unregisterService", "Remove a registered service, with its offers"),
            &[],
            unregister,
        )
        .gives_nothing(),
    ]
}

async fn register(call: Call) -> Result {
    let report = call.visitor.run(call.json::<Register>().await?).await?;
    created(call.visitor.base.api(&["registrations", report.registration.name.as_str()]), report)
}

async fn unregister(call: Call) -> Result {
    call.visitor.run(Unregister(call.parameters.get("registration")?)).await?;
    no_content()
}
