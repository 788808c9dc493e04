//! Calls: the block's functions and methods, and the std functions that the ANF knows.

use super::code::Code;
use super::eval::Answer;
use super::place::Spot;
use super::*;
use crate::anf::{Callee, FnKind, Owner, Pointer, Reach, SharedCell, StdFn, Ty};

impl<'p> Machine<'p> {
    pub(super) fn call(&mut self, code: &Code<'p>, callee: &'p Callee, args: Vec<Value>) -> Answer {
        match callee {
            Callee::Function(id) => self.enter(*id, args, Vec::new()),
            Callee::Value(place) => {
                let mut spot = self.locate(code, place)?;
                if self.is_called_as_fn_once(code, place, &spot)? {
                    spot = Spot::loose(self.take(&spot)?);
                }
                self.call_value(self.peel(spot), args)
            }
            Callee::Method(place, name) => {
                let spot = self.locate(code, place)?;
                if let (false, Some(holder), [item]) =
                    (code.is_model, &code.program.vars[place.root].name, &args[..])
                    && place.path.is_empty()
                    && &**name == "push"
                {
                    self.christen(item, holder);
                }
                let declared = self.survey.std_receivers.type_of(place);
                if name.ends_with("or_default") {
                    self.check_default(declared)?;
                }
                match declared {
                    Some(ty) => self.call_declared_method(ty, spot, name, args),
                    None => self.call_method(spot, name, args),
                }
            }
            Callee::Associated(name) => {
                let owner = args.first().and_then(|this| self.peeled(this).tag()?.type_id());
                if let Some(id) = owner
                    .map(|owner| self.method_of(Owner::Type(owner), name))
                    .transpose()?
                    .flatten()
                {
                    return self.enter(id, args, Vec::new());
                }
                self.unknown_function(name, &args)?;
                Ok(Some(UNKNOWN))
            }
            Callee::Std(function) => self.call_std(*function, args),
            Callee::Outside(path) => self.call_outside(path, args),
        }
    }

    /// Starts a call to one of the block's functions.
    pub(super) fn enter(&mut self, id: FnId, args: Vec<Value>, captures: Vec<Value>) -> Answer {
        let code = match self.function_codes[id] {
            Some(code) => code,
            None => self.compile(Code::new(self.survey.program, id, self.survey)),
        };
        self.function_codes[id] = Some(code);
        if let Some(answer) = self.cut_off(id, code, &args, &captures)? {
            return Ok(answer);
        }
        self.survey.program.functions[id].params.iter().for_each(|param| self.set_bound(*param));
        self.push_call(code, args, captures);
        Ok(None)
    }

    pub(super) fn compile(&mut self, code: Code<'p>) -> usize {
        self.steps += code.instructions.len();
        self.codes.push(Rc::new(code));
        self.codes.len() - 1
    }

    pub(super) fn push_call(&mut self, code: usize, args: Vec<Value>, captures: Vec<Value>) {
        let function = self.codes[code].function;
        self.push_frame(FrameKind::Code(code), Vec::new());
        self.top().counts = self.thread.counts.clone();
        let mut args = args.into_iter();
        for param in function.params.as_slice() {
            self.top().set(param.index(), args.next().unwrap_or(UNKNOWN));
        }
        for (capture, value) in function.captures.iter().zip(captures) {
            self.top().set(capture.inner.index(), value);
        }
    }

    fn method_of(&self, owner: Owner, name: &str) -> Run<Option<FnId>> {
        let mut found = self.survey.methods(owner, name);
        if found.is_empty() {
            found = self.survey.methods(Owner::Trait, name);
        }
        // A trait's method comes before an inherent one if it fits the receiver sooner.
        let program = self.survey.program;
        let way = |id: &FnId| match self.survey.receiver(*id) {
            Some(Ty::Pointer(pointer, _)) => Some(*pointer),
            _ => None,
        };
        let is_rival = |id: &&FnId| match program.functions[**id].kind {
            FnKind::Associated { owner: its, takes_self, .. } => {
                takes_self && (its == owner || its == Owner::Trait)
            }
            _ => false,
        };
        let mut rivals = self.survey.named(name).iter().filter(is_rival);
        match found[..] {
            [] => Ok(None),
            [only] if rivals.all(|rival| way(rival) == way(&only)) => Ok(Some(only)),
            _ => self.give_up(format!("it is not known which `{name}` is called")),
        }
    }

    pub(super) fn call_method(
        &mut self,
        mut spot: Spot,
        name: &str,
        mut args: Vec<Value>,
    ) -> Answer {
        // The `Arc` or the guard nearest to the value, and whether only references came before it.
        let mut holder = None;
        while let Some(inner) = self.deref(&spot) {
            if matches!(name, "clone" | "to_owned")
                && let Some(reference) = self.cloned_reference(&spot.value)?
            {
                return Ok(Some(reference));
            }
            if !matches!(spot.value, Value::Mut(_)) && spot.value.tag() != Some(Tag::Ref) {
                if name == "clone" && !matches!(spot.value, Value::Handle(Handle::Guard, _)) {
                    return self.duplicate(&spot.value).map(Some);
                }
                holder = Some(spot);
            }
            spot = inner;
        }
        let own = match spot.value.tag().and_then(Tag::type_id) {
            _ if self.survey.named(name).is_empty() => None,
            Some(id) => self.method_of(Owner::Type(id), name)?,
            None => None,
        };
        if let Some(id) = own {
            let this = self.receiver(id, &spot, holder.as_ref())?;
            args.insert(0, this);
            return self.enter(id, args, Vec::new());
        }
        if let Some(answer) = self.std_method(&spot, name, &mut args).transpose() {
            // The block's trait comes first if it fits the receiver sooner, which only types tell.
            let is_extension = |id: &FnId| {
                let function = &self.survey.program.functions[*id];
                function.reach != Reach::Implicit
                    && matches!(
                        function.kind,
                        FnKind::Associated { owner: Owner::Other, takes_self: true, .. }
                    )
            };
            if self.survey.named(name).iter().any(is_extension) {
                return self.give_up(format!("it is not known which `{name}` is called"));
            }
            return answer;
        }
        if !matches!(spot.value, Value::Data(_))
            && let Some(id) = self.method_of(Owner::Other, name)?
        {
            let this = self.receiver(id, &spot, holder.as_ref())?;
            args.insert(0, this);
            return self.enter(id, args, Vec::new());
        }
        self.unknown_method(&spot, name, &args).map(Some)
    }

