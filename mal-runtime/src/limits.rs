use core::time::Duration;

const MIB: usize = 1 << 20;

macro_rules! limits {
    ($($(#[$doc:meta])* $name:ident, $setter:ident: $type:ty = $default:expr;)*) => {
        /// The bounds on what a peer can make this side hold or wait for.
        ///
        /// An error that a limit causes names it by its name here.
        ///
        /// ```
        /// let limits = mal_runtime::Limits::new().with_message_size(64 << 20);
        /// assert_eq!(limits.nesting(), 64);
        /// ```
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct Limits {
            $($name: $type,)*
        }

        impl Limits {
            /// The defaults.
            pub const fn new() -> Self {
                Self { $($name: $default,)* }
            }

            $(
                $(#[$doc])*
                pub const fn $name(&self) -> $type {
                    self.$name
                }

                #[doc = concat!("Sets [`", stringify!($name), "`](Self::", stringify!($name), ").")]
                #[must_use]
                pub const fn $setter(mut self, limit: $type) -> Self {
                    self.$name = limit;
                    self
                }
            )*
        }
    };
}

limits! {
    /// The octets of one message, header included, in either direction. 16 MiB.
    message_size, with_message_size: usize = 16 * MIB;
    /// How many composites and lists may enclose one another. 64. Each level takes stack.
    nesting, with_nesting: usize = 64;
    /// The memory that decoding any message may claim, however short it is. 4 MiB.
    decode_memory_base, with_decode_memory_base: usize = 4 * MIB;
    /// The further memory that decoding may claim for each octet of a message. 64.
    decode_memory_factor, with_decode_memory_factor: usize = 64;
    /// The most memory that decoding one message may claim. 512 MiB.
    decode_memory, with_decode_memory: usize = 512 * MIB;
    /// The octets that one link holds of messages that come in segments and are not yet complete.
    /// 64 MiB. Above it the oldest are dropped.
    reassembly_memory, with_reassembly_memory: usize = 64 * MIB;
    /// The connections of one context. 4096. One more is closed or refused.
    connections, with_connections: usize = 4096;
    /// The open transactions on one connection, in each direction. 4096. One more gets TOO_MANY;
    /// a SEND waits.
    transactions, with_transactions: usize = 4096;
    /// The memory of the calls whose handlers still run, headers and decoded bodies, for one
    /// connection. 256 MiB.
    transaction_memory, with_transaction_memory: usize = 256 * MIB;
    /// The running handlers of one endpoint, also those whose connections are gone. 262,144.
    handlers, with_handlers: usize = 262_144;
    /// The memory of their calls. 1 GiB.
    handler_memory, with_handler_memory: usize = 1024 * MIB;
    /// The subscriptions that one broker holds. 250,000.
    subscriptions, with_subscriptions: usize = 250_000;
    /// The publisher registrations that one broker holds. 65,536.
    publishers, with_publishers: usize = 65_536;
    /// The memory of all subscriptions and publisher registrations of one broker. 256 MiB.
    registration_memory, with_registration_memory: usize = 256 * MIB;
    /// The pairs of an update and a subscription that may want it, in one PUBLISH. 4,194,304.
    publish_matches, with_publish_matches: usize = 4 * MIB;
    /// The octets queued on one connection above which a sender waits. 1 MiB.
    send_queue, with_send_queue: usize = MIB;
    /// The octets that a broker queues on one connection before its subscribers count as slow.
    /// 8 MiB.
    notify_queue, with_notify_queue: usize = 8 * MIB;
    /// The unread messages of one call, subscription or publication. 4096.
    receive_queue, with_receive_queue: usize = 4096;
    /// The octets of the unread messages of one call or subscription. 16 MiB.
    receive_queue_memory, with_receive_queue_memory: usize = 16 * MIB;
    /// How long a full queue may hold up others before its reader gets TOO_MANY. 1 s.
    slow_reader_timeout, with_slow_reader_timeout: Duration = Duration::from_secs(1);
    /// How long a call waits for its first answer, and then for each further one. 30 s.
    call_timeout, with_call_timeout: Duration = Duration::from_secs(30);
    /// How long a frame may stand still half-way, in either direction, before its connection is
    /// closed; and how long segments wait for the next. 30 s.
    frame_timeout, with_frame_timeout: Duration = Duration::from_secs(30);
    /// How long a shutdown waits for running calls, and then for queued messages. 30 s.
    shutdown_timeout, with_shutdown_timeout: Duration = Duration::from_secs(30);
    /// How long a provider keeps a link that it has dialled for replies, once nothing is open on it.
    /// 60 s. The link is closed within twice this.
    idle_timeout, with_idle_timeout: Duration = Duration::from_secs(60);
    /// How long a connection is silent before TCP keep-alive probes it. 30 s.
    keep_alive, with_keep_alive: Duration = Duration::from_secs(30);
}

impl Limits {
    /// The memory that decoding `size` octets may claim.
    pub(crate) fn decode_budget(&self, size: usize) -> usize {
        size.saturating_mul(self.decode_memory_factor)
            .saturating_add(self.decode_memory_base)
            .min(self.decode_memory)
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::new()
    }
}

/// The error for one more than a limit allows. Its extra information is the limit as an Integer
/// (CCSDS 521.0-B-2, 3.5.6.11.3.3).
pub(crate) fn too_many(name: &str, limit: usize) -> crate::MalError {
    crate::MalError::new(crate::StandardError::TooMany)
        .with_extra(crate::Attribute::Integer(limit.try_into().unwrap_or(i32::MAX)).into())
        .with_cause(format_args!("the limit {name} is reached"))
}
