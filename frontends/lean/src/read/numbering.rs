//! The numbers that an export gives to its names, levels or expressions.

use super::Result;
use crate::HashMap;

pub struct Numbering<T> {
    what: &'static str,
    /// The exporter counts upwards from 0.
    in_order: Vec<T>,
    /// Any that are out of order, so that a huge number costs no more than a small one.
    others: HashMap<u64, T>,
}

impl<T: Copy> Numbering<T> {
    /// Of things that are called `what`. The number 0 may be taken from the start.
    pub fn new(what: &'static str, zero: Option<T>) -> Self {
        Numbering { what, in_order: zero.into_iter().collect(), others: HashMap::default() }
    }

    #[inline]
    fn find(&self, number: u64) -> Option<T> {
        let known = usize::try_from(number).ok().and_then(|at| self.in_order.get(at));
        known.or_else(|| self.others.get(&number)).copied()
    }

    #[inline]
    pub fn get(&self, number: u64) -> Result<T> {
        self.find(number)
            .ok_or_else(|| format!("no earlier line defines the {} {number}", self.what))
    }

    pub fn all(&self, numbers: &[u64]) -> Result<Box<[T]>> {
        numbers.iter().map(|&number| self.get(number)).collect()
    }

    #[inline]
    pub fn define(&mut self, number: u64, item: T) -> Result<()> {
        if self.find(number).is_some() {
            return Err(format!("the {} {number} is defined twice", self.what));
        } else if number == self.in_order.len() as u64 {
            self.in_order.push(item);
        } else {
            self.others.insert(number, item);
        }
        Ok(())
    }
}
