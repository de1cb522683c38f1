//! The look that all pictures share. `plotters` draws them, as SVG.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::text::{abridged, short};

/// `plotters` rounds to whole units, which would make curves ragged if a pixel were only one.
pub const PIXEL: i32 = 5;

/// In pixels: the width of every picture, the height of a line of text, and the margin of a plot.
pub const WIDTH: i32 = 760;
pub const LINE: i32 = 20;
const LEFT: i32 = 70;

/// The palette of Okabe and Ito, which colour-blind readers can tell apart, without its yellow.
const COLOURS: [u32; 7] = [0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000];
pub const INK: RGBColor = RGBColor(0x22, 0x22, 0x22);
const GRID: RGBColor = RGBColor(0xe3, 0xe3, 0xe3);

/// The dash and the gap of each round of colours after the first.
const DASHES: [Option<(i32, i32)>; 3] = [None, Some((8, 4)), Some((2, 3))];

/// The most characters that fit on a line.
const LABEL: usize = 90;

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Point = (f64, f64);
type Chart<'a, X, Y> = ChartContext<'a, SVGBackend<'a>, Cartesian2d<X, Y>>;

/// The text of a picture of this height. Its ground is white, so it reads on a dark page too.
pub fn picture(height: i32, draw: impl FnOnce(Area<'_>) -> Result<()>) -> Result<String> {
    let (mut svg, size) = (String::new(), ((WIDTH * PIXEL) as u32, (height * PIXEL) as u32));
    let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    area.fill(&WHITE)?;
    draw(area)?;
    let attributes = |(width, height)| format!(r#"width="{width}" height="{height}""#);
    Ok(svg.replacen(&attributes(size), &attributes((WIDTH as u32, height as u32)), 1))
}

pub fn colour(series: usize) -> RGBColor {
    let [_, red, green, blue] = COLOURS[series % COLOURS.len()].to_be_bytes();
    RGBColor(red, green, blue)
}

fn font(pixels: i32, style: FontStyle) -> TextStyle<'static> {
    // The SVG backend divides sizes by this.
    FontDesc::new(FontFamily::SansSerif, 1.24 * f64::from(pixels * PIXEL), style).color(&INK)
}

/// Text that stands centred on a point.
pub fn above(pixels: i32) -> TextStyle<'static> {
    font(pixels, FontStyle::Normal).pos(Pos::new(HPos::Center, VPos::Bottom))
}

fn write(area: &Area<'_>, (x, y): (i32, i32), text: &str, font: &TextStyle<'_>) -> Result<()> {
    // XML has no way to write these.
    let is_illegal = |letter| matches!(letter, '\0'..' ' | '\u{fffe}' | '\u{ffff}');
    let text = abridged(text, LABEL).replace(is_illegal, "\u{fffd}");
    let font = font.pos(Pos::new(HPos::Left, VPos::Center));
    Ok(area.draw_text(&text, &font, (x * PIXEL, y * PIXEL))?)
}

/// Cuts so many pixels off the top of `area`.
pub fn take<'a>(area: &mut Area<'a>, height: i32) -> Area<'a> {
    let top;
    (top, *area) = area.split_vertically(height * PIXEL);
    top
}

/// Takes two lines off the top of `area`, for a heading.
pub fn heading(area: &mut Area<'_>, text: &str) -> Result<()> {
    write(&take(area, 2 * LINE), (LEFT, LINE + 2), text, &font(14, FontStyle::Bold))
}

/// Takes a line off the top of `area`, for this text.
pub fn note(area: &mut Area<'_>, text: &str) -> Result<()> {
    write(&take(area, LINE), (LEFT, LINE / 2), text, &font(12, FontStyle::Normal))
}

/// The same after a sample of a series: a stretch of its curve, or else a dot.
pub fn key(area: &mut Area<'_>, series: usize, is_curve: bool, text: &str) -> Result<()> {
    let (line, ends) = (take(area, LINE), if is_curve { &[0, 28][..] } else { &[20] });
    let sample = ends.iter().map(|x| ((LEFT + x) * PIXEL, LINE / 2 * PIXEL));
    curve(&line, sample.collect(), series)?;
    write(&line, (LEFT + 36, LINE / 2), text, &font(12, FontStyle::Normal))
}

/// Draws the grid and the named axes, and gives the chart to draw in.
pub fn plot<'a, X, Y>(
    area: &Area<'a>,
    (across, across_name): (X, &str),
    (up, up_name): (Y, &str),
) -> Result<Chart<'a, X::CoordDescType, Y::CoordDescType>>
where
    X: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    Y: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
{
    let mut chart = ChartBuilder::on(area)
        .margin_top(8 * PIXEL)
        .margin_right(24 * PIXEL)
        .margin_bottom(8 * PIXEL)
        .margin_left(12 * PIXEL)
        .x_label_area_size(40 * PIXEL)
        .y_label_area_size((LEFT - 12) * PIXEL)
        .build_cartesian_2d(across, up)?;
    // On an axis that crosses zero, the tick there may be off by a rounding error.
    let noise = (-1e-9 * chart.y_range().start).max(0.0);
    let tick = |value: &f64, noise| short(if value.abs() < noise { 0.0 } else { *value }, 10);
    chart
        .configure_mesh()
        .x_labels(9)
        .y_labels(9)
        .light_line_style(TRANSPARENT)
        .bold_line_style(GRID.stroke_width(PIXEL as u32))
        .axis_style(INK.stroke_width(PIXEL as u32))
        .set_all_tick_mark_size(4 * PIXEL)
        .label_style(font(12, FontStyle::Normal))
        .x_label_formatter(&|value| tick(value, 0.0))
        .y_label_formatter(&|value| tick(value, noise))
        .x_desc(across_name)
        .y_desc(up_name)
        .draw()?;
    Ok(chart)
}

/// A line in the colour and dashes of a series, or a dot if there is just one point.
pub fn curve<C: CoordTranslate<From: Clone>>(
    area: &DrawingArea<SVGBackend<'_>, C>,
    points: Vec<C::From>,
    series: usize,
) -> Result<()> {
    let style = colour(series).stroke_width(2 * PIXEL as u32);
    match (&points[..], DASHES[series / COLOURS.len() % DASHES.len()]) {
        ([point], _) => area.draw(&Circle::new(point.clone(), 3 * PIXEL, style.filled()))?,
        (_, None) => area.draw(&PathElement::new(points, style))?,
        (_, Some((dash, gap))) => {
            area.draw(&DashedPathElement::new(points, dash * PIXEL, gap * PIXEL, style))?;
        }
    }
    Ok(())
}
