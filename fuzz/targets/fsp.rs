//! FSP: framing, dialect detection, each packet as a request of every dialect, and network addresses.
#![no_main]

use quayside_fsp::{
    AllowList, Decoder, Detector, Dialect, Frame, Name, Provider, Record, Request, Url, redact,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    addresses(bytes);
    let frames = frames_of([bytes]);
    assert_eq!(frames, frames_of(bytes.chunks(1)), "the frames depend on how the bytes arrive");

    let mut detectors = Vec::from(Dialect::ALL.map(|dialect| Detector::new(Some(dialect))));
    detectors.push(Detector::new(None));
    for frame in frames {
        let Frame::Packet(packet) = frame else { continue };
        for detector in &mut detectors {
            detector.observe(&packet);
        }
        for dialect in Dialect::ALL {
            if let Ok(request) = Request::decode(dialect, &packet) {
                request.encode(dialect, packet.channel);
            }
            if let Some(record) = Record::decode(dialect, &packet.payload) {
                let _ = (record.encode(dialect), record.blocks(dialect));
            }
        }
        Name::typed(&packet.payload).to_typed();
    }
});

/// An address, and after a zero byte a name on its drive or a redirect from it.
fn addresses(bytes: &[u8]) {
    let mut texts = bytes.split(|&byte| byte == 0);
    let (address, name) = (texts.next().unwrap_or_default(), texts.next().unwrap_or_default());
    let text = String::from_utf8_lossy(address);
    assert!(!redact(&text).trim_end_matches("...").trim_end_matches('?').contains('?'));
    if let Ok(entry) = text.parse() {
        let list = AllowList::from_iter([entry]);
        assert!(list.includes(&list) && !AllowList::default().includes(&list));
    }
    for provider in [Provider::Tcp, Provider::Http].into_iter().chain(Provider::named(name)) {
        let Ok(url) = Url::parse(provider, address) else { continue };
        let joined = url.join(name);
        assert!(joined.iter().all(|file| file.host() == url.host()), "a name changes the host");
        for url in [url.redirect(name), joined, Ok(url)].into_iter().flatten() {
            let target = url.request_target();
            assert_eq!(target.parse::<http::Uri>().expect("a request target"), *target);
            let again = Url::parse(provider, url.authority().as_bytes()).expect("a host");
            assert_eq!(again.host(), url.host());
            assert!(!url.to_string().contains('?'));
        }
    }
}

fn frames_of<'a>(pieces: impl IntoIterator<Item = &'a [u8]>) -> Vec<Frame> {
    let (mut decoder, mut frames) = (Decoder::default(), Vec::new());
    for piece in pieces {
        decoder.feed(piece);
        frames.extend(std::iter::from_fn(|| decoder.next_frame()));
    }
    frames
}
