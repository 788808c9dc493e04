//! Runs the channel benchmark and draws its results. `docs/performance.md` gives the method.

mod chart;
mod contenders;
mod options;
mod results;
mod rows;
mod schedule;
mod tables;
mod workers;

use std::collections::HashMap;
use std::path::PathBuf;
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, Result, ensure};

use contenders::{GENERAL, INFERRED, OTHER_LANGUAGES};
use options::{Options, USAGE};
use results::Results;
use schedule::Plan;

fn main() -> Result<()> {
    let mut options = Options::parse()?;
    if options.help {
        print!("{USAGE}");
        return Ok(());
    }
    if options.list {
        options.rows.iter().for_each(|row| println!("{}", row.name));
        return Ok(());
    }
    let results = match &options.from {
        Some(file) => Results::read(file)?,
        None => {
            prepare(&mut options)?;
            if options.build {
                return Ok(());
            }
            measure(&options)?
        }
    };
    print!("{}", tables::plain(&results));
    save(&results)?;
    let mut failures = results.rows.iter().flat_map(|row| &row.failures);
    ensure!(!failures.any(|name| name == INFERRED || name == GENERAL), "cml failed a row");
    if options.publish {
        publish(&results)?;
    }
    Ok(())
}

/// Builds or finds each contender's program, and drops the languages that are not installed.
fn prepare(options: &mut Options) -> Result<()> {
    let build = options.build || env::var_os("CARGO").is_some();
    ensure!(!cfg!(debug_assertions), "run the benchmark with --release");
    let mut ready = HashMap::new();
    for contender in options.contenders.iter().copied().chain(options.with_best.then_some("best")) {
        let program = workers::program_name(contender);
        if ready.contains_key(program) {
            continue;
        }
        let found = if build { workers::build(contender)? } else { workers::is_built(contender)? };
        ensure!(
            found || OTHER_LANGUAGES.contains(&contender),
            "`{program}` is missing: use --build"
        );
        if !found {
            eprintln!("{contender} is left out: it is not installed, or not built");
        }
        ready.insert(program, found);
    }
    options.contenders.retain(|contender| ready[workers::program_name(contender)]);
    Ok(())
}

fn published() -> PathBuf {
    workers::home().join("results.json")
}

fn measure(options: &Options) -> Result<Results> {
    let (rounds, millis) = if options.quick { (3, 20) } else { (9, 30) };
    let (rounds, millis) = (options.rounds.unwrap_or(rounds), options.millis.unwrap_or(millis));
    let reuses_setups = options.with_best || options.quick && published().exists();
    let plan = Plan {
        rows: options.rows.clone(),
        contenders: options.contenders.clone(),
        with_best: options.with_best,
        earlier: reuses_setups.then(|| Results::read(&published())).transpose()?,
        rounds,
        duration: Duration::from_millis(millis),
        verbose: options.verbose,
    };
    Ok(Results {
        machine: results::describe_machine(),
        software: results::describe_software(),
        commit: workers::first_line("git", &["describe", "--always", "--dirty"]),
        rounds,
        sample_millis: millis,
        rows: plan.run(),
    })
}

fn save(results: &Results) -> Result<()> {
    let folder = workers::built()?.with_file_name("channels-results");
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("results.json"), results.to_json()?)?;
    fs::write(folder.join("tables.md"), tables::markdown(results))?;
    fs::write(folder.join("chart.svg"), chart::svg(results))?;
    eprintln!("\nresults.json, tables.md and chart.svg are in {}", folder.display());
    Ok(())
}

/// Replaces the marked part of the performance page, its chart, and the results behind them.
fn publish(results: &Results) -> Result<()> {
    const BEGIN: &str = "<!-- The benchmark writes from here. -->\n";
    const END: &str = "<!-- The benchmark writes up to here. -->";
    let complete = rows::all().iter().all(|row| results.row(&row.name).is_some());
    ensure!(complete, "only a run of every row can be published");
    let path = workers::home().join("../../docs/performance.md");
    let page =
        fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let marked =
        page.split_once(BEGIN).and_then(|(head, rest)| Some((head, rest.split_once(END)?.1)));
    let (head, tail) = marked.context("docs/performance.md has lost its markers")?;
    fs::write(&path, format!("{head}{BEGIN}\n{}\n{END}{tail}", tables::markdown(results)))?;
    fs::write(path.with_extension("svg"), chart::svg(results))?;
    Ok(fs::write(published(), results.to_json()?)?)
}
