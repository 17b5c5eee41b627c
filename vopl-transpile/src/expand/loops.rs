//! The loops over the channels and the samples of one block.

use super::build::Builder;
use super::reads::Reads;
use crate::analyse::SoundPlan;
use crate::check::{TICKS_A_SECOND, nearest_time};
use crate::operator::{Binary, Const, Unary};
use crate::tree::{Block, Expr, Op, SoundUpdate, StmtKind, each_expr};
use crate::types::Type;

/// All that is done with a block of samples, around the script's own `body`.
pub fn over_a_block(
    builder: &mut Builder<'_>,
    update: &SoundUpdate,
    plan: &SoundPlan,
    mut body: Block,
) -> Block {
    let pass = builder.var(update.pass);
    let mut block = Block::new();
    let samples = builder.declared(
        "samples",
        builder.call("take_block", [pass.clone()]),
        &mut block,
    );
    let first_row = builder.item(samples.clone(), builder.int(0));
    let count = builder.declared("count", builder.length(first_row), &mut block);
    block.push(builder.declaration(update.channels, builder.length(samples.clone())));
    block.push(builder.declaration(update.rate, builder.call("block_rate", [pass.clone()])));
    Reads::new(builder, update, plan, &mut block).prepare(&mut body);

    // The checker has put the values of the animated parameters first.
    let mut at_a_time = Block::from_iter(body.drain(..update.animated.len()));
    if names_now(&at_a_time, update) || names_now(&body, update) {
        let now = time_of_sample(builder, update, &mut block);
        at_a_time.insert(0, builder.declaration(update.now, now));
    }
    let row = builder.item(samples.clone(), builder.var(update.channel));
    let place = builder.item(row, builder.var(update.index));
    let writes = builder.program[update.sample].is_assigned;
    let mut at_a_sample = vec![
        builder.declaration(update.sample, place.clone()),
        builder.stmt(StmtKind::Block(body)),
    ];
    at_a_sample.extend(writes.then(|| builder.assignment(place, builder.var(update.sample))));

    let channels = builder.var(update.channels);
    if update.is_in_order() {
        at_a_time.extend(builder.counted(update.channel, channels, at_a_sample, 1));
        block.extend(builder.counted(update.index, count, at_a_time, 2));
    } else {
        let along_a_row =
            builder.counted(update.index, count, [at_a_time, at_a_sample].concat(), 1);
        block.extend(builder.counted(update.channel, channels, along_a_row, 2));
    }
    if writes {
        let var = samples.as_var().expect("it is a variable");
        builder.program.vars[var.0].is_assigned = true;
        block.push(builder.stmt(StmtKind::Evaluate(
            builder.call("put_block", [pass, samples]),
        )));
    }
    block
}

fn names_now(block: &Block, update: &SoundUpdate) -> bool {
    let mut found = false;
    each_expr(block, &mut |expr| {
        found |= expr.as_var() == Some(update.now)
    });
    found
}

fn time_of_sample(builder: &mut Builder<'_>, update: &SoundUpdate, before: &mut Block) -> Expr {
    let span = builder.span;
    let double = |int: Expr| Expr::new(Op::Unary(Unary::ToDouble), vec![int], Type::Double, span);
    let second = Expr::leaf(Op::Const(Const::Double(TICKS_A_SECOND)), Type::Double, span);
    let step = builder.binary(Binary::Divide, second, double(builder.var(update.rate)));
    let step = builder.declared("ticks", step, before);
    let first = builder.call("block_start", [builder.var(update.pass)]);
    let first = builder.declared("first", first, before);
    let number = builder.binary(Binary::Add, first, double(builder.var(update.index)));
    nearest_time(builder.binary(Binary::Multiply, number, step))
}
