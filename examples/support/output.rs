//! Output files that are checked before the work, and replaced only when it has succeeded.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::Outcome;

pub struct Output {
    path: PathBuf,
    /// Where the contents go first. A device or a pipe is written directly.
    draft: Option<PathBuf>,
}

impl Output {
    /// Fails if `path` cannot be written. Changes nothing on the disk.
    pub fn check(path: &Path) -> Outcome<Self> {
        Self::probe(path)
            .map_err(|error| format!("cannot write {}: {error}", path.display()).into())
    }

    fn probe(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file() && !found.is_dir()) {
            return Ok(Self { path: path.to_owned(), draft: None });
        }
        let path = if existing.is_some() {
            OpenOptions::new().append(true).open(path)?;
            fs::canonicalize(path)?
        } else {
            path.to_owned()
        };
        let draft = path.with_file_name(format!(".draft-{}", std::process::id()));
        // A new name is tried itself, as it may be too long or end in a slash.
        let trial = if existing.is_some() || path.is_symlink() { &draft } else { &path };
        match File::create_new(trial).and_then(|_| fs::remove_file(trial)) {
            Ok(()) => Ok(Self { path, draft: Some(draft) }),
            Err(_) if existing.is_some() => Ok(Self { path, draft: None }),
            Err(error) => Err(error),
        }
    }

    pub fn write(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome<()> {
        let written = File::create(self.draft.as_ref().unwrap_or(&self.path)).and_then(|file| {
            let mut file = BufWriter::new(file);
            fill(&mut file)?;
            file.flush()
        });
        let placed = written
            .and_then(|()| self.draft.as_ref().map_or(Ok(()), |draft| self.replace_by(draft)));
        if let (Err(_), Some(draft)) = (&placed, &self.draft) {
            _ = fs::remove_file(draft);
        }
        placed.map_err(|error| format!("cannot write {}: {error}", self.path.display()).into())
    }

    fn replace_by(&self, draft: &Path) -> io::Result<()> {
        if let Ok(old) = fs::metadata(&self.path) {
            fs::set_permissions(draft, old.permissions())?;
        }
        fs::rename(draft, &self.path)
    }
}
