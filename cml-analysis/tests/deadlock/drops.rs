//! Where the checker drops a value. Each row is statements after which Rust has, or has not, dropped `tx`.

use super::checked;
use cml_analysis::deadlock::Verdict;

/// The verdicts on waiting for ever if `tx` is as Rust leaves it, and if it is not.
fn verdicts(statements: &str, is_dropped: bool) -> [Verdict; 2] {
    let channels = "use std::collections::HashMap;
        let (other, _keep) = mailbox::<u8>().split();
        let (tx, rx) = mailbox::<u8>().split();";
    [is_dropped, !is_dropped].map(|closed| {
        let wait = "{ recv(channel::<u8>()); }";
        let test = format!("if poll(closed_evt(rx)).is_some() == {closed} {wait}");
        checked(&format!("{channels} {statements} {test}")).2.verdict
    })
}

#[test]
fn values_are_dropped_where_rust_drops_them() {
    let dropped = [
        "struct S(Sender<u8>); let s = S(tx); let r = &s; let k = r.clone(); drop(s);",
        "let _ = (tx,);",
        "tx;",
        "(tx);",
        "let f = || { let _x = tx; }; drop(f);",
        "let p = (tx, String::new()); let f = move || p.0.clone(); drop(f);",
        "struct D(Sender<u8>, String); impl Drop for D { fn drop(&mut self) {} } let p = D(tx, String::new()); let f = move || p.1.len(); drop(f);",
        "let p = (tx, 1); { let (a, _) = p; }",
        "let o = Some(tx); if let Some(_t) = o {}",
        "let o = Some(tx); o.is_some_and(|_| true);",
        "let o = Some(tx); let k = o.filter(|_| false);",
        "let o = Some(tx); let k = o.and(Some(1));",
        "let k = Some(other.clone()).or(Some(tx));",
        "let k = Some(other.clone()).unwrap_or(tx);",
        "let k = Some(tx).zip(None::<u8>);",
        "let k = Some(1).ok_or(tx);",
        "let k = Err::<u8, _>(tx).ok();",
        "let k = Some(1).map_or(tx, |_| other.clone());",
        "let k = false.then_some(tx);",
        "let k = false.then(move || tx);",
        "let mut o = Some(other.clone()); o.get_or_insert(tx);",
        "let mut o = Some(tx); o.insert(other.clone());",
        "let mut o = Some(tx); o = None;",
        "let r = Some(&(tx,)).is_some();",
        "let n = (tx, 1).1;",
        "let mut v = vec![tx]; v.clear();",
        "let mut v = vec![tx]; v.truncate(0);",
        "let mut v = vec![tx]; v.drain(..);",
        "let mut v = vec![tx]; v[0] = other.clone();",
        "let v = vec![tx; 0];",
        "let mut it = vec![tx, other.clone()].into_iter(); let k = it.nth(1);",
        "let it = vec![other.clone(), tx].into_iter().take(1); let k: Vec<_> = it.collect();",
        "let k = vec![tx, other.clone()].into_iter().last();",
        "let k = vec![other.clone(), tx].into_iter().next();",
        "for t in vec![other.clone(), tx] { break; }",
        "let mut it = vec![tx].into_iter().chain(vec![other.clone()]); it.next();",
        "let mut it = (0..1).map(move |_| tx.clone()).chain(None); it.next(); it.next();",
        "let mut it = [vec![tx]].into_iter().flatten(); it.next();",
        "let mut m = HashMap::new(); m.insert(1, tx); m.insert(1, other.clone());",
        "let mut m = HashMap::new(); m.insert(1, other.clone()); m.entry(1).or_insert(tx);",
        "let mut m = HashMap::new(); m.insert(1, tx); m.retain(|_, _| false);",
        "let m = HashMap::from([(1, tx), (1, other.clone())]);",
        "let m: HashMap<_, _> = [(1, tx), (1, other.clone())].into_iter().collect();",
        "let m = mutex(Some(tx)); lock(m).take();",
        "let m = mutex(Some(tx)); *lock(m) = None;",
        "let (s, r) = mailbox().split(); s.send(tx); drop(r);",
        "let (s, r) = mailbox().split(); drop(r); let e = s.send(tx).is_ok();",
        "let c = channel(); poll(send_evt(c, tx));",
        "let k = poll(wrap(never::<u8>(), move |_| tx));",
        "let k = select((wrap(never::<u8>(), move |_| drop(tx)), always(())));",
        "let t = spawn(move || tx); join(t);",
        "let f = async move { drop(tx) }; drop(f);",
        "fn a(_: Sender<u8>) {} a(tx);",
        "fn a((_, n): (Sender<u8>, u8)) -> u8 { n } a((tx, 1));",
        "struct S { a: Sender<u8>, b: String } let t = S { a: other.clone(), ..S { a: tx, b: String::new() } };",
        "let k = 'a: { (tx, break 'a 1); 2 };",
        "let mut x = tx; x = other.clone();",
        "let mut x = tx; (x, _) = (other.clone(), 1);",
        "let Some(k) = Some((tx, 1)).map(|p| p.1) else { panic!() };",
        "let Some((_, k)) = Some((tx, 1)) else { panic!() };",
        "let (_, k) = (tx, 1);",
        "let [_, k] = [tx, other.clone()];",
        "let b: Box<dyn Fn()> = Box::new(move || { tx.send(1); }); drop(b);",
        "let f = move |_| { let _k = &tx; }; Some(1).map(f);",
        "assert!(Some(tx).is_some());",
        "dbg!(tx);",
        "fn run(f: impl FnOnce(), rx: &Receiver<u8>) { f(); rx.recv(); } run(move || { let _k = &tx; }, &rx);",
        "let r = &Some(&(tx,)).is_some();",
        "async fn a((_, n): (Sender<u8>, u8)) {} let f = a((tx, 1)); drop(f);",
        "async fn a(_: Sender<u8>) {} join(spawn(a(tx)));",
        "fn a(p: (Sender<u8>, String)) -> impl Future<Output = usize> { async move { p.1.len() } } let f = a((tx, String::new()));",
        "struct S { a: Sender<u8>, b: u8 } for n in [None, Some(1)] { S { a: tx.clone(), b: match n { None => continue, Some(n) => n } }; } drop(tx);",
        "fn f(_: Sender<u8>, _: u8) {} fn g(t: Sender<u8>) -> Option<u8> { f(t, None?); None } g(tx);",
        "let k = (0..1).map(|_| Some((tx.clone(), None::<u8>?))).count(); drop(tx);",
        "let mut v = Vec::new(); loop { v.push((tx, if v.is_empty() { break } else { 1 })); break; }",
        "let c = mailbox::<(Sender<u8>, u8)>(); loop { send(c, (tx, break)); }",
    ];
    let kept = [
        "let mut it = [other.clone(), tx].into_iter(); it.any(|_| true);",
        "let r = &tx; let f = || r.clone(); let k = f(); drop(tx);",
        "let _ = tx;",
        "_ = tx;",
        "let f = move || { let _ = tx; }; drop(f);",
        "let f = || { let _ = &tx; }; drop(f);",
        "let p = (tx, String::new()); let f = move || p.1.len(); drop(f);",
        "let p = (tx, 1); let (_, n) = p;",
        "let o = Some(tx); if let Some(_) = o {}",
        "let o = Some(tx); match o { Some(ref t) => {} None => {} }",
        "let o = Some(tx); match o { Some(t) if false => {} _ => {} }",
        "let o = Some(tx); matches!(o, Some(_));",
        "let k = None.or(Some(tx));",
        "let r = &Some(tx);",
        "let r = (&(tx,),);",
        "let r = &[tx][0];",
        "let r = { &(tx,) };",
        "let r = if true { &(tx,) } else { panic!() };",
        "let ref n = (tx, 1).1;",
        "let n = &(tx, 1).1;",
        "let mut v = vec![tx]; let d = v.drain(..);",
        "let mut v = vec![tx]; std::mem::forget(v.drain(..));",
        "let mut it = vec![other.clone(), tx].into_iter(); it.next();",
        "let mut it = vec![tx, other.clone()].into_iter().skip(1);",
        "let mut it = vec![other.clone(), tx].into_iter().take(1); it.next(); it.next();",
        "let mut it = vec![tx].into_iter().peekable(); it.peek();",
        "let mut it = std::iter::repeat(tx).take(1); it.next();",
        "let mut it = (0..1).map(move |_| tx.clone()); it.next(); it.next();",
        "let mut it = (0..1).map(move |_| tx.clone()).fuse(); it.next(); it.next();",
        "let mut it = (0..1).map(move |_| Some(tx.clone())).flatten(); it.next(); it.next();",
        "let mut it = (0..1).flat_map(move |_| Some(tx.clone())); it.next(); it.next();",
        "let mut it = (0..1).map(move |_| tx.clone()).peekable(); it.next(); it.next();",
        "let mut m = HashMap::new(); m.insert(1, tx); let k = m.drain();",
        "let a = std::sync::Arc::new(tx); let b = a.clone(); drop(a);",
        "let a = std::sync::Arc::new(tx); let b = (*a).clone(); drop(a);",
        "let a = std::sync::Arc::new((tx,)); let b = a.to_owned(); drop(a);",
        "let b = Box::new((tx, String::new())); let s = b.1;",
        "let (s, r) = mailbox().split(); s.send(tx); drop(s);",
        "let (s, r) = mailbox().split(); drop(r); let e = s.send(tx);",
        "let c = channel(); let e = send_evt(c, tx);",
        "let e = send_evt(tx, 1); drop(tx);",
        "let e = closed_evt(tx); drop(tx);",
        "let t = spawn(move || tx); let k = join(t);",
        "let f = async move { drop(tx) };",
        "async fn a(_: Sender<u8>) {} let f = a(tx);",
        "struct S { a: Sender<u8>, b: String } let s = S { a: tx, b: String::new() }; let t = S { a: other.clone(), ..s };",
        "let tx = 1;",
        "let (_, ref k) = (tx, 1);",
        "let f = move || { let _k = &tx; }; f();",
        "let f = move || { let _k = &tx; }; Some(1).map(|_| f());",
        "fn once(f: impl FnOnce()) { f() } let f = move || { let _k = &tx; }; once(&f);",
        r#"format!("{:?}", tx);"#,
        "let r = &*Box::new(tx);",
        "let r = match 1 { 1 => &(tx,), _ => panic!() };",
        "struct S<'a> { a: &'a (Sender<u8>,) } let r = S { a: &(tx,) };",
        "let r = Some(&(tx,));",
        "async fn a((t, n): (Sender<u8>, u8)) {} let f = a((tx, 1));",
        "fn o(_: impl FnOnce()) {} let f = move || { let _k = &tx; }; f();",
    ];
    for (rows, is_dropped) in [(&dropped[..], true), (&kept[..], false)] {
        for row in rows {
            assert_eq!(verdicts(row, is_dropped), [Verdict::Deadlock, Verdict::Free], "{row}");
        }
    }
}

