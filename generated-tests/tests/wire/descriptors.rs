//! Descriptors that the command line builds at run time, beside the generated ones.

use generated_tests::vectors::{Peer, body_to_json, in_repository};
use mal_runtime::MalVersion;
use mal_runtime::schema::Registry;

use crate::support::{built, message};

/// All that the public descriptors say, a line for each declaration.
fn listing(registry: &Registry, version: MalVersion) -> Vec<String> {
    let mut lines = Vec::new();
    for area in registry.areas() {
        lines.push(format!("{area:?}"));
        let services = area.services().iter();
        lines.extend(services.map(|service| format!("{service:?} {}", service.number())));
    }
    for ty in registry.types(version) {
        let id = mal_runtime::schema::TypeRef::new(ty).id(version);
        let shape = (ty.kind(), ty.parent(), ty.fields(), ty.items());
        lines.push(format!("{ty:?} {id} {:?} {shape:?}", ty.area()));
    }
    for operation in registry.operations(version) {
        let errors = operation.errors().iter().map(|error| (error, error.extra()));
        let parts = (operation.messages(), operation.keys(), errors.collect::<Vec<_>>());
        lines.push(format!("{operation:?} {} {parts:?}", operation.id()));
    }
    lines.sort();
    lines
}

#[test]
fn built_descriptors_equal_the_generated_ones() {
    let of_peers = Peer::ALL.map(|peer| (peer.specifications(), peer.registry()));
    let test_area_v3 = Registry::new().with(&[&generated_tests::test_area_v3::test_area::AREA]);
    for (files, generated) in
        of_peers.into_iter().chain([(vec![in_repository("xml/TestArea.xml")], test_area_v3)])
    {
        let version = generated.areas()[0].mal_version();
        let (built, generated) =
            (listing(&built(&files, version), version), listing(&generated, version));
        assert!(generated.len() > 45);
        assert_eq!(built.len(), generated.len());
        built.iter().zip(&generated).for_each(|(built, generated)| assert_eq!(built, generated));
    }
}

#[test]
fn built_descriptors_read_and_write_the_recorded_bodies() {
    for peer in [Peer::Esa8, Peer::Esa12] {
        let registry = built(&peer.specifications(), peer.dialect().mal_version());
        for vector in peer.frames() {
            let (codec, recorded) =
                (vector.codec().with_registry(registry.clone()), vector.message());
            let parts = codec.decode_parts(&recorded).expect(&vector.id);
            assert_eq!(
                body_to_json(&codec, recorded.header(), &parts),
                vector.body,
                "{}",
                vector.id
            );
            assert_eq!(
                message(&codec, recorded.header(), &parts).body(),
                recorded.body(),
                "{}",
                vector.id
            );
        }
    }
}
