//! Keeps a page on another site from using its visitor's browser against the gateway.

use std::net::IpAddr;

use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method, StatusCode, header};

use super::{HttpError, RequestOrigin};

/// Nobody on the internet can point a name with these endings at us.
const LOCAL_SUFFIXES: [&str; 7] =
    [".localhost", ".local", ".lan", ".home", ".internal", ".home.arpa", ".localdomain"];

/// Whether a request's header shows that a browser sent it.
pub(crate) fn is_browser(name: &str, value: &[u8]) -> bool {
    ["origin", "referer", "sec-fetch-site"].iter().any(|sign| name.eq_ignore_ascii_case(sign))
        || name.eq_ignore_ascii_case("user-agent") && value.starts_with(b"Mozilla/")
}

pub(crate) fn check(
    origin: &RequestOrigin,
    method: &Method,
    headers: &HeaderMap,
) -> Result<(), HttpError> {
    let refuse = |reason| Err(HttpError::new(StatusCode::FORBIDDEN, reason));
    if !is_host_ours(origin, headers) {
        return refuse(
            "the gateway does not know this host name; add it to `http.hosts` in the config",
        );
    }
    if !is_from_our_page(origin, method, headers) {
        return refuse("another site may not send requests to the gateway");
    }
    Ok(())
}

/// A site can point its own name at our address, and then counts as our own page.
fn is_host_ours(origin: &RequestOrigin, headers: &HeaderMap) -> bool {
    let Some(host) = origin.host(headers) else { return true };
    let name = without_port(host).trim_end_matches('.');
    let ends_with = |suffix: &&str| name.to_ascii_lowercase().ends_with(suffix);
    // Other programs may use any name, if a login stands between them and the files.
    let is_program_with_login = || {
        origin.config.anonymous.is_none()
            && !headers.iter().any(|(name, value)| is_browser(name.as_str(), value.as_bytes()))
    };
    !name.contains('.')
        || name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
        || LOCAL_SUFFIXES.iter().any(ends_with)
        || is_listed(origin, name)
        // The browser has checked our certificate against the name.
        || origin.connection.is_tls
        || is_program_with_login()
}

fn without_port(host: &str) -> &str {
    let has_port = |(_, port): &(&str, &str)| port.bytes().all(|byte| byte.is_ascii_digit());
    host.rsplit_once(':').filter(has_port).map_or(host, |(name, _)| name)
}

fn is_listed(origin: &RequestOrigin, name: &str) -> bool {
    origin.config.http.hosts.iter().any(|listed| without_port(listed).eq_ignore_ascii_case(name))
}

fn is_from_our_page(origin: &RequestOrigin, method: &Method, headers: &HeaderMap) -> bool {
    let text = |name| headers.get(name).map(|value| value.to_str().unwrap_or(""));
    let only_reads = matches!(*method, Method::GET | Method::HEAD);
    match text("sec-fetch-site") {
        Some("same-origin" | "none") => true,
        // Following a link shows the other site nothing, and no GET of ours changes anything.
        Some(_) => only_reads && text("sec-fetch-dest") == Some("document"),
        // Browsers send that header over HTTPS and to localhost only.
        None => text("origin")
            .or(text(header::REFERER.as_str()).filter(|_| !only_reads))
            .is_none_or(|url| {
                let site = url
                    .split_once("://")
                    .and_then(|(_, rest)| rest.split('/').next()?.parse::<Authority>().ok());
                site.is_some_and(|site| {
                    origin
                        .host(headers)
                        .is_some_and(|host| host.eq_ignore_ascii_case(site.as_str()))
                        || site.port().is_none() && is_listed(origin, site.host())
                })
            }),
    }
}
