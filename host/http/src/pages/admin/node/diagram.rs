//! Drawing a network: spots on a ring, and the lines between them.

use std::f64::consts::TAU;

use maud::{Markup, html};

/// The most spots that a ring has room for.
pub(super) const MAX_SPOTS: usize = 64;
/// With more than this, spots have no room for their names.
const MAX_NAMED: usize = 10;
/// With more than this, every other spot steps inwards.
const MAX_IN_ONE_ROW: usize = 36;
const MAX_NAME_CHARS: usize = 12;

/// The origin is the middle of the picture, which is 400 wide.
#[derive(Clone, Copy, Default)]
pub(super) struct Point {
    x: f64,
    y: f64,
}

/// A node, or a community.
pub(super) struct Spot {
    pub(super) at: Point,
    /// What the tables call it.
    pub(super) key: String,
    pub(super) name: String,
    pub(super) shape: Shape,
    pub(super) class: &'static str,
}

pub(super) enum Shape {
    Circle,
    Square,
    /// With whether each member is connected.
    Cluster(Vec<bool>),
}

pub(super) struct Line {
    pub(super) ends: [Point; 2],
    pub(super) class: &'static str,
    /// Whether it bends away from the middle, where this node is.
    pub(super) is_bowed: bool,
}

impl Point {
    /// `turn` is the share of a circle, clockwise from the top.
    fn towards(self, turn: f64, distance: f64) -> Self {
        let (sine, cosine) = (turn * TAU).sin_cos();
        Self { x: (self.x + sine * distance).round(), y: (self.y - cosine * distance).round() }
    }
}

/// The places of `count` spots around the middle.
pub(super) fn ring(count: usize) -> impl Iterator<Item = Point> {
    // In two rows, the last must not be in the same row as the first.
    let slots = if count > MAX_IN_ONE_ROW { count.next_multiple_of(2) } else { count };
    (0..count).map(move |at| {
        let distance = match count {
            _ if count <= MAX_NAMED => 140.0,
            ..=MAX_IN_ONE_ROW => 182.0,
            _ => [184.0, 152.0][at % 2],
        };
        // One or two lie level, where they take the least height.
        let start = if count <= 2 { 0.25 } else { 0.0 };
        Point::default().towards(start + at as f64 / slots as f64, distance)
    })
}

/// `about` says in words what is drawn.
pub(super) fn diagram(title: &str, about: &str, spots: &[Spot], lines: &[Line]) -> Markup {
    let is_named = spots.iter().filter(|it| it.class != "own").count() <= MAX_NAMED;
    let margin = if is_named { 56.0 } else { 16.0 };
    let heights = spots.iter().map(|it| it.at.y).chain(lines.iter().map(|it| bend(it).y / 2.0));
    let (top, bottom) = heights.fold((0.0_f64, 0.0_f64), |(a, b), y| (a.min(y), b.max(y)));
    // Two spots are centred, which leaves room for longer names.
    let (left, name_chars) = match spots {
        [a, b] => ((a.at.x + b.at.x) / 2.0 - 200.0, MAX_NAME_CHARS + 8),
        _ => (-200.0, MAX_NAME_CHARS),
    };
    let frame = format!("{left} {} 400 {}", top - margin, bottom - top + 2.0 * margin);
    html! {
        figure.card.diagram {
            figcaption { strong { (title) } br; small { (about) } }
            svg viewBox=(frame) role="img" aria-label={ (title) ". " (about) } {
                @for line in lines {
                    @let ([a, b], via) = (line.ends, bend(line));
                    path class={ "tie " (line.class) }
                        d=(format!("M{} {}Q{} {} {} {}", a.x, a.y, via.x, via.y, b.x, b.y)) {}
                }
                @for it in spots { (spot(it, is_named, name_chars)) }
            }
        }
    }
}

/// The control point of a line's curve.
fn bend(&Line { ends: [a, b], is_bowed, .. }: &Line) -> Point {
    let middle = Point { x: (a.x + b.x) / 2.0, y: (a.y + b.y) / 2.0 };
    let across = Point { x: b.y - a.y, y: a.x - b.x };
    let outwards = (across.x * middle.x + across.y * middle.y).signum();
    let depth = if is_bowed { 0.4 * outwards } else { 0.0 };
    Point { x: (middle.x + across.x * depth).round(), y: (middle.y + across.y * depth).round() }
}

fn spot(Spot { at, key, name, shape, class }: &Spot, is_named: bool, name_chars: usize) -> Markup {
    let size = if is_named || key.is_empty() { 16.0 } else { 12.0 };
    let reach = size + if matches!(shape, Shape::Cluster(_)) { 14.0 } else { 0.0 };
    let is_long = name.chars().count() > name_chars;
    html! {
        g class={ "spot " (class) } transform=(format!("translate({} {})", at.x, at.y)) {
            title { (name) }
            @match shape {
                Shape::Square => {
                    rect x=(-size) y=(-size) width=(2.0 * size) height=(2.0 * size) rx="3" {}
                },
                _ => circle r=(size) {},
            }
            @if let (Shape::Cluster(members), true) = (shape, is_named) {
                @for (number, is_connected) in members.iter().enumerate() {
                    @let dot = Point::default().towards(number as f64 / members.len() as f64, 25.0);
                    circle.member.away[!is_connected] cx=(dot.x) cy=(dot.y) r="4" {}
                }
            }
            text.key y="4.5" { (key) }
            @if is_named || key.is_empty() {
                text.name y=(if at.y < 0.0 { -reach - 8.0 } else { reach + 17.0 }) {
                    (format!("{name:.name_chars$}")) @if is_long { "…" }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{MAX_SPOTS, ring};

    #[test]
    fn spots_never_touch_each_other_or_the_frame() {
        for count in 0..=MAX_SPOTS {
            let places = Vec::from_iter(ring(count));
            for (at, a) in places.iter().enumerate() {
                assert!(a.x.abs() <= 186.0, "{count}");
                assert!(
                    places[..at].iter().all(|b| (a.x - b.x).hypot(a.y - b.y) > 28.0),
                    "{count}"
                );
            }
        }
    }
}