    /// What `clone` gives, if it copies a reference: on `&&T`, and on a `&T` that is not `Clone`.
    fn cloned_reference(&mut self, receiver: &Value) -> Run<Option<Value>> {
        let (Some(Tag::Ref), [target]) = (receiver.tag(), receiver.parts()) else {
            return Ok(None);
        };
        Ok(match target.tag() {
            // A coercion may have taken one of the references away.
            Some(Tag::Ref) if self.peeled(target).has(DROPS) => {
                (self.guess(2, 0, "whether `clone` copies a reference")? == 1)
                    .then(|| target.clone())
            }
            Some(Tag::Struct(id) | Tag::Variant(id, _)) => {
                let def = &self.survey.program.types[id];
                let has_own =
                    ["clone", "to_owned"].iter().any(|name| self.has_method(target, name));
                (!(def.derives_clone || def.open || def.inherits || has_own))
                    .then(|| receiver.clone())
            }
            _ => None,
        })
    }

    /// What the method's `self` is, as its declaration says.
    fn receiver(&mut self, method: FnId, this: &Spot, holder: Option<&Spot>) -> Run<Value> {
        match self.survey.receiver(method) {
            Some(Ty::Pointer(Pointer::Counted, _)) => self.take(holder.unwrap_or(this)),
            Some(Ty::Pointer(Pointer::Ref, inner))
                if matches!(**inner, Ty::Pointer(Pointer::Counted, _)) =>
            {
                Ok(holder.unwrap_or(this).value.shared())
            }
            Some(Ty::Pointer(Pointer::Ref, _)) => Ok(this.value.shared()),
            Some(Ty::Pointer(Pointer::Mut, _)) => Ok(this.pointer()),
            _ => self.take(this),
        }
    }

    fn call_std(&mut self, function: StdFn, mut args: Vec<Value>) -> Answer {
        if let StdFn::Format { .. } = function {
            return self.format(&args);
        }
        let (second, first) = (args.get(1).cloned(), args.first().cloned().unwrap_or(UNKNOWN));
        let target = |this: &Self, pointer: &Value| {
            let pointer = Spot::loose(pointer.clone());
            this.deref(&pointer).unwrap_or(pointer)
        };
        Ok(Some(match (function, second) {
            (StdFn::Drop, _) => {
                self.discard(first);
                Value::Unit
            }
            (StdFn::Forget, _) => {
                self.needs_all_schedules();
                self.thread.leaked.extend(shape::Speller::of(&first, 0).shape.holds);
                Value::Unit
            }
            // A box is its contents, so `*` would pass both it and this pointer.
            (StdFn::Wrap, _)
                if first.has(DROPS) && self.deref(&Spot::loose(first.clone())).is_some() =>
            {
                return self.give_up("a guard or an `Arc` is put in a `Box`");
            }
            (StdFn::Wrap, _) => match &first {
                Value::Node(node)
                    if matches!(node.tag, Tag::Tuple | Tag::Struct(_)) && first.has(DROPS) =>
                {
                    node.tag.with_traits(node.own | BOXED, node.parts.clone())
                }
                _ => first,
            },
            (StdFn::Share, _) => self.share(first),
            (StdFn::Clone, _) => return self.call_method(Spot::loose(first), "clone", Vec::new()),
            (StdFn::Take, _) => return self.take_default(&target(self, &first)).map(Some),
            (StdFn::Replace, Some(value)) => {
                let spot = target(self, &first);
                self.write(&spot, value)?;
                spot.value
            }
            (StdFn::Swap, Some(other)) => {
                let (one, other) = (target(self, &first), target(self, &other));
                self.write(&one, other.value.clone())?;
                self.write(&other, one.value)?;
                Value::Unit
            }
            (StdFn::SharedCell(SharedCell::Mutex), _) => self.new_mutex(Handle::StdMutex, first)?,
            (StdFn::SharedCell(SharedCell::RefCell), _) => {
                self.shareable(&first)?;
                Value::Handle(
                    Handle::RefCell,
                    self.allocate(ObjectKind::Cell, Kind::Cell, vec![first]),
                )
            }
            (StdFn::SharedCell(SharedCell::RwLock), _) => {
                return self.call_outside("RwLock::new", args);
            }
            (StdFn::FromFn, _) => return self.call_outside("array::from_fn", args),
            (StdFn::Spawn, _) => self.spawn(first, Role::StdSpawned)?,
            (StdFn::Timeout, Some(future)) => self.with_timeout(future),
            (StdFn::Data, None) if matches!(first, Value::Int(1.., 0)) => {
                Tag::Positive.of(Vec::new())
            }
            _ if matches!(self.peeled(&first), Value::Text(_)) => self.peeled(&args.remove(0)),
            _ => return self.call_outside("a function of std", args),
        }))
    }
}
