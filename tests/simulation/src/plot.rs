//! Line charts as small SVG files.

const WIDTH: f64 = 640.0;
const HEIGHT: f64 = 320.0;
const LEFT: f64 = 64.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 62.0;
const BOTTOM: f64 = HEIGHT - 46.0;
/// From Okabe and Ito's palette, which the colour-blind can tell apart.
const COLOURS: [&str; 5] = ["#d55e00", "#0072b2", "#009e73", "#cc79a7", "#000000"];
const MIN_KEY_COLUMNS: usize = 3;
const MAX_X_LABELS: usize = 16;
const MAX_Y_STEPS: f64 = 5.0;

/// Series over evenly spaced places, with a vertical axis from zero.
pub struct Chart<'a> {
    pub title: &'a str,
    pub x_title: &'a str,
    pub y_title: &'a str,
    pub places: Vec<usize>,
    pub series: Vec<(&'a str, Vec<f64>)>,
}

impl Chart<'_> {
    pub fn to_svg(&self) -> String {
        let values = self.series.iter().flat_map(|(_, values)| values);
        let greatest = values.copied().fold(MAX_Y_STEPS, f64::max);
        let step = round_step(greatest / MAX_Y_STEPS);
        let steps = (greatest / step).ceil();
        let x = |at: usize| LEFT + (RIGHT - LEFT) * at as f64 / (self.places.len() - 1) as f64;
        let y = |value: f64| BOTTOM - (BOTTOM - TOP) * value / (steps * step);

        let title = format!("Simulation: {}", self.title);
        let mut parts = vec![
            format!(
                r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" font-family="sans-serif" font-size="12">"#
            ),
            format!(r#"<title>{title}</title><rect width="100%" height="100%" fill="white"/>"#),
            format!(r#"<text x="{LEFT}" y="22" font-size="14" font-weight="bold">{title}</text>"#),
            label((LEFT + RIGHT) / 2.0, HEIGHT - 10.0, "middle", self.x_title),
            format!(
                r#"<g transform="rotate(-90)">{}</g>"#,
                label(-(TOP + BOTTOM) / 2.0, 16.0, "middle", self.y_title)
            ),
        ];
        for value in (0..=steps as u32).map(|count| f64::from(count) * step) {
            parts.push(format!(r##"<path d="M{LEFT} {:.0}H{RIGHT}" stroke="#ddd"/>"##, y(value)));
            parts.push(label(LEFT - 6.0, y(value) + 4.0, "end", &value.to_string()));
        }
        let places = self.places.iter().enumerate();
        for (at, place) in places.step_by(self.places.len().div_ceil(MAX_X_LABELS)) {
            parts.push(label(x(at), BOTTOM + 16.0, "middle", &place.to_string()));
        }
        for (number, ((name, values), colour)) in self.series.iter().zip(COLOURS).enumerate() {
            let point = |(at, &value)| format!("{:.0},{:.0}", x(at), y(value));
            let line = values.iter().enumerate().map(point).collect::<Vec<_>>().join(" ");
            let key = LEFT
                + (RIGHT - LEFT) * number as f64 / self.series.len().max(MIN_KEY_COLUMNS) as f64;
            parts.push(format!(
                r#"<path d="M{line}M{key:.0} 42h18" fill="none" stroke="{colour}" stroke-width="2"/>"#
            ));
            parts.push(label(key + 24.0, 46.0, "start", name));
        }
        parts.join("\n") + "\n</svg>\n"
    }
}

fn label(x: f64, y: f64, anchor: &str, text: &str) -> String {
    format!(r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}">{text}</text>"#)
}

/// The next of 1, 2, 5, 10, 20 and so on.
fn round_step(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|it| it * power >= least).unwrap_or(10.0)
}
