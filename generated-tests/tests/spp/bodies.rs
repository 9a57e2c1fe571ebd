//! The test procedures of MAL/SPP for the layout of bodies. Those for values are in `recorded`.

use generated_tests::rig::soon;
use mal_runtime::{Client, Destination, Element, frame::spp::Mappings};

use crate::{
    mo::test_bed::{Verdict, data, patterns},
    support::*,
};

/// A consumer's request as its packet, and the packet that a provider answers it with.
pub(crate) async fn through_both(
    without_ids: bool,
    destination: Destination,
    call: impl AsyncFnOnce(&Client),
) -> [crate::reader::Seen; 2] {
    let ((near, consumer), (far, provider)) =
        (Raw::new("247/1", &Mappings::default()), Raw::new("248/2", &Mappings::default()));
    let consumer =
        context(if without_ids { consumer.without_consumer_ids() } else { consumer }).build();
    let provider = context(provider).build();
    for uri in [PROVIDER, "malspp:248/2"] {
        provider.serve(uri, echo()).await.unwrap();
    }
    let client = Client::connect(&consumer, &data::SERVICE, destination).await.unwrap();
    let relay = async {
        let request = near.packet().await;
        far.put([&request]).await;
        let response = far.packet().await;
        near.put([&response]).await;
        [seen(&request), seen(&response)]
    };
    tokio::join!(soon(call(&client)), relay).1
}

#[tokio::test]
async fn parts_fields_and_entries_keep_their_order_each_behind_a_presence_octet() {
    use data::operations::*;
    async fn assert_body<B: mal_runtime::message::Body + PartialEq>(
        operation: &'static mal_runtime::schema::Operation,
        body: B,
        octets: &str,
    ) {
        let call = async |client: &Client| {
            assert!(client.request::<B>(operation, &body).await.unwrap() == body)
        };
        assert_eq!(
            through_both(false, PROVIDER.into(), call).await.map(|packet| packet.body),
            [hex(octets), hex(octets)]
        );
    }
    assert_body(&ECHO_NOTHING, (), "").await;
    assert_body(&ECHO_STRING, None::<String>, "00").await;
    assert_body(&ECHO_ELEMENT, None::<Element>, "00").await;
    let parts = (Some(1u8), None::<u16>, Some(300u32), Some(Element::new(300u16)));
    assert_body(&ECHO_PARTS, parts, "0101 00 01ac02 01 0001000001 00000a ac02").await;
    let verdict = Verdict { subject: Some("s".into()), detail: None, passed: Some(true) };
    assert_body(&ECHO_VERDICT_LIST, Some(vec![None, Some(verdict)]), "01 02 00 01 010173 00 0101")
        .await;
    let order = patterns::RegisterOrder { priority: Some(2), error: Some(3), ..Default::default() };
    let inherited_first = "01 0064000101000005 00 0102 00 00 00 00 00 00 0103";
    assert_body(&ECHO_ELEMENT, Some(Element::new(order)), inherited_first).await;
}
