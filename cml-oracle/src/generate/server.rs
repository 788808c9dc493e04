//! Libraries that hide a server: requests with replies, a lock, and ways to stop or to give up.
//!
//! A proof for any number of callers reorders their messages, so these vary what can overtake what.

use super::uses::SOON;
use super::writer::Writer;

/// Whether each of a server's two channels is split into ends.
#[derive(Clone, Copy)]
struct Ends {
    requests: bool,
    reply: bool,
}

/// The type of a channel's sending side, and the statement that makes both sides.
fn sides(is_split: bool, message: &str, creation: &str, [tx, rx]: [&str; 2]) -> (String, String) {
    let creation = creation.replace("i32", message);
    match is_split {
        true => (format!("Sender<{message}>"), format!("let ({tx}, {rx}) = {creation}.split();")),
        false => (format!("Chan<{message}>"), format!("let {tx} = {creation};\nlet {rx} = {tx};")),
    }
}

impl Writer {
    pub fn server_library(&mut self) {
        let ends = Ends { requests: self.tape.percent(60), reply: self.tape.percent(50) };
        let (reply, make_reply) = sides(ends.reply, "i32", self.creation(), ["reply", "answer"]);
        let queue = self.tape.pick(&["channel::<i32>()", "buffered::<i32>(1)", "mailbox::<i32>()"]);
        let (requests, make_requests) =
            sides(ends.requests, &format!("Option<{reply}>"), queue, ["requests", "inbox"]);
        let mut methods = format!(
            "pub fn open() -> Api {{\n{make_requests}\nlet stop = buffered::<()>(1);\nlet state = mutex(0);\n\
             spawn(move || {{\n{}\n}});\nApi {{ requests, stop, state }}\n}}\n",
            self.serving(ends)
        );
        let mut calls = String::new();
        for index in 0..=self.tape.weighted(&[1, 4, 1]) {
            let body = match index > 0 && self.tape.percent(70) {
                true => self.stopping(ends),
                false => format!("{make_reply}\n{}", self.asking(ends)),
            };
            let body = self.maybe_locked("self.state", &body);
            methods += &format!("pub fn call{index}(&self) {{\n{body}\n}}\n");
            calls += &format!("api.call{index}();\n");
        }
        let fields = format!("requests: {requests}, stop: Chan<()>, state: Mutex<i32>");
        self.item(&format!("pub struct Api {{ {fields} }}\nimpl Api {{\n{methods}}}"));
        self.client(&calls);
    }

    fn maybe_locked(&mut self, mutex: &str, body: &str) -> String {
        self.tape.choose(&[
            (6, body.to_owned()),
            (1, format!("let _held = lock({mutex});\n{body}")),
            (1, format!("*lock({mutex}) += 1;\n{body}")),
        ])
    }

    fn serving(&mut self, ends: Ends) -> String {
        let reply = self.tape.choose(&[
            (4 * usize::from(ends.reply), "let _ = reply.send(1);".into()),
            (3, "send(reply, 1);".into()),
            (1, "let _ = poll(send_evt(reply, 1));".into()),
            (1, format!("select((send_evt(reply, 1), timeout_evt({SOON})));")),
        ]);
        let reply = self.maybe_locked("state", &reply);
        let reply = self.tape.choose(&[
            (8, reply.clone()),
            (2, format!("spawn(move || {{\n{reply}\n}});")),
            (1, format!("if coin(true) {{\n{reply}\n}}")),
        ]);
        let next = self.tape.choose(&[
            (3 * usize::from(ends.requests), "let Ok(request) = inbox.recv() else { break };"),
            (2, "let request = recv(inbox);"),
            (2, "let request = select! {\nrequest = recv_evt(inbox) => request,\n_ = recv_evt(stop) => break,\n};"),
        ]);
        let head = self.tape.choose(&[(6, "loop"), (1, "for _ in 0..2")]);
        let on_stop = self.tape.pick(&["break", "continue"]);
        format!("{head} {{\n{next}\nlet Some(reply) = request else {{ {on_stop} }};\n{reply}\n}}")
    }

    /// Sends a request, and returns if that fails.
    fn requesting(&mut self, ends: Ends, message: &str) -> String {
        let event = format!("send_evt(self.requests, {message})");
        let fallible = usize::from(ends.requests);
        self.tape.choose(&[
            (6 * fallible, format!("if self.requests.send({message}).is_err() {{ return; }}")),
            (3, format!("send(self.requests, {message});")),
            (1, format!("if poll({event}).is_none() {{ return; }}")),
            (
                1,
                format!("select! {{\n_ = {event} => {{}},\n_ = timeout_evt({SOON}) => return,\n}}"),
            ),
        ])
    }

    fn asking(&mut self, ends: Ends) -> String {
        let wait = self.tape.choose(&[
            (4 * usize::from(ends.reply), "let _ = answer.recv();".into()),
            (3, "note(recv(answer));".into()),
            (1, format!("select((wrap(recv_evt(answer), |_| ()), timeout_evt({SOON})));")),
        ]);
        format!("{}\n{wait}", self.requesting(ends, "Some(reply)"))
    }

    fn stopping(&mut self, ends: Ends) -> String {
        match self.tape.percent(30) {
            true => "let _ = poll(send_evt(self.stop, ()));".into(),
            false => self.requesting(ends, "None"),
        }
    }
}
