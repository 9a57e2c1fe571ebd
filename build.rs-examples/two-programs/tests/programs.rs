use std::{
    io::{BufRead, BufReader},
    process::{Command, Stdio},
};

#[test]
fn the_consumer_is_greeted_while_the_provider_runs_and_told_when_it_does_not() {
    let mut provider = Command::new(env!("CARGO_BIN_EXE_greeter-provider"))
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut uri = String::new();
    BufReader::new(provider.stdout.take().unwrap()).read_line(&mut uri).unwrap();
    let greet = || {
        Command::new(env!("CARGO_BIN_EXE_greeter-consumer"))
            .args([uri.trim(), "Ada"])
            .output()
            .unwrap()
    };

    let served = greet();
    provider.kill().unwrap();
    provider.wait().unwrap();
    let unserved = greet();

    assert_eq!(String::from_utf8_lossy(&served.stdout).trim(), "Hello, Ada!");
    assert!(!unserved.status.success());
    assert!(
        String::from_utf8_lossy(&unserved.stderr).contains("DESTINATION_UNKNOWN"),
        "{unserved:?}"
    );
}
