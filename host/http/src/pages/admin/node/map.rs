//! The network as this node sees it.

use maud::{Markup, html};
use stationer_node::backbone::{Role, Topology, cube_edges};
use stationer_node::communities::Summary;
use stationer_node::network::PeerId;
use stationer_node::status::Report;

use super::diagram::{Line, MAX_SPOTS, Point, Shape, Spot, diagram, ring};
use super::peers::{Known, Reach};
use crate::pages::parts::{count, short, short_name};

/// Of a larger cube, only this node's neighbours are drawn.
const MAX_CUBE: usize = 32;
const MAX_MEMBERS: usize = 14;

pub(super) fn map(status: &Report, known: &[Known], communities: &[Summary]) -> Markup {
    let backbone = status.backbone.as_ref().filter(|it| it.role == Role::Super);
    let cube = backbone.filter(|it| it.super_peers.len() > 1);
    let has = |reach| known.iter().any(|it| it.reach == reach);
    let key = [
        ("dot", "Peer", !known.is_empty()),
        ("square", "Super-peer", backbone.is_some() || known.iter().any(|it| it.is_super)),
        ("dot member", "Member", communities.iter().any(|it| !it.members.is_empty())),
        ("dot away", "Away", has(Reach::Away)),
        ("stroke registered", "Registered", known.iter().any(|it| it.is_registered)),
        ("stroke relayed", "Relayed", has(Reach::Relayed)),
        ("stroke bridge", "Bridge", communities.iter().any(|it| !it.bridges.is_empty())),
    ];
    html! {
        div.diagrams {
            (home(known, backbone.is_some()))
            @if let Some(backbone) = cube { (super_peers(status.peer, backbone, known)) }
            @if !communities.is_empty() { (clusters(communities)) }
        }
        div.row.map-key aria-hidden="true" {
            @for (class, words, _) in key.iter().filter(|it| it.2) {
                span { span class=(class) {} (words) }
            }
        }
        @if let Some(backbone) = cube {
            p {
                "Its neighbours in the cube: "
                @for peer in &backbone.neighbours { (short(peer)) " " }
            }
        }
    }
}

fn own(at: Point, is_super: bool) -> Spot {
    let shape = if is_super { Shape::Square } else { Shape::Circle };
    Spot { at, key: String::new(), name: "This node".into(), shape, class: "own" }
}

fn peer(at: Point, place: usize, known: &Known) -> Spot {
    Spot {
        at,
        key: (place + 1).to_string(),
        name: short_name(known.peer),
        shape: if known.is_super { Shape::Square } else { Shape::Circle },
        class: if known.reach == Reach::Away { "away" } else { "" },
    }
}

fn spoke(to: Point, class: &'static str) -> Line {
    Line { ends: [Point::default(), to], class, is_bowed: false }
}

fn home(known: &[Known], is_super: bool) -> Markup {
    let (mut spots, mut lines) = (Vec::new(), Vec::new());
    for (place, (at, it)) in ring(known.len().min(MAX_SPOTS)).zip(known).enumerate() {
        spots.push(peer(at, place, it));
        let class = match it.reach {
            Reach::Away => "away",
            Reach::Relayed => "relayed",
            _ if it.is_registered => "registered",
            Reach::Direct => "",
            Reach::Unconnected => continue,
        };
        lines.push(spoke(at, class));
    }
    spots.push(own(Point::default(), is_super));
    let mut about = count(known.len(), "peer");
    for (reach, words) in [(Reach::Relayed, "relayed"), (Reach::Away, "away")] {
        match known.iter().filter(|it| it.reach == reach).count() {
            0 => {}
            number => about += &format!(", {number} {words}"),
        }
    }
    if known.len() > MAX_SPOTS {
        about += &format!("; the first {MAX_SPOTS} are drawn");
    }
    diagram("Home network", &about, &spots, &lines)
}

fn super_peers(here: PeerId, backbone: &Topology, known: &[Known]) -> Markup {
    let all = &backbone.super_peers;
    let is_whole = all.len() <= MAX_CUBE;
    let is_drawn = |it: &&PeerId| is_whole || **it == here || backbone.neighbours.contains(it);
    let drawn = Vec::from_iter(all.iter().filter(is_drawn));
    let places = Vec::from_iter(drawn.iter().map(|it| **it).zip(ring(drawn.len())));
    let spots =
        places.iter().map(|&(name, at)| match known.iter().position(|it| it.peer == name) {
            Some(place) => peer(at, place, &known[place]),
            None => own(at, true),
        });
    let place = |name| places.iter().find(|it| it.0 == name).map(|it| it.1);
    let lines = cube_edges(all).into_iter().filter_map(|(a, b)| {
        let class = if a == here || b == here { "own" } else { "" };
        Some(Line { ends: [place(a)?, place(b)?], class, is_bowed: false })
    });
    let about = format!(
        "{} in a cube, along whose edges searches travel{}",
        count(all.len(), "super-peer"),
        if is_whole { "" } else { "; this node's neighbours are drawn" }
    );
    diagram("Super-peers", &about, &Vec::from_iter(spots), &Vec::from_iter(lines))
}

/// What the map and the table call the community at `place`.
pub(super) fn community_key(place: usize) -> String {
    format!("C{}", place + 1)
}

fn clusters(communities: &[Summary]) -> Markup {
    let places = Vec::from_iter(ring(communities.len()).zip(communities));
    let (mut spots, mut lines, mut bridges) = (Vec::new(), Vec::new(), 0);
    for (place, &(at, it)) in places.iter().enumerate() {
        let members = it.members.iter().take(MAX_MEMBERS).map(|it| it.connected).collect();
        let (key, name) = (community_key(place), it.name.to_string());
        spots.push(Spot { at, key, name, shape: Shape::Cluster(members), class: "community" });
        lines.push(spoke(at, ""));
        for &(other, community) in &places[..place] {
            if it.bridges.iter().any(|bridge| bridge.id == community.id) {
                lines.push(Line { ends: [at, other], class: "bridge", is_bowed: true });
                bridges += 1;
            }
        }
    }
    spots.push(own(Point::default(), false));
    let about = format!("{}, {}", count(communities.len(), "community"), count(bridges, "bridge"));
    diagram("Communities", &about, &spots, &lines)
}
