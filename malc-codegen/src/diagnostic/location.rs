//! Places in the files that were read.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The bytes between two entries of the character index.
const BLOCK: usize = 1024;

/// The decoded text of one file, with `\n` for every line end.
pub(crate) struct Source {
    path: PathBuf,
    text: String,
    line_starts: Vec<usize>,
    /// The characters before each block, so that a column is cheap even in a file of one line.
    block_starts: Vec<usize>,
}

impl Source {
    pub(crate) fn new(path: &Path, text: String) -> Arc<Self> {
        let mut line_starts = vec![0];
        line_starts.extend(text.match_indices('\n').map(|(offset, _)| offset + 1));
        let mut block_starts = vec![0];
        let (mut start, mut characters) = (0, 0);
        for end in (BLOCK..=text.len()).step_by(BLOCK) {
            let end = boundary(&text, end);
            characters += text[start..end].chars().count();
            block_starts.push(characters);
            start = end;
        }
        Arc::new(Self { path: path.to_owned(), text, line_starts, block_starts })
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn at(self: &Arc<Self>, offset: usize) -> Location {
        Location { source: Arc::clone(self), offset: boundary(&self.text, offset) }
    }

    fn characters_before(&self, offset: usize) -> usize {
        let start = boundary(&self.text, offset / BLOCK * BLOCK);
        self.block_starts[offset / BLOCK] + self.text[start..offset].chars().count()
    }
}

/// The start of the character that holds `offset`.
fn boundary(text: &str, offset: usize) -> usize {
    let mut offset = offset.min(text.len());
    while !text.is_char_boundary(offset) {
        offset -= 1;
    }
    offset
}

/// A place in a specification. A problem of a whole file is at its line 1, column 1.
#[derive(Clone)]
pub struct Location {
    source: Arc<Source>,
    offset: usize,
}

impl Location {
    /// A file as a whole, with no text to show.
    pub(crate) fn of_file(path: &Path) -> Self {
        Source::new(path, String::new()).at(0)
    }

    /// The path of the file, as it was given.
    pub fn file(&self) -> &Path {
        &self.source.path
    }

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.source.line_starts.partition_point(|&start| start <= self.offset)
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.source.characters_before(self.offset)
            - self.source.characters_before(self.line_start())
            + 1
    }

    fn line_start(&self) -> usize {
        self.source.line_starts[self.line() - 1]
    }

    pub(super) fn order(&self) -> (&Path, usize) {
        (self.file(), self.offset)
    }

    /// The source line, as the parts before this place and from it on.
    pub(super) fn split_line(&self) -> Option<(&str, &str)> {
        let Source { text, line_starts, .. } = &*self.source;
        let end = line_starts.get(self.line()).map_or(text.len(), |next| next - 1);
        (!text.is_empty()).then(|| (&text[self.line_start()..self.offset], &text[self.offset..end]))
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file().display())?;
        if !self.source.text.is_empty() {
            write!(f, ":{}:{}", self.line(), self.column())?;
        }
        Ok(())
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_across_blocks() {
        let text = format!("a\n{}\nz", "€".repeat(2000));
        let source = Source::new(Path::new("a.xml"), text);
        for index in 0..=2000 {
            let location = source.at(2 + 3 * index);
            assert_eq!((location.line(), location.column()), (2, index + 1));
        }
        assert_eq!(source.at(usize::MAX).to_string(), "a.xml:3:2");
    }
}
