//! Hazards in the names and shapes of types, errors and constants.

use mal_runtime::schema::{ComLink, ComObjectType};
use mal_runtime::{Element, MalError, MalVersion};
use serde_json::{json, to_value};

use crate::{assert_survives_the_wire, include_hazard};

#[test]
fn presence_flags_are_fields_like_any_other() {
    include_hazard!("presence_flags");
    let probe = mo::lab::Probe {
        toto: None,
        toto_is_present: true,
        x: Some(7u8.into()),
        x_attribute_tag: 1,
        x_is_present: false,
        get_x: Some(2),
    };
    assert_survives_the_wire(&probe);
}

#[test]
fn of_names_equal_after_case_conversion_the_first_stays_plain() {
    include_hazard!("equal_after_case_conversion");
    use mo::lab::{self, Unit};
    let value = lab::Value { raw_id: 1, raw_id_2: 2, raw_id_3: 3, raw_id_2_2: 4 };
    assert_eq!(
        to_value(value).unwrap(),
        json!({"rawID": 1, "rawId": 2, "raw_id": 3, "raw_id_2": 4})
    );
    assert_survives_the_wire(&lab::Value_2 { small: Some(1) });
    assert_eq!(Element::new(lab::AB {}).type_ref().unwrap().named().name(), "Lab::A_B");
    assert_eq!(Element::new(lab::Ab {}).type_ref().unwrap().named().name(), "Lab::AB");
    let items = [Unit::MV, Unit::Mv, Unit::WarmStandby, Unit::WarmStandby_2, Unit::_1, Unit::Bus2];
    assert_eq!(
        items.map(|item| item.to_string()),
        ["mV", "MV", "WarmStandby", "WARM_STANDBY", "_1", "BUS2"]
    );
    assert_eq!(
        [lab::NUMBER, mo::lab_2::NUMBER, lab::bench::NUMBER, lab::bench_2::NUMBER],
        [100, 101, 1, 2]
    );
    assert_eq!(lab::bench::operations::READ_ALL_2.name(), "Lab::Bench::read_all");
    assert_eq!(lab::errors::BUSY_2.descriptor().name(), "Busy");
}

#[test]
fn an_underscore_is_no_separator_of_scopes() {
    include_hazard!("underscore_as_separator");
    assert_survives_the_wire(&mo::a::ST { in_area: Some(1) });
    assert_survives_the_wire(&mo::a::s::T { in_service: Some(2) });
    assert_survives_the_wire(&mo::a_s::T { in_other_area: Some(3) });
    assert_eq!([mo::a::E::XY.to_string(), mo::a::EX::Y.to_string()], ["X_Y", "Y"]);
}

#[test]
fn the_list_of_an_abstract_type_gives_way_to_a_declared_list_suffix() {
    include_hazard!("list_suffix");
    use mo::lab::{Circle, Probe, ProbeList, ShapeList, ShapeList_, T, TList};
    assert_survives_the_wire(&ProbeList { probes: vec![Some(Probe {}), None] });
    assert_survives_the_wire(&TList { entries: vec![Some(T {})] });
    assert_survives_the_wire(&ShapeList {
        shapes: Some(ShapeList_::Circle(vec![Some(Circle {})])),
    });
}

#[test]
fn a_type_a_service_and_an_area_may_share_a_name() {
    include_hazard!("type_named_like_a_service");
    assert_survives_the_wire(&mo::lab::Lab { request: 1 });
    assert_survives_the_wire(&mo::lab::lab::List { length: 2 });
    assert_eq!(
        mo::lab::lab::operations::SET.messages()[0][0].type_ref().named().name(),
        "Lab::Lab"
    );
}

#[test]
fn the_constants_of_an_enumeration_give_way_to_its_items() {
    include_hazard!("items_named_like_constants");
    use mo::lab::Mode;
    assert_eq!(
        [Mode::ShortForm, Mode::All, Mode::ALL, Mode::None, Mode::Error].map(Mode::nvalue),
        [1, 4, 5, 10, 12]
    );
    assert_eq!((Mode::ALL_.len(), Mode::default()), (13, Mode::ShortForm));
    assert_eq!([11, 14].map(Mode::from_nvalue), [Some(Mode::Default), None]);
    assert_survives_the_wire(&Mode::Ok);
}

