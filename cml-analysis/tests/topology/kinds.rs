//! Short blocks, one for each way that a channel can travel. Each is followed by the cheapest true
//! topologies of its sites, in the order of the source. They are analysed, not compiled.

use cml_analysis::surroundings::Surroundings;
use cml_analysis::topology::Topology::{self, *};
use cml_analysis::{Source, analyse};

fn inferred(block: &str) -> Vec<Topology> {
    let analysis =
        analyse(Source::Macro(block.parse().unwrap()), &Surroundings::default()).analysis.unwrap();
    let mut sites: Vec<_> = analysis
        .program
        .sites
        .iter()
        .map(|(id, site)| (analysis.program.spans[site.loc].start(), id))
        .collect();
    sites.sort();
    sites.into_iter().map(|(_, site)| analysis.topology(site)).collect()
}

fn check(cases: &[(&str, &[Topology])], agrees: fn(Topology, Topology) -> bool) {
    let wrong = cases.iter().filter_map(|&(block, labels)| {
        let found = inferred(block);
        let right = found.len() == labels.len()
            && found.iter().zip(labels).all(|(&found, &label)| agrees(found, label));
        (!right).then(|| format!("{block}\n  gives {found:?}, is {labels:?}\n"))
    });
    let wrong: String = wrong.collect();
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn everyday_code_gets_the_cheapest_topology() {
    check(EXACT, |found, label| found == label);
}

#[test]
fn tricky_code_never_gets_a_cheaper_topology_than_is_true() {
    check(TRAPS, Topology::covers);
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

const TRAPS: &[(&str, &[Topology])] = &[
    ("let c = channel(); let mut ts = vec![spawn(move || send(c, 1))]; ts.clear(); for t in ts { join(t); } send(c, 2);", &[ManyToOne]),
    ("let c = channel(); let ts = vec![spawn(move || send(c, 1)), spawn(|| ())]; for t in ts.into_iter().skip(1) { join(t); } send(c, 2);", &[ManyToOne]),
    ("let c = channel(); let mut ts = vec![Some(spawn(move || send(c, 1)))]; ts[0].take(); for t in ts { if let Some(t) = t { join(t); } } send(c, 2);", &[ManyToOne]),
    ("let c = channel(); let mut t = spawn(move || send(c, 1)); let mut u = spawn(|| ()); std::mem::swap(&mut t, &mut u); join(t); send(c, 2);", &[ManyToOne]),
    ("let c = channel(); let t = std::thread::spawn(move || { let u = spawn(move || send(c, 1)); risky(); join(u) }); let _ = t.join(); send(c, 2);", &[ManyToOne]),
    ("let (c, done) = (channel(), channel()); spawn(move || { spawn(move || send(c, 1)); send(done, ()) }); recv(done); send(c, 2);", &[ManyToOne, OneSync]),
    ("let mut cs: Vec<Chan<u8>> = (0..2).map(|_| channel()).collect(); let a = cs[0].clone(); spawn(move || send(a, 1)); cs.reverse(); send(cs[1], 2);", &[ManyToOne]),
    ("let cs: Vec<Chan<u8>> = (0..2).map(|_| channel()).collect(); for i in 0..4 { let a = cs[i % 2].clone(); spawn(move || send(a, 1)); }", &[ManyToOne]),
    ("let cs: Vec<Chan<u8>> = (0..2).map(|_| channel()).collect(); for _ in 0..2 { for i in 0..2 { let a = cs[i].clone(); spawn(move || send(a, 1)); } }", &[ManyToOne]),
    ("let cs: Vec<Chan<u8>> = (0..2).map(|_| channel()).collect(); for i in 0..2 { for _ in 0..2 { let a = cs[i].clone(); spawn(move || send(a, 1)); } }", &[ManyToOne]),
    ("let cs: Vec<Chan<u8>> = (0..3).map(|_| channel()).collect(); for i in 0..2 { let k = 1 - i; let a = cs[i + k].clone(); spawn(move || send(a, 1)); }", &[ManyToOne]),
    ("let cs: Vec<Chan<u8>> = (0..3).map(|_| channel()).collect(); for w in cs.windows(2) { for c in w { let c = c.clone(); spawn(move || send(c, 1)); } }", &[ManyToOne]),
    ("let cs = vec![channel(), channel()]; let r = 0..2; for c in &cs[r] { let c = c.clone(); spawn(move || send(c, 1)); } send(cs[0], 2);", &[ManyToOne, OneSync]),
    ("let c = channel(); let mut v = Vec::new(); let mut add = |x| v.push(x); add(c); add(c); for x in v { spawn(move || send(x, 1)); }", &[ManyToOne]),
    ("let c = channel(); let mut kept = None; let mut keep = || kept = Some(c); keep(); spawn(move || send(c, 1)); send(kept.unwrap(), 2);", &[ManyToOne]),
    ("let c = channel(); let mut slot = None; let mut swap = move |x| std::mem::replace(&mut slot, x); swap(Some(c));
      spawn(move || send(c, 1)); send(swap(None).unwrap(), 2);", &[ManyToOne]),
    ("struct A(B); struct B(Chan<u8>); impl std::ops::Deref for A { type Target = B; fn deref(&self) -> &B { &self.0 } }
      fn put(b: &B) { send(b.0, 1) } let c = channel(); let a = A(B(c)); spawn(move || put(&a)); send(c, 2);", &[ManyToOne]),
    ("pub struct G(Chan<u8>); pub fn make() -> (G, G) { let c = channel(); (G(c), G(c)) } pub fn take(g: G) -> u8 { recv(g.0) }", &[OneShot]),
    ("pub struct G(Chan<u8>); pub fn make() -> G { G(channel()) } pub fn put(g: &mut G) { let c = g.0.clone(); spawn(move || send(c, 1)); }", &[ManyToOne]),
    ("pub struct G(Chan<u8>); pub fn make() -> G { G(channel()) } pub fn copy(g: &G) -> G { G(g.0.clone()) } pub fn put(g: G) { send(g.0, 1) }", &[ManyToOne]),
    ("pub struct G(Chan<u8>); pub fn make() -> G { G(channel()) } pub fn copy(g: &mut G) -> G { G(g.0.clone()) } pub fn put(g: G) { send(g.0, 1) }", &[ManyToOne]),
    ("pub struct G(Chan<u8>); pub fn make(f: impl Fn(G)) { let c = channel(); f(G(c)); f(G(c)) } pub fn put(g: G) { send(g.0, 1) }", &[ManyToOne]),
    ("pub struct G(Chan<u8>); pub fn make() -> G { G(channel()) } pub fn put(g: G) -> G { send(g.0, 1); g }", &[OneToOne]),
    ("let c = channel(); std::thread::scope(|s| { s.spawn(|| send(c, 1)); send(c, 2) });", &[ManyToOne]),
    ("let c = channel(); let lazy = (0..2).map(move |_| send(c, 1)); spawn(move || lazy.count()); send(c, 2);", &[ManyToOne]),
    ("let c = channel(); outside().for_each(|_| send(c, 1));", &[ManyToOne]),
    ("let c = channel(); let e = guard(move || { spawn(move || send(c, 1)); never() }); select((send_evt(c, 2), e));", &[ManyToOne]),
    ("let c = channel(); let es: Vec<_> = (0..2).map(|_| recv_evt(c)).collect(); sync(choose(es));", &[OneShot]),
    ("let c = channel(); let (tx, rx) = channel().split(); if let Err(e) = tx.send(c) { spawn(move || send(e.0, 1)); } send(c, 2);", &[ManyToOne, OneSync]),
    ("let mut v = Vec::new(); std::thread::scope(|s| { s.spawn(|| v.push(channel())); }); for _ in 0..2 { let c = v[0].clone(); spawn(move || send(c, 1)); }", &[ManyToOne]),
    ("pub fn both() -> (impl Event, impl Event) { let c = channel::<u8>(); (recv_evt(c), recv_evt(c)) }", &[OneShot]),
    ("pub struct G(Chan<u8>); pub fn make() -> G { G(channel()) } pub fn get(g: &mut G) -> impl Event { recv_evt(g.0) }", &[OneShot]),
    ("pub fn later() -> impl Event { let c = channel(); spawn(move || send(c, 1)); wrap(always(()), move |()| send(c, 2)) }", &[ManyToOne]),
    ("let c = channel(); async { tokio::select! { _ = recv(c) => {}, _ = recv_evt(c) => {} } }.await", &[OneShot]),
    ("let c = channel(); async { tokio::select! { _ = recv(c) => {}, _ = async { recv(c).await } => {} } }.await", &[OneShot]),
    ("let (c, done) = (channel(), channel()); spawn(move || { send(c, 1); send(done, ()) });
      tokio::select! { _ = recv(done) => {}, _ = sleep() => {} } send(c, 2).await", &[ManyToOne, OneSync]),
    // These are true but out of reach.
    ("let cs: Vec<Chan<u8>> = (0..4).map(|_| channel()).collect();
      for w in cs.windows(2) { let (a, b) = (w[0].clone(), w[1].clone()); spawn(move || loop { send(b, recv(a)) }); }", &[OneToOne]),
    ("let rs: Vec<_> = names().into_iter().map(|n| { let r = channel(); spawn(move || send(r, n)); r }).collect();
      rs.into_iter().map(recv).count()", &[OneSync]),
    ("let rs: Vec<_> = inputs.iter().map(|n| { let r = channel(); spawn(move || send(r, 1)); r }).collect();
      for r in rs { recv(r); }", &[OneSync]),
    ("let out = channel(); spawn(move || words.iter().for_each(|w| send(out, w))); recv(out)", &[OneToOne]),
    ("let rs = (0..3).map(|n| { let r = channel(); spawn(move || send(r, n)); r }); for r in rs { recv(r); }", &[OneSync]),
    ("struct W { c: Chan<u8> } impl Default for W { fn default() -> Self { W { c: channel() } } }
      let w = W::default(); let c = w.c.clone(); spawn(move || send(c, 1)); recv(w.c)", &[OneSync]),
    ("trait Stage { fn run(self, out: Chan<u8>); } struct A; impl Stage for A { fn run(self, out: Chan<u8>) { send(out, 1) } }
      fn start<S: Stage>(s: S, out: Chan<u8>) { spawn(move || S::run(s, out)); } let c = channel(); start(A, c); recv(c)", &[OneSync]),
];
