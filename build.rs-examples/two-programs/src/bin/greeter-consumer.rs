//! Calls the Greeter: `greeter-consumer URI [NAME]`.

use mal_runtime::Context;
use two_programs::greeting::greeter::consumer::Consumer;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let uri = arguments.next().ok_or("give the URI that greeter-provider printed")?;
    let greeter = Consumer::connect(&Context::new(), uri).await?;
    println!("{}", greeter.greet(arguments.next()).await?.unwrap_or_default());
    Ok(())
}
