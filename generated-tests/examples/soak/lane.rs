//! One consumer's interactions, one after the other.

use std::{
    fmt,
    marker::PhantomData,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use generated_tests::rig::{Probe, Script, Seen};
use mal_runtime::{Client, Context, MalError, StandardError, Uri, schema::Pattern};

use crate::Outcome;

const PATTERNS: [Pattern; 6] = [
    Pattern::Send,
    Pattern::Submit,
    Pattern::Request,
    Pattern::Invoke,
    Pattern::Progress,
    Pattern::PubSub,
];
/// The number of `sendEmpty` in both probes. A lab would keep the texts of `sendParts`.
const SEND_EMPTY: u16 = 1;

#[derive(Clone, Copy)]
enum End {
    AsExpected,
    Lost,
    Dropped,
}

/// How many interactions of each pattern have ended in each way.
pub(crate) struct Tally {
    wanted: u64,
    begun: AtomicU64,
    ends: [[AtomicU64; 3]; PATTERNS.len()],
}

impl Tally {
    pub(crate) fn new(wanted: u64) -> Self {
        Self { wanted, begun: 0.into(), ends: Default::default() }
    }

    pub(crate) fn ended(&self) -> u64 {
        self.ends.iter().flatten().map(|count| count.load(Relaxed)).sum()
    }

    /// The number of the next interaction, if one is still wanted.
    fn begin(&self) -> Option<u64> {
        Some(self.begun.fetch_add(1, Relaxed)).filter(|number| *number < self.wanted)
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "pattern   as expected  DESTINATION_LOST  dropped")?;
        for (pattern, ends) in PATTERNS.iter().zip(&self.ends) {
            let [expected, lost, dropped] = ends.each_ref().map(|count| count.load(Relaxed));
            writeln!(f, "{:8}  {expected:11}  {lost:16}  {dropped:7}", pattern.name())?;
        }
        Ok(())
    }
}

pub(crate) struct Lane<P> {
    client: Client,
    random: fastrand::Rng,
    probe: PhantomData<fn() -> P>,
}

impl<P: Probe> Lane<P> {
    pub(crate) async fn connect(
        context: &Context,
        uri: &Uri,
        random: fastrand::Rng,
    ) -> Outcome<Self> {
        let client = Client::connect(context, P::SERVICE, uri).await?;
        Ok(Self { client, random, probe: PhantomData })
    }

    pub(crate) async fn run(mut self, tally: Arc<Tally>) -> Outcome<()> {
        while let Some(number) = tally.begin() {
            let (choice, impatient) =
                (self.random.usize(..PATTERNS.len()), self.random.u8(..100) == 0);
            let end = tokio::select! {
                biased;
                outcome = self.interact(PATTERNS[choice], number) => match outcome {
                    Ok(()) => End::AsExpected,
                    Err(error) if error.is(StandardError::DestinationLost) => End::Lost,
                    Err(error) => return Err(format!("{} {number}: {error}", PATTERNS[choice]).into()),
                },
                () = tokio::task::yield_now(), if impatient => End::Dropped,
            };
            tally.ends[choice][end as usize].fetch_add(1, Relaxed);
        }
        Ok(())
    }

    /// Panics at a result that is not this interaction's own.
    async fn interact(&mut self, pattern: Pattern, number: u64) -> Result<(), MalError> {
        match pattern {
            Pattern::Send => self.client.send(P::SERVICE.operation(SEND_EMPTY).unwrap(), &()).await,
            Pattern::Request => {
                let padding = if self.random.u8(..200) == 0 { 100_000 } else { 200 };
                let text = format!("{number}{}", " ".repeat(self.random.usize(..padding)));
                assert_eq!(P::echo(&self.client, &text).await?, text);
                Ok(())
            }
            Pattern::PubSub => self.relay(number.to_string()).await,
            _ => self.call(pattern).await,
        }
    }

    async fn call(&mut self, pattern: Pattern) -> Result<(), MalError> {
        let steps = if pattern == Pattern::Progress { self.random.u8(..8) } else { 0 };
        let mut expected = vec![Seen::Ack];
        expected.extend((1..=steps.into()).map(Seen::Update));
        expected.extend((pattern != Pattern::Submit).then_some(Seen::Response));
        let (script, stages) = match self.random.u8(..20) {
            0 => (Script::FailFirst, 0),
            1 if pattern != Pattern::Submit => (Script::FailResponse, expected.len() - 1),
            _ => (Script::Succeed, expected.len()),
        };
        let mut seen = P::call(&self.client, pattern, script, steps).await.0;
        match seen.pop_if(|last| matches!(last, Seen::Error(_))) {
            Some(Seen::Error(error)) if !P::is_declared_error(&error) => {
                assert!(expected[..stages].starts_with(&seen), "{seen:?}");
                return Err(error);
            }
            declared => assert_eq!(declared.is_some(), script != Script::Succeed),
        }
        assert_eq!(seen, expected[..stages]);
        Ok(())
    }

    /// Subscribes to a name of its own, and gets what it publishes under that.
    async fn relay(&mut self, name: String) -> Result<(), MalError> {
        let mut updates = P::subscribe(&self.client, Some(&name)).await?;
        let mut publication = P::register(&self.client).await?;
        let numbers = 0..self.random.i32(1..4);
        let batch: Vec<_> = numbers.clone().map(|number| P::update(&name, number)).collect();
        publication.publish_all(batch).await?;
        for number in numbers {
            let update =
                updates.next().await.expect("the subscription has ended without an error")?;
            assert_eq!(P::read(&update), (name.clone(), number));
        }
        if self.random.bool() { updates.deregister().await } else { Ok(()) }
    }
}
