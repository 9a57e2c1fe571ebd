use std::{
    marker::PhantomData,
    sync::{Arc, Mutex},
};

use generated_tests::rig::{Lab, Probe};
use mal_runtime::{
    Checked, Client, Context, Destination, Direction, Endpoint, Listen, StandardError, Uri,
    codec::Format, message::Stage,
};

use crate::binding::Binding;

/// A provider's context and a consumer's, joined by the binding `B`, for the service `P`.
pub(crate) struct Pair<B, P> {
    pub(crate) binding: B,
    pub(crate) lab: Lab,
    providers: Context,
    consumers: Context,
    format: Format,
    /// The stage that the providers' access control refuses.
    refused: Arc<Mutex<Option<Stage>>>,
    /// The stages of the errors that have reached the consumers.
    errors: Arc<Mutex<Vec<Stage>>>,
    probe: PhantomData<P>,
}

impl<B: Binding, P: Probe> Pair<B, P> {
    pub(crate) async fn new(format: Format) -> Self {
        let binding = B::new().await;
        let (refused, errors) = (Arc::new(Mutex::new(None)), Arc::new(Mutex::new(Vec::new())));
        let (to_refuse, to_note) = (refused.clone(), errors.clone());
        let refuse = move |message: &mut Checked<'_>| match *to_refuse.lock().unwrap()
            == Some(message.header().stage())
        {
            true => Err(StandardError::AuthorisationFailed.into()),
            false => Ok(()),
        };
        let note = move |message: &mut Checked<'_>| {
            if message.direction() == Direction::Incoming && message.header().is_error() {
                to_note.lock().unwrap().push(message.header().stage());
            }
            Ok(())
        };
        Self {
            providers: binding.provider_context().areas(P::AREAS).access_control(refuse).build(),
            consumers: binding.consumer_context().access_control(note).build(),
            lab: Lab::default(),
            binding,
            format,
            refused,
            errors,
            probe: PhantomData,
        }
    }

    fn listen(&self) -> Listen {
        let listen = self.binding.listen().encoding(self.format.encoding());
        listen.dialect(self.format.dialect().clone())
    }

    async fn destination(&self, uri: &Uri) -> Destination {
        let destination = self.binding.destination(&self.consumers, uri).await;
        destination.encoding(self.format.encoding()).dialect(self.format.dialect().clone())
    }

    pub(crate) async fn serve(&self) -> Endpoint {
        self.providers.serve(self.listen(), P::handlers(&self.lab)).await.unwrap()
    }

    pub(crate) async fn connect(&self, uri: &Uri) -> Client {
        Client::connect(&self.consumers, P::SERVICE, self.destination(uri).await).await.unwrap()
    }

    /// The consumer of a new provider.
    pub(crate) async fn consumer(&self) -> Client {
        self.connect(self.serve().await.uri()).await
    }

    /// A new provider, with a publisher to its private broker and a consumer.
    pub(crate) async fn private_broker(&self) -> (Endpoint, Client, Client) {
        let endpoint = self.serve().await;
        let publisher =
            Client::connect_publisher(&self.providers, P::SERVICE, endpoint.uri()).await;
        let consumer = self.connect(endpoint.uri()).await;
        (endpoint, publisher.unwrap(), consumer)
    }

    /// A new shared broker, with a publisher and a consumer that both reach it by the binding.
    pub(crate) async fn shared_broker(&self) -> (Endpoint, Client, Client) {
        let endpoint = self.providers.serve_broker(self.listen()).await.unwrap();
        let destination = self.destination(endpoint.uri()).await;
        let publisher = Client::connect_publisher(&self.consumers, P::SERVICE, destination).await;
        let consumer = self.connect(endpoint.uri()).await;
        (endpoint, publisher.unwrap(), consumer)
    }

    pub(crate) fn refuse(&self, stage: impl Into<Option<Stage>>) {
        *self.refused.lock().unwrap() = stage.into();
    }

    pub(crate) fn error_stages(&self) -> Vec<Stage> {
        self.errors.lock().unwrap().clone()
    }

    pub(crate) async fn shutdown(self) {
        self.consumers.shutdown().await;
        self.providers.shutdown().await;
    }
}
