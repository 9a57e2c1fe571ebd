//! A ZeroMQ socket with one connection, whose other end is in our hands.
//!
//! On a TCP port of its own, libzmq takes any number of connections, holds any number of parts of
//! an unfinished message, cannot hold one peer back without the others, and hides both a refused
//! connection and a lost one. So it speaks ZMTP on a local socket, and the TCP connection is ours.

use std::{
    format, io,
    path::PathBuf,
    sync::{Arc, Mutex},
    time::Duration,
    vec::Vec,
};

use tokio::{
    io::{Interest, unix::AsyncFd},
    net::{UnixListener, UnixStream},
    time::timeout,
};

use crate::{Limits, context::random_id, sync::lock};

/// A ZeroMQ context has room for 1023 sockets, and closed ones leave it late.
const SOCKETS_IN_A_CONTEXT: usize = 512;
/// Its one connection is never made again. Turning that off outright would have libzmq drop the
/// messages that are unread when the connection ends.
const NEVER_MILLIS: i32 = i32::MAX / 2;
/// How far a message may exceed the limit and still be read, so that its sender can be told.
const TOLERANCE: usize = 1 << 20;

/// libzmq does not tell when it has failed to connect, and meanwhile descriptors are held.
const DOOR_PATIENCE: Duration = Duration::from_secs(5);
/// More than twice the descriptors that a context takes to start.
const SPARE_PAIRS: usize = 8;

/// Ending a context blocks, so they last as long as the process. Each has two threads.
static CONTEXTS: Mutex<Vec<Arc<zmq::Context>>> = Mutex::new(Vec::new());

pub(super) struct Socket {
    socket: AsyncFd<zmq::Socket>,
    _context: Arc<zmq::Context>,
}

/// The longest part that libzmq takes. A longer one ends its connection.
pub(super) fn longest_part(limits: &Limits) -> usize {
    limits.message_size().saturating_add(TOLERANCE)
}

impl Socket {
    /// A socket, and the stream on which it speaks ZMTP.
    pub(super) async fn open(
        kind: zmq::SocketType,
        limits: &Limits,
    ) -> io::Result<(Self, UnixStream)> {
        let context = context()?;
        let socket = context.socket(kind)?;
        // By default a closed socket lingers for ever, and a message may have any size.
        socket.set_linger(0)?;
        socket.set_maxmsgsize(longest_part(limits).try_into().unwrap_or(i64::MAX))?;
        // At its high-water mark a PUB drops messages. The link's backlog is the bound.
        socket.set_sndhwm(0)?;
        socket.set_reconnect_ivl(NEVER_MILLIS)?;
        socket.set_handshake_ivl(millis(limits.frame_timeout()))?;
        if kind == zmq::SUB {
            socket.set_subscribe(b"")?;
        }
        let door = Door::open()?;
        socket.connect(&door.endpoint())?;
        // It is unsound for a value whose descriptor may close under it. A ZeroMQ socket keeps its
        // own until it is dropped.
        #[allow(deprecated)]
        let socket = AsyncFd::with_interest(socket, Interest::READABLE)?;
        let stream = timeout(DOOR_PATIENCE, door.accept()).await;
        let absent =
            |_| io::Error::other("libzmq did not connect; file descriptors may have run out");
        Ok((Self { socket, _context: context }, stream.map_err(absent)??))
    }

    pub(super) fn send(&mut self, parts: impl IntoIterator<Item = Vec<u8>>) -> io::Result<()> {
        Ok(self.socket.get_ref().send_multipart(parts, zmq::DONTWAIT)?)
    }

    /// The next part, if its whole message has come.
    pub(super) fn try_receive(&mut self) -> io::Result<Option<zmq::Message>> {
        loop {
            match self.socket.get_ref().recv_msg(zmq::DONTWAIT) {
                Ok(part) => return Ok(Some(part)),
                Err(zmq::Error::EAGAIN) => return Ok(None),
                Err(zmq::Error::EINTR) => {}
                Err(error) => return Err(error.into()),
            }
        }
    }

    pub(super) async fn receive(&mut self) -> io::Result<zmq::Message> {
        loop {
            // The descriptor only signals news, which a receive that finds nothing has taken in.
            match self.try_receive()? {
                Some(part) => return Ok(part),
                None => self.socket.readable_mut().await?.clear_ready(),
            }
        }
    }

    /// Has libzmq send what it still holds, and then close its stream.
    pub(super) fn close(self, patience: Duration) -> io::Result<()> {
        Ok(self.socket.get_ref().set_linger(millis(patience))?)
    }
}

fn millis(time: Duration) -> i32 {
    time.as_millis().try_into().unwrap_or(i32::MAX).max(1)
}

fn context() -> io::Result<Arc<zmq::Context>> {
    let mut contexts = lock(&CONTEXTS);
    let roomy = contexts.iter().find(|own| Arc::strong_count(own) <= SOCKETS_IN_A_CONTEXT).cloned();
    if let Some(context) = roomy {
        return Ok(context);
    }
    // libzmq aborts the process if descriptors run out while a context starts, as it does for its
    // first socket.
    let spare = (0..SPARE_PAIRS).map(|_| std::os::unix::net::UnixStream::pair());
    drop(spare.collect::<io::Result<Vec<_>>>()?);
    let context = Arc::new(zmq::Context::new());
    context.socket(zmq::PAIR)?;
    contexts.push(context.clone());
    Ok(context)
}

/// A local listener that lasts until libzmq has connected to it.
struct Door {
    listener: UnixListener,
    path: PathBuf,
}

impl Door {
    /// Linux has names for sockets that need no file.
    const ABSTRACT: bool = cfg!(any(target_os = "linux", target_os = "android"));

    fn open() -> io::Result<Self> {
        let name = format!("malzmtp-{:x}", random_id().map_err(io::Error::other)?);
        let path = match Self::ABSTRACT {
            true => format!("\0{name}").into(),
            false => std::env::temp_dir().join(name),
        };
        Ok(Self { listener: UnixListener::bind(&path)?, path })
    }

    fn endpoint(&self) -> std::string::String {
        format!("ipc://{}", self.path.to_string_lossy().replace('\0', "@"))
    }

    async fn accept(&self) -> io::Result<UnixStream> {
        loop {
            let (stream, _) = self.listener.accept().await?;
            // Another process may have seen the name.
            let caller = stream.peer_cred()?.pid();
            if caller.is_none_or(|pid| pid.cast_unsigned() == std::process::id()) {
                return Ok(stream);
            }
        }
    }
}

impl Drop for Door {
    fn drop(&mut self) {
        if !Self::ABSTRACT {
            let _ = std::fs::remove_file(&self.path);
        }
    }
}
