//! Each kind of value goes to a provider and back, as in the data procedures of ESA's test bed.

use generated_tests::{
    probe_v1::probe::{self, lab},
    probe_v3::probe3::{self, Color, Point, main},
    rig::{ANY_PORT, Probe, V1, V3},
};
use mal_runtime::{
    Attribute, AttributeList, Blob, Client, Context, Element, ElementList, Endpoint, Filter,
    FineTime, Handlers, KeySet, ObjectRef, Time,
    v3::{self, ObjectIdentity},
};

use crate::support::{broker, client};

/// The provider reads the parts by their descriptors, and the consumer into generated types.
async fn mirror<P: Probe>() -> (Endpoint, Client) {
    let handlers = Handlers::dynamic(P::SERVICE, |_, parts| async { Ok(parts) });
    let endpoint = Context::new().serve(ANY_PORT, handlers).await.unwrap();
    let consumer = client::<P>(endpoint.uri()).await;
    (endpoint, consumer)
}

fn attributes() -> [Attribute; 18] {
    let time = Time::from_unix_millis(1_700_000_000_123);
    [
        Blob::from([0, 255]).into(),
        true.into(),
        Attribute::Duration(std::time::Duration::from_millis(1500).into()),
        (-1.5f32).into(),
        1e300f64.into(),
        Attribute::Identifier("a".into()),
        i8::MIN.into(),
        u8::MAX.into(),
        i16::MIN.into(),
        u16::MAX.into(),
        i32::MIN.into(),
        u32::MAX.into(),
        i64::MIN.into(),
        u64::MAX.into(),
        String::from("größe").into(),
        time.into(),
        FineTime::new(time, 456_000).unwrap().into(),
        Attribute::Uri("maltcp://a:1/b".into()),
    ]
}

fn reference() -> ObjectRef {
    ObjectRef::to::<probe3::Asset>(&ObjectIdentity {
        domain: vec!["sat1".into()],
        key: "k".into(),
        version: 2,
    })
}

fn circle() -> probe3::Circle {
    probe3::Circle { name: "c".into(), color: Some(Color::Green), radius: 0.5 }
}

#[tokio::test]
async fn each_v1_value_and_null_comes_back_as_an_attribute_or_an_element() {
    let (_endpoint, consumer) = mirror::<V1>().await;
    let consumer = lab::consumer::Consumer::from(consumer);
    for value in attributes().map(Some).into_iter().chain([None]) {
        assert_eq!(consumer.echo_attribute(value.clone()).await.unwrap(), value);
    }
    let others = [
        Element::new(probe::Colour::Black),
        Element::new(probe::Nested { any: true.into(), ..nested() }),
        Element::new(vec![Some(1u8), None]),
    ];
    for value in attributes().map(Element::from).into_iter().chain(others).map(Some).chain([None]) {
        assert_eq!(consumer.echo_element(7, value.clone()).await.unwrap(), (Some(7), value));
    }
}

fn nested() -> probe::Nested {
    probe::Nested {
        pair: Default::default(),
        circle: Default::default(),
        optional: Some(Default::default()),
        colour: probe::Colour::Red,
        wide: Some(probe::Wide::W299),
        any: 1u8.into(),
        maybe: None,
    }
}

#[tokio::test]
async fn pitfall_18_v1_lists_of_abstract_types_keep_their_type_and_their_nulls() {
    let (_endpoint, consumer) = mirror::<V1>().await;
    let consumer = lab::consumer::Consumer::from(consumer);
    for shapes in [
        probe::ShapeList::Circle(vec![None, Some(Default::default())]),
        probe::ShapeList::Cube(vec![]),
    ] {
        assert_eq!(consumer.echo_shapes(shapes.clone()).await.unwrap(), Some(shapes));
    }
    let elements = ElementList::new(vec![Some(nested()), None]);
    assert_eq!(consumer.echo_elements(elements.clone()).await.unwrap(), Some(elements));
    let attributes = AttributeList::Boolean(vec![None, Some(false)]);
    assert_eq!(consumer.echo_attributes(attributes.clone()).await.unwrap(), Some(attributes));
}

#[tokio::test]
async fn each_v3_value_and_null_comes_back_among_other_abstract_parts() {
    let (_endpoint, consumer) = mirror::<V3>().await;
    let consumer = main::consumer::Consumer::from(consumer);
    let others = [
        Some(Element::new(Color::Blue)),
        Some(Element::new(circle())),
        Some(Element::new(vec![1u8, 2])),
        None,
    ];
    for (index, value) in attributes().into_iter().chain([reference().into()]).enumerate() {
        for element in [Some(Element::from(value.clone())), others[index % others.len()].clone()] {
            let composite =
                Some(v3::Composite::Pair(Default::default())).filter(|_| element.is_some());
            let echoed = consumer.echo_abstract(
                value.clone(),
                element.clone(),
                circle(),
                true,
                None,
                composite.clone(),
                7,
            );
            assert_eq!(
                echoed.await.unwrap(),
                (value.clone(), element, circle().into(), true, None, composite, Some(7))
            );
        }
    }
}

#[tokio::test]
async fn each_v3_attribute_comes_back_under_its_own_type() {
    let (_endpoint, consumer) = mirror::<V3>().await;
    let required = probe3::AllRequired {
        a_u_long: u64::MAX,
        a_string: "a".into(),
        a_double: -0.25,
        ..Default::default()
    };
    let echoed = main::consumer::Consumer::from(consumer)
        .echo_all(required.clone(), probe3::AllOptional::default())
        .await;
    assert_eq!(echoed.unwrap(), (required, Some(Default::default())));
}

fn mixed() -> probe3::Mixed {
    let links = probe3::AnyLinks {
        target: reference(),
        maybe_target: None,
        targets: Some(vec![reference(); 2]),
    };
    probe3::Mixed {
        attributes: attributes()
            .map(Some)
            .into_iter()
            .chain([None, Some(reference().into())])
            .collect(),
        elements: Some(vec![
            Some(Element::new(links)),
            None,
            Some(Element::new(vec![reference()])),
        ]),
        shapes: vec![Some(circle().into()), None, Some(probe3::Triangle::default().into())],
        composites: Some(vec![None, Some(v3::Composite::Other(Element::new(circle())))]),
    }
}

#[tokio::test]
async fn pitfall_18_v3_lists_mix_types_nulls_and_references() {
    let (_endpoint, consumer) = mirror::<V3>().await;
    let probe3::Mixed { attributes, elements, shapes, .. } = mixed();
    let (consumer, points) = (main::consumer::Consumer::from(consumer), vec![Point { x: 1, y: 2 }]);
    let echoed = consumer
        .echo_lists(attributes.clone(), shapes.clone(), elements.clone(), points.clone(), None)
        .await;
    assert_eq!(echoed.unwrap(), (attributes, Some(shapes), elements, points, None));
}

#[tokio::test]
async fn pitfall_18_an_update_has_a_composite_with_lists_of_abstract_types() {
    let broker = broker::<V3>().await;
    let client = client::<V3>(broker.uri()).await;
    let mut subscription =
        main::consumer::Consumer::from(client.clone()).track(Filter::all()).await.unwrap();
    let mut publication =
        main::provider::Publisher::from(client).track(KeySet::all()).await.unwrap();
    publication
        .publish(main::keys::Track::default(), (Point { x: 1, y: 2 }, Element::new(mixed())))
        .await
        .unwrap();
    let (point, detail) = subscription.next().await.unwrap().unwrap().body;
    assert_eq!((point, detail.unwrap().downcast()), (Point { x: 1, y: 2 }, Some(mixed())));
}
