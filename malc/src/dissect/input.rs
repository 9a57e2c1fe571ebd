//! The file or pipe, and which of the three kinds of input it holds.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use mal_runtime::Blob;

use super::progress::Progress;
use super::stream::{Stream, Trust};
use super::{Binding, Dissector, Frame, Place, capture};
use crate::failure::Failure;
use crate::lines::{LineArgs, unreadable};

const CHUNK: usize = 64 << 10;

pub(crate) struct Input {
    source: Box<dyn Read + Send>,
    name: String,
    length: Option<u64>,
    read: Arc<AtomicU64>,
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.read.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

impl Input {
    /// Standard input, if there is no path or it is `-`.
    pub(crate) fn open(path: Option<&Path>) -> Result<Self, Failure> {
        let read = Arc::default();
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            let (source, name) = (Box::new(io::stdin()), "standard input".into());
            return Ok(Self { source, name, length: None, read });
        };
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        let length = file.metadata().ok().map(|metadata| metadata.len());
        Ok(Self { source: Box::new(file), name, length, read })
    }

    pub(crate) fn progress(&self) -> Progress {
        Progress::new(self.read.clone(), self.length)
    }

    /// Reads lines of hex. Each stands alone, so a bad one does not harm the next.
    pub(crate) fn read_lines(self, args: &LineArgs, to: &mut Dissector) -> Result<(), Failure> {
        let name = self.name.clone();
        let mut lines = args.open_on(BufReader::with_capacity(CHUNK, self), name)?;
        for place in (1..).map(Place::Line) {
            if lines.may_block() {
                to.report.before_reading()?;
            }
            let Some(line) = lines.next()? else { break };
            match (line.parse::<Blob>(), &to.binding) {
                (Err(error), _) => to.report.fault(place, error)?,
                (Ok(octets), _) if octets.is_empty() => {}
                // ZMTP's own framing is no part of a line.
                (Ok(octets), Binding::Zmtp(_)) => to.take(&Frame::Octets(octets.into()), place)?,
                (Ok(octets), _) => Stream::whole(&octets, Trust::Certain, place, to)?,
            }
        }
        Ok(())
    }

    /// Reads a capture, or else a raw stream.
    pub(crate) fn read_octets(mut self, ports: &[u16], to: &mut Dissector) -> Result<(), Failure> {
        let (name, mut start) = (self.name.clone(), Vec::new());
        let read = self.by_ref().take(capture::MAGIC_LENGTH).read_to_end(&mut start);
        read.map_err(|error| unreadable(&name, &error))?;
        if capture::is_capture(&start) {
            return capture::read(start, self, &name, ports, to);
        }
        if !ports.is_empty() {
            return Err(Failure::Message(format!("--port needs a capture, and {name} is none")));
        }
        if start.starts_with(&[0x1f, 0x8b]) {
            return Err(Failure::Message(format!("{name} is compressed; pipe it through gunzip")));
        }
        let (mut input, mut chunk) = (Cursor::new(start).chain(self), vec![0; CHUNK]);
        let mut stream = Stream::new(&to.binding, Trust::Certain);
        while !stream.is_lost() {
            to.report.before_reading()?;
            match input.read(&mut chunk) {
                Ok(0) => return stream.end(None, to),
                Ok(count) => stream.add(&chunk[..count], None, to)?,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(unreadable(&name, &error)),
            }
        }
        Err(Failure::message("the rest of the stream cannot be cut into frames; is it --hex?"))
    }
}
