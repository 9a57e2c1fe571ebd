//! The `malc` command line.

fn main() {}
