//! The API as clients know it. The snapshot may gain lines, and must never lose or change a name.

use serde_json::Value;

use crate::common::outline::{of_type, of_types};
use crate::site::Site;

fn bodies(message: &Value) -> String {
    let kinds = message["content"].as_object().into_iter().flatten();
    kinds.map(|(kind, content)| format!(" {kind} {}", of_type(&content["schema"]))).collect()
}

fn describe(operation: &Value) -> Vec<String> {
    let parameters = operation["parameters"].as_array().into_iter().flatten();
    let mut lines: Vec<String> = parameters
        .map(|each| format!("  {} {}: {}", each["in"], each["name"], of_type(&each["schema"])))
        .collect();
    lines.extend(operation.get("requestBody").map(|body| format!("  takes{}", bodies(body))));
    let answers =
        operation["responses"].as_object().unwrap().iter().filter(|(status, _)| *status != "default");
    lines.extend(answers.map(|(status, answer)| format!("  {status}{}", bodies(answer))));
    lines
}

#[test]
fn the_routes_and_their_json_stay() {
    let site = Site::new();
    let document = site.serve("").get("/api/v1/openapi.json").json(200);
    let mut lines = Vec::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            lines.push(format!("{} {path}", method.to_uppercase()));
            lines.extend(describe(operation));
        }
    }
    // The result's types have their own snapshot.
    let (mut types, result) = (document["components"]["schemas"].clone(), site.json("schema result", 0));
    let types = types.as_object_mut().unwrap();
    types.retain(|name, schema| result["$defs"].get(name).is_none_or(|own| of_type(own) != of_type(schema)));
    insta::assert_snapshot!("api", format!("{}\n\n{}", lines.join("\n"), of_types(types)));
}
