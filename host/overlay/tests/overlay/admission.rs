use stationer_overlay::{Admission, Config, Multiaddr};

use crate::support::{Node, QUIC, TCP, config, until};

fn showing(realm: u8, credential: &str, listen: &str, join: &[Multiaddr]) -> Config {
    let admission = Admission { realm: [realm; 32], credential: credential.into() };
    Config { admission: Some(admission), ..config(listen, join) }
}

#[tokio::test]
async fn only_those_who_admit_each_other_ever_connect() {
    for listen in [TCP, QUIC] {
        let host = Node::join(showing(1, "good", listen, &[])).await;
        let door = host.addresses();
        let member = Node::join(showing(1, "good", listen, &door)).await;
        assert_eq!(member.ask(host.peer_id(), b"echo").await.unwrap(), b"echo");

        let forger = Node::start(showing(1, "bad", listen, &door)).await;
        assert_eq!(forger.joined().await[0].1, "it does not admit this node: not invited");
        let foreigner = Node::start(showing(2, "good", listen, &door)).await;
        assert!(foreigner.joined().await[0].1.ends_with("belongs to another network"));
        let homebody = Node::start(config(listen, &door)).await;
        assert_eq!(homebody.joined().await.len(), 1);

        // The side that dials checks too, and a home network is no community.
        let lured = Node::start(showing(1, "good", listen, &forger.addresses())).await;
        assert_eq!(lured.joined().await[0].1, "this node does not admit it: not invited");
        let astray = Node::start(showing(1, "good", listen, &homebody.addresses())).await;
        assert_eq!(astray.joined().await.len(), 1);

        host.gossip(b"for members".to_vec()).await.unwrap();
        until("the member hears", || !member.notes.heard.lock().is_empty()).await;
        for outsider in [&forger, &foreigner, &homebody] {
            outsider.introduce(host.peer_id(), &door);
            let answer = outsider.ask(host.peer_id(), b"echo").await;
            assert!(answer.is_err(), "{answer:?}");
            assert!(outsider.members().is_empty() && outsider.notes.heard.lock().is_empty());
            assert!(!host.is_connected(outsider.peer_id()));
        }
        assert_eq!(*host.notes.connected.lock(), [member.peer_id()]);
    }
}
