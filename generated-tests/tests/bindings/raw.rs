//! Peers that speak HTTP/1.1 and ZMTP 2.0 by hand, without hyper and libzmq.

use std::net::{Ipv4Addr, SocketAddr};

use mal_runtime::codec::Format;
use mal_runtime::frame::{http, zmtp::Framing};
use mal_runtime::message::Message;
use mal_runtime::{Dialect, Limits, Uri};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpSocket, TcpStream};

use crate::support::{Binding, socket_of};
use crate::zmtp_frames::{hex, read, written};

pub(crate) const HOME: Ipv4Addr = Ipv4Addr::LOCALHOST;
pub(crate) const ELSEWHERE: Ipv4Addr = Ipv4Addr::new(127, 0, 0, 2);

/// The socket types of ZMTP 2.0.
pub(crate) const DEALER: u8 = 5;
pub(crate) const ROUTER: u8 = 6;
pub(crate) const MORE: u8 = 1;
pub(crate) const LONG: u8 = 2;

pub(crate) struct Listener {
    binding: Binding,
    pub(crate) socket: TcpListener,
    pub(crate) uri: Uri,
}

impl Listener {
    pub(crate) async fn bind(binding: Binding, host: Ipv4Addr) -> Self {
        let socket = TcpListener::bind((host, 0)).await.unwrap();
        let uri = binding.uri(socket.local_addr().unwrap(), "raw");
        Self { binding, socket, uri }
    }

    pub(crate) async fn accept(&self) -> Raw {
        Raw::greeted(self.binding, self.socket.accept().await.unwrap().0, ROUTER).await
    }

    pub(crate) async fn assert_never_dialled(self) {
        let waiting = self.socket.into_std().unwrap().accept();
        assert_eq!(waiting.unwrap_err().kind(), std::io::ErrorKind::WouldBlock);
    }
}

/// An HTTP request or response.
pub(crate) struct Http {
    pub(crate) line: String,
    pub(crate) fields: Vec<(String, String)>,
    pub(crate) body: Vec<u8>,
}

impl Http {
    pub(crate) fn of(line: &str, message: &Message) -> Self {
        let format = Format::new(message.encoding().unwrap(), Dialect::ESA_12);
        let fields = http::header_fields(message.header(), &format).unwrap();
        let mut fields: Vec<_> =
            fields.into_iter().map(|(name, value)| (name.into(), value)).collect();
        fields.push(("Content-Length".into(), message.body().len().to_string()));
        Self { line: line.into(), fields, body: message.body().to_vec() }
    }

    pub(crate) fn post(message: &Message) -> Self {
        let to = message.header().uri_to();
        let mut post = Self::of(&format!("POST {} HTTP/1.1", http::path_of(to)), message);
        post.fields.push(("Host".into(), socket_of(to).into()));
        post
    }

    pub(crate) fn field(&self, name: &str) -> Option<&str> {
        let found = self.fields.iter().find(|(own, _)| own.eq_ignore_ascii_case(name));
        found.map(|(_, value)| value.as_str())
    }

    pub(crate) fn with(mut self, name: &str, value: Option<&str>) -> Self {
        self.fields.retain(|(own, _)| !own.eq_ignore_ascii_case(name));
        self.fields.extend(value.map(|value| (name.into(), value.into())));
        self
    }

    pub(crate) fn status(&self) -> u16 {
        self.line.split(' ').nth(1).unwrap().parse().unwrap()
    }

    pub(crate) fn octets(&self) -> Vec<u8> {
        let fields = self.fields.iter().map(|(name, value)| format!("{name}: {value}\r\n"));
        let head = format!("{}\r\n{}\r\n", self.line, fields.collect::<String>());
        [head.as_bytes(), &self.body].concat()
    }

    pub(crate) fn message(&self) -> Message {
        let fields = self.fields.iter().map(|(name, value)| (name.as_str(), value.as_bytes()));
        let body = self.body.clone().into();
        http::read_message(fields, body, &Dialect::ESA_12, &Limits::new()).unwrap()
    }
}

pub(crate) struct Raw {
    binding: Binding,
    stream: BufReader<TcpStream>,
}

