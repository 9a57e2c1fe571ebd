//! What a caller may write for a body part. That each line compiles is most of the test.

use generated_tests::probe_v1::probe::{Circle, Shape};
use mal_runtime::{Attribute, Blob, Element, Identifier, IntoPart, Uri};

/// As a consumer's method takes its parts.
fn part<T>(given: impl IntoPart<T>) -> T {
    given.into_part()
}

#[test]
fn a_number_finds_its_type_and_some_may_be_left_out() {
    assert_eq!((part::<u8>(7), part::<f32>(0.5)), (7, 0.5));
    assert_eq!([part::<Option<i64>>(7), part(Some(7)), part(None)], [Some(7), Some(7), None]);
}

#[test]
fn a_str_is_any_text_and_a_slice_is_a_blob() {
    assert_eq!(part::<String>("a"), "a");
    assert_eq!(part::<Uri>(String::from("a")), "a");
    assert_eq!(part::<Option<Identifier>>("a"), Some("a".into()));
    assert_eq!(part::<Option<String>>(None), None);
    assert_eq!([part::<Blob>(&b"a"[..]), part(vec![97u8])], [[97].into(), [97].into()]);
}

#[test]
fn an_array_is_a_list_of_either_version() {
    assert_eq!(part::<Vec<u16>>([1, 2]), [1, 2]);
    assert_eq!(part::<Option<Vec<Option<String>>>>(["a"]), Some(vec![Some("a".into())]));
    assert_eq!(part::<Vec<Option<i64>>>([Some(1), None]), [Some(1), None]);
    assert_eq!(part::<Option<Vec<u16>>>(vec![1, 2]), Some(vec![1, 2]));
}

#[test]
fn a_subtype_stands_for_its_abstract_type() {
    assert_eq!(part::<Option<Shape>>(Circle::default()), Some(Shape::Circle(Circle::default())));
    assert_eq!(part::<Option<Attribute>>(7u16), Some(Attribute::UShort(7)));
    assert_eq!(part::<Attribute>("a"), Attribute::String("a".into()));
    assert_eq!(part::<Element>(Attribute::Boolean(true)), Element::new(true));
}

#[test]
fn a_tuple_converts_part_by_part() {
    let parts: (Option<String>, Option<u32>, Option<bool>) = part(("a", 7, None));
    assert_eq!(parts, (Some("a".into()), Some(7), None));
}
