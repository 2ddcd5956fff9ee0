//! Files that results are written to.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use qdep::pictures::Picture;

use crate::csv::Csv;
use crate::failure::{Failure, Outcome};
use crate::output::print;
use crate::picture;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Png,
    Svg,
    Csv,
    Html,
}

impl Format {
    pub const ALL: &[Self] = &[Self::Png, Self::Svg, Self::Csv];

    pub const PICTURES: &[Self] = &[Self::Png, Self::Svg];

    fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Svg => "svg",
            Self::Csv => "csv",
            Self::Html => "html",
        }
    }
}

/// A file to write, checked before any work is done.
pub struct Destination {
    /// `None` for stdout.
    path: Option<PathBuf>,
    format: Format,
}

impl Destination {
    /// The format follows from the extension; `-` is CSV on stdout.
    pub fn new(path: Option<&Path>, formats: &[Format], input: &Path) -> Outcome<Option<Self>> {
        let Some(path) = path else {
            return Ok(None);
        };
        if path.as_os_str() == "-" && formats.contains(&Format::Csv) {
            return Ok(Some(Self {
                path: None,
                format: Format::Csv,
            }));
        }
        let extension = path.extension().unwrap_or_default();
        let Some(&format) = formats
            .iter()
            .find(|f| extension.eq_ignore_ascii_case(f.extension()))
        else {
            let allowed: Vec<_> = formats
                .iter()
                .map(|f| format!(".{}", f.extension()))
                .collect();
            return Err(Failure::Usage(format!(
                "{} must end in {}",
                path.display(),
                allowed.join(" or ")
            )));
        };
        let real = real(path);
        if fs::canonicalize(input).is_ok_and(|input| input == real) {
            return Err(Failure::Usage(format!(
                "{} is the input file; choose another name",
                path.display()
            )));
        }
        check_writable(&real).map_err(|error| Failure::write(path.display(), error))?;
        Ok(Some(Self {
            path: Some(real),
            format,
        }))
    }

    pub fn is_page(&self) -> bool {
        self.format == Format::Html
    }

    pub fn is_stdout(&self) -> bool {
        self.path.is_none()
    }

    /// Writes the picture or the table, whichever the format calls for.
    pub fn save(
        &self,
        picture: impl FnOnce() -> Picture,
        table: impl FnOnce() -> Outcome<Csv>,
    ) -> Outcome {
        match self.format {
            Format::Csv => self.write(&table()?.finish()?),
            _ => self.draw(&picture()),
        }
    }

    pub fn draw(&self, picture: &Picture) -> Outcome {
        match self.format {
            Format::Png => self.write(&picture::png(picture)),
            _ => self.write(picture::svg(picture).as_bytes()),
        }
    }

    pub fn write(&self, bytes: &[u8]) -> Outcome {
        match &self.path {
            None => print(bytes),
            Some(path) => {
                write_whole(path, bytes).map_err(|error| Failure::write(path.display(), error))
            }
        }
    }
}

fn directory_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Through a link, it is the file at its end that is replaced.
fn real(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// Finds out before any work whether [`write_whole`] may write to `path`.
///
/// # Errors
/// If it may not.
pub fn check_writable(path: &Path) -> io::Result<()> {
    let path = &real(path);
    let refusal = |kind, reason| Err(io::Error::new(kind, reason));
    match fs::metadata(path) {
        Ok(file) if file.is_dir() => refusal(ErrorKind::IsADirectory, "it is a directory"),
        Ok(file) if file.permissions().readonly() => {
            refusal(ErrorKind::PermissionDenied, "it is read-only")
        }
        Ok(file) if !file.is_file() => Ok(()),
        _ if !directory_of(path).is_dir() => {
            refusal(ErrorKind::NotFound, "its directory does not exist")
        }
        _ => match tempfile::tempfile_in(directory_of(path)) {
            Ok(_) => Ok(()),
            Err(error) => Err(io::Error::new(
                error.kind(),
                format!("no file can be made in its directory: {}", error.kind()),
            )),
        },
    }
}

/// Puts `bytes` at `path` whole, or leaves what was there.
///
/// # Errors
/// If they cannot be written.
pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = &real(path);
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|file| !file.is_file()) {
        return fs::write(path, bytes);
    }
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder
        .prefix(".qdep-output-")
        .tempfile_in(directory_of(path))?;
    if let Some(existing) = existing {
        file.as_file().set_permissions(existing.permissions())?;
    }
    file.as_file_mut().write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}
