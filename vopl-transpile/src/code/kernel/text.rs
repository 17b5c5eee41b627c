//! A kernel as text, for `--emit kernels` and for the verifier's reports.

use super::{Access, Effect, Input, Kernel, NodeId, NodeOp, Scalar, Source, Task};
use crate::code::{Code, VarId};
use crate::interval::Interval;
use crate::operator::Const;
use std::collections::BTreeSet;

struct Printer<'a> {
    kernel: &'a Kernel,
    code: &'a Code,
    text: String,
    printed: BTreeSet<NodeId>,
}

impl Kernel {
    /// Before it has a schedule, this lists the nodes in order.
    pub fn text(&self, code: &Code) -> String {
        let mut printer = Printer {
            kernel: self,
            code,
            text: String::new(),
            printed: BTreeSet::new(),
        };
        let is_scheduled = self.schedule.width > 0;
        for id in self.ids() {
            if self[id].constant().is_none() && (self[id].level == 0 || !is_scheduled) {
                printer.node(1, id, "");
            }
        }
        let head = format!(
            "for {} iterations, in {}strips of {}",
            printer.operand(self.iterations),
            if self.is_transposed {
                "transposed "
            } else {
                ""
            },
            self.schedule.width
        );
        printer.line(1, &head);
        printer.tasks(2, &self.schedule.tasks);
        printer.text
    }
}

fn word(value: impl std::fmt::Debug) -> String {
    format!("{value:?}").to_lowercase()
}

