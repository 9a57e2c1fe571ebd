//! Running as a build script: where the code goes, and what Cargo is told.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::Builder;
use crate::{Error, output};

/// What `mal_runtime::include_areas!()` includes when it is given no name.
const DEFAULT_NAME: &str = "mal_areas";

/// Generates code from a build script, for `mal_runtime::include_areas!()`.
///
/// Each path is a file, or a folder that stands for the `*.xml` files in it. [`Builder`] has options.
pub fn compile<P: AsRef<Path>>(paths: impl IntoIterator<Item = P>) -> Result<(), Error> {
    Builder::new().compile(paths)
}

impl Builder {
    /// Generates code from a build script, for `mal_runtime::include_areas!()`.
    ///
    /// Cargo shows the warnings, and runs the script again when one of `paths` changes. For a folder
    /// that means anything in it.
    pub fn compile<P: AsRef<Path>>(&self, paths: impl IntoIterator<Item = P>) -> Result<(), Error> {
        let file = self.output_file()?;
        let run = self.prepare(paths)?;
        claim(&file)?;
        for input in &run.inputs {
            // A line break would end the instruction, and the rest of the name would be another.
            let sayable =
                |path: &&Path| path.to_str().is_some_and(|text| !text.contains(['\n', '\r']));
            let watched =
                input.ancestors().find(sayable).filter(|path| !path.as_os_str().is_empty());
            println!("cargo::rerun-if-changed={}", watched.unwrap_or(Path::new(".")).display());
        }
        for warning in &run.warnings {
            let text = warning.to_string();
            for line in text.trim_start_matches("warning").lines() {
                println!("cargo::warning={line}");
            }
        }
        eprintln!("using {}", run.model.mal);
        output::write_if_changed(&file, &output::single_file(&run.names, &run.emitter()))
    }

    fn output_file(&self) -> Result<PathBuf, Error> {
        if self.package.is_some() {
            return Err(Error::option("`compile` cannot write a package; use `generate`"));
        }
        let name = self.name.as_deref().unwrap_or(DEFAULT_NAME);
        if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c)) {
            return Err(Error::option(format!(
                "the name {name:?} must be made of letters, digits, `_` and `-`"
            )));
        }
        let folder = std::env::var_os("OUT_DIR").ok_or_else(|| {
            Error::option("OUT_DIR is not set: `compile` is for build scripts; elsewhere use `Builder::generate`")
        })?;
        Ok(Path::new(&folder).join(format!("{name}.rs")))
    }
}

/// Refuses a file that this run of the build script has already written.
fn claim(file: &Path) -> Result<(), Error> {
    static WRITTEN: Mutex<Vec<String>> = Mutex::new(Vec::new());
    // Some file systems ignore case, and a build should fail on all or on none.
    let key = file.to_string_lossy().to_lowercase();
    let mut written = WRITTEN.lock().unwrap_or_else(PoisonError::into_inner);
    if written.contains(&key) {
        return Err(Error::option(format!(
            "this build script has already generated {}, and a second `compile` would replace it; \
             give all specifications to one call, or give each call its own `Builder::name`",
            file.file_name().unwrap_or_default().display()
        )));
    }
    written.push(key);
    Ok(())
}
