//! Short blocks, one for each way that a channel can travel.

use cml_analysis::topology::Topology::{self, *};

#[test]
fn everyday_code_gets_the_cheapest_topology() {
    crate::check(EXACT, |found, label| found == label);
}

const EXACT: &[(&str, &[Topology])] = &[
    // Joins.
    ("let c = channel(); let mut ts = Vec::new(); ts.push(spawn(move || send(c, 1)));
      while let Some(t) = ts.pop() { join(t); } send(c, 2);", &[OneToOne]),
    ("let c = channel(); let ts = vec![spawn(move || send(c, 1))]; ts.into_iter().for_each(join); send(c, 2);", &[OneToOne]),
    ("let c = channel(); let mut last = None;
      loop { if let Some(t) = last.take() { join(t); } last = Some(spawn(move || send(c, 1))); }", &[OneToOne]),
    ("let c = channel(); std::thread::spawn(move || send(c, 1)).join().unwrap(); send(c, 2);", &[OneToOne]),
    ("let c = channel(); sync(join_evt(spawn(move || send(c, 1)))); send(c, 2);", &[OneToOne]),
    ("struct Pool { t: Thread<()> } impl Pool { fn stop(self) { join(self.t) } }
      let c = channel(); let pool = Pool { t: spawn(move || send(c, 1)) }; pool.stop(); send(c, 2);", &[OneToOne]),
    ("let c = channel(); loop { let done = channel(); spawn(move || { send(c, 1); send(done, ()) }); recv(done); }", &[OneToOne, OneSync]),
    ("let c = channel(); std::thread::scope(|s| { s.spawn(|| send(c, 1)); recv(c) });", &[OneSync]),
    // Collections.
    ("const N: usize = 4; let cs: Vec<Chan<u8>> = (0..N).map(|_| channel()).collect();
      for i in 0..N { let (a, b) = (cs[i].clone(), cs[(i + 1) % N].clone()); spawn(move || loop { send(b, recv(a)) }); }", &[OneToOne]),
    ("let n = count(); let mut cs = Vec::new(); for _ in 0..=n { cs.push(channel()); }
      for i in 0..n { let (a, b) = (cs[i].clone(), cs[i + 1].clone()); spawn(move || loop { send(b, recv(a)) }); }
      send(cs[0], 1); recv(cs[n]);", &[OneToOne]),
    ("let cs: [Chan<u8>; 3] = std::array::from_fn(|_| channel());
      for c in cs.clone() { spawn(move || recv(c)); } for c in &cs { send(c, 1); }", &[OneSync]),
    ("let cs = [channel(), channel()]; let (a, b) = (cs[0].clone(), cs[1].clone());
      spawn(move || send(a, 1)); spawn(move || send(b, 1)); recv(cs[0]) + recv(cs[1])", &[OneSync, OneSync]),
    ("let [a, b] = [channel(), channel()]; spawn(move || send(a, 1)); spawn(move || send(b, 1)); recv(a) + recv(b)", &[OneSync, OneSync]),
    ("let (txs, rxs): (Vec<_>, Vec<_>) = (0..3).map(|_| channel().split()).unzip();
      for (i, rx) in rxs.into_iter().enumerate() { spawn(move || for m in rx {}); } for tx in &txs { tx.send(1).unwrap(); }", &[OneSync]),
    ("let rs: Vec<_> = (0..3).map(|n| { let r = channel(); spawn(move || send(r, n)); r }).collect();
      rs.iter().map(|r| recv(r)).max()", &[OneSync]),
    ("let mut rs = Vec::new(); rs.extend((0..3).map(|n| { let r = channel(); spawn(move || send(r, n)); r })); for r in rs { recv(r); }", &[OneSync]),
    ("let c = channel(); spawn(move || send(c, 1)); let all: Vec<_> = std::iter::repeat_with(|| recv(c)).take(3).collect();", &[OneSync]),
    ("let c = channel(); spawn(move || send(c, 1)); let all: Vec<_> = (0..).map(|_| recv(c)).take_while(|n| *n > 0).collect();", &[OneSync]),
    ("let cs: Vec<Chan<u8>> = (0..4).map(|_| channel()).collect();
      for w in cs.windows(2) { let (a, b) = (w[0].clone(), w[1].clone());
      spawn(move || loop { send(b, recv(a)) }); } send(cs[0], 1); recv(cs[cs.len() - 1])", &[OneToOne]),
    ("let cs: Vec<Chan<u8>> = (0..4).map(|_| channel()).collect();
      for w in cs.windows(2) { let [a, b] = w else { continue }; let (a, b) = (a.clone(), b.clone());
      spawn(move || loop { send(b, recv(a)) }); }", &[OneToOne]),
    ("let cs: Vec<Chan<u8>> = (0..4).map(|_| channel()).collect();
      for w in cs.chunks(2) { for c in w { let c = c.clone(); spawn(move || send(c, 1)); } }", &[OneSync]),
    ("let rs = (0..3).map(|n| { let r = channel(); spawn(move || send(r, n)); r }); for r in rs { recv(r); }", &[OneSync]),
    ("let rs = (0..3).map(|n| { let r = channel(); spawn(move || send(r, n)); r });
      let total: u8 = rs.map(recv).sum();", &[OneSync]),
    ("let (tx, rx) = channel().split(); let rxs = vec![rx];
      for i in 0..1 { for m in &rxs[i] {} } loop { tx.send(1); }", &[OneToOne]),
    ("let cs: Vec<Chan<u8>> = (0..=N).map(|_| channel()).collect();
      for i in 0..N { let (a, b) = (cs[i].clone(), cs[i + 1].clone()); spawn(move || loop { send(b, recv(a)) });
      } send(cs[0], 1); recv(cs[N]);", &[OneToOne]),
    ("use std::collections::*; let mut m = HashMap::new(); m.insert(1, channel()); loop { send(m[&1], 1) }", &[OneToOne]),
    // A collection whose type is written only where it goes.
    ("fn make() -> Vec<Chan<u8>> { let cs = (0..2).map(|_| channel()).collect(); cs } for c in make() { send(c, 1); }", &[OneSync]),
    ("fn fill(cs: Vec<Chan<u8>>) { for c in cs { send(c, 1); } } let cs = (0..2).map(|_| channel()).collect(); fill(cs);", &[OneSync]),
    ("struct All(Vec<Chan<u8>>); let cs = (0..2).map(|_| channel()).collect(); for c in All(cs).0 { send(c, 1); }", &[OneSync]),
    ("struct All { cs: Vec<Chan<u8>> } let cs = (0..2).map(|_| channel()).collect(); let all = All { cs }; for c in all.cs { send(c, 1); }", &[OneSync]),
    ("let c = channel(); let ts = vec![spawn(move || { send(c, 1); 1 })]; ts.into_iter().map(join).max(); send(c, 2);", &[OneToOne]),
    // Chains over a source of no known type.
    ("let out = channel(); let ts: Vec<_> = inputs.iter().map(|n| spawn(move || send(out, 1))).collect();
      loop { recv(out); }", &[ManyToOne]),
    ("inputs.iter().for_each(|n| { let r = channel(); spawn(move || send(r, 1)); recv(r); });", &[OneSync]),
    ("let out = channel(); for w in text().lines().map(|l| l.trim()) { spawn(move || send(out, w)); } recv(out)", &[ManyToOne]),
    ("let out = channel(); spawn(move || for w in text().lines().filter(|l| l.is_empty()) { send(out, w) });
      recv(out)", &[OneToOne]),
    // Handles that change places.
    ("let mut prev = channel(); for _ in 0..3 { let next = channel(); let from = std::mem::replace(&mut prev, next);
      spawn(move || loop { send(next, recv(from)) }); } recv(prev)", &[OneSync, OneToOne]),
    ("let (mut a, mut b) = (channel(), channel()); spawn(move || loop { recv(a); }); loop { send(a, 1); std::mem::swap(&mut a, &mut b); }", &[OneToOne, OneToOne]),
    // Replies.
    ("let reqs = channel(); spawn(move || { let mut waiting = std::collections::VecDeque::new();
      loop { waiting.push_back(recv(reqs)); if waiting.len() > 1 { let r = waiting.pop_front().unwrap(); send(r, 1); } } });
      for _ in 0..2 { spawn(move || { let r = channel(); send(reqs, r); recv(r) }); }", &[ManyToOne, OneSync]),
    ("let reqs = channel(); spawn(move || loop { let (n, r) = recv(reqs); match n { 0 => send(r, 0), _ => { spawn(move || send(r, 1)); } } });
      loop { let r = channel(); send(reqs, (1, r)); select! { x = recv_evt(r) => {}, _ = timeout_evt(d) => {} } }", &[OneToOne, OneSync]),
    ("let (a, b) = (channel(), channel()); for w in [a, b] { spawn(move || loop { send(recv(w), 1) }); }
      let r = channel(); select((send_evt(a, r), send_evt(b, r))); recv(r)", &[OneSync, OneSync, OneSync]),
    ("pub struct S(Chan<Box<dyn FnOnce(&mut u8) + Send>>);
      pub fn start() -> S { let jobs = channel::<Box<dyn FnOnce(&mut u8) + Send>>(); spawn(move || { let mut n = 0; loop { recv(jobs)(&mut n) } }); S(jobs) }
      pub fn get(s: &S) -> u8 { let r = channel(); send(s.0, Box::new(move |n| send(r, *n))); recv(r) }", &[ManyToOne, OneSync]),
    ("pub struct S(Chan<Chan<u8>>);
      pub fn start() -> S { let reqs = channel(); spawn(move || loop { send(recv(reqs), 1) }); S(reqs) }
      pub fn ask(s: &S) -> impl Event<Output = u8> { let r = channel(); send(s.0, r); recv_evt(r) }", &[ManyToOne, OneSync]),
    ("pub struct S(Chan<Chan<u8>>);
      pub fn start() -> S { let reqs = channel(); spawn(move || loop { send(recv(reqs), 1) }); S(reqs) }
      pub fn twice(s: &S) -> u8 { let r = channel(); send(s.0, r); recv(r); send(s.0, r); recv(r) }", &[ManyToOne, ManyToOne]),
    // Futures and outside code.
    ("let (a, b) = (channel(), channel()); spawn(move || send(a, b)); spawn(move || recv(b));
      async { tokio::select! { r = recv(a) => send(r, 1).await, _ = sleep() => {}, else => {} } }.await", &[OneSync, OneSync]),
    ("let c = channel(); tokio::spawn(async move { send(c, 1).await }); tokio::time::timeout(d, recv(c)).await", &[OneSync]),
    ("let (tx, rx) = channel().split(); spawn(move || tx.send(1)); tokio::time::timeout(d, rx.recv()).await", &[OneSync]),
    ("let (tx, rx) = channel().split(); spawn(move || rx.recv()); tokio::time::timeout(d, tx.send_async(1)).await", &[OneSync]),
    ("let (tx, rx) = channel().split();
      tokio::spawn(async move { loop { tokio::select! { Ok(r) = rx.recv() => send(r, 1).await, _ = other.recv() => {} } } });
      loop { let r = channel(); tx.send(r).await; recv(r).await; }", &[OneToOne, OneSync]),
    ("let c = channel(); spawn(move || loop { recv(c); }); loop { tokio::select! { () = c.send(1) => {}, _ = sleep() => {} } }", &[OneToOne]),
    ("use std::thread; let c = channel(); let t = thread::Builder::new().name(name()).spawn(move || send(c, 1)).unwrap();
      recv(c); t.join().unwrap(); send(c, 2);", &[OneToOne]),
    ("let c = channel(); spawn(move || send(c, 1)); futures::executor::block_on(async { recv(c).await })", &[OneSync]),
    ("let (tx, rx) = channel().split(); spawn(move || { tx.send(1).unwrap(); tx.send(2).unwrap() }); rx.iter().sum::<u8>()", &[OneToOne]),
    ("let (tx, rx) = channel().split(); outside(tx); for m in rx {}", &[ManyToOne]),
    ("#[derive(Debug)] struct W { c: Chan<u8> } impl std::fmt::Display for W { fn fmt(&self, f: &mut F) -> R { write!(f, \"{:?}\", self.c) } }
      let w = W { c: channel() }; println!(\"{w}\"); let c = w.c.clone(); spawn(move || send(c, 1)); recv(w.c)", &[OneSync]),
    ("struct Gen(Chan<u8>); impl Iterator for Gen { type Item = u8; fn next(&mut self) -> Option<u8> { Some(recv(self.0)) } }
      let c = channel(); spawn(move || loop { send(c, 1) }); for n in Gen(c) {}", &[OneToOne]),
    ("fn call<R>(reqs: Chan<Q>, make: impl FnOnce(Chan<R>) -> Q) -> R { let r = channel(); send(reqs, make(r)); recv(r) }
      enum Q { A(Chan<u8>), B(Chan<(u8, u8)>) } let reqs = channel();
      spawn(move || loop { match recv(reqs) { Q::A(r) => send(r, 1), Q::B(r) => send(r, (1, 2)) } });
      let (x, y) = call(reqs, Q::B); call(reqs, Q::A) + x", &[OneSync, OneToOne]),
];
