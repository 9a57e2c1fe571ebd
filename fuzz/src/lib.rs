//! What the targets and the seeds share: how the first octets of an input choose a decoder.

use std::sync::LazyLock;

use generated_tests::vectors::Peer;
use mal_runtime::codec::{Codec, Format, TimeCode, TimeCodes, TimeUnit};
use mal_runtime::frame::spp::{Mapping, Mappings};
use mal_runtime::schema::{Operation, Registry};
use mal_runtime::{Dialect, Encoding};

/// Each encoding in each dialect, and `standard` again with the widest time codes.
pub static CODECS: LazyLock<Vec<Codec>> = LazyLock::new(|| {
    let areas = Peer::ALL.map(Peer::registry).into_iter();
    let registry = areas.fold(Registry::new(), |all, more| all.with(more.areas()));
    let code = |p_field: &[u8]| TimeCode::from_p_field(p_field).unwrap();
    let widest = TimeCodes::default()
        .with_time(code(&[0x4d]))
        .with_fine_time(code(&[0xaf, 0x7c]))
        .with_duration(code(&[0xaf, 0x7c]).with_unit(TimeUnit::Millisecond))
        .unwrap();
    Dialect::all()
        .chain([Dialect::STANDARD.with_time_codes(widest)])
        .flat_map(|dialect| {
            Encoding::binary().map(move |encoding| Format::new(encoding, dialect.clone()))
        })
        .map(|format| Codec::new(format).with_registry(registry.clone()))
        .collect()
});

/// The entry that an octet chooses.
pub fn choose<T>(entries: &[T], octet: u8) -> &T {
    &entries[usize::from(octet) % entries.len()]
}

/// The operations that a codec knows.
pub fn operations(codec: &Codec) -> Vec<&'static Operation> {
    codec.registry().operations(codec.format().mal_version()).collect()
}

/// Mappings of MAL/SPP with small packets: varints, fixed integers with CDS and stand-ins, OPS-SAT's.
pub static MAPPINGS: LazyLock<[Mappings; 3]> = LazyLock::new(|| {
    let cds = TimeCodes::default().with_time(TimeCode::from_p_field(&[0x4e]).unwrap());
    let fixed = Mapping::new().with_varints(false).with_time_codes(cds);
    [
        Mapping::new().with_size_limit(100),
        fixed.with_size_limit(120).with_domain(["a"]).with_priority(1),
        Mapping::for_dialect(Dialect::OPSSAT),
    ]
    .map(Mappings::from)
});
