//! A provider and a consumer talk over loopback TCP, in each of the six patterns.

use std::sync::Mutex;

use mal_runtime::{Call, Context, Filter, KeySet, MalError};

mod mo {
    mal_runtime::include_areas!();
}
use mo::lab::oven::{consumer::Consumer, keys, provider};
use mo::lab::{Status, errors::TOO_HOT};

struct Oven {
    status: Mutex<Status>,
}

impl Oven {
    fn status(&self) -> std::sync::MutexGuard<'_, Status> {
        self.status.lock().unwrap()
    }
}

impl provider::Provider for Oven {
    async fn note(&self, _: Call, text: String) -> Result<(), MalError> {
        println!("SEND      the oven noted {text:?}");
        Ok(())
    }

    async fn set_target(&self, _: Call, celsius: i16) -> Result<(), MalError> {
        if celsius > 150 {
            return Err(TOO_HOT.with(150));
        }
        self.status().target = Some(celsius);
        Ok(())
    }

    async fn get_status(&self, _: Call) -> Result<Status, MalError> {
        Ok(*self.status())
    }

    async fn self_test(&self, call: provider::SelfTest) -> Result<bool, MalError> {
        call.acknowledge().await?;
        Ok(self.status().celsius < 150)
    }

    async fn heat(&self, call: provider::Heat) -> Result<Status, MalError> {
        let mut running = call.acknowledge().await?;
        let Status { celsius, target } = *self.status();
        for celsius in (celsius..=target.unwrap_or(celsius)).step_by(20) {
            self.status().celsius = celsius;
            running.update(celsius).await?;
        }
        Ok(*self.status())
    }
}

#[tokio::main]
async fn main() -> Result<(), MalError> {
    let context = Context::new();
    let oven = Oven { status: Mutex::new(Status { celsius: 20, target: None }) };
    let endpoint = context.serve("maltcp://127.0.0.1:0/oven", provider::service(oven)).await?;
    let oven = Consumer::connect(&context, endpoint.uri()).await?;

    oven.note("door closed").await?;

    let refused = oven.set_target(900).await.unwrap_err();
    oven.set_target(80).await?;
    println!("SUBMIT    80 is set; 900 is over {:?}", TOO_HOT.extra(&refused));

    println!("REQUEST   {:?}", oven.get_status().await?);

    let test = oven.self_test().await?;
    println!("INVOKE    passed: {}", test.response().await?);

    let mut heating = oven.heat().await?;
    let mut steps = Vec::new();
    while let Some(celsius) = heating.next_update().await? {
        steps.push(celsius);
    }
    println!("PROGRESS  {steps:?}, then {:?}", heating.response().await?);

    let mut readings = oven.monitor(Filter::all().key(keys::Monitor::SENSOR, "inside")).await?;
    let publisher = provider::Publisher::connect(&context, endpoint.uri()).await?;
    let mut sensors = publisher.monitor(KeySet::all()).await?;
    sensors.publish(keys::Monitor { sensor: Some("door".into()) }, 31).await?;
    sensors.publish(keys::Monitor { sensor: Some("inside".into()) }, 80).await?;
    if let Some(update) = readings.next().await.transpose()? {
        println!("PUBSUB    {:?} reads {}", update.keys.sensor, update.body);
    }

    context.shutdown().await;
    Ok(())
}
