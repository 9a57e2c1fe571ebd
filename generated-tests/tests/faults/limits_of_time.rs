//! `call_timeout` and `frame_timeout`, just under and just over.

use std::{pin::pin, time::Duration};

use tokio::{io::AsyncWriteExt, time::timeout};

use crate::support::*;

both_versions!(
    each_stage_of_a_call_may_take_up_to_call_timeout,
    a_frame_may_stand_still_up_to_frame_timeout_and_an_idle_connection_for_ever,
    a_peer_that_reads_no_replies_is_not_read_and_is_closed_after_frame_timeout,
);

const HOUR: Duration = Duration::from_secs(3600);
const MARGIN: Duration = Duration::from_secs(120);

async fn each_stage_of_a_call_may_take_up_to_call_timeout<P: Probe>() {
    tokio::time::pause();
    let served = Served::new::<P>(IN_PROCESS, Limits::new()).await;
    let consumer = served.consumer::<P>(Limits::new()).await;
    let first = CALLS.map(|pattern| (pattern, Script::HoldFirst, 0));
    let later =
        [(Pattern::Invoke, Script::HoldResponse, 1), (Pattern::Progress, Script::HoldResponse, 3)];
    for (pattern, script, stages) in first.into_iter().chain(later) {
        let answered_after = async |milliseconds| {
            let call = served.hold::<P>(&consumer, pattern, script).await;
            pass(milliseconds).await;
            served.lab.release(1);
            call.await.unwrap()
        };
        assert_eq!(answered_after(29_990).await, success(pattern));
        let (seen, error) = answered_after(30_010).await.failed();
        assert_eq!(seen, success(pattern).0[..stages]);
        fails(Err::<(), _>(error), DeliveryTimedOut, "the limit call_timeout");
    }
}

async fn a_frame_may_stand_still_up_to_frame_timeout_and_an_idle_connection_for_ever<P: Probe>() {
    let served = Served::new::<P>(ANY_PORT, Limits::new().with_frame_timeout(HOUR)).await;
    let (mut peer, mut idle) = (served.raw::<P>().await, served.raw::<P>().await);
    let request = echo_request::<P>(&mut peer, "slow");
    let frame = peer.frame(&request);
    // The reply to a whole frame shows that the half behind it has been read.
    let one_and_a_half = [&frame, &frame[..30]].concat();
    peer.send_octets(&one_and_a_half).await;
    expect_echo(&mut peer, &request).await;
    skip(HOUR - MARGIN).await;
    serves_raw::<P>(&mut idle).await;
    peer.send_octets(&[&frame[30..], &frame[..30]].concat()).await;
    expect_echo(&mut peer, &request).await;
    skip(HOUR + MARGIN).await;
    assert_eq!(peer.receive_frame().await, None);
    logged("the limit frame_timeout").await;
    serves_raw::<P>(&mut idle).await;
}

async fn a_peer_that_reads_no_replies_is_not_read_and_is_closed_after_frame_timeout<P: Probe>() {
    let limits = Limits::new().with_frame_timeout(HOUR).with_notify_queue(1 << 20);
    let served = Served::new::<P>(ANY_PORT, limits).await;
    let mut peer = served.raw::<P>().await;
    let request = echo_request::<P>(&mut peer, &"x".repeat(100_000));
    let frame = peer.frame(&request);
    for _ in 0..2000 {
        let mut write = pin!(peer.socket.write_all(&frame));
        let written = match timeout(Duration::from_millis(200), &mut write).await {
            Ok(written) => written,
            Err(_) => {
                skip(HOUR + MARGIN).await;
                soon(write).await
            }
        };
        if written.is_err() {
            break;
        }
    }
    assert!(served.lab.calls() < 1000, "the provider has queued 100 MB");
    logged("the peer took nothing for the limit frame_timeout").await;
    serves_raw::<P>(&mut served.raw::<P>().await).await;
}
