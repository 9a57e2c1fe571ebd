use mal_runtime::{Dialect, Encoding, Listen, MalVersion, codec::Format};

use crate::binding::Binding;

struct Http;

impl Binding for Http {
    async fn new() -> Self {
        Self
    }

    fn formats(_: MalVersion) -> Vec<Format> {
        let newest = Encoding::binary().map(|encoding| Format::new(encoding, Dialect::ESA_12));
        newest.chain([Format::new(Encoding::Xml, Dialect::ESA_11)]).collect()
    }

    fn listen(&self) -> Listen {
        "malhttp://127.0.0.1:0/probe".into()
    }
}

suite!(Http: v3);
