//! Starting, failing to start, and `quayside check`.

use std::fs;
use std::net::TcpListener;

use quayside::{Config, Gateway};
use quayside_rig::{Builder, Server, command, http, output_of};

/// The one line with which the server gives up.
#[track_caller]
pub fn complaint(builder: Builder) -> String {
    let log = builder.try_start().err().expect("it started");
    assert_eq!(log.lines().count(), 1, "{log}");
    log
}

#[test]
fn it_makes_the_folder_and_prints_addresses_that_work() {
    let server = Server::start();
    assert!(server.root().is_dir());
    let base = format!("http://{}", server.http_address());
    for route in ["/\n", "/fs/\n", "/dav/\n", "/wicos64/api\n"] {
        assert!(server.banner().contains(&format!("{base}{route}")), "{route}");
    }
    assert_eq!(server.http().get("/healthz").text(), "ok\n");
}

#[test]
fn a_listener_can_be_turned_off() {
    let banner = Server::builder().args(&["--sfsp", "off", "--http", "off"]).start().banner();
    assert!(banner.contains("Replay") && !banner.contains("SFSP") && !banner.contains("http"));
}

#[test]
fn a_port_in_use_is_named_with_its_flag() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    for flag in ["--http", "--sfsp", "--replay"] {
        let said = complaint(Server::builder().args(&[flag, &address]));
        assert!(
            said.contains(&address) && said.contains("in use") && said.contains(flag),
            "{said}"
        );
    }
}

#[test]
fn a_root_that_cannot_be_served_is_named_with_a_remedy() {
    let builder = Server::builder().file("plain", "");
    let file = builder.scratch().join("files/plain");
    for root in [file.clone(), file.join("below")] {
        let said = complaint(builder.clone().root(&root));
        assert!(said.contains("plain") && said.contains("name another folder"), "{said}");
    }
}

#[test]
fn a_store_of_a_later_format_is_left_alone() {
    let said = complaint(Server::builder().file(".quayside/format", "2\n"));
    assert!(said.contains("a later Quayside wrote it in format 2"), "{said}");
}

#[test]
fn without_users_the_network_needs_consent() {
    let links = [["--http", "0.0.0.0:0"], ["--sfsp", "[::]:0"], ["--fsp", "tcp:0.0.0.0:0"]];
    for link in links {
        assert!(complaint(Server::builder().args(&link)).contains("--allow-anonymous"));
    }
    let scratch = Server::builder();
    let mut check = command();
    check.arg("check").arg(scratch.scratch()).args(links[0]).arg("--allow-anonymous");
    assert!(output_of(&mut check).is_ok());
}

#[test]
fn check_says_what_to_mend_and_changes_nothing() {
    let scratch = tempfile::tempdir().unwrap();
    let file = scratch.path().join("quayside.toml");
    let check = |toml: &str| {
        fs::write(&file, toml).unwrap();
        output_of(command().arg("check").arg("--config").arg(&file))
    };
    assert!(check("root = 'files'").unwrap().contains("will be created"));
    assert!(check("root = '.'").unwrap().contains("where clients can reach it"));
    let with_grant = |token: &str| {
        let user = "[[users]]\nname = 'c64'\ntoken = 'THE-PRESENT-TOKEN'";
        let grant = format!("[w64f.bootstrap]\nsecret = 's'\nother_adapters_token = '{token}'");
        check(&format!("root = 'files'\n{user}\n{grant}"))
            .unwrap()
            .contains("no user has the token")
    };
    assert_eq!([with_grant("AN-EARLIER-TOKEN"), with_grant("THE-PRESENT-TOKEN")], [true, false]);
    let said = check("root = 'quayside.toml/x'\n[[fsp]]\nlink = '/dev/unplugged'").unwrap_err();
    assert!(said.contains("cannot be created") && said.contains("plug it in"), "{said}");
    assert_eq!(fs::read_dir(scratch.path()).unwrap().count(), 1);
}

#[test]
fn help_man_pages_and_completions_name_the_commands() {
    assert!(output_of(command().arg("--help")).unwrap().contains("quayside serve ./files"));
    let completions = output_of(command().args(["generate", "completions", "bash"]));
    assert!(completions.unwrap().contains("--durability"));
    let folder = tempfile::tempdir().unwrap();
    output_of(command().args(["generate", "man"]).arg(folder.path())).unwrap();
    assert!(folder.path().join("quayside-serve.1").exists());
}

#[test]
fn another_program_can_embed_it() {
    let scratch = tempfile::tempdir().unwrap();
    let file = scratch.path().join("quayside.toml");
    let toml =
        "root = 'files'\nhttp.listen = '127.0.0.1:0'\nsfsp.listen = 'off'\nreplay.listen = 'off'";
    fs::write(&file, toml).unwrap();
    let runtime = tokio::runtime::Runtime::new().unwrap();
    let gateway = runtime.block_on(Gateway::start(Config::load(&file).unwrap())).unwrap();
    assert_eq!(http::Client::new(gateway.http_address().unwrap()).put("/fs/a", b"1").status, 200);
    runtime.block_on(gateway.stop());
    assert_eq!(fs::read(scratch.path().join("files/a")).unwrap(), b"1");
}
