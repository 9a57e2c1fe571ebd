//! The consumer of a service, and the frame that it shares with the publisher.

use proc_macro2::TokenStream;
use quote::quote;

use super::body::Body;
use super::doc::{Doc, code};
use super::{Emitter, module};
use crate::model::{OperationIndex, Pattern, ServiceIndex};
use crate::names::ServiceNames;

/// Who a wrapper round the runtime's client is.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Consumer,
    Publisher,
}

impl Emitter<'_> {
    pub(super) fn consumer(&self, service: ServiceIndex) -> Option<TokenStream> {
        let methods =
            self.model[service].operations.iter().map(|&operation| self.consumer_method(operation));
        let consumer = self.client(service, Role::Consumer, methods.collect());
        module(quote!(consumer), &Doc::new("The side that calls the service."), consumer)
    }

    pub(super) fn client(
        &self,
        service: ServiceIndex,
        role: Role,
        methods: TokenStream,
    ) -> TokenStream {
        let ServiceNames { connect, client, with_timeout, .. } = &self.names[service];
        let service = code(&self.model.scope_name(self.service_scope(service)));
        let (name, open, peer, summary) = match role {
            Role::Consumer => {
                (quote!(Consumer), quote!(connect), "provider", "Calls the operations of")
            }
            Role::Publisher => {
                (quote!(Publisher), quote!(connect_publisher), "broker", "Publishes the updates of")
            }
        };
        let doc = Doc::new(format!("{summary} {service}. A clone shares its endpoint."));
        let connect_doc = Doc::new(format!("Connects to a {peer}."));
        let client_doc = Doc::new("The runtime's client, which this wraps.");
        let timeout_doc = Doc::new("A clone whose calls have this time-out.");
        quote! {
            #doc
            #[derive(Clone, Debug)]
            pub struct #name { client: __rt::Client }
            impl __rt::From<__rt::Client> for #name {
                fn from(client: __rt::Client) -> Self {
                    Self { client }
                }
            }
            impl #name {
                #connect_doc
                pub async fn #connect(
                    context: &__rt::Context,
                    destination: impl __rt::Into<__rt::Destination>,
                ) -> __rt::Result<Self, __rt::MalError> {
                    let client = __rt::Client::#open(context, &super::SERVICE, destination).await?;
                    __rt::Ok(Self { client })
                }
                #client_doc
                pub fn #client(&self) -> &__rt::Client {
                    &self.client
                }
                #timeout_doc
                #[must_use]
                pub fn #with_timeout(&self, timeout: __rt::StdDuration) -> Self {
                    Self { client: self.client.with_timeout(timeout) }
                }
                #methods
            }
        }
    }

    fn consumer_method(&self, index: OperationIndex) -> TokenStream {
        let (method, descriptor) = (&self.names[index].method, self.descriptor_of(index));
        let bodies = self.bodies(index);
        let replies = bodies[1..].iter().map(Body::ty);
        let (call, output) = match self.model[index].pattern {
            Pattern::Send => (quote!(send), quote!(())),
            Pattern::Submit => (quote!(submit), quote!(())),
            Pattern::Request => (quote!(request), quote!(#(#replies)*)),
            Pattern::Invoke => (quote!(invoke), quote!(__rt::Invocation<#(#replies),*>)),
            Pattern::Progress => (quote!(progress), quote!(__rt::Progress<#(#replies),*>)),
            Pattern::PubSub => return self.subscribe_method(index, &bodies[0]),
        };
        let doc = self.operation_doc(index, format!("Calls {}.", self.operation_phrase(index)));
        let (arguments, let_body) = (bodies[0].arguments(), bodies[0].let_body());
        quote! {
            #doc
            pub async fn #method(&self #arguments) -> __rt::Result<#output, __rt::MalError> {
                #let_body
                self.client.#call(#descriptor, &body).await
            }
        }
    }

    fn subscribe_method(&self, index: OperationIndex, update: &Body<'_>) -> TokenStream {
        let (method, descriptor) = (&self.names[index].method, self.descriptor_of(index));
        let (keys, update) = (self.keys_type(index), update.ty());
        let doc =
            self.operation_doc(index, format!("Subscribes to {}.", self.operation_phrase(index)));
        quote! {
            #doc
            pub async fn #method(
                &self,
                filter: __rt::Filter<#keys>,
            ) -> __rt::Result<__rt::Subscription<#keys, #update>, __rt::MalError> {
                self.client.subscribe(#descriptor, filter).await
            }
        }
    }
}
