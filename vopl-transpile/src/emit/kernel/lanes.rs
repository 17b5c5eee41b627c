//! A kernel's nodes as Rust, each int in the narrowest type that the optimiser found for it.

use super::Writer;
use crate::code::{
    Access, Depth, Env, Fetch, Input, Lane, Node, NodeId, NodeOp, Scalar, Selector, VarId,
};
use crate::emit::expr::{env, extreme, infix, is_plain, wrapping};
use crate::emit::types::{self, constant};
use crate::operator::{Binary, Const, Unary};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

/// Where a node's value comes from, if it is not computed.
pub enum Given {
    /// An expression in the node's own type.
    Value(TokenStream),
    Sample(TokenStream),
    /// A table with an entry for each value of the node's key.
    Entry(Ident),
}

fn is_generic(lane: Lane) -> bool {
    matches!(lane, Lane::Value | Lane::Small | Lane::Wide | Lane::Signed)
}

impl Writer<'_> {
    /// The type in which a node's value is held.
    pub fn ty(&self, id: NodeId) -> TokenStream {
        self.scalar_type(self.kernel[id].ty, self.lane(id))
    }

    pub fn scalar_type(&self, ty: Scalar, lane: Lane) -> TokenStream {
        match ty {
            Scalar::Bool => quote!(bool),
            Scalar::Float => quote!(f32),
            Scalar::Double => quote!(f64),
            Scalar::Int => self.lane_type(lane),
        }
    }

    pub fn lane(&self, id: NodeId) -> Lane {
        let is_byte_table = self.kernel.tables.contains_key(&id) && self.kernel.is_byte_table(id);
        if is_byte_table {
            Lane::U8
        } else {
            self.kernel[id].lane
        }
    }

    fn lane_type(&self, lane: Lane) -> TokenStream {
        let name = format!("{lane:?}");
        if is_generic(lane) {
            let sample = &self.sample;
            let name = format_ident!("{name}");
            return quote!(#sample::#name);
        }
        let name = format_ident!("{}", name.to_lowercase());
        quote!(#name)
    }

    fn convert(&self, value: TokenStream, from: Lane, to: Lane) -> TokenStream {
        let ty = self.lane_type(to);
        match from {
            _ if from == to => value,
            _ if is_generic(to) => self.to_generic(&value, to),
            _ if is_generic(from) => self.convert(quote!(#value.to_i32()), Lane::I32, to),
            _ => quote!((#value as #ty)),
        }
    }

    fn to_generic(&self, value: &TokenStream, lane: Lane) -> TokenStream {
        let sample = &self.sample;
        let function = format_ident!("{}", format!("{lane:?}").to_lowercase());
        quote!(#sample::#function(#value))
    }

    fn literal(&self, value: i32, lane: Lane) -> TokenStream {
        let value = constant(Const::Int(value));
        if is_generic(lane) {
            self.to_generic(&value, lane)
        } else {
            value
        }
    }

    /// A sample from a row or a plane, in `lane`.
    fn unpack(&self, sample: &TokenStream, lane: Lane) -> TokenStream {
        match self.kernel.depth {
            Depth::Byte => self.convert(sample.clone(), Lane::U8, lane),
            Depth::Deep => self.convert(quote!(u16::from_le_bytes(#sample)), Lane::U16, lane),
            Depth::Either if is_generic(lane) => self.to_generic(sample, lane),
            Depth::Either => self.convert(quote!(#sample.to_i32()), Lane::I32, lane),
        }
    }

    pub fn as_sample(&self, id: NodeId) -> TokenStream {
        let sample = &self.sample;
        let (function, lane) = match self.kernel.depth {
            Depth::Byte => return self.operand(id, Lane::U8),
            Depth::Deep => (quote!(u16::to_le_bytes), Lane::U16),
            Depth::Either => (quote!(#sample::sample), self.lane(id)),
        };
        let value = self.operand(id, lane);
        quote!(#function(#value))
    }

    /// A node's value; an int is converted to `lane`.
    pub fn operand(&self, id: NodeId, lane: Lane) -> TokenStream {
        let node = &self.kernel[id];
        let (value, from) = match (node.constant(), self.named.get(&id), self.given.get(&id)) {
            (Some(value), ..) if node.ty == Scalar::Bool => {
                let holds = value != Const::Int(0);
                return quote!(#holds);
            }
            (Some(Const::Int(value)), ..) => return self.literal(value, lane),
            (Some(value), ..) => return constant(value),
            (_, Some(name), _) => (quote!(#name), self.lane(id)),
            (.., Some(Given::Value(value))) => (value.clone(), self.lane(id)),
            (.., Some(Given::Sample(sample))) => return self.unpack(sample, lane),
            (.., Some(Given::Entry(entries))) => (self.table_entry(id, entries), self.lane(id)),
            (.., None) if matches!(node.op, NodeOp::Gather(_)) => {
                return self.unpack(&self.gather(node), lane);
            }
            (.., None) => (self.compute(node), node.lane),
        };
        if node.ty == Scalar::Int {
            self.convert(value, from, lane)
        } else {
            value
        }
    }

    /// A node's value in its own type.
    pub fn held(&self, id: NodeId) -> TokenStream {
        self.operand(id, self.lane(id))
    }

    pub fn int(&self, id: NodeId) -> TokenStream {
        self.operand(id, Lane::I32)
    }

    pub fn index(&self, id: NodeId) -> TokenStream {
        let value = if is_generic(self.lane(id)) {
            self.int(id)
        } else {
            self.held(id)
        };
        if self.kernel[id].constant().is_some() {
            value
        } else {
            quote!((#value as usize))
        }
    }

    /// Leaves the scope of a loop or of a table's function.
    pub fn forget_columns(&mut self) {
        self.given.clear();
        self.named.retain(|&id, _| !self.kernel[id].varies);
    }

    /// The statements for those of `nodes` that get a name, and for the guards among them.
    pub fn define(&mut self, nodes: impl Iterator<Item = NodeId>) -> TokenStream {
        let mut out = TokenStream::new();
        for id in nodes {
            let node = &self.kernel[id];
            if node.op == NodeOp::Guard {
                let condition = self.held(node.args[0]);
                out.extend(quote!(rt::require(#condition)?;));
            } else if self.is_named[id.0] {
                let value = self.held(id);
                let ty = self.ty(id);
                let name = self.fresh_name(id);
                out.extend(quote!(let #name: #ty = #value;));
                self.named.insert(id, name);
            }
        }
        out
    }

    /// The name of the script's variable that has held it, if any has.
    pub fn fresh_name(&mut self, id: NodeId) -> Ident {
        let node = &self.kernel[id];
        self.names.fresh(
            node.name
                .map_or(role(node), |var| &self.emitter.code[var].name),
        )
    }

    fn gather(&self, node: &Node) -> TokenStream {
        let from = node.plane().expect("a gather has a plane");
        let reading = from.reading.expect("a gather never reads `this`");
        let plane = &self.rows.planes[&Fetch {
            reading,
            plane: from.plane,
            frame: node.args[0],
        }];
        let sample = &self.sample;
        let row = self.int(node.args[1]);
        let column = self.int(node.args[2]);
        quote!(#plane.gather::<#sample>(#row, #column))
    }

    fn compute(&self, node: &Node) -> TokenStream {
        let arg = |position: usize| self.operand(node.args[position], node.lane);
        match &node.op {
            NodeOp::Input(input) => self.input(*input),
            NodeOp::Load(access) => self.access(access, &node.args),
            NodeOp::Length(access) => {
                let list = self.access(access, &node.args);
                quote!((#list.len() as i32))
            }
            NodeOp::Unary(op) => self.unary(*op, node, arg(0)),
            NodeOp::Binary(op) => self.binary(*op, node),
            NodeOp::Spread(_) | NodeOp::AsSample => arg(0),
            NodeOp::Select => {
                let args = (0..3).map(arg);
                quote!(rt::select(#(#args),*))
            }
            NodeOp::IntWithin { high } => {
                let float = arg(0);
                let high = constant(Const::Int(*high));
                quote!(rt::int_within(#float, 0, #high))
            }
            NodeOp::Call(builtin) => {
                let function = format_ident!("{}", builtin.function);
                let args = (0..node.args.len()).map(arg);
                quote!(rt::#function(#(#args),*))
            }
            _ => unreachable!("constants, guards, the column and samples are not computed"),
        }
    }

    fn input(&self, input: Input) -> TokenStream {
        match input {
            Input::Var(var) => {
                let name = &self.variables[&var];
                quote!(#name)
            }
            Input::Env(found) => env(found),
            Input::Query(builtin, video) => {
                let function = format_ident!("{}", builtin.function);
                let video = &self.variables[&video];
                let check = builtin.can_fail().then(|| quote!(.ok()?));
                quote!(rt::#function(&#video.get()) #check)
            }
            Input::WidthOf(reading, plane) => {
                let reader = &self.readers[&reading];
                let plane = types::plane(plane);
                quote!(#reader.width(#plane))
            }
        }
    }

    fn unary(&self, op: Unary, node: &Node, value: TokenStream) -> TokenStream {
        let from = self.kernel[node.args[0]].ty;
        let lane = self.lane_type(node.lane);
        match (op, from) {
            (Unary::Negate, Scalar::Int) if node.may_wrap => quote!(i32::wrapping_neg(#value)),
            (Unary::Abs, Scalar::Int) if is_generic(node.lane) => quote!(rt::abs(#value)),
            (Unary::Abs, Scalar::Int) => quote!(#lane::wrapping_abs(#value)),
            (Unary::Abs, Scalar::Float) => quote!(f32::abs(#value)),
            (Unary::Abs, _) => quote!(f64::abs(#value)),
            (Unary::Negate, _) => quote!((-#value)),
            (Unary::Not | Unary::Complement, _) => quote!((!#value)),
            (Unary::ToInt, Scalar::Float) => quote!(rt::int(#value)),
            (Unary::ToInt, _) => quote!(rt::int_of_double(#value)),
            (Unary::ToFloat, _) => quote!((#value as f32)),
            (Unary::ToDouble, _) => quote!((#value as f64)),
        }
    }

    fn binary(&self, op: Binary, node: &Node) -> TokenStream {
        let [a, b] = [0, 1].map(|position| self.operand(node.args[position], node.lane));
        let right = self.kernel[node.args[1]].int();
        match right {
            _ if matches!(op, Binary::Min | Binary::Max) => extreme(op, a, b),
            _ if node.ty != Scalar::Int => infix(a, op, b),
            _ if !is_plain(op, right, node.may_wrap) => self.careful_binary(op, node, a, b),
            Some(count) if op.shifts() => infix(a, op, constant(Const::Int(count))),
            Some(term @ -0x7fff_ffff..0) if op == Binary::Add => {
                infix(a, Binary::Subtract, self.literal(-term, node.lane))
            }
            _ => infix(a, op, b),
        }
    }

    /// An operation on ints for which Rust's operator will not do.
    fn careful_binary(
        &self,
        op: Binary,
        node: &Node,
        a: TokenStream,
        b: TokenStream,
    ) -> TokenStream {
        let lane = self.lane_type(node.lane);
        let method = wrapping(op);
        if op.shifts() {
            return quote!(#lane::#method(#a, i32::cast_unsigned(#b)));
        }
        if !op.divides() || !node.varies || self.kernel[node.args[1]].int().is_some() {
            return quote!(#lane::#method(#a, #b));
        }
        let is_small = node
            .args
            .iter()
            .all(|&arg| self.kernel[arg].range.magnitude() < 1 << 24);
        match (op, is_small) {
            (Binary::Divide, true) => quote!(rt::small_quotient(#a, #b)),
            (Binary::Divide, false) => quote!(rt::quotient(#a, #b)),
            (_, true) => quote!(rt::remainder(#a, #b, rt::small_quotient)),
            (_, false) => quote!(rt::remainder(#a, #b, rt::quotient)),
        }
    }

    fn access(&self, access: &Access, indexes: &[NodeId]) -> TokenStream {
        let Some((&last, others)) = indexes
            .split_last()
            .filter(|_| access.selectors.last() == Some(&Selector::Index))
        else {
            return self.path(access.var, &access.selectors, indexes);
        };
        let line = self.line(access, others);
        let index = self.index(last);
        let offset = (access.offset != 0)
            .then(|| constant(Const::Int(access.offset)))
            .into_iter();
        quote!(#line[#index #(.wrapping_add_signed(#offset))*])
    }

    /// What the last index of an access chooses from.
    pub fn line(&self, access: &Access, others: &[NodeId]) -> TokenStream {
        let path = self.path(
            access.var,
            &access.selectors[..access.selectors.len() - 1],
            others,
        );
        let merges = access.merged.iter().map(|_| quote!(.as_flattened()));
        quote!(#path #(#merges)*)
    }

    fn path(&self, var: VarId, selectors: &[Selector], indexes: &[NodeId]) -> TokenStream {
        let name = &self.variables[&var];
        let mut indexes = indexes.iter().map(|&index| self.index(index));
        let steps = selectors.iter().map(|selector| match *selector {
            Selector::Field(id, field) => {
                let field = self.emitter.field(id, field);
                quote!(.#field)
            }
            Selector::Index => {
                let index = indexes.next();
                quote!([#index])
            }
        });
        quote!(#name #(#steps)*)
    }
}

/// A name for a node that no variable of the script has held.
fn role(node: &Node) -> &'static str {
    match node.op {
        NodeOp::Input(Input::Env(Env::Frame)) => "frame",
        NodeOp::Input(Input::Env(Env::Now)) => "now",
        NodeOp::Input(Input::Env(Env::Peak)) => "peak",
        NodeOp::Input(Input::Env(Env::Width(_)) | Input::WidthOf(..)) => "width",
        NodeOp::Input(Input::Env(Env::Height(_))) => "height",
        NodeOp::Input(Input::Query(builtin, _)) => builtin.function,
        NodeOp::Fetch(_) => "plane",
        _ if node.is_sample() => "sample",
        _ if node.ty == Scalar::Bool => "holds",
        _ => "value",
    }
}