#[test]
fn a_drop_that_is_not_followed_is_never_got_wrong() {
    let dropped = [
        "let v = vec![&tx]; let k: Vec<_> = v.iter().cloned().collect(); drop(tx);",
        "let r = &&tx; let k = r.to_owned(); drop(tx);",
        "let p = Box::new((tx, String::new())); let f = move || p.1.len(); drop(f);",
        "let k = Some(other.clone()).xor(Some(tx));",
        "let mut v = vec![tx]; v.fill(other.clone());",
        "let mut v = vec![other.clone()]; v.resize(1, tx);",
        "let mut it = std::iter::repeat_n(tx, 1); it.next();",
        "let mut m = HashMap::new(); m.insert(1, tx); let mut k = m.into_keys(); k.next();",
        "let a = std::sync::Arc::new(tx); let b = std::sync::Arc::downgrade(&a); drop(a);",
        "let mut x = tx; x.clone_from(&other);",
        "let mut x = tx; other.clone_into(&mut x);",
        "let b: Box<dyn FnOnce()> = Box::new(move || { let _k = &tx; }); b();",
        "struct J { f: Box<dyn FnOnce()> } let j = J { f: Box::new(move || { let _k = &tx; }) }; (j.f)();",
    ];
    let kept = [
        "fn copy(t: &Sender<u8>) -> Sender<u8> { t.clone() } let r = &tx; let k = copy(&r); drop(tx);",
        "let mut v = vec![other.clone()]; v.resize(2, tx);",
        "let mut m = HashMap::new(); m.insert(1, tx); let k = m.into_keys();",
        "let a = std::mem::ManuallyDrop::new(tx); drop(a);",
        "Box::leak(Box::new(tx));",
        "struct J { f: Box<dyn Fn()> } fn o(_: impl FnOnce()) {} let j = J { f: Box::new(move || { let _k = &tx; }) }; (j.f)(); (j.f)();",
        "fn o(_: impl FnOnce()) {} let f = move || { let _k = &tx; }; let g = f; g();",
    ];
    for (rows, is_dropped) in [(&dropped[..], true), (&kept[..], false)] {
        for row in rows {
            let [if_true, if_false] = verdicts(row, is_dropped);
            assert!(if_true != Verdict::Free && if_false != Verdict::Deadlock, "{row}");
        }
    }
}