impl Raw {
    /// A connection on which nothing has been said.
    pub(crate) async fn silent(binding: Binding, uri: &str) -> Self {
        Self { binding, stream: BufReader::new(dial(HOME, uri).await) }
    }

    pub(crate) async fn connect(binding: Binding, uri: &str) -> Self {
        Self::connect_from(binding, HOME, uri).await
    }

    pub(crate) async fn connect_from(binding: Binding, host: Ipv4Addr, uri: &str) -> Self {
        Self::greeted(binding, dial(host, uri).await, DEALER).await
    }

    /// The greeting is that of JeroMQ 0.3.6.
    pub(crate) async fn greeted(binding: Binding, stream: TcpStream, kind: u8) -> Self {
        let mut raw = Self { binding, stream: BufReader::new(stream) };
        if binding == Binding::Zmtp {
            raw.write(&hex(&format!("ff00000000000000017f 01 {kind:02x} 0000"))).await;
            raw.stream.read_exact(&mut [0; 14]).await.unwrap();
        }
        raw
    }

    pub(crate) async fn write(&mut self, octets: &[u8]) {
        assert!(self.try_write(octets).await, "the connection is closed");
    }

    pub(crate) async fn try_write(&mut self, octets: &[u8]) -> bool {
        self.stream.write_all(octets).await.is_ok()
    }

    pub(crate) async fn closed(mut self) {
        let _ = tokio::io::copy(&mut self.stream, &mut tokio::io::sink()).await;
    }

    /// Sends a message, and gives the reply that an HTTP response holds.
    pub(crate) async fn send(&mut self, message: &Message) -> Option<Message> {
        if self.binding == Binding::Zmtp {
            self.send_parts(&[&written(&Framing::new(), message)]).await;
            return None;
        }
        let response = self.exchange(&Http::post(message)).await;
        (response.status() != 204).then(|| response.message())
    }

    /// Takes a message. Over HTTP it is answered with 204.
    pub(crate) async fn receive(&mut self) -> Message {
        if self.binding == Binding::Zmtp {
            let [frame] = &self.receive_parts().await[..] else { panic!("several parts") };
            return read(&Framing::new(), frame).unwrap();
        }
        let request = self.read_http().await;
        self.write(b"HTTP/1.1 204 No Content\r\n\r\n").await;
        request.message()
    }

    pub(crate) async fn exchange(&mut self, request: &Http) -> Http {
        self.write(&request.octets()).await;
        self.read_http().await
    }

    pub(crate) async fn read_http(&mut self) -> Http {
        let (mut lines, mut fields) = ((&mut self.stream).lines(), Vec::new());
        let line = lines.next_line().await.unwrap().expect("the connection is closed");
        while let Some((name, value)) = lines.next_line().await.unwrap().unwrap().split_once(": ") {
            fields.push((name.into(), value.into()));
        }
        let mut http = Http { line, fields, body: Vec::new() };
        http.body = vec![0; http.field("Content-Length").map_or(0, |text| text.parse().unwrap())];
        self.stream.read_exact(&mut http.body).await.unwrap();
        http
    }

    pub(crate) async fn send_parts(&mut self, parts: &[&[u8]]) {
        for (index, part) in parts.iter().enumerate() {
            let flags = LONG | if index + 1 < parts.len() { MORE } else { 0 };
            self.write(&[&[flags][..], &(part.len() as u64).to_be_bytes(), part].concat()).await;
        }
    }

    pub(crate) async fn receive_parts(&mut self) -> Vec<Vec<u8>> {
        let mut parts = Vec::new();
        loop {
            let flags = self.stream.read_u8().await.unwrap();
            let length = match flags & LONG {
                0 => self.stream.read_u8().await.unwrap().into(),
                _ => self.stream.read_u64().await.unwrap() as usize,
            };
            let mut part = vec![0; length];
            self.stream.read_exact(&mut part).await.unwrap();
            parts.push(part);
            if flags & MORE == 0 {
                return parts;
            }
        }
    }
}

pub(crate) async fn dial(host: Ipv4Addr, uri: &str) -> TcpStream {
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind((host, 0).into()).unwrap();
    let stream = socket.connect(socket_of(uri).parse::<SocketAddr>().unwrap()).await.unwrap();
    stream.set_nodelay(true).unwrap();
    stream
}
