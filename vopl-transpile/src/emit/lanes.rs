//! A kernel's nodes as Rust, each int in the narrowest type that the optimiser found for it.

use super::Emitter;
use super::expr::{env, infix, wrapping};
use super::types::constant;
use crate::operator::{Binary, Const, Unary};
use crate::optimise::{Access, Input, Kernel, Lane, NodeId, NodeOp, Scalar, Source, Step};
use crate::tree::Env;
use crate::types::Type;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use std::collections::HashMap;

pub struct Lanes<'e, 'a> {
    pub emitter: &'e mut Emitter<'a>,
    pub kernel: &'e Kernel,
    /// How the nodes that come from rows, planes or tables are read.
    pub given: HashMap<NodeId, TokenStream>,
    /// False while tables are filled and columns are checked.
    pub uses_tables: bool,
    names: HashMap<NodeId, Ident>,
    uses: HashMap<String, usize>,
}

impl<'e, 'a> Lanes<'e, 'a> {
    pub fn new(emitter: &'e mut Emitter<'a>, kernel: &'e Kernel) -> Self {
        Self {
            emitter,
            kernel,
            given: HashMap::new(),
            uses_tables: false,
            names: HashMap::new(),
            uses: HashMap::new(),
        }
    }

    /// A name that nothing else in this kernel has.
    pub fn fresh(&mut self, word: &str) -> Ident {
        let count = self.uses.entry(word.to_owned()).or_default();
        *count += 1;
        self.emitter.names.own(&format!("{word}_{count}"))
    }

    pub fn reader(&self, source: Source) -> Option<Ident> {
        let (update, readers) = self.emitter.update.as_ref()?;
        Some(readers[update.reading(source.video?, source.plane)?].clone())
    }

    /// The type in which a node's value is held.
    pub fn ty(&self, id: NodeId) -> TokenStream {
        match self.kernel[id].ty {
            Scalar::Bool => quote!(bool),
            Scalar::Float => quote!(f32),
            Scalar::Double => quote!(f64),
            Scalar::Int => lane_type(self.lane(id)),
        }
    }

    fn lane(&self, id: NodeId) -> Lane {
        let is_table = self.kernel.tables.contains_key(&id);
        if is_table && self.kernel.is_byte_table(id) {
            Lane::U8
        } else {
            self.kernel[id].lane
        }
    }

