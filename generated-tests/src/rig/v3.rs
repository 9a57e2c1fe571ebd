use mal_runtime::{
    Attribute, Call, Client, Filter, Handlers, KeySet, MalError, MalVersion, ObjectRef,
    Publication, Response, Subscription, Update,
    schema::{Area, Operation, Pattern, Service},
};

use super::{Lab, Probe, Script, Seen, SeenBy};
use crate::probe_v3::{
    self,
    probe3::{
        AllOptional, AllRequired, Circle, Color, Point, Shape, Sparse,
        errors::REFUSED,
        main::{
            self,
            consumer::Consumer,
            keys::Watch,
            operations,
            provider::{self, Publisher},
        },
    },
};

type Outcome<T> = Result<T, MalError>;

/// `Probe3::Main`, on MAL v3.
#[derive(Debug)]
pub enum V3 {}

const POINT: Point = Point { x: 3, y: -4 };

fn shape() -> Shape {
    Circle { name: "c".into(), color: None, radius: 1.5 }.into()
}

impl provider::Provider for Lab {
    async fn send_empty(&self, call: Call) -> Outcome<()> {
        self.note(&call);
        Ok(())
    }

    async fn send_parts(
        &self,
        call: Call,
        text: String,
        _: Option<i32>,
        _: Option<Point>,
    ) -> Outcome<()> {
        self.note_text(&call, text);
        Ok(())
    }

    async fn submit_empty(&self, call: Call) -> Outcome<()> {
        self.note(&call);
        Ok(())
    }

    async fn submit_parts(&self, call: Call, mode: u8, _: Option<Color>) -> Outcome<()> {
        self.begin(&call, Script::of_v3(mode), V3::declared_error).await
    }

    async fn request_empty(&self, call: Call) -> Outcome<()> {
        self.note(&call);
        Ok(())
    }

    async fn echo(&self, call: Call, text: String) -> Outcome<String> {
        self.note(&call);
        Ok(text)
    }

    async fn echo_all(
        &self,
        call: Call,
        required: AllRequired,
        optional: Option<AllOptional>,
    ) -> Outcome<(AllRequired, Option<AllOptional>)> {
        self.note(&call);
        Ok((required, optional))
    }

    async fn request_parts(
        &self,
        call: Call,
        mode: u8,
        text: Option<String>,
    ) -> Outcome<(Option<String>, Sparse, Option<bool>)> {
        self.begin(&call, Script::of_v3(mode), V3::declared_error).await?;
        Ok((text, Sparse::High, None))
    }

    async fn invoke_empty(&self, call: provider::InvokeEmpty) -> Outcome<()> {
        self.note(&call);
        Ok(())
    }

    async fn invoke_parts(
        &self,
        call: provider::InvokeParts,
        mode: u8,
        _: Option<String>,
    ) -> Outcome<Response<(Option<Point>, bool)>> {
        let script = Script::of_v3(mode);
        self.begin(&call, script, V3::declared_error).await?;
        let running = call.acknowledge(42).await?;
        self.end(script, V3::declared_error).await?;
        Ok(running.respond(POINT, true))
    }

    async fn progress_empty(&self, call: provider::ProgressEmpty) -> Outcome<()> {
        self.note(&call);
        call.acknowledge().await?.update().await
    }

    async fn progress_parts(
        &self,
        call: provider::ProgressParts,
        mode: u8,
        steps: u16,
    ) -> Outcome<Response<(Option<Shape>, String)>> {
        let script = Script::of_v3(mode);
        self.begin(&call, script, V3::declared_error).await?;
        let mut running = call.acknowledge(42).await?;
        for step in 1..=steps {
            running.update(step, Attribute::Boolean(true)).await?;
        }
        if script == Script::FailUpdate {
            return Err(running.fail_update(V3::declared_error()).await);
        }
        self.end(script, V3::declared_error).await?;
        Ok(running.respond(shape(), "done"))
    }
}

impl Probe for V3 {
    const VERSION: MalVersion = MalVersion::V3;
    const AREAS: &[&Area] = probe_v3::AREAS;
    const SERVICE: &Service = &main::SERVICE;
    type Keys = Watch;
    type Body = f64;

