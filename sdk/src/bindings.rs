//! Generated code. Only the `export_*!` macros may name it from outside.

#![allow(missing_docs)]

pub mod service {
    wit_bindgen::generate!({ path: "../wit", world: "service", pub_export_macro: true, export_macro_name: "export_service_world" });
}

pub use service::stationer::plugin::{catalog, fetch, ingest, invoke, log, state, types};

macro_rules! world {
    ($module:ident, $world:tt, $macro_name:tt $(, $interface:tt: $path:path)*) => {
        pub mod $module {
            wit_bindgen::generate!({
                path: "../wit",
                world: $world,
                pub_export_macro: true,
                export_macro_name: $macro_name,
                with: {
                    "stationer:plugin/types@1.0.0": crate::bindings::types,
                    "stationer:plugin/log@1.0.0": crate::bindings::log,
                    $($interface: $path,)*
                },
            });
        }
    };
}

world!(format, "format-handler", "export_format_world");
world!(process, "processor", "export_processor_world");
world!(query, "query-language", "export_query_world", "stationer:plugin/catalog@1.0.0": crate::bindings::catalog);
world!(replication, "replication-strategy", "export_replication_world");

/// Implements a world's generated traits for `T`, an author's implementation of the SDK's trait.
pub struct Adapter<T>(std::marker::PhantomData<T>);

/// The body of each `export_*!` macro. Natively there is nothing to export to.
#[doc(hidden)]
#[macro_export]
macro_rules! export_world {
    ($module:ident, $macro_name:ident, $component:ty) => {
        const _: () = {
            #[allow(dead_code)]
            type Exported = $crate::bindings::Adapter<$component>;
            #[cfg(target_arch = "wasm32")]
            $crate::bindings::$module::$macro_name!(Exported with_types_in $crate::bindings::$module);
        };
    };
}
