// What generated loops call. It lies outside their blocks, so the macro cannot see it.

use std::sync::Mutex;

fn mix(state: u64, input: u64) -> u64 {
    (state ^ input).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(23)
}

fn check(value: u64) -> Result<u64, u32> {
    if value % 997 == 0 { Err(value as u32) } else { Ok(value) }
}

fn texts() -> Vec<String> {
    (0..1200).map(|n| format!(" {} {}", n % 7, mix(n, 1) % 1000)).collect()
}

fn weigh(text: &str) -> u64 {
    text.bytes().map(u64::from).fold(0, mix)
}

fn tail(text: &str) -> &str {
    text.get(1..).unwrap_or("")
}

fn record(log: &Mutex<Vec<u64>>, value: u64) {
    log.lock().unwrap().push(value);
}

fn give_up(value: u64) -> ! {
    panic!("unreached: {value}")
}

#[derive(Debug, Default)]
struct Parts {
    count: u64,
    token: Token,
    texts: Vec<String>,
}

#[derive(Debug, Default)]
struct Token(u64);

impl Token {
    fn advance(&mut self, input: u64) -> u64 {
        self.0 = mix(self.0, input);
        self.0
    }

    fn peek(&self) -> u64 {
        self.0
    }

    fn lend(&mut self) -> &mut u64 {
        &mut self.0
    }

    fn absorb(self, input: u64) -> Token {
        Token(mix(self.0, input))
    }
}

/// Runs both forms of a loop. What each prints goes between markers, for the test to compare.
fn compare(seed: u64, pipelined: fn() -> String, plain: fn() -> String) {
    for run in [pipelined, plain] {
        println!("@ {seed}");
        println!("{}", run());
    }
}
