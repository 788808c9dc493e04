//! Everything that waits. Each operation is an event, and one function synchronises on them all.
//!
//! Guards run first, then all offers open together. They close before any `wrap` function runs.

use super::value::{Cell, Event, Shape, Value, cell};
use super::world::{Commit, NackId, Offer};
use super::{Cause, Exit, Flow, PANIC, Pending, Runner, State, suspend, unsupported};
use cml_analysis::anf::{Builtin, Constructor, FnKind, Loc, Mode, Operation};
use cml_analysis::topology::Side;
use std::ops::Range;

/// An event with its guards run: its base events, and what applies to each stretch of them.
#[derive(Default)]
struct Choice {
    bases: Vec<(Event, Cell)>,
    /// Innermost first.
    layers: Vec<(Range<usize>, Layer)>,
    /// Where each arm of a biased choice ends. The base events of one arm are equals.
    arm_ends: Vec<usize>,
}

enum Layer {
    Wrap(Cell),
    Arm(u32),
    Nack(NackId),
}

impl Runner<'_> {
    pub async fn operation(
        &self,
        operation: Operation,
        handle: Value,
        message: Option<Value>,
        mode: Mode,
        loc: Loc,
    ) -> Flow {
        use Operation::{Acquire, ClosedEvt, Lock, Recv, RecvEvt, Release, Send, SendEvt};
        let event = match (operation, &handle) {
            (Send | SendEvt | Recv | RecvEvt, &Value::Chan(chan) | &Value::End(chan, _)) => {
                let side = if message.is_some() { Side::Send } else { Side::Recv };
                Value::event(Event::Channel { chan, side, fallible: false }, message)
            }
            (ClosedEvt, &Value::End(chan, side)) => {
                Value::event(Event::Closed(chan, side.opposite()), [])
            }
            (Acquire, Value::Lock(_)) | (Lock, Value::Mutex { .. }) => {
                Value::event(Event::Acquire, [handle])
            }
            (Release, &Value::Lock(lock)) => {
                let held = self.world.borrow_mut().release(lock, self.id);
                return if held { Ok(Value::Unit) } else { Err(PANIC) };
            }
            _ => return unsupported(format_args!("{operation:?} on {handle:?}")),
        };
        match operation {
            SendEvt | RecvEvt | ClosedEvt => Ok(event),
            _ => self.perform(event, mode, loc).await,
        }
    }

    pub async fn builtin(&self, builtin: Builtin, args: Vec<Value>, mode: Mode, loc: Loc) -> Flow {
        let only = |args: Vec<Value>| args.into_iter().next().unwrap_or_default();
        let event = match builtin {
            Builtin::Spawn => return Ok(self.spawn(only(args), false, loc)),
            Builtin::Join => return self.perform(Value::event(Event::Join, args), mode, loc).await,
            Builtin::Sync => return self.perform(only(args), mode, loc).await,
            Builtin::Poll => return Ok(Value::option(self.sync(only(args), false, loc).await?)),
            Builtin::ReentrantLock => {
                return Ok(Value::Lock(self.world.borrow_mut().new_lock(true)));
            }
            Builtin::Mutex => return Ok(self.mutex(only(args), false)),
            Builtin::Choose => {
                return Ok(Value::Node(Shape::Event(Event::Choose), only(args).parts().to_vec()));
            }
            Builtin::JoinEvt => Event::Join,
            Builtin::Always => Event::Always,
            Builtin::Never => Event::Choose,
            Builtin::TimeoutEvt | Builtin::AtEvt => Event::Timeout,
            Builtin::Wrap => Event::Wrap,
            Builtin::Guard => Event::Guard,
            Builtin::WithNack => Event::WithNack,
            Builtin::Arms { biased } => Event::Arms { biased },
        };
        Ok(Value::event(event, args))
    }

    /// `catches`: it is std's or tokio's.
    pub fn spawn(&self, body: Value, catches: bool, loc: Loc) -> Value {
        let is_task = match body.shape() {
            Some(Shape::Closure(id)) => self.program.functions[id].kind == FnKind::Future,
            _ => true,
        };
        let mut world = self.world.borrow_mut();
        let id = world.spawn(body, Some((self.id, loc)));
        world.threads[id].ends_by =
            (!is_task).then_some(if catches { Cause::Panic } else { Cause::Abandoned });
        Value::Thread { id, catches }
    }

    pub fn mutex(&self, content: Value, poisonable: bool) -> Value {
        let lock = self.world.borrow_mut().new_lock(false);
        Value::Mutex { lock, content: cell(content), poisonable }
    }

    async fn perform(&self, event: Value, mode: Mode, loc: Loc) -> Flow {
        if mode == Mode::Deferred { Ok(event) } else { self.complete(event, loc).await }
    }

    /// Waits for an event, a thread or a future.
    pub fn complete(&self, awaited: Value, loc: Loc) -> Pending<'_> {
        Box::pin(async move {
            match awaited {
                Value::Node(Shape::Closure(_), _) => self.apply_once(awaited, Vec::new()).await,
                Value::Node(Shape::Both, parts) => {
                    self.at_once([parts[0].take(), parts[1].take()], loc).await
                }
                Value::Node(Shape::Deadline, parts) => {
                    self.deadlines.update(|count| count + 1);
                    let flow = self.complete(parts[0].take(), loc).await;
                    self.deadlines.update(|count| count - 1);
                    match flow {
                        Err(Exit::Unwind(Cause::Cancelled)) => Ok(Value::result(Err(Value::Data))),
                        other => Ok(Value::result(Ok(other?))),
                    }
                }
                Value::Thread { .. } => {
                    self.complete(Value::event(Event::Join, [awaited]), loc).await
                }
                event => Ok(self.sync(event, true, loc).await?.unwrap_or_default()),
            }
        })
    }

    /// Runs two closures or futures side by side, and gives both results.
    pub async fn at_once(&self, bodies: [Value; 2], loc: Loc) -> Flow {
        let [first, second] = bodies.map(|body| self.spawn(body, false, loc));
        let (first, second) = (self.complete(first, loc).await, self.complete(second, loc).await);
        Ok(Value::pair(first?, second?))
    }

    /// Gives `None` only if it does not wait.
    pub async fn sync(&self, event: Value, waits: bool, loc: Loc) -> Flow<Option<Value>> {
        let mut choice = Choice::default();
        self.flatten(event, &mut choice).await?;
        let mut offers = choice.bases.iter().map(offer).collect::<Flow<Vec<_>>>()?;
        if !waits {
            offers.push(Offer::Default);
        } else if self.deadlines.get() > 0 {
            offers.push(Offer::Timeout);
        }
        let rank = |index| choice.arm_ends.partition_point(|end| *end <= index);
        let ranks = (0..offers.len()).map(rank).collect();
        self.world.borrow_mut().begin_wait(self.id, loc, offers, ranks);
        suspend().await;
        let outcome = self.world.borrow_mut().end_wait(self.id);

        let winner = outcome.as_ref().map_or(usize::MAX, |commit| commit.offer);
        let mut owned: Vec<_> = choice.bases.iter().map(|(_, part)| part.clone()).collect();
        for (covered, layer) in &choice.layers {
            match layer {
                Layer::Nack(nack) => {
                    self.world.borrow_mut().nacks[*nack] = !covered.contains(&winner)
                }
                Layer::Wrap(function) => owned.push(function.clone()),
                Layer::Arm(_) => {}
            }
        }
        let flow = match outcome {
            Ok(commit) if winner < choice.bases.len() => {
                self.finish(&choice, commit).await.map(Some)
            }
            Ok(_) if waits => Err(Exit::Unwind(Cause::Cancelled)),
            Ok(_) => Ok(None),
            Err(cause) => Err(Exit::Unwind(cause)),
        };
        self.leave(flow, owned).await
    }

    fn flatten<'s>(&'s self, event: Value, choice: &'s mut Choice) -> Pending<'s, ()> {
        Box::pin(async move {
            let Value::Node(Shape::Event(kind), parts) = event else {
                return unsupported(format_args!("{event:?} as an event"));
            };
            let first = choice.bases.len();
            match kind {
                Event::Choose | Event::Arms { .. } => {
                    for (arm, part) in (0..).zip(parts) {
                        let first = choice.bases.len();
                        self.flatten(part.take(), choice).await?;
                        if kind == (Event::Arms { biased: true }) {
                            choice.arm_ends.push(choice.bases.len());
                        }
                        if kind != Event::Choose {
                            choice.layers.push((first..choice.bases.len(), Layer::Arm(arm)));
                        }
                    }
                }
                Event::Wrap => {
                    self.flatten(parts[0].take(), choice).await?;
                    choice.layers.push((first..choice.bases.len(), Layer::Wrap(parts[1].clone())));
                }
                Event::Guard => {
                    let inner = self.apply_once(parts[0].take(), Vec::new()).await?;
                    self.flatten(inner, choice).await?;
                }
                Event::WithNack => {
                    let nack = self.world.borrow().nacks.len();
                    self.world.borrow_mut().nacks.push(false);
                    let signal = Value::event(Event::Nack(nack), []);
                    let inner = self.apply_once(parts[0].take(), vec![signal]).await?;
                    self.flatten(inner, choice).await?;
                    choice.layers.push((first..choice.bases.len(), Layer::Nack(nack)));
                }
                base => choice.bases.push((base, parts.into_iter().next().unwrap_or_default())),
            }
            Ok(())
        })
    }

    /// The winning base event's result, passed through the layers around it.
    async fn finish(&self, choice: &Choice, commit: Commit) -> Flow {
        let (event, part) = &choice.bases[commit.offer];
        let mut value = match (event, part.take()) {
            (Event::Channel { fallible: true, .. }, unsent) => {
                Value::result(commit.value.ok_or(Value::record(Constructor::Tuple, [unsent])))
            }
            (Event::Always, value) => value,
            (Event::Acquire, Value::Mutex { lock, content, .. }) => Value::Guard(lock, content),
            (Event::Join, Value::Thread { id, catches }) => {
                let result = match &mut self.world.borrow_mut().threads[id].state {
                    State::Done(result) => result.as_mut().ok().map(std::mem::take),
                    _ => unreachable!("a join commits once its thread is done"),
                };
                if catches {
                    Value::result(result.ok_or(Value::Data))
                } else {
                    result.ok_or(PANIC)?
                }
            }
            _ => commit.value.ok_or(PANIC)?,
        };
        for (_, layer) in choice.layers.iter().filter(|(over, _)| over.contains(&commit.offer)) {
            value = match layer {
                Layer::Wrap(function) => self.apply_once(function.take(), vec![value]).await?,
                Layer::Arm(arm) => Value::record(Constructor::Arm(*arm), [value]),
                Layer::Nack(_) => value,
            };
        }
        Ok(value)
    }
}

fn offer((event, part): &(Event, Cell)) -> Flow<Offer> {
    Ok(match (*event, &*part.borrow()) {
        (Event::Channel { chan, side, fallible }, _) => {
            Offer::Exchange { chan, side, message: part.clone(), fallible }
        }
        (Event::Closed(chan, side), _) => Offer::Closed(chan, side),
        (Event::Join, Value::Thread { id, .. }) => Offer::Join(*id),
        (Event::Acquire, Value::Lock(lock) | Value::Mutex { lock, .. }) => Offer::Acquire(*lock),
        (Event::Nack(nack), _) => Offer::Nack(nack),
        (Event::Always, _) => Offer::Always,
        (Event::Timeout, _) => Offer::Timeout,
        (event, part) => return unsupported(format_args!("{event:?} of {part:?}")),
    })
}
