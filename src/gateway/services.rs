//! Starts each listener that the config asks for, and notes it for the banner.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;

use anyhow::Result;
use tokio::net::TcpStream;
use tokio_util::task::TaskTracker;

use super::http;
use crate::config::Listen;
use crate::config::fsp::Endpoint;
use crate::frontend::listen::{Peer, Port};
use crate::frontend::{Context, fsp, replay, sfsp, w64f, web};
use crate::monitor::{Listener, Service};

struct Services<'a> {
    context: &'a Arc<Context>,
    tasks: &'a TaskTracker,
}

pub(super) fn start(context: &Arc<Context>, tasks: &TaskTracker) -> Result<()> {
    let services = Services { context, tasks };
    services.http()?;
    services.discovery()?;
    services.sfsp()?;
    services.replay()?;
    services.fsp()
}

impl Services<'_> {
    fn http(&self) -> Result<()> {
        let config = self.context.config();
        let (base, page) = (config.http.base_path.as_str(), web::router());
        let server = |is_tls| {
            let page = page.clone();
            move |context, stream, peer| http::serve(context, page.clone(), stream, peer, is_tls)
        };
        if let Listen(Some(address)) = config.http.listen {
            let address = self.serve(Port::bind(address, "--http")?, server(false));
            for (service, route) in [
                (Service::Page, "/"),
                (Service::Rest, "/fs/"),
                (Service::Dav, "/dav/"),
                (Service::W64f, "/wicos64/api"),
                (Service::C64, "/c64/"),
                (Service::Plain, "/plain/"),
            ] {
                self.announce(
                    service,
                    format!("http://{}{base}{route}", reachable(address)),
                    Some(address),
                );
            }
        }
        if let Some(tls) = &config.tls {
            let address = self.serve(Port::bind(tls.listen, "`tls.listen`")?, server(true));
            self.announce(
                Service::Https,
                format!("https://{}{base}/", reachable(address)),
                Some(address),
            );
        }
        Ok(())
    }

    fn discovery(&self) -> Result<()> {
        let http = self.context.monitor.address_of(Service::W64f);
        if let (Some(address), Some(http)) = (self.context.config().w64f.discovery, http) {
            let responder = w64f::discovery::Responder::bind(address, http)?;
            self.announce(
                Service::Discovery,
                format!("{} (UDP)", responder.address),
                Some(responder.address),
            );
            self.tasks.spawn(responder.run(self.context.clone()));
        }
        Ok(())
    }

    fn sfsp(&self) -> Result<()> {
        let config = &self.context.config().sfsp;
        if let Some(port) =
            self.bind_without_login(Service::Sfsp, config.listen, config.user.as_deref())?
        {
            let service = sfsp::Service::default();
            self.tasks.spawn(service.clone().publish(self.context.clone()));
            let port = port.with_waiting_room(service.waiting_room());
            let address =
                self.serve(port, move |context, stream, peer| service.serve(context, stream, peer));
            self.announce(Service::Sfsp, reachable(address).to_string(), Some(address));
        }
        Ok(())
    }

    fn replay(&self) -> Result<()> {
        let config = &self.context.config().replay;
        if let Some(port) =
            self.bind_without_login(Service::Replay, config.listen, config.user.as_deref())?
        {
            let guide = Arc::new(replay::Guide::default());
            let responder = config
                .discovery
                .then(|| replay::Responder::bind(self.context.clone(), guide.clone(), port.address))
                .transpose()?;
            let address = self.serve(port, move |context, stream, peer| {
                replay::serve(context, guide.clone(), stream, peer)
            });
            self.announce(Service::Replay, reachable(address).to_string(), Some(address));
            if let Some(responder) = responder {
                let address = replay::Responder::ADDRESS;
                self.announce(Service::Ssdp, format!("{address} (UDP)"), Some(address));
                self.tasks.spawn(responder.run());
            }
        }
        Ok(())
    }

    fn fsp(&self) -> Result<()> {
        let config = self.context.config();
        for (index, settings) in config.fsp.iter().enumerate() {
            if config.acting_as(settings.user.as_deref()).is_none() {
                let text = format!(
                    "{} is off, until `fsp.user` names its user and the gateway restarts",
                    settings.link
                );
                self.announce(Service::Fsp, text, None);
                continue;
            }
            let start = |endpoint: &Endpoint| {
                self.announce(Service::Fsp, endpoint.to_string(), endpoint.tcp_address());
                fsp::Link::start(self.context, index, endpoint.to_string())
            };
            match &settings.link {
                Endpoint::Serial(path) => {
                    fsp::serial::check(path)?;
                    self.tasks.spawn(fsp::serial::serve(start(&settings.link), path.clone()));
                }
                Endpoint::Unix(path) => {
                    let port = fsp::socket::UnixPort::bind(path)?;
                    self.tasks.spawn(port.serve(start(&settings.link), self.tasks.clone()));
                }
                Endpoint::Tcp(address) => {
                    let port = Port::bind(*address, "--fsp")?;
                    let link = start(&Endpoint::Tcp(reachable(port.address)));
                    self.serve(port, move |_, stream, peer| {
                        fsp::socket::serve_tcp(link.clone(), stream, peer)
                    });
                }
            }
        }
        Ok(())
    }

    fn bind_without_login(
        &self,
        service: Service,
        listen: Listen,
        user: Option<&str>,
    ) -> Result<Option<Port>> {
        let (Listen(Some(address)), table) = (listen, service.label().to_lowercase()) else {
            return Ok(None);
        };
        if self.context.config().acting_as(user).is_none() {
            self.announce(
                service,
                format!("off, until `{table}.user` names its user and the gateway restarts"),
                None,
            );
            return Ok(None);
        }
        Port::bind(address, &format!("--{table}")).map(Some)
    }

    /// Calls `connection` in the order of arrival, and runs each result as a task that a stop awaits.
    fn serve<F>(
        &self,
        mut port: Port,
        connection: impl Fn(Arc<Context>, TcpStream, Peer) -> F + Send + 'static,
    ) -> SocketAddr
    where
        F: Future<Output = ()> + Send + 'static,
    {
        let (context, tasks, address) = (self.context.clone(), self.tasks.clone(), port.address);
        self.tasks.spawn(async move {
            while let Some((stream, peer)) = port.accept(&context).await {
                tasks.spawn(connection(context.clone(), stream, peer));
            }
        });
        address
    }

    fn announce(&self, service: Service, text: String, address: Option<SocketAddr>) {
        self.context.monitor.add_listener(Listener { service, text, address });
    }
}

/// For "all addresses", one that a client can use: this machine's on its LAN, else loopback.
fn reachable(address: SocketAddr) -> SocketAddr {
    if !address.ip().is_unspecified() {
        return address;
    }
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default();
    let mut own =
        interfaces.iter().filter(|interface| interface.is_oper_up()).map(if_addrs::Interface::ip);
    let on_lan = own.find(|ip| matches!(ip, IpAddr::V4(ip) if ip.is_private()));
    (on_lan.unwrap_or(Ipv4Addr::LOCALHOST.into()), address.port()).into()
}
