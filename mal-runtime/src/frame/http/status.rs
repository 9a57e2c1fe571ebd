//! Which message travels in an HTTP response, and what a status means.

use crate::{StandardError, message::Stage};

/// The status of a response that holds no message.
pub const NO_CONTENT: u16 = 204;

/// The status of the response in which this stage travels, also as an error. `None` if it is POSTed.
pub const fn response_status(stage: Stage) -> Option<u16> {
    match stage {
        Stage::InvokeAck => Some(202),
        Stage::SubmitAck
        | Stage::RequestResponse
        | Stage::ProgressAck
        | Stage::RegisterAck
        | Stage::DeregisterAck
        | Stage::PublishRegisterAck
        | Stage::PublishDeregisterAck => Some(200),
        _ => None,
    }
}

/// The status with which a POST of this stage is answered: that of [its answer](Stage::answer), if
/// the response is to hold one, or else [`NO_CONTENT`].
pub fn answer_status(posted: Stage) -> u16 {
    posted.answer().and_then(response_status).unwrap_or(NO_CONTENT)
}

/// ESA's reading of each status. The first one of an error is the one to send.
const ERRORS: [(u16, StandardError); 14] = [
    (400, StandardError::BadEncoding),
    (403, StandardError::AuthorisationFailed),
    (401, StandardError::AuthorisationFailed),
    (404, StandardError::DestinationUnknown),
    (501, StandardError::UnsupportedOperation),
    (405, StandardError::UnsupportedOperation),
    (504, StandardError::DeliveryTimedOut),
    (408, StandardError::DeliveryTimedOut),
    (503, StandardError::DestinationTransient),
    (410, StandardError::DestinationTransient),
    (429, StandardError::TooMany),
    (502, StandardError::DeliveryFailed),
    (511, StandardError::AuthenticationFailed),
    (500, StandardError::Internal),
];

/// The error that a response stands for if it holds no message, or `None` for a status of success.
pub fn error_of_status(status: u16) -> Option<StandardError> {
    let listed = ERRORS.iter().find(|(own, _)| *own == status).map(|(_, error)| *error);
    listed.or((!(200..300).contains(&status)).then_some(StandardError::Internal))
}

/// The status with which to refuse a request that no MAL error message can answer.
pub fn status_of_error(error: StandardError) -> u16 {
    ERRORS.iter().find(|(_, own)| *own == error).map_or(500, |(status, _)| *status)
}
