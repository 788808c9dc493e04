//! The command line.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use lexopt::prelude::*;

use crate::contenders;
use crate::rows::{self, Row};

pub const USAGE: &str = "\
Measures cml's channels beside other libraries'.

Usage: channels [OPTIONS] [ROW..]

A ROW is a name (threads/ping-pong) or any part of one (tasks1, server). The default is every row.

  -c, --contenders A,B  cml, general, std, crossbeam, flume, kanal, crossfire, tokio, condvar, go,
                        sml, floor; or best, for each row's best peers in the published results
  -q, --quick           3 rounds of 20 ms, with the peers set up as in the published results
      --rounds N        rounds (default 9)
      --millis N        the length of a sample (default 30); three times that on threads
      --list            print the rows' names
      --build           build the contenders and stop; `cargo run` builds them in any case
      --from FILE       draw saved results instead of measuring
      --publish         also write results.json here, and the tables and chart into docs/
  -v, --verbose         print the command behind each sample, to run it under a profiler
  -h, --help
";

#[derive(Default)]
pub struct Options {
    pub rows: Vec<Row>,
    pub contenders: Vec<&'static str>,
    pub with_best: bool,
    pub quick: bool,
    pub rounds: Option<usize>,
    pub millis: Option<u64>,
    pub list: bool,
    pub build: bool,
    pub from: Option<PathBuf>,
    pub publish: bool,
    pub verbose: bool,
    pub help: bool,
}

impl Options {
    pub fn parse() -> Result<Options> {
        let mut options = Options { contenders: contenders::all().collect(), ..Options::default() };
        let mut patterns = Vec::new();
        let mut parser = lexopt::Parser::from_env();
        while let Some(argument) = parser.next()? {
            match argument {
                Short('c') | Long("contenders") => options.choose(&parser.value()?.string()?)?,
                Short('q') | Long("quick") => options.quick = true,
                Long("rounds") => options.rounds = Some(parser.value()?.parse()?),
                Long("millis") => options.millis = Some(parser.value()?.parse()?),
                Long("list") => options.list = true,
                Long("build") => options.build = true,
                Long("from") => options.from = Some(parser.value()?.into()),
                Long("publish") => options.publish = true,
                Short('v') | Long("verbose") => options.verbose = true,
                Short('h') | Long("help") => options.help = true,
                Value(pattern) => patterns.push(pattern.string()?),
                _ => return Err(argument.unexpected().into()),
            }
        }
        ensure!(options.rounds != Some(0), "--rounds must be at least 1");
        ensure!(options.millis.is_none_or(|millis| millis >= 10), "--millis must be at least 10");
        options.rows = select_rows(&patterns)?;
        Ok(options)
    }

    fn choose(&mut self, list: &str) -> Result<()> {
        for name in list.split(',') {
            let known = name == "best" || contenders::all().any(|known| known == name);
            ensure!(known, "there is no contender `{name}`; --help lists them");
        }
        let listed = |name: &str| list.split(',').any(|listed| listed == name);
        self.contenders = contenders::all().filter(|name| listed(name)).collect();
        self.with_best = listed("best");
        Ok(())
    }
}

fn select_rows(patterns: &[String]) -> Result<Vec<Row>> {
    let all = rows::all();
    // A whole name selects that row alone, though `threads/buffered` is a part of others.
    let selects = |pattern: &String, row: &Row| {
        let is_name = all.iter().any(|row| row.name == *pattern);
        if is_name { row.name == *pattern } else { row.name.contains(pattern) }
    };
    for pattern in patterns {
        let found = all.iter().any(|row| selects(pattern, row));
        ensure!(found, "no row matches `{pattern}`; --list prints them");
    }
    let wanted = |row: &&Row| patterns.is_empty() || patterns.iter().any(|p| selects(p, row));
    Ok(all.iter().filter(wanted).cloned().collect())
}
