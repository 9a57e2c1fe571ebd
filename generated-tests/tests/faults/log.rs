//! What the runtime has told `tracing` on this test's thread.

use std::{io, sync::Once};

use generated_tests::rig::soon;
use tokio::sync::watch;

thread_local! {
    static TEXT: watch::Sender<String> = watch::Sender::default();
}

struct Writer;

impl io::Write for Writer {
    fn write(&mut self, octets: &[u8]) -> io::Result<usize> {
        let _ = TEXT
            .try_with(|text| text.send_modify(|text| *text += &String::from_utf8_lossy(octets)));
        Ok(octets.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(crate) fn start() {
    static SUBSCRIBER: Once = Once::new();
    SUBSCRIBER.call_once(|| {
        tracing_subscriber::fmt()
            .with_max_level(tracing::Level::DEBUG)
            .with_writer(|| Writer)
            .init();
    });
    TEXT.with(|text| text.send_replace(String::new()));
}

pub(crate) fn has_logged(words: &str) -> bool {
    TEXT.with(|text| text.borrow().contains(words))
}

/// Waits until the log holds these words, and empties it.
pub(crate) async fn logged(words: &str) {
    let mut text = TEXT.with(watch::Sender::subscribe);
    let found = soon(async { text.wait_for(|text| text.contains(words)).await.is_ok() });
    assert!(found.await);
    start();
}
