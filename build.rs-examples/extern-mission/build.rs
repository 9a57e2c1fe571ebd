fn main() -> Result<(), malc_codegen::Error> {
    // The XML of an extern area is still read, for the fields that its subtypes inherit.
    malc_codegen::Builder::new()
        .extern_area("Base", "extern_base::base")
        .compile(["xml/Mission.xml", "../extern-base/xml/Base.xml"])
}
