//! Holding responses against the node's own OpenAPI description.

use serde_json::Value;

use crate::harness::{Node, Reply};

pub struct Description(pub Value);

impl Description {
    pub fn of(node: &Node) -> Self {
        Self(node.get("/api/v1/openapi.json", &[]).is(200).json())
    }

    /// Each operation, with its method and path.
    pub fn operations(&self) -> Vec<(String, &str, &Value)> {
        let paths = self.0["paths"].as_object().unwrap().iter();
        let each = paths.flat_map(|(path, item)| {
            let methods = item.as_object().unwrap().iter();
            methods.map(move |(method, operation)| (method.to_uppercase(), &**path, operation))
        });
        each.collect()
    }

    /// Asserts that the reply's status is described, and that its JSON has the stated shape.
    #[track_caller]
    pub fn check_reply(&self, method: &str, target: &str, reply: &Reply) {
        let schema = if reply.status >= 400 {
            assert_eq!(reply.header("content-type"), "application/problem+json", "{target}");
            &self.0["components"]["schemas"]["Problem"]
        } else {
            let response = &self.operation(method, target)["responses"][reply.status.to_string()];
            assert!(response.is_object(), "{method} {target} does not state {}", reply.status);
            &response["content"][reply.header("content-type")]["schema"]
        };
        if schema.is_object() {
            assert_eq!(self.fault(schema, &reply.json()), None, "{method} {target}");
        }
    }

    /// Asserts that a body which the node accepted has the stated shape.
    #[track_caller]
    pub fn check_request(&self, method: &str, target: &str, body: &Value) {
        let content = &self.operation(method, target)["requestBody"]["content"];
        let schema = &content["application/json"]["schema"];
        assert!(schema.is_object(), "{method} {target} states no body");
        assert_eq!(self.fault(schema, body), None, "{method} {target}");
    }

    fn operation(&self, method: &str, target: &str) -> &Value {
        let segments: Vec<_> = target.split('?').next().unwrap().split('/').collect();
        let fits = |path: &str| {
            path.split('/').count() == segments.len()
                && path.split('/').zip(&segments).all(|(a, b)| a.starts_with('{') || a == *b)
        };
        let mut operations = self.operations().into_iter();
        operations.find(|(its, path, _)| its == method && fits(path)).expect("it is described").2
    }

    /// The first way in which `value` differs from `schema`.
    fn fault(&self, schema: &Value, value: &Value) -> Option<String> {
        let list = |key: &str| schema[key].as_array().into_iter().flatten();
        if let Some(place) = schema["$ref"].as_str() {
            return self.fault(self.0.pointer(&place[1..]).expect(place), value);
        }
        let faults: Vec<_> =
            list("anyOf").chain(list("oneOf")).map(|it| self.fault(it, value)).collect();
        if !faults.is_empty() {
            return faults.into_iter().collect::<Option<Vec<_>>>().map(|all| all.join(", or "));
        }
        let is_of = |kind: &Value| match kind.as_str() {
            Some("null") => value.is_null(),
            Some("boolean") => value.is_boolean(),
            Some("integer") => value.is_u64(),
            Some("number") => value.is_number(),
            Some("string") => value.is_string(),
            Some("array") => value.is_array(),
            Some("object") => value.is_object(),
            _ => false,
        };
        if !is_of(&schema["type"]) && !list("type").any(is_of) {
            return Some(format!("{value} is not of type {}", schema["type"]));
        } else if schema["enum"].is_array() && !list("enum").any(|known| known == value) {
            return Some(format!("{value} is not among {}", schema["enum"]));
        } else if let Some(key) =
            list("required").find(|it| value.get(it.as_str().unwrap()).is_none())
        {
            return Some(format!("{value} lacks {key}"));
        }
        let mut items = value.as_array().into_iter().flatten();
        let mut entries = value.as_object().into_iter().flatten();
        items.find_map(|item| self.fault(&schema["items"], item)).or_else(|| {
            entries.find_map(|(key, value)| {
                let stated = schema["properties"].get(key).or(schema.get("additionalProperties"))?;
                self.fault(stated, value).map(|fault| format!("{key}: {fault}"))
            })
        })
    }
}
