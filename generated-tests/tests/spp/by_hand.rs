use mal_runtime::{
    Element,
    codec::Codec,
    frame::spp::PacketWriter,
    message::{Body, Message, Stage},
    transport::spp::PacketLink,
};

use crate::{
    bench::*,
    mo::test_bed::patterns::operations::WATCH,
    reader::Seen,
    support::{header, packets},
};

/// An endpoint that the test plays, on the frame layer.
pub(crate) struct ByHand {
    pub(crate) tap: Tap,
    pub(crate) writer: PacketWriter,
    pub(crate) end: End,
    pub(crate) authentication_id: [u8; 2],
}

impl ByHand {
    pub(crate) async fn send(
        &mut self,
        stage: Stage,
        to: End,
        transaction_id: i64,
        is_error: bool,
        body: &impl Body,
    ) {
        let mut header = header(&WATCH, stage, &uri(self.end), &uri(to));
        header.set_transaction_id(transaction_id).set_error(is_error);
        header.set_authentication_id(self.authentication_id).set_priority(1);
        header.set_network_zone("NetworkZone").set_session_name("LIVE");
        header.set_domain(vec!["Test".into(), "Domain1".into()]);
        let (format, mut octets) = (self.writer.format(&header).unwrap().clone(), Vec::new());
        let codec = Codec::new(format);
        codec.encode_body(&header, body, &mut octets).unwrap();
        for packet in packets(&mut self.writer, &Message::new(header, octets.into())).unwrap() {
            self.tap.send(&packet).await.unwrap();
        }
    }

    /// Answers with INTERNAL, and checks that packet.
    pub(crate) async fn fail(
        &mut self,
        bench: &mut Bench,
        request: &Seen,
        stage: Stage,
        sdu_type: u8,
    ) {
        self.send(stage, request.from(), request.transaction, true, &(65549u32, None::<Element>))
            .await;
        let expected = Expected::reply(request, sdu_type, BROKER_ID).error();
        bench.expect(expected, |body| body.either("8d800400", "0001000d00")).await;
    }
}
