//! `sort` and `median`. Each calls a function that is written for the type at hand. For a short array
//! of numbers that is a sorting network, which a kernel runs in all its lanes at once.

use super::expr::with_bindings;
use super::{Checker, placeholder};
use crate::diagnostic::Diagnostic;
use crate::parse::ast;
use crate::source::Span;
use crate::tree::{Expr, Op};
use crate::types::Type;
use std::collections::HashSet;

/// The most numbers in a network: a square of seven.
const LARGEST_NETWORK: usize = 49;

const HEAP_SORT: &str = "ALL NAME(ALL all) {
    int start = length(all) / 2, end = length(all);
    while (end > 1) {
        ITEM moved;
        if (start > 0) moved = all[--start];
        else { moved = all[--end]; all[end] = all[0]; }
        int hole = start;
        for (int child = 2 * hole + 1; child < end; child = 2 * hole + 1) {
            if (child + 1 < end && all[child] < all[child + 1]) child++;
            if (!(moved < all[child])) break;
            all[hole] = all[child];
            hole = child;
        }
        all[hole] = moved;
    }
    return all;
}";

impl Checker<'_> {
    pub(super) fn sort(&mut self, list: &ast::Expr, span: Span) -> Expr {
        let mut target = self.target(list);
        let ty = target.ty.clone();
        let Some(item) = self.ordered_item("sort", ty.element(), &target) else {
            return placeholder(span);
        };
        let [all, item_alias] = [&ty, &item].map(|ty| self.type_alias(ty));
        let name = format!("sorted_{all}");
        let source = match network_size(&ty) {
            Some(len) => {
                let steps = exchanges(&network(len), &item_alias, &|index| format!("all[{index}]"));
                format!("{all} {name}({all} all) {{ {steps} return all; }}")
            }
            None => {
                (HEAP_SORT.replace("NAME", &name).replace("ALL", &all)).replace("ITEM", &item_alias)
            }
        };
        let function = self.generated_function(&name, source);
        let mut bindings = Vec::new();
        self.bind_indexes(&mut target, &mut bindings);
        let sorted = Expr::new(Op::Call(function), vec![target.clone()], ty, span);
        let steps = vec![
            self.write(target, sorted, span),
            Expr::zero(Type::Void, span),
        ];
        with_bindings(bindings, Expr::new(Op::Comma, steps, Type::Void, span))
    }

    /// An array may have any number of dimensions.
    pub(super) fn median(&mut self, list: &ast::Expr, span: Span) -> Expr {
        let value = self.value(list);
        let levels = Vec::from_iter(std::iter::successors(value.ty.element(), |ty| ty.element()));
        let Some(item) = self.ordered_item("median", levels.last().copied(), &value) else {
            return placeholder(span);
        };
        let [all, item_alias] = [&value.ty, &item].map(|ty| self.type_alias(ty));
        let body = match network_size(&value.ty) {
            Some(len) => {
                let lengths = value.ty.shape().0;
                let element = |index| element_at(index, &lengths);
                let steps = exchanges(&deciding(network(len), len / 2), &item_alias, &element);
                format!("{steps} return {};", element(len / 2))
            }
            None => median_by_sorting(levels.len(), &item_alias),
        };
        let name = format!("median_{all}");
        let source = format!("{item_alias} {name}({all} all) {{ {body} }}");
        let function = self.generated_function(&name, source);
        Expr::new(Op::Call(function), vec![value], item, span)
    }

    fn ordered_item(&mut self, function: &str, item: Option<&Type>, whole: &Expr) -> Option<Type> {
        let item =
            item.filter(|item| item.is_scalar() || matches!(**item, Type::String | Type::TIME));
        if item.is_none() && whole.ty != Type::Error {
            let error = Diagnostic::error(
                whole.span,
                format!("{} cannot be sorted", self.a(&whole.ty)),
            );
            self.report(error.hint(format!(
                "`{function}` takes a list or an array of numbers, chars, strings or times"
            )));
        }
        item.cloned()
    }
}

fn median_by_sorting(dimensions: usize, item: &str) -> String {
    let (mut loops, mut element) = (String::new(), "all".to_owned());
    for level in 0..dimensions {
        loops += &format!("for (int i{level} = 0; i{level} < length({element}); i{level}++) ");
        element += &format!("[i{level}]");
    }
    format!(
        "list<{item}> items; {loops} push(items, {element});
        if (length(items) == 0) fail(\"an empty list has no median\");
        sort(items); return items[length(items) / 2];"
    )
}

/// How many numbers an array has, if a network should sort them.
fn network_size(ty: &Type) -> Option<usize> {
    let (lengths, item) = ty.shape();
    Some(lengths.iter().product()).filter(|&len| item.is_number() && len <= LARGEST_NETWORK)
}

/// The element at this position, when all dimensions are counted through.
fn element_at(mut position: usize, lengths: &[usize]) -> String {
    let mut indexes = String::new();
    for length in lengths.iter().rev() {
        indexes = format!("[{}]{indexes}", position % length);
        position /= length;
    }
    format!("all{indexes}")
}

/// With its operands in this order, `max` takes what `min` leaves, even if that is not a number.
fn exchanges(pairs: &[[usize; 2]], item: &str, element: &dyn Fn(usize) -> String) -> String {
    let exchange = |pair: &[usize; 2]| {
        let [a, b] = pair.map(element);
        format!("low = min({a}, {b}); {b} = max({b}, {a}); {a} = low;\n")
    };
    format!(
        "{item} low; {}",
        String::from_iter(pairs.iter().map(exchange))
    )
}

/// Batcher's merge exchange: putting each pair in order, one after another, sorts `len` items.
fn network(len: usize) -> Vec<[usize; 2]> {
    let top = len.next_power_of_two() / 2;
    let halving = |from: usize| std::iter::successors(Some(from), |size| Some(size / 2));
    let mut pairs = Vec::new();
    for bit in halving(top).take_while(|&bit| bit > 0) {
        let merges = halving(top)
            .take_while(|&size| size > bit)
            .map(|size| (size - bit, bit));
        for (distance, side) in [(bit, 0)].into_iter().chain(merges) {
            let firsts = (0..len - distance).filter(|first| first & bit == side);
            pairs.extend(firsts.map(|first| [first, first + distance]));
        }
    }
    pairs
}

/// Those pairs of a network that matter for what ends up at one position.
fn deciding(mut pairs: Vec<[usize; 2]>, position: usize) -> Vec<[usize; 2]> {
    let mut needed = HashSet::from([position]);
    pairs.reverse();
    pairs.retain(|pair| {
        let matters = pair.iter().any(|index| needed.contains(index));
        needed.extend(pair.iter().filter(|_| matters));
        matters
    });
    pairs.reverse();
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;

    fn applied(pairs: &[[usize; 2]], mut items: Vec<usize>) -> Vec<usize> {
        for &[a, b] in pairs {
            (items[a], items[b]) = (items[a].min(items[b]), items[a].max(items[b]));
        }
        items
    }

    #[test]
    fn networks_sort_and_find_the_middle() {
        for len in 1..=LARGEST_NETWORK {
            let pairs = network(len);
            let middle = deciding(pairs.clone(), len / 2);
            for seed in 1..200_usize {
                let items =
                    Vec::from_iter((0..len).map(|index| (index + seed).pow(3) * seed % 211));
                let sorted = applied(&pairs, items.clone());
                assert!(sorted.is_sorted(), "{items:?}");
                assert_eq!(applied(&middle, items)[len / 2], sorted[len / 2]);
            }
        }
    }
}
