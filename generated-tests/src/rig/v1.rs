use mal_runtime::{
    Attribute, Call, Client, Element, Filter, Handlers, KeySet, MalError, MalVersion, Publication,
    Response, Subscription, Time, Update,
    schema::{Area, Operation, Pattern, Service},
    v1::EntityKey,
};

use super::{Lab, Probe, Script, Seen, SeenBy};
use crate::probe_v1::{
    self,
    probe::{
        AllOptional, AllRequired, Colour, Node, Reason, Shape, ShapeList,
        errors::REJECTED,
        lab::{
            self, Sample, State,
            consumer::Consumer,
            operations,
            provider::{self, Publisher},
        },
    },
};

type Outcome<T> = Result<T, MalError>;

/// `Probe::Lab`, on MAL v1.
#[derive(Debug)]
pub enum V1 {}

fn reason() -> Reason {
    Reason { code: 7, text: Some("as asked".into()) }
}

fn sample(name: &str, number: i32) -> Sample {
    Sample {
        name: name.into(),
        at: Time::from_unix_millis(1_700_000_000_000),
        value: Some(Attribute::Integer(number)),
        state: State::Running,
    }
}

fn tree() -> Node {
    Node { value: 1, next: Some(Box::default()), children: None }
}

impl provider::Provider for Lab {
    async fn send_empty(&self, call: Call) -> Outcome<()> {
        self.note(&call);
        Ok(())
    }

    async fn send_parts(
        &self,
        call: Call,
        text: Option<String>,
        _: Option<u32>,
        _: Option<bool>,
    ) -> Outcome<()> {
        self.note_text(&call, text.unwrap_or_default());
        Ok(())
    }

    async fn submit_empty(&self, call: Call) -> Outcome<()> {
        self.note(&call);
        Ok(())
    }

    async fn submit_parts(
        &self,
        call: Call,
        mode: Option<String>,
        _: Option<Sample>,
    ) -> Outcome<()> {
        self.begin(&call, Script::of_v1(mode), V1::declared_error).await
    }

    async fn ping(&self, call: Call, value: Option<i32>) -> Outcome<Option<i32>> {
        self.note(&call);
        Ok(value)
    }

    async fn request_empty(&self, call: Call) -> Outcome<()> {
        self.note(&call);
        Ok(())
    }

    async fn request_parts(
        &self,
        call: Call,
        mode: Option<String>,
        all: Option<AllRequired>,
        some: Option<AllOptional>,
        colour: Option<Colour>,
    ) -> Outcome<(Option<AllRequired>, Option<AllOptional>, Option<Colour>)> {
        self.begin(&call, Script::of_v1(mode), V1::declared_error).await?;
        Ok((all, some, colour))
    }

    async fn invoke_empty(&self, call: provider::InvokeEmpty) -> Outcome<()> {
        self.note(&call);
        Ok(())
    }

    async fn invoke_parts(
        &self,
        call: provider::InvokeParts,
        mode: Option<String>,
        values: Option<Vec<Option<i64>>>,
    ) -> Outcome<Response<(Option<i64>, Option<Node>)>> {
        let script = Script::of_v1(mode);
        self.begin(&call, script, V1::declared_error).await?;
        let running = call.acknowledge(true).await?;
        self.end(script, V1::declared_error).await?;
        let total = values.into_iter().flatten().flatten().fold(0, i64::wrapping_add);
        Ok(running.respond(total, tree()))
    }

    async fn progress_empty(&self, call: provider::ProgressEmpty) -> Outcome<()> {
        self.note(&call);
        call.acknowledge().await?.update().await
    }

    async fn progress_parts(
        &self,
        call: provider::ProgressParts,
        mode: Option<String>,
        steps: Option<u8>,
    ) -> Outcome<Response<Option<String>>> {
        let script = Script::of_v1(mode);
        self.begin(&call, script, V1::declared_error).await?;
        let mut running = call.acknowledge("job").await?;
        for step in 1..=steps.unwrap_or(0) {
            running.update(step, State::Running).await?;
        }
        if script == Script::FailUpdate {
            return Err(running.fail_update(V1::declared_error()).await);
        }
        self.end(script, V1::declared_error).await?;
        Ok(running.respond("done"))
    }

    async fn echo_element(
        &self,
        call: Call,
        tag: Option<u16>,
        value: Option<Element>,
    ) -> Outcome<(Option<u16>, Option<Element>)> {
        self.note(&call);
        Ok((tag, value))
    }

