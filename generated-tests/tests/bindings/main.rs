//! MAL/ZMTP and MAL/HTTP: what the pattern suite does not show.

#[macro_use]
mod support;

mod dialling;
mod http;
mod http_order;
mod limits;
mod links;
mod raw;
#[cfg(feature = "zmtp")]
mod zmtp;
mod zmtp_frames;
#[cfg(feature = "zmtp")]
mod zmtp_malc;
mod zmtp_properties;

#[cfg(not(feature = "zmtp"))]
#[tokio::test]
async fn a_binding_that_is_left_out_names_its_feature() {
    use generated_tests::rig::{Probe, V3};

    let (context, uri) = (mal_runtime::Context::new(), "malzmtp://127.0.0.1:0/probe");
    let calling = mal_runtime::Client::connect(&context, V3::SERVICE, uri).await;
    let listening = context.listen(uri).await;
    for error in [calling.unwrap_err(), listening.unwrap_err()] {
        support::assert_says(&error, "needs the feature `zmtp`");
    }
}
