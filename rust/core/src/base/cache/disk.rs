//! The directory of table files, which several processes may use at once.
//!
//! A table's file is named by the digest of its key, and its time of modification is that of its last
//! use. Only files with names of ours are ever read or removed.

use std::fs::{self, File};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::format;
use super::format::{
    DIGEST_CHARACTERS, Envelope, TABLE, TEMPORARY_PREFIX, TEMPORARY_RANDOM_CHARACTERS,
};
use crate::base::error::{Error, Result};
use crate::base::sorting::SortFew;

/// Beyond so many bytes, or so many files, the least recently used tables are removed.
const MAX_BYTES: u64 = 512 << 20;
const MAX_FILES: usize = 2000;
/// A larger table is not stored, since it would push out most of the others.
const MAX_TABLE_BYTES: u64 = MAX_BYTES / 2;
/// So much of the start of a file is read to find its key.
const KEY_BYTES: u64 = 4096;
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

/// A regular file with a name of ours.
struct OwnFile {
    path: PathBuf,
    bytes: u64,
    used: SystemTime,
    /// Whether it is a temporary file that has not become a table yet.
    is_partial: bool,
}

impl OwnFile {
    /// `None` for anything else, and for a file that has gone meanwhile.
    fn new(entry: fs::DirEntry) -> Option<Self> {
        let name = entry.file_name().into_string().ok()?;
        let is_table = name.strip_suffix(EXTENSION).is_some_and(|digest| {
            digest.len() == DIGEST_CHARACTERS && digest.bytes().all(|byte| byte.is_ascii_hexdigit())
        });
        let is_partial = name.strip_prefix(TEMPORARY_PREFIX).is_some_and(|random| {
            random.len() == TEMPORARY_RANDOM_CHARACTERS
                && random.bytes().all(|byte| byte.is_ascii_alphanumeric())
        });
        if !is_table && !is_partial {
            return None;
        }
        let metadata = entry.metadata().ok().filter(fs::Metadata::is_file)?;
        Some(Self {
            path: entry.path(),
            bytes: metadata.len(),
            used: metadata.modified().ok()?,
            is_partial,
        })
    }
}

/// Our files in `directory`, most recently used first.
fn own_files(directory: &Path) -> Vec<OwnFile> {
    let Ok(entries) = fs::read_dir(directory) else {
        return Vec::new();
    };
    let mut files: Vec<OwnFile> = entries.flatten().filter_map(OwnFile::new).collect();
    files.sort_few_by_key(|file| std::cmp::Reverse(file.used));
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

/// The values that are filed under `key`, if their file is there and sound.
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

/// Whether `path` holds a sound table in the format of a later release.
fn is_from_later_release(path: &Path) -> bool {
    let Some(bytes) = read_start(path, MAX_BYTES) else {
        return false;
    };
    TABLE.version_of(&bytes).is_some_and(|version| {
        version > TABLE.version && Envelope { version, ..TABLE }.open(&bytes).is_some()
    })
}

/// Files `values` under `key` if it can, and makes room. A later release's table is left alone.
pub fn write(directory: &Path, key: &str, values: &[f64]) {
    let path = path_of(directory, key);
    if size_of_val(values) as u64 > MAX_TABLE_BYTES || is_from_later_release(&path) {
        return;
    }
    let payload = format::table_payload(key, values);
    if TABLE.write(&path, &payload).is_ok() {
        evict(directory, MAX_BYTES, MAX_FILES);
    }
}

/// Removes abandoned files, and the least recently used tables that are past either limit.
fn evict(directory: &Path, max_bytes: u64, max_files: usize) {
    let mut bytes = 0;
    let mut files = 0;
    for file in own_files(directory) {
        let unwanted = if file.is_partial {
            file.used.elapsed().is_ok_and(|age| age > ABANDONED_AFTER)
        } else {
            bytes += file.bytes;
            files += 1;
            bytes > max_bytes || files > max_files
        };
        if unwanted {
            // Another process may have got there first.
            let _ = fs::remove_file(&file.path);
        }
    }
}

/// The table files, most recently used first.
pub fn entries(directory: &Path) -> Vec<CacheEntry> {
    let key_of = |path: &Path| {
        let start = read_start(path, KEY_BYTES)?;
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

/// Removes all our files, and says how many there were.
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
