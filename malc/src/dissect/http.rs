//! HTTP/1.1 requests and responses from a recorded stream (RFC 9112, section 6).

use bytes::{Buf, Bytes, BytesMut};
use httparse::{EMPTY_HEADER, Request, Response, Status};
use mal_runtime::codec::CodecError;
use mal_runtime::frame::http::{is_message, read_message};
use mal_runtime::{Dialect, Limits};

use super::stream::{Cut, within_limit};
use super::{Content, Frame};

/// The most that a head, or a line between chunks, may take.
const LONGEST_HEAD: usize = 256 << 10;
const MOST_FIELDS: usize = 128;

pub(super) struct HttpMessage {
    /// `None` for a request.
    status: Option<u16>,
    fields: Vec<(String, Vec<u8>)>,
    body: Bytes,
}

impl HttpMessage {
    pub(super) fn open(&self, dialect: &Dialect, limits: &Limits) -> Result<Content, CodecError> {
        let fields = self.fields.iter().map(|(name, value)| (&**name, &**value));
        match self.status {
            Some(status) if !is_message(fields.clone().map(|(name, _)| name)) => {
                Ok(Content::Status(status))
            }
            _ => read_message(fields, self.body.clone(), dialect, limits).map(Content::Message),
        }
    }

    fn field(&self, name: &str) -> Option<String> {
        let (_, value) = self.fields.iter().find(|(own, _)| own.eq_ignore_ascii_case(name))?;
        Some(String::from_utf8_lossy(value).trim().to_ascii_lowercase())
    }

    fn extent(&self, limits: &Limits) -> Result<Extent, String> {
        let chunked = self.field("Transfer-Encoding").is_some_and(|it| it.ends_with("chunked"));
        Ok(match (self.status, self.field("Content-Length")) {
            (Some(100..200 | 204 | 304), _) => Extent::Length(0),
            _ if chunked => Extent::Chunks,
            (_, Some(length)) => {
                let length = length.parse().or(Err("the Content-Length is no number"))?;
                Extent::Length(within_limit(length, limits)?)
            }
            (None, None) => Extent::Length(0),
            (Some(_), None) => Extent::UntilEnd,
        })
    }
}

/// How the end of a body is found.
#[derive(Clone, Copy)]
enum Extent {
    Length(usize),
    Chunks,
    UntilEnd,
}

#[derive(Default)]
pub(super) struct HttpCutter {
    /// A message whose body is still coming, and the length of its head.
    begun: Option<(HttpMessage, Extent, usize)>,
    chunks: BytesMut,
}

impl HttpCutter {
    pub(super) fn held(&self) -> usize {
        self.begun.as_ref().map_or(0, |(.., head)| head + self.chunks.len())
    }

    pub(super) fn cut(&mut self, octets: &mut BytesMut, ended: bool, limits: &Limits) -> Cut {
        let (message, extent, head) = match self.begun.take() {
            Some(begun) => begun,
            None => {
                let Some((message, head)) = complete(read_head(octets), octets)? else {
                    return Ok(None);
                };
                octets.advance(head);
                let extent = message.extent(limits)?;
                (message, extent, head)
            }
        };
        let body = match extent {
            Extent::Length(length) => (octets.len() >= length).then(|| octets.split_to(length)),
            Extent::Chunks => self.join_chunks(octets, limits)?,
            Extent::UntilEnd => {
                within_limit(octets.len() as u64, limits)?;
                ended.then(|| octets.split())
            }
        };
        let Some(body) = body else {
            self.begun = Some((message, extent, head));
            return Ok(None);
        };
        Ok(Some(Frame::Http(HttpMessage { body: body.freeze(), ..message })))
    }

    fn join_chunks(
        &mut self,
        octets: &mut BytesMut,
        limits: &Limits,
    ) -> Result<Option<BytesMut>, String> {
        while let Some((start, size)) = complete(httparse::parse_chunk_size(octets), octets)? {
            within_limit(size.saturating_add(self.chunks.len() as u64), limits)?;
            if size == 0 {
                let mut trailers = [EMPTY_HEADER; MOST_FIELDS];
                let parsed = httparse::parse_headers(&octets[start..], &mut trailers);
                let Some((length, _)) = complete(parsed, octets)? else {
                    break;
                };
                octets.advance(start + length);
                return Ok(Some(std::mem::take(&mut self.chunks)));
            }
            let end = start.saturating_add(size as usize);
            match octets.get(end..end.saturating_add(2)) {
                Some(b"\r\n") => self.chunks.extend_from_slice(&octets[start..end]),
                Some(_) => return Err("a chunk is longer than it announces".into()),
                None => break,
            }
            octets.advance(end + 2);
        }
        Ok(None)
    }
}

/// A message without its body, and the length of its head.
fn read_head(octets: &[u8]) -> httparse::Result<(HttpMessage, usize)> {
    let mut room = [EMPTY_HEADER; MOST_FIELDS];
    let (parsed, status, fields) = if octets.starts_with(&b"HTTP/"[..octets.len().min(5)]) {
        let mut response = Response::new(&mut room);
        (response.parse(octets)?, response.code, response.headers)
    } else {
        let mut request = Request::new(&mut room);
        (request.parse(octets)?, None, request.headers)
    };
    let Status::Complete(length) = parsed else {
        return Ok(Status::Partial);
    };
    let fields = fields.iter().map(|field| (field.name.into(), field.value.into())).collect();
    Ok(Status::Complete((HttpMessage { status, fields, body: Bytes::new() }, length)))
}

fn complete<T>(
    parsed: Result<Status<T>, impl std::fmt::Display>,
    octets: &[u8],
) -> Result<Option<T>, String> {
    match parsed.map_err(|error| format!("this is not HTTP/1.1: {error}"))? {
        Status::Complete(value) => Ok(Some(value)),
        Status::Partial if octets.len() > LONGEST_HEAD => {
            Err(format!("the HTTP header is longer than {} KiB", LONGEST_HEAD >> 10))
        }
        Status::Partial => Ok(None),
    }
}
