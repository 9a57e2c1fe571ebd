//! The bodies of the probe services as a raw peer sends and reads them.

use super::*;

/// The bodies of one version.
pub(crate) trait Bodies: Probe {
    type Register: Body;
    type Publish: Body;
    type Notify: Body;

    /// The first message of a call. A PROGRESS asks for two updates.
    fn start(pattern: Pattern, script: Script) -> Parts;
    /// A subscription to the updates of one name, or to all.
    fn subscription(id: &str, name: Option<&str>) -> Self::Register;
    /// A PUBLISH_REGISTER for any keys.
    fn keys() -> impl Body;
    fn publish(name: &str, number: i32) -> Self::Publish;
    fn notify(id: &str, number: i32) -> Self::Notify;
    fn subscription_id(register: Self::Register) -> Identifier;
    /// The subscription id and the numbers of the updates.
    fn notified(notify: Self::Notify) -> (String, Vec<i32>);
}

/// Reads a key such as `temp,7,-,0`. Null is `-`, and so are sub-keys that are left out.
pub(crate) fn key(text: &str) -> EntityKey {
    let mut parts = text.split(',').map(|part| Some(part).filter(|part| *part != "-"));
    let first_sub_key = parts.next().flatten().map(Into::into);
    let [second_sub_key, third_sub_key, fourth_sub_key] =
        [(); 3].map(|()| parts.next().flatten().map(|part| part.parse().unwrap()));
    EntityKey { first_sub_key, second_sub_key, third_sub_key, fourth_sub_key }
}

pub(crate) fn keys(texts: &[&str]) -> Vec<Option<EntityKey>> {
    texts.iter().map(|text| Some(key(text))).collect()
}

pub(crate) fn request(patterns: &[&str]) -> EntityRequest {
    EntityRequest { entity_keys: keys(patterns), ..EntityRequest::default() }
}

pub(crate) fn requests(
    id: &str,
    requests: impl IntoIterator<Item = EntityRequest>,
) -> v1::Subscription {
    v1::Subscription {
        subscription_id: id.into(),
        entities: requests.into_iter().map(Some).collect(),
    }
}

/// Reads a domain such as `sat1.eps`.
pub(crate) fn domain(text: &str) -> Vec<Identifier> {
    text.split('.').filter(|part| !part.is_empty()).map(Into::into).collect()
}

/// A v1 PUBLISH with an update for each key. Their numbers count from `first`.
pub(crate) fn updates(keys: &[&str], first: i32) -> <V1 as Bodies>::Publish {
    let update = |(text, number)| {
        let header = v1::UpdateHeader {
            timestamp: Time::from_unix_millis(1_000 + i64::from(number)),
            source_uri: "source".into(),
            update_type: v1::UpdateType::Update,
            key: key(text),
        };
        (Some(header), V1::update(text, number).body)
    };
    keys.iter().copied().zip(first..).map(update).unzip()
}

/// The header of a v3 update.
pub(crate) fn key_values(values: impl IntoIterator<Item = Option<Attribute>>) -> v3::UpdateHeader {
    let values = values.into_iter().map(|value| v3::NullableAttribute { value });
    v3::UpdateHeader { key_values: Some(values.collect()), ..Default::default() }
}

pub(crate) fn name(text: &str) -> Option<Attribute> {
    Some(Attribute::Identifier(text.into()))
}

/// A v3 PUBLISH_REGISTER.
pub(crate) fn key_names(
    keys: &[(&str, v3::AttributeType)],
) -> (Vec<Identifier>, Vec<v3::AttributeType>) {
    keys.iter().map(|(name, kind)| (Identifier::from(*name), *kind)).unzip()
}

impl Bodies for V1 {
    type Register = v1::Subscription;
    type Publish = (Vec<Option<v1::UpdateHeader>>, Vec<Option<Sample>>);
    type Notify = (Identifier, Self::Publish);

    fn start(pattern: Pattern, script: Script) -> Parts {
        let mut parts = vec![None; Self::operation(pattern).messages()[0].len()];
        parts[0] = Some(script.v1().into());
        if pattern == Pattern::Progress {
            parts[1] = Some(2u8.into());
        }
        parts
    }

    fn subscription(id: &str, name: Option<&str>) -> Self::Register {
        requests(id, [request(&[&format!("{},0,0,0", name.unwrap_or("*"))])])
    }

    fn keys() -> impl Body {
        keys(&["*,0,0,0"])
    }

    fn publish(name: &str, number: i32) -> Self::Publish {
        updates(&[name], number)
    }

    fn notify(id: &str, number: i32) -> Self::Notify {
        (id.into(), Self::publish("temp", number))
    }

    fn subscription_id(register: Self::Register) -> Identifier {
        register.subscription_id
    }

    fn notified((id, (headers, samples)): Self::Notify) -> (String, Vec<i32>) {
        assert_eq!(headers.len(), samples.len());
        let number = |sample: Option<Sample>| sample.unwrap().value.unwrap().try_into().unwrap();
        (id.to_string(), samples.into_iter().map(number).collect())
    }
}

impl Bodies for V3 {
    type Register = v3::Subscription;
    type Publish = (v3::UpdateHeader, f64);
    type Notify = (Identifier, Self::Publish);

    fn start(pattern: Pattern, script: Script) -> Parts {
        match pattern {
            Pattern::Send => vec![Some(script.v1().into()), None, None],
            Pattern::Progress => vec![Some(script.v3().into()), Some(2u16.into())],
            _ => vec![Some(script.v3().into()), None],
        }
    }

    fn subscription(id: &str, wanted: Option<&str>) -> Self::Register {
        let filter = |wanted| {
            vec![v3::SubscriptionFilter { name: "name".into(), values: vec![name(wanted)] }]
        };
        v3::Subscription {
            subscription_id: id.into(),
            filters: wanted.map(filter),
            ..Default::default()
        }
    }

    fn keys() -> impl Body {
        key_names(&[
            ("name", v3::AttributeType::Identifier),
            ("index", v3::AttributeType::Uinteger),
        ])
    }

    fn publish(text: &str, number: i32) -> Self::Publish {
        (key_values([name(text), Some(Attribute::UInteger(1))]), number.into())
    }

    fn notify(id: &str, number: i32) -> Self::Notify {
        (id.into(), Self::publish("temp", number))
    }

    fn subscription_id(register: Self::Register) -> Identifier {
        register.subscription_id
    }

    fn notified((id, (_, number)): Self::Notify) -> (String, Vec<i32>) {
        (id.to_string(), vec![number as i32])
    }
}