#[test]
fn a_repeated_inherited_field_is_a_second_field() {
    include_hazard!("repeated_inherited_field");
    let derived = mo::lab::Derived { x: 1, x_2: "own".into() };
    assert_eq!(to_value(&derived).unwrap(), json!({"x": 1, "Derived.x": "own"}));
    assert_eq!(mo::lab::Base::from(derived).x(), Some(1));
}

#[test]
fn areas_may_be_named_like_crates() {
    include_hazard!("areas_named_like_crates");
    let std = mo::std::Item { previous: Some(mo::core::Item { octets: Some(vec![Some(1)]) }) };
    assert_survives_the_wire(&mo::alloc::Item { previous: Some(std) });
    assert_survives_the_wire(&mo::serde::Item { previous: Some(mo::mal_runtime::Item::default()) });
    assert_survives_the_wire(&mo::u8::Item { previous: Some(mo::aux::Item::default()) });
    assert_eq!((mo::r#mod::AREA.name(), mo::AREAS.len()), ("Mod", 15));
}

#[test]
fn prelude_types_may_be_declared_again() {
    include_hazard!("prelude_types");
    use mo::lab;
    let string = lab::String {
        text: Some("a".into()),
        option: Some(lab::Option {}),
        vec: Some(vec![Some(lab::Vec {})]),
        next: Some(Box::default()),
        this: lab::Self_ {},
        count: 1,
        flag: true,
    };
    assert_survives_the_wire(&string);
    assert_eq!(
        [to_value(lab::S {}).unwrap(), to_value(lab::Result {}).unwrap()],
        [json!({}), json!({})]
    );
    assert_eq!(lab::u32::NUMBER, 1);
}

#[test]
fn keywords_are_raw_or_end_in_an_underscore() {
    include_hazard!("keywords");
    use mo::crate_::{Base, Derived, Self_, Words};
    let words = Words {
        r#type: 1,
        r#gen: 2,
        r#async: 3,
        self_: 4,
        super_: 5,
        crate_: 6,
        union: 7,
        ..Words::default()
    };
    let json = to_value(words).unwrap();
    let keys = ["type", "gen", "async", "self", "super", "crate", "union"];
    assert_eq!(keys.map(|key| json[key].as_i64().unwrap()), [1, 2, 3, 4, 5, 6, 7]);
    let base = Base::from(Derived { r#type: 8, self_: 9 });
    assert_eq!((base.r#type(), base.self_()), (Some(8), Some(9)));
    assert_eq!(Self_::Self_.to_string(), "SELF");
    assert!(MalError::from(mo::crate_::r#mod::errors::r#move::SELF).is(mo::crate_::errors::SELF));
    assert_eq!([mo::r#gen::NUMBER, mo::crate_::super_::NUMBER], [101, 2]);
}

#[test]
fn the_later_of_two_names_that_look_alike_gets_a_suffix() {
    include_hazard!("look_alike_letters");
    let sample = mo::lab::Sample { kil: 1, kıl_2: 2, tür1: 3, türl_2: 4, pin1: 5, pinl: 6 };
    assert_eq!(to_value(sample).unwrap()["kıl"], 2);
}

#[test]
fn punctuation_separates_words_and_letters_stay() {
    include_hazard!("punctuation_and_letters");
    use mo::ground_lab::{Größe, État, 温度};
    let size = Größe {
        max_value: 1,
        min_value: 2,
        température: 3,
        温度: 4,
        скорость: 5,
        u03b1: 6,
        μs: 7,
        unnamed: 8,
        _1: 9,
    };
    assert_eq!(to_value(size).unwrap()["α"], 6);
    assert_eq!([État::Prêt, État::_1st, État::AB, État::停止].map(État::nvalue), [1, 2, 3, 4]);
    assert_survives_the_wire(&温度 {});
    assert_eq!(
        [mo::météo::NUMBER, mo::ground_lab::bench_2::operations::MESURE_TEMPÉRATURE_NUMBER],
        [101, 1]
    );
}

#[test]
fn invented_names_give_way_to_declared_types_and_services() {
    include_hazard!("invented_names");
    use mo::lab::{self, Frame, Holder, Other, Shape};
    let other = Other { clone: 1, encode: 2, type_ref: 3, from: 4, value: 5, element: 6 };
    let frame = Frame { shape: Shape::Other(other), fields: 7, out: 8, input: 9 };
    assert_survives_the_wire(&frame);
    assert_eq!(Holder::from(frame).shape().unwrap().clone(), Some(1));
    assert_eq!(Shape::Other_(Element::new(other)).type_ref(), Some(3));
    assert_survives_the_wire(&lab::lab::Consumer {});
    assert_survives_the_wire(&lab::lab::GetResponse {});
    assert_eq!((lab::errors::NUMBER, lab::errors_::NUMBER.descriptor().name()), (2, "NUMBER"));
}

#[test]
fn recursion_is_boxed_and_nothing_else_is() {
    include_hazard!("recursion");
    use mo::lab::{Dot, Garden, Node, Pair, Shape, Tree};
    let dot = || Box::new(Shape::Dot(Dot { outline: None }));
    let pair = Shape::Pair(Pair { outline: Some(dot()), left: dot() });
    assert_eq!(pair.outline(), Some(*dot()));
    assert_survives_the_wire(&Garden {
        first: Node { next: Some(Box::default()) },
        shape: Some(pair),
    });
    assert_survives_the_wire(&Tree { children: vec![Some(Tree::default())] });
}

#[test]
fn two_files_may_hold_each_other() {
    include_hazard!("two_files_that_hold_each_other");
    assert_survives_the_wire(&mo::coop::Hen {
        egg: Some(Box::new(mo::nest::Egg { hen: Box::default() })),
    });
}

#[test]
fn one_name_in_two_scopes_stands_for_two_things() {
    include_hazard!("one_name_in_two_scopes");
    use mo::lab::left::errors::check;
    use mo::lab::{Pair, Part, left, right};
    assert!(matches!(left::Window { left: 1 }.into(), Part::Window(_)));
    assert!(matches!(right::Window { right: 2 }.into(), Part::Window_2(_)));
    assert_survives_the_wire(&Pair { inner: mal_runtime::v1::Pair::default() });
    let error = check::BUSY_2.with("why");
    assert!(error.is(mo::ops::errors::BUSY) && !error.is(check::BUSY));
    assert_eq!(check::BUSY_2.extra(&error).as_deref(), Some("why"));
    assert_eq!(check::UNKNOWN.with([3u32]).code().number(MalVersion::V1), 65550);
}

#[test]
fn scopes_with_nothing_inside_still_have_their_numbers() {
    include_hazard!("nothing_inside");
    assert_eq!((mo::void::NUMBER, mo::void::AREA.types().count()), (101, 0));
    assert!(mo::lab::idle::SERVICE.operations().is_empty());
    assert_survives_the_wire(&mo::lab::Empty {});
}

#[test]
fn com_objects_have_their_numbers_bodies_and_links() {
    include_hazard!("com_objects_named_like_types");
    use mo::lab::bench::{Reading, events, objects};
    let object = |number| ComObjectType { area: 100, service: 3, version: 2, number };
    assert_eq!((objects::READING.object_type(), events::READING.number()), (object(2), 3));
    assert_eq!(
        [objects::READING.related(), objects::READING.source()],
        [ComLink::To(object(1)), ComLink::Any]
    );
    assert_eq!(
        [events::READING.related(), events::READING.source()],
        [ComLink::Unused, ComLink::To(object(2))]
    );
    let body = Element::new(Reading { value: 5 });
    assert_eq!(
        (objects::READING.body(&body), objects::IDENTITY.body(&body)),
        (Some(Reading { value: 5 }), None)
    );
}
