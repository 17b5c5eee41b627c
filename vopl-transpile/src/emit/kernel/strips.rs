//! The body of a kernel's function: what is done once, and then the tasks of each strip.

use super::Writer;
use super::effects::Transaction;
use crate::code::{NodeId, NodeOp, ScheduledLoop, Task};
use crate::emit::types::number;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

impl Writer<'_> {
    pub fn body(&mut self, workspace: &Ident) -> TokenStream {
        let kernel = self.kernel;
        let sample = self.sample.clone();
        let check = (kernel.uses_canvas_depth).then(|| quote!(this.holds::<#sample>()?;));
        let once = kernel.ids().filter(|&id| kernel[id].level == 0);
        let preamble: TokenStream = once.map(|id| self.uniform(id)).collect();
        let opening = self.begin_transaction();
        let tasks = self.tasks(&kernel.schedule.tasks);
        let buffers = self.open_buffers(workspace);
        let work = self.names.fresh("work");
        let iterations = self.int(kernel.iterations);
        let width = number(kernel.schedule.width);
        let Self { first, len, .. } = &*self;
        let Transaction {
            each_strip,
            undo,
            commit,
            ..
        } = &self.transaction;
        let mut strips =
            quote!(for (#first, #len) in rt::strips(#iterations, #width) { #each_strip #tasks });
        if kernel.can_fail_midway() {
            strips = quote! {
                let mut #work = || { #strips Some(()) };
                if #work().is_none() { #undo return None; }
            };
        }
        let hoisted = Vec::from_iter(self.hoisted.values());
        quote!(#check #(let #hoisted = #hoisted?;)* #preamble #buffers #opening #strips #commit)
    }

    fn tasks(&mut self, tasks: &[Task]) -> TokenStream {
        let task = |task: &Task| match task {
            Task::Uniform(id) => self.uniform(*id),
            Task::Runtime(id) => self.by_the_runtime(*id),
            Task::Vector(vector) => self.vector_loop(vector),
            Task::Loop(inner) => self.inner_loop(inner),
        };
        tasks.iter().map(task).collect()
    }

    fn uniform(&mut self, id: NodeId) -> TokenStream {
        match self.kernel[id].op {
            NodeOp::Fetch(..) | NodeOp::Transposed | NodeOp::Slice(_) => self.plane(id),
            // It is borrowed once the kernel has passed its first guards.
            NodeOp::This(_) => TokenStream::new(),
            _ => self.define([id].into_iter()),
        }
    }

    fn by_the_runtime(&mut self, id: NodeId) -> TokenStream {
        let node = &self.kernel[id];
        match &node.op {
            _ if self.kernel.tables.contains_key(&id) => self.table(id),
            NodeOp::Effect(effect, _) => self.effect(id, effect),
            NodeOp::Call(builtin) => {
                let function = format_ident!("{}_lanes", builtin.function);
                let out = self.slice(id);
                let args = node.args.iter().map(|&arg| self.slice(arg));
                quote!(rt::#function(#(&#args,)* &mut #out);)
            }
            _ => self.load(id),
        }
    }

    fn inner_loop(&mut self, inner: &ScheduledLoop) -> TokenStream {
        let mut declarations = TokenStream::new();
        let mut names = Vec::new();
        for phi in &inner.phis {
            let initial = self.int(phi.initial);
            let ty = self.ty(phi.node);
            let name = match phi.node == inner.goes_on {
                true => self.names.fresh("goes_on"),
                false => self.fresh_name(phi.node),
            };
            declarations.extend(quote!(let mut #name: #ty = #initial;));
            let exits = inner.exits.iter().filter(|(_, node)| *node == phi.node);
            let aliases = exits.map(|&(exit, _)| exit).chain([phi.node]);
            self.named.extend(aliases.map(|id| (id, name.clone())));
            names.push(name);
        }
        let tasks = self.tasks(&inner.tasks);
        let goes_on = self.held(inner.goes_on);
        let nexts = inner.phis.iter().map(|phi| self.int(phi.next));
        quote!(#declarations while #goes_on { #tasks (#(#names,)*) = (#(#nexts,)*); })
    }
}
