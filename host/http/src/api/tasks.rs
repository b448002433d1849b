//! Operations of service components, run once or on a schedule. A harvest is one.

use axum::http::{Method, StatusCode};
use stationer_node::access::Rule;
use stationer_node::services::{AddSchedule, RemoveSchedule, Schedules, Task};

use super::{created, jobs, no_content};
use crate::call::Call;
use crate::problem::Result;
use crate::route::{Content, Route};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::POST, "/api/v1/tasks"),
            Rule::Administrator,
            ("runTask", "Run an operation of a service, such as a harvest"),
            &[],
            async |call: Call| jobs::start(&call, "task", call.json::<Task>().await?),
        )
        .takes(Content::Json("Task"))
        .starts_job(),
        Route::new(
            (Method::GET, "/api/v1/schedules"),
            Rule::Administrator,
            ("listSchedules", "List the tasks that run on a schedule, and how each last went"),
            &[],
            async |call: Call| call.report(Schedules).await,
        )
        .gives(Content::Json("Schedules")),
        Route::new(
            (Method::POST, "/api/v1/schedules"),
            Rule::Administrator,
            ("addSchedule", "Run a task now, and again at intervals"),
            &[],
            add,
        )
        .takes(Content::Json("NewSchedule"))
        .answers(StatusCode::CREATED, Content::Json("Schedule")),
        Route::new(
            (Method::DELETE, "/api/v1/schedules/{schedule}"),
            Rule::Administrator,
            ("removeSchedule", "Stop running a task"),
            &[],
            remove,
        )
        .gives_nothing(),
    ]
}

async fn add(call: Call) -> Result {
    let schedule = call.visitor.run(call.json::<AddSchedule>().await?).await?;
    created(call.visitor.base.api(&["schedules", schedule.name.as_str()]), schedule)
}

async fn remove(call: Call) -> Result {
    call.visitor.run(RemoveSchedule(call.parameters.get("schedule")?)).await?;
    no_content()
}
