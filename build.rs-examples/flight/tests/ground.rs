//! A ground consumer calls the flight software through the MAL/SPP transport.

use std::time::Duration;

use flight::Software;
use mal_runtime::transport::spp::{MemoryLink, PacketLink, Spp};
use mal_runtime::{Context, Filter, MalError, Time};

mod mo {
    mal_runtime::include_areas!("ground");
}
use mo::thermal::errors::{BUSY, OUT_OF_RANGE, SWITCHED_OFF};
use mo::thermal::heater::consumer::Consumer;

/// Stands for the spacecraft's main loop. It runs so many cycles after each packet.
async fn fly(radio: MemoryLink, cycles: usize) {
    let mut software = Software::default();
    while let Ok(Some(packet)) = radio.receive().await {
        if let Err(refusal) = software.receive(&packet, Time::now()) {
            println!("on board: {refusal}");
        }
        for _ in 0..cycles {
            software.cycle(Time::now()).unwrap();
        }
        for packet in software.packets().collect::<Vec<_>>() {
            radio.send(&packet).await.unwrap();
        }
    }
}

async fn pass(cycles: usize, script: impl AsyncFnOnce(Consumer) -> Result<(), MalError>) {
    let (antenna, radio) = MemoryLink::pair();
    tokio::spawn(fly(radio, cycles));
    let spp = Spp::new("247/1".parse().unwrap(), antenna);
    let ground = Context::builder().transport(spp).build();
    let heater = Consumer::connect(&ground, "malspp:247/100").await.unwrap();
    let outcome = tokio::time::timeout(Duration::from_secs(120), script(heater)).await;
    outcome.unwrap().unwrap();
}

#[tokio::test]
async fn the_ground_runs_every_pattern() {
    pass(5, async |heater| {
        let mut readings = heater.monitor(Filter::all().first_key("battery")).await?;
        heater.set_target(25).await?;
        assert_eq!(heater.self_test().await?.response().await?, Some(true));

        let mut heating = heater.heat().await?;
        assert_eq!(heating.acknowledgement(), &Some(25));
        for celsius in [10, 20, 25] {
            assert_eq!(heating.next_update().await?, Some(Some(celsius)));
            assert_eq!(readings.next().await.unwrap()?.body, Some(celsius));
        }
        heating.response().await?;
        readings.deregister().await?;
        heater.switch_off().await?;
        assert_eq!(heater.read().await?, Some(25));
        Ok(())
    })
    .await;
}

#[tokio::test]
async fn errors_reach_the_ground_at_the_stage_that_is_due() {
    pass(0, async |heater| {
        let refused = heater.set_target(90).await.unwrap_err();
        assert_eq!(OUT_OF_RANGE.extra(&refused), Some(40));

        let heating = heater.heat().await?;
        assert!(heater.heat().await.unwrap_err().is(BUSY));
        heater.switch_off().await?;
        assert!(heating.response().await.unwrap_err().is(SWITCHED_OFF));
        Ok(())
    })
    .await;
}
