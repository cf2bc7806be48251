//! Tells our own host names from others', and keeps a page on another site from using its visitor's
//! browser against the gateway.

use std::net::IpAddr;

use axum::extract::Request;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, Method, StatusCode};
use quayside_rest::url::Reference;

use super::origin::token;
use super::{HttpError, RequestOrigin, Result};

/// Nobody on the internet can point a name with these endings at us.
const LOCAL_SUFFIXES: [&str; 7] =
    [".localhost", ".local", ".lan", ".home", ".internal", ".home.arpa", ".localdomain"];

/// Whether a request's header shows that a browser sent it.
pub(crate) fn is_browser(name: &str, value: &[u8]) -> bool {
    ["origin", "referer", "sec-fetch-site"].iter().any(|sign| name.eq_ignore_ascii_case(sign))
        || name.eq_ignore_ascii_case("user-agent") && value.starts_with(b"Mozilla/")
}

fn is_from_browser(headers: &HeaderMap) -> bool {
    headers.iter().any(|(name, value)| is_browser(name.as_str(), value.as_bytes()))
}

pub(crate) fn check(origin: &RequestOrigin, request: &Request) -> Result<()> {
    let refuse = |reason| Err(HttpError::new(StatusCode::FORBIDDEN, reason));
    if !is_host_ours(origin, request.headers()) {
        return refuse(
            "the gateway does not know this host name; add it to `http.hosts` in the config",
        );
    }
    if is_from_another_site(origin, request) {
        return refuse("another site may not send requests to the gateway");
    }
    Ok(())
}

/// As [`check`], for a route that shows nothing but to a POST or for a secret. A browser cannot
/// hide that it sends a POST, so a device may use any host name.
pub(crate) fn check_browsers_only(origin: &RequestOrigin, request: &Request) -> Result<()> {
    if is_from_browser(request.headers()) { check(origin, request) } else { Ok(()) }
}

/// Over plain HTTP, nothing shows that a GET is for a script or picture in another site's page,
/// and the browser adds any stored login. The reply must then forbid that use.
pub(crate) fn may_be_embedded(origin: &RequestOrigin, request: &Request) -> bool {
    let headers = request.headers();
    is_from_browser(headers)
        && !headers.contains_key("sec-fetch-site")
        && (origin.config.anonymous.is_some() || token(request.uri(), headers).is_none())
        && !text(headers, "referer").is_some_and(|url| is_our_site(origin, headers, url))
}

/// A site can point its own name at our address, and then counts as our own page.
fn is_host_ours(origin: &RequestOrigin, headers: &HeaderMap) -> bool {
    let Some(host) = origin.host(headers) else { return true };
    let name = without_port(host).trim_end_matches('.');
    let ends_with = |suffix: &&str| name.to_ascii_lowercase().ends_with(suffix);
    // Other programs may use any name, if a login stands between them and the files.
    let is_program_with_login = || origin.config.anonymous.is_none() && !is_from_browser(headers);
    !name.contains('.')
        || name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
        || LOCAL_SUFFIXES.iter().any(ends_with)
        || is_listed(origin, name)
        // The browser has checked our certificate against the name.
        || origin.connection.is_tls
        || is_program_with_login()
}

/// Refuses a `Destination` on another server, which must not be taken for a path on this one.
pub(crate) fn check_destination(
    origin: &RequestOrigin,
    headers: &HeaderMap,
    destination: &Reference,
) -> Result<()> {
    let Some(named) = destination.authority.as_deref() else { return Ok(()) };
    // A proxy may drop the port.
    let is_named = |ours: &str| {
        let has_port = |host: &str| without_port(host) != host;
        without_port(ours).eq_ignore_ascii_case(without_port(named))
            && (!has_port(ours) || !has_port(named) || ours.eq_ignore_ascii_case(named))
    };
    let forwarded = text(headers, "x-forwarded-host").and_then(|list| list.split(',').next());
    let is_hidden_by_proxy = forwarded.is_none()
        && origin.config.http.hosts.is_empty()
        && (origin.is_behind_trusted_proxy() || RequestOrigin::is_forwarded(headers));
    if text(headers, "host").into_iter().chain(forwarded).any(is_named)
        || is_named(&origin.connection.local.to_string())
        || is_listed(origin, without_port(named))
        || is_hidden_by_proxy
    {
        return Ok(());
    }
    let reason = "the destination is on another server; if that is a name of this one, add it to \
        `http.hosts` in the config";
    Err(HttpError::new(StatusCode::BAD_GATEWAY, reason))
}

fn without_port(host: &str) -> &str {
    let has_port = |(_, port): &(&str, &str)| port.bytes().all(|byte| byte.is_ascii_digit());
    host.rsplit_once(':').filter(has_port).map_or(host, |(name, _)| name)
}

fn is_listed(origin: &RequestOrigin, name: &str) -> bool {
    origin.config.http.hosts.iter().any(|listed| without_port(listed).eq_ignore_ascii_case(name))
}

pub(crate) fn is_from_another_site(origin: &RequestOrigin, request: &Request) -> bool {
    let (headers, method) = (request.headers(), request.method());
    let only_reads = matches!(*method, Method::GET | Method::HEAD);
    match text(headers, "sec-fetch-site") {
        Some("same-origin" | "none") => false,
        // Following a link shows the other site nothing, and no GET of ours changes anything.
        Some(_) => !only_reads || text(headers, "sec-fetch-dest") != Some("document"),
        // Browsers send that header over HTTPS and to localhost only.
        None => text(headers, "origin")
            .or_else(|| text(headers, "referer").filter(|_| !only_reads))
            .is_some_and(|url| !is_our_site(origin, headers, url)),
    }
}

fn is_our_site(origin: &RequestOrigin, headers: &HeaderMap, url: &str) -> bool {
    let site = url.split_once("://").and_then(|(_, rest)| rest.split('/').next()?.parse().ok());
    site.is_some_and(|site: Authority| {
        origin.host(headers).is_some_and(|host| host.eq_ignore_ascii_case(site.as_str()))
            || site.port().is_none() && is_listed(origin, site.host())
    })
}

fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name).map(|value| value.to_str().unwrap_or(""))
}
