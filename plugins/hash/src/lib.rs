//! The operation `hash`: the digest of a request's body. See `docs/infrastructure.md`.

use md5::Md5;
use sha1::Sha1;
use sha2::{Digest, Sha224, Sha256, Sha384, Sha512};
use stationer_sdk::service::{Request, Response, Service};
use stationer_sdk::{Error, Options, Result, export_service};

const BASE64: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// The hashing service.
pub struct Hash;

impl Service for Hash {
    fn handle(request: Request, _context: &Options) -> Result<Response> {
        let (mut algorithm, mut encoding) = ("sha256", "hex");
        for (header, value) in &request.headers {
            match header.strip_prefix("option-") {
                Some("algorithm") => algorithm = value,
                Some("encoding") => encoding = value,
                Some(other) => return Err(unknown("option", other, "algorithm and encoding")),
                None => {}
            }
        }
        let text = encode(encoding, &digest(algorithm, &request.body)?)?;
        Ok(Response::ok("text/plain; charset=utf-8", text))
    }
}

fn digest(algorithm: &str, bytes: &[u8]) -> Result<Vec<u8>> {
    Ok(match algorithm.to_ascii_lowercase().replace('-', "").as_str() {
        "md5" => Md5::digest(bytes).to_vec(),
        "sha1" => Sha1::digest(bytes).to_vec(),
        "sha224" => Sha224::digest(bytes).to_vec(),
        "sha256" => Sha256::digest(bytes).to_vec(),
        "sha384" => Sha384::digest(bytes).to_vec(),
        "sha512" => Sha512::digest(bytes).to_vec(),
        _ => {
            let known = "sha256, sha224, sha384, sha512, sha1 and md5";
            return Err(unknown("algorithm", algorithm, known));
        }
    })
}

fn encode(encoding: &str, digest: &[u8]) -> Result<String> {
    match encoding.to_ascii_lowercase().as_str() {
        "hex" => Ok(digest.iter().map(|byte| format!("{byte:02x}")).collect()),
        "base64" => Ok(base64(digest)),
        "base64url" => Ok(base64(digest).replace('+', "-").replace('/', "_").replace('=', "")),
        _ => Err(unknown("encoding", encoding, "hex, base64 and base64url")),
    }
}

fn base64(bytes: &[u8]) -> String {
    let quartets = bytes.chunks(3).flat_map(|group| {
        let bits = (0..3).fold(0, |bits, at| bits << 8 | usize::from(*group.get(at).unwrap_or(&0)));
        let digit = move |at: usize| BASE64[(bits >> (18 - 6 * at)) & 63];
        (0..4).map(move |at| if at <= group.len() { char::from(digit(at)) } else { '=' })
    });
    quartets.collect()
}

fn unknown(kind: &str, name: &str, known: &str) -> Error {
    Error::new(format!("hash has no {kind} {name:.60?}; it has {known}"))
}

export_service!(Hash);
