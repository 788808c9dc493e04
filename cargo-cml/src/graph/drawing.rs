//! A drawing, and its text in Graphviz's and Mermaid's languages.
//!
//! Nodes are named by number. The user's text appears only in labels, escaped for each language.

use clap::ValueEnum;

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Format {
    /// Graphviz
    #[default]
    #[value(alias = "graphviz")]
    Dot,
    /// A Mermaid flowchart
    Mermaid,
}

#[derive(Clone, Copy)]
pub enum Shape {
    /// A thread or a stage.
    Box,
    /// Any number of threads.
    Stack,
    /// A channel or a lock.
    Round,
}

#[derive(Clone, Copy)]
pub enum Stroke {
    Message,
    Spawn,
    Wait,
}

/// A cluster's number, and the node's within it.
#[derive(Clone, Copy)]
pub struct NodeId(usize, usize);

#[derive(Default)]
pub struct Drawing {
    clusters: Vec<Cluster>,
    edges: Vec<Edge>,
}

struct Cluster {
    title: String,
    nodes: Vec<(Shape, Vec<String>)>,
}

struct Edge {
    from: NodeId,
    to: NodeId,
    stroke: Stroke,
    label: String,
}

impl Drawing {
    /// Starts the frame that the next nodes go in.
    pub fn cluster(&mut self, title: String) {
        self.clusters.push(Cluster { title, nodes: Vec::new() });
    }

    pub fn node(&mut self, shape: Shape, lines: impl IntoIterator<Item = String>) -> NodeId {
        let cluster = self.clusters.len() - 1;
        let nodes = &mut self.clusters[cluster].nodes;
        nodes.push((shape, lines.into_iter().collect()));
        NodeId(cluster, nodes.len() - 1)
    }

    pub fn edge(&mut self, from: NodeId, to: NodeId, stroke: Stroke, label: String) {
        self.edges.push(Edge { from, to, stroke, label });
    }

    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Dot => self.dot(),
            Format::Mermaid => self.mermaid(),
        }
    }

    fn dot(&self) -> String {
        let escape =
            |text: &String| text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        let mut text = String::from("digraph cml {\n  rankdir=LR;\n");
        for (c, Cluster { title, nodes }) in self.clusters.iter().enumerate() {
            text += &format!("  subgraph cluster_{c} {{\n    label=\"{}\";\n", escape(title));
            for (n, (shape, lines)) in nodes.iter().enumerate() {
                let label = lines.iter().map(escape).collect::<Vec<_>>().join("\\n");
                let shape = match shape {
                    Shape::Box => "box",
                    Shape::Stack => "box3d",
                    Shape::Round => "ellipse",
                };
                text += &format!("    {} [shape={shape}, label=\"{label}\"];\n", NodeId(c, n));
            }
            text += "  }\n";
        }
        for Edge { from, to, stroke, label } in &self.edges {
            let style = match stroke {
                Stroke::Message => "",
                Stroke::Spawn => ", style=dashed",
                Stroke::Wait => ", color=red, penwidth=2",
            };
            text += &format!("  {from} -> {to} [label=\"{}\"{style}];\n", escape(label));
        }
        text + "}\n"
    }

    fn mermaid(&self) -> String {
        // Labels are Markdown and HTML, and Mermaid looks for directives even inside them.
        let escape = |text: &String| -> String {
            let plain = |c: char| c.is_alphanumeric() || " ,.-/".contains(c);
            text.chars()
                .map(|c| if plain(c) { c.into() } else { format!("#{};", c as u32) })
                .collect()
        };
        let mut text = String::from("flowchart LR\n");
        for (c, Cluster { title, nodes }) in self.clusters.iter().enumerate() {
            text += &format!("  subgraph c{c} [\"{}\"]\n", escape(title));
            for (n, (shape, lines)) in nodes.iter().enumerate() {
                let label = lines.iter().map(escape).collect::<Vec<_>>().join("<br>");
                let (open, close) = match shape {
                    Shape::Box => ("[", "]"),
                    Shape::Stack => ("[[", "]]"),
                    Shape::Round => ("([", "])"),
                };
                text += &format!("    {}{open}\"{label}\"{close}\n", NodeId(c, n));
            }
            text += "  end\n";
        }
        for Edge { from, to, stroke, label } in &self.edges {
            let arrow = match stroke {
                Stroke::Message => "-->",
                Stroke::Spawn => "-.->",
                Stroke::Wait => "==>",
            };
            text += &format!("  {from} {arrow}|\"{}\"| {to}\n", escape(label));
        }
        text
    }
}

impl std::fmt::Display for NodeId {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "n{}_{}", self.0, self.1)
    }
}
