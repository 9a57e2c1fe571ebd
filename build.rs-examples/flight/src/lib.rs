//! A heater's flight software: a provider with no executor and no `std`, driven by space packets.

#![no_std]

use mal_runtime::flight::{Call, Driver, Outbox};
use mal_runtime::frame::spp::{Application, Mapping, Packet};
use mal_runtime::{Limits, MalError, Time};

mod mo {
    mal_runtime::include_areas!();
}
use mo::thermal::errors::{BUSY, OUT_OF_RANGE, SWITCHED_OFF};
use mo::thermal::heater::sync_provider::{
    self, Heat, HeatRunning, Provider, Publisher, SelfTest, SelfTestRunning,
};

/// With it the heater's URI is `malspp:247/100`.
const APPLICATION: Application = Application::new(247, 100).unwrap();
const HOTTEST: i16 = 40;

#[derive(Default)]
struct Heater {
    celsius: i16,
    target: i16,
    /// Calls that later cycles go on with.
    heating: Option<HeatRunning>,
    testing: Option<SelfTestRunning>,
}

impl Provider for Heater {
    fn switch_off(&mut self, outbox: &mut Outbox, _: &Call) -> Result<(), MalError> {
        if let Some(heating) = self.heating.take() {
            heating.fail(outbox, SWITCHED_OFF);
        }
        Ok(())
    }

    fn set_target(
        &mut self,
        _: &mut Outbox,
        _: &Call,
        celsius: Option<i16>,
    ) -> Result<(), MalError> {
        let target = celsius.filter(|celsius| *celsius <= HOTTEST);
        self.target = target.ok_or_else(|| OUT_OF_RANGE.with(HOTTEST))?;
        Ok(())
    }

    fn read(&mut self, _: &mut Outbox, _: &Call) -> Result<Option<i16>, MalError> {
        Ok(Some(self.celsius))
    }

    fn self_test(&mut self, outbox: &mut Outbox, call: SelfTest) -> Result<(), MalError> {
        self.testing = Some(call.acknowledge(outbox, ())?);
        Ok(())
    }

    fn heat(&mut self, outbox: &mut Outbox, call: Heat) -> Result<(), MalError> {
        if self.heating.is_some() {
            return Err(BUSY.into());
        }
        self.heating = Some(call.acknowledge(outbox, self.target)?);
        Ok(())
    }
}

impl Heater {
    fn step(&mut self, outbox: &mut Outbox) -> Result<(), MalError> {
        if let Some(test) = self.testing.take() {
            test.respond(outbox, self.celsius <= HOTTEST)?;
        }
        if let Some(done) = self.heating.take_if(|_| self.celsius >= self.target) {
            done.respond(outbox, ())?;
        }
        if let Some(heating) = &mut self.heating {
            self.celsius = self.target.min(self.celsius + 10);
            heating.update(outbox, self.celsius)?;
            outbox.publish(Publisher::MONITOR, "battery", self.celsius)?;
        }
        Ok(())
    }
}

/// What the spacecraft's main loop calls.
pub struct Software {
    driver: Driver<Heater>,
    heater: Heater,
}

impl Default for Software {
    fn default() -> Self {
        let limits = Limits::new()
            .with_message_size(4 << 10)
            .with_reassembly_memory(16 << 10)
            .with_decode_memory(16 << 10)
            .with_registration_memory(16 << 10)
            .with_send_queue(8 << 10)
            .with_transactions(8);
        let driver = Driver::with_limits(APPLICATION, Mapping::new(), limits);
        Self { driver: driver.serve(None, sync_provider::service()), heater: Heater::default() }
    }
}

impl Software {
    /// Takes a packet from the ground. An error is for the log.
    pub fn receive(&mut self, packet: &Packet, now: Time) -> Result<(), MalError> {
        self.driver.receive(&mut self.heater, packet, now)
    }

    /// Runs one control cycle.
    pub fn cycle(&mut self, now: Time) -> Result<(), MalError> {
        self.heater.step(self.driver.outbox(now))
    }

    /// The packets for the ground.
    pub fn packets(&mut self) -> impl Iterator<Item = Packet> {
        self.driver.packets()
    }
}