impl Printer<'_> {
    fn line(&mut self, depth: usize, text: &str) {
        self.text += &format!("{}{text}\n", "    ".repeat(depth));
    }

    fn tasks(&mut self, depth: usize, tasks: &[Task]) {
        for task in tasks {
            match task {
                Task::Uniform(id) | Task::Runtime(id) => self.node(depth, *id, ""),
                Task::Vector(vector) => {
                    self.line(depth, "for each lane");
                    for &id in &vector.nodes {
                        let note = if vector.kept.contains(&id) {
                            ", kept"
                        } else {
                            ""
                        };
                        self.node(depth + 1, id, note);
                    }
                    for &(phi, value) in &vector.updates {
                        self.update(depth + 1, phi, value);
                    }
                }
                Task::Loop(inner) => {
                    for phi in &inner.phis {
                        self.update(depth, phi.node, phi.initial);
                    }
                    self.line(depth, &format!("while {}", self.operand(inner.goes_on)));
                    self.tasks(depth + 1, &inner.tasks);
                    for phi in &inner.phis {
                        self.update(depth + 1, phi.node, phi.next);
                    }
                    for &(exit, _) in &inner.exits {
                        self.node(depth, exit, "");
                    }
                }
            }
        }
    }

    fn update(&mut self, depth: usize, phi: NodeId, value: NodeId) {
        self.printed.insert(phi);
        self.define(depth, value);
        let [phi, value] = [phi, value].map(|id| self.operand(id));
        self.line(depth, &format!("{phi} <- {value}"));
    }

    /// A node that costs nothing, such as a tap, has no task. It stands before its first use.
    fn define(&mut self, depth: usize, id: NodeId) {
        if self.kernel[id].constant().is_none() && !self.printed.contains(&id) {
            self.node(depth, id, "");
        }
    }

    fn node(&mut self, depth: usize, id: NodeId, note: &str) {
        self.printed.insert(id);
        let node = &self.kernel[id];
        let (operation, operands) = match self.kernel.tables.get(&id) {
            Some(_) if self.kernel.hoisted.contains(&id) => ("hoisted".to_owned(), &[][..]),
            Some(key) => ("table".to_owned(), std::slice::from_ref(key)),
            None => (self.operation(&node.op), &node.args[..]),
        };
        operands.iter().for_each(|&arg| self.define(depth, arg));
        let operands = Vec::from_iter(operands.iter().map(|&arg| self.operand(arg)));
        let call = format!("{operation} {}", operands.join(", "));
        let call = call.trim_end();
        let Interval { low, high } = node.range;
        let ty = match node.ty {
            Scalar::Unit if node.writes() || node.op == NodeOp::Guard => {
                return self.line(depth, call);
            }
            Scalar::Unit => String::new(),
            Scalar::Int if node.range == Interval::INT => format!(": {}", word(node.int_type)),
            Scalar::Int => format!(": {} in {low}..={high}", word(node.int_type)),
            ty => format!(": {}", word(ty)),
        };
        self.line(depth, &format!("{} = {call}{ty}{note}", self.operand(id)));
    }

    fn operand(&self, id: NodeId) -> String {
        let node = &self.kernel[id];
        match (node.constant(), node.name) {
            (Some(Const::Int(value)), _) if node.ty == Scalar::Bool => (value != 0).to_string(),
            (Some(Const::Int(value)), _) => value.to_string(),
            (Some(Const::Long(value)), _) => value.to_string(),
            (Some(Const::Float(value)), _) => format!("{value:?}"),
            (Some(Const::Double(value)), _) => format!("{value:?}"),
            (None, Some(var)) => format!("%{}.{}", self.name(var), id.0),
            (None, None) => format!("%{}", id.0),
        }
    }

    fn name(&self, var: VarId) -> &str {
        &self.code[var].name
    }

    fn operation(&self, op: &NodeOp) -> String {
        match op {
            NodeOp::Input(Input::Var(var)) => format!("input({})", self.name(*var)),
            NodeOp::Input(Input::Env(env)) => format!("input({})", word(env).replace("(none)", "")),
            NodeOp::Input(Input::Query(query, var)) => format!("{query:?}({})", self.name(*var)),
            NodeOp::Unary(op) => word(op),
            NodeOp::Binary(op) => word(op),
            NodeOp::Call(builtin) => builtin.name.to_owned(),
            NodeOp::IntWithin { high } => format!("int_within(0..={high})"),
            NodeOp::Fetch(Source::Reading(number), plane) => {
                format!("fetch(reading {number}, {})", plane.letter())
            }
            NodeOp::Fetch(Source::Variable(var), plane) => {
                format!("fetch({}, {})", self.name(*var), plane.letter())
            }
            NodeOp::Side { is_width } => if *is_width { "width" } else { "height" }.to_owned(),
            NodeOp::Window { first, last } => format!("window({first}..={last})"),
            NodeOp::Tap { offset } => format!("tap({offset})"),
            NodeOp::Unpack { position } => format!("unpack({position})"),
            NodeOp::Slice(access) => format!("slice({})", self.access(access)),
            NodeOp::Load(access) => format!("load({})", self.access(access)),
            NodeOp::Length(access) => format!("length({})", self.access(access)),
            NodeOp::Reduce(var, op) => format!("reduce({}, {})", self.name(*var), word(op)),
            NodeOp::Materialise(_) => "materialise".to_owned(),
            NodeOp::Phi(_) => "phi".to_owned(),
            NodeOp::Effect(effect, _) => self.effect(effect),
            _ => word(op),
        }
    }

    fn effect(&self, effect: &Effect) -> String {
        let (verb, subject) = match effect {
            Effect::ReadThis(plane) => ("read", format!("this.{}", plane.letter())),
            Effect::WriteThis(plane) => ("write", format!("this.{}", plane.letter())),
            Effect::GatherThis(plane) => ("gather", format!("this.{}", plane.letter())),
            Effect::ReadArray(region) => ("read", self.access(&region.access)),
            Effect::WriteArray(region) => ("write", self.access(&region.access)),
            Effect::ClearPrivate(var) => ("clear_private", self.name(*var).to_owned()),
            Effect::ReadPrivate(var) => ("read_private", self.name(*var).to_owned()),
            Effect::WritePrivate(var) => ("write_private", self.name(*var).to_owned()),
            Effect::ReduceInOrder(var, op) => (
                "reduce_in_order",
                format!("{}, {}", self.name(*var), word(op)),
            ),
            Effect::AddInts(var) => ("add_ints", self.name(*var).to_owned()),
            Effect::Histogram(var) => ("histogram", self.name(*var).to_owned()),
        };
        format!("{verb}({subject})")
    }

    fn access(&self, access: &Access) -> String {
        let steps = access.selectors.iter().map(|selector| match *selector {
            super::Selector::Index => "[]".to_owned(),
            super::Selector::Field(id, field) => format!(".{}", self.code[id].fields[field].0),
        });
        format!("{}{}", self.name(access.var), String::from_iter(steps))
    }
}