    async fn echo_attribute(
        &self,
        call: Call,
        value: Option<Attribute>,
    ) -> Outcome<Option<Attribute>> {
        self.note(&call);
        Ok(value)
    }

    async fn echo_shape(&self, call: Call, value: Option<Shape>) -> Outcome<Option<Shape>> {
        self.note(&call);
        Ok(value)
    }

    async fn echo_shapes(
        &self,
        call: Call,
        values: Option<ShapeList>,
    ) -> Outcome<Option<ShapeList>> {
        self.note(&call);
        Ok(values)
    }
}

impl Probe for V1 {
    const VERSION: MalVersion = MalVersion::V1;
    const AREAS: &[&Area] = probe_v1::AREAS;
    const SERVICE: &Service = &lab::SERVICE;
    type Keys = EntityKey;
    type Body = Option<Sample>;

    fn operation(pattern: Pattern) -> &'static Operation {
        match pattern {
            Pattern::Send => &operations::SEND_PARTS,
            Pattern::Submit => &operations::SUBMIT_PARTS,
            Pattern::Request => &operations::REQUEST_PARTS,
            Pattern::Invoke => &operations::INVOKE_PARTS,
            Pattern::Progress => &operations::PROGRESS_PARTS,
            Pattern::PubSub => &operations::SAMPLES,
        }
    }

    fn handlers(lab: &Lab) -> Handlers {
        provider::service(lab.clone())
    }

    fn declared_error() -> MalError {
        REJECTED.with(reason())
    }

    fn is_declared_error(error: &MalError) -> bool {
        REJECTED.extra(error) == Some(reason())
    }

    async fn send(consumer: &Client, text: &str) -> Outcome<()> {
        Consumer::from(consumer.clone()).send_parts(text, 7, None).await
    }

    async fn call(consumer: &Client, pattern: Pattern, script: Script, steps: u8) -> SeenBy {
        let (consumer, mode) = (Consumer::from(consumer.clone()), script.v1());
        let mut seen = SeenBy::default();
        let outcome = async {
            match pattern {
                Pattern::Submit => {
                    consumer.submit_parts(mode, sample("a", 1)).await?;
                    seen.0.push(Seen::Ack);
                }
                Pattern::Request => {
                    let some = AllOptional { a_long: Some(-5), ..AllOptional::default() };
                    let body =
                        consumer.request_parts(mode, None, some.clone(), Colour::Blue).await?;
                    seen.check(Seen::Response, &body, &(None, Some(some), Some(Colour::Blue)));
                }
                Pattern::Invoke => {
                    let call = consumer.invoke_parts(mode, [2, 3]).await?;
                    seen.invocation(call, (Some(true), (Some(5), Some(tree())))).await?;
                }
                Pattern::Progress => {
                    let call = consumer.progress_parts(mode, steps).await?;
                    let ends = (Some("job".into()), Some("done".into()));
                    seen.progress(call, ends, |(step, _)| step.unwrap().into()).await?;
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
        let echoed = Consumer::from(consumer.clone()).echo_attribute(text).await?;
        Ok(echoed.unwrap().as_str().unwrap().into())
    }

    async fn call_unimplemented(consumer: &Client) -> Outcome<()> {
        Consumer::from(consumer.clone()).emit(None, None).await
    }

    async fn subscribe(
        consumer: &Client,
        name: Option<&str>,
    ) -> Outcome<Subscription<EntityKey, Self::Body>> {
        let filter = name.map_or(Filter::all(), |name| Filter::all().first_key(name));
        Consumer::from(consumer.clone()).samples(filter).await
    }

    async fn register(publisher: &Client) -> Outcome<Publication<EntityKey, Self::Body>> {
        Publisher::from(publisher.clone()).samples(KeySet::all()).await
    }

    fn update(name: &str, number: i32) -> Update<EntityKey, Self::Body> {
        Update::new(name, sample(name, number))
    }

    fn read(update: &Update<EntityKey, Self::Body>) -> (String, i32) {
        let name = update.keys.first_sub_key.as_ref().unwrap().to_string();
        let body = update.body.clone().unwrap();
        let number = body.value.clone().unwrap().try_into().unwrap();
        assert_eq!(body, sample(&name, number));
        (name, number)
    }
}
