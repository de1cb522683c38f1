//! The little of SVG that the pictures need. All text passes through here, and is escaped.

/// The width of every picture.
pub const WIDTH: f64 = 760.0;

/// The palette of Okabe and Ito, which colour-blind readers can tell apart, without its yellow.
pub const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];

const DASHES: [&str; 3] = ["none", "8 4", "2 3"];
const GRID: &str = "#e3e3e3";
const INK: &str = "#222222";

/// The most characters of a label that fit on a line.
const LABEL: usize = 80;

pub type Point = (f64, f64);

#[derive(Clone, Copy)]
pub enum Style {
    Heading,
    Left,
    Centred,
    Right,
    /// Centred, and read upwards.
    Upright,
}

pub struct Svg(String);

impl Svg {
    pub fn new(title: &str, height: f64) -> Self {
        Self(format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height}\" \
             viewBox=\"0 0 {WIDTH} {height}\" font-family=\"sans-serif\" font-size=\"12\" \
             fill=\"{INK}\">\n<title>{}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n",
            escaped(title)
        ))
    }

    pub fn finish(self) -> String {
        self.0 + "</svg>\n"
    }

    pub fn text(&mut self, (x, y): Point, style: Style, text: &str) {
        let style = match style {
            Style::Heading => " font-size=\"14\" font-weight=\"bold\"".into(),
            Style::Left => String::new(),
            Style::Centred => " text-anchor=\"middle\"".into(),
            Style::Right => " text-anchor=\"end\"".into(),
            Style::Upright => {
                format!(" text-anchor=\"middle\" transform=\"rotate(-90 {x:.1} {y:.1})\"")
            }
        };
        let text = escaped(&abridged(text));
        self.0 += &format!("<text x=\"{x:.1}\" y=\"{y:.1}\"{style}>{text}</text>\n");
    }

    /// A browser shows `tip` when the pointer rests on the bar.
    pub fn bar(&mut self, (left, top): Point, (right, bottom): Point, colour: &str, tip: &str) {
        self.0 += &format!(
            "<rect x=\"{left:.1}\" y=\"{top:.1}\" width=\"{:.1}\" height=\"{:.1}\" \
             fill=\"{colour}\" stroke=\"white\"><title>{}</title></rect>\n",
            right - left,
            bottom - top,
            escaped(tip)
        );
    }

    /// A line in the colour and dashes of the series with this index.
    pub fn curve(&mut self, points: &[Point], series: usize) {
        let colour = COLOURS[series % COLOURS.len()];
        self.line(points, colour, 2, DASHES[series / COLOURS.len() % DASHES.len()]);
    }

    /// What there is of a curve with a single point.
    pub fn dot(&mut self, (x, y): Point, series: usize) {
        let colour = COLOURS[series % COLOURS.len()];
        self.0 += &format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\" fill=\"{colour}\"/>\n");
    }

    /// Small dots in the colour of the series with this index, through which those of others show.
    pub fn scatter(&mut self, points: impl Iterator<Item = Point>, series: usize) {
        let dots: String = points.map(|(x, y)| format!("M{x:.1},{y:.1}h0")).collect();
        let colour = COLOURS[series % COLOURS.len()];
        self.0 += &format!(
            "<path d=\"{dots}\" stroke=\"{colour}\" stroke-opacity=\"0.6\" stroke-width=\"5\" \
             stroke-linecap=\"round\"/>\n"
        );
    }

    /// A pale area in the colour of the series with this index.
    pub fn band(&mut self, outline: &[Point], series: usize) {
        let (points, colour) = (listed(outline), COLOURS[series % COLOURS.len()]);
        self.0 += &format!("<polygon points=\"{points}\" fill=\"{colour}\" opacity=\"0.18\"/>\n");
    }

    /// Draws the grid lines, their labels and the baseline of a plot.
    pub fn frame(&mut self, across: &Axis, up: &Axis) {
        let ([left, right], [bottom, top]) = (across.pixels, up.pixels);
        for (x, label) in across.ticks() {
            self.line(&[(x, top), (x, bottom + 4.0)], GRID, 1, "none");
            self.text((x, bottom + 18.0), Style::Centred, &label);
        }
        for (y, label) in up.ticks() {
            self.line(&[(left, y), (right, y)], GRID, 1, "none");
            self.text((left - 8.0, y + 4.0), Style::Right, &label);
        }
        self.baseline(across.pixels, bottom);
    }

    pub fn baseline(&mut self, [left, right]: [f64; 2], y: f64) {
        self.rule([(left, y), (right, y)]);
    }

    /// A thin line to read others against.
    pub fn rule(&mut self, ends: [Point; 2]) {
        self.line(&ends, INK, 1, "none");
    }

    fn line(&mut self, points: &[Point], colour: &str, width: u8, dashes: &str) {
        self.0 += &format!(
            "<polyline points=\"{}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" \
             stroke-dasharray=\"{dashes}\"/>\n",
            listed(points)
        );
    }
}

