//! Walks the graph of sources for each step, and lists the frames that will be decoded or used again.

use super::occupancy::Occupancy;
use super::passes::Passes;
use crate::sync::with_stack;
use crate::video::node::Node;
use crate::video::{Needs, Video};
use std::collections::HashMap;
use std::sync::Arc;

// A plan ends at any of these, so that its time and memory do not grow with the video. The next one
// takes over its decoders.
const MOST_VISITS: usize = 1 << 21;
const MOST_READS: usize = 1 << 18;
const MOST_VISITS_WITHOUT_A_DECODER: usize = 1 << 14;

/// A use is forgotten after this many other frames have been visited, or twice as many.
const GENERATION: usize = 1 << 15;

/// One frame of one node, from when it is computed or decoded until its last use.
#[derive(Clone, Copy)]
pub struct Read {
    /// Its position among the planner's nodes.
    pub node: u32,
    pub frame: u32,
    pub first_step: u32,
    pub last_step: u32,
    pub uses: u32,
    /// It is decoded long before its first use, and may wait on disk.
    pub is_spooled: bool,
}

#[derive(Clone, Copy)]
struct Use {
    step: u32,
    /// `None` for a computed frame that has been used once.
    read: Option<usize>,
    pass: Option<usize>,
}

#[derive(Default)]
pub struct Planner {
    /// How many have been planned, counted from the plan's first.
    pub steps: u32,
    pub nodes: Vec<Arc<Node>>,
    pub reads: Vec<Read>,
    pub passes: Passes,
    pub occupancy: Occupancy,
    node_numbers: HashMap<*const Node, u32>,
    /// By node and frame; the younger generation first.
    latest_uses: [HashMap<(u32, u32), Use>; 2],
    visits: usize,
}

impl Planner {
    /// Plans one step at least, and at most `count`.
    pub fn run(count: usize, needs: Needs<'_>) -> Self {
        let mut planner = Self::default();
        while (planner.steps as usize) < count && !planner.is_full() {
            needs(planner.steps as usize, &mut |video, index| {
                planner.visit(video, index)
            });
            planner.steps += 1;
            planner.visits += 1;
        }
        planner
    }

    fn is_full(&self) -> bool {
        let most_visits = if self.passes.is_empty() {
            MOST_VISITS_WITHOUT_A_DECODER
        } else {
            MOST_VISITS
        };
        self.visits >= most_visits || self.reads.len() >= MOST_READS
    }

    fn visit(&mut self, video: &Video, index: usize) {
        let Some((node, frame)) = video.frames.get(index) else {
            return;
        };
        self.visits += 1;
        let key = (self.number_of(node), frame as u32);
        let latest = self
            .latest_uses
            .iter()
            .find_map(|uses| uses.get(&key))
            .copied();
        let this_use = latest
            .and_then(|latest| self.use_again(node, key, latest))
            .unwrap_or_else(|| self.use_afresh(node, key));
        if self.latest_uses[0].len() == GENERATION {
            self.latest_uses.swap(0, 1);
            self.latest_uses[0].clear();
        }
        self.latest_uses[0].insert(key, this_use);
    }

    fn number_of(&mut self, node: &Arc<Node>) -> u32 {
        *self
            .node_numbers
            .entry(Arc::as_ptr(node))
            .or_insert_with(|| {
                self.nodes.push(node.clone());
                self.nodes.len() as u32 - 1
            })
    }

    /// `None` if the frame cannot be kept since its latest use.
    fn use_again(&mut self, node: &Node, key: (u32, u32), latest: Use) -> Option<Use> {
        let step = self.steps;
        let mut read = latest.read;
        let wait = latest.step as usize..step as usize;
        let is_kept_anyway = node.keeps_latest && wait.len() <= 1;
        if !self.occupancy.try_hold(wait, node.frame_bytes) {
            return is_kept_anyway.then_some(Use { step, ..latest });
        }
        let position = *read.get_or_insert_with(|| self.add_read(key, latest.step));
        self.reads[position].last_step = step;
        self.reads[position].uses += 1;
        latest.pass.inspect(|&pass| self.passes.touch(pass, step));
        Some(Use {
            step,
            read,
            ..latest
        })
    }

    fn use_afresh(&mut self, node: &Node, key: (u32, u32)) -> Use {
        let step = self.steps;
        let Some(decoded) = node.source().decoded() else {
            let visit = &mut |video: &Video, index| self.visit(video, index);
            with_stack(|| node.source().needs(key.1 as usize, visit));
            return Use {
                step,
                read: None,
                pass: None,
            };
        };
        let read = self.add_read(key, step);
        let pass = self
            .passes
            .assign(decoded, read, &mut self.reads, &mut self.occupancy);
        Use {
            step,
            read: Some(read),
            pass: Some(pass),
        }
    }

    fn add_read(&mut self, (node, frame): (u32, u32), step: u32) -> usize {
        self.reads.push(Read {
            node,
            frame,
            first_step: step,
            last_step: step,
            uses: 1,
            is_spooled: false,
        });
        self.reads.len() - 1
    }
}
