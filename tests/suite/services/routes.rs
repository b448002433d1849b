//! Services on the paths of the HTTP server.

use super::with_courier;
use crate::harness::Node;

#[test]
fn a_service_answers_on_its_route_without_the_authority_of_the_site() {
    let mut node = Node::new();
    node.serve(&[]);
    node.http("POST", "/courier").send("echo").is(404);
    with_courier(&node);
    let post =
        |path: &str, order: &str| node.http("POST", path).header("cookie", "id=1").send(order);

    let echo = post("/courier/below?a=b", "echo").is(200).text();
    assert!(echo.starts_with("POST /courier/below?a=b\n"), "{echo}");
    assert!(echo.contains(&format!("@url={}\n", node.url("/courier"))), "{echo}");
    assert!(echo.contains(&format!("@base-url={}\n", node.url(""))), "{echo}");
    assert!(echo.contains("@trigger=route\n") && !echo.contains("cookie"), "{echo}");
    post("/couriers", "echo").is(404);

    let reply = post("/courier", "header set-cookie id=2").is(200);
    assert_eq!(reply.header("set-cookie"), "");
    assert!(reply.header("content-security-policy").starts_with("sandbox;"));
    assert_eq!(post("/courier", "header etag \"1\"").header("etag"), "\"1\"");
    assert_eq!(post("/courier", "header etag 1\r\nx:y").is(200).header("x"), "");

    assert_eq!(post("/courier", "nonsense").is(400).json()["detail"], "no such order");
    post("/courier", "panic").is(500);
    assert!(node.log().contains("courier 1.0.0 panicked: as ordered"), "{}", node.log());

    let configure = ["plugin", "configure", "courier", "--route"];
    node.refuses(&[&configure[..], &["/api/v1/search"]].concat(), "the node's own");
    node.refuses(&[&configure[..], &["/a/../b"]].concat(), "is not a route");
    node.json(&[&configure[..], &["/errands"]].concat());
    post("/errands", "echo").is(200);
    post("/courier", "echo").is(404);
    node.json(&configure);
    post("/errands", "echo").is(404);
}
