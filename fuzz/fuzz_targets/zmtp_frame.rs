//! A MAL/ZMTP message is refused with its place, or survives being written again.

#![no_main]

use std::sync::LazyLock;

use bytes::Bytes;
use libfuzzer_sys::fuzz_target;
use mal_runtime::Limits;
use mal_runtime::frame::zmtp::{Directory, Framing, Layout};
use mal_runtime::message::Message;

static FRAMINGS: LazyLock<[Framing; 2]> = LazyLock::new(|| {
    let entries = [(1, "malzmtp://a:1/b"), (2, "malzmtp://c:2/d"), (64, "zone"), (65, "")];
    let directory =
        entries.into_iter().try_fold(Directory::new(), |all, (key, text)| all.with(key, text));
    let usual = Framing::new().directory(directory.unwrap());
    [usual.clone().layout(Layout::Annex), usual]
});

fuzz_target!(|input: &[u8]| {
    for framing in &*FRAMINGS {
        let message = match framing.read(Bytes::copy_from_slice(input), &Limits::new()) {
            Ok(message) => message,
            Err(error) => {
                assert!(error.offset().is_some_and(|offset| offset <= input.len()), "{error}");
                continue;
            }
        };
        let framing = framing.clone().only(message.header().mal_version());
        if let Some(frame) = written(&framing, &message) {
            let again = framing.read(frame.clone().into(), &Limits::new()).unwrap();
            assert_eq!(again.body(), message.body());
            assert_eq!(again.header().uri_from(), message.header().uri_from());
            assert_eq!(written(&framing, &again), Some(frame));
        }
    }
});

fn written(framing: &Framing, message: &Message) -> Option<Vec<u8>> {
    let mut frame = Vec::new();
    match framing.write_message(message, &mut frame) {
        Ok(()) => Some(frame),
        Err(error) => {
            // A leap second on the last day of the time code.
            assert!(error.to_string().ends_with("range of the time code"), "{error}");
            None
        }
    }
}
