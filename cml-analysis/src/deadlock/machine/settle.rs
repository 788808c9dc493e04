//! Starts and ends a move: runs new threads to their first pauses, frees what nothing names, and
//! brings the shapes up to date.

use super::shape::Speller;
use super::*;

impl Machine<'_> {
    /// The state in which the block's own thread has run to its first pause.
    pub fn start(&mut self, main: FnId) -> Run<State> {
        self.start_with(|this| this.enter(main, Vec::new(), Vec::new()).map(drop))
    }

    pub(super) fn start_with(&mut self, prepare: impl FnOnce(&mut Self) -> Run<()>) -> Run<State> {
        let main = Thread::new(ThreadId::new(0), Role::Main, 0);
        let paces = vec![pacing::Pace::Unbound; self.paced_loops.len()];
        self.begin(&State { threads: vec![Rc::new(main)], paces, ..State::default() }, 0);
        self.new_thread_id(report::Thread::Main);
        prepare(self)?;
        self.run_to_pause(0)?;
        self.settle()
    }

    pub(super) fn begin(&mut self, state: &State, thread: usize) {
        self.state = state.clone();
        self.steps += 8 + (state.threads.len() + state.objects.len()) / 2;
        self.notes.clear();
        self.trail.clear();
        self.written.clear();
        self.trash.clear();
        self.resume(thread);
    }

    pub(super) fn resume(&mut self, index: usize) {
        self.thread = Thread::clone(&self.state.threads[index]);
        self.waited = std::mem::replace(&mut self.thread.pause, Pause::Ready);
        self.here = self.thread.loc().unwrap_or(self.here);
    }

    /// Runs the current thread, and puts it back in the state.
    pub(super) fn run_to_pause(&mut self, index: usize) -> Run<()> {
        // A lap is a fork with one way, which no instruction asks for.
        if let Pause::Fork(Fork { ways: 1, .. }) = self.waited {
            self.thread.ways.clear();
        }
        self.run()?;
        self.thread.turns += 1;
        let from = self.thread.point;
        if !matches!(self.thread.pause, Pause::Done) {
            self.check_caller()?;
            self.check_capacities();
            self.thread.shape = Rc::new(self.tidy());
            let mut point = Key::default();
            for frame in self.thread.frames.as_slice() {
                point.push(if let FrameKind::Code(code) = frame.kind { code } else { usize::MAX });
                point.push(frame.pc);
            }
            self.thread.point = self.points.number(point);
        }
        self.check_pause();
        let spare = Thread::new(self.thread.id, Role::Cleanup, from);
        let thread = Rc::new(std::mem::replace(&mut self.thread, spare));
        self.trail.push((from, Rc::clone(&thread)));
        self.state.threads[index] = thread;
        Ok(())
    }

    /// Clears the variables that will not be read, own nothing, and are not pointed to.
    fn tidy(&mut self) -> Shape {
        let mut targets = Vec::new();
        if self
            .thread
            .frames
            .iter()
            .any(|frame| frame.vars.iter().any(|(_, value)| value.has(POINTS)))
        {
            let mut speller = Speller::new(0);
            speller.thread(&self.thread);
            targets = speller.targets;
        }
        let mut freed_a_target = false;
        for (depth, frame) in self.thread.frames.iter_mut().enumerate() {
            let FrameKind::Code(code) = frame.kind else { continue };
            let (code, pc) = (&self.codes[code], frame.pc);
            frame.vars.retain(|(var, value)| {
                let stays =
                    value.has(OWNS) || code.is_live(*var, pc) || targets.contains(&(depth, *var));
                freed_a_target |= !stays && value.has(POINTS);
                stays
            });
        }
        if freed_a_target {
            return self.tidy();
        }
        let mut speller = Speller::new(self.precision.tracked);
        speller.thread(&self.thread);
        self.steps += 4 + speller.key.len() / 4;
        speller.finish(&mut self.shapes)
    }

    pub(super) fn note_passed(&mut self, shape: &Shape) {
        for slot in shape.names.iter().chain(shape.bags.iter().flatten()) {
            self.passed |= site_bit(self.state.object(*slot).site);
        }
    }

    pub(super) fn settle(&mut self) -> Run<State> {
        loop {
            let mut index = 0;
            while index < self.state.threads.len() {
                match self.state.threads.as_slice()[index].pause {
                    Pause::Ready => {
                        self.resume(index);
                        self.run_to_pause(index)?;
                    }
                    Pause::Done => _ = self.state.threads.remove(index),
                    _ => index += 1,
                }
            }
            self.spell_objects();
            if let Some(orphan) = self.sweep() {
                self.clean_up(orphan)?;
            } else if !self.form_crowd() {
                return Ok(std::mem::take(&mut self.state));
            }
        }
    }

    fn spell_objects(&mut self) {
        for slot in 0..self.state.objects.len() {
            if let Some(object) = &self.state.objects.as_slice()[slot]
                && object.shape.number == 0
            {
                let mut speller = Speller::new(self.precision.tracked);
                speller.object(object);
                // With one schedule, the order of locks is recorded by their numbers.
                if self.has_one_schedule() && matches!(object.kind, Kind::Lock { .. }) {
                    speller.key.push(object.id.index());
                }
                self.steps += 2 + speller.key.len() / 4;
                let shape = speller.finish(&mut self.shapes);
                self.note_passed(&shape);
                let shape = Rc::new(shape);
                self.written.push((slot, Rc::clone(&shape)));
                self.object_mut(slot).shape = shape;
            }
        }
    }

    /// Frees the objects that no thread can reach, unless one must first have its contents dropped.
    fn sweep(&mut self) -> Option<Slot> {
        let mut reach = vec![0; self.state.objects.len()];
        for thread in self.state.threads.as_slice() {
            self.state.mark(&thread.shape, 1, &mut reach);
        }
        let is_garbage = |slot: &usize| reach.as_slice()[*slot] == 0;
        let garbage: Vec<Slot> = (0..reach.len())
            .filter(is_garbage)
            .filter(|slot| self.state.objects[*slot].is_some())
            .collect();
        let holds_drops =
            |slot: &Slot| self.state.object(*slot).items.iter().any(|item| item.has(DROPS));
        if garbage.iter().any(holds_drops) {
            // Handles are counted, so a cycle of them leaks with all that it holds.
            let mut left = garbage.clone();
            let is_named = |slot: Slot, left: &[Slot]| {
                left.iter().any(|other| self.state.object(*other).shape.names.contains(&slot))
            };
            while let Some(next) = left.iter().position(|slot| !is_named(*slot, &left)) {
                self.steps += left.len();
                let slot = left.remove(next);
                // An `Arc` that still has its contents has an owner that was forgotten.
                if holds_drops(&slot)
                    && !matches!(self.state.object(slot).kind, Kind::Counted { .. })
                {
                    return Some(slot);
                }
            }
        }
        garbage.into_iter().for_each(|slot| self.state.objects[slot] = None);
        None
    }

    /// It is not known whose handle was the last, so a thread of its own drops the contents. That is
    /// exact enough for a `Sender`, but a destructor of the user's would hold up that owner.
    fn clean_up(&mut self, orphan: Slot) -> Run<()> {
        const DESTRUCTOR: &str =
            "a destructor runs when the last handle to a mutex, a queue or a thread goes";
        let mover = self.trail.first().map_or(self.thread.id, |(_, thread)| thread.id);
        let object = self.object_mut(orphan);
        // A thread that is slow to finish drops its own result, so that much is a real run.
        let finisher = matches!(object.kind, Kind::Outcome { .. }).then_some(object.thread);
        let mut contents = std::mem::take(&mut object.items);
        contents.reverse();
        if self.runs_none_of(&Tag::Tuple.of(contents.clone()), &["drop"]).is_err() {
            self.leave_out(DESTRUCTOR);
            self.notes.extend(
                finisher.is_none().then_some(Note::Guess("which thread runs a destructor")),
            );
        }
        self.add_thread(
            Thread::new(finisher.unwrap_or(mover), Role::Cleanup, self.thread.point),
            Some((FrameKind::Dropping, contents)),
        )
    }
}