/// Where values lie along one direction of a plot.
pub struct Axis {
    scale: Scale,
    /// Of the least and the greatest value.
    pub pixels: [f64; 2],
}

enum Scale {
    Logarithmic { least: f64, greatest: f64 },
    Linear { least: f64, greatest: f64, tick: f64 },
    Share,
}

impl Axis {
    /// Lesser values are drawn at `least`.
    pub fn logarithmic(least: f64, greatest: f64, pixels: [f64; 2]) -> Self {
        Self { scale: Scale::Logarithmic { least, greatest: greatest.max(10.0) }, pixels }
    }

    /// With ticks at round numbers.
    pub fn linear(least: f64, greatest: f64, pixels: [f64; 2]) -> Self {
        let (least, greatest, tick) = ruled(least, greatest);
        Self { scale: Scale::Linear { least, greatest, tick }, pixels }
    }

    /// The same, widened to begin and end at a tick.
    pub fn rounded(least: f64, greatest: f64, pixels: [f64; 2]) -> Self {
        let (least, greatest, tick) = ruled(least, greatest);
        let (least, greatest) = ((least / tick).floor() * tick, (greatest / tick).ceil() * tick);
        Self { scale: Scale::Linear { least, greatest, tick }, pixels }
    }

    /// From 0 to 1, labelled in per cent.
    pub fn share(pixels: [f64; 2]) -> Self {
        Self { scale: Scale::Share, pixels }
    }

    pub fn at(&self, value: f64) -> f64 {
        let part = match self.scale {
            Scale::Logarithmic { least, greatest } => {
                (value.max(least) / least).log(greatest / least)
            }
            Scale::Linear { least, greatest, .. } => (value - least) / (greatest - least),
            Scale::Share => value,
        };
        self.pixels[0] + part * (self.pixels[1] - self.pixels[0])
    }

    fn ticks(&self) -> Vec<(f64, String)> {
        if let Scale::Linear { least, greatest, tick } = self.scale {
            let ticks =
                (least / tick - 1e-6).ceil() as i64..=(greatest / tick + 1e-6).floor() as i64;
            let size = least.abs().max(greatest.abs());
            let values = ticks.map(|n| n as f64 * tick);
            return values.map(|value| (self.at(value), tick_label(value, tick, size))).collect();
        }
        let Scale::Logarithmic { least, greatest } = self.scale else {
            let quarter = |n: u8| (self.at(f64::from(n) / 4.0), format!("{}%", 25 * n));
            return (0..=4).map(quarter).collect();
        };
        let decades = greatest.log10() as usize;
        let tick = |power: usize| {
            let unit = ["", "k", "M", "G", "T", "P", "E"][power / 3];
            (self.at(10_f64.powi(power as i32)), format!("1{}{unit}", "0".repeat(power % 3)))
        };
        (least.log10() as usize..=decades)
            .step_by(if decades > 8 { 3 } else { 1 })
            .map(tick)
            .collect()
    }
}

/// A range that is not empty, and a round distance that cuts it into three to eight parts.
fn ruled(least: f64, greatest: f64) -> (f64, f64, f64) {
    let (least, greatest) = (least.clamp(-1e300, 1e300), greatest.clamp(-1e300, 1e300));
    let is_flat = greatest - least <= 1e-9 * greatest.abs().max(1e-9);
    let margin = match greatest.abs() / 10.0 {
        _ if !is_flat => 0.0,
        ..1e-18 => 1.0,
        tenth => tenth,
    };
    let part = (greatest - least + 2.0 * margin) / 8.0;
    let power = 10_f64.powf(part.log10().floor());
    let tick = [1.0, 2.0, 5.0].into_iter().find(|n| n * power >= part).unwrap_or(10.0) * power;
    (least - margin, greatest + margin, tick)
}

/// `value` with the digits that `tick` needs, in a unit that suits numbers up to `size`.
fn tick_label(value: f64, tick: f64, size: f64) -> String {
    let (unit, suffix) = match size {
        _ if value == 0.0 => return "0".into(),
        ..1e-3 | 1e12.. => return format!("{value:.1e}"),
        1e9.. => (1e9, "G"),
        1e6.. => (1e6, "M"),
        1e4.. => (1e3, "k"),
        _ => (1.0, ""),
    };
    let decimals = (-(tick / unit).log10() - 1e-6).ceil().max(0.0) as usize;
    format!("{:.decimals$}{suffix}", value / unit)
}

fn listed(points: &[Point]) -> String {
    points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect::<Vec<_>>().join(" ")
}

/// Without its middle if it is too long: labels differ at their ends.
fn abridged(text: &str) -> String {
    let letters: Vec<char> = text.chars().collect();
    if letters.len() <= LABEL {
        return text.into();
    }
    let (start, end) = (&letters[..LABEL / 2], &letters[letters.len() - LABEL / 2 + 1..]);
    start.iter().chain(&['…']).chain(end).collect()
}

fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for c in text.chars() {
        match c {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            // XML has no way to write these.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(c),
        }
    }
    escaped
}
