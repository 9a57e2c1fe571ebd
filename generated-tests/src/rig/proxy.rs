use std::{
    io,
    net::SocketAddr,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use bytes::Bytes;
use mal_runtime::{
    Uri,
    frame::tcp::{FrameReader, frame_length},
    message::Message,
};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{
        TcpListener, TcpStream,
        tcp::{ReadHalf, WriteHalf},
    },
    sync::watch,
    task::JoinHandle,
};

/// How many octets of what consumers send are kept.
const RECORDED: usize = 64 << 10;

/// The socket in a URI, which must be on the loopback interface.
pub fn socket_of(uri: &Uri) -> SocketAddr {
    let socket: SocketAddr = uri.split('/').nth(2).unwrap().parse().unwrap();
    assert!(socket.ip().is_loopback(), "{uri} is not on this machine");
    socket
}

/// After how many octets a connection is cut, in each direction.
#[derive(Clone, Copy, Debug)]
pub struct Lifetime {
    /// Towards the provider.
    pub up: usize,
    /// Towards the consumer.
    pub down: usize,
}

/// A relay on the loopback interface whose connections can be cut, stalled and sent elsewhere.
#[derive(Debug)]
pub struct Proxy {
    uri: Uri,
    state: Arc<State>,
    accepting: JoinHandle<()>,
}

#[derive(Debug, Default)]
struct State {
    target: Mutex<Option<SocketAddr>>,
    cut: watch::Sender<()>,
    stalled: watch::Sender<bool>,
    sent: Mutex<Vec<u8>>,
    accepted: AtomicUsize,
}

impl Proxy {
    /// Relays to the listener of an endpoint.
    pub async fn to(endpoint: &Uri) -> Self {
        let (up, down) = (usize::MAX, usize::MAX);
        Self::cutting(endpoint, move || Lifetime { up, down }).await
    }

    /// Relays, and asks for the lifetime of each connection.
    pub async fn cutting(
        endpoint: &Uri,
        mut lifetime: impl FnMut() -> Lifetime + Send + 'static,
    ) -> Self {
        let socket = tokio::net::TcpSocket::new_v4().unwrap();
        socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
        let listener: TcpListener = socket.listen(4096).unwrap();
        let name = endpoint.rsplit('/').next().unwrap();
        let uri = format!("maltcp://{}/{name}", listener.local_addr().unwrap()).into();
        let state = Arc::new(State::default());
        let shared = state.clone();
        let accepting = tokio::spawn(async move {
            loop {
                let (near, _) = listener.accept().await.unwrap();
                shared.accepted.fetch_add(1, Relaxed);
                tokio::spawn(shared.clone().relay(near, lifetime()));
            }
        });
        let proxy = Self { uri, state, accepting };
        proxy.point_to(Some(endpoint));
        proxy
    }

    /// The endpoint's URI by way of the proxy.
    pub fn uri(&self) -> &Uri {
        &self.uri
    }

    /// Sends new connections to another listener, or closes them.
    pub fn point_to(&self, endpoint: Option<&Uri>) {
        *self.state.target.lock().unwrap() = endpoint.map(socket_of);
    }

    /// Cuts all connections.
    pub fn cut(&self) {
        self.state.cut.send_replace(());
    }

    /// Stops or resumes the flow towards the consumers.
    pub fn set_stalled(&self, stalled: bool) {
        self.state.stalled.send_replace(stalled);
    }

    /// How many connections it has accepted.
    pub fn accepted(&self) -> usize {
        self.state.accepted.load(Relaxed)
    }

    /// The first messages that consumers have sent, if they took turns.
    pub fn sent(&self) -> Vec<Message> {
        let mut rest = Bytes::from(self.state.sent.lock().unwrap().clone());
        let next = || {
            let length = frame_length(&rest).unwrap().filter(|length| *length <= rest.len())?;
            Some(FrameReader::default().read(rest.split_to(length)).unwrap())
        };
        std::iter::from_fn(next).collect()
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.accepting.abort();
        self.cut();
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Up,
    Down,
}

impl State {
    async fn relay(self: Arc<Self>, mut near: TcpStream, lifetime: Lifetime) -> io::Result<()> {
        let mut cut = self.cut.subscribe();
        let Some(target) = *self.target.lock().unwrap() else {
            return Ok(());
        };
        let mut far = TcpStream::connect(target).await?;
        near.set_nodelay(true)?;
        far.set_nodelay(true)?;
        let ((from_near, to_near), (from_far, to_far)) = (near.split(), far.split());
        let up = self.copy(from_near, to_far, Way::Up, lifetime.up);
        let down = self.copy(from_far, to_near, Way::Down, lifetime.down);
        tokio::select! {
            copied = async { tokio::try_join!(up, down) } => copied.map(drop),
            _ = cut.changed() => Ok(()),
        }
    }

    async fn copy(
        &self,
        mut from: ReadHalf<'_>,
        mut to: WriteHalf<'_>,
        way: Way,
        mut left: usize,
    ) -> io::Result<()> {
        let (mut buffer, mut stalled) = (vec![0; 4096], self.stalled.subscribe());
        while left > 0 {
            let length = from.read(&mut buffer).await?.min(left);
            if length == 0 {
                return to.shutdown().await;
            }
            match way {
                Way::Up => self.record(&buffer[..length]),
                Way::Down => drop(stalled.wait_for(|stalled| !stalled).await),
            }
            to.write_all(&buffer[..length]).await?;
            left -= length;
        }
        Err(io::ErrorKind::ConnectionAborted.into())
    }

    fn record(&self, octets: &[u8]) {
        let mut sent = self.sent.lock().unwrap();
        if sent.len() < RECORDED {
            sent.extend_from_slice(octets);
        }
    }
}
