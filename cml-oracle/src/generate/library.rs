//! Blocks of items, each with a client that uses every `pub` item from two threads at once.

use super::types::Type;
use super::writer::{Access, Calls, Variable, Writer, emit};

impl Writer {
    /// Writes the library as items, and its client as statements.
    pub fn library(&mut self) {
        let mut ty = self.simple_type();
        if self.tape.percent(65) {
            ty = self.type_around(&ty);
        }
        let operation = match ty {
            Type::Sink => Some("send(X, 1);"),
            Type::Source => Some("note(recv(X));"),
            Type::Loose => Some("let _ = poll(send_evt(X, 1));\nlet _ = poll(recv_evt(X));"),
            Type::Action => Some("(X)();"),
            _ => None,
        };
        let open = self.body(Vec::new(), Calls::Once, |this| {
            let state = this.introduce(&ty);
            this.scope.first_movable = this.scope.variables.len();
            this.maybe_about(30, state);
            let state = this.by_value(state);
            emit!(this, "Api {{ state: {state} }}");
        });
        let mut methods = format!("pub fn open() -> Api {open}\n");
        let (mut calls, mut visibility) = (String::new(), "");
        for _ in 0..=self.tape.below(2) {
            let name = self.fresh("call");
            let state = Variable::new("self.state", &ty, Access::Part, false);
            let body = self.body(vec![state], Calls::Once, |this| this.about(0));
            methods += &format!("pub fn {name}(&self) {body}\n");
            calls += &format!("api.{name}();\n");
        }
        if let Some(operation) = operation {
            let on = |place: &str| operation.replace('X', place);
            match self.tape.weighted(&[4, 1, 1, 1, 1]) {
                0 => {}
                1 => (visibility, calls) = ("pub ", calls + &on("api.state")),
                2 => {
                    methods += &format!("pub fn leak(&self) -> {ty} {{ self.state.clone() }}\n");
                    calls += &format!("let leaked = api.leak();\n{}", on("leaked"));
                }
                3 => {
                    methods +=
                        &format!("pub fn lend(&self, to: impl Fn(&{ty})) {{ to(&self.state) }}\n");
                    calls += &format!("api.lend(|lent| {{\n{}\n}});", on("lent"));
                }
                _ => {
                    methods += &format!(
                        "pub fn post(&self, to: Chan<{ty}>) {{ send(to, self.state.clone()) }}\n"
                    );
                    calls += &format!(
                        "let post = mailbox();\napi.post(post);\nlet posted = recv(post);\n{}",
                        on("posted")
                    );
                }
            }
        }
        self.item(&format!(
            "pub struct Api {{ {visibility}state: {ty} }}\nimpl Api {{\n{methods}}}"
        ));
        self.client(&calls);
    }

    /// Two threads that each make these calls on one `api`.
    pub fn client(&mut self, calls: &str) {
        emit!(self, "let api = std::sync::Arc::new(Api::open());\nlet shared = api.clone();");
        emit!(self, "let other = spawn(move || {{\nlet api = shared;\n{calls}\n}});");
        emit!(self, "{calls}\njoin(other);");
    }
}
