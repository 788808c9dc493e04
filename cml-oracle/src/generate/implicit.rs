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
                    "@.run();".into(),
                    "spawn(move || @.run());".into(),
                    format!("spawn(move || @.run());\n{make}.run();"),
                    format!("for mut o in [@, {make}] {{ o.run(); }}"),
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
                    format!("@.{run}();"),
                    format!("@.{run}_twice();"),
                    format!("{job}::{run}(&@);"),
                    format!("start_{run}(@);"),
                    format!(
                        "let jobs: Vec<Box<dyn {job}>> = vec![Box::new(1), Box::new(@)];\nfor job in jobs {{ spawn(move || job.{run}()); }}"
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
                    vec!["let _ = @ + 1;".into(), "spawn(move || { let _ = @ + 1 + 2; });".into()];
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
                let uses = vec!["@.next();".into(), "for () in @ {}".into()];
                (format!("impl Iterator for {owner} {{\ntype Item = ();\n{next}\n}}"), uses)
            }
        };
        self.item(&item);
        let uses = self.tape.pick(&uses).replace('@', &name);
        let block = self.nested(|this| {
            emit!(this, "let mut {name} = {make};");
            this.maybe_exit();
            emit!(this, "{uses}");
            this.maybe_about(35, focus);
        });
        emit!(self, "{block}");
    }

    /// The ways for the value `@` to be dropped.
    fn disposals(&mut self, make: &str) -> Vec<String> {
        vec![
            String::new(),
            "drop(@);".into(),
            "let shared = std::sync::Arc::new(@);\nlet other = shared.clone();\nspawn(move || drop(other));\ndrop(shared);".into(),
            "std::mem::forget(@);".into(),
            format!("@ = {make};"),
            "spawn(move || { let _kept = @; });".into(),
            "join(spawn(move || drop(@)));".into(),
            "spawn(move || @);".into(),
            format!("let mut all = vec![@, {make}];\nall.clear();"),
            "let carrier = channel();\nspawn(move || { recv(carrier); });\nsend(carrier, @);"
                .into(),
            "select((send_evt(channel(), @), always(())));".into(),
            "let unused = move || drop(@);".into(),
            "spawn(move || {\nlet _kept = @;\nrecv(channel::<()>());\n});".into(),
            "std::thread::spawn(move || {\nlet _kept = @;\npanic!(\"planned\");\n});".into(),
        ]
    }
}
