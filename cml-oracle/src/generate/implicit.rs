//! Code that runs where no call of it is written: destructors, operators, iterators and traits.

use super::writer::{Access, Calls, Slot, Variable, Writer, emit};

impl Writer {
    /// Wraps the focus in a new struct, whose methods are about it.
    pub fn implicit(&mut self, focus: Slot) {
        let ty = self.variable(focus).ty;
        let (owner, name) = (self.fresh("Own"), self.fresh("o"));
        self.item(&format!("struct {owner}({ty}, i32);"));
        let method = |this: &mut Self, mutable| {
            let field = Variable::new("self.0", &ty, Access::Part, mutable);
            this.body(vec![field], Calls::Once, |this| this.about(0))
        };
        let value = self.by_value(focus);
        let value = self.temporary(&value);
        let make = format!("{owner}({value}.clone(), 0)");
        let (item, uses) = match self.tape.weighted(&[4, 6, 3, 1, 1]) {
            0 => {
                let receiver = self.tape.pick(&["&self", "&mut self", "self"]);
                let body = method(self, receiver == "&mut self");
                let uses = vec![
                    "O.run();".into(),
                    "spawn(move || O.run());".into(),
                    format!("spawn(move || O.run());\n{make}.run();"),
                    format!("for mut o in [O, {make}] {{ o.run(); }}"),
                ];
                (format!("impl {owner} {{\nfn run({receiver}) {body}\n}}"), uses)
            }
            1 => {
                let body = method(self, true);
                (
                    format!("impl Drop for {owner} {{\nfn drop(&mut self) {body}\n}}"),
                    self.disposals(&make),
                )
            }
            2 => {
                let (job, run) = (self.fresh("Job"), self.fresh("run"));
                self.item(&format!(
                    "trait {job}: Send {{\nfn {run}(&self) {{}}\n\
                     fn {run}_twice(&self) {{\nself.{run}();\nself.{run}();\n}}\n}}\n\
                     impl {job} for i32 {{}}\n\
                     fn start_{run}<J: {job} + 'static>(job: J) {{\nspawn(move || job.{run}());\n}}"
                ));
                let uses = vec![
                    format!("O.{run}();"),
                    format!("O.{run}_twice();"),
                    format!("{job}::{run}(&O);"),
                    format!("start_{run}(O);"),
                    format!(
                        "let jobs: Vec<Box<dyn {job}>> = vec![Box::new(1), Box::new(O)];\nfor job in jobs {{ spawn(move || job.{run}()); }}"
                    ),
                ];
                (
                    format!(
                        "impl {job} for {owner} {{\nfn {run}(&self) {}\n}}",
                        method(self, false)
                    ),
                    uses,
                )
            }
            3 => {
                let add =
                    format!("fn add(self, _: i32) -> Self {{\n{}\nself\n}}", method(self, false));
                let uses =
                    vec!["let _ = O + 1;".into(), "spawn(move || { let _ = O + 1 + 2; });".into()];
                (
                    format!(
                        "impl std::ops::Add<i32> for {owner} {{\ntype Output = Self;\n{add}\n}}"
                    ),
                    uses,
                )
            }
            _ => {
                let body = format!(
                    "self.1 += 1;\nif self.1 > 2 {{ return None; }}\n{}",
                    method(self, true)
                );
                let next = format!("fn next(&mut self) -> Option<()> {{\n{body}\nSome(())\n}}");
                let uses = vec!["O.next();".into(), "for () in O {}".into()];
                (format!("impl Iterator for {owner} {{\ntype Item = ();\n{next}\n}}"), uses)
            }
        };
        self.item(&item);
        let uses =
            self.tape.pick(&uses).replace(&owner, "$").replace('O', &name).replace('$', &owner);
        let block = self.nested(|this| {
            emit!(this, "let mut {name} = {make};");
            this.maybe_exit();
            emit!(this, "{uses}");
            this.maybe_about(35, focus);
        });
        emit!(self, "{block}");
    }

    /// The ways for the value `O` to be dropped.
    fn disposals(&mut self, make: &str) -> Vec<String> {
        vec![
            String::new(),
            "drop(O);".into(),
"let shared = std::sync::Arc::new(O);\nlet other = shared.clone();\nspawn(move || drop(other));\ndrop(shared);".into(),
            "std::mem::forget(O);".into(),
            format!("O = {make};"),
            "spawn(move || { let _kept = O; });".into(),
            "join(spawn(move || drop(O)));".into(),
            "spawn(move || O);".into(),
            format!("let mut all = vec![O, {make}];\nall.clear();"),
            "let carrier = channel();\nspawn(move || { recv(carrier); });\nsend(carrier, O);"
                .into(),
            "select((send_evt(channel(), O), always(())));".into(),
            "let unused = move || drop(O);".into(),
            "spawn(move || {\nlet _kept = O;\nrecv(channel::<()>());\n});".into(),
            "std::thread::spawn(move || {\nlet _kept = O;\npanic!(\"planned\");\n});".into(),
        ]
    }
}
