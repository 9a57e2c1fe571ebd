//! A recorded conversation, and what it means for a frame of ours to be like one of it.

use std::fmt;

use generated_tests::vectors::{FrameVector, Peer, body_from_json, body_to_json};
use mal_runtime::{
    Destination, Element, ErrorCode, Listen, MalError, MalVersion, Uri,
    codec::{Codec, Format},
    message::{Body, Header, Message, Parts, Stage},
    schema::{Operation, Pattern, Service},
};
use serde_json::Value as Json;

/// The part that we play.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Provider,
    Consumer,
    Broker,
    Subscriber,
    Publisher,
}

impl Role {
    pub(crate) fn takes_part_in(self, stage: Stage) -> bool {
        use Stage::{Deregister, DeregisterAck, Notify, Register, RegisterAck};
        let pubsub = stage.pattern() == Pattern::PubSub;
        let subscribes =
            [Register, RegisterAck, Notify, Deregister, DeregisterAck].contains(&stage);
        match self {
            Self::Provider | Self::Consumer => !pubsub,
            Self::Broker => pubsub,
            Self::Subscriber => subscribes,
            Self::Publisher => pubsub && !subscribes,
        }
    }
}

/// The frames of one scenario in one encoding in which a role takes part.
#[derive(Clone)]
pub(crate) struct Conversation {
    pub(crate) peer: Peer,
    pub(crate) scenario: String,
    pub(crate) frames: Vec<Frame>,
}

impl Conversation {
    pub(crate) fn all(peer: Peer, role: Role) -> Vec<Self> {
        let conversations = peer.conversations().into_iter().map(|vectors| Self {
            peer,
            scenario: vectors[0].scenario.clone(),
            frames: (vectors.into_iter().map(Frame::new))
                .filter(|frame| role.takes_part_in(frame.header.stage()))
                .collect(),
        });
        conversations.filter(|it| !it.frames.is_empty()).collect()
    }

    pub(crate) fn version(&self) -> MalVersion {
        self.peer.dialect().mal_version()
    }

    pub(crate) fn format(&self) -> Format {
        self.frames[0].codec.format().clone()
    }

    /// The recorded answers to a call.
    pub(crate) fn answers(&self, call: &Header) -> impl Iterator<Item = &Frame> {
        let id = call.transaction_id();
        (self.frames.iter())
            .filter(move |frame| !frame.is_call() && frame.header.transaction_id() == id)
    }

    /// An endpoint with the name, authentication id and supplements of the one that answered.
    pub(crate) fn listen(&self) -> Listen {
        let name = Some(name_in(self.frames[0].header.uri_to())).filter(|name| *name != "nobody");
        let format = self.format();
        let listen = Listen::new(format!("maltcp://127.0.0.1:0/{}", name.unwrap_or("somebody")))
            .dialect(format.dialect().clone())
            .encoding(format.encoding());
        let Some(answer) = self.frames.iter().find(|frame| !frame.is_call()) else {
            return listen;
        };
        let listen = listen.authentication_id(answer.header.authentication_id().clone());
        (answer.header.supplements().iter())
            .fold(listen, |listen, it| listen.supplement(it.name.clone(), it.value.clone()))
    }
}

impl fmt::Display for Conversation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let encoding = self.format().encoding();
        write!(f, "{:?} {} {encoding}", self.peer, self.scenario)
    }
}

/// The endpoint's name in a whole URI or a bare name.
pub(crate) fn name_in(uri: &str) -> &str {
    uri.rsplit('/').next().unwrap()
}

/// How far the body of a frame of ours must be like the recorded one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Likeness {
    Octets,
    /// The test has changed the values, so no peer wrote their octets.
    Values,
    /// An error whose extra information is the runtime's own text.
    ErrorNumber,
}

/// A recorded frame. Where we depart from the peer, a test changes its copy of one.
#[derive(Clone)]
pub(crate) struct Frame {
    pub(crate) vector: FrameVector,
    pub(crate) codec: Codec,
    pub(crate) header: Header,
    pub(crate) body: Vec<Json>,
    pub(crate) likeness: Likeness,
}

impl Frame {
    fn new(vector: FrameVector) -> Self {
        Self {
            codec: vector.codec(),
            header: vector.message().header().clone(),
            body: vector.body.clone(),
            likeness: Likeness::Octets,
            vector,
        }
    }

    /// Whether a consumer or a publisher sent it.
    pub(crate) fn is_call(&self) -> bool {
        self.header.stage().is_initial() && !self.header.is_error()
    }

