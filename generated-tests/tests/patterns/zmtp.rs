use mal_runtime::{Dialect, Encoding, Listen, MalVersion, codec::Format};

use crate::binding::Binding;

struct Zmtp;

impl Binding for Zmtp {
    async fn new() -> Self {
        Self
    }

    fn formats(version: MalVersion) -> Vec<Format> {
        let usual = |encoding| Format::new(encoding, Dialect::default_for(version));
        let malc =
            (version == MalVersion::V1).then(|| Format::new(Encoding::Split, Dialect::CNES_C));
        Encoding::binary().map(usual).chain(malc).collect()
    }

    fn listen(&self) -> Listen {
        "malzmtp://127.0.0.1:0/probe".into()
    }
}

suite!(Zmtp: v1, v3);
