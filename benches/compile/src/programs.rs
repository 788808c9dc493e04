//! Programs of any size that are all channels and threads, with a block and without one.

#[derive(Clone, Copy)]
pub enum Shape {
    /// Many actors behind structs, each with its own functions.
    Library,
    /// One run of statements: pools and stages, each fed by the one before.
    Statements,
}

/// `@` stands for the part's number, and `copy x;` for a handle that plain Rust must clone.
const ACTOR: &str = "
enum Request@ {
    Put(String, u64),
    Get { key: String, reply: Chan<Option<u64>> },
}
#[derive(Clone)]
pub struct Store@ {
    requests: Chan<Request@>,
}
fn serve@(requests: Chan<Request@>) {
    let mut table = std::collections::HashMap::new();
    loop {
        match recv(requests) {
            Request@::Put(key, value) => *table.entry(key).or_insert(0) += value,
            Request@::Get { key, reply } => send(reply, table.get(&key).copied()),
        }
    }
}
impl Store@ {
    pub fn open() -> Self {
        let requests = channel();
        spawn({ copy requests; move || serve@(requests) });
        Self { requests }
    }
    pub fn put(&self, key: &str, value: u64) {
        send(self.requests, Request@::Put(key.to_owned(), value));
    }
    pub fn get(&self, key: &str) -> Option<u64> {
        let reply = channel();
        send(self.requests, { copy reply; Request@::Get { key: key.to_owned(), reply } });
        recv(reply)
    }
    pub fn total(&self, keys: &[&str]) -> u64 {
        let mut total = 0;
        for key in keys.iter().filter(|key| !key.is_empty()) {
            total += self.get(key).unwrap_or_default();
        }
        total
    }
}";

const POOL: &str = "
let jobs@ = channel::<u64>();
let results@ = channel::<u64>();
let mut workers@ = Vec::new();
for _ in 0..2 {
    copy jobs@; copy results@;
    workers@.push(spawn(move || {
        let job = recv(jobs@);
        send(results@, if job % 2 == 0 { job / 2 } else { job * 3 + 1 });
    }));
}
let feeder@ = spawn(move || {
    for step in 0..2 {
        send(jobs@, total % 1000 + step);
    }
});
total += recv(results@) + recv(results@);
for worker in workers@ {
    join(worker);
}
join(feeder@);";

impl Shape {
    pub const ALL: [Self; 2] = [Self::Library, Self::Statements];

    pub fn name(self) -> &'static str {
        match self {
            Self::Library => "library",
            Self::Statements => "statements",
        }
    }

    pub fn in_block(self, lines: usize) -> String {
        let body = copies(&self.body(lines), |_| String::new());
        self.file(&format!("cml::cml! {{{body}\n}}"))
    }

    /// The same program on the API that needs no block.
    pub fn plain(self, lines: usize) -> String {
        let body = copies(&self.body(lines), |name| format!("let {name} = {name}.clone();"));
        let body = body.replace("send(", "Chan::send(&").replace("recv(", "Chan::recv(&");
        format!("use cml::*;\n{}", self.file(&body))
    }

    fn body(self, lines: usize) -> String {
        let (part, first, last) = match self {
            Self::Library => (ACTOR, "", ""),
            Self::Statements => (POOL, "let mut total = 0;", "total"),
        };
        let parts =
            (0..lines / part.matches('\n').count()).map(|n| part.replace('@', &n.to_string()));
        format!("{first}{}{last}", parts.collect::<String>())
    }

    fn file(self, body: &str) -> String {
        match self {
            Self::Library => body.to_owned(),
            Self::Statements => format!("pub fn run() -> u64 {{\n{body}\n}}"),
        }
    }
}

fn copies(text: &str, copy: impl Fn(&str) -> String) -> String {
    let mut pieces = text.split("copy ");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |done, piece| {
        let (name, rest) = piece.split_once(';').expect("a copy ends with a semicolon");
        done + &copy(name) + rest
    })
}
