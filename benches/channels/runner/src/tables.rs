//! Draws results as text for a terminal and as Markdown tables.

use crate::contenders::{FLOOR, GENERAL, INFERRED, OTHER_LANGUAGES, RUST_PEERS};
use crate::results::{Cell, Results, RowResult};
use crate::rows::{Measure, Target};

fn number(value: f64) -> String {
    if value < 100.0 { format!("{value:.1}") } else { format!("{value:.0}") }
}

/// The median with its range, and for a time its CPU time.
fn figure(row: &RowResult, cell: &Cell) -> String {
    let (least, most) = cell.range();
    let mut text = number(cell.median());
    if cell.figures.len() > 1 {
        text += &format!(" ({}–{})", number(least), number(most));
    }
    if row.measure == Measure::Time {
        text += &format!(" [{}]", number(cell.median_cpu()));
    }
    text
}

fn figure_of(row: &RowResult, contender: &str) -> String {
    let missing = if row.failures.iter().any(|name| name == contender) { "failed" } else { "" };
    row.best_of(contender).map_or(missing.to_owned(), |cell| figure(row, cell))
}

/// Marks a peer that queues messages on a row where cml's sends wait for their receiver.
pub fn peer_name(row: &RowResult, peer: &Cell) -> String {
    let meets = row.best_of(INFERRED).is_some_and(|ours| ours.setup.rendezvous);
    let remark = if meets && !peer.setup.rendezvous { " (queue)" } else { "" };
    format!("{}{remark}", peer.setup.contender)
}

fn named(row: &RowResult, peer: Option<&Cell>) -> String {
    peer.map_or(String::new(), |peer| format!("{} {}", peer_name(row, peer), number(peer.median())))
}

/// Rounded down, so that a miss never reads as its target.
pub fn times(ratio: Option<f64>) -> String {
    ratio.map_or(String::new(), |ratio| format!("{:.2}x", (ratio * 100.0).floor() / 100.0))
}

fn verdict(row: &RowResult) -> String {
    let target = match row.target {
        Target::None => return String::new(),
        Target::Ratio(ratio) => format!("{ratio}x"),
        Target::Under(limit) => format!("under {limit} {}", row.measure.unit()).replace(" %", "%"),
    };
    match row.meets_target() {
        Some(true) => format!("{target}, met"),
        Some(false) => format!("{target}, **missed**"),
        None => target,
    }
}

fn how(cell: &Cell) -> String {
    let channel = match cell.setup.capacity {
        0 => "rendezvous".to_owned(),
        capacity => format!("queue of {capacity}"),
    };
    let styles = cell.setup.style.split('+').filter(|style| *style != "-");
    styles.fold(channel, |text, style| format!("{text}, {style}"))
}

pub fn plain(results: &Results) -> String {
    let mut text = "median (range) [CPU ns per operation]\n".to_owned();
    for row in &results.rows {
        text += &format!("\n{}, {}\n", row.name, row.measure.unit());
        for cell in &row.cells {
            text +=
                &format!("  {:<10}{:<40}{}\n", cell.setup.contender, figure(row, cell), how(cell));
        }
        let against = [
            (INFERRED, "the best Rust peer", row.best_peer()),
            (INFERRED, "the best with rendezvous", row.best_rendezvous_peer()),
            (GENERAL, "the best with rendezvous", row.best_rendezvous_peer()),
            (INFERRED, GENERAL, row.best_of(GENERAL)),
        ];
        let ratios = against.into_iter().filter_map(|(who, rival, cell)| {
            Some(format!("{who} {} {rival}", times(Some(row.ratio(who, cell)?))))
        });
        let target =
            row.meets_target().map(|_| format!("target {}", verdict(row).replace('*', "")));
        let failures = row.failures.iter().map(|name| format!("{name} FAILED"));
        let remarks: Vec<_> = target.into_iter().chain(ratios).chain(failures).collect();
        if !remarks.is_empty() {
            text += &format!("  => {}\n", remarks.join("; "));
        }
    }
    text
}

