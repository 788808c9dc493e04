//! Short blocks in which an operation runs where, or more often than, it seems to.

use cml_analysis::topology::Topology::{self, *};

#[test]
fn tricky_code_never_gets_a_cheaper_topology_than_is_true() {
    crate::check(TRAPS, Topology::covers);
}

const TRAPS: &[(&str, &[Topology])] = &[
    ("let c = channel(); let mut rest = vec![c, c, c].into_iter(); rest.any(|_| true); for d in rest { spawn(move || send(d, 1)); }", &[ManyToOne]),
    ("let c = channel(); let mut rows: [Vec<Chan<u8>>; 2] = Default::default(); rows[0].push(c); for d in rows[0].clone() { spawn(move || send(d, 1)); } send(c, 2);", &[ManyToOne]),
    ("#[derive(Default)] struct T { rows: [Vec<Chan<u8>>; 2] } let c = channel(); let mut t = T::default(); t.rows[0].push(c); for d in t.rows[0].clone() { spawn(move || send(d, 1)); } send(c, 2);", &[ManyToOne]),
    ("let c = channel(); let mut rows: Vec<Vec<Chan<u8>>> = Vec::new(); rows.resize_with(1, Default::default); rows[0].push(c); for d in rows[0].clone() { spawn(move || send(d, 1)); } send(c, 2);", &[ManyToOne]),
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
    // An index that is a range.
    ("let (tx, rx) = channel().split(); let rxs = vec![rx.clone(), rx];
      for rx in rxs.get(0..).unwrap() { let rx = rx.clone(); spawn(move || rx.recv()); } tx.send(1);", &[OneShot]),
    ("let (tx, rx) = channel().split(); let rxs = vec![rx.clone(), rx]; let r = 0..2;
      for rx in &rxs[r] { let rx = rx.clone(); spawn(move || rx.recv()); } tx.send(1);", &[OneShot]),
    ("let (tx, rx) = channel().split(); let rxs = vec![rx.clone(), rx];
      for rx in &rxs[part()] { let rx = rx.clone(); spawn(move || rx.recv()); } tx.send(1);", &[OneShot]),
    ("struct W(Chan<u8>); impl Iterator for W { type Item = u8;
      fn next(&mut self) -> Option<u8> { None } } impl W { fn go(&self) { send(self.0, 1) } } let c = channel();
      let ws = vec![W(c)]; spawn(move || for w in &ws[part()] { w.go() }); send(c, 2);", &[ManyToOne]),
    ("let (tx, rx) = channel().split(); let rows = vec![vec![rx.clone(), rx]];
      for row in &rows[part()] { for rx in row { let rx = rx.clone(); spawn(move || rx.recv()); } } tx.send(1);", &[OneShot]),
    // Numbers that only look alike.
    ("let cs: Vec<Chan<u8>> = (0..4).map(|_| channel()).collect(); let a: usize = x.iter().product();
      let b: usize = y.iter().product(); for i in 0..a { let c = cs[i % b].clone(); spawn(move || send(c, 1)); }", &[ManyToOne]),
    ("let cs: Vec<Chan<u8>> = (0..4).map(|_| channel()).collect();
      for i in 0..<A as T>::N { let c = cs[i % <B as T>::N].clone(); spawn(move || send(c, 1)); }", &[ManyToOne]),
    // Code under `#[cfg]`.
    ("let c = channel(); let t = spawn(move || send(c, 1)); let e = (#[cfg(foo)] join(t),); send(c, 2);", &[ManyToOne]),
    ("fn put(a: Chan<u8>) { send(a, 1) } let c = channel(); spawn(move || put(#[cfg(x)] other(), c));
      send(c, 2);", &[ManyToOne]),
    ("fn put(#[cfg(x)] n: u8, a: Chan<u8>) { send(a, 1) } let c = channel(); spawn(move || put(c)); send(c, 2);", &[ManyToOne]),
    ("let put = |#[cfg(x)] n, a| send(a, 1); let c = channel(); spawn(move || put(c)); send(c, 2);", &[ManyToOne]),
    ("let c = channel(); let t = spawn(move || send(c, 1)); #[cfg_attr(all(), cfg(x))] join(t); send(c, 2);", &[ManyToOne]),
    ("struct S { #[cfg(x)] a: () } let c = channel(); let t = spawn(move || send(c, 1));
      S { #[cfg(x)] a: join(t) }; send(c, 2);", &[ManyToOne]),
    // A pointer's own method.
    ("struct G(Chan<u8>);
      impl G { fn as_ref(&self) -> &u8 { &1 } fn put(&self) { send(self.0, 1) } } let c = channel();
      let g = std::sync::Arc::new(G(c)); spawn(move || g.as_ref().put()); send(c, 2);", &[ManyToOne]),
    // Windows, and lazy iterators.
    ("let c = channel(); let t = spawn(move || send(c, 1)); let v = vec![t]; for _ in v.windows(2) { return;
      } send(c, 2);", &[ManyToOne]),
    ("let cs: Vec<Chan<u8>> = (0..4).map(|_| channel()).collect();
      for w in cs.windows(2) { let (a, b) = (w[0].clone(), w[1].clone()); spawn(move || send(a, 1));
      spawn(move || send(b, 1)); }", &[ManyToOne]),
    ("let cs: Vec<Chan<u8>> = (0..4).map(|_| channel()).collect();
      for w in cs.windows(2) { let b = w[1].clone(); spawn(move || send(b, 1)); } send(cs[cs.len() - 1], 1);", &[ManyToOne]),
    ("let cs: Vec<Chan<u8>> = (0..4).map(|_| channel()).collect(); let mut k = 1;
      for w in cs.windows(2) { let b = w[k].clone(); k = 1 - k; spawn(move || send(b, 1)); }", &[ManyToOne]),
    ("let c = channel(); let ts = (0..2).map(|_| spawn(move || send(c, 1))); let ts: Vec<_> = ts.collect();
      for t in ts { join(t); }", &[ManyToOne]),
    ("let c = channel(); let t = spawn(move || send(c, 1)); let lazy = [t].into_iter().map(join);
      lazy.take(0).count(); send(c, 2);", &[ManyToOne]),
    ("let c = channel(); let o = Some(1).map(|_| { spawn(move || send(c, 1)); }); o.iter().count(); send(c, 2);
      o", &[ManyToOne]),
    // A wait that times out.
    ("let (c, done) = (channel(), channel()); spawn(move || { send(c, 1); send(done, ()) });
      let _ = tokio::time::timeout(d, recv(done)).await; send(c, 2).await", &[ManyToOne, OneSync]),
    ("let c = channel(); let t = spawn(move || send(c, 1)); let _ = tokio::time::timeout(d, join(t)).await;
      send(c, 2).await", &[ManyToOne]),
    ("let (c, (tx, rx)) = (channel(), channel().split()); spawn(move || { send(c, 1); tx.send(()) });
      let _ = tokio::time::timeout(d, rx.recv()).await; send(c, 2).await", &[ManyToOne, OneSync]),
    ("let (c, (tx, rx)) = (channel(), channel().split()); spawn(move || { send(c, 1); tx.send(()) });
      tokio::select! { _ = rx.recv() => {}, _ = sleep() => {} } send(c, 2).await", &[ManyToOne, OneSync]),
    ("let (tx, rx) = channel().split(); tokio::select! { _ = rx.recv() => {}, _ = rx.recv() => {}, _ = tx.send(1) => {} }", &[OneShot]),
    ("let (tx, rx) = channel().split(); let c = channel(); spawn(move || send(c, 1));
      tokio::select! { Err(back) = tx.send(c) => send(back.0, 2).await, _ = sleep() => {} }", &[OneSync, ManyToOne]),
    ("let c = channel(); let far = outside(); tokio::select! { _ = far.send(c) => {} }", &[ManyToMany]),
    ("struct S(Chan<u8>); impl S { async fn recv_async(&self) { let c = self.0.clone(); join(spawn(move || send(c, 1))).await } }
      let s = S(channel()); let _ = tokio::time::timeout(d, s.recv_async()).await; send(s.0, 2).await", &[ManyToOne]),
    // Our ends have no `len`, so this one is outside code's.
    ("let (tx, rx) = channel().split(); rx.len(); tx.send(1)", &[OneShot]),
    // A thread that may not start.
    ("let c = channel(); spawn(move || send(c, 1)); if std::thread::Builder::new().spawn(|| ()).is_err() { send(c, 2) }", &[ManyToOne]),
    ("let c = channel(); let t = spawn(move || send(c, 1));
      match std::thread::Builder::new().spawn(move || join(t)) { Ok(u) => drop(u.join()), Err(_) => {} } send(c, 2)", &[ManyToOne]),
    // These are true but out of reach.
    ("let rs: Vec<_> = names().into_iter().map(|n| { let r = channel(); spawn(move || send(r, n)); r }).collect();
      rs.into_iter().map(recv).count()", &[OneSync]),
    ("let rs: Vec<_> = inputs.iter().map(|n| { let r = channel(); spawn(move || send(r, 1)); r }).collect();
      for r in rs { recv(r); }", &[OneSync]),
    ("let out = channel(); spawn(move || words.iter().for_each(|w| send(out, w))); recv(out)", &[OneToOne]),
    ("struct W { c: Chan<u8> } impl Default for W { fn default() -> Self { W { c: channel() } } }
      let w = W::default(); let c = w.c.clone(); spawn(move || send(c, 1)); recv(w.c)", &[OneSync]),
    ("trait Stage { fn run(self, out: Chan<u8>); } struct A; impl Stage for A { fn run(self, out: Chan<u8>) { send(out, 1) } }
      fn start<S: Stage>(s: S, out: Chan<u8>) { spawn(move || S::run(s, out)); } let c = channel(); start(A, c); recv(c)", &[OneSync]),
];
