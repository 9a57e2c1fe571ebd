use std::{
    net::{IpAddr, SocketAddr},
    panic::{AssertUnwindSafe, catch_unwind},
};

use crate::Uri;

/// Decides where a provider or broker may connect to in order to answer.
///
/// Over ZMTP and HTTP, answers go to the source URI of a message, which is the sender's claim. The
/// default policy is [`Dial::is_to_origin`], so that no peer can have this side connect to a third
/// host. A refusal is logged, and no handler runs.
///
/// The policy is asked once for each new link, and for each socket that its host's name stands for.
/// It must be quick, and not block.
///
/// ```
/// use mal_runtime::{Context, Dial};
///
/// let gateway = std::net::Ipv4Addr::new(192, 0, 2, 7);
/// let context = Context::builder()
///     .dial_policy(move |dial: &Dial<'_>| dial.is_to_origin() || dial.target().ip() == gateway)
///     .build();
/// ```
pub trait DialPolicy: Send + Sync + 'static {
    /// Whether this connection may be made.
    fn allows(&self, dial: &Dial<'_>) -> bool;
}

impl<F: Fn(&Dial<'_>) -> bool + Send + Sync + 'static> DialPolicy for F {
    fn allows(&self, dial: &Dial<'_>) -> bool {
        self(dial)
    }
}

/// A connection that a peer's message asks for, before the [`DialPolicy`].
#[derive(Debug)]
pub struct Dial<'a> {
    pub(crate) address: &'a Uri,
    pub(crate) target: SocketAddr,
    pub(crate) origin: IpAddr,
}

impl Dial<'_> {
    /// The message's source URI without the endpoint's name.
    pub fn address(&self) -> &Uri {
        self.address
    }

    /// The socket that would be connected to.
    pub fn target(&self) -> SocketAddr {
        self.target
    }

    /// The host that the message really came from.
    pub fn origin(&self) -> IpAddr {
        self.origin
    }

    /// Whether the target is on that host, at any port.
    pub fn is_to_origin(&self) -> bool {
        self.target.ip().to_canonical() == self.origin.to_canonical()
    }

    /// A policy that panics refuses.
    pub(super) fn submit(&self, policy: &dyn DialPolicy) -> bool {
        catch_unwind(AssertUnwindSafe(|| policy.allows(self))).unwrap_or(false)
    }
}
