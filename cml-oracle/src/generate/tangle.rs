//! Programs on the edge of deadlock.
//!
//! Messages are first dealt out to threads in one global order, which can always run to its end.
//! Then stretches of each thread are put under locks, loops, conditions and choices, or swapped.

use super::uses::SOON;
use super::writer::{Writer, emit};

const LOCKS: [(&str, &str, &str); 4] = [
    ("m0", "Mutex<i32>", "mutex(0)"),
    ("m1", "Mutex<i32>", "mutex(0)"),
    ("l0", "Lock", "reentrant_lock()"),
    ("l1", "Lock", "reentrant_lock()"),
];
const CHANNELS: [&str; 3] = ["c0", "c1", "c2"];
const ENDS: [(&str, &str); 2] = [("tx", "Sender<i32>"), ("rx", "Receiver<i32>")];

/// One thread's statements.
#[derive(Default)]
struct Script {
    statements: Vec<String>,
    is_async: bool,
}

impl Script {
    fn wait(&self) -> &'static str {
        if self.is_async { ".await" } else { "" }
    }

    fn spawn(&self, body: &str) -> String {
        let start = if self.is_async { "async move" } else { "move ||" };
        let ends = ENDS.iter().filter(|(end, _)| mentions(body, end));
        let clones: String = ends.map(|(end, _)| format!("let {end} = {end}.clone();\n")).collect();
        let spawn = format!("spawn({start} {{\n{body}\n}})");
        if clones.is_empty() { spawn } else { format!("{{\n{clones}{spawn}\n}}") }
    }
}

fn mentions(text: &str, name: &str) -> bool {
    text.split(|letter: char| !letter.is_alphanumeric()).any(|word| word == name)
}

impl Writer {
    pub fn tangle(&mut self) {
        let mut scripts = vec![Script::default()];
        for _ in 0..=self.tape.weighted(&[3, 2]) {
            scripts.push(Script { statements: Vec::new(), is_async: self.tape.percent(15) });
        }
        for _ in 0..self.tape.below(5) {
            self.piece(|this| this.deal(&mut scripts));
        }
        for _ in 0..=self.tape.below(5) {
            let thread = self.tape.below(scripts.len());
            self.piece(|this| this.twist(&mut scripts[thread], true));
        }
        let mut main = scripts.remove(0).statements;
        let mut spawns = String::new();
        for (index, script) in scripts.iter().enumerate() {
            spawns += &format!("let h{index} = {};\n", script.spawn(&script.statements.join("\n")));
            match self.tape.weighted(&[8, 2, 1]) {
                0 => main.push(format!("join(h{index});")),
                1 => {}
                _ => main.insert(self.tape.below(main.len() + 1), format!("join(h{index});")),
            }
        }
        let has_ends =
            ENDS.iter().any(|(end, _)| mentions(&(spawns.clone() + &main.concat()), end));
        for (end, _) in ENDS {
            let earliest =
                main.iter().rposition(|line| mentions(line, end)).map_or(0, |last| last + 1);
            if has_ends && !self.tape.percent(25) {
                main.insert(earliest, format!("drop({end});"));
            }
        }
        let body = spawns + &main.join("\n");
        for (name, _, creation) in LOCKS.iter().filter(|(name, ..)| mentions(&body, name)) {
            emit!(self, "let {name} = {creation};");
        }
        for name in CHANNELS.iter().filter(|name| mentions(&body, name)) {
            let creation = self.creation();
            emit!(self, "let {name} = {creation};");
        }
        if has_ends {
            let creation = self.creation();
            emit!(self, "let (tx, rx) = {creation}.split();");
        }
        emit!(self, "{body}");
    }

