//! MAL/SPP over each kind of packet link. The mappings decide the format, so the suite's is unused.

use std::{marker::PhantomData, sync::Mutex};

use mal_runtime::{
    Context, ContextBuilder, Dialect, Listen, MalVersion,
    codec::Format,
    transport::spp::{Carrier, Mapping, Mappings, MemoryLink, PacketType, Spp, TcpLink, UdpLink},
};

use crate::binding::Binding;

const LOOPBACK: &str = "127.0.0.1:0";

trait Kind {
    const LONGEST: usize = 3 << 20;
    const BURST: i32 = 500;

    /// The provider's end and the consumer's.
    async fn links() -> (Carrier, Carrier);

    fn mappings() -> Mappings {
        Mappings::default()
    }
}

struct Over<K>(Mutex<(Option<Carrier>, Option<Carrier>)>, PhantomData<K>);

fn context<K: Kind>(application: &str, link: Option<Carrier>) -> ContextBuilder {
    let spp = Spp::new(application.parse().unwrap(), link.unwrap());
    Context::builder().transport(spp.mappings(K::mappings()))
}

impl<K: Kind> Binding for Over<K> {
    const LARGE_BODY: usize = K::LONGEST;
    const BURST: i32 = K::BURST;

    async fn new() -> Self {
        let (provider, consumer) = K::links().await;
        Self(Mutex::new((Some(provider), Some(consumer))), PhantomData)
    }

    fn formats(version: MalVersion) -> Vec<Format> {
        vec![Format::default_for(version)]
    }

    fn provider_context(&self) -> ContextBuilder {
        context::<K>("247/100", self.0.lock().unwrap().0.take())
    }

    fn consumer_context(&self) -> ContextBuilder {
        context::<K>("247/2", self.0.lock().unwrap().1.take())
    }

    fn listen(&self) -> Listen {
        "malspp:247/100/1".into()
    }
}

/// The listening end and the dialling end.
async fn tcp() -> (Carrier, Carrier) {
    let listener = TcpLink::listen(LOOPBACK).await.unwrap();
    let dialler = TcpLink::connect(listener.local_addr().unwrap().to_string());
    (listener.into(), dialler.into())
}

fn with_provider(all: Mapping, provider: Mapping) -> Mappings {
    let provider = provider.with_packet_type(PacketType::Tm);
    Mappings::from(all).with("247/100".parse().unwrap(), provider)
}

/// Segmented, with fixed integers one way and varints the other.
mod in_memory {
    use super::*;

    struct Link;

    impl Kind for Link {
        async fn links() -> (Carrier, Carrier) {
            let (provider, consumer) = MemoryLink::pair();
            (provider.into(), consumer.into())
        }

        fn mappings() -> Mappings {
            let short = Mapping::new().with_size_limit(120);
            Mappings::from(short.clone()).with("247/2".parse().unwrap(), short.with_varints(false))
        }
    }

    suite!(Over<Link>: v1);
}

mod tcp_to_the_provider {
    use super::*;

    struct Link;

    impl Kind for Link {
        async fn links() -> (Carrier, Carrier) {
            tcp().await
        }
    }

    suite!(Over<Link>: v1);
}

/// As in the standard's test bed.
mod tcp_to_the_consumer {
    use super::*;

    struct Link;

    impl Kind for Link {
        async fn links() -> (Carrier, Carrier) {
            let (consumer, provider) = tcp().await;
            (provider, consumer)
        }

        fn mappings() -> Mappings {
            with_provider(Mapping::new(), Mapping::new().with_varints(false))
        }
    }

    suite!(Over<Link>: v1);
}

mod opssat {
    use super::*;

    struct Link;

    impl Kind for Link {
        const LONGEST: usize = u16::MAX as usize;

        async fn links() -> (Carrier, Carrier) {
            tcp().await
        }

        fn mappings() -> Mappings {
            let mapping = Mapping::for_dialect(Dialect::OPSSAT);
            with_provider(mapping.clone(), mapping)
        }
    }

    suite!(Over<Link>: v1);
}

mod udp {
    use super::*;

    struct Link;

    impl Kind for Link {
        // What the smallest usual socket buffer holds, since a receiver that is late loses the rest.
        const LONGEST: usize = 100_000;
        const BURST: i32 = 100;

        async fn links() -> (Carrier, Carrier) {
            let provider = UdpLink::listen(LOOPBACK).await.unwrap();
            let consumer = UdpLink::connect(LOOPBACK, provider.local_addr()).await.unwrap();
            (provider.into(), consumer.into())
        }
    }

    suite!(Over<Link>: v1);
}
