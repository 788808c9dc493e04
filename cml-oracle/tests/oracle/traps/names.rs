// --- a variable is declared raw and used plain
let r#c = mailbox::<i32>(); //= one-to-one
send(c, 1);
send(c, 2);

// --- a variable is declared plain and used raw
let c = mailbox::<i32>(); //= one-to-one
send(r#c, 1);
send(r#c, 2);

// --- a function is declared raw and used plain
fn r#make() -> Chan<i32> {
    mailbox() //= one-to-one
}
let _ = r#make();
let c = make();
send(c, 1);
send(c, 2);

// --- a pattern binds a name in upper case
let held = Some(mailbox::<i32>()); //= one-to-one
if let Some(Reply) = held { send(Reply, 1); send(Reply, 2); }

// --- a local closure hides a function of the language
let c = mailbox::<i32>(); //= one-to-one
let drop = |c: Chan<i32>| send(c, 1);
drop(c);
drop(c);

// --- a glob import hides a function of the prelude
mod helpers {
    pub fn drop(c: cml::Chan<i32>) { c.send(1); }
}
use helpers::*;
let c = mailbox::<i32>(); //= one-to-one
drop(c.clone());
drop(c.clone());

// --- an import under cfg is left out
#[cfg(any())]
use std::mem::forget as spend;
use helpers::*;
mod helpers {
    pub fn spend(c: cml::Chan<i32>) { c.send(1); c.send(2); }
}
let c = mailbox::<i32>(); //= one-to-one
spend(c.clone());

// --- a type parameter hides a type of the prelude
fn pass<String>(value: String) -> String { value }
let c = pass(mailbox::<i32>()); //= one-to-one
send(c, 1);
send(c, 2);

// --- an arm under cfg is left out
let c = mailbox::<i32>(); //= one-to-one
match 0 {
    #[cfg(any())]
    _ => {}
    _ => { send(c, 1); send(c, 2); }
}

// --- a return under cfg is left out
fn twice(c: Chan<i32>) {
    #[cfg(any())]
    { return; }
    send(c, 1);
    send(c, 2);
}
twice(mailbox()); //= one-to-one

// --- a macro statement under cfg is left out
let c = mailbox::<i32>(); //= one-to-one
#[cfg(any())]
panic!("left out");
send(c, 1);
send(c, 2);

// --- a method under cfg is left out
struct Worker;
impl Worker {
    #[cfg(any())]
    fn run(&self, _: Chan<i32>) {}
}
trait Job { fn run(&self, c: Chan<i32>) { send(c, 1); send(c, 2); } }
impl Job for Worker {}
Worker.run(mailbox()); //= one-to-one

// --- a field of a pattern under cfg is left out
struct Pair { a: Chan<i32>, b: Chan<i32> }
let c = mailbox::<i32>(); //= one-to-one
let Pair { #[cfg(any())] a: c, .. } = Pair { a: mailbox(), b: mailbox() };
send(c, 1);
send(c, 2);

// --- a macro of the block's names a variable that is hidden later
let c = mailbox::<i32>(); //= one-to-one
macro_rules! ping { () => { c.send(1) }; }
let c = 0;
ping!();
ping!();

// --- a macro of the block's names a variable from inside a closure
let c = mailbox::<i32>(); //= one-to-one
macro_rules! ping { () => { c.send(1) }; }
(0..2).for_each(|c| ping!());

// --- a labelled break skips a join
let c = mailbox::<i32>(); //= many-to-one
'all: {
    let thread = spawn(move || send(c, 1));
    if coin(true) { break 'all; }
    join(thread);
}
send(c, 2);

// --- a struct takes its other fields from one that has the channel
struct Pair { a: i32, b: Chan<i32> }
let first = Pair { a: 0, b: mailbox() }; //= one-to-one
let second = Pair { a: 1, ..first };
send(second.b, 1);
send(second.b, 2);

// --- a destructuring assignment swaps two channels
let mut first = mailbox::<i32>(); //= one-to-one
let mut second = mailbox::<i32>();
(first, second) = (second, first);
send(second, 1);
send(second, 2);
