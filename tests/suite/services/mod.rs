//! Service components: routes, grants, tasks and schedules.
