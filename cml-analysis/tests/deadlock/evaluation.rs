//! What the checker computes. Each expression here is true in Rust.

use super::facts::{assert_exact, assert_never_wrong};

const IMPORTS: &str = "use std::collections::{HashMap, VecDeque, hash_map::Entry};
    use std::sync::atomic::{AtomicU8, Ordering::SeqCst};";

#[test]
fn operators_and_the_known_parts_of_std_are_exact() {
    let facts = [
        "6 & 3 == 2 && 6 | 3 == 7 && 6 ^ 3 == 5 && 1 << 4 == 16 && 20 >> 2 == 5",
        "{ let mut bits = 0u8; bits |= 4; bits ^= 5; bits <<= 1; bits == 2 }",
        "{ let mut all = true; all &= false; !all }",
        "7usize.div_ceil(2) == 4 && std::cmp::min(2, 3) == 2 && std::cmp::max(2, 3) == 3",
        r#""a,b,c".split(',').count() == 3 && " a b ".split_whitespace().count() == 2"#,
        r#""a\nb\n".lines().count() == 2 && "abc".chars().nth(1) == Some('b') && " a ".trim() == "a""#,
        "[1, 2, 3].split_at(1).1.len() == 2",
        "matches!([1, 2, 3].split_first(), Some((1, rest)) if rest.len() == 2)",
        "matches!([1, 2, 3].split_last(), Some((3, rest)) if rest[0] == 1)",
        "{ let mut all = vec![1, 2, 3, 4]; all.drain(1..3).sum::<i32>() == 5 && all == [1, 4] }",
        "{ let all = vec![1, 2]; let mut queue: VecDeque<i32> = all.into(); queue.pop_front() == Some(1) }",
        "Some(1).and(Some(2)) == Some(2) && Some(1).zip(None::<u8>).is_none()",
        "{ let mut seen = 0; Some(3).inspect(|n| seen = *n); seen == 3 }",
        "{ let mut seen = 0; Err::<u8, u8>(3).inspect_err(|n| seen = *n).is_err_and(|n| n == 3) && seen == 3 }",
        "{ let mut slot = Some(2); slot.take_if(|n| *n == 2) == Some(2) && slot.is_none() }",
        "[(1, 'a'), (1, 'b')].into_iter().max_by_key(|pair| pair.0) == Some((1, 'b'))",
        "[(1, 'a'), (1, 'b')].into_iter().min_by_key(|pair| pair.0) == Some((1, 'a'))",
        "(1..4).reduce(|all, n| all * 2 + n) == Some(11)",
        "{ let mut seen = 0; let _: (Vec<_>, Vec<_>) = (0..3).partition(|_| { seen += 1; true }); seen == 3 }",
        "{ let mut all = (1..3).peekable(); all.peek() == Some(&1) && all.next() == Some(1) && all.next() == Some(2) }",
        "[1, 5, 1].into_iter().skip_while(|n| *n < 3).count() == 2",
        "[1, 2].into_iter().cycle().nth(2) == Some(1)",
        "std::iter::once(1).chain(std::iter::empty()).count() == 1",
        "std::iter::repeat(2).take(3).sum::<i32>() == 6 && std::iter::repeat_with(|| 1).nth(2) == Some(1)",
        "{ let mut left = vec![1, 2]; std::iter::from_fn(|| left.pop()).count() == 2 }",
        "{ let mut map = HashMap::new(); for _ in 0..2 { map.entry(1).and_modify(|n| *n += 1).or_insert(5); } map[&1] == 6 }",
        "{ let mut map = HashMap::new(); if let Entry::Vacant(free) = map.entry(1) { free.insert(2); } map[&1] == 2 }",
        "{ let mut map = HashMap::new(); map.insert(1, 2); matches!(map.entry(1), Entry::Occupied(_)) }",
        "{ let mut map = HashMap::new(); map.insert(1, 2); if let Entry::Occupied(row) = map.entry(1) { row.remove(); } map.is_empty() }",
        "{ let bits = AtomicU8::new(1); bits.fetch_or(6, SeqCst); bits.fetch_and(5, SeqCst); bits.fetch_xor(1, SeqCst); bits.load(SeqCst) == 4 }",
        "{ let left = AtomicU8::default(); left.fetch_update(SeqCst, SeqCst, |n| Some(n + 1)) == Ok(0) && left.load(SeqCst) == 1 }",
        "{ let (once, mut calls) = (std::sync::Once::new(), 0); once.call_once(|| calls += 1); once.call_once(|| calls += 1); calls == 1 }",
        "{ #[derive(Default, PartialEq)] enum Phase { Busy, #[default] Idle } Phase::default() == Phase::Idle && Phase::default() != Phase::Busy }",
        "{ let (tx, rx) = buffered::<Chan<u8>>(0).split(); let reply = mailbox(); if let Err(cml::TrySendError::Full(back)) = tx.try_send(reply) { send(back, 1); } drop(rx); poll(recv_evt(reply)).is_some() }",
        "5.clamp(1, 3) == 3 && (1..3).contains(&2) && !(1..3).contains(&3) && (1..=3).contains(&3)",
        "[4, 5].into_iter().enumerate().rev().nth(0) == Some((1, 5))",
        "[4, 5].iter().copied().rev().nth(0) == Some(5) && [4, 5].iter().map(|n| n + 1).rev().nth(0) == Some(6)",
        "[(1, 'a'), (1, 'b')].into_iter().max_by(|one, other| one.0.cmp(&other.0)) == Some((1, 'b'))",
        "[(1, 'a'), (1, 'b')].into_iter().min_by(|one, other| one.0.cmp(&other.0)) == Some((1, 'a'))",
        "{ let mut left = vec![Some(1), None]; let mut all = std::iter::from_fn(|| left.pop()?).fuse(); all.next(); all.next().is_none() }",
        "{ let mut all = vec![1]; all.resize_with(3, || 2); all == [1, 2, 2] }",
        "{ let mut slot = Some(1); for n in slot.iter_mut() { *n += 1; } slot == Some(2) }",
        "{ let mut map = HashMap::new(); map.extend([(1, 2), (1, 3)]); map.len() == 1 && map[&1] == 3 }",
        "{ let mut set = std::collections::HashSet::new(); set.extend([1, 1]); set.retain(|n| *n == 1); set.len() == 1 }",
        "{ let mut map = std::collections::BTreeMap::new(); map.insert(1, 2); map.first_key_value() == Some((&1, &2)) && map.pop_first() == Some((1, 2)) && map.is_empty() }",
        "{ let mut map: HashMap<u8, Vec<Chan<u8>>> = HashMap::new(); map.remove(&1).unwrap_or_default().is_empty() }",
        "[Some(1), None].into_iter().filter(Option::is_some).map(Option::unwrap).sum::<i32>() == 1",
        "{ let mut map = HashMap::new(); map.entry(1).or_insert_with(VecDeque::new).push_back(2); map.get_mut(&1).and_then(VecDeque::pop_front) == Some(2) }",
        "{ let (tx, rx) = mailbox::<u8>().split(); Some(tx).map(drop); poll(closed_evt(rx)).is_some() }",
        "{ let (tx, rx) = mailbox::<u8>().split(); let copy = Some(&tx).map(Sender::clone); drop(tx); poll(closed_evt(rx)).is_none() }",
        "{ let mut all = vec![1, 2]; std::mem::take(&mut all).len() == 2 && all.is_empty() }",
        "{ let mut all = Vec::from([channel::<u8>()]); std::mem::take(&mut all); all.is_empty() }",
        "{ #[derive(Default)] struct Table(Vec<u8>); Table::default().0.len() == 0 }",
        "-7 / 2 == -3 && -7 % 2 == -1 && -8 >> 1 == -4",
        r#""é".len() == 2"#,
        r#""".split(',').count() == 1"#,
        r#""ab".split("").count() == 4"#,
        "{ let mut all = (0..6).take_while(|n| *n != 1); all.next(); all.next(); all.next().is_none() }",
        "{ let mut map = HashMap::new(); map.insert(1, 2); if let Entry::Occupied(mut row) = map.entry(1) { *row.get_mut() += 1; row.insert(9); } map[&1] == 9 }",
    ];
    for fact in facts {
        assert_exact(IMPORTS, fact);
    }
}

