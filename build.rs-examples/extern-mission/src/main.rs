//! A mission's area that extends a type of another crate's area. See `build.rs`.

mod mo {
    mal_runtime::include_areas!();
}

use extern_base::base::{Reading, Temperature};
use mal_runtime::{Context, Identifier, MalError};
use mo::mission::Dose;
use mo::mission::payload::consumer::Consumer;
use mo::mission::payload::provider::{self, Provider};

struct Payload;

impl Provider for Payload {
    async fn latest(
        &self,
        _: provider::Latest,
        sensor: Option<Identifier>,
    ) -> Result<Option<Reading>, MalError> {
        Ok(sensor.map(|sensor| match sensor.as_str() {
            "dosimeter" => Dose { sensor, grays: 0.02 }.into(),
            _ => Temperature { sensor, kelvin: 293.15 }.into(),
        }))
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), MalError> {
    let context = Context::new();
    let payload = context.serve("maltcp://127.0.0.1:0/payload", provider::service(Payload)).await?;
    let consumer = Consumer::connect(&context, payload.uri()).await?;
    for sensor in ["thermometer", "dosimeter"] {
        match consumer.latest(sensor).await? {
            Some(Reading::Temperature(reading)) => println!("{sensor}: {} K", reading.kelvin),
            // A subtype from another area than its parent's has no variant of its own.
            Some(Reading::Other(element)) => println!("{sensor}: {:?}", element.downcast::<Dose>()),
            _ => println!("{sensor}: no reading"),
        }
    }
    Ok(())
}
