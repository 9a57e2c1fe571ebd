use crate::{
    MalError, StandardError,
    message::Header,
    schema::{Operation, Service},
};

/// The operation that a header names, and which of the `served` has it; or the error for the first
/// of area, version, service and operation that is not served.
pub(crate) fn find_operation<'a, T>(
    served: impl Iterator<Item = &'a T>,
    service_of: impl Fn(&T) -> &'static Service,
    header: &Header,
) -> Result<(&'static Operation, &'a T), MalError> {
    let id = header.operation;
    let mut nearest = (0, StandardError::UnsupportedArea);
    for candidate in served {
        let (service, area) = (service_of(candidate), service_of(candidate).area());
        let reached = if (area.mal_version(), area.number()) != (header.version, id.area) {
            continue;
        } else if area.version() != id.area_version {
            (1, StandardError::UnsupportedAreaVersion)
        } else if service.number() != id.service {
            (2, StandardError::UnsupportedService)
        } else {
            match service
                .operation(id.operation)
                .filter(|found| found.pattern() == header.stage.pattern())
            {
                Some(operation) => return Ok((operation, candidate)),
                None => (3, StandardError::UnsupportedOperation),
            }
        };
        nearest = core::cmp::max_by_key(nearest, reached, |(depth, _)| *depth);
    }
    let (version, pattern) = (header.version, header.stage.pattern());
    Err(MalError::new(nearest.1)
        .with_text(format_args!("no {pattern} of {version} is served as {id}")))
}
