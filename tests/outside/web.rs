//! The web page in headless Chromium. The steps are in `tests/browser`.

use std::path::Path;
use std::process::{Child, Command};
use std::sync::Once;
use std::time::Duration;

use quayside_rig::web::HELLO_PRG;
use quayside_rig::{Server, w64f};

const PROJECT: &str = env!("CARGO_MANIFEST_DIR");
static BLANK_D64: [u8; 174_848] = [0; _];

const CONFIG: &str = r#"
[[users]]
name = "root"
token = "ROOT-TOKEN-1"
admin = true

[http]
base_path = "/quay"

[[fsp]]
link = "tcp:127.0.0.1:0"
user = "root"
"#;

fn start_browser(script: &str, server: &Server, base_path: &str) -> std::io::Result<Child> {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        if !Path::new(PROJECT).join("node_modules/playwright-core").exists() {
            let npm =
                Command::new("npm").args(["ci", "--ignore-scripts"]).current_dir(PROJECT).status();
            assert!(npm.is_ok_and(|status| status.success()), "`npm ci` failed");
        }
    });
    Command::new("node")
        .arg(Path::new(PROJECT).join("tests/browser").join(script))
        .env("GATEWAY_URL", format!("http://{}{base_path}/", server.http_address()))
        .env("GATEWAY_ROOT", server.root())
        .spawn()
}

#[test]
#[ignore = "needs chromium, node and npm"]
fn working_with_files() {
    let server = Server::builder().file("hello.prg", HELLO_PRG).start();
    assert!(start_browser("files.test.js", &server, "").unwrap().wait().unwrap().success());
}

#[test]
#[ignore = "needs chromium, node and npm"]
fn logging_in_watching_and_managing() {
    let server = Server::builder().config(CONFIG).start();
    server.write("side1.d64", &BLANK_D64[..]);
    server.write("side2.d64", &BLANK_D64[..]);
    let mut browser = start_browser("admin.test.js", &server, "/quay").unwrap();

    while server.read("watching").is_none() && browser.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(50));
    }
    let saved = w64f::Client::new(&server).with_token("ROOT-TOKEN-1").put("/FROM-C64", HELLO_PRG);
    assert!(browser.wait().unwrap().success());
    saved.unwrap();
}

#[test]
#[ignore = "needs chromium, node and npm"]
fn rest_from_another_origin() {
    let server = Server::builder().config(CONFIG).start();
    assert!(start_browser("origins.test.js", &server, "/quay").unwrap().wait().unwrap().success());
}
