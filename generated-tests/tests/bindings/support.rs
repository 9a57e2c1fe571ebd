use std::time::Duration;

use generated_tests::probe_v3::probe3::main::operations;
use generated_tests::rig::{Lab, Probe, V3, codec, soon};
use mal_runtime::codec::Format;
use mal_runtime::message::{Body, Header, Message, Stage};
use mal_runtime::schema::Operation;
use mal_runtime::{
    Client, Context, ContextBuilder, Endpoint, Limits, MalError, MalVersion, StandardError, Uri,
};

/// A time-out that a test waits for.
pub(crate) const SHORT: Duration = Duration::from_millis(300);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Binding {
    Http,
    #[cfg_attr(not(feature = "zmtp"), allow(dead_code))]
    Zmtp,
}

impl Binding {
    pub(crate) fn uri(self, socket: impl std::fmt::Display, name: &str) -> Uri {
        match self {
            Self::Http => format!("malhttp://{socket}/{name}").into(),
            Self::Zmtp => format!("malzmtp://{socket}/{name}").into(),
        }
    }

    pub(crate) fn any_port(self) -> Uri {
        self.uri("127.0.0.1:0", "probe")
    }
}

/// Makes a test for each binding from each of these functions.
macro_rules! for_both {
    ($($test:ident)*) => {
        for_both!(@in over_http Http $($test)*);
        #[cfg(feature = "zmtp")]
        for_both!(@in over_zmtp Zmtp $($test)*);
    };
    (@in $module:ident $binding:ident $($test:ident)*) => {
        mod $module {
            $(#[tokio::test]
            async fn $test() {
                generated_tests::rig::soon(super::$test(crate::support::Binding::$binding)).await;
            })*
        }
    };
}

/// A provider of the v3 probe in a context of its own.
pub(crate) struct Served {
    pub(crate) context: Context,
    pub(crate) endpoint: Endpoint,
    pub(crate) lab: Lab,
}

impl Served {
    pub(crate) async fn new(binding: Binding) -> Self {
        Self::at(&binding.any_port(), Context::builder()).await
    }

    pub(crate) async fn limited(binding: Binding, limits: Limits) -> Self {
        Self::at(&binding.any_port(), Context::builder().limits(limits)).await
    }

    pub(crate) async fn at(uri: &Uri, context: ContextBuilder) -> Self {
        let (context, lab) = (context.build(), Lab::default());
        let endpoint = context.serve(uri, V3::handlers(&lab)).await.unwrap();
        Self { context, endpoint, lab }
    }

    pub(crate) fn uri(&self) -> &Uri {
        self.endpoint.uri()
    }

    /// A consumer in a new context with the default settings.
    pub(crate) async fn consumer(&self) -> Client {
        connect(&Context::new(), self.uri()).await
    }

    pub(crate) async fn publisher(&self) -> Client {
        Client::connect_publisher(&self.context, V3::SERVICE, self.uri()).await.unwrap()
    }

    pub(crate) async fn assert_serves(&self) {
        assert_eq!(V3::echo(&self.consumer().await, "still").await.unwrap(), "still");
    }
}

pub(crate) async fn connect(context: &Context, uri: &Uri) -> Client {
    Client::connect(context, V3::SERVICE, uri).await.unwrap()
}

/// The host and port of a URI.
pub(crate) fn socket_of(uri: &str) -> &str {
    uri.split('/').nth(2).unwrap()
}

pub(crate) fn header(operation: &Operation, stage: Stage, from: &Uri, to: &Uri) -> Header {
    let mut header = Header::new(MalVersion::V3, operation.id(), stage);
    header.set_uri_from(from).set_uri_to(to).set_transaction_id(7);
    header
}

/// A message in the fixed encoding.
pub(crate) fn message(header: &Header, body: &impl Body) -> Message {
    let (format, mut octets) = (Format::default_for(MalVersion::V3), Vec::new());
    codec(format.clone()).encode_body(header, body, &mut octets).unwrap();
    Message::new(header.clone(), octets.into()).with_encoding(format.encoding())
}

pub(crate) fn echo(from: &Uri, to: &Uri, text: &str) -> Message {
    message(&header(&operations::ECHO, Stage::Request, from, to), &text.to_owned())
}

pub(crate) fn send(from: &Uri, to: &Uri, text: &str) -> Message {
    let header = header(&operations::SEND_PARTS, Stage::Send, from, to);
    let no_point = None::<generated_tests::probe_v3::probe3::Point>;
    message(&header, &(text.to_owned(), None::<i32>, no_point))
}

pub(crate) fn invoke(from: &Uri, to: &Uri) -> Message {
    message(&header(&operations::INVOKE_EMPTY, Stage::Invoke, from, to), &())
}

pub(crate) fn register(from: &Uri, to: &Uri) -> Message {
    let subscription =
        mal_runtime::v3::Subscription { subscription_id: "s".into(), ..Default::default() };
    message(&header(&operations::WATCH, Stage::Register, from, to), &subscription)
}

/// Waits for a change of which nothing gives notice.
pub(crate) async fn until(mut holds: impl AsyncFnMut() -> bool) {
    soon(async {
        while !holds().await {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    })
    .await;
}

#[track_caller]
pub(crate) fn assert_says(error: &MalError, text: &str) {
    assert!(error.to_string().contains(text), "{error}");
}

#[track_caller]
pub(crate) fn assert_is(error: &MalError, expected: StandardError) {
    assert!(error.is(expected), "{error}");
}
