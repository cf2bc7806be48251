//! Where the gateway can be reached.

use axum::Json;
use serde::Serialize;

use crate::frontend::http::AuthenticatedRequest;
use crate::monitor::{Listener, Monitor, Service};

#[derive(Serialize)]
pub(super) struct Endpoint {
    #[serde(skip)]
    service: Service,
    protocol: &'static str,
    /// The bound socket address, unless the listener is off or is an FSP link.
    bound: Option<String>,
    /// What to paste into a client, or why it is off.
    text: String,
}

/// One for each port, where the banner has a line for each protocol on it.
pub(super) fn listeners(monitor: &Monitor) -> Vec<Endpoint> {
    let endpoint = |Listener { service, text, address }| {
        let protocol = match service {
            Service::Page => "HTTP",
            Service::Https | Service::Sfsp | Service::Replay => service.label(),
            _ => return None,
        };
        Some(Endpoint {
            service,
            protocol,
            bound: address.map(|address| address.to_string()),
            text,
        })
    };
    monitor.listeners().into_iter().filter_map(endpoint).collect()
}

/// The listeners and links through which the caller's own files are served.
pub(super) async fn endpoints(
    AuthenticatedRequest { origin, user }: AuthenticatedRequest,
) -> Json<Vec<Endpoint>> {
    let (config, monitor) = (&origin.config, &origin.context().monitor);
    let is_caller = |name: Option<&str>| {
        config.acting_as(name).is_some_and(|account| account.name == user.name())
    };
    let mut endpoints = listeners(monitor);
    endpoints.retain(|endpoint| match endpoint.service {
        _ if endpoint.bound.is_none() => false,
        Service::Sfsp => is_caller(config.sfsp.user.as_deref()),
        Service::Replay => is_caller(config.replay.user.as_deref()),
        _ => true,
    });
    let links = monitor.links().into_iter().filter(|link| is_caller(Some(&link.state().user)));
    endpoints.extend(links.map(|link| Endpoint {
        service: Service::Fsp,
        protocol: "FSP",
        bound: None,
        text: link.name.clone(),
    }));
    Json(endpoints)
}
