//! What the suite must know of a binding, and the list of its tests.

use generated_tests::rig::{Probe, soon};
use mal_runtime::{
    Context, ContextBuilder, Destination, Dialect, Encoding, Listen, MalVersion, Uri, codec::Format,
};

use crate::pair::Pair;

/// A binding between two contexts. Each run of a test makes a new one.
pub(crate) trait Binding: Sized {
    /// The octets of the large body.
    const LARGE_BODY: usize = 3 << 20;
    /// How many updates are published without a pause.
    const BURST: i32 = 500;

    /// Sets up what the two contexts share, if anything.
    async fn new() -> Self;

    /// The formats in which each test runs.
    fn formats(version: MalVersion) -> Vec<Format> {
        let dialect = Dialect::default_for(version);
        Encoding::of(version).map(|encoding| Format::new(encoding, dialect.clone())).collect()
    }

    /// The context of providers and brokers. The suite adds areas and access control.
    fn provider_context(&self) -> ContextBuilder {
        Context::builder()
    }

    /// The context of consumers, and of those who publish to a shared broker.
    fn consumer_context(&self) -> ContextBuilder {
        Context::builder()
    }

    /// Where the one endpoint of the provider's context listens. The suite adds the format.
    fn listen(&self) -> Listen;

    /// How the consumer's context reaches a URI. The suite adds the format.
    async fn destination(&self, _consumer: &Context, uri: &Uri) -> Destination {
        uri.into()
    }

    /// A URI that leads to the same listener, and names no endpoint there.
    fn unknown_endpoint(&self, uri: &Uri) -> Uri {
        format!("{uri}0").into()
    }
}

/// Runs a test in each format of a binding.
pub(crate) fn run<B: Binding, P: Probe>(test: impl AsyncFn(&Pair<B, P>)) {
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    let runtime = builder.worker_threads(2).enable_all().build().unwrap();
    let formats = B::formats(P::VERSION);
    assert!(!formats.is_empty());
    for format in formats {
        println!("in the {format}");
        runtime.block_on(soon(async {
            let pair = Pair::new(format).await;
            test(&pair).await;
            pair.shutdown().await;
        }));
    }
}

/// Makes the suite's tests for a binding, in a module for each of its MAL versions:
/// `suite!(Tcp: v1, v3)`. Attributes before the binding go on each test.
macro_rules! suite {
    ($(#[$attribute:meta])* $binding:ty: v1 $(, $more:ident)?) => {
        suite!(@version v1 V1 $binding, {$(#[$attribute])*});
        suite!($(#[$attribute])* $binding: $($more)?);
    };
    ($(#[$attribute:meta])* $binding:ty: v3) => {
        suite!(@version v3 V3 $binding, {$(#[$attribute])*});
    };
    ($(#[$attribute:meta])* $binding:ty:) => {};
    (@version $name:ident $probe:ident $binding:ty, $attributes:tt) => {
        mod $name {
            use super::*;

            suite! { @tests $probe $binding, $attributes
                calls::sends_arrive_in_order
                calls::submit_is_acknowledged
                calls::submit_fails_at_its_acknowledgement
                calls::request_gets_its_response
                calls::request_fails_at_its_response
                calls::invoke_gets_its_acknowledgement_and_response
                calls::invoke_fails_at_its_acknowledgement
                calls::invoke_fails_at_its_response
                calls::progress_gets_its_updates_in_order
                calls::progress_may_have_no_updates
                calls::progress_fails_at_its_acknowledgement
                calls::progress_fails_at_an_update
                calls::progress_fails_at_its_response
                calls::bodies_may_have_no_parts
                calls::a_held_call_is_overtaken
                calls::a_large_body_goes_there_and_back
                calls::an_unimplemented_operation_is_unsupported
                calls::an_unknown_endpoint_is_an_unknown_destination
                pubsub::a_private_broker_notifies_those_who_match
                pubsub::a_shared_broker_notifies_those_who_match
                pubsub::many_updates_keep_their_order
                pubsub::nothing_follows_a_deregistration
                pubsub::register_fails_at_its_acknowledgement
                pubsub::publish_register_fails_at_its_acknowledgement
                pubsub::a_refused_publish_is_reported_and_the_registration_stays
                pubsub::a_closing_broker_sends_a_notify_error
            }
        }
    };
    (@tests $probe:ident $binding:ty, $attributes:tt $($module:ident::$test:ident)*) => {
        $(suite!(@test $probe $binding, $attributes $module $test);)*
    };
    (@test $probe:ident $binding:ty, {$($attribute:tt)*} $module:ident $test:ident) => {
        #[test]
        $($attribute)*
        fn $test() {
            crate::binding::run::<$binding, generated_tests::rig::$probe>(crate::$module::$test);
        }
    };
}
