//! The frames of a stream read alike whatever came before, and survive being written again.

#![no_main]

use bytes::Bytes;
use libfuzzer_sys::fuzz_target;
use mal_runtime::Dialect;
use mal_runtime::frame::tcp::{FrameReader, frame_length, write_message};
use mal_runtime::message::Message;

fuzz_target!(|input: &[u8]| {
    let (mut stream, mut reader) = (Bytes::copy_from_slice(input), FrameReader::default());
    while let Ok(Some(length)) = frame_length(&stream) {
        let frame = stream.split_to(length.min(stream.len()));
        let (read, alone) = (reader.read(frame.clone()), FrameReader::default().read(frame));
        // By their text, since a NaN in the supplements equals nothing.
        assert_eq!(format!("{read:?}"), format!("{alone:?}"));
        if let Some(frame) = read.ok().as_ref().and_then(written) {
            assert_eq!(frame_length(&frame), Ok(Some(frame.len())));
            let again = FrameReader::default().read(frame.clone().into()).unwrap();
            assert_eq!(written(&again), Some(frame));
            assert_eq!(again.body(), alone.unwrap().body());
        }
    }
});

fn written(message: &Message) -> Option<Vec<u8>> {
    let (mut frame, dialect) = (Vec::new(), Dialect::default_for(message.header().mal_version()));
    match write_message(message, &dialect, &mut frame) {
        Ok(()) => Some(frame),
        Err(error) => {
            // A leap second on the last day of the time code.
            assert!(error.to_string().ends_with("range of the time code"), "{error}");
            None
        }
    }
}
