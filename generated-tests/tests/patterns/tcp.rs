use generated_tests::rig::{ANY_PORT, all_formats};
use mal_runtime::{Listen, MalVersion, codec::Format};

use crate::binding::Binding;

/// Over IPv4, in every dialect.
struct Tcp;

impl Binding for Tcp {
    async fn new() -> Self {
        Self
    }

    fn formats(version: MalVersion) -> Vec<Format> {
        // Its lengths cannot hold the large body. It runs over MAL/SPP.
        let mut formats = all_formats(version);
        formats.retain(|format| *format.dialect() != mal_runtime::Dialect::OPSSAT);
        formats
    }

    fn listen(&self) -> Listen {
        ANY_PORT.into()
    }
}

suite!(Tcp: v1, v3);

mod ipv6 {
    use super::{Binding, Format, Listen, MalVersion};

    struct Tcp;

    impl Binding for Tcp {
        async fn new() -> Self {
            Self
        }

        fn formats(version: MalVersion) -> Vec<Format> {
            vec![Format::default_for(version)]
        }

        fn listen(&self) -> Listen {
            "maltcp://[::1]:0/probe".into()
        }
    }

    suite!(#[ignore = "needs IPv6 on the loopback interface"] Tcp: v1, v3);
}
