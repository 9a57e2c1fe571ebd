//! Runs mixed interactions over many connections that a proxy cuts at random, checks the outcome
//! of each, and prints the memory in use as it goes. It needs Linux.
//!
//! `cargo run --release -p generated-tests --example soak -- [CONNECTIONS [INTERACTIONS [SEED]]]`

mod lane;

use std::{
    alloc::System,
    error::Error,
    sync::Arc,
    time::{Duration, Instant},
};

use generated_tests::rig::{ANY_PORT, Lab, Lifetime, Probe, Proxy, V1, V3};
use lane::{Lane, Tally};
use mal_runtime::Context;
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};
use tokio::task::JoinSet;

type Outcome<T> = Result<T, Box<dyn Error + Send + Sync>>;

const TIME_LIMIT: Duration = Duration::from_secs(900);
/// A connection is cut after at most so many octets in either direction.
const LONGEST_LIFE: usize = 300_000;
const SAMPLES: u64 = 20;
/// After so many samples, the heap may grow by no more than a tenth.
const WARM: usize = 7;

/// Resident memory also holds what the allocator keeps free, which takes longer than a run to
/// settle. So it is the heap in use that is judged.
#[global_allocator]
static HEAP: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[tokio::main]
async fn main() -> Outcome<()> {
    let mut arguments = std::env::args().skip(1);
    let mut number = |default: u64| arguments.next().map_or(Ok(default), |text| text.parse());
    let (connections, interactions, seed) = (number(1000)?, number(1_000_000)?, number(1)?);
    let run = tokio::time::timeout(TIME_LIMIT, soak(connections, interactions, seed));
    run.await.map_err(|_| format!("the run has not ended in {TIME_LIMIT:?}"))?
}

async fn soak(connections: u64, interactions: u64, seed: u64) -> Outcome<()> {
    let mut random = fastrand::Rng::with_seed(seed);
    let (context, lab) = (Context::new(), Lab::default());
    let endpoint = context.serve_broker(ANY_PORT).await?;
    endpoint.add(V1::handlers(&lab));
    endpoint.add(V3::handlers(&lab));
    let mut cuts = random.fork();
    let lifetime =
        move || Lifetime { up: cuts.usize(..LONGEST_LIFE), down: cuts.usize(..LONGEST_LIFE) };
    let proxy = Proxy::cutting(endpoint.uri(), lifetime).await;

    let (tally, mut lanes) = (Arc::new(Tally::new(interactions)), JoinSet::new());
    let mut started = Vec::new();
    for _ in 0..connections {
        // A context has one connection to an address, which both versions then share.
        let own = Context::new();
        let v1 = Lane::<V1>::connect(&own, proxy.uri(), random.fork()).await?;
        started.push((v1, Lane::<V3>::connect(&own, proxy.uri(), random.fork()).await?));
    }
    for (v1, v3) in started {
        lanes.spawn(v1.run(tally.clone()));
        lanes.spawn(v3.run(tally.clone()));
    }

    let (start, mut samples) = (Instant::now(), Vec::new());
    println!("seconds  interactions  connections made  heap MiB  resident MiB");
    while !lanes.is_empty() {
        tokio::time::sleep(Duration::from_millis(20)).await;
        if tally.ended() * SAMPLES >= interactions * (samples.len() as u64 + 1) {
            let seconds = start.elapsed().as_secs_f64();
            let (heap, resident) = (heap_mib(), resident_mib()?);
            println!(
                "{seconds:7.1}  {:12}  {:16}  {heap:8.1}  {resident:12.1}",
                tally.ended(),
                proxy.accepted()
            );
            samples.push(heap);
        }
        while let Some(ended) = lanes.try_join_next() {
            ended??;
        }
    }
    print!("{tally}");

    while endpoint.subscriptions() > 0 {
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    context.shutdown().await;
    drop(proxy);
    while tokio::runtime::Handle::current().metrics().num_alive_tasks() > 0 {
        tokio::time::sleep(Duration::from_millis(20)).await;
    }
    println!("no subscription and no task is left");
    let [warm, later @ ..] = samples.get(WARM - 1..).unwrap_or_default() else {
        return Err("the run was too short to judge its memory".into());
    };
    let peak = later.iter().copied().fold(*warm, f64::max);
    println!("{warm:.1} MiB of heap after warming up, and at most {peak:.1} MiB from then on");
    if peak > warm * 1.1 { Err("memory is not level".into()) } else { Ok(()) }
}

fn heap_mib() -> f64 {
    let stats = HEAP.stats();
    stats.bytes_allocated.saturating_sub(stats.bytes_deallocated) as f64 / f64::from(1 << 20)
}

fn resident_mib() -> Outcome<f64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
    let kib: f64 = line.ok_or("no VmRSS")?.trim_end_matches("kB").trim().parse()?;
    Ok(kib / 1024.0)
}
