use mal_runtime::{Context, ContextBuilder, Listen, transport::InProcess};

use crate::binding::Binding;

impl Binding for InProcess {
    async fn new() -> Self {
        Self::default()
    }

    fn provider_context(&self) -> ContextBuilder {
        Context::builder().transport(self.clone())
    }

    fn consumer_context(&self) -> ContextBuilder {
        self.provider_context()
    }

    fn listen(&self) -> Listen {
        "malinproc://lab/probe".into()
    }
}

suite!(InProcess: v1, v3);
