//! The bytes of stored files, as `docs/formats.md` describes them.

use std::io::Write;
use std::path::Path;

use sha2::{Digest, Sha256};

/// The length of a SHA-256.
const CHECKSUM_BYTES: usize = 32;
/// The length of a [`digest`].
pub const DIGEST_CHARACTERS: usize = 32;
/// A file that is still being written has this name, followed by so many random characters.
pub const TEMPORARY_PREFIX: &str = ".qdep-partial-";
pub const TEMPORARY_RANDOM_CHARACTERS: usize = 12;

/// The first 128 bits of the SHA-256 of `bytes`, in hexadecimal.
pub fn digest(bytes: &[u8]) -> String {
    let hash = Sha256::digest(bytes);
    let leading = hash[..16]
        .iter()
        .fold(0u128, |number, &byte| number << 8 | u128::from(byte));
    format!("{leading:032x}")
}

/// A kind of file: its magic bytes, its version, a payload, and the SHA-256 of those three.
pub struct Envelope {
    pub magic: [u8; 8],
    pub version: u32,
}

impl Envelope {
    /// The magic bytes and the version.
    pub const HEADER_BYTES: usize = 12;

    /// The bytes of the file that holds `payload`.
    pub fn seal(&self, payload: &[u8]) -> Vec<u8> {
        let mut bytes = [&self.magic[..], &self.version.to_le_bytes(), payload].concat();
        let checksum = Sha256::digest(&bytes);
        bytes.extend_from_slice(&checksum);
        bytes
    }

    /// The version that `bytes` claim, if they start like this kind of file.
    pub fn version_of(&self, bytes: &[u8]) -> Option<u32> {
        Some(u32::from_le_bytes(
            *bytes.strip_prefix(&self.magic)?.first_chunk()?,
        ))
    }

    /// The payload, if `bytes` are whole and of this kind and version.
    pub fn open<'a>(&self, bytes: &'a [u8]) -> Option<&'a [u8]> {
        let (body, checksum) = bytes.split_last_chunk::<CHECKSUM_BYTES>()?;
        let sound =
            self.version_of(body)? == self.version && Sha256::digest(body)[..] == checksum[..];
        sound.then(|| &body[Self::HEADER_BYTES..])
    }

    /// Puts the sealed `payload` at `path` whole or not at all. There is no sync: a file that a
    /// power cut damages fails its checksum and is made again.
    pub fn write(&self, path: &Path, payload: &[u8]) -> std::io::Result<()> {
        let directory = path.parent().unwrap_or(Path::new("."));
        std::fs::create_dir_all(directory)?;
        let mut builder = tempfile::Builder::new();
        builder
            .prefix(TEMPORARY_PREFIX)
            .rand_bytes(TEMPORARY_RANDOM_CHARACTERS);
        // The user's umask decides who may read it, as for any other file.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let mut file = builder.tempfile_in(directory)?;
        file.write_all(&self.seal(payload))?;
        file.persist(path)?;
        Ok(())
    }
}

/// A file that holds a null table.
pub const TABLE: Envelope = Envelope {
    magic: *b"QDEPNULL",
    version: 1,
};

/// The key's length and text, and then the number of values and each of them, all little-endian.
pub fn table_payload(key: &str, values: &[f64]) -> Vec<u8> {
    let mut payload = [&(key.len() as u32).to_le_bytes(), key.as_bytes()].concat();
    payload.extend((values.len() as u64).to_le_bytes());
    payload.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    payload
}

/// The key at the start of a table's payload, and what follows it.
pub fn split_key(payload: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = payload.split_first_chunk()?;
    let (key, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
    Some((str::from_utf8(key).ok()?, rest))
}

/// The key and the values of a table file, unless it is damaged in any way.
pub fn decode_table(bytes: &[u8]) -> Option<(&str, Vec<f64>)> {
    let (key, rest) = split_key(TABLE.open(bytes)?)?;
    let (count, rest) = rest.split_first_chunk()?;
    let (numbers, spare) = rest.as_chunks();
    let values: Vec<f64> = numbers
        .iter()
        .map(|&number| f64::from_le_bytes(number))
        .collect();
    let whole = spare.is_empty() && values.len() as u64 == u64::from_le_bytes(*count);
    (whole && values.iter().all(|value| value.is_finite())).then_some((key, values))
}

/// Decodes `bytes` as a file and, to get past the checksum, as a payload. Whatever is accepted
/// must encode back to the same bytes.
#[cfg(any(test, fuzzing))]
pub fn fuzz(bytes: &[u8]) {
    for file in [bytes, &TABLE.seal(bytes)] {
        if let Some((key, values)) = decode_table(file) {
            assert_eq!(TABLE.seal(&table_payload(key, &values)), file);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::{Purpose, Stream};

    fn payload() -> Vec<u8> {
        table_payload("n=5 demo", &[0.25, -1.0, 3e300])
    }

    #[test]
    fn a_table_reads_back_but_not_after_any_cut_or_flipped_bit() {
        let file = TABLE.seal(&payload());
        assert_eq!(
            decode_table(&file),
            Some(("n=5 demo", vec![0.25, -1.0, 3e300]))
        );
        for index in 0..file.len() {
            assert_eq!(decode_table(&file[..index]), None);
            for bit in 0..8 {
                let mut damaged = file.clone();
                damaged[index] ^= 1 << bit;
                assert_eq!(decode_table(&damaged), None);
            }
        }
    }

    #[test]
    fn a_mutated_payload_with_a_good_checksum_is_refused_or_read_exactly() {
        let mut stream = Stream::new(7, Purpose::NullDraw, 0);
        for _ in 0..20_000 {
            let mut bytes = payload();
            for _ in 0..stream.below(4) {
                let index = stream.below(bytes.len());
                bytes[index] = stream.below(256) as u8;
            }
            bytes.resize(bytes.len() + stream.below(17) - 8, 0);
            fuzz(&bytes);
        }
    }
}
