//! The machine's reads and writes of elements and fields.

use super::code::{Access, Code, Path, Step};
use super::machine::Machine;
use super::value::Value;
use crate::limits::TYPE_NESTING;
use vopl_runtime::script::{self as rt, Elements, Result};

impl Machine {
    pub fn path(&mut self, code: &Code, access: Access, path: &Path) -> Result<Value> {
        let value = if matches!(access, Access::Set | Access::Push) {
            self.pop()
        } else {
            Value::VOID
        };
        let mut indexes = [0; TYPE_NESTING + 1];
        indexes[..path.indexes]
            .iter_mut()
            .rev()
            .for_each(|index| *index = self.pop().int());
        let mut indexes = indexes.into_iter();
        let mut steps = path.steps.iter().map(|step| match step {
            Step::Index(site) => (indexes.next().unwrap_or(0), &**site),
            Step::Field(field) => (*field as i32, ""),
        });
        let whole = self.variable(code, path.var);
        if matches!(access, Access::Get | Access::Length) {
            let part = steps.try_fold(&*whole, |whole, (index, site)| {
                whole.parts().at(index, site)
            })?;
            return Ok(if matches!(access, Access::Get) {
                part.clone()
            } else {
                Value::Int(part.parts().len() as i32)
            });
        }
        match (
            access,
            steps.try_fold(whole, |whole, (index, site)| {
                whole.parts_mut().at_mut(index, site)
            })?,
        ) {
            (Access::Pop, list) => return rt::pop(list.parts_mut(), &path.site),
            (Access::Push, list) => {
                return rt::push(list.parts_mut(), value, &path.site).map(Value::from);
            }
            (_, Value::Video(slot)) => slot.set(value.slot().get()),
            (_, part) => part.clone_from(&value),
        }
        Ok(value)
    }
}
