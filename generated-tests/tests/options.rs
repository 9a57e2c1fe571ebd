//! Code that is generated with the options of `Builder`.

use std::collections::HashSet;

use mal_runtime::codec::{Codec, Dialect, Encoding, Format};
use mal_runtime::schema::Registry;
use serde_json::json;

mod with_extras {
    mal_runtime::include_areas!("with_extras");
}

mod base_alone {
    mal_runtime::include_areas!("base_alone");
}

mod with_extern {
    mal_runtime::include_areas!("with_extern");
}

use base_alone::base::{Reading, Temperature};
use with_extern::mission::Dose;

#[test]
fn a_recursive_composite_still_derives_eq_hash_and_default() {
    use with_extras::lab::Tree;
    let parent = Tree { children: vec![Some(Tree::default())] };
    assert_eq!(HashSet::from([parent.clone(), parent, Tree::default()]).len(), 2);
}

#[test]
fn chosen_types_get_extra_derives_and_attributes() {
    use with_extras::lab::{Node, Tree};
    assert!(Node::default().cmp(&Node { next: Some(Box::default()) }).is_lt());
    assert_eq!([align_of::<Node>(), align_of::<Tree>()], [64, align_of::<usize>()]);
}

#[test]
fn a_subtype_of_an_extern_type_crosses_the_wire_as_that_type() {
    let dose = Dose { sensor: "bay".into(), grays: 0.5 };
    let codec = Codec::new(Format::new(Encoding::Fixed, Dialect::ESA_8));
    let mut octets = Vec::new();
    codec.encode(&Reading::from(dose.clone()), &mut octets).unwrap();
    assert_eq!(octets[..8], [0, 101, 0, 0, 1, 0, 0, 1]);

    let codec = codec.with_registry(Registry::new().with(with_extern::AREAS));
    let reading: Reading = codec.decode(&octets).unwrap();
    assert_eq!(reading.sensor(), Some("bay".into()));
    assert!(matches!(reading, Reading::Other(element) if element.downcast() == Some(dose)));
}

#[test]
fn serde_keeps_a_subtype_of_an_extern_type_as_json_that_can_be_downcast() {
    let json = json!({"type": "Mission::Dose", "value": {"sensor": "bay", "grays": 0.5}});
    let reading: Reading = serde_json::from_value(json.clone()).unwrap();
    assert_eq!(serde_json::to_value(&reading).unwrap(), json);
    assert_eq!(reading.sensor(), None);
    let dose = Dose { sensor: "bay".into(), grays: 0.5 };
    assert!(matches!(reading, Reading::Other(element) if element.downcast() == Some(dose)));
}

#[test]
fn serde_gives_an_abstract_value_its_type() {
    let reading = Reading::from(Temperature { sensor: "bay".into(), kelvin: 4.5 });
    let json = json!({"type": "Base::Temperature", "value": {"sensor": "bay", "kelvin": 4.5}});
    assert_eq!(serde_json::to_value(&reading).unwrap(), json);
    assert_eq!(serde_json::from_value::<Reading>(json).unwrap(), reading);
}

#[test]
fn serde_reads_a_subtype_of_another_area_that_is_generated_with_its_parent() {
    mod together {
        mal_runtime::include_areas!("together");
    }
    let reading =
        together::base::Reading::from(together::mission::Dose { sensor: "bay".into(), grays: 0.5 });
    let json = json!({"type": "Mission::Dose", "value": {"sensor": "bay", "grays": 0.5}});
    assert_eq!(serde_json::to_value(&reading).unwrap(), json);
    assert_eq!(serde_json::from_value::<together::base::Reading>(json).unwrap(), reading);
}
