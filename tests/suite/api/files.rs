//! Files, up and down.

use std::io::{Read, Write};

use serde_json::json;

use super::support::{Api, Body, connect, refused};

/// Several of the parts in which the node reads a file.
fn large() -> Vec<u8> {
    (0..800_000_u32).flat_map(|number| number.wrapping_mul(0x9e37_79b1).to_le_bytes()).collect()
}

#[test]
fn a_file_comes_back_whole_or_in_ranges() {
    const PATH: &str = "/records/r0/files/scan.bin";
    let (api, bytes) = (Api::stocked(&[]), large());
    let stored = api.upload("PUT", PATH, bytes.clone()).is(201);
    let (tag, with) =
        (stored.header("etag"), |name, value| api.http("GET", PATH).header(name, value));
    let whole = api.call("GET", PATH).is(200);
    assert!(whole.body == bytes);
    assert_eq!([whole.header("etag"), whole.header("accept-ranges")], [tag, "bytes"]);
    let head = api.http("HEAD", PATH).call().is(200);
    assert_eq!((head.header("content-length"), head.body.len()), ("3200000", 0));

    let part = with("range", "bytes=1000000-2199999").header("if-range", tag).call().is(206);
    assert_eq!(part.header("content-range"), "bytes 1000000-2199999/3200000");
    assert!(part.body == bytes[1_000_000..2_200_000]);
    assert_eq!(with("range", "bytes=-3").call().is(206).body, bytes[3_199_997..]);
    with("range", "bytes=0-1").header("if-range", "\"older\"").call().is(200);
    let outside = refused(with("range", "bytes=3200000-").call(), 416, "3200000 bytes");
    assert_eq!(outside.header("content-range"), "bytes */3200000");
    with("if-none-match", tag).call().is(304);

    for (method, path) in [("PUT", PATH), ("POST", "/collections/c/import")] {
        let form = api.http(method, path).header("content-type", "Multipart/form-data; boundary=x");
        refused(form.send("--x--"), 415, "curl -T");
    }
    api.http("PUT", PATH).header("if-none-match", "*").send("new").is(412);
    api.http("PUT", PATH).header("if-match", tag).send("").is(200);
    assert_eq!(api.call("GET", PATH).is(200).body, b"");
    api.http("DELETE", PATH).header("if-match", tag).call().is(412);
    api.call("DELETE", PATH).is(204);
    api.call("GET", PATH).is(404);
}

#[test]
fn a_damaged_file_never_arrives_complete() {
    let api = Api::stocked(&[]);
    let record = api.upload("PUT", "/records/r0/files/scan.bin", large()).is(201).json();
    let (digest, mut altered) = (record["files"][0]["digest"].as_str().unwrap(), large());
    altered[7] ^= 1;
    api.node.write(&format!("data/files/{}/{digest}", &digest[..2]), altered);

    let (mut stream, mut received) = (connect(&api.node), Vec::new());
    write!(stream, "GET /api/v1/records/r0/files/scan.bin HTTP/1.1\r\nHost: h\r\n\r\n").unwrap();
    _ = stream.read_to_end(&mut received);
    assert!(received.starts_with(b"HTTP/1.1 200") && received.len() < large().len());
    assert!(api.node.log().contains("scan.bin is damaged"), "{}", api.node.log());
}

#[test]
fn an_uploaded_page_cannot_act_as_the_site() {
    let api = Api::stocked(&[]);
    for (name, content) in [
        (
            "%C3%A9t%C3%A9%20%22x%22.html",
            "<!DOCTYPE html><html><script>alert(1)</script>Tides</html>",
        ),
        ("a.svg", "<svg xmlns='http://www.w3.org/2000/svg'><script>alert(1)</script></svg>"),
    ] {
        let stored = api.upload("PUT", &format!("/records/r0/files/{name}"), content).is(201);
        let reply =
            api.call("GET", stored.header("location").split_once("/api/v1").unwrap().1).is(200);
        assert_eq!(reply.text(), content);
        let disposition = reply.header("content-disposition");
        assert!(disposition.ends_with(&format!("filename*=UTF-8''{name}")), "{disposition}");
        assert!(
            disposition.starts_with("attachment;") || reply.header("content-type") == "text/plain"
        );
        assert!(reply.header("content-security-policy").contains("sandbox"));
        assert_eq!(reply.header("x-content-type-options"), "nosniff");
    }
    for name in ["..%2Fx", "a%0D%0Ab", "%2E%2E"] {
        refused(api.upload("PUT", &format!("/records/r0/files/{name}"), "x"), 400, "a file's name");
    }
}

#[test]
fn what_is_derived_from_a_file_is_as_restricted_as_the_file() {
    const PIXEL: &[u8] = b"iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNgAAAAAgABSK+kcQAAAABJRU5ErkJggg==";
    let api = Api::stocked(&[]);
    api.upload("PUT", "/records/r0/files/a.txt", "Équinoxe").is(201);
    api.upload("PUT", "/records/r0/files/a.png", data_encoding::BASE64.decode(PIXEL).unwrap())
        .is(201);
    let get =
        |path| api.ask(None, "GET", &format!("/api/v1/records/r0/files/{path}"), &Body::Nothing);
    let text = get("a.txt/text").is(200);
    assert_eq!(
        (&*text.text(), text.header("content-type")),
        ("Équinoxe\n", "text/plain; charset=utf-8")
    );
    assert_eq!(get("a.png/thumbnail?option=to=jpeg").is(200).header("content-type"), "image/jpeg");
    let tag = get("a.txt").is(200).header("etag").to_owned();

    let closed = json!({ "add": { "stationer:restriction": [{ "value": "closed" }] } });
    api.json("PATCH", "/records/r0", closed).is(200);
    let statuses =
        ["a.txt", "a.txt/text", "a.png/thumbnail?option=to=jpeg"].map(|it| get(it).status);
    assert!(statuses.iter().all(|status| matches!(status, 401 | 403)), "{statuses:?}");
    let head =
        api.node.http("HEAD", "/api/v1/records/r0/files/a.txt").header("if-none-match", &tag);
    head.call().is(statuses[0]);
}
