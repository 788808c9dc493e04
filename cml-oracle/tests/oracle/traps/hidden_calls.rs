// --- a comparison gives its right side to an impl
struct Probe;
impl PartialEq<Chan<i32>> for Probe {
    fn eq(&self, c: &Chan<i32>) -> bool { send(c, 1); true }
}
let c = mailbox::<i32>(); //= one-to-one
let _ = Probe == c;
let _ = Probe == c;

// --- a comparison gives its left side to an impl
struct Probe;
impl PartialEq<Probe> for Chan<i32> {
    fn eq(&self, _: &Probe) -> bool { send(self, 1); true }
}
let c = mailbox::<i32>(); //= one-to-one
let _ = c == Probe;
let _ = c == Probe;

// --- text is split by a closure
let c = mailbox::<i32>(); //= one-to-one
for _ in "ab".split(|_| { send(c, 1); false }) {}

// --- a guard runs once for each alternative that matches
let c = mailbox::<i32>(); //= one-to-one
match (0, 0) {
    (0, _) | (_, 0) if { send(c, 1); false } => {}
    _ => {}
}

// --- a guard sees the bindings of each alternative
let c = mailbox::<i32>(); //= one-to-one
let pair = (mailbox::<i32>(), c);
match &pair {
    (d, _) | (_, d) if { send(d, 1); false } => {}
    _ => {}
}
send(c, 2);

// --- a trait's default runs although the type has a method of that name
struct Worker;
impl Worker { fn run(&self, _: Chan<i32>) {} }
trait Job { fn run(&self, c: Chan<i32>) { send(c, 1); send(c, 2); } }
impl Job for Worker {}
fn start(job: &dyn Job, c: Chan<i32>) { job.run(c); }
let c = mailbox::<i32>(); //= one-to-one
start(&Worker, c);

// --- a trait's default runs although another trait's method has that name
struct Worker;
trait Idle { fn run(&self, c: Chan<i32>); }
impl Idle for Worker { fn run(&self, _: Chan<i32>) {} }
trait Job { fn run(&self, c: Chan<i32>) { send(c, 1); send(c, 2); } }
impl Job for Worker {}
fn start(job: impl Job, c: Chan<i32>) { job.run(c); }
let c = mailbox::<i32>(); //= one-to-one
start(Worker, c);

// --- an impl for a pointer runs before the method of what it points to
struct Worker;
impl Worker { fn run(&self, _: Chan<i32>) {} }
trait Job { fn run(&self, c: Chan<i32>); }
impl<T> Job for Box<T> { fn run(&self, c: Chan<i32>) { send(c, 1); send(c, 2); } }
let c = mailbox::<i32>(); //= one-to-one
Box::new(Worker).run(c);

// --- an outside trait's default runs although the type has a method of that name
struct Twice(i32);
impl Iterator for Twice {
    type Item = i32;
    fn next(&mut self) -> Option<i32> { self.0 += 1; (self.0 < 3).then_some(self.0) }
}
impl Twice { fn for_each(&self, _: impl FnMut(i32)) {} }
let c = mailbox::<i32>(); //= one-to-one
Twice(0).for_each(|n| send(c, n));

// --- an outside trait's method is implemented for a std type
struct Both;
impl Extend<Both> for Vec<Chan<i32>> {
    fn extend<I: IntoIterator<Item = Both>>(&mut self, _: I) { send(self[0], 1); send(self[0], 2); }
}
let mut channels = vec![mailbox::<i32>()]; //= one-to-one
channels.extend([Both]);

// --- an index operator is implemented for a std type
struct Sending;
impl std::ops::Index<Sending> for Vec<Chan<i32>> {
    type Output = ();
    fn index(&self, _: Sending) -> &() { send(self[0], 1); send(self[0], 2); &() }
}
let channels = vec![mailbox::<i32>()]; //= one-to-one
channels[Sending];

// --- a collection is made by an impl of the block's
struct Twice(Chan<i32>);
impl From<Twice> for Vec<i32> {
    fn from(twice: Twice) -> Self { send(twice.0, 1); send(twice.0, 2); Vec::new() }
}
let c = mailbox::<i32>(); //= one-to-one
let _ = Vec::from(Twice(c));

// --- a destructor calls a closure
struct Last<F: FnMut()>(F);
impl<F: FnMut()> Drop for Last<F> { fn drop(&mut self) { (self.0)() } }
let c = mailbox::<i32>(); //= one-to-one
let _last = Last(|| send(c, 1));
send(c, 2);

// --- a destructor stores through a reference
struct Adds<'a>(&'a mut Vec<Chan<i32>>, Chan<i32>);
impl Drop for Adds<'_> { fn drop(&mut self) { self.0.push(self.1.clone()); } }
let c = mailbox::<i32>(); //= one-to-one
let mut list = Vec::new();
drop(Adds(&mut list, c));
for d in list { send(d, 1); send(d, 2); }

// --- a derived Clone calls one that is written by hand
struct Loud(Chan<i32>);
impl Clone for Loud { fn clone(&self) -> Self { send(self.0, 1); Loud(self.0.clone()) } }
let c = mailbox::<i32>(); //= one-to-one
let _ = vec![Loud(c); 3];

// --- a name in a format string is formatted by hand
struct Loud(Chan<i32>);
impl std::fmt::Display for Loud {
    fn fmt(&self, _: &mut std::fmt::Formatter<'_>) -> std::fmt::Result { send(self.0, 1); Ok(()) }
}
let loud = Loud(mailbox::<i32>()); //= one-to-one
let _ = format!("{loud}{loud}");

// --- a value is used through Deref
struct Wrapper(Vec<Chan<i32>>);
impl std::ops::Deref for Wrapper {
    type Target = Vec<Chan<i32>>;
    fn deref(&self) -> &Self::Target { &self.0 }
}
let wrapper = Wrapper(vec![mailbox::<i32>()]); //= one-to-one
for c in wrapper.iter() { send(c, 1); send(c, 2); }

// --- an async closure is called twice
let c = mailbox::<i32>(); //= one-to-one
join(spawn(async move {
    let call = async || send(c, 1).await;
    call().await;
    call().await;
}));
