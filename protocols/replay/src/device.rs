//! The recorder that we pass for, and its UPnP description.

use std::net::SocketAddr;

/// Where the description is served.
pub const DESCRIPTION_PATH: &str = "/Device_Descr.xml";
pub(crate) const DEVICE_TYPE: &str = "urn:replaytv-com:device:ReplayDevice:1";

/// A line of recorders. Each has its own description and its own form of the guide.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Family {
    /// With software 4.3.
    Replay4000,
    /// With software 5.1.
    #[default]
    Replay5000,
}

/// What tells one unit from another. Its UUID and its serial number are both made of these bytes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct DeviceId(pub [u8; 16]);

impl DeviceId {
    /// As UPnP writes it, behind `uuid:`.
    pub(crate) fn unique_name(self) -> String {
        format!("uuid:{}", uuid::Builder::from_random_bytes(self.0).into_uuid())
    }

    /// The document for a client that has reached us at `address`. It is ASCII without entities,
    /// fits one chunk and has its name early, because players fail otherwise.
    pub fn description(self, family: Family, address: SocketAddr) -> String {
        let (series, model, serial_prefix, version) = match family {
            Family::Replay4000 => (4000, 4080, "RTV4080K1AA", ""),
            Family::Replay5000 => (5000, 5040, "RTV5040J3TR", "<version>530511440</version>\n"),
        };
        let serial = u128::from_be_bytes(self.0) % 10_000_000;
        let (host, unique_name) = (address.to_string(), self.unique_name());
        let host = host.strip_suffix(":80").unwrap_or(&host);
        format!(
            "<?xml version=\"1.0\"?>\n\
             <root xmlns=\"urn:schemas-upnp-org:device-1-0\">\n\
             <specVersion><major>1</major><minor>0</minor></specVersion>\n\
             <URLBase>http://{host}/</URLBase>\n\
             <device>\n\
             <deviceType>{DEVICE_TYPE}</deviceType>\n\
             <friendlyName>Quayside</friendlyName>\n\
             <manufacturer>Quayside</manufacturer>\n\
             <modelDescription>Quayside storage gateway</modelDescription>\n\
             <modelName>ReplayTV {series}</modelName>\n\
             <modelNumber>{model}</modelNumber>\n\
             {version}\
             <serialNumber>{serial_prefix}{serial:07}</serialNumber>\n\
             <UDN>{unique_name}</UDN>\n\
             </device>\n\
             </root>\n"
        )
    }
}
