use std::{format, io};

use crate::Uri;

pub(super) struct HostAndPort<'a> {
    /// Without the brackets of an IPv6 address.
    pub(super) host: &'a str,
    pub(super) port: u16,
}

impl<'a> HostAndPort<'a> {
    pub(super) fn parse(address: &'a str) -> io::Result<Self> {
        let parts = || {
            let (host, port) = address.split_once("://")?.1.rsplit_once(':')?;
            let host = match host.strip_prefix('[') {
                Some(bracketed) => bracketed.strip_suffix(']')?,
                None if host.contains(':') => return None,
                None => host,
            };
            (!host.is_empty()).then_some(Self { host, port: port.parse().ok()? })
        };
        let expected = "expected maltcp://HOST:PORT/NAME, with a port up to 65535 and an IPv6 address in brackets";
        parts().ok_or_else(|| io::Error::new(io::ErrorKind::InvalidInput, expected))
    }

    pub(super) fn to_address(&self) -> Uri {
        let Self { host, port } = self;
        if host.contains(':') {
            format!("maltcp://[{host}]:{port}")
        } else {
            format!("maltcp://{host}:{port}")
        }
        .into()
    }
}
