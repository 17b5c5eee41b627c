//! A kernel's nodes as Rust, each int in the narrowest type that the optimiser found for it.

use super::Writer;
use crate::code::{
    Access, Env, Input, IntType, Node, NodeId, NodeOp, SampleType, Scalar, Selector, VarId,
};
use crate::emit::expr::{env, extreme, infix, is_plain, on_longs, wrapping};
use crate::emit::types::constant;
use crate::operator::{Binary, Const, Unary};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

impl Writer<'_> {
    /// The type in which a node's value is held.
    pub fn ty(&self, id: NodeId) -> TokenStream {
        self.scalar_type(self.kernel[id].ty, self.kernel.stored_type(id))
    }

    pub fn scalar_type(&self, ty: Scalar, int_type: IntType) -> TokenStream {
        match (ty, int_type) {
            (Scalar::Unit, _) => quote!(()),
            (Scalar::Bool, _) => quote!(bool),
            (Scalar::Long, _) => quote!(i64),
            (Scalar::Float, _) => quote!(f32),
            (Scalar::Double, _) => quote!(f64),
            (Scalar::Int, IntType::U8) => quote!(u8),
            (Scalar::Int, IntType::U16) => quote!(u16),
            (Scalar::Int, IntType::I16) => quote!(i16),
            (Scalar::Int, IntType::I32) => quote!(i32),
            (Scalar::Int, IntType::Sample) => self.sample.clone(),
        }
    }

    pub fn convert(&self, value: TokenStream, from: IntType, to: IntType) -> TokenStream {
        use IntType::{Sample, U8, U16};
        match (from, to, self.kernel.sample) {
            _ if from == to => value,
            (Sample, _, SampleType::U8) => self.convert(value, U8, to),
            (_, Sample, SampleType::U8) => self.convert(value, from, U8),
            (Sample, _, SampleType::U16) => {
                self.convert(quote!(u16::from_le_bytes(#value)), U16, to)
            }
            (_, Sample, SampleType::U16) => {
                let value = self.convert(value, from, U16);
                quote!(u16::to_le_bytes(#value))
            }
            _ => {
                let ty = self.scalar_type(Scalar::Int, to);
                quote!((#value as #ty))
            }
        }
    }

    /// A node's value; an int is converted to `int_type`.
    pub fn operand(&self, id: NodeId, int_type: IntType) -> TokenStream {
        let node = &self.kernel[id];
        let stored = self.kernel.stored_type(id);
        let (value, from) = match (node.constant(), self.named.get(&id), self.given.get(&id)) {
            (Some(value), ..) if node.ty == Scalar::Bool => {
                let holds = value != Const::Int(0);
                return quote!(#holds);
            }
            (Some(value), ..)
                if int_type == IntType::Sample && self.kernel.sample == SampleType::U16 =>
            {
                (constant(value), IntType::U16)
            }
            (Some(value), ..) => return constant(value),
            (_, Some(name), _) => (quote!(#name), stored),
            (.., Some(value)) => (value.clone(), stored),
            (.., None) => (self.compute(node), node.int_type),
        };
        if node.ty == Scalar::Int {
            self.convert(value, from, int_type)
        } else {
            value
        }
    }

    /// A node's value in its own type.
    pub fn held(&self, id: NodeId) -> TokenStream {
        self.operand(id, self.kernel.stored_type(id))
    }

    pub fn int(&self, id: NodeId) -> TokenStream {
        self.operand(id, IntType::I32)
    }

    pub fn index(&self, id: NodeId) -> TokenStream {
        let value = self.operand(id, IntType::holding(self.kernel[id].range, true));
        if self.kernel[id].constant().is_some() {
            value
        } else {
            quote!((#value as usize))
        }
    }

    /// Leaves the scope of a loop over the lanes, or of a table's function.
    pub fn forget_lanes(&mut self) {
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

    fn compute(&self, node: &Node) -> TokenStream {
        let arg = |position: usize| self.operand(node.args[position], node.int_type);
        match &node.op {
            NodeOp::Input(input) => self.input(*input),
            NodeOp::Load(access) => self.access(access, &node.args),
            NodeOp::Length(access) => {
                let list = self.access(access, &node.args);
                quote!((#list.len() as i32))
            }
            NodeOp::Unary(op) => self.unary(*op, node, arg(0)),
            NodeOp::Binary(op) => self.binary(*op, node),
            NodeOp::Materialise(_) => arg(0),
            NodeOp::Unpack { position } => {
                let sample = self.kernel.sample;
                let [shift, mask] = [position * sample.bits(), sample.most()]
                    .map(|value| constant(Const::Int(value)));
                let packed = arg(0);
                quote!(((#packed >> #shift) & #mask))
            }
            NodeOp::Side { is_width } => {
                let plane = &self.named[&node.args[0]];
                if *is_width {
                    quote!(#plane.width())
                } else {
                    quote!(#plane.height())
                }
            }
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
            _ => unreachable!("the other nodes are given, or are statements"),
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
        }
    }

    fn unary(&self, op: Unary, node: &Node, value: TokenStream) -> TokenStream {
        let from = self.kernel[node.args[0]].ty;
        let ty = self.scalar_type(node.ty, node.int_type);
        match (op, from) {
            (Unary::Negate, Scalar::Int) if node.may_wrap => quote!(i32::wrapping_neg(#value)),
            (Unary::Negate, Scalar::Long) => quote!(i64::wrapping_neg(#value)),
            (Unary::ToInt, Scalar::Long) => quote!(rt::int_of_long(#value)),
            (Unary::ToLong, _) => quote!((#value as i64)),
            (Unary::Abs, Scalar::Int | Scalar::Long) => quote!(#ty::wrapping_abs(#value)),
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
        let [a, b] = [0, 1].map(|position| self.operand(node.args[position], node.int_type));
        let right = self.kernel[node.args[1]].int();
        match right {
            // These keep their form through LLVM, where two comparisons would become blends.
            _ if op == Binary::Min && node.ty == Scalar::Int => quote!(Ord::min(#a, #b)),
            _ if op == Binary::Max && node.ty == Scalar::Int => quote!(Ord::max(#a, #b)),
            _ if matches!(op, Binary::Min | Binary::Max) => extreme(op, a, b),
            _ if node.ty == Scalar::Long => on_longs(a, op, b),
            _ if node.ty != Scalar::Int => infix(a, op, b),
            _ if !is_plain(op, right, node.may_wrap) => self.careful_binary(op, node, a, b),
            Some(count) if op.shifts() => infix(a, op, constant(Const::Int(count))),
            Some(term @ -0x7fff_ffff..0) if op == Binary::Add => {
                infix(a, Binary::Subtract, constant(Const::Int(-term)))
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
        let ty = self.scalar_type(node.ty, node.int_type);
        let method = wrapping(op);
        if op.shifts() {
            return quote!(#ty::#method(#a, i32::cast_unsigned(#b)));
        }
        if !op.divides() || !node.varies || self.kernel[node.args[1]].int().is_some() {
            return quote!(#ty::#method(#a, #b));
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
        NodeOp::Input(Input::Env(Env::Width(_))) | NodeOp::Side { is_width: true } => "width",
        NodeOp::Input(Input::Env(Env::Height(_))) | NodeOp::Side { .. } => "height",
        NodeOp::Input(Input::Query(builtin, _)) => builtin.function,
        NodeOp::Window { .. } => "window",
        _ if node.is_sample() => "sample",
        _ if node.ty == Scalar::Bool => "holds",
        _ => "value",
    }
}