#[test]
fn what_depends_on_a_type_or_is_not_known_is_never_got_wrong() {
    let facts = [
        "{ let mut order = 0; for n in [1, 2].map(|n| { order += 1; n }) { order *= n + 1; } order == 12 }",
        "!0u8 == 255",
        "{ #[derive(Default)] struct Row(u8); #[derive(Default)] struct Table([Row; 2]); Table::default().0.len() == 2 }",
        "{ #[derive(Default)] struct Table([Vec<u8>; 2]); Table::default().0.len() == 2 }",
        "{ let pair: [u8; 2] = Default::default(); pair.len() == 2 }",
        "{ let pair: [Option<Chan<u8>>; 2] = Default::default(); pair.iter().count() == 2 }",
        "{ struct Row(u8); impl Default for Row { fn default() -> Row { Row(5) } } let rows: [Row; 2] = Default::default(); rows[0].0 == 5 }",
        "{ let mut pair = [1, 2]; std::mem::take(&mut pair); pair.len() == 2 }",
        "{ let mut pair = [Some(channel::<u8>()), None]; std::mem::take(&mut pair); !pair.is_empty() }",
        "{ let mut row = [7; 3]; std::mem::take(&mut row); row.into_iter().count() == 3 }",
        "{ let mut map: HashMap<u8, std::collections::BinaryHeap<u8>> = HashMap::new(); let heap = map.entry(1).or_default(); heap.push(2); heap.push(1); heap.pop() == Some(2) }",
        "{ #[derive(Default, Clone, Copy)] enum Level { Low, #[default] High } let mut map: HashMap<u8, Level> = HashMap::new(); *map.entry(1).or_default() as u8 == 1 }",
        "{ let mut n = 1; n.clone_from(&2); n == 2 }",
        "{ let mut byte = 97u8; byte.make_ascii_uppercase(); byte == 65 }",
        "{ trait Count { fn len(self) -> usize; } impl Count for Vec<u8> { fn len(self) -> usize { 9 } } vec![1].len() == 9 }",
        "{ trait Head { fn first(&self) -> Option<&u8>; } impl Head for Vec<u8> { fn first(&self) -> Option<&u8> { None } } vec![1].first().is_none() }",
        "(..5).contains(&-1)",
        "{ let mut map: HashMap<u8, VecDeque<Option<u8>>> = HashMap::new(); let queue = map.entry(1).or_default(); queue.push_back(None); queue.remove(0).is_some() }",
        "{ let mut map = std::collections::BTreeMap::new(); map.insert(2, 0); map.insert(1, 0); map.pop_first() == Some((1, 0)) }",
        "{ let mut map: HashMap<u8, [u8; 2]> = HashMap::new(); map.remove(&1).unwrap_or_default().len() == 2 }",
        "(1u8 << 7) as i8 == -128",
        "(3u8 << 7) == 128",
        "{ let n: u8 = Default::default(); !n == 255 }",
        "255u8.wrapping_add(1) == 0",
        "0usize.saturating_sub(1) == 0",
        "0i32.saturating_sub(1) == -1",
        "{ let mut all = (0..4).peekable(); all.next_if(|n| *n == 0); all.peek() == Some(&1) }",
        "{ let mut set = std::collections::BTreeSet::new(); set.insert(2); set.insert(1); set.iter().next() == Some(&1) }",
        "{ let mut all = vec![1, 2, 3]; all[1..].reverse(); all[1] == 3 }",
        "{ let half = 1 as f64 / 2 as f64; half > 0.0 }",
        "std::num::Wrapping(255u8) + std::num::Wrapping(1) == std::num::Wrapping(0)",
        "{ #[derive(PartialEq, PartialOrd)] enum Level { Low = 5, High = 2 } Level::Low as u8 == 5 && Level::High < Level::Low }",
        "{ let n: f64 = Default::default(); n / n != 0.0 }",
        "{ let mut all = vec![1, 2]; all.sort_by_key(|n| std::cmp::Reverse(*n)); all[0] == 2 }",
        "{ let n: f64 = Default::default(); n / (n + n) != 0.0 }",
    ];
    for fact in facts {
        assert_never_wrong(IMPORTS, fact);
    }
}
