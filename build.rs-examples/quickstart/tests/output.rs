use std::process::Command;

#[test]
fn it_prints_a_line_for_each_pattern() {
    let output = Command::new(env!("CARGO_BIN_EXE_quickstart")).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let expected = [
        r#"SEND      the oven noted "door closed""#,
        "SUBMIT    80 is set; 900 is over Some(150)",
        "REQUEST   Status { celsius: 20, target: Some(80) }",
        "INVOKE    passed: true",
        "PROGRESS  [20, 40, 60, 80], then Status { celsius: 80, target: Some(80) }",
        r#"PUBSUB    Some("inside") reads 80"#,
    ];
    assert_eq!(String::from_utf8(output.stdout).unwrap().lines().collect::<Vec<_>>(), expected);
}
