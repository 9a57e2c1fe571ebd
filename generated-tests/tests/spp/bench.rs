//! The test bed's two sides, with every packet between them checked at the local one.

use std::{collections::HashMap, io, sync::Arc};

use generated_tests::rig::soon;
use mal_runtime::{
    Context, Destination, Time,
    transport::{
        BoxFuture,
        spp::{Mappings, MemoryLink, Packet, PacketLink},
    },
};
use serde_json::json;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use crate::{
    octets::Octets,
    reader::{App, Seen, Set},
    support::{context, mappings, seen, spp},
};

pub(crate) const CONSUMER_ID: [u8; 2] = [0, 1];
pub(crate) const PROVIDER_ID: [u8; 2] = [1, 2];
pub(crate) const BROKER_ID: [u8; 2] = [2, 1];
pub(crate) const NOWHERE: End = ((123, 123), Some(0));
/// The id of endpoints that the test plays itself, and which so count their packets apart.
pub(crate) const BY_HAND: u8 = 9;

pub(crate) type End = (App, Option<u8>);

pub(crate) fn uri(((qualifier, apid), id): End) -> String {
    format!("malspp:{qualifier}/{apid}{}", id.map(|id| format!("/{id}")).unwrap_or_default())
}

#[derive(Clone, Copy)]
pub(crate) struct Side {
    pub(crate) app: App,
    pub(crate) sends_tc: bool,
}

/// The local side and the remote one.
pub(crate) type Pairing = [Side; 2];

const fn side(qualifier: u16, apid: u16, sends_tc: bool) -> Side {
    Side { app: (qualifier, apid), sends_tc }
}

pub(crate) const TC_TC: Pairing = [side(247, 1, true), side(248, 2, true)];
pub(crate) const TC_TM: Pairing = [side(347, 3, true), side(348, 4, false)];
pub(crate) const TM_TC: Pairing = [side(447, 5, false), side(248, 2, true)];
pub(crate) const TM_TM: Pairing = [side(547, 7, false), side(348, 4, false)];

/// Sets A and B. The remote side also answers for an application that does not exist.
fn test_bed(remote_sends_tc: bool) -> Mappings {
    let tm = json!({"packetType": "TM"});
    mappings(json!({
        "AUTHENTICATION_ID": "0a0b0c",
        "DOMAIN": ["malspp", "test", "domain"],
        "NETWORK_ZONE": "malsppTestNw",
        "PRIORITY": 4294967295u32,
        "SESSION_NAME": "malsppTestSession",
        "applications": {
            "348/4": {
                "packetType": "TM",
                "VARINT_SUPPORTED": false,
                "TIME_CODE_FORMAT": "4e",
                "TIME_EPOCH_TIMESCALE": "UTC",
                "FINE_TIME_CODE_FORMAT": "4e",
                "FINE_TIME_EPOCH": "2012-01-01",
                "FINE_TIME_EPOCH_TIMESCALE": "UTC",
                "DURATION_CODE_FORMAT": "1f",
            },
            "447/5": tm,
            "547/7": tm,
            "123/123": {"packetType": if remote_sends_tc { "TC" } else { "TM" }},
        },
    }))
}

/// The header fields of all calls.
pub(crate) fn destination(to: End, authentication_id: [u8; 2]) -> Destination {
    let destination = Destination::new(uri(to)).authentication_id(authentication_id);
    destination.priority(1).network_zone("NetworkZone").domain(["Test", "Domain1"])
}

/// One end of the link, which the test can send on too.
#[derive(Clone)]
pub(crate) struct Tap {
    link: Arc<MemoryLink>,
    /// Gets a copy of each packet that arrives. Those for an endpoint that the test plays go no further.
    arrived: UnboundedSender<Packet>,
    left: UnboundedSender<Packet>,
}

impl Tap {
    /// Itself, what has left and what has arrived.
    fn new(link: MemoryLink) -> (Self, UnboundedReceiver<Packet>, UnboundedReceiver<Packet>) {
        let ((left, sent), (arrived, received)) = (unbounded_channel(), unbounded_channel());
        (Self { link: link.into(), arrived, left }, sent, received)
    }
}

impl PacketLink for Tap {
    fn send<'a>(&'a self, packet: &'a Packet) -> BoxFuture<'a, io::Result<()>> {
        let _ = self.left.send(packet.clone());
        self.link.send(packet)
    }

    fn receive(&self) -> BoxFuture<'_, io::Result<Option<Packet>>> {
        Box::pin(async {
            while let Some(packet) = self.link.receive().await? {
                let _ = self.arrived.send(packet.clone());
                if seen(&packet).destination_id != Some(BY_HAND) {
                    return Ok(Some(packet));
                }
            }
            Ok(None)
        })
    }
}

/// What a packet must hold besides what all do.
pub(crate) struct Expected {
    pub(crate) sdu_type: u8,
    pub(crate) operation: u16,
    pub(crate) is_error: bool,
    /// Without an id, any consumer of the application.
    pub(crate) from: End,
    pub(crate) to: End,
    /// `None` for a new one.
    pub(crate) transaction: Option<i64>,
    pub(crate) authentication_id: [u8; 2],
}