/// A table of the rows that `line` accepts, each led by its name. Empty if there are none.
fn table(
    results: &Results,
    title: &str,
    headings: &[&str],
    line: impl Fn(&RowResult) -> Option<Vec<String>>,
) -> String {
    let lines = results.rows.iter().filter_map(|row| Some((&row.name, line(row)?.join(" | "))));
    let body: String = lines.map(|(name, cells)| format!("| {name} | {cells} |\n")).collect();
    if body.is_empty() {
        return body;
    }
    let rule = " --- |".repeat(headings.len() + 1);
    format!("\n### {title}\n\n| row | {} |\n|{rule}\n{body}", headings.join(" | "))
}

fn against_peers(results: &Results, title: &str, measure: Measure) -> String {
    let headings = [
        "cml",
        "best Rust peer",
        "ratio",
        "target",
        "best with rendezvous",
        "ratio",
        "general's ratio",
    ];
    table(results, title, &headings, |row| {
        let (best, rendezvous) = (row.best_peer(), row.best_rendezvous_peer());
        (row.measure == measure && matches!(row.target, Target::Ratio(_))).then(|| {
            vec![
                figure_of(row, INFERRED),
                named(row, best),
                times(row.ratio(INFERRED, best)),
                verdict(row),
                named(row, rendezvous),
                times(row.ratio(INFERRED, rendezvous)),
                times(row.ratio(GENERAL, rendezvous)),
            ]
        })
    })
}

fn topologies(results: &Results) -> String {
    let headings = ["topology", "specialised", "general", "gain"];
    table(results, "The gain from specialising", &headings, |row| {
        let gain = times(row.ratio(INFERRED, row.best_of(GENERAL)));
        Some(vec![row.shows.clone()?, figure_of(row, INFERRED), figure_of(row, GENERAL), gain])
    })
}

fn other_languages(results: &Results) -> String {
    let headings = ["cml", "Go", "ratio", "SML/NJ", "ratio"];
    table(results, "Go and SML/NJ", &headings, |row| {
        OTHER_LANGUAGES.iter().find_map(|language| row.best_of(language))?;
        let mut cells =
            vec![row.best_of(INFERRED).map_or(String::new(), |cell| number(cell.median()))];
        for language in OTHER_LANGUAGES {
            cells.push(figure_of(row, language));
            cells.push(times(row.ratio(INFERRED, row.best_of(language))));
        }
        Some(cells)
    })
}

fn limits(results: &Results) -> String {
    let headings = ["cml", "general", "best Rust peer", "target"];
    table(results, "Idle CPU, polling and memory", &headings, |row| {
        matches!(row.target, Target::Under(_)).then(|| {
            let (ours, general) = (figure_of(row, INFERRED), figure_of(row, GENERAL));
            vec![ours, general, named(row, row.best_peer()), verdict(row)]
        })
    })
}

fn floors(results: &Results) -> String {
    table(results, "Floors", &["round trip"], |row| Some(vec![figure(row, row.best_of(FLOOR)?)]))
}

fn every_contender(results: &Results) -> String {
    let contenders: Vec<_> = [GENERAL].into_iter().chain(RUST_PEERS).collect();
    let headings = [&contenders[..], &["the best peer ran with"]].concat();
    table(results, "Every Rust contender", &headings, |row| {
        let figures = contenders.iter().map(|contender| figure_of(row, contender));
        Some(figures.chain([how(row.best_peer()?)]).collect())
    })
}

pub fn markdown(results: &Results) -> String {
    let Results { machine, rounds, sample_millis, .. } = results;
    let verdicts: Vec<bool> = results.rows.iter().filter_map(RowResult::meets_target).collect();
    let met = verdicts.iter().filter(|met| **met).count();
    let preface = format!(
        "Measured on {machine}, in {rounds} rounds, with {}. A sample lasts {sample_millis} ms, or {} ms \
         on `threads` and for `poll-stall`.\n\n\
         {met} of {} targets are met. A figure reads `median (least–most) [CPU time]`. A ratio above \
         1 is a win for cml.\n",
        results.software.join(", "),
        sample_millis * 3,
        verdicts.len(),
    );
    let sections = [
        preface,
        against_peers(results, "Nanoseconds per operation", Measure::Time),
        against_peers(results, "A call's 99th percentile, in nanoseconds", Measure::Latency),
        topologies(results),
        other_languages(results),
        limits(results),
        floors(results),
        every_contender(results),
    ];
    sections.concat()
}
