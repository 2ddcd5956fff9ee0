//! The files of a table that is kept in a folder.

use std::io;
use std::path::{Path, PathBuf};

/// Other files in a folder, such as a README, are no part of its table.
const ENDINGS: [&str; 11] = [
    "parquet", "pq", "csv", "tsv", "tab", "dat", "gz", "xlsx", "xls", "xlsb", "ods",
];

fn gather(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in folder.read_dir()? {
        let entry = entry?;
        let path = entry.path();
        let ending = path
            .extension()
            .map(|ending| ending.to_string_lossy().to_lowercase());
        // Spark's marks and checksums begin so, and so do the locks of spreadsheets.
        if entry
            .file_name()
            .to_string_lossy()
            .starts_with(['.', '_', '~'])
        {
            continue;
        } else if entry.file_type()?.is_dir() {
            gather(&path, files)?;
        } else if ending.is_some_and(|ending| ENDINGS.contains(&&*ending)) {
            files.push(path);
        }
    }
    Ok(())
}

/// The tables in a `folder` and in those below it, in order of their paths.
///
/// # Errors
/// If it cannot be listed, or has none.
pub fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    gather(folder, &mut files)?;
    if files.is_empty() {
        let message = format!(
            "the folder {} has no file that ends in .{}",
            folder.display(),
            ENDINGS.join(", .")
        );
        return Err(io::Error::new(io::ErrorKind::NotFound, message));
    }
    files.sort();
    Ok(files)
}
