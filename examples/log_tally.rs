//! Decompresses, parses and tallies a web server's log, as a plain loop and as a pipeline.
//!
//! A parallel iterator cannot take this loop: the decompressor carries its window from one chunk to
//! the next, the parser carries the line that a chunk cut short, and the tally follows each user's
//! sessions in order. Run it with `cargo run --release --example log_tally`.

use std::collections::HashMap;
use std::fmt::Write as _;
use std::io::{self, Read, Write as _};
use std::time::{Duration, Instant};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;

const LINES: usize = if cfg!(debug_assertions) { 5_000 } else { 1_000_000 };
const CHUNK_BYTES: u64 = 32 << 10;
/// A user who is silent for longer than this starts a new session.
const SESSION_SECONDS: u32 = 1800;

struct Request {
    second: u32,
    user: u32,
    status: u16,
    bytes: u64,
}

#[derive(Default)]
struct Parser {
    unfinished: Vec<u8>,
}

impl Parser {
    /// The requests whose lines end in `chunk`. Lines that do not parse are skipped.
    fn feed(&mut self, chunk: &[u8]) -> Vec<Request> {
        self.unfinished.extend_from_slice(chunk);
        let end = self.unfinished.iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
        let requests =
            String::from_utf8_lossy(&self.unfinished[..end]).lines().filter_map(parse).collect();
        self.unfinished.drain(..end);
        requests
    }
}

fn parse(line: &str) -> Option<Request> {
    let mut fields = line.split_ascii_whitespace();
    let second = fields.next()?.parse().ok()?;
    let user = fields.next()?.strip_prefix("user")?.parse().ok()?;
    let status = fields.nth(2)?.parse().ok()?;
    Some(Request { second, user, status, bytes: fields.next()?.parse().ok()? })
}

#[derive(Debug, Default, PartialEq)]
struct Tally {
    last_seen: HashMap<u32, u32>,
    sessions: usize,
    errors: usize,
    bytes: u64,
}

impl Tally {
    fn add(&mut self, requests: &[Request]) {
        for request in requests {
            let before = self.last_seen.insert(request.user, request.second);
            let is_new = before.is_none_or(|second| request.second - second > SESSION_SECONDS);
            self.sessions += usize::from(is_new);
            self.errors += usize::from(request.status >= 500);
            self.bytes += request.bytes;
        }
    }
}

fn next_chunk(input: &mut impl Read) -> io::Result<Option<Vec<u8>>> {
    let mut chunk = Vec::with_capacity(CHUNK_BYTES as usize);
    Ok((input.take(CHUNK_BYTES).read_to_end(&mut chunk)? > 0).then_some(chunk))
}

#[cml::block]
fn tally_in_stages(compressed: &[u8]) -> io::Result<Tally> {
    let mut input = GzDecoder::new(compressed);
    let (mut parser, mut tally) = (Parser::default(), Tally::default());
    #[pipeline]
    while let Some(chunk) = next_chunk(&mut input)? {
        // The macro cannot see `Request`, so the type is written to say that it borrows nothing.
        let requests: Vec<Request> = parser.feed(&chunk);
        tally.add(&requests);
    }
    Ok(tally)
}

fn tally_plainly(compressed: &[u8]) -> io::Result<Tally> {
    let mut input = GzDecoder::new(compressed);
    let (mut parser, mut tally) = (Parser::default(), Tally::default());
    while let Some(chunk) = next_chunk(&mut input)? {
        let requests = parser.feed(&chunk);
        tally.add(&requests);
    }
    Ok(tally)
}

/// A made-up log, compressed.
fn sample_log() -> io::Result<Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = String::new();
    for line in 0..LINES {
        let (user, item, bytes) = (random.u32(..20_000), random.u64(..), random.u32(..50_000));
        let status = if random.u8(..) == 0 { 503 } else { 200 };
        writeln!(text, "{} user{user} GET /items/{item:016x} {status} {bytes}", line / 10)
            .map_err(io::Error::other)?;
    }
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(text.as_bytes())?;
    encoder.finish()
}

fn timed(run: impl Fn() -> io::Result<Tally>) -> io::Result<(Tally, Duration)> {
    let start = Instant::now();
    Ok((run()?, start.elapsed()))
}

fn main() -> io::Result<()> {
    let log = sample_log()?;
    let mut speedups = Vec::new();
    for round in 0..5 {
        let (expected, plain) = timed(|| tally_plainly(&log))?;
        let (tally, staged) = timed(|| tally_in_stages(&log))?;
        assert_eq!(tally, expected);
        if round == 0 {
            let Tally { sessions, errors, bytes, .. } = tally;
            println!(
                "{LINES} requests: {sessions} sessions, {errors} errors, {bytes} bytes served"
            );
        }
        println!("plain loop {plain:>8.1?}   pipeline {staged:>8.1?}");
        speedups.push(plain.as_secs_f64() / staged.as_secs_f64());
    }
    speedups.sort_by(f64::total_cmp);
    println!("median speed-up: {:.2}x", speedups[speedups.len() / 2]);
    Ok(())
}

#[test]
fn the_pipeline_tallies_what_the_plain_loop_does() -> io::Result<()> {
    let log = sample_log()?;
    let tally = tally_in_stages(&log)?;
    assert!(tally.sessions > 0 && tally == tally_plainly(&log)?);
    assert!(tally_in_stages(&log[..log.len() / 2]).is_err());
    Ok(())
}
