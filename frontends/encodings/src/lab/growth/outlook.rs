//! The sizes that would settle a curve's law: it is continued along its trend until it has one.

use std::f64::consts::LN_10;
use std::fmt;

use super::exponent::Exponent;
use super::{Growth, ORDERS, outruns_powers};
use crate::lab::series::Point;

/// No more sizes than this are asked for.
const MAX_SIZES: usize = 8;
/// So many laws are tried as the trend, the nearest first.
const TRENDS: usize = 3;

/// The natural logarithm of a value for each size, up to a constant.
type Trend = Box<dyn Fn(f64) -> f64>;

/// Sizes beyond those that were measured.
pub(in crate::lab) struct Outlook {
    first: u64,
    last: u64,
    step: Step,
}

#[derive(Clone, Copy)]
enum Step {
    Times(u64),
    Plus(u64),
}

impl Outlook {
    /// The fewest further sizes with which `law` would name the curve. The curve is continued with
    /// the `expected` exponent, or else with the one that fits it.
    pub(super) fn find(
        points: &[Point],
        expected: Option<f64>,
        law: impl Fn(&[Point]) -> Growth,
    ) -> Option<Self> {
        let &[.., before, last] = points else { return None };
        let [from, to] = [before, last].map(|point| point.size as f64);
        let mut trends: Vec<Trend> = vec![Box::new(|_| 0.0)];
        let step = if outruns_powers(points) {
            let rate = (last.log10 - before.log10) * LN_10 / (to - from);
            trends = vec![Box::new(move |n| rate * n), Box::new(super::ln_factorial)];
            Step::Plus(last.size - before.size)
        } else {
            let exponent = expected.or_else(|| Some(Exponent::of_size(points)?.fitted))?;
            trends.extend(ORDERS.map(|(_, ln_f)| Box::new(ln_f) as _));
            let slope = |ln_f: &dyn Fn(f64) -> f64| (ln_f(2.0 * to) - ln_f(to)) / 2f64.ln();
            let distance = |ln_f: &dyn Fn(f64) -> f64| (slope(ln_f) - exponent).abs();
            trends.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
            // A count that is steeper or flatter than its trend has a term of a lower order, which
            // may fade as slowly as 1 / log n.
            if last.count.is_some() && points.len() > 2 && from > 1.0 {
                let rise = (last.log10 - before.log10) * LN_10;
                let fading = |ln_f: Trend| -> Trend {
                    let excess = rise - (ln_f(to) - ln_f(from));
                    let weight = excess / (to.ln().recip() - from.ln().recip());
                    Box::new(move |n| ln_f(n) + weight / n.ln())
                };
                trends = trends.into_iter().map(fading).collect();
            }
            Step::Times(if last.size.is_multiple_of(10) { 10 } else { 4 })
        };
        let next = |&size: &u64| match step {
            Step::Times(factor) => size.checked_mul(factor),
            Step::Plus(gap) => size.checked_add(gap),
        };
        let sizes = Vec::from_iter(std::iter::successors(next(&last.size), next).take(MAX_SIZES));
        let settles = |count: usize, ln_f: &dyn Fn(f64) -> f64| {
            let more = sizes[..count].iter().map(|&size| {
                let rise = (ln_f(size as f64) - ln_f(to)) / LN_10;
                let (log10, range) = (last.log10 + rise, last.range.map(|end| end + rise));
                Point { size, count: last.count.filter(|_| rise == 0.0), log10, range }
            });
            law(&Vec::from_iter(points.iter().copied().chain(more))) != Growth::Unclear
        };
        let count = (trends.iter().take(TRENDS))
            .find_map(|ln_f| (1..=sizes.len()).find(|&count| settles(count, ln_f)))?;
        Some(Self { first: sizes[0], last: sizes[count - 1], step })
    }
}

/// As `--sizes` takes them.
impl fmt::Display for Outlook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [first, last] = [self.first, self.last].map(|size| match size.ilog10() {
            digits @ 4.. if size == 10u64.pow(digits) => format!("1e{digits}"),
            _ => size.to_string(),
        });
        match self.step {
            _ if first == last => f.write_str(&first),
            Step::Times(factor) => write!(f, "{first}..{last}:x{factor}"),
            Step::Plus(gap) => write!(f, "{first}..{last}:{gap}"),
        }
    }
}
