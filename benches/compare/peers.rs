//! The servers that Quayside is compared with. One that is not on `PATH` is left out, and named.

use std::fs;
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use quayside_rig::eventually;
use serde_json::json;
use tempfile::TempDir;

use crate::measure::ON_SERVER_CORE;

/// Where Debian's `libnginx-mod-http-dav-ext` puts it.
const NGINX_DAV_MODULE: &str = "/usr/lib/nginx/modules/ngx_http_dav_ext_module.so";

/// A running peer on a loopback port, with its logging off. Dropping it ends it.
pub struct Peer {
    pub name: &'static str,
    pub address: SocketAddr,
    child: Child,
    _scratch: TempDir,
}

impl Peer {
    pub fn nginx(root: &Path) -> Option<Self> {
        Self::start("nginx", |command, address, scratch| {
            let temporary = ["proxy", "fastcgi", "uwsgi", "scgi"];
            let temporary = temporary.map(|kind| format!("{kind}_temp_path {kind};")).concat();
            // On the same filesystem, so that an upload is renamed and not copied.
            let uploads = root.join("nginx-uploads");
            let config = format!(
                "load_module {NGINX_DAV_MODULE}; daemon off; master_process off; pid pid; events {{}}
                 http {{
                   access_log off; sendfile on; tcp_nopush on; keepalive_requests 1000000;
                   {temporary} client_body_temp_path {uploads:?};
                   server {{
                     listen {address}; root {root:?}; autoindex on;
                     dav_methods PUT MKCOL; dav_ext_methods PROPFIND OPTIONS;
                   }}
                 }}"
            );
            fs::write(scratch.join("nginx.conf"), config).unwrap();
            command.arg("-p").arg(scratch).args(["-c", "nginx.conf", "-e", "stderr"]);
        })
    }

    pub fn dufs(root: &Path) -> Option<Self> {
        Self::start("dufs", |command, address, _| {
            command.arg(root).args(["--allow-all", "--log-format", ""]);
            command.args(["-b", &address.ip().to_string(), "-p", &address.port().to_string()]);
        })
    }

    /// Wanix's `httpfs.NewServer` behind a `main` that takes an address and a folder.
    pub fn wanix(root: &Path) -> Option<Self> {
        Self::with_address_and_folder("wanix-httpfs-server", root)
    }

    /// The server of sfs behind a `main` that takes an address and a folder.
    pub fn sfs(root: &Path) -> Option<Self> {
        Self::with_address_and_folder("sfs-server", root)
    }

    pub fn wicos64(root: &Path) -> Option<Self> {
        Self::start("wicos64-server", |command, address, scratch| {
            let config = json!({
                "listen": address,
                "base_path": root,
                "create_recommended_dirs": false,
                "discovery": { "enabled": false },
                "enable_admin_ui": false,
                "log_requests": false,
            });
            fs::write(scratch.join("config.json"), config.to_string()).unwrap();
            command.args(["-config", "config.json"]);
        })
    }

    fn with_address_and_folder(name: &'static str, root: &Path) -> Option<Self> {
        Self::start(name, |command, address, _| {
            command.arg(address.to_string()).arg(root);
        })
    }

    fn start(
        name: &'static str,
        describe: impl FnOnce(&mut Command, SocketAddr, &Path),
    ) -> Option<Self> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        if !std::env::split_paths(&path).any(|folder| folder.join(name).is_file()) {
            eprintln!("{name} is not on PATH, and is left out.");
            return None;
        }
        let scratch = TempDir::new().unwrap();
        let address = TcpListener::bind("127.0.0.1:0").and_then(|free| free.local_addr()).unwrap();
        let [taskset, pinning @ ..] = ON_SERVER_CORE;
        let mut command = Command::new(taskset);
        command.args(pinning).arg(name).current_dir(scratch.path());
        describe(&mut command, address, scratch.path());
        let child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let peer = Self { name, address, child, _scratch: scratch };
        eventually(&format!("{name} listens"), || TcpStream::connect(address).is_ok());
        Some(peer)
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        // Both fail only when the process is gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
