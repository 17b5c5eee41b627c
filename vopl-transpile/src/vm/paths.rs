//! The machine's reads and writes of elements and fields.

use super::instruction::{Access, Path, Step};
use super::machine::Machine;
use super::value::Value;
use crate::limits::TYPE_NESTING;
use vopl_runtime::script::{self as rt, Elements, Result};

impl Machine {
    pub fn path(&mut self, access: Access, path: &Path) -> Result<Option<Value>> {
        let value = match access {
            Access::Set | Access::Push => self.pop(),
            _ => Value::Void,
        };
        let mut indexes = [0; TYPE_NESTING + 1];
        indexes[..path.indexes()]
            .iter_mut()
            .rev()
            .for_each(|index| *index = self.pop().int());
        let mut indexes = indexes.into_iter();
        let mut steps = path.steps.iter().map(|step| match step {
            Step::Index(site) => (indexes.next().expect("each index was taken"), &**site),
            Step::Field(field) => (*field as i32, ""),
        });
        let whole = self.variable(path.home)?;
        if matches!(access, Access::Get | Access::Length) {
            let part = steps.try_fold(&*whole, |whole, (index, site)| {
                whole.parts().at(index, site)
            })?;
            return Ok(Some(match access {
                Access::Get => part.clone(),
                _ => Value::Int(part.parts().len() as i32),
            }));
        }
        let part = steps.try_fold(whole, |whole, (index, site)| {
            whole.parts_mut().at_mut(index, site)
        })?;
        match (access, part) {
            (Access::Pop, list) => return rt::pop(list.parts_mut(), &path.site).map(Some),
            (Access::Push, Value::Text(text)) => rt::append(value.text(), text, &path.site)?,
            (Access::Push, list) => rt::push(value, list.parts_mut(), &path.site)?,
            (_, Value::Variable(slot)) => slot.set(value.video()),
            (_, part) => *part = value,
        }
        Ok(None)
    }
}
