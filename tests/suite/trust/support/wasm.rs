//! Components with sections that no toolchain would add.

use wasm_encoder::{
    CodeSection, ComponentImportSection, ComponentSection, ComponentTypeRef, Function,
    FunctionSection, InstanceSection, MemorySection, MemoryType, Module, ModuleArg, ModuleSection,
    TypeSection, ValType,
};
use wasmparser::{Parser, Payload};

use crate::harness::Component;

const PAGES_PER_MIB: u64 = 16;

/// Adds `count` core instances, each with a memory of its own.
pub fn with_memories(mut component: Component, count: usize, mib: u64) -> Component {
    let mut memories = MemorySection::new();
    memories.memory(MemoryType {
        minimum: mib * PAGES_PER_MIB,
        maximum: None,
        memory64: false,
        shared: false,
        page_size_log2: None,
    });
    let (index, mut instances) = (core_modules(&component.code), InstanceSection::new());
    for _ in 0..count {
        instances.instantiate(index, [] as [(&str, ModuleArg); 0]);
    }
    ModuleSection(Module::new().section(&memories)).append_to_component(&mut component.code);
    instances.append_to_component(&mut component.code);
    component
}

/// Adds a valid function of half a million loops.
pub fn with_costly_code(mut component: Component) -> Component {
    let mut function = Function::new([(1, ValType::I32)]);
    for _ in 0..500_000 {
        function.instructions().loop_(wasm_encoder::BlockType::Empty).local_get(0).br_if(0).end();
    }
    function.instructions().end();
    let (mut types, mut module) = (TypeSection::new(), Module::new());
    types.ty().function([], []);
    module.section(&types);
    module.section(FunctionSection::new().function(0));
    module.section(CodeSection::new().function(&function));
    ModuleSection(&module).append_to_component(&mut component.code);
    component
}

pub fn with_import(mut component: Component, name: &str) -> Component {
    ComponentImportSection::new()
        .import(name, ComponentTypeRef::Instance(0))
        .append_to_component(&mut component.code);
    component
}

/// How many core modules the outermost component defines.
fn core_modules(code: &[u8]) -> u32 {
    let (mut depth, mut count) = (0, 0);
    for payload in Parser::new(0).parse_all(code) {
        match payload.unwrap() {
            Payload::Version { .. } => depth += 1,
            Payload::End(_) => depth -= 1,
            Payload::ModuleSection { .. } if depth == 1 => count += 1,
            _ => {}
        }
    }
    count
}
