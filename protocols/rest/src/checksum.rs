//! The checksums that a client may send with a body: `Content-MD5`, RFC 9530's `Content-Digest` and
//! `Repr-Digest`, RFC 3230's `Digest`, and ownCloud's `OC-Checksum`.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use sha2::digest::DynDigest;

use crate::BadHeader;

/// Each one is a pass over the body.
const MAX_CHECKSUMS: usize = 8;
const BAD_CHECKSUM: BadHeader =
    BadHeader { header: "a checksum", expected: "a digest in its header's form" };
const TOO_MANY: BadHeader = BadHeader { header: "the number of checksums", expected: "at most 8" };

type Hasher = Box<dyn DynDigest + Send>;

/// The digests that a body is to have, each with its state so far.
#[derive(Default)]
pub struct Checksums(Vec<(Hasher, Vec<u8>)>);

impl Checksums {
    /// Takes the checksums in a header, if it has any. `name` is in lower case.
    pub(crate) fn add(&mut self, name: &str, value: &str) -> Result<(), BadHeader> {
        let base64 = |text: &str| STANDARD.decode(text.trim().trim_matches(':')).ok();
        match name {
            // Scripts often send what `md5sum` prints.
            "content-md5" => self.expect("md5", hex::decode(value).ok().or_else(|| base64(value))),
            "content-digest" | "repr-digest" | "digest" => value.split(',').try_for_each(|item| {
                let (algorithm, digest) = item.split_once('=').ok_or(BAD_CHECKSUM)?;
                self.expect(algorithm, digest.split(';').next().and_then(base64))
            }),
            "oc-checksum" => value.split_whitespace().try_for_each(|item| {
                let (algorithm, digest) = item.split_once(':').ok_or(BAD_CHECKSUM)?;
                self.expect(algorithm, hex::decode(digest).ok())
            }),
            _ => Ok(()),
        }
    }

    /// An algorithm that we do not know is passed over, as the RFCs allow.
    fn expect(&mut self, algorithm: &str, digest: Option<Vec<u8>>) -> Result<(), BadHeader> {
        let hasher: Hasher = match algorithm.trim().to_ascii_lowercase().as_str() {
            "md5" => Box::new(md5::Md5::default()),
            "sha" | "sha1" => Box::new(sha1::Sha1::default()),
            "sha-256" | "sha256" => Box::new(sha2::Sha256::default()),
            "sha-512" | "sha512" => Box::new(sha2::Sha512::default()),
            _ => return Ok(()),
        };
        let fits = |digest: &Vec<u8>| digest.len() == hasher.output_size();
        let digest = digest.filter(fits).ok_or(BAD_CHECKSUM)?;
        self.0.push((hasher, digest));
        if self.0.len() > MAX_CHECKSUMS { Err(TOO_MANY) } else { Ok(()) }
    }

    /// Takes in the next bytes of the body.
    pub fn update(&mut self, bytes: &[u8]) {
        self.0.iter_mut().for_each(|(hasher, _)| hasher.update(bytes));
    }

    /// Whether the bytes taken in have every digest.
    pub fn hold(self) -> bool {
        self.0.into_iter().all(|(hasher, digest)| *hasher.finalize() == *digest)
    }
}
