//! What the user is told about a hazard, and what the user reads in its documentation.

use malc_codegen::{Builder, Code, Error, Generated};

use crate::{assert_survives_the_wire, include_hazard};

fn generate(hazard: &str) -> Result<Generated, Error> {
    Builder::new().generate([format!("../xml/naming/{hazard}.xml")])
}

#[track_caller]
fn assert_refused(hazard: &str, code: Code, text: &str) {
    let error = generate(hazard).unwrap_err();
    assert_eq!(error.diagnostics()[0].code(), code);
    assert!(error.to_string().contains(text), "{error}");
}

#[test]
fn two_versions_of_one_area_are_an_error() {
    assert_refused("two_versions_of_one_area", Code::DuplicateArea, "two areas are named Lab");
}

#[test]
fn an_inheritance_cycle_is_an_error() {
    assert_refused(
        "inheritance_cycle",
        Code::InheritanceCycle,
        "Lab::Hen extends Lab::Egg extends Lab::Hen",
    );
}

#[test]
fn a_suffix_draws_one_warning_with_both_places() {
    let generated = generate("repeated_inherited_field").unwrap();
    let [warning] = generated.warnings() else { panic!("{:?}", generated.warnings()) };
    assert_eq!(warning.message(), "the field x is `x_2` in Rust, since `x` is taken");
    assert_eq!((warning.location().line(), warning.related().unwrap().line()), (11, 7));
    assert_eq!(generate("equal_after_case_conversion").unwrap().warnings().len(), 9);
}

#[test]
fn an_invented_name_gives_way_without_a_warning() {
    for hazard in ["invented_names", "list_suffix", "operations_named_like_methods", "keywords"] {
        assert!(generate(hazard).unwrap().warnings().is_empty(), "{hazard}");
    }
}

#[test]
fn comments_stay_text_when_markdown_reads_them() {
    use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};
    include_hazard!("comments_stay_text");
    assert_survives_the_wire(&mo::lab::Notes { fenced: Some(1), ..Default::default() });

    let source = include_str!(concat!(env!("OUT_DIR"), "/comments_stay_text.rs"));
    let fields =
        source.split("pub struct Notes {").nth(1).unwrap().split("pub invisible").next().unwrap();
    let lines = fields.lines().map(|line| line.trim().strip_prefix("///").unwrap_or_default());
    let markdown = lines.collect::<Vec<_>>().join("\n");
    let rendered: String =
        Parser::new_ext(&markdown, Options::all() - Options::ENABLE_SMART_PUNCTUATION)
            .map(|event| match event {
                Event::Text(text) => text.to_string(),
                Event::Start(Tag::Paragraph) => String::new(),
                Event::HardBreak | Event::End(TagEnd::Paragraph) => "\n".into(),
                markup => panic!("{markup:?} in {markdown}"),
            })
            .collect();
    let expected = r#"Summary.
panic!("indented");
panic!("tab");
```
panic!("fenced");
```
~~~rust
panic!("tildes");
~~~
Speed [m/s], see [4], [text](target), ![image](target) and [^1].
[4]: target
<ul><li>List<Probe></li></ul> <script>x</script> &amp;
At https://example.org/a_b and <http://example.org>.
Use '*' or '*', _this_, `that` and a | b \
# Title
- one
more
1. two
> three
===
---
/ */ /* "quoted" {braces}
} fn main() {
“Curly” reversed zerowidth
"#;
    assert_eq!(rendered, expected);
}
