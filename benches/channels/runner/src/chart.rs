//! Draws each timed row's ratio to the best Rust peer as an SVG bar, on a logarithmic axis.

use crate::contenders::INFERRED;
use crate::results::Results;
use crate::rows::{Measure, Target};
use crate::tables::{peer_name, times};

const WIDTH: f64 = 860.0;
const TOP: f64 = 76.0;
const LINE: f64 = 19.0;
const AXIS: [f64; 7] = [0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0];
const AXIS_LEFT: f64 = 210.0;
const PIXELS_PER_DOUBLING: f64 = 76.0;
const WIN: &str = "#2a7ab0";
const LOSS: &str = "#d1602a";

fn x(ratio: f64) -> f64 {
    let ratio = ratio.clamp(AXIS[0], AXIS[AXIS.len() - 1]);
    (AXIS_LEFT + (ratio / AXIS[0]).log2() * PIXELS_PER_DOUBLING).round()
}

fn text(x: f64, y: f64, anchor: &str, content: &str) -> String {
    let content = content.replace('&', "&amp;").replace('<', "&lt;");
    format!("<text x='{x}' y='{y}' text-anchor='{anchor}'>{content}</text>\n")
}

fn upright(x: f64, top: f64, length: f64, colour: &str, width: u8) -> String {
    format!("<path d='M{x} {top}v{length}' stroke='{colour}' stroke-width='{width}'/>\n")
}

pub fn svg(results: &Results) -> String {
    let mut bars = String::new();
    let mut y = TOP;
    let mut group = None;
    for row in results.rows.iter().filter(|row| row.measure == Measure::Time) {
        let peer = row.best_peer();
        let (Target::Ratio(target), Some(peer), Some(ratio)) =
            (row.target, peer, row.ratio(INFERRED, peer))
        else {
            continue;
        };
        let this_group = row.name.split('/').next();
        if std::mem::replace(&mut group, this_group) != this_group {
            y += LINE / 2.0;
        }
        let (left, width) = (x(ratio.min(1.0)), (x(ratio) - x(1.0)).abs());
        let colour = if ratio >= 1.0 { WIN } else { LOSS };
        bars +=
            &format!("<rect x='{left}' y='{y}' width='{width}' height='13' fill='{colour}'/>\n");
        bars += &upright(x(target), y - 2.0, 17.0, "#000", 2);
        bars += &text(AXIS_LEFT - 10.0, y + 11.0, "end", &row.name);
        let label = format!("{} {}", times(Some(ratio)), peer_name(row, peer));
        bars += &text(x(f64::MAX) + 14.0, y + 11.0, "start", &label);
        y += LINE;
    }
    let title = "Speed of cml against the best Rust peer on each row";
    let height = y + 12.0;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {WIDTH} {height}' width='{WIDTH}' \
         font-family='sans-serif' font-size='12' fill='#222'>\n<title>{title}</title>\n\
         <rect width='100%' height='100%' fill='#fff'/>\n\
         <text x='16' y='26' font-size='16' font-weight='bold'>{title}</text>\n"
    );
    svg += &text(
        16.0,
        45.0,
        "start",
        "Right of 1x is faster. A black tick marks the target. (queue): the peer has no rendezvous there.",
    );
    for ratio in AXIS {
        svg += &upright(x(ratio), TOP, y - TOP, "#ddd", 1);
        svg += &text(x(ratio), TOP - 6.0, "middle", &format!("{ratio}x"));
    }
    svg + &bars + "</svg>\n"
}