    pub(crate) fn operation(&self) -> &'static Operation {
        let (version, id) = (self.header.mal_version(), self.header.operation());
        self.codec.registry().operation(version, id).unwrap()
    }

    pub(crate) fn service(&self) -> &'static Service {
        let operation = self.operation();
        let mut services = operation.area().services().iter();
        services.find(|it| it.number() == operation.id().service).unwrap()
    }

    /// Its values as the recording gives them, which our decoder has no part in.
    pub(crate) fn parts(&self) -> Parts {
        body_from_json(&self.codec, &self.header, &self.body)
    }

    pub(crate) fn decoded<B: Body>(&self) -> B {
        self.codec.decode_body(&self.vector.message()).unwrap()
    }

    pub(crate) fn error(&self) -> MalError {
        let number = self.body[0].as_u64().unwrap().try_into().unwrap();
        let error = MalError::new(ErrorCode::from_number(number, self.header.mal_version()));
        let extra = match &self.body[1] {
            // malgo's broker gives its text no type.
            Json::String(text) => return error.with_text(text),
            _ => self.parts().remove(1),
        };
        extra.into_iter().map(Element::from).fold(error, MalError::with_extra)
    }

    /// Holds the error that the application got to this frame.
    #[track_caller]
    pub(crate) fn assert_is_error(&self, ours: &MalError) {
        let (recorded, id) = (self.error(), &self.vector.id);
        assert!(ours.is_remote(), "{id}: {ours}");
        assert_eq!((ours.code(), ours.extra()), (recorded.code(), recorded.extra()), "{id}");
    }

    /// Changes the values that are expected.
    pub(crate) fn change_body(&mut self, change: impl FnOnce(&mut Vec<Json>)) {
        change(&mut self.body);
        self.likeness = Likeness::Values;
    }

    /// The error with which an endpoint refuses this call, or nothing for a SEND.
    pub(crate) fn refusal(&self, number: u32) -> Option<Self> {
        let mut header = self.header.reply(self.header.stage().answer()?);
        header.set_error(true);
        let (body, likeness) = (vec![number.into()], Likeness::ErrorNumber);
        Some(Self { header, body, likeness, ..self.clone() })
    }

    /// A destination that gives a header the fields of this one.
    pub(crate) fn destination(&self, uri: &Uri) -> Destination {
        let (header, format) = (&self.header, self.codec.format());
        let destination = Destination::new(uri)
            .dialect(format.dialect().clone())
            .encoding(format.encoding())
            .authentication_id(header.authentication_id().clone())
            .domain(header.domain().to_vec())
            .network_zone(header.network_zone().clone())
            .session(header.session(), header.session_name().clone())
            .qos_level(header.qos_level())
            .priority(header.priority());
        header.supplements().iter().fold(destination, |destination, it| {
            destination.supplement(it.name.clone(), it.value.clone())
        })
    }

    /// Holds a message of ours to this frame, in its body and each header field but the timestamp.
    #[track_caller]
    pub(crate) fn assert_is(&self, ours: &Message) {
        let id = &self.vector.id;
        let values = || {
            let parts = self.codec.decode_parts(ours).unwrap();
            body_to_json(&self.codec, ours.header(), &parts)
        };
        let (mut expected, header) = (self.header.clone(), ours.header());
        if self.likeness == Likeness::ErrorNumber {
            // Who refuses for an endpoint that does not exist is the runtime's choice.
            expected.set_authentication_id(header.authentication_id().clone());
            expected.set_supplements(header.supplements().to_vec());
        }
        assert_eq!(fields(header), fields(&expected), "{id}: {:?}", values());
        match self.likeness {
            Likeness::Octets => {
                assert_eq!(ours.body(), self.vector.message().body(), "{id}: {:?}", values());
            }
            Likeness::Values => assert_eq!(values(), self.body, "{id}"),
            Likeness::ErrorNumber => assert_eq!(values()[0], self.body[0], "{id}"),
        }
    }
}

/// A field that a frame leaves out counts as empty.
fn fields(header: &Header) -> impl PartialEq + fmt::Debug {
    (
        (header.operation(), header.stage(), header.is_error()),
        (header.uri_from(), header.uri_to(), header.transaction_id()),
        (header.authentication_id(), header.supplements()),
        (header.qos_level(), header.priority(), header.domain()),
        (header.network_zone(), header.session(), header.session_name()),
    )
}