    fn operation(pattern: Pattern) -> &'static Operation {
        match pattern {
            Pattern::Send => &operations::SEND_PARTS,
            Pattern::Submit => &operations::SUBMIT_PARTS,
            Pattern::Request => &operations::REQUEST_PARTS,
            Pattern::Invoke => &operations::INVOKE_PARTS,
            Pattern::Progress => &operations::PROGRESS_PARTS,
            Pattern::PubSub => &operations::WATCH,
        }
    }

    fn handlers(lab: &Lab) -> Handlers {
        provider::service(lab.clone())
    }

    fn declared_error() -> MalError {
        REFUSED.with(POINT)
    }

    fn is_declared_error(error: &MalError) -> bool {
        REFUSED.extra(error) == Some(POINT)
    }

    async fn send(consumer: &Client, text: &str) -> Outcome<()> {
        Consumer::from(consumer.clone()).send_parts(text, 7, None).await
    }

    async fn call(consumer: &Client, pattern: Pattern, script: Script, steps: u8) -> SeenBy {
        let (consumer, mode) = (Consumer::from(consumer.clone()), script.v3());
        let mut seen = SeenBy::default();
        let outcome = async {
            match pattern {
                Pattern::Submit => {
                    consumer.submit_parts(mode, Color::Blue).await?;
                    seen.0.push(Seen::Ack);
                }
                Pattern::Request => {
                    let body = consumer.request_parts(mode, "a").await?;
                    seen.check(Seen::Response, &body, &(Some("a".into()), Sparse::High, None));
                }
                Pattern::Invoke => {
                    let call = consumer.invoke_parts(mode, "a").await?;
                    seen.invocation(call, (42, (Some(POINT), true))).await?;
                }
                Pattern::Progress => {
                    let call = consumer.progress_parts(mode, u16::from(steps)).await?;
                    let ends = (Some(42), (Some(shape()), "done".into()));
                    seen.progress(call, ends, |(step, _)| step).await?;
                }
                _ => panic!("{pattern} has no answers"),
            }
            Ok(())
        }
        .await;
        seen.ending_with(outcome)
    }

    async fn call_empty(consumer: &Client, pattern: Pattern) -> SeenBy {
        let consumer = Consumer::from(consumer.clone());
        let mut seen = SeenBy::default();
        let outcome = async {
            match pattern {
                Pattern::Submit => consumer.submit_empty().await.map(|()| seen.0.push(Seen::Ack)),
                Pattern::Request => {
                    consumer.request_empty().await.map(|()| seen.0.push(Seen::Response))
                }
                Pattern::Invoke => seen.invocation(consumer.invoke_empty().await?, ((), ())).await,
                Pattern::Progress => {
                    seen.progress(consumer.progress_empty().await?, ((), ()), |()| 1).await
                }
                _ => panic!("{pattern} has no answers"),
            }
        }
        .await;
        seen.ending_with(outcome)
    }

    async fn echo(consumer: &Client, text: &str) -> Outcome<String> {
        Consumer::from(consumer.clone()).echo(text).await
    }

    async fn call_unimplemented(consumer: &Client) -> Outcome<()> {
        Consumer::from(consumer.clone()).resolve(ObjectRef::default()).await.map(drop)
    }

    async fn subscribe(consumer: &Client, name: Option<&str>) -> Outcome<Subscription<Watch, f64>> {
        let filter = name.map_or(Filter::all(), |name| Filter::all().key(Watch::NAME, name));
        Consumer::from(consumer.clone()).watch(filter).await
    }

    async fn register(publisher: &Client) -> Outcome<Publication<Watch, f64>> {
        Publisher::from(publisher.clone()).watch(KeySet::all()).await
    }

    fn update(name: &str, number: i32) -> Update<Watch, f64> {
        Update::new(Watch { name: Some(name.into()), index: Some(1) }, f64::from(number))
    }

    fn read(update: &Update<Watch, f64>) -> (String, i32) {
        assert_eq!(update.keys.index, Some(1));
        (update.keys.name.as_ref().unwrap().to_string(), update.body as i32)
    }
}
