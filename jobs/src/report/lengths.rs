//! Path lengths between methods: the share of rows solved within each length, a panel for each unit.

use acgym_env::id;

use super::series::{Comparison, Series, Unit};
use super::svg::{Axis, Point, Style, Svg};

const PANELS: [(Unit, &str, [f64; 2]); 2] = [
    (Unit::Steps, "substitution steps", [70.0, 370.0]),
    (Unit::Moves, "elementary moves", [435.0, 735.0]),
];
const LEFT: f64 = 70.0;
const TOP: f64 = 50.0;
const BOTTOM: f64 = 280.0;
const LEGEND: f64 = 344.0;
const LINE: f64 = 20.0;

pub fn draw(series: &[Series], comparison: &Comparison) -> String {
    let caption = comparison.caption();
    let mut svg = Svg::new(&caption, LEGEND + LINE * series.len() as f64);
    svg.text((LEFT, 26.0), Style::Heading, &caption);
    svg.text((20.0, TOP.midpoint(BOTTOM)), Style::Upright, "solved within this length");
    let up = Axis::share([BOTTOM, TOP]);
    for (unit, name, pixels) in PANELS {
        let lengths: Vec<Vec<u64>> =
            (0..series.len()).map(|index| comparison.lengths(index, unit)).collect();
        let longest = lengths.iter().flatten().copied().max().unwrap_or(0);
        let across = Axis::logarithmic(1.0, longest as f64, pixels);
        svg.frame(&across, &up);
        svg.text((pixels[0].midpoint(pixels[1]), BOTTOM + 36.0), Style::Centred, name);
        for (index, lengths) in lengths.iter().enumerate().filter(|(_, all)| !all.is_empty()) {
            svg.curve(&staircase(lengths, &across, &up), index);
        }
    }
    for (index, series) in series.iter().enumerate() {
        let y = LEGEND + LINE * index as f64;
        svg.curve(&[(LEFT, y - 4.0), (LEFT + 28.0, y - 4.0)], index);
        svg.text((LEFT + 36.0, y), Style::Left, &id::to_text(&series.label));
    }
    svg.finish()
}

/// The cumulative distribution of sorted `lengths`.
fn staircase(lengths: &[u64], across: &Axis, up: &Axis) -> Vec<Point> {
    let height = |rows: usize| up.at(rows as f64 / lengths.len() as f64);
    let (mut points, mut rows) = (Vec::new(), 0);
    for equal in lengths.chunk_by(u64::eq) {
        let x = across.at(equal[0] as f64);
        points.extend([(x, height(rows)), (x, height(rows + equal.len()))]);
        rows += equal.len();
    }
    points.push((across.pixels[1], height(rows)));
    points
}
