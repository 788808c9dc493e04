// --- a reference is redirected through a reference to it
let c = mailbox::<i32>(); //= one-to-one
let (mut first, mut second) = (Vec::<Chan<i32>>::new(), Vec::<Chan<i32>>::new());
let mut target = &mut first;
let other = &mut second;
let cursor = &mut target;
*cursor = other;
target.push(c);
for d in second { send(d, 1); send(d, 2); }

// --- two references are swapped
let c = mailbox::<i32>(); //= one-to-one
let (mut first, mut second) = (Vec::<Chan<i32>>::new(), Vec::<Chan<i32>>::new());
let (mut front, mut back) = (&mut first, &mut second);
std::mem::swap(&mut front, &mut back);
front.push(c);
for d in second { send(d, 1); send(d, 2); }

// --- a closure redirects a reference that it captures
let c = mailbox::<i32>(); //= one-to-one
let (mut first, mut second) = (Vec::<Chan<i32>>::new(), Vec::<Chan<i32>>::new());
let mut target = &mut first;
let mut redirect = |to| target = to;
redirect(&mut second);
target.push(c);
for d in second { send(d, 1); send(d, 2); }

// --- an option of a reference is redirected
let c = mailbox::<i32>(); //= one-to-one
let mut list = Vec::<Chan<i32>>::new();
let mut target = None;
let cursor = &mut target;
*cursor = Some(&mut list);
target.unwrap().push(c);
for d in list { send(d, 1); send(d, 2); }

// --- a reference travels over a channel
fn fill(lists: Chan<&mut Vec<Chan<i32>>>, c: Chan<i32>) { recv(lists).push(c); }
let c = mailbox::<i32>(); //= one-to-one
let mut list = Vec::new();
{
    let lists = mailbox();
    send(lists, &mut list);
    fill(lists, c);
}
for d in list { send(d, 1); send(d, 2); }

// --- a method takes from a copy of its receiver
#[derive(Clone, Copy)]
struct Cursor<'a> { next: Option<&'a Chan<i32>> }
impl Cursor<'_> {
    fn advance(mut self) {
        if let Some(c) = self.next.take() { send(c, 1); }
    }
}
let c = mailbox::<i32>(); //= one-to-one
let cursor = Cursor { next: Some(&c) };
cursor.advance();
cursor.advance();

// --- a method takes from a copy of a std value
trait Spend { fn spend(self); }
impl Spend for Option<&Chan<i32>> {
    fn spend(mut self) {
        if let Some(c) = self.take() { send(c, 1); }
    }
}
let c = mailbox::<i32>(); //= one-to-one
let held = Some(&c);
held.spend();
held.spend();

// --- one of two vectors is emptied
let c = mailbox::<i32>(); //= many-to-one
let (mut first, mut second) = (vec![c], vec![c]);
(if coin(true) { &mut first } else { &mut second }).clear();
for d in first { spawn(move || send(d, 1)); }
for d in second { spawn(move || send(d, 1)); }
send(c, 2);

// --- an index is reduced by a length that shrinks
fn visit(channels: &[Chan<i32>], left: &mut Vec<i32>) {
    for i in 0..left.len() {
        let c = channels[i % left.len()].clone();
        spawn(move || send(c, 1));
        left.pop();
    }
}
let mut channels = Vec::new();
for _ in 0..3 {
    channels.push(mailbox::<i32>()); //= many-to-one
}
visit(&channels, &mut vec![0; 3]);

// --- an index is computed by an overloaded operator
#[derive(Clone, Copy)]
struct First;
impl std::ops::Add<First> for usize {
    type Output = usize;
    fn add(self, _: First) -> usize { 0 }
}
let channels = vec![mailbox::<i32>()]; //= one-to-one
let first = First;
for i in 0..2usize { send(channels[i + first], 1); }

// --- a range in a variable slices an empty vector
let c = mailbox::<i32>(); //= one-to-one
let (none, range) = (Vec::<i32>::new(), 0..0);
if none[range].is_empty() { send(c, 1); send(c, 2); }

// --- get of a range finds something in an empty vector
let c = mailbox::<i32>(); //= one-to-one
let none = Vec::<i32>::new();
if none.get(..0).unwrap().is_empty() { send(c, 1); send(c, 2); }

// --- an element of a slice in a variable is replaced
let c = mailbox::<i32>(); //= one-to-one
let (mut lists, range) = (vec![Vec::<Chan<i32>>::new()], 0..1);
lists[range].get_mut(0).unwrap().push(c);
for d in &lists[0] { send(d, 1); send(d, 2); }

// --- a swap reaches through a guard by coercion
let c = mailbox::<i32>(); //= one-to-one
let (mut mine, shared) = (vec![c], mutex(Vec::new()));
{
    let mut guard = lock(shared);
    std::mem::swap(&mut mine, &mut guard);
}
for d in lock(shared).iter() { send(d, 1); send(d, 2); }

// --- a swap reaches through a reference by coercion
fn give(mut to: &mut Vec<Chan<i32>>, c: Chan<i32>) {
    std::mem::swap(&mut vec![c], &mut to);
}
let c = mailbox::<i32>(); //= one-to-one
let mut list = Vec::new();
give(&mut list, c);
for d in list { send(d, 1); send(d, 2); }

// --- a loop's bound is a length from before the vector shrank
fn visit(channels: &mut Vec<Chan<i32>>) {
    for i in 0..channels.len() - 1 {
        channels.pop();
        let (first, last) = (channels[i].clone(), channels[channels.len() - 1].clone());
        spawn(move || send(first, 1));
        spawn(move || send(last, 2));
        break;
    }
}
let c = mailbox::<i32>(); //= many-to-one
visit(&mut vec![c, mailbox()]);

// --- elements change places between two reads
let mut channels = vec![mailbox::<i32>(), //= one-to-one
    mailbox()];
send(channels[0], 1);
channels.reverse();
send(channels[1], 2);

// --- a slice moves along between two reads
let channels = vec![mailbox(),
    mailbox::<i32>()]; //= one-to-one
let mut rest = &channels[..];
send(rest[1], 1);
std::mem::swap(&mut rest, &mut &channels[1..]);
send(rest[0], 2);
