use bytes::BytesMut;
use mal_runtime::{
    Element, Limits, MalVersion, Time, Uri,
    codec::{Codec, Format},
    frame::tcp::{FrameReader, frame_length, write_message},
    message::{Body, Header, Message, Stage},
    schema::{Operation, Registry},
};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
};

use super::{socket_of, soon};
use crate::{probe_v1, probe_v3, test_area_v1, test_area_v3};

/// A codec that knows the probe areas and `TestArea`, and has no limit on size.
pub fn codec(format: Format) -> Codec {
    let registry = match format.mal_version() == MalVersion::V1 {
        true => Registry::new().with(probe_v1::AREAS).with(test_area_v1::AREAS),
        false => Registry::new().with(probe_v3::AREAS).with(test_area_v3::AREAS),
    };
    Codec::new(format)
        .with_registry(registry)
        .with_limits(Limits::new().with_message_size(usize::MAX))
}

/// A loopback socket at which a test plays the provider or the broker.
#[derive(Debug)]
pub struct Listener {
    socket: TcpListener,
    format: Format,
}

impl Listener {
    /// Listens on a port that the system picks.
    pub async fn bind(format: Format) -> Self {
        let socket = TcpListener::bind("127.0.0.1:0").await.unwrap();
        Self { socket, format }
    }

    /// The URI of its endpoint `raw`.
    pub fn uri(&self) -> Uri {
        format!("maltcp://{}/raw", self.socket.local_addr().unwrap()).into()
    }

    /// The next connection.
    pub async fn accept(&self) -> Peer {
        let (socket, remote) = soon(self.socket.accept()).await.unwrap();
        let remote = format!("maltcp://{remote}").into();
        Peer::new(socket, self.format.clone(), remote)
    }
}

/// One end of a MAL/TCP connection that sends what it is told to, and keeps no state of the MAL.
/// It panics on any failure. Dropping it closes the connection.
#[derive(Debug)]
pub struct Peer {
    /// The source that [`header`](Self::header) gives.
    pub uri: Uri,
    /// The destination that [`header`](Self::header) gives.
    pub remote: Uri,
    /// What encodes and decodes its bodies.
    pub codec: Codec,
    /// The connection.
    pub socket: TcpStream,
    unread: BytesMut,
    last_id: i64,
}

impl Peer {
    /// Connects to an endpoint on the loopback interface.
    pub async fn connect(uri: &Uri, format: Format) -> Self {
        let socket = soon(TcpStream::connect(socket_of(uri))).await.unwrap();
        Self::new(socket, format, uri.clone())
    }

    fn new(socket: TcpStream, format: Format, remote: Uri) -> Self {
        socket.set_nodelay(true).unwrap();
        Self {
            uri: format!("maltcp://{}/raw", socket.local_addr().unwrap()).into(),
            remote,
            codec: codec(format),
            socket,
            unread: BytesMut::new(),
            last_id: 0,
        }
    }

    /// A header from this end to the other, with the time and the next transaction id: 1, 2, 3.
    /// For an answer, take [`Header::reply`].
    pub fn header(&mut self, operation: &Operation, stage: Stage) -> Header {
        self.last_id += 1;
        let mut header = Header::new(operation.area().mal_version(), operation.id(), stage);
        header
            .set_uri_from(self.uri.clone())
            .set_uri_to(self.remote.clone())
            .set_timestamp(Time::now())
            .set_transaction_id(self.last_id);
        header
    }

    /// A message with this body, which has all parts that the wire has: see
    /// [`Codec::encode_body`].
    #[track_caller]
    pub fn message(&self, header: &Header, body: &impl Body) -> Message {
        let mut octets = Vec::new();
        self.codec.encode_body(header, body, &mut octets).unwrap();
        self.with_octets(header, octets)
    }

    /// A message whose body is these octets.
    pub fn with_octets(&self, header: &Header, body: impl Into<bytes::Bytes>) -> Message {
        Message::new(header.clone(), body.into()).with_encoding(self.codec.format().encoding())
    }

    /// The frame of a message.
    pub fn frame(&self, message: &Message) -> Vec<u8> {
        let mut frame = Vec::new();
        write_message(message, self.codec.format().dialect(), &mut frame).unwrap();
        frame
    }

    /// Sends a message with this body.
    pub async fn send(&mut self, header: &Header, body: &impl Body) {
        self.send_message(&self.message(header, body)).await;
    }

    /// Sends an error without extra information in place of the header's stage.
    pub async fn send_error(&mut self, header: &Header, number: u32) {
        let body = (number, None::<Element>);
        self.send(header.clone().set_error(true), &body).await;
    }

    /// Sends a message as it is.
    pub async fn send_message(&mut self, message: &Message) {
        self.send_octets(&self.frame(message)).await;
    }

    /// Sends octets as they are.
    pub async fn send_octets(&mut self, octets: &[u8]) {
        soon(self.socket.write_all(octets)).await.unwrap();
    }

    /// The next frame, or `None` if the other side ends the connection first.
    pub async fn receive_frame(&mut self) -> Option<bytes::Bytes> {
        loop {
            let length = frame_length(&self.unread).unwrap();
            if let Some(length) = length.filter(|length| *length <= self.unread.len()) {
                return Some(self.unread.split_to(length).freeze());
            }
            self.unread.reserve(16 << 10);
            let read = soon(self.socket.read_buf(&mut self.unread)).await;
            read.ok().filter(|count| *count > 0)?;
        }
    }

    /// The next message, or `None` if the other side ends the connection first.
    pub async fn try_receive(&mut self) -> Option<Message> {
        let frame = self.receive_frame().await?;
        let mut reader = FrameReader::new(self.codec.limits().clone());
        Some(reader.read(frame).unwrap())
    }

    /// The next message.
    pub async fn receive(&mut self) -> Message {
        self.try_receive().await.expect("the connection has ended")
    }

    /// The next message, which must be this stage and no error.
    pub async fn expect(&mut self, stage: Stage) -> Message {
        let message = self.receive().await;
        let error = message.is_error().then(|| self.error(&message));
        assert_eq!((message.header().stage(), error), (stage, None));
        message
    }

    /// The number of the next message, which must be an error in place of this stage.
    pub async fn expect_error(&mut self, stage: Stage) -> u32 {
        let message = self.receive().await;
        assert_eq!(message.header().stage(), stage);
        self.error(&message).0
    }

    /// The body of a message.
    #[track_caller]
    pub fn body<B: Body>(&self, message: &Message) -> B {
        self.codec.decode_body(message).unwrap()
    }

    /// The number and the extra information of an error.
    #[track_caller]
    pub fn error(&self, message: &Message) -> (u32, Option<Element>) {
        assert!(message.is_error(), "{message:?} is no error");
        self.body(message)
    }
}
