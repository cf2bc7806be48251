//! SSDP between two network namespaces of the test's own, so that no datagram reaches a real network.

use std::net::{IpAddr, Ipv4Addr, SocketAddr, UdpSocket};
use std::process::Command;

use quayside_rig::replay::Client;
use quayside_rig::{PATIENCE, Server, output_of};

const TYPE: &str = "urn:replaytv-com:device:ReplayDevice:1";
const GROUP: Ipv4Addr = Ipv4Addr::new(239, 255, 255, 250);
const GATEWAY: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 1);
const GATEWAY_ALIAS: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 2);
const PLAYER: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 8);
const STRANGER: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 9);
const INSIDE: &str = "IN_OWN_NETWORK_NAMESPACE";

/// Runs the calling test again as a process in a new namespace, and there runs `test`.
fn in_own_namespace(test: impl FnOnce()) {
    if std::env::var_os(INSIDE).is_some() {
        assert_eq!(shell("ip -o link show up"), "", "this is not a new namespace");
        return test();
    }
    let mut unshare = Command::new("unshare");
    unshare.arg("--net").arg(std::env::current_exe().unwrap()).env(INSIDE, "1");
    unshare.args(["--ignored", "--exact", std::thread::current().name().unwrap()]);
    let said = output_of(&mut unshare).unwrap_or_else(|complaint| panic!("{complaint}"));
    assert!(said.contains(" 1 passed"), "{said}");
}

fn shell(script: &str) -> String {
    output_of(Command::new("sh").args(["-ec", script])).unwrap()
}

/// A gateway in a second namespace at the other end of a cable, and a socket that hears the group.
fn gateway_on(address: Ipv4Addr) -> (Server, UdpSocket) {
    shell(&format!(
        "ip link add near type veth peer name far; ip link set near up
         ip address add {PLAYER}/24 dev near; ip address add {STRANGER}/24 dev near"
    ));
    let group = UdpSocket::bind((GROUP, 1900)).unwrap();
    group.join_multicast_v4(&GROUP, &PLAYER).unwrap();
    group.set_read_timeout(Some(PATIENCE)).unwrap();
    let plug_in = format!(
        "nsenter --net --target {} ip link set far netns $$; ip link set far up; ip link set lo up
         ip address add {GATEWAY}/24 dev far; ip address add {GATEWAY_ALIAS}/24 dev far
         until ip link show far | grep -q 'state UP'; do sleep 0.1; done; exec \"$0\" \"$@\"",
        std::process::id()
    );
    let config =
        format!("allow_anonymous = true\n[replay]\ndiscovery = true\nallow = ['{PLAYER}']");
    let builder = Server::builder().config(config).args(&["--replay", &format!("{address}:80")]);
    (builder.wrapped_in(&["unshare", "--net", "sh", "-ec", &plug_in]).start(), group)
}

fn search(from: Ipv4Addr, to: Ipv4Addr, target: &str) -> UdpSocket {
    let socket = UdpSocket::bind((from, 0)).unwrap();
    socket.set_broadcast(true).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    let search =
        format!("M-SEARCH * HTTP/1.1\r\nMAN:ssdp:discover\r\nST: {target}\r\nMX: 3\r\n\r\n");
    socket.send_to(search.as_bytes(), (to, 1900)).unwrap();
    socket
}

fn receive(socket: &UdpSocket) -> (String, IpAddr) {
    let mut buffer = [0; 2048];
    let (len, from) = socket.recv_from(&mut buffer).unwrap();
    (String::from_utf8_lossy(&buffer[..len]).into(), from.ip())
}

fn header<'a>(datagram: &'a str, name: &str) -> &'a str {
    datagram.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).expect(datagram)
}

#[test]
#[ignore = "needs root and iproute2"]
fn each_search_of_an_allowed_player_gets_one_answer_that_leads_to_the_description() {
    in_own_namespace(|| {
        let (server, _group) = gateway_on(Ipv4Addr::UNSPECIFIED);
        assert_eq!(server.address("SSDP").port(), 1900);
        let mut sockets = vec![search(STRANGER, GROUP, TYPE), search(PLAYER, GROUP, "urn:other")];
        let description =
            Client::at(SocketAddr::from((GATEWAY, 80))).fetch("/Device_Descr.xml").text();
        assert!(description.contains("<URLBase>http://10.0.0.1/<"), "{description}");
        for to in [GROUP, Ipv4Addr::BROADCAST, GATEWAY, GROUP] {
            let socket = search(PLAYER, to, TYPE);
            let (answer, from) = receive(&socket);
            assert_eq!((from, header(&answer, "ST")), (GATEWAY.into(), TYPE));
            assert_eq!(header(&answer, "LOCATION"), "http://10.0.0.1/Device_Descr.xml");
            let (name, _) = header(&answer, "USN").split_once("::").unwrap();
            assert!(description.contains(&format!("<UDN>{name}<")), "{answer}");
            sockets.push(socket);
        }
        // Searches are answered in turn, so any further answer has arrived by now.
        for socket in sockets {
            socket.set_nonblocking(true).unwrap();
            assert!(socket.recv(&mut [0; 2048]).is_err());
        }
    });
}

#[test]
#[ignore = "needs root and iproute2"]
fn a_gateway_on_a_second_address_announces_answers_and_leaves_from_there() {
    in_own_namespace(|| {
        let (mut server, group) = gateway_on(GATEWAY_ALIAS);
        let expect = |word: &str| {
            for kind in ["upnp:rootdevice", "uuid:", TYPE] {
                let mut heard = std::iter::repeat_with(|| receive(&group));
                let (notice, from) = heard.find(|(text, _)| text.starts_with("NOTIFY")).unwrap();
                assert_eq!((from, header(&notice, "NTS")), (GATEWAY_ALIAS.into(), word));
                assert!(header(&notice, "NT").starts_with(kind), "{notice}");
            }
        };
        expect("ssdp:byebye");
        expect("ssdp:alive");
        let (answer, from) = receive(&search(PLAYER, GROUP, TYPE));
        assert_eq!(from, GATEWAY_ALIAS);
        assert_eq!(header(&answer, "LOCATION"), "http://10.0.0.2/Device_Descr.xml");
        assert!(server.stop().success());
        expect("ssdp:byebye");
    });
}
