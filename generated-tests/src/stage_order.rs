//! A stage out of order does not build. Stable rustdoc does not check why a `compile_fail` example
//! fails, so each has a twin that builds and differs in one statement.

/// Makes the two doctests of a function's body, with the `wrong` or the `right` statements between
/// `before` and `after`.
macro_rules! twins {
    ($($name:ident($($parameters:tt)*) -> $result:ty {
        before { $($before:tt)* } wrong { $($wrong:tt)* } right { $($right:tt)* } after { $($after:tt)* }
    })*) => {$(
        #[doc = twins!(@example "compile_fail", ($($parameters)*) $result { $($before)* $($wrong)* $($after)* })]
        #[doc = twins!(@example "no_run", ($($parameters)*) $result { $($before)* $($right)* $($after)* })]
        mod $name {}
    )*};
    (@example $kind:literal, $parameters:tt $result:ty { $($body:tt)* }) => {
        concat!(
            "```", $kind, "\n",
            "use generated_tests::probe_v1::probe::{errors::REJECTED, lab::provider::*};\n",
            "use mal_runtime::{KeySet, MalError, Response};\n",
            stringify!(async fn handle $parameters -> Result<$result, MalError> { $($body)* }),
            "\n```"
        )
    };
}

twins! {
    an_update_before_the_acknowledgement(mut call: ProgressEmpty) -> () {
        before {}
        wrong { call.update().await?; }
        right { call.acknowledge().await?.update().await?; }
        after { Ok(()) }
    }

    an_update_error_before_the_acknowledgement(call: ProgressEmpty) -> () {
        before {}
        wrong { let running = call; }
        right { let running = call.acknowledge().await?; }
        after { Err(running.fail_update(REJECTED).await) }
    }

    a_second_acknowledgement_of_the_call(call: InvokeEmpty) -> () {
        before { call.acknowledge().await?; }
        wrong { call.acknowledge().await?; }
        right {}
        after { Ok(()) }
    }

    a_second_acknowledgement_of_the_running_call(call: ProgressEmpty) -> () {
        before { let mut running = call.acknowledge().await?; }
        wrong { running.acknowledge().await?; }
        right { running.update().await?; }
        after { Ok(()) }
    }

    a_response_before_an_acknowledgement_that_has_parts(call: InvokeParts) -> Response<(Option<i64>, Option<generated_tests::probe_v1::probe::Node>)> {
        before {}
        wrong { let running = call; }
        right { let running = call.acknowledge(true).await?; }
        after { Ok(running.respond(7, None)) }
    }

    a_response_that_no_acknowledged_call_has_made(call: ProgressParts) -> Response<Option<String>> {
        before {}
        wrong { Ok(Response(None)) }
        right { Ok(call.acknowledge("job").await?.respond(None)) }
        after {}
    }

    an_update_after_an_update_error(call: ProgressEmpty) -> () {
        before {
            let mut running = call.acknowledge().await?;
            let error = running.fail_update(REJECTED).await;
        }
        wrong { running.update().await?; }
        right {}
        after { Err(error) }
    }

    an_update_after_the_response(call: ProgressParts) -> Response<Option<String>> {
        before { let mut running = call.acknowledge("job").await?; }
        wrong { let response = running.respond("done"); running.update(1, None).await?; }
        right { running.update(1, None).await?; let response = running.respond("done"); }
        after { Ok(response) }
    }

    an_update_in_an_invoke(invoke: InvokeEmpty, progress: ProgressEmpty) -> () {
        before {}
        wrong { let mut running = invoke.acknowledge().await?; }
        right { let mut running = progress.acknowledge().await?; }
        after { running.update().await }
    }

    a_publish_after_deregistering(publisher: Publisher) -> () {
        before { let mut samples = publisher.samples(KeySet::all()).await?; }
        wrong { samples.deregister().await?; }
        right {}
        after { samples.publish("temp", None).await }
    }
}
