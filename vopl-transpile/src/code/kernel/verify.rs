//! Checks what the back ends rely on. Builds with debug assertions do so after every pass.

use super::{Effect, Footprint, InnerLoop, IntType, Item, Kernel, Node, NodeId, NodeOp};
use super::{SampleType, Scalar, Task};
use std::collections::BTreeSet;

type Verified = Result<(), String>;

/// What an operand must be.
#[derive(Clone, Copy)]
enum Operand {
    /// A uniform int.
    Index,
    /// An int for each lane.
    Ints,
    /// Anything of this type.
    Of(Scalar),
    Plane,
    Anything,
}

fn require(holds: bool, id: NodeId, rule: &str) -> Verified {
    holds
        .then_some(())
        .ok_or_else(|| format!("%{}: {rule}", id.0))
}

impl Kernel {
    pub fn verify(&self) -> Verified {
        self.ids().try_for_each(|id| self.verify_node(id))?;
        for (&id, &key) in &self.tables {
            let is_key = key < id && self[key].ty == Scalar::Int && self[key].varies;
            require(is_key, id, "a table's key is an earlier int that varies")?;
        }
        let mut defined = BTreeSet::from_iter(self.ids().filter(|&id| self[id].level == 0));
        let once = defined.clone();
        for id in [self.iterations, self.counter_after] {
            require(once.contains(&id), id, "it is known before the strips")?;
        }
        self.verify_items(&self.body, 1, &mut defined)?;
        let placed = self.ids().find(|id| !defined.contains(id));
        placed.map_or(Ok(()), |id| {
            require(false, id, "it has a place in the body")
        })?;
        if self.schedule.width == 0 {
            return Ok(());
        }
        let mut done = once;
        self.verify_tasks(&self.schedule.tasks, &mut done)?;
        let mut roots = self.ids().filter(|&id| self[id].is_root());
        roots.try_for_each(|id| require(done.contains(&id), id, "it is scheduled"))
    }

    fn verify_node(&self, id: NodeId) -> Verified {
        let node = &self[id];
        require(
            node.args.iter().all(|&arg| arg < id),
            id,
            "its operands come first",
        )?;
        let (fixed, rest) = self.signature(node);
        let is_counted =
            node.args.len() == fixed.len() || rest.is_some() && node.args.len() > fixed.len();
        require(is_counted, id, "it has the right number of operands")?;
        let wanted = fixed.into_iter().chain(rest.into_iter().cycle());
        for (&arg, operand) in node.args.iter().zip(wanted) {
            let arg = &self[arg];
            let fits = match operand {
                Operand::Index => arg.ty == Scalar::Int && !arg.varies,
                Operand::Ints => arg.ty == Scalar::Int && arg.varies,
                Operand::Of(ty) => arg.ty == ty,
                Operand::Plane => arg.ty == Scalar::Unit && !arg.varies,
                Operand::Anything => true,
            };
            require(fits, id, "its operands are of the right kinds")?;
            let is_exit = node.op == NodeOp::Exit;
            require(
                arg.level <= node.level || is_exit,
                id,
                "it stands within its operands' loops",
            )?;
            let may_differ = node.varies || node.op == NodeOp::Any;
            require(
                may_differ || !arg.varies,
                id,
                "it varies if an operand does",
            )?;
        }
        require(
            !node.varies || node.level > 0,
            id,
            "what varies is computed for each strip",
        )?;
        let is_held = node.ty != Scalar::Int || node.range.is_within(node.int_type.range());
        require(is_held, id, "its type holds its range")?;
        match node.op {
            NodeOp::Tap { offset } => {
                let is_covered = matches!(self[node.args[0]].op, NodeOp::Window { first, last } if (first..=last).contains(&offset));
                require(is_covered, id, "its window covers it")
            }
            NodeOp::Gather(Footprint::Square) => {
                require(self.sample == SampleType::U8, id, "its samples fit an int")
            }
            NodeOp::Store(_) => {
                let is_fixed = node.args[..2].iter().all(|&arg| self[arg].level == 0);
                let is_sample = self[node.args[2]].range.is_within(IntType::Sample.range());
                require(is_fixed && is_sample, id, "it stores samples to one place")
            }
            _ => Ok(()),
        }
    }

