use std::{vec, vec::Vec};

use fastrand::Rng;

use super::{Interest, OfferedKeys, Updates, Version, parts, pick, some};
use crate::{
    MalVersion,
    message::Header,
    v1::{EntityKey, EntityRequest, SessionType, UpdateHeader, UpdateType},
};

enum V1 {}

/// The first values are the wildcards, which `wild` makes likelier.
fn key(random: &mut Rng, wild: bool) -> EntityKey {
    let mut place = || if wild && random.bool() { 0 } else { random.usize(..4) };
    let first_sub_key = [Some("*"), Some("a"), Some("a"), None][place()].map(Into::into);
    let [second_sub_key, third_sub_key, fourth_sub_key] =
        [(); 3].map(|()| [Some(0), Some(1), Some(1 << 32 | 1), None][place()]);
    EntityKey { first_sub_key, second_sub_key, third_sub_key, fourth_sub_key }
}

fn key_matches(pattern: &EntityKey, key: &EntityKey) -> bool {
    (pattern.first_sub_key == Some("*".into()) || pattern.first_sub_key == key.first_sub_key)
        && [Some(0), key.second_sub_key].contains(&pattern.second_sub_key)
        && [Some(0), key.third_sub_key].contains(&pattern.third_sub_key)
        && [Some(0), key.fourth_sub_key].contains(&pattern.fourth_sub_key)
}

fn reaches(register: &Header, request: &EntityRequest, publish: &Header) -> bool {
    let below = request.sub_domain.iter().flatten().flatten();
    let mut wanted: Vec<_> = register.domain().iter().chain(below.clone()).cloned().collect();
    let mut given = publish.domain().to_vec();
    if below.last().is_some_and(|last| *last == "*") {
        wanted.pop();
        given.truncate(wanted.len());
    }
    let (own, other) = (register.operation, publish.operation);
    wanted == given
        && (register.session(), register.session_name())
            == (publish.session(), publish.session_name())
        && (request.all_areas || own.area == other.area)
        && (request.all_services || own.service == other.service)
        && (request.all_operations || own.operation == other.operation)
}

impl Version for V1 {
    const VERSION: MalVersion = MalVersion::V1;
    type Terms = Vec<EntityRequest>;
    type Publish = Vec<UpdateHeader>;

    fn place(random: &mut Rng, header: &mut Header) {
        header
            .set_domain(parts(random, 2, &["a", "a", "a", "b", "*"]))
            .set_network_zone(pick(random, &["A", "B"]));
        match random.u8(..10) {
            0 => header.set_session(SessionType::Replay),
            1 => header.set_session_name("other"),
            _ => header,
        };
    }

    fn terms(random: &mut Rng) -> Self::Terms {
        some(random, 3, |random| EntityRequest {
            sub_domain: Some(parts(random, 2, &["a", "*"]).into_iter().map(Some).collect())
                .filter(|_| random.u8(..5) > 0),
            all_areas: random.u8(..4) == 0,
            all_services: random.u8(..4) == 0,
            all_operations: random.u8(..4) == 0,
            only_on_change: random.u8(..4) == 0,
            entity_keys: some(random, 3, |random| Some(key(random, true))),
        })
    }

    fn interest(register: &Header, terms: Self::Terms) -> Interest {
        Interest::v1(register, terms.into_iter().map(Some).collect())
    }

    fn publish(random: &mut Rng) -> (Self::Publish, OfferedKeys, Updates) {
        let updates = some(random, 4, |random| UpdateHeader {
            key: key(random, false),
            update_type: pick(random, UpdateType::ALL),
            ..UpdateHeader::default()
        });
        let any = OfferedKeys::Patterns(vec![crate::broker::wildcard_key("*".into())]);
        (updates.clone(), any, Updates::V1(updates))
    }

    fn gets(
        register: &Header,
        terms: &Self::Terms,
        header: &Header,
        updates: &Self::Publish,
    ) -> Vec<usize> {
        let wanted = |update: &UpdateHeader| {
            terms.iter().any(|request| {
                reaches(register, request, header)
                    && (!request.only_on_change || update.update_type != UpdateType::Update)
                    && request
                        .entity_keys
                        .iter()
                        .flatten()
                        .any(|pattern| key_matches(pattern, &update.key))
            })
        };
        (0..updates.len()).filter(|position| wanted(&updates[*position])).collect()
    }
}

#[test]
fn the_broker_agrees_with_the_model_and_leaves_nothing_behind() {
    super::agrees_with_the_model_and_leaves_nothing_behind::<V1>();
}
