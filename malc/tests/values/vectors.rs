//! The peers' values, through the program.

use std::collections::BTreeMap;

use generated_tests::vectors::{ElementVector, Peer, load_xml};
use serde_json::Value;

use crate::{command, run};

/// Gives the number of vectors that went both ways.
fn check(peer: Peer) -> usize {
    check_these(peer, peer.elements())
}

fn check_these(peer: Peer, vectors: Vec<ElementVector>) -> usize {
    let mut groups = BTreeMap::<_, Vec<ElementVector>>::new();
    for vector in vectors {
        let key = (vector.type_name.clone(), vector.encoding.name());
        groups.entry(key).or_default().push(vector);
    }
    for ((ty, encoding), vectors) in &groups {
        let malc = |verb: &str, input: &str| {
            let dialect = peer.dialect();
            let mut command =
                command(&format!("{verb} --type {ty} --encoding {encoding} --dialect {dialect}"));
            if !ty.contains("MAL::") || ty.contains("MAL::Element") {
                for file in peer.specifications() {
                    command.arg("--spec").arg(file);
                }
            }
            run(command, "", input)
        };
        let json: String = vectors.iter().map(|v| format!("{}\n", v.value)).collect();
        let hex: String = vectors.iter().map(|v| format!("{}\n", v.octets)).collect();
        malc("encode", &json).prints(&hex);
        let decoded = malc("decode", &hex);
        let values = decoded.stdout.lines().map(|line| line.parse::<Value>().unwrap());
        assert!(values.eq(vectors.iter().map(|v| v.value.clone())), "{decoded:?} for {json}");
    }
    groups.values().map(Vec::len).sum()
}

#[test]
fn the_values_of_esa_8_go_both_ways() {
    assert_eq!(check(Peer::Esa8), 405);
}

#[test]
fn the_values_of_esa_12_go_both_ways() {
    assert_eq!(check(Peer::Esa12), 465);
}

#[test]
fn the_values_of_malc_and_malgo_go_both_ways() {
    assert_eq!((check(Peer::Malc), check(Peer::Malgo)), (285, 72));
}

#[test]
fn the_xml_values_of_esa_12_go_both_ways() {
    let vectors = load_xml("vectors/elements-v3.jsonl");
    assert_eq!(check_these(Peer::Esa12, vectors), 60);
}
