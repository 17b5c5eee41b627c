//! Arrays and lists, with the checks that scripts are promised.

use crate::error::{Error, Result};
use crate::limits;

/// Checked indexing.
pub trait Elements<T> {
    /// Reads `self[index]`.
    fn at(&self, index: i32, site: &str) -> Result<&T>;
    /// Gives `self[index]` to be changed.
    fn at_mut(&mut self, index: i32, site: &str) -> Result<&mut T>;
}

impl<T> Elements<T> for [T] {
    #[inline(always)]
    fn at(&self, index: i32, site: &str) -> Result<&T> {
        self.get(index as usize)
            .ok_or_else(|| outside(index, self.len(), site))
    }

    #[inline(always)]
    fn at_mut(&mut self, index: i32, site: &str) -> Result<&mut T> {
        let len = self.len();
        self.get_mut(index as usize)
            .ok_or_else(|| outside(index, len, site))
    }
}

#[cold]
#[inline(never)]
fn outside(index: i32, len: usize, site: &str) -> Error {
    let error = Error::new(format!(
        "index {index} is outside an array or list of length {len}"
    ))
    .at(site);
    if index as usize == len && len > 0 {
        error.hint(format!("indexes run from 0 to {}", len - 1))
    } else {
        error
    }
}

fn reserve<T>(items: &mut Vec<T>, more: usize, site: &str) -> Result<()> {
    let len = items.len() + more;
    if len > limits::ELEMENTS {
        return Err(Error::limit(format!(
            "a list is past the limit of {} elements",
            limits::ELEMENTS
        ))
        .at(site));
    }
    items
        .try_reserve(more)
        .map_err(|_| Error::machine(format!("there is no memory for {len} elements")).at(site))
}

/// An array too large for the stack.
pub fn array<T>(len: usize, site: &str, mut zero: impl FnMut() -> Result<T>) -> Result<Vec<T>> {
    let mut items = Vec::new();
    reserve(&mut items, len, site)?;
    for _ in 0..len {
        items.push(zero()?);
    }
    Ok(items)
}

/// How many values an array holds whose length is known only now, and whose items hold `each`.
pub fn array_values(length: i32, each: i32) -> Result<i32> {
    if length < 0 {
        return Err(Error::new(format!(
            "an array cannot have a length of {length}"
        )));
    }
    let values = length.max(1).checked_mul(each);
    values
        .filter(|&values| values as usize <= limits::ELEMENTS)
        .ok_or_else(|| {
            Error::limit(format!(
                "this array is past the limit of {} elements",
                limits::ELEMENTS
            ))
        })
}

/// Such an array.
pub fn filled<T: Clone>(item: T, length: i32, site: &str) -> Result<Vec<T>> {
    let length = length.max(0) as usize;
    let mut items = Vec::new();
    reserve(&mut items, length, site)?;
    items.resize(length, item);
    Ok(items)
}

/// An array of a type that Rust does not copy by itself.
pub fn repeated<T: Clone, const N: usize>(item: T) -> [T; N] {
    std::array::from_fn(|_| item.clone())
}

/// A large array whose initialiser gives its first elements.
pub fn starting_with<T, const N: usize>(first: [T; N], mut array: Vec<T>) -> Vec<T> {
    array
        .iter_mut()
        .zip(first)
        .for_each(|(element, value)| *element = value);
    array
}

/// `push(list, item)`. The item comes first, since computing it may read the list.
#[inline]
pub fn push<T>(item: T, list: &mut Vec<T>, site: &str) -> Result<()> {
    if list.len() == list.capacity().min(limits::ELEMENTS) {
        reserve(list, 1, site)?;
    }
    list.push(item);
    Ok(())
}

/// `pop(list)`.
#[inline]
pub fn pop<T>(list: &mut Vec<T>, site: &str) -> Result<T> {
    list.pop()
        .ok_or_else(|| Error::new("cannot pop from an empty list").at(site))
}
