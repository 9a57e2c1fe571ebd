//! The driver in the place of a recorded broker.

use generated_tests::vectors::load;
use mal_runtime::Blob;
use mal_runtime::flight::Driver;
use mal_runtime::frame::spp::{Address, Mappings, Packet};
use serde_json::Value as Json;

mod mo {
    mal_runtime::include_areas!("test_bed");
}
use mo::test_bed::patterns::sync_provider::{Provider, service};

struct Silent;

impl Provider for Silent {}

fn text<T: std::str::FromStr<Err: std::fmt::Debug>>(json: &Json) -> T {
    json.as_str().unwrap().parse().unwrap()
}

#[test]
fn a_recorded_register_gets_the_octets_of_the_recorded_acknowledgement() {
    let (lines, mut compared) = (load::<Json>("vectors/frames-spp.jsonl"), 0);
    for pair in lines.windows(2) {
        let [register, ack] = pair else { continue };
        let same = |key: &str| register["header"][key] == ack["header"][key];
        let is_first = ["transactionId", "qosLevel", "priority"].into_iter().all(same);
        let is_plain =
            ack["stage"] == "REGISTER_ACK" && ack["error"] == false && ack["exact"] == true;
        if !(is_first && is_plain && register["encoding"] == ack["encoding"]) {
            continue;
        }
        let mappings = Mappings::from_parameters(&ack["config"], &mal_runtime::Dialect::STANDARD);
        let broker: Address = text(&ack["header"]["uriFrom"]);
        let mut driver = Driver::new(broker.application(), mappings.unwrap())
            .authentication_id(text::<Blob>(&ack["header"]["authenticationId"]))
            .serve(broker.id(), service());
        let qualifier = register["config"]["apidQualifier"].as_u64().unwrap() as u16;
        let packet = Packet::new(qualifier, text::<Blob>(&register["hex"]));
        driver.receive(&mut Silent, &packet, text(&ack["header"]["timestamp"])).unwrap();

        // The recording had counted earlier packets.
        let mut expected = text::<Blob>(&ack["hex"]).to_vec();
        expected[2..4].copy_from_slice(&[0xc0, 0]);
        let sent: Vec<_> = driver.packets().map(|packet| packet.octets().to_vec()).collect();
        assert_eq!(sent, [expected], "{}", ack["id"]);
        compared += 1;
    }
    assert!(compared >= 2, "{compared}");
}
