//! What is written reads back, and no input makes a parser panic.
#![cfg(test)]

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use quayside_dav::condition::{If, List, State, Test};
use quayside_dav::live::{Live, Value};
use quayside_dav::multistatus::Multistatus;
use quayside_dav::request::{Find, LockInfo, Patch};
use quayside_dav::xml::{Element, Name, Node};

const TEXT: &str = "[a-c <>&\"'\t\r\n\\]é𐀀]{1,8}";

fn name() -> impl Strategy<Value = Name> {
    let namespace = "|DAV:|http://www\\.w3\\.org/XML/1998/namespace|urn:[a-c&<\"}]{1,3}";
    (namespace, "[a-cé_][a-c0-9.-]{0,3}").prop_map(|(namespace, local)| Name { namespace, local })
}

fn element() -> impl Strategy<Value = Element> {
    let leaf = name().prop_map(|name| Element { name, attributes: vec![], content: vec![] });
    leaf.prop_recursive(3, 12, 3, |child| {
        let attributes = prop::collection::btree_map(name(), TEXT, 0..3);
        (name(), attributes, prop::collection::vec((TEXT, child), 0..3)).prop_map(
            |(name, attributes, content)| Element {
                name,
                attributes: attributes.into_iter().collect(),
                content: (content.into_iter())
                    .flat_map(|(text, child)| [Node::Text(text), Node::Element(child)])
                    .collect(),
            },
        )
    })
}

fn list() -> impl Strategy<Value = List> {
    let state = prop_oneof![
        "urn:[a-z()]{1,4}".prop_map(State::Token),
        "\"[a-z<)]{0,4}\"".prop_map(State::ETag)
    ];
    let test = (any::<bool>(), state).prop_map(|(negated, state)| Test { negated, state });
    ("/[a-z()]{0,4}", prop::collection::vec(test, 1..4))
        .prop_map(|(resource, tests)| List { resource: Some(resource), tests })
}

/// Pieces of XML in any order, which reach further into the parser than random bytes do.
fn near_xml() -> impl Strategy<Value = Vec<u8>> {
    let piece = "<a>|</a>|<p:b |<b |xmlns(:p)?='[u&;]{0,2}' |p:c='x' |/>|>|&#?[a-z0-9]{0,3};|<!\\[CDATA\\[|\\]\\]>|<!--|-->|.";
    prop::collection::vec(piece, 0..8)
        .prop_map(|pieces| format!("<a>{}</a>", pieces.concat()).into())
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_property_survives_a_multistatus(property in element(), text in TEXT) {
        let mut document = Multistatus::default();
        document.add("/dav/a", |properties| {
            properties.add_dead(&property.to_xml());
            properties.add_live(Live::DisplayName, &Value::Text(text.clone().into()));
        });
        document.finish();

        let root = Element::parse(document.take().as_bytes()).unwrap();
        let found = ["response", "propstat", "prop"].iter().try_fold(&root, |at, name| at.dav_child(name));
        let found: Vec<&Element> = found.unwrap().children().collect();
        prop_assert_eq!(found[0], &property);
        prop_assert_eq!(found[1].text(), Some(&*text));
    }

    #[test]
    fn names_round_trip_as_keys(name in name()) {
        prop_assert_eq!(Name::from_key(&name.to_key()), Some(name));
    }

    #[test]
    fn if_headers_round_trip(lists in prop::collection::vec(list(), 1..4)) {
        let header: Vec<String> = lists.iter().map(List::to_string).collect();
        prop_assert_eq!(If::parse(&header.join(" ")), Ok(If { lists }));
    }

    #[test]
    fn whatever_parses_is_written_well_formed(body in prop_oneof![near_xml(), any::<Vec<u8>>()]) {
        let _ = (Find::parse(&body), Patch::parse(&body), LockInfo::parse(&body));
        if let Ok(element) = Element::parse(&body) {
            prop_assert_eq!(Element::parse(element.to_xml().as_bytes()), Ok(element));
        }
    }

    #[test]
    fn an_if_header_that_parses_tests_something(header in "([()<>\\[\\] é]|Not|<a>){0,12}") {
        if let Ok(parsed) = If::parse(&header) {
            prop_assert!(parsed.lists.iter().all(|list| !list.tests.is_empty()));
        }
    }
}
