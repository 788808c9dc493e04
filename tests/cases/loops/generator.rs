//! Writes random loops that are valid Rust.

use fastrand::Rng;

use super::locals::{Local, Type};

pub struct Generator {
    pub random: Rng,
    pub locals: Vec<Local>,
    pub depth: usize,
    nesting: usize,
    /// State is picked from a window that slides as the body goes on, so that most loops can split.
    pub focus: usize,
    may_leave: bool,
    /// Prints so often that a fault in the order of output would show.
    is_talkative: bool,
}

pub const GROUPS: usize = 4;

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let may_leave = random.bool();
        Self {
            random,
            locals: Vec::new(),
            depth: 0,
            nesting: 0,
            focus: 0,
            may_leave,
            is_talkative: seed.is_multiple_of(4),
        }
    }

    /// A function body that gives a description of all its state. `ATTRIBUTE` marks the loop, and
    /// `BLOCK` the braces that are to be a `cml!` block.
    pub fn function(mut self) -> String {
        let state: Vec<_> = (0..GROUPS)
            .map(|k| {
                format!(
                    "let mut n{k}: u64 = {k}; let mut m{k} = mix({k}, 1); let mut v{k} = Vec::<u64>::new(); \
                     let mut t{k} = Token({k}); let mut s{k} = String::new(); \
                     let mut p{k} = Parts::default(); let mut r{k} = \"\";"
                )
            })
            .collect();
        let (outside, inside) = state.split_at(self.random.usize(0..=2));
        let (setup, head, step) = self.head();
        let statements = self.random.usize(2..=9);
        let body: Vec<_> = (0..statements)
            .map(|at| {
                self.focus = at * GROUPS / statements;
                self.statement()
            })
            .collect();
        let show = |range: std::ops::Range<usize>| {
            range
                .map(|k| {
                    format!("{{n{k}}} {{m{k}}} {{v{k}:?}} {{t{k}:?}} {{s{k}}} {{p{k}:?}} {{r{k}}} ")
                })
                .collect::<String>()
        };
        format!(
            "let table = texts(); {outside} let log = Mutex::new(Vec::<u64>::new());\n\
             let ending = (|| -> Result<String, u64> {{ Ok(BLOCK {{\n\
             {inside} {setup}\n\
             'outer: for _ in 0..2 {{ ATTRIBUTE 'rounds: {head} {{\n{body}\n{step} }} }}\n\
             format!(\"{shown_inside}\") }}) }})();\n\
             format!(\"{{ending:?}} {shown_outside} {{:?}}\", log.lock().unwrap())",
            shown_inside = show(outside.len()..GROUPS),
            shown_outside = show(0..outside.len()),
            outside = outside.concat(),
            inside = inside.concat(),
            body = body.join("\n"),
        )
    }

    /// What comes before the loop, its header, and its last statement.
    fn head(&mut self) -> (&'static str, &'static str, &'static str) {
        let (name, ty, parts) = match self.random.u8(0..7) {
            0 | 1 => ("a", Type::Number, ("", "for a in 0..1200_u64", "")),
            2 => ("a", Type::Text, ("", "for a in texts()", "")),
            3 => ("a", Type::Slice, ("", "for a in table.iter().map(String::as_str)", "")),
            4 => (
                "a",
                Type::Text,
                ("let mut stack = texts();", "while let Some(a) = stack.pop()", ""),
            ),
            5 => (
                "a",
                Type::Exclusive,
                ("let mut cells = vec![7_u64; 1200];", "for a in &mut cells", ""),
            ),
            _ => (
                "i",
                Type::Number,
                (
                    "let mut i = 0_u64; let mut fuel = 0;",
                    "while { fuel += 1; fuel < 1200 }",
                    "i += 1;",
                ),
            ),
        };
        self.declare_as(name.into(), ty, false, Vec::new());
        parts
    }

    fn atom(&mut self) -> String {
        for _ in 0..8 {
            let atom = match self.random.u8(0..16) {
                12 => self
                    .read(Type::Maybe)
                    .map(|maybe| format!("{maybe}.as_deref().map_or(0, weigh)")),
                13 => self.read(Type::Closure).map(|closure| format!("{closure}(3)")),
                14 => Some(format!("p{}.count", self.focus)),
                15 => Some(format!("weigh(r{})", self.random.usize(0..=self.focus))),
                0..=3 => self.read(Type::Number),
                4 => self.read(Type::Text).map(|text| format!("weigh(&{text})")),
                5 => self.read(Type::Slice).map(|slice| format!("weigh({slice})")),
                6 => self.read(Type::Token).map(|token| format!("{token}.peek()")),
                7 => self.read(Type::Exclusive).map(|cell| format!("(*{cell})")),
                8 => self.read(Type::Pair).map(|pair| format!("{pair}.1")),
                9 => Some(format!("n{}", self.random.usize(0..=self.focus))),
                10 => {
                    self.read(Type::Number).map(|at| format!("weigh(&table[{at} as usize % 1200])"))
                }
                _ => self.read(Type::Text).map(|text| format!("({text}.len() as u64)")),
            };
            if let Some(atom) = atom {
                return atom;
            }
        }
        "5_u64".into()
    }

    fn number(&mut self) -> String {
        match self.random.u8(0..4) {
            0 => self.atom(),
            1 => format!("({} ^ {})", self.atom(), self.atom()),
            _ => format!("mix({}, {})", self.atom(), self.atom()),
        }
    }

    fn test(&mut self, one_in: u32) -> String {
        format!("{} % {one_in} == 1", self.number())
    }

    /// A block, in which `bind` has declared what its header binds.
    fn block(&mut self, is_loop: bool, bind: impl FnOnce(&mut Self) -> String) -> (String, String) {
        let outer = (self.locals.len(), self.focus);
        self.depth += usize::from(is_loop);
        self.nesting += 1;
        let pattern = bind(self);
        let mut statements = Vec::new();
        for _ in 0..self.random.usize(1..=3) {
            statements.push(self.statement());
            self.focus = (self.focus + self.random.usize(0..2)).min(GROUPS - 1);
        }
        self.nesting -= 1;
        self.depth -= usize::from(is_loop);
        self.locals.truncate(outer.0);
        self.focus = outer.1;
        (pattern, format!("{{ {} }}", statements.join(" ")))
    }

    fn branch(&mut self) -> String {
        self.block(false, |_| String::new()).1
    }

    fn statement(&mut self) -> String {
        loop {
            let attempt = match self.random.u8(0..20) {
                roll if roll < 8 && self.is_talkative => {
                    Some(format!("println!(\"{{}}\", {} % 100);", self.number()))
                }
                0..=6 => self.declaration(),
                7..=13 => self.update(),
                14 => self.effect(),
                15 | 16 => self.jump(),
                _ if self.nesting < 2 => self.compound(),
                _ => None,
            };
            if let Some(statement) = attempt {
                return statement;
            }
        }
    }

    fn declaration(&mut self) -> Option<String> {
        let number = self.number();
        let is_mutable = self.random.u8(0..3) == 0;
        let (ty, value, lender) = match self.random.u8(0..20) {
            14 => (Type::Maybe, format!("({number} % 3 > 0).then(|| String::from(\"m\"))"), None),
            15 => {
                let text = self.read(Type::Text)?;
                (Type::Closure, format!("|x: u64| mix(x, weigh(&{text}))"), Some(text))
            }
            16 => (Type::Text, format!("std::mem::take(&mut {})", self.state('s')?), None),
            17 => (Type::Slice, format!("table[{number} as usize % 1200].trim()"), None),
            18 => {
                let maybe = self.take(Type::Maybe)?;
                let name = self.declare(Type::Text, is_mutable, Vec::new());
                return Some(format!("let Some({name}) = {maybe} else {{ continue }};"));
            }
            19 => {
                let name = self.declare(Type::Number, false, Vec::new());
                return Some(format!(
                    "let x = {number}; let {name}; if x == u64::MAX {{ {} }} else {{ {name} = x; }}",
                    self.stop()
                ));
            }
            0..=2 => (Type::Number, number, None),
            3 | 4 => (
                Type::Number,
                format!("{{ let x = {number}; {}.advance(x) }}", self.state('t')?),
                None,
            ),
            5 => (Type::Text, format!("({number} % 1000).to_string()"), None),
            6 => (Type::Token, format!("Token({number})"), None),
            7 => (
                Type::Token,
                format!("{{ let x = {number}; {}.absorb(x) }}", self.take(Type::Token)?),
                None,
            ),
            8 => (Type::Pair, format!("(String::from(\"p\"), {number})"), None),
            9 => (Type::Text, format!("{}.0", self.take(Type::Pair)?), None),
            10 | 11 => {
                let text =
                    if self.random.bool() { self.read(Type::Text)? } else { self.state('s')? };
                let value = if self.random.bool() {
                    format!("tail(&{text})")
                } else {
                    format!("{text}.trim()")
                };
                (Type::Slice, value, Some(text))
            }
            12 => {
                let token =
                    if self.random.bool() { self.write(Type::Token)? } else { self.state('t')? };
                (Type::Exclusive, format!("{token}.lend()"), Some(token))
            }
            _ => {
                let name = self.declare(Type::Number, false, Vec::new());
                return Some(format!(
                    "let x = {number}; let {name}; if x % 2 == 0 {{ {name} = x; }} else {{ {name} = 1; }}"
                ));
            }
        };
        let annotation = if ty == Type::Token && self.random.bool() { ": Token" } else { "" };
        let name = self.declare(ty, is_mutable, lender.into_iter().collect());
        Some(format!("let {name}{annotation} = {value};"))
    }

    /// A statement that never ends, and is never reached.
    fn stop(&mut self) -> &'static str {
        if self.random.bool() { "panic!(\"unreached\");" } else { "give_up(x);" }
    }

    fn update(&mut self) -> Option<String> {
        let number = self.number();
        let with = |statement: String| Some(format!("{{ let x = {number}; {statement} }};"));
        match self.random.u8(0..21) {
            13 => self.state('t').map(|state| format!("{state}.advance({});", self.random.u8(..))),
            14 => with(format!("{}.count ^= x;", self.state('p')?)),
            15 => with(format!("{}.token.advance(x);", self.state('p')?)),
            16 => Some(format!("{} = table[{number} as usize % 1200].trim();", self.state('r')?)),
            17 => Some(format!("{1}.texts.push({0});", self.take(Type::Text)?, self.state('p')?)),
            18 => {
                let (text, parts) =
                    (self.state('s').filter(|name| name.as_str() > "s1")?, self.state('p')?);
                Some(format!(
                    "if {number} % 9 == 0 {{ {parts}.texts.push({text}); {text} = String::new(); }}"
                ))
            }
            19 => {
                let token = self.take(Type::Token)?;
                self.locals.iter_mut().rfind(|local| local.name == token)?.is_usable = true;
                Some(format!(
                    "let x = {number}; if x == u64::MAX {{ drop({token}); {} }}",
                    self.stop()
                ))
            }
            20 => {
                let text = self.write(Type::Text)?;
                Some(format!("{text} = format!(\"{{}}\", weigh(&{text}) % 100);"))
            }
            0..=2 => self.counter().map(|state| format!("{state} = mix({state}, {number});")),
            3 => self.counter().map(|state| format!("{state} ^= {number};")),
            4 | 5 => self.state('v').map(|state| format!("{state}.push({number});")),
            6 => with(format!("{}.advance(x);", self.state('t')?)),
            7 => with(format!(
                "{0} = {0}.absorb(x);",
                self.state('t').filter(|name| name.as_str() > "t1")?
            )),
            8 => with(format!("{} = (x % 1000).to_string();", self.state('s')?)),
            9 => with(format!("{0} = mix({0}, x);", self.write(Type::Number)?)),
            10 => with(format!("{}.push_str(&(x % 10).to_string());", self.write(Type::Text)?)),
            11 => with(format!("*{} ^= x;", self.read(Type::Exclusive)?)),
            _ => Some(format!("{1} = {0};", self.take(Type::Text)?, self.state('s')?)),
        }
    }

    fn effect(&mut self) -> Option<String> {
        let number = self.number();
        Some(match self.random.u8(0..4) {
            0 => format!("println!(\"{{}}\", {number} % 100);"),
            1 => format!("println!(\"{{{}}}\");", self.read(Type::Number)?),
            2 => format!("log.lock().unwrap().push({number});"),
            _ => format!("record(&log, {number});"),
        })
    }

    fn jump(&mut self) -> Option<String> {
        let (often, rarely) = (self.test(5), self.test(900));
        Some(match self.random.u8(0..if self.may_leave { 8 } else { 3 }) {
            0 => format!("if {often} {{ continue; }}"),
            1 => format!("if {often} {{ continue 'rounds; }}"),
            2 if self.depth > 0 => format!("if {often} {{ break; }}"),
            2 => return None,
            3 => format!("if {rarely} {{ {} break 'rounds; }}", self.update()?),
            4 => format!("if {rarely} {{ continue 'outer; }}"),
            5 => format!("if {rarely} {{ return Err({}); }}", self.number()),
            6 => format!("if {rarely} {{ break 'outer; }}"),
            _ => {
                let number = self.number();
                format!("let {} = check({number})?;", self.declare(Type::Number, false, Vec::new()))
            }
        })
    }

    fn compound(&mut self) -> Option<String> {
        let number = self.number();
        let bind_number = |this: &mut Self| this.declare(Type::Number, false, Vec::new());
        Some(match self.random.u8(0..11) {
            7 => {
                let maybe = self.take(Type::Maybe)?;
                let (name, block) =
                    self.block(false, |this| this.declare(Type::Text, false, Vec::new()));
                format!("if let Some({name}) = {maybe} {block}")
            }
            8 => {
                let maybe = self.read(Type::Maybe)?;
                let (name, block) =
                    self.block(false, |this| this.declare(Type::Slice, false, vec![maybe.clone()]));
                format!("if let Some({name}) = {maybe}.as_deref() {block}")
            }
            9 => {
                let text = self.read(Type::Text)?;
                // The iterator borrows the text for the whole loop.
                self.declare_as("_".into(), Type::Closure, false, vec![text.clone()]);
                self.locals.last_mut()?.is_usable = false;
                let (name, block) =
                    self.block(true, |this| this.declare(Type::Slice, false, vec![text.clone()]));
                format!("for {name} in {text}.split(' ') {block}")
            }
            10 => {
                let block = self.block(true, |_| String::new()).1;
                format!(
                    "let mut turns = {number} % 3 + 1; while {{ turns -= 1; turns > 0 }} {block}"
                )
            }
            0 | 1 => format!("if {number} % 3 != 0 {}", self.branch()),
            2 => format!("if {number} % 2 == 0 {} else {}", self.branch(), self.branch()),
            3 => {
                let (name, block) = self.block(false, bind_number);
                format!("match {number} % 3 {{ 0 => {}, {name} => {block} }}", self.branch())
            }
            4 => {
                let (name, block) = self.block(false, bind_number);
                format!("if let Some({name}) = ({number} % 4).checked_sub(1) {block}")
            }
            5 => self.branch(),
            _ => {
                let (name, block) = self.block(true, bind_number);
                format!("for {name} in 0..{number} % 4 {block}")
            }
        })
    }
}
