//! Any file gives a model or diagnostics that can be printed.

#![no_main]

use libfuzzer_sys::fuzz_target;
use malc_codegen::__model::Loader;
use malc_codegen::{MalVersion, Severity, Strictness};

fuzz_target!(|input: &[u8]| {
    let [options, file @ ..] = input else { return };
    let loader = Loader {
        mal: MalVersion::from_number(options & 3),
        strictness: match options & 4 {
            0 => Strictness::Strict,
            _ => Strictness::Lenient,
        },
        ..Loader::default()
    };
    let loaded = loader.load_bytes([("input.xml", file)]);
    let mut has_error = false;
    for diagnostic in &loaded.diagnostics {
        has_error |= diagnostic.severity() == Severity::Error;
        let text = diagnostic.to_string();
        assert!(text.chars().all(|c| c == '\n' || !c.is_control()), "{text:?}");
    }
    assert_eq!(loaded.model.is_none(), has_error);
});
