//! Communities, and what the node shares with them.

use axum::Json;
use axum::http::{Method, StatusCode, header};
use axum::response::IntoResponse;
use serde::Deserialize;
use stationer_node::access::{Role, Rule};
use stationer_node::communities::{
    Bridge, Create, Invite, Join, Leave, List, Remove, Share, Show, Summary,
};
use stationer_node::network::{Multiaddr, PeerId};

use super::{created, no_content};
use crate::call::Call;
use crate::problem::Result;
use crate::route::{Content, Route};

pub(super) fn routes() -> Vec<Route> {
    vec![
        Route::new(
            (Method::GET, "/api/v1/communities"),
            Rule::Administrator,
            ("listCommunities", "List the communities that the node is in"),
            &[],
            async |call: Call| call.report(List).await,
        )
        .gives(Content::Json("Communities")),
        Route::new(
            (Method::POST, "/api/v1/communities"),
            Rule::Administrator,
            ("createCommunity", "Found a community"),
            &[],
            async |call: Call| {
                let create: Create = call.json().await?;
                entered(&call, call.visitor.run(create).await?)
            },
        )
        .takes(Content::Json("NewCommunity"))
        .answers(StatusCode::CREATED, Content::Json("Community")),
        Route::new(
            (Method::POST, "/api/v1/memberships"),
            Rule::Administrator,
            ("joinCommunity", "Join the community of a ticket"),
            &[],
            async |call: Call| {
                let join: Join = call.json().await?;
                entered(&call, call.visitor.run(join).await?)
            },
        )
        .takes(Content::Json("NewMembership"))
        .answers(StatusCode::CREATED, Content::Json("Community")),
        Route::new(
            (Method::GET, "/api/v1/communities/{community}"),
            Rule::Administrator,
            ("getCommunity", "Describe a community"),
            &[],
            async |call: Call| call.report(Show(call.parameters.get("community")?)).await,
        )
        .gives(Content::Json("Community")),
        Route::new(
            (Method::DELETE, "/api/v1/communities/{community}"),
            Rule::Administrator,
            ("leaveCommunity", "Leave a community, and stop sharing with it"),
            &[],
            async |call: Call| {
                call.visitor.run(Leave(call.parameters.get("community")?)).await?;
                no_content()
            },
        )
        .gives_nothing(),
        Route::new(
            (Method::POST, "/api/v1/communities/{community}/tickets"),
            Rule::Administrator,
            ("inviteToCommunity", "Make a ticket, with which another node joins"),
            &[],
            invite,
        )
        .takes(Content::Json("NewTicket"))
        .gives(Content::Json("Ticket")),
        Route::new(
            (Method::DELETE, "/api/v1/communities/{community}/members/{peer}"),
            Rule::Administrator,
            ("removeFromCommunity", "Put a member out of a closed community"),
            &[],
            async |call: Call| {
                let given = &call.parameters;
                call.report(Remove { community: given.get("community")?, peer: given.get("peer")? })
                    .await
            },
        )
        .gives(Content::Json("CommunityRemoval")),
        Route::new(
            (Method::PUT, "/api/v1/communities/{community}/bridges/{other}"),
            Rule::Administrator,
            ("bridgeCommunities", "Pass searches between two communities"),
            &[],
            async |call: Call| bridge(call, true).await,
        )
        .gives_nothing(),
        Route::new(
            (Method::DELETE, "/api/v1/communities/{community}/bridges/{other}"),
            Rule::Administrator,
            ("unbridgeCommunities", "Stop passing searches between two communities"),
            &[],
            async |call: Call| bridge(call, false).await,
        )
        .gives_nothing(),
        Route::new(
            (Method::PUT, "/api/v1/collections/{collection}/communities/{community}"),
            Rule::Collection(Role::Owner),
            ("shareCollection", "Let the members of a community see a collection"),
            &[],
            async |call: Call| share(call, true).await,
        )
        .gives_nothing(),
        Route::new(
            (Method::DELETE, "/api/v1/collections/{collection}/communities/{community}"),
            Rule::Collection(Role::Owner),
            ("unshareCollection", "Stop sharing a collection with a community"),
            &[],
            async |call: Call| share(call, false).await,
        )
        .gives_nothing(),
    ]
}

fn entered(call: &Call, community: Summary) -> Result {
    created(call.visitor.base.api(&["communities", &community.id.to_string()]), community)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct NewTicket {
    peer: Option<PeerId>,
    #[serde(default)]
    addresses: Vec<Multiaddr>,
}

async fn invite(call: Call) -> Result {
    let community = call.parameters.get("community")?;
    let NewTicket { peer, addresses } = call.json().await?;
    let invited = call.visitor.run(Invite { community, peer, addresses }).await?;
    Ok(([(header::CACHE_CONTROL, "no-store")], Json(invited)).into_response())
}

async fn bridge(call: Call, bridged: bool) -> Result {
    let communities = [call.parameters.get("community")?, call.parameters.get("other")?];
    call.visitor.run(Bridge { communities, bridged }).await?;
    no_content()
}

async fn share(call: Call, shared: bool) -> Result {
    let (collection, community) =
        (call.parameters.get("collection")?, call.parameters.get("community")?);
    call.visitor.run(Share { collection, community, shared }).await?;
    no_content()
}
