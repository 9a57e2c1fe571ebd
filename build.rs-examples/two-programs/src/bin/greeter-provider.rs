//! Serves the Greeter until it is interrupted: `greeter-provider [URI]`.

use mal_runtime::{Call, Context, MalError};
use two_programs::greeting::greeter::provider::{self, Provider};

struct Greeter;

impl Provider for Greeter {
    async fn greet(&self, _: Call, name: Option<String>) -> Result<Option<String>, MalError> {
        Ok(Some(format!("Hello, {}!", name.as_deref().unwrap_or("stranger"))))
    }
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let uri = std::env::args().nth(1).unwrap_or("maltcp://127.0.0.1:0/greeter".into());
    let context = Context::new();
    let endpoint = context.serve(uri, provider::service(Greeter)).await?;
    println!("{}", endpoint.uri());
    tokio::signal::ctrl_c().await?;
    context.shutdown().await;
    Ok(())
}
