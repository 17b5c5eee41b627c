//! Checks stack code that was read from a file, so that the machine can trust it as it trusts the
//! compiler's. One thing is left to the machine: that a variable is stored before it is loaded.

use super::instruction::{Block, Instruction, Routine, StackCode};
use super::typing::{Operand, Typing};
use crate::types::Type;
use std::collections::HashMap;

/// The longest chain of calls of which none makes sure of its stack. The compiler's is 33.
const MOST_UNGUARDED: usize = 64;

pub fn verify(code: &StackCode) -> Result<(), String> {
    let has_fields = |number: usize, count: usize, ty: Type| {
        code.structs
            .get(number)
            .is_some_and(|found| found.fields.iter().map(|(_, ty)| ty).eq(vec![&ty; count]))
    };
    if !has_fields(0, 4, Type::Int)
        || !has_fields(1, 2, Type::Float)
        || !has_fields(2, 1, Type::Double)
    {
        return Err("the first three structs must be `pixel`, `point` and `time`".to_owned());
    }
    if code
        .routines
        .last()
        .is_none_or(|start| start.parameters > 0)
    {
        return Err("the last routine starts the script, so it cannot have parameters".to_owned());
    }
    for routine in &code.routines {
        verify_instructions(code, routine, None)
            .map_err(|fault| format!("in `{}`, {fault}", routine.name))?;
    }
    verify_unguarded_calls(code)?;
    verify_calls_in_updates(code)
}

/// One pass will do, since a jump back must find the stack as the pass has left it there.
fn verify_instructions(
    code: &StackCode,
    routine: &Routine,
    block: Option<&Block>,
) -> Result<(), String> {
    let instructions = block.map_or(&routine.instructions, |block| &block.instructions);
    let mut at_targets: HashMap<_, _> = instructions
        .iter()
        .filter_map(target)
        .map(|target| (target, None))
        .collect();
    let mut typing = Typing {
        code,
        routine,
        block,
        stack: Vec::new(),
    };
    let mut is_reached = true;
    for position in 0..=instructions.len() {
        let locate = |fault: String| format!("instruction {position}: {fault}");
        if let Some(known) = at_targets.get_mut(&position) {
            if is_reached {
                agree(known, &typing.stack).map_err(locate)?;
            }
            is_reached = known.is_some();
            typing.stack = known.clone().unwrap_or_default();
        }
        if !is_reached {
            continue;
        }
        let Some(instruction) = instructions.get(position) else {
            return typing.end().map_err(locate);
        };
        typing.apply(instruction).map_err(locate)?;
        if let Instruction::Update(inner) = instruction {
            verify_instructions(code, routine, Some(inner)).map_err(locate)?;
        }
        if let Some(target) = target(instruction) {
            let known = at_targets.entry(target).or_default();
            if target > instructions.len() || target <= position && known.is_none() {
                return Err(locate(format!(
                    "nothing else leads to instruction {target}"
                )));
            }
            agree(known, &typing.stack).map_err(locate)?;
        }
        is_reached = !matches!(
            instruction,
            Instruction::Jump(_)
                | Instruction::Return
                | Instruction::Leave
                | Instruction::MissingReturn(_)
        );
    }
    Ok(())
}

fn target(instruction: &Instruction) -> Option<usize> {
    match instruction {
        Instruction::Jump(target) | Instruction::JumpIfZero(target) => Some(*target),
        _ => None,
    }
}

fn agree(known: &mut Option<Vec<Operand>>, stack: &[Operand]) -> Result<(), String> {
    if known.get_or_insert_with(|| stack.to_vec()) == stack {
        Ok(())
    } else {
        Err("two paths meet with different stacks".to_owned())
    }
}

/// The routines that these instructions call, each with whether the call is guarded. Code that is
/// never reached may name one that does not exist.
fn calls(instructions: &[Instruction], code: &StackCode) -> Vec<(usize, bool)> {
    let calls = instructions
        .iter()
        .flat_map(|instruction| match instruction {
            &Instruction::Call {
                routine,
                is_guarded,
                ..
            } if routine < code.routines.len() => vec![(routine, is_guarded)],
            Instruction::Update(block) => calls(&block.instructions, code),
            _ => Vec::new(),
        });
    calls.collect()
}

fn verify_unguarded_calls(code: &StackCode) -> Result<(), String> {
    let calls: Vec<_> = code
        .routines
        .iter()
        .map(|routine| calls(&routine.instructions, code))
        .collect();
    // Whether a chain of as many calls as there have been rounds starts at each routine.
    let mut starts_chain = vec![true; calls.len()];
    for _ in 0..=MOST_UNGUARDED {
        let goes_on = |&(callee, is_guarded): &(usize, bool)| !is_guarded && starts_chain[callee];
        starts_chain = calls
            .iter()
            .map(|calls| calls.iter().any(goes_on))
            .collect();
    }
    match starts_chain.iter().position(|&starts| starts) {
        Some(routine) => Err(format!(
            "`{}` recurses, or nests calls deeply, with no `guarded` call",
            code.routines[routine].name
        )),
        None => Ok(()),
    }
}

fn verify_calls_in_updates(code: &StackCode) -> Result<(), String> {
    let mut pending = Vec::new();
    for instruction in code
        .routines
        .iter()
        .flat_map(|routine| &routine.instructions)
    {
        if let Instruction::Update(block) = instruction {
            pending.extend(calls(&block.instructions, code));
        }
    }
    let mut is_seen = vec![false; code.routines.len()];
    while let Some((number, _)) = pending.pop() {
        if std::mem::replace(&mut is_seen[number], true) {
            continue;
        }
        let Routine {
            name, instructions, ..
        } = &code.routines[number];
        if instructions.iter().any(|instruction| {
            matches!(
                instruction,
                Instruction::Update(_) | Instruction::StoreFile { .. }
            )
        }) {
            return Err(format!(
                "an update calls `{name}`, which updates or stores a video"
            ));
        }
        pending.extend(calls(instructions, code));
    }
    Ok(())
}
