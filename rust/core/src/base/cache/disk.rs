//! The directory of table files.

use std::fs::{self, File};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::format;
use super::format::{Envelope, TABLE, TEMPORARY_PREFIX, TEMPORARY_RANDOM_CHARACTERS};
use crate::base::error::{Error, Result};

const MAX_BYTES: u64 = 512 << 20;
const MAX_FILES: usize = 2000;
const EXTENSION: &str = ".qdepnull";
/// A partial file this old was left by a writer that died.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);

/// One table file.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct CacheEntry {
    /// Where it is.
    pub path: PathBuf,
    /// Its size.
    pub bytes: u64,
    /// Everything that its draws depend on, or `None` if this release cannot read that.
    pub key: Option<String>,
}

struct OwnFile {
    path: PathBuf,
    bytes: u64,
    used: SystemTime,
    is_partial: bool,
}

/// The regular files with names of ours, most recently used first.
fn own_files(directory: &Path) -> Vec<OwnFile> {
    let is = |text: Option<&str>, length, allowed: fn(&u8) -> bool| {
        text.is_some_and(|text| text.len() == length && text.as_bytes().iter().all(allowed))
    };
    let own = |entry: fs::DirEntry| {
        let name = entry.file_name().into_string().ok()?;
        let is_table = is(name.strip_suffix(EXTENSION), 32, u8::is_ascii_hexdigit);
        let random = name.strip_prefix(TEMPORARY_PREFIX);
        let is_partial = is(
            random,
            TEMPORARY_RANDOM_CHARACTERS,
            u8::is_ascii_alphanumeric,
        );
        let metadata = (is_table || is_partial).then(|| entry.metadata().ok())??;
        metadata.is_file().then_some(OwnFile {
            path: entry.path(),
            bytes: metadata.len(),
            used: metadata.modified().ok()?,
            is_partial,
        })
    };
    let entries = fs::read_dir(directory).into_iter().flatten().flatten();
    let mut files: Vec<OwnFile> = entries.filter_map(own).collect();
    files.sort_by_key(|file| std::cmp::Reverse(file.used));
    files
}

fn path_of(directory: &Path, key: &str) -> PathBuf {
    directory.join(format::digest(key.as_bytes()) + EXTENSION)
}

/// Up to `limit` bytes of a regular file. Opening anything else, such as a pipe, could block.
fn read_start(path: &Path, limit: u64) -> Option<Vec<u8>> {
    fs::metadata(path)
        .ok()
        .filter(|file| file.is_file() && file.len() <= MAX_BYTES)?;
    let mut bytes = Vec::new();
    File::open(path)
        .ok()?
        .take(limit)
        .read_to_end(&mut bytes)
        .ok()?;
    Some(bytes)
}

pub fn read(directory: &Path, key: &str) -> Option<Vec<f64>> {
    let path = path_of(directory, key);
    let bytes = read_start(&path, MAX_BYTES)?;
    let (_, values) = format::decode_table(&bytes).filter(|&(stored, _)| stored == key)?;
    // The time of last use only orders eviction, so a read-only cache can do without it.
    // Windows sets it only through a handle that may write.
    let file = File::options().write(cfg!(windows)).read(true).open(&path);
    let _ = file.and_then(|file| file.set_modified(SystemTime::now()));
    Some(values)
}

pub fn write(directory: &Path, key: &str, values: &[f64]) {
    let path = path_of(directory, key);
    let is_newer = |bytes: Vec<u8>| {
        let version = TABLE
            .version_of(&bytes)
            .filter(|&version| version > TABLE.version);
        version.is_some_and(|version| Envelope { version, ..TABLE }.open(&bytes).is_some())
    };
    if size_of_val(values) as u64 > MAX_BYTES / 2
        || read_start(&path, MAX_BYTES).is_some_and(is_newer)
    {
        return;
    }
    if TABLE
        .write(&path, &format::table_payload(key, values))
        .is_ok()
    {
        evict(directory, MAX_BYTES, MAX_FILES);
    }
}

fn evict(directory: &Path, max_bytes: u64, max_files: usize) {
    let mut bytes = 0;
    let mut files = 0;
    for file in own_files(directory) {
        let unwanted = if file.is_partial {
            file.used.elapsed().is_ok_and(|age| age > ABANDONED_AFTER)
        } else {
            bytes = bytes + file.bytes;
            files = files + 1;
            bytes > max_bytes || files > max_files
        };
        if unwanted {
            // Another process may have got there first.
            let _ = fs::remove_file(&file.path);
        }
    }
}

pub fn entries(directory: &Path) -> Vec<CacheEntry> {
    let key_of = |path: &Path| {
        let start = read_start(path, 4096)?;
        TABLE
            .version_of(&start)
            .filter(|&version| version == TABLE.version)?;
        let (key, _) = format::split_key(&start[Envelope::HEADER_BYTES..])?;
        (path == path_of(directory, key)).then(|| key.to_owned())
    };
    let tables = own_files(directory)
        .into_iter()
        .filter(|file| !file.is_partial);
    let entry = |file: OwnFile| CacheEntry {
        key: key_of(&file.path),
        path: file.path,
        bytes: file.bytes,
    };
    tables.map(entry).collect()
}

pub fn clear(directory: &Path) -> Result<usize> {
    let mut removed = 0;
    for file in own_files(directory) {
        match fs::remove_file(&file.path) {
            Ok(()) => removed += 1,
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => {
                return Err(Error::System(format!(
                    "cannot remove {}: {error}",
                    file.path.display()
                )));
            }
        }
    }
    Ok(removed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eviction_drops_the_least_recently_used_and_abandoned_files_only() {
        let directory = tempfile::tempdir().unwrap();
        let directory = directory.path();
        let age = |path: &Path, hours: u32| {
            let file = File::options()
                .append(true)
                .create(true)
                .open(path)
                .unwrap();
            file.set_modified(SystemTime::now() - ABANDONED_AFTER * hours)
                .unwrap();
        };
        for (hours, key) in [(9, "a"), (8, "b"), (7, "c")] {
            write(directory, key, &[1.0; 100]);
            age(&path_of(directory, key), hours);
        }
        let others = [
            (".qdep-partial-abandoned000", 2),
            (".qdep-partial-beingwritten", 0),
            ("notes", 99),
        ];
        others
            .iter()
            .for_each(|&(name, hours)| age(&directory.join(name), hours));
        assert_eq!(read(directory, "a"), Some(vec![1.0; 100]));

        let keys = || {
            entries(directory)
                .into_iter()
                .flat_map(|entry| entry.key)
                .collect::<String>()
        };
        evict(directory, MAX_BYTES, 2);
        assert_eq!(keys(), "ac");
        evict(directory, 1000, MAX_FILES);
        assert_eq!(keys(), "a");
        assert_eq!(
            others.map(|(name, _)| directory.join(name).exists()),
            [false, true, true]
        );
    }
}
