use std::{string::String, vec::Vec};

use fastrand::Rng;

use super::{Interest, OfferedKeys, Updates, Version, parts, pick, some};
use crate::{
    Attribute, Identifier, MalVersion,
    broker::FilterValues,
    message::Header,
    v3::{NullableAttribute, Subscription, SubscriptionFilter, UpdateHeader},
};

enum V3 {}

const KEYS: [&str; 3] = ["k", "l", "m"];

/// Each value with its class. Values match if they are of one class, and null and NaN are of none.
fn values() -> [(Option<Attribute>, Option<u8>); 10] {
    [
        (Some(Attribute::Identifier("a".into())), Some(0)),
        (Some(String::from("a").into()), Some(0)),
        (Some(Attribute::Uri("a".into())), Some(0)),
        (Some(String::from("*").into()), Some(1)),
        (Some(0i64.into()), Some(2)),
        (Some(0i32.into()), Some(3)),
        (Some(0.0f64.into()), Some(4)),
        (Some((-0.0f64).into()), Some(4)),
        (Some(f64::NAN.into()), None),
        (None, None),
    ]
}

fn value(random: &mut Rng) -> Option<Attribute> {
    pick(random, &values()).0
}

fn class(value: &Option<Attribute>) -> Option<u8> {
    values().into_iter().find(|(known, _)| known == value)?.1
}

fn in_domain(pattern: &[Identifier], at: usize, domain: &[Identifier]) -> bool {
    let Some(wanted) = pattern.get(at) else { return domain.is_empty() };
    let after = |taken: usize| in_domain(pattern, at + 1, &domain[taken..]);
    match *wanted == "*" {
        true if at == 0 || at + 1 == pattern.len() => (0..=domain.len()).any(after),
        true => !domain.is_empty() && after(1),
        false => domain.first() == Some(wanted) && after(1),
    }
}

impl Version for V3 {
    const VERSION: MalVersion = MalVersion::V3;
    type Terms = Subscription;
    type Publish = (Vec<Identifier>, UpdateHeader);

    fn place(_: &mut Rng, _: &mut Header) {}

    fn terms(random: &mut Rng) -> Subscription {
        let filter = |random: &mut Rng| SubscriptionFilter {
            name: pick(random, &KEYS).into(),
            values: some(random, 3, value),
        };
        Subscription {
            domain: Some(parts(random, 4, &["a", "b", "*", "*"])).filter(|_| random.u8(..4) > 0),
            filters: Some(some(random, 3, filter)).filter(|_| random.u8(..8) > 0),
            selected_keys: Some(parts(random, 2, &KEYS)).filter(|_| random.bool()),
            ..Subscription::default()
        }
    }

    fn interest(register: &Header, terms: Subscription) -> Interest {
        Interest::v3(register, terms, FilterValues::Literal)
    }

    fn publish(random: &mut Rng) -> (Self::Publish, OfferedKeys, Updates) {
        let mut names = KEYS.map(Identifier::from).to_vec();
        random.shuffle(&mut names);
        names.truncate(random.usize(..6));
        let update = UpdateHeader {
            source: None,
            domain: Some(parts(random, 4, &["a", "b"])).filter(|_| random.u8(..8) > 0),
            key_values: Some(
                names.iter().map(|_| NullableAttribute { value: value(random) }).collect(),
            ),
        };
        ((names.clone(), update.clone()), OfferedKeys::Names(names), Updates::V3(update))
    }

    fn gets(
        register: &Header,
        terms: &Subscription,
        header: &Header,
        (names, update): &Self::Publish,
    ) -> Vec<usize> {
        let numbers = |header: &Header| {
            [header.operation.area, header.operation.service, header.operation.operation]
        };
        let placed = match (&terms.domain, &update.domain) {
            (None, _) => true,
            (Some(_), None) => false,
            (Some(pattern), Some(domain)) => pattern.is_empty() || in_domain(pattern, 0, domain),
        };
        let passes = |filter: &SubscriptionFilter| {
            let keys = names.iter().zip(update.key_values.iter().flatten());
            keys.filter(|(name, _)| **name == filter.name && !filter.values.is_empty()).all(
                |(_, key)| {
                    class(&key.value).is_some()
                        && filter.values.iter().any(|wanted| class(wanted) == class(&key.value))
                },
            )
        };
        let matches = numbers(register) == numbers(header)
            && placed
            && terms.filters.iter().flatten().all(passes);
        matches.then_some(0).into_iter().collect()
    }
}

#[test]
fn the_broker_agrees_with_the_model_and_leaves_nothing_behind() {
    super::agrees_with_the_model_and_leaves_nothing_behind::<V3>();
}
