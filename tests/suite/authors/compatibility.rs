//! Components that were built for earlier versions of the WIT, and are never built again.

use super::project::Project;

/// Rebuilding one would hide the very break that it is kept to show.
const WIT_1_0_0: [(&str, &str); 6] = [
    ("format", "82cf0134072081de7bf63a8bbf221031874df1f8608fcff21d69f7ac3865061b"),
    ("processor", "40d73f56c3087db608a62e1ce0903861f75810e85948c6e02df2d00c356948e1"),
    ("query", "77f839d6a58d33cd78abd0a27a34323eca951d324237a02468b69cf4fe17a10f"),
    ("replication", "eae992f08733bd9fd372a056c1bbd941c6ac61ebee94313abe876c18fd189f27"),
    ("service", "85c7b744480e55587b14a3559d4adbb415ae599b81aca47305a2fe847ddfc543"),
    ("wasip2", "51a909c8a5b75c49ceb6831dbbacb3b332306af8fc4dd4fa85047d8bfa0a24f7"),
];

#[test]
fn components_built_against_wit_1_0_0_still_pass_their_fixtures() {
    for (name, digest) in WIT_1_0_0 {
        let project = Project::frozen(name);
        assert_eq!(project.run("build", &["--json"]).exits(0).json()["digest"], digest, "{name}");
        project.run("test", &[]).exits(0);
    }
}