    /// The operands that a node must have, and the kind of which any number may follow.
    fn signature(&self, node: &Node) -> (Vec<Operand>, Option<Operand>) {
        use Operand::{Anything, Index, Ints, Of, Plane};
        const BOOL: Operand = Of(Scalar::Bool);
        const INT: Operand = Of(Scalar::Int);
        let own = Of(node.ty);
        let fixed = match &node.op {
            NodeOp::Const(_)
            | NodeOp::Input(_)
            | NodeOp::Iteration
            | NodeOp::Phi(_)
            | NodeOp::This(_) => vec![],
            NodeOp::Unary(_) | NodeOp::Reduce(..) => vec![Anything],
            NodeOp::Binary(op) if op.is_comparison() => {
                vec![node.args.first().map_or(own, |&left| Of(self[left].ty)); 2]
            }
            NodeOp::Binary(_) => vec![own, own],
            NodeOp::Select => vec![BOOL, own, own],
            NodeOp::IntWithin { .. } => vec![Of(Scalar::Float)],
            NodeOp::Call(builtin) => vec![Anything; builtin.params.len()],
            NodeOp::Materialise(_) | NodeOp::Exit | NodeOp::Tap { .. } => vec![own],
            NodeOp::Fetch(..) => vec![Index],
            NodeOp::Transposed | NodeOp::Side { .. } => vec![Plane],
            NodeOp::Slice(_) => return (vec![Index], Some(Index)),
            NodeOp::Window { .. } | NodeOp::Halved => vec![Plane, Index, Index],
            NodeOp::Strided => vec![Plane, Index, Index, Index],
            NodeOp::Gather(_) => vec![Plane, Ints, Ints],
            NodeOp::Unpack { .. } => vec![Ints],
            NodeOp::Load(_) | NodeOp::Length(_) => return (vec![], Some(INT)),
            NodeOp::Store(_) => vec![Index, Index, INT],
            NodeOp::Any | NodeOp::Guard => vec![BOOL],
            NodeOp::Effect(effect, _) => match effect {
                Effect::ReadThis(_) => vec![BOOL, Index, Index, Index],
                Effect::WriteThis(_) => vec![BOOL, Index, Index, Ints, Index],
                Effect::GatherThis(_) => vec![BOOL, Ints, Ints],
                Effect::ReadArray(_) => return (vec![BOOL, Index, Index], Some(Index)),
                Effect::WriteArray(_) => return (vec![BOOL, Index, Index, Anything], Some(Index)),
                Effect::ClearPrivate(_) => vec![BOOL],
                Effect::ReadPrivate(_) => vec![BOOL, INT],
                Effect::WritePrivate(_) => vec![BOOL, INT, Anything],
                Effect::ReduceInOrder(..) => vec![BOOL, Anything],
                Effect::AddInts(_) => vec![BOOL, Ints],
                Effect::Histogram(_) => return (vec![BOOL, Anything, INT], Some(INT)),
            },
        };
        (fixed, None)
    }

    fn verify_items(
        &self,
        items: &[Item],
        level: usize,
        defined: &mut BTreeSet<NodeId>,
    ) -> Verified {
        for item in items {
            match item {
                Item::Node(id) => {
                    let is_ready = self[*id].args.iter().all(|arg| defined.contains(arg));
                    require(is_ready, *id, "it is placed after its operands")?;
                    let is_new = defined.insert(*id);
                    require(
                        is_new && self[*id].level == level,
                        *id,
                        "it is placed once, at its level",
                    )?;
                }
                Item::Loop(inner) => self.verify_loop(inner, level, defined)?,
            }
        }
        Ok(())
    }

    fn verify_loop(
        &self,
        inner: &InnerLoop,
        level: usize,
        defined: &mut BTreeSet<NodeId>,
    ) -> Verified {
        for phi in &inner.phis {
            let is_ready = defined.contains(&phi.initial) && self[phi.initial].level <= level;
            require(is_ready, phi.node, "its first value comes before its loop")?;
            for source in [&self[phi.initial], &self[phi.next]] {
                let node = &self[phi.node];
                let fits = source.ty == node.ty && (node.varies || !source.varies);
                require(fits, phi.node, "its values are of its own kind")?;
            }
        }
        require(
            !self[inner.goes_on].varies,
            inner.goes_on,
            "all lanes go on together",
        )?;
        self.verify_items(&inner.items, level + 1, defined)
    }

    /// `at_hand` are the nodes that the next task may use.
    fn verify_tasks(&self, tasks: &[Task], at_hand: &mut BTreeSet<NodeId>) -> Verified {
        let is_ready = |id: NodeId, at_hand: &BTreeSet<NodeId>| {
            let is_at_hand = |arg: &NodeId| match self[*arg].op {
                NodeOp::Tap { .. } => at_hand.contains(&self[*arg].args[0]),
                _ => at_hand.contains(arg),
            };
            require(
                self.operands(id).iter().all(is_at_hand),
                id,
                "it is scheduled after its operands",
            )
        };
        for task in tasks {
            match task {
                Task::Uniform(id) | Task::Runtime(id) => {
                    is_ready(*id, at_hand)?;
                    at_hand.insert(*id);
                }
                Task::Vector(vector) => {
                    let mut within = at_hand.clone();
                    for &id in &vector.nodes {
                        is_ready(id, &within)?;
                        within.insert(id);
                    }
                    let lasts = |id: &&NodeId| {
                        vector.kept.contains(id)
                            || self[**id].is_root()
                            || self[**id].op == NodeOp::Any
                    };
                    at_hand.extend(vector.nodes.iter().filter(lasts));
                    at_hand.extend(vector.updates.iter().map(|(phi, _)| phi));
                }
                Task::Loop(inner) => {
                    at_hand.extend(inner.phis.iter().map(|phi| phi.node));
                    self.verify_tasks(&inner.tasks, at_hand)?;
                    at_hand.extend(inner.exits.iter().map(|(exit, _)| exit));
                }
            }
        }
        Ok(())
    }
}
