//! Paths -> the files that they stand for, and their bytes.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::Limits;
use crate::diagnostic::{Code, Diagnostic, Location};

#[derive(Default)]
pub(super) struct Listing {
    pub(super) folders: Vec<PathBuf>,
    /// Sorted, and each file once however it was reached.
    pub(super) files: Vec<PathBuf>,
    pub(super) errors: Vec<Diagnostic>,
}

pub(super) fn list(paths: impl Iterator<Item = PathBuf>) -> Listing {
    let mut listing = Listing::default();
    for path in paths {
        if !path.is_dir() {
            listing.files.push(path);
            continue;
        }
        match xml_files(&path) {
            Ok(files) if files.is_empty() => {
                let error = Diagnostic::error(
                    Code::UnreadableFile,
                    &Location::of_file(&path),
                    "the folder holds no *.xml file",
                );
                listing
                    .errors
                    .push(error.with_help("the folders inside it are not searched; name each one"));
            }
            Ok(files) => listing.files.extend(files),
            Err(error) => listing.errors.push(unreadable(&path, &error)),
        }
        listing.folders.push(path);
    }
    for paths in [&mut listing.files, &mut listing.folders] {
        paths.sort();
        let mut seen = HashSet::new();
        paths.retain(|path| seen.insert(fs::canonicalize(path).unwrap_or_else(|_| path.clone())));
    }
    listing
}

/// As a shell would, this leaves out hidden files: editors' locks and macOS's `._name.xml`.
fn xml_files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = entry.path();
        let hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        if !hidden
            && path.extension().is_some_and(|end| end.eq_ignore_ascii_case("xml"))
            && !path.is_dir()
        {
            files.push(path);
        }
    }
    Ok(files)
}

/// Stops one byte past the limit, which is enough for the parser to refuse the file.
pub(super) fn read(path: &Path, limits: &Limits) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(limits.file_size.saturating_add(1)).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub(super) fn unreadable(path: &Path, error: &io::Error) -> Diagnostic {
    let message = format!("cannot read {}: {error}", path.display());
    Diagnostic::error(Code::UnreadableFile, &Location::of_file(path), message)
}
