//! Updates that a broker cannot read, or cannot put into a subscriber's format.

use super::*;

/// Whether each update of a PUBLISH carries its size (CCSDS 524.1-B-1, 3.5.3.5).
fn is_sized(format: &Format) -> bool {
    [Dialect::STANDARD, Dialect::OPSSAT].contains(format.dialect())
        && matches!(format.encoding(), Encoding::Fixed | Encoding::Varint)
}

/// A format that differs in its encoding.
fn another(format: &Format) -> Format {
    let encoding =
        if format.encoding() == Encoding::Fixed { Encoding::Split } else { Encoding::Fixed };
    Format::new(encoding, format.dialect().clone())
}

fn foreign_v1(number: i32) -> Element {
    Element::new(test_area_v1::test_area::test_service::TestComposite {
        int_field: Some(number),
        ..Default::default()
    })
}

/// A broker that knows these areas cannot read the updates. It passes them on whole, and cuts them
/// only by their sizes. The publisher gets BAD_ENCODING for a subscriber that goes without.
async fn v1_updates_that_cannot_be_read(known: &[&'static Area]) {
    for format in all_formats(MalVersion::V1) {
        println!("in the {format}");
        let (_broker, clients) = clients::<V1>(known, &[format.clone(), another(&format)]).await;
        for (consumer, name, served) in [
            (0, "*", Some(vec![0, 1, 2])),
            (0, "temp", is_sized(&format).then(|| vec![0, 2])),
            (1, "*", None),
        ] {
            let (bystander, subscription) =
                (events(&clients[0], "*").await, events(&clients[consumer], name).await);
            let (bodies, outcome) = publish_events(&clients[0], foreign_v1).await;
            assert_eq!(
                outcome.map_err(|error| word(&error)).err().as_deref(),
                served.is_none().then_some("BAD_ENCODING")
            );
            let expected: Vec<_> =
                served.into_iter().flatten().map(|place: usize| bodies[place].clone()).collect();
            assert_eq!(
                (drain(subscription).await, drain(bystander).await),
                (expected, bodies.to_vec())
            );
        }
    }
}

#[tokio::test]
async fn without_the_specification_v1_updates_pass_unread_or_are_cut_by_their_sizes() {
    soon(v1_updates_that_cannot_be_read(&[])).await;
}

/// `events` has the shape of COM's `monitorEvent`: a known part, then an `Element`.
#[tokio::test]
async fn pitfall_18_a_v1_update_of_a_type_that_the_broker_does_not_know_passes() {
    soon(v1_updates_that_cannot_be_read(V1::AREAS)).await;
}

#[tokio::test]
async fn pitfall_18_a_v3_update_that_the_broker_cannot_read_passes_in_its_own_format() {
    let detail = Element::new(test_area_v3::test_area::test_service::TestComposite {
        int_field: Some(7),
        ..Default::default()
    });
    for (format, known) in all_formats(MalVersion::V3)
        .into_iter()
        .flat_map(|format| [(format.clone(), &[][..]), (format, V3::AREAS)])
    {
        println!("in the {format}, knowing {known:?}");
        let (_broker, clients) = clients::<V3>(known, &[format.clone(), another(&format)]).await;
        let whole = track(&clients[0], Filter::all()).await;
        let selected = track(&clients[0], Filter::all().select(["level"])).await;
        let (body, outcome) = publish_track(&clients[0], detail.clone()).await;
        assert_eq!(outcome, Ok(()));
        let elsewhere = track(&clients[1], Filter::all()).await;
        assert_eq!(
            word(&publish_track(&clients[0], detail.clone()).await.1.unwrap_err()),
            "BAD_ENCODING"
        );
        let twice = vec![body; 2];
        assert_eq!(
            [drain(whole).await, drain(selected).await, drain(elsewhere).await],
            [twice.clone(), twice, vec![]]
        );
    }
}

#[tokio::test]
async fn the_publisher_is_told_that_the_broker_needs_the_specification() {
    let (_broker, clients) = clients::<V1>(&[], &[Format::default_for(MalVersion::V1)]).await;
    let _some = events(&clients[0], "temp").await;
    let error = publish_events(&clients[0], Element::new).await.1.unwrap_err().to_string();
    assert!(
        error.contains("only some of the updates") && error.contains("specification"),
        "{error}"
    );
}

/// The dialect `opssat` has lengths of 16 bits.
#[tokio::test]
async fn pitfall_5_an_update_too_large_for_one_listener_still_goes_out_on_the_other() {
    let (wide, narrow) =
        (Format::default_for(MalVersion::V1), Format::new(Encoding::Fixed, Dialect::OPSSAT));
    let (broker, clients) = clients::<V1>(V1::AREAS, &[narrow, wide]).await;
    let (cramped, roomy) = (events(&clients[0], "*").await, events(&clients[1], "*").await);
    let blob = |size| move |_| Element::new(mal_runtime::Blob::from(vec![7; size]));
    let (large, outcome) = publish_events(&clients[1], blob(70_000)).await;
    assert_eq!(word(&outcome.unwrap_err()), "BAD_ENCODING");
    let (small, outcome) = publish_events(&clients[1], blob(7)).await;
    assert_eq!((outcome, broker.subscriptions()), (Ok(()), 2));
    assert!(drain(roomy).await == [large, small.clone()].concat());
    assert_eq!(drain(cramped).await, small);
}