impl Expected {
    pub(crate) fn call(sdu_type: u8, operation: u16, from: App, to: End, id: [u8; 2]) -> Self {
        let (is_error, from, transaction) = (false, (from, None), None);
        Self { sdu_type, operation, is_error, from, to, transaction, authentication_id: id }
    }

    /// A further message from the sender of `first`, with a transaction id of its own.
    pub(crate) fn after(first: &Seen, sdu_type: u8) -> Self {
        let id = first.authentication_id.clone().unwrap().try_into().unwrap();
        Self {
            from: first.from(),
            ..Self::call(sdu_type, first.operation.2, first.from().0, first.to(), id)
        }
    }

    pub(crate) fn reply(request: &Seen, sdu_type: u8, id: [u8; 2]) -> Self {
        let (from, to, transaction) = (request.to(), request.from(), Some(request.transaction));
        Self { from, transaction, ..Self::call(sdu_type, request.operation.2, from.0, to, id) }
    }

    pub(crate) fn error(self) -> Self {
        Self { is_error: true, ..self }
    }
}

/// The packets of one direction.
struct Flow {
    sends_tc: bool,
    packets: UnboundedReceiver<Packet>,
    counts: HashMap<(App, bool), u16>,
    transactions: Vec<i64>,
}

pub(crate) struct Bench {
    pub(crate) local: Context,
    pub(crate) remote: Context,
    pub(crate) apps: (App, App),
    pub(crate) mappings: Mappings,
    pub(crate) taps: (Tap, Tap),
    /// From the local side, and to it.
    flows: [Flow; 2],
    /// No timestamp may be earlier.
    step_start: Time,
    pub(crate) checked: usize,
}

impl Bench {
    pub(crate) fn new([local, remote]: Pairing) -> Self {
        let (near, far) = MemoryLink::pair();
        let ((near, sent, received), (far, ..)) = (Tap::new(near), Tap::new(far));
        let mappings = test_bed(remote.sends_tc);
        let context = |Side { app: (qualifier, apid), .. }, tap: &Tap| {
            context(spp(&format!("{qualifier}/{apid}"), tap.clone()).mappings(mappings.clone()))
                .build()
        };
        let flow = |Side { sends_tc, .. }, packets| Flow {
            sends_tc,
            packets,
            counts: HashMap::new(),
            transactions: Vec::new(),
        };
        Self {
            local: context(local, &near),
            remote: context(remote, &far),
            apps: (local.app, remote.app),
            taps: (near, far),
            flows: [flow(local, sent), flow(remote, received)],
            step_start: Time::now(),
            checked: 0,
            mappings,
        }
    }

    pub(crate) fn begin_step(&mut self) {
        self.step_start = Time::now();
    }

    /// Checks every field of the next packet in the direction of `expected`.
    pub(crate) async fn expect(
        &mut self,
        expected: Expected,
        body: impl FnOnce(Octets) -> Octets,
    ) -> Seen {
        let Expected { from, to, .. } = expected;
        let flow = &mut self.flows[usize::from(from.0 != self.apps.0)];
        let seen = seen(&soon(flow.packets.recv()).await.unwrap());
        let (primary, secondary) = if flow.sends_tc { (to.0, from.0) } else { (from.0, to.0) };
        let count = flow.counts.entry((primary, from.1 == Some(BY_HAND))).or_default();
        let times = self.step_start.unix_millis()..=Time::now().unix_millis();
        assert!(times.contains(&seen.unix_millis.unwrap()), "{seen:?} is not within {times:?}");
        if expected.transaction.is_none() {
            assert!(!flow.transactions.contains(&seen.transaction), "{seen:?} repeats an id");
            flow.transactions.push(seen.transaction);
        }
        let whole = Seen {
            is_tc: flow.sends_tc,
            primary,
            sequence_flags: 3,
            sequence_count: std::mem::replace(count, *count + 1),
            sdu_type: expected.sdu_type,
            operation: (100, 1, expected.operation, 1),
            is_error: expected.is_error,
            qos: 0,
            session: 0,
            secondary,
            transaction: expected.transaction.unwrap_or(seen.transaction),
            flags: 0xff,
            source_id: from.1.or(seen.source_id),
            destination_id: to.1,
            segment_counter: None,
            priority: Some(1),
            unix_millis: seen.unix_millis,
            zone: Some("NetworkZone".into()),
            session_name: Some("LIVE".into()),
            domain: Some(vec!["Test".into(), "Domain1".into()]),
            authentication_id: Some(expected.authentication_id.into()),
            body: body(Octets::new(Set::of(primary))).octets,
        };
        assert_eq!(seen, whole);
        self.checked += 1;
        seen
    }

    /// The same for a packet without a body.
    pub(crate) async fn expect_empty(&mut self, expected: Expected) -> Seen {
        self.expect(expected, |body| body).await
    }

    /// Ends both sides, and asserts that no packet has gone unchecked.
    pub(crate) async fn finish(mut self) {
        soon(self.local.shutdown()).await;
        soon(self.remote.shutdown()).await;
        for flow in &mut self.flows {
            assert_eq!(flow.packets.try_recv().ok().as_ref().map(seen), None);
        }
    }
}
