//! How a kernel's nodes are carried out. Both back ends follow this.

use super::{NodeId, Phi};

/// With few values to keep between its tasks, a strip is wide enough for a whole row.
#[derive(Clone, Debug, Default)]
pub struct StripSchedule {
    /// The most lanes in a strip.
    pub width: usize,
    /// What is done for each strip.
    pub tasks: Vec<Task>,
}

#[derive(Clone, Debug)]
pub enum Task {
    /// Computes a node that is the same in all lanes.
    Uniform(NodeId),
    /// Has the runtime do one node for all lanes.
    Runtime(NodeId),
    Vector(VectorLoop),
    Loop(ScheduledLoop),
}

/// One loop over the lanes.
#[derive(Clone, Debug, Default)]
pub struct VectorLoop {
    /// What it computes, in order.
    pub nodes: Vec<NodeId>,
    /// Those of them that later tasks use.
    pub kept: Vec<NodeId>,
    /// Phis, each with the value that it gets at the end, all at once.
    pub updates: Vec<(NodeId, NodeId)>,
}

/// An inner loop.
#[derive(Clone, Debug)]
pub struct ScheduledLoop {
    /// The uniform ones. Vector loops see to the others.
    pub phis: Vec<Phi>,
    pub goes_on: NodeId,
    pub tasks: Vec<Task>,
    /// Each `Exit` that it gives, with its phi.
    pub exits: Vec<(NodeId, NodeId)>,
}

impl StripSchedule {
    /// Also those within inner loops.
    pub fn all_tasks(&self) -> Vec<&Task> {
        let mut tasks = Vec::from_iter(&self.tasks);
        let mut position = 0;
        while let Some(&task) = tasks.get(position) {
            if let Task::Loop(inner) = task {
                tasks.extend(&inner.tasks);
            }
            position += 1;
        }
        tasks
    }

    pub fn has_inner_loops(&self) -> bool {
        self.tasks.iter().any(|task| matches!(task, Task::Loop(_)))
    }
}
