use malc_codegen::{Builder, Error, Sides};

fn main() -> Result<(), Error> {
    let on_board = Builder::new().sides(Sides::TypesOnly).sync_provider(true);
    on_board.compile(["xml/Thermal.xml"])?;
    let on_ground = Builder::new().sides(Sides::ConsumerOnly).name("ground");
    on_ground.compile(["xml/Thermal.xml"])
}
