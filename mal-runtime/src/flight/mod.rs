//! A provider for flight software: no executor, no thread, no clock and no `std`. It speaks MAL v1
//! in space packets.
//!
//! Generate with `sync_provider`, implement the trait `sync_provider::Provider` of a service, and
//! give a [`Driver`] each packet that comes. Handlers run inside [`Driver::receive`]. What they and
//! the flight loop put in the [`Outbox`] leaves through [`Driver::packets`].
//!
//! ```ignore
//! let mut driver = Driver::new(application, mapping).serve(None, sync_provider::service());
//! loop {
//!     while let Some(packet) = radio.receive() {
//!         if let Err(refusal) = driver.receive(&mut heater, &packet, clock.now()) {
//!             log(refusal);
//!         }
//!     }
//!     heater.step(driver.outbox(clock.now()));
//!     driver.packets().for_each(|packet| radio.send(packet));
//! }
//! ```

mod call;
mod driver;
mod handlers;
mod outbox;
mod publishing;
mod wire;

pub use call::{Call, NoUpdates, Running, Unacknowledged};
pub use driver::Driver;
pub use handlers::Handlers;
pub use outbox::Outbox;
pub use publishing::Topic;

/// For `__private` to re-export.
#[allow(missing_docs)]
pub(crate) mod support {
    pub use super::handlers::{HandlersBuilder, handlers, unsupported};
    pub use super::publishing::topic;
    pub use super::{Call, Handlers, Outbox, Running, Topic, Unacknowledged};
}