    /// A node's value; an int is converted to `lane`.
    pub fn operand(&self, id: NodeId, lane: Lane) -> TokenStream {
        let (node, ty) = (&self.kernel[id], lane_type(lane));
        match (node.constant(), node.ty) {
            (Some(value), Scalar::Bool) => {
                if value == Const::Int(0) {
                    quote!(false)
                } else {
                    quote!(true)
                }
            }
            (Some(value), _) => constant(value),
            (None, kind) => {
                let name = &self.names[&id];
                if kind == Scalar::Int && self.lane(id) != lane {
                    quote!((#name as #ty))
                } else {
                    quote!(#name)
                }
            }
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
        let value = self.held(id);
        if self.kernel[id].constant().is_some() {
            value
        } else {
            quote!((#value as usize))
        }
    }

    /// The statement that computes a node.
    pub fn define(&mut self, id: NodeId) -> TokenStream {
        let node = &self.kernel[id];
        match node.op {
            NodeOp::Guard => {
                let condition = self.int(node.args[0]);
                return quote!(rt::require(#condition)?;);
            }
            NodeOp::Input(Input::Var(var)) => {
                self.names.insert(id, self.emitter.names.var(var));
                return TokenStream::new();
            }
            _ => {}
        }
        let (mut value, ty) = (
            self.given
                .get(&id)
                .cloned()
                .unwrap_or_else(|| self.compute(id)),
            self.ty(id),
        );
        if node.ty == Scalar::Int && self.lane(id) != node.lane && !self.given.contains_key(&id) {
            value = quote!(#value as #ty);
        }
        let program = self.emitter.program;
        let role = match node.op {
            NodeOp::Input(Input::Env(Env::Frame)) => "frame",
            NodeOp::Input(Input::Env(Env::Peak)) => "peak",
            NodeOp::Input(Input::Env(Env::Width(_))) => "width",
            NodeOp::Input(Input::Env(Env::Height(_))) => "height",
            NodeOp::Tap { .. } | NodeOp::Gather(_) => "sample",
            _ if node.ty == Scalar::Bool => "holds",
            _ => "value",
        };
        let name = self.fresh(node.name.map_or(role, |var| &program[var].name));
        self.names.insert(id, name.clone());
        quote!(let #name: #ty = #value;)
    }

    fn compute(&self, id: NodeId) -> TokenStream {
        let node = &self.kernel[id];
        let (lane, ty) = (lane_type(node.lane), self.ty(id));
        let args: Vec<_> = node
            .args
            .iter()
            .map(|&arg| self.operand(arg, node.lane))
            .collect();
        let from = node.args.first().map(|&arg| self.kernel[arg].ty);
        match &node.op {
            NodeOp::Input(Input::Env(found)) => env(*found),
            NodeOp::Input(Input::Query(builtin, video)) => {
                let (function, video) = (
                    format_ident!("{}", builtin.function),
                    self.emitter.names.var(*video),
                );
                if builtin.can_fail() {
                    quote!(rt::#function(&#video.get()).ok()?)
                } else {
                    quote!(rt::#function(&#video.get()))
                }
            }
            NodeOp::Load(access) => self.access(access, &node.args),
            NodeOp::Length(access) => {
                let list = self.access(access, &node.args);
                quote!(#list.len() as i32)
            }
            NodeOp::Unary(Unary::Negate) if node.ty == Scalar::Int => {
                quote!(#lane::wrapping_neg(#(#args)*))
            }
            NodeOp::Unary(Unary::Abs) if node.ty == Scalar::Int => {
                quote!(#lane::wrapping_abs(#(#args)*))
            }
            NodeOp::Unary(Unary::Negate) => quote!((-#(#args)*)),
            NodeOp::Unary(Unary::Abs) => quote!(#ty::abs(#(#args)*)),
            NodeOp::Unary(Unary::Not | Unary::Complement) => quote!((!#(#args)*)),
            NodeOp::Unary(Unary::ToInt) if from == Some(Scalar::Float) => {
                quote!(rt::int(#(#args)*))
            }
            NodeOp::Unary(Unary::ToInt) => quote!(rt::int_of_double(#(#args)*)),
            NodeOp::Unary(_) => quote!((#(#args)* as #ty)),
            NodeOp::Binary(op) => self.binary(*op, id, args),
            NodeOp::Select => quote!(rt::select(#(#args),*)),
            NodeOp::IntWithin { high } => {
                let high = constant(Const::Int(*high));
                quote!(rt::int_within(#(#args)*, 0, #high))
            }
            NodeOp::Call(builtin) => {
                let function = format_ident!("{}", builtin.function);
                quote!(rt::#function(#(#args),*))
            }
            _ => unreachable!("constants, inputs, guards and samples are not computed"),
        }
    }

    fn binary(&self, op: Binary, id: NodeId, args: Vec<TokenStream>) -> TokenStream {
        let (node, [a, b]) = (
            &self.kernel[id],
            args.try_into().expect("there are two operands"),
        );
        let (lane, divisor) = (lane_type(node.lane), self.kernel[node.args[1]].int());
        match wrapping(op).filter(|_| node.ty == Scalar::Int) {
            _ if matches!(op, Binary::Min | Binary::Max) => {
                let function = format_ident!("{}", op.symbol());
                quote!(rt::#function(#a, #b))
            }
            Some(_) if op.divides() && node.varies && divisor.is_none() => {
                let is_small = node
                    .args
                    .iter()
                    .all(|&arg| self.kernel[arg].range.magnitude() < 1 << 24);
                let quotient = if is_small {
                    quote!(rt::small_quotient(#a, #b))
                } else {
                    quote!(rt::quotient(#a, #b))
                };
                if op == Binary::Divide {
                    quotient
                } else {
                    quote!(i32::wrapping_sub(#a, #quotient.wrapping_mul(#b)))
                }
            }
            Some(method)
                if matches!(op, Binary::ShiftLeft | Binary::ShiftRight) && divisor.is_none() =>
            {
                quote!(#lane::#method(#a, #b as u32))
            }
            Some(method) => quote!(#lane::#method(#a, #b)),
            None => infix(a, op, b),
        }
    }

    fn access(&self, access: &Access, indexes: &[NodeId]) -> TokenStream {
        let (program, name) = (self.emitter.program, self.emitter.names.var(access.var));
        let (mut place, mut ty, mut indexes) =
            (quote!(#name), &program[access.var].ty, indexes.iter());
        for step in &access.steps {
            (place, ty) = match (step, ty) {
                (Step::Field(field), Type::Struct(id)) => {
                    let name = self.emitter.field(*id, *field);
                    (quote!(#place.#name), &program[*id].fields[*field].1)
                }
                _ => {
                    let index = indexes.next().map(|&index| self.index(index));
                    (
                        quote!(#place[#index]),
                        ty.element().expect("only arrays and lists are indexed"),
                    )
                }
            };
        }
        place
    }
}

fn lane_type(lane: Lane) -> TokenStream {
    match lane {
        Lane::U8 => quote!(u8),
        Lane::U16 => quote!(u16),
        Lane::I16 => quote!(i16),
        Lane::I32 => quote!(i32),
    }
}