    /// A library whose methods take its locks.
    pub fn tangled_library(&mut self) {
        let fields = LOCKS.map(|(name, ty, _)| format!("{name}: {ty}")).join(", ");
        let values = LOCKS.map(|(name, _, creation)| format!("{name}: {creation}")).join(", ");
        let copies =
            LOCKS.map(|(name, ..)| format!("let {name} = self.{name}.clone();\n")).concat();
        let mut methods = format!("pub fn open() -> Api {{\nApi {{ {values} }}\n}}\n");
        let mut calls = String::new();
        for index in 0..2 {
            let mut script = Script::default();
            for _ in 0..=self.tape.below(3) {
                self.piece(|this| this.twist(&mut script, false));
            }
            methods += &format!(
                "pub fn call{index}(&self) {{\n{copies}{}\n}}\n",
                script.statements.join("\n")
            );
            calls += &format!("api.call{index}();\n");
        }
        self.item(&format!("pub struct Api {{ {fields} }}\nimpl Api {{\n{methods}}}"));
        self.client(&calls);
    }

    pub fn creation(&mut self) -> &'static str {
        self.tape.choose(&[
            (6, "channel::<i32>()"),
            (3, "buffered::<i32>(1)"),
            (1, "buffered::<i32>(2)"),
            (1, "mailbox::<i32>()"),
        ])
    }

    /// Adds a send to one thread and its receive to another.
    fn deal(&mut self, scripts: &mut [Script]) {
        let from = self.tape.below(scripts.len());
        let to = (from + 1 + self.tape.below(scripts.len() - 1)) % scripts.len();
        let (sends, receives) = (scripts[from].wait(), scripts[to].wait());
        let (channel, other) = (self.tape.pick(&CHANNELS), self.tape.pick(&CHANNELS));
        let (mut send, mut receive) = if self.tape.percent(20) {
            let fallible = |name: &str, args: &str, wait: &str| {
                format!("{name}{}({args}){wait}", if wait.is_empty() { "" } else { "_async" })
            };
            let next = fallible("rx.recv", "", receives);
            let receive = self.tape.pick(&[
                format!("let _ = {next};"),
                format!("while let Ok(n) = {next} {{ note(n); }}"),
                format!("note({next}.unwrap());"),
                format!("note(recv(rx){receives});"),
                "select! {\n_ = recv_evt(rx) => {},\n_ = closed_evt(rx) => {},\n}".into(),
            ]);
            let send = [
                format!("let _ = {};", fallible("tx.send", "1", sends)),
                format!("send(tx, 1){sends};"),
            ];
            (self.tape.pick(&send), receive)
        } else {
            let rival = self.tape.pick(&[
                format!("_ = timeout_evt({SOON})"),
                "default".into(),
                format!("_ = recv_evt({other})"),
                format!("_ = send_evt({other}, 1)"),
            ]);
            let choice = |event| format!("select! {{\n_ = {event} => {{}},\n{rival} => {{}},\n}}");
            let send = [
                (8, format!("send({channel}, 1){sends};")),
                (1, choice(format!("send_evt({channel}, 1)"))),
            ];
            let receive = [
                (6, format!("note(recv({channel}){receives});")),
                (1, choice(format!("recv_evt({channel})"))),
            ];
            (self.tape.choose(&send), self.tape.choose(&receive))
        };
        if self.tape.percent(20) {
            let (sent, received) = self.tape.choose(&[(4, (2, 2)), (1, (2, 3)), (1, (3, 2))]);
            send = format!("for _ in 0..{sent} {{\n{send}\n}}");
            receive = format!("for _ in 0..{received} {{\n{receive}\n}}");
        }
        scripts[from].statements.push(send);
        scripts[to].statements.push(receive);
    }

    /// Replaces a stretch of a thread's statements with one statement around it.
    fn twist(&mut self, script: &mut Script, may_spawn: bool) {
        let start = self.tape.below(script.statements.len().max(1));
        let end = script.statements.len().min(start + 1 + self.tape.below(2));
        let mut stretch: Vec<_> = script.statements.drain(start..end).collect();
        if self.tape.percent(15) {
            stretch.reverse();
        }
        let (body, wait, coin) = (stretch.join("\n"), script.wait(), self.tape.coin());
        let blocking = usize::from(!script.is_async);
        let statement = match self.tape.weighted(&[
            6,
            5,
            1,
            1,
            1,
            usize::from(may_spawn),
            blocking,
            blocking,
            blocking,
        ]) {
            0 => self.locked(script, &body),
            1 => {
                let inner = self.locked(script, &body);
                self.locked(script, &inner)
            }
            2 => format!("if {coin} {{\n{body}\n}}"),
            3 => format!("if {coin} {{\n{body}\n}} else {{\n{body}\n}}"),
            4 => format!("for _ in 0..2 {{\n{body}\n}}"),
            5 if self.tape.percent(40) => format!("{};", script.spawn(&body)),
            5 => format!("join({}){wait};", script.spawn(&body)),
            6 => format!("(|| {{\n{body}\n}})();"),
            7 if !ENDS.iter().any(|(end, _)| mentions(&body, end)) => {
                let name = self.fresh("Last");
                self.item(&format!("struct {name}<F: FnMut()>(F);"));
                self.item(&format!("impl<F: FnMut()> Drop for {name}<F> {{\nfn drop(&mut self) {{ (self.0)() }}\n}}"));
                format!("{{\nlet _last = {name}(|| {{\n{body}\n}});\n}}")
            }
            _ => self.outlined(&body),
        };
        script.statements.insert(start, statement);
    }

    fn locked(&mut self, script: &Script, body: &str) -> String {
        let (index, wait, coin) = (self.tape.below(2), script.wait(), self.tape.coin());
        if !script.is_async && self.tape.percent(35) {
            let held = format!("acquire(l{index});\n{body}\n");
            return self.tape.choose(&[
                (8, format!("{held}release(l{index});")),
                (1, format!("{held}if {coin} {{ release(l{index}); }}")),
                (1, format!("let l = if {coin} {{ l0 }} else {{ l1 }};\n{{\nlet own = l;\nacquire(own);\n{body}\nrelease(own);\n}}")),
            ]);
        }
        let guard = format!("lock(m{index}){wait}");
        self.tape.choose(&[
            (8, format!("{{\nlet _held = {guard};\n{body}\n}}")),
            (1, format!("{{\nlet _ = {guard};\n{body}\n}}")),
            (1, format!("*{guard} += 1;\n{body}")),
            (1, format!("{{\nlet held = {guard};\ndrop(held);\n{body}\n}}")),
            (1, format!("{{\nlet held = {guard};\nif {coin} {{ drop(held); }}\n{body}\n}}")),
            (1, format!("{{\nlet mut held = Some({guard});\nheld.take();\n{body}\n}}")),
            (1, format!("{{\nlet mut held = Vec::new();\nheld.push({guard});\n{body}\n}}")),
            (1, format!("match *{guard} {{\n_ => {{\n{body}\n}}\n}};")),
            (1, format!("if *{guard} >= 0 {{\n{body}\n}}")),
            (1, format!("std::mem::forget({guard});\n{body}")),
        ])
    }

    /// Moves statements into a function of the handles they name, at times with two swapped.
    fn outlined(&mut self, body: &str) -> String {
        let name = self.fresh("part");
        let handles = LOCKS.iter().map(|(name, ty, _)| (*name, *ty, ""));
        let handles = handles.chain(CHANNELS.map(|name| (name, "Chan<i32>", "")));
        let handles = handles.chain(ENDS.map(|(name, ty)| (name, ty, "&")));
        let (params, mut args): (Vec<_>, Vec<_>) = handles
            .filter(|(name, ..)| mentions(body, name))
            .map(|(name, ty, by)| (format!("{name}: {by}{ty}"), format!("{by}{name}")))
            .unzip();
        self.item(&format!("fn {name}({}) {{\n{body}\n}}", params.join(", ")));
        if args.len() > 1
            && args[0][..1] == args[1][..1]
            && !args[0].starts_with('&')
            && self.tape.percent(50)
        {
            args.swap(0, 1);
        }
        format!("{name}({});", args.join(", "))
    }
}
