//! The order of growth of a series, if its points decide one, and its exponent in any case.
//!
//! Each order f is fitted as a + b·f(n). The best one is named only if it fits well, and every
//! other fits much worse.

mod exponent;
mod fit;
mod outlook;

use std::f64::consts::LN_10;
use std::fmt;

use super::series::{Measure, Point, Series};
use exponent::{Exponent, larger_half};
use fit::{
    Sample, exact_degree, exponential_misfit, ln_factorial, logarithms_misfit, misfit, power_misfit,
};
use outlook::Outlook;

/// Any a + b·f(n) passes through two points.
const MIN_POINTS: usize = 3;
/// A curve with a third parameter passes near four points by chance.
const MIN_FAMILY_POINTS: usize = 5;
/// Every rival's error must be this many times that of the best order, or the noise if that is more.
const MARGIN: f64 = 3.0;
/// An error below this is that of floating point.
const EXACT: f64 = 1e-10;
/// Over a narrower range of sizes, a lower-order term can make one power pass for another.
const MIN_SPAN: f64 = 8.0;
/// Over this range, a time that grows must show it, and one that is exponential must explode.
const WIDE_SPAN: f64 = 100.0;
/// Exponentials and times are named only if the values rise by this factor.
const MIN_RISE: f64 = 30.0;
/// The lowest power among the [`ORDERS`]. A cold cache alone may make a time rise nearly as fast.
const MIN_POWER: f64 = 0.5;
/// The highest power among the [`ORDERS`].
const MAX_POWER: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Growth {
    Unclear,
    /// A polynomial of this degree.
    Power(usize),
    Logarithmic,
    LogSquared,
    Root,
    Linearithmic,
    NLogSquared,
    NRootN,
    Exponential,
    Factorial,
    DoublyExponential,
    /// Times that are linear up to logarithms, which caches make alike.
    NearLinear,
}

impl Growth {
    pub(super) fn is_steep(self) -> bool {
        matches!(self, Self::Exponential | Self::Factorial | Self::DoublyExponential)
    }
}

impl fmt::Display for Growth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Unclear => "unclear",
            Self::Power(0) => "constant",
            Self::Power(1) => "linear",
            Self::Power(2) => "quadratic",
            Self::Power(3) => "cubic",
            Self::Power(degree) => return write!(f, "n^{degree}"),
            Self::Logarithmic => "logarithmic",
            Self::LogSquared => "(log n)^2",
            Self::Root => "n^0.5",
            Self::Linearithmic => "n log n",
            Self::NLogSquared => "n (log n)^2",
            Self::NRootN => "n^1.5",
            Self::Exponential => "exponential",
            Self::Factorial => "factorial",
            Self::DoublyExponential => "doubly exponential",
            Self::NearLinear => "near-linear",
        })
    }
}

/// An order, and ln f(n).
type Order = (Growth, fn(f64) -> f64);

const ORDERS: [Order; 11] = [
    (Growth::Logarithmic, |n| n.ln().ln()),
    (Growth::LogSquared, |n| 2.0 * n.ln().ln()),
    (Growth::Root, |n| 0.5 * n.ln()),
    (Growth::Power(1), f64::ln),
    (Growth::Linearithmic, |n| n.ln() + n.ln().ln()),
    (Growth::NLogSquared, |n| n.ln() + 2.0 * n.ln().ln()),
    (Growth::NRootN, |n| 1.5 * n.ln()),
    (Growth::Power(2), |n| 2.0 * n.ln()),
    (Growth::Power(3), |n| 3.0 * n.ln()),
    (Growth::Power(4), |n| 4.0 * n.ln()),
    (Growth::Factorial, ln_factorial),
];

/// What the points of a series say of its growth.
pub(super) struct Fit {
    pub(super) law: Growth,
    pub(super) exponent: Option<Exponent>,
    /// For a law that is unclear.
    outlook: Option<Outlook>,
}

/// The law, or else the sizes that would settle it.
impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.law, &self.outlook) {
            (Growth::Unclear, Some(sizes)) => write!(f, "unclear: add {sizes}"),
            (Growth::Unclear, None) => f.write_str("unclear: fits no law"),
            (law, _) => law.fmt(f),
        }
    }
}

/// `None` for fewer than two sizes, which are no series.
pub(super) fn fit(series: &Series, measure: Measure) -> Option<Fit> {
    let (law, points) = (growth(series, measure)?, positive(series, measure));
    let base = law.is_steep().then(|| Exponent::base(&points)).flatten();
    let exponent = base.or_else(|| Exponent::of_size(&points));
    let outlook = || match measure {
        Measure::Time => {
            let is_slow = exponent.is_some_and(|it| it.fitted < MIN_POWER);
            let level = slow_steps(series).filter(|_| is_slow);
            // A fixed cost or noise hides the growth of short times, which will follow the steps.
            let steps = exponent_of_steps(series);
            let trend = level.map_or(exponent.map(|it| it.fitted.max(steps)), |_| Some(0.0));
            let last = points[points.len() - 1].size;
            // Only new sizes can show that the work has levelled off.
            let is_new = |points: &[Point]| larger_half(points)[0].size >= last;
            Outlook::find(&points, trend, |it| {
                law_of_times(it, steps, level.filter(|_| is_new(it)))
            })
        }
        _ => Outlook::find(&points, None, law_of_counts),
    };
    Some(Fit { law, exponent, outlook: (law == Growth::Unclear).then(outlook).flatten() })
}

/// The law alone.
pub(super) fn growth(series: &Series, measure: Measure) -> Option<Growth> {
    let points = positive(series, measure);
    (points.len() > 1).then(|| match measure {
        Measure::Time => law_of_times(
            &points,
            exponent_of_steps(series),
            slow_steps(series).filter(|&law| is_all_work(series, law, &points)),
        ),
        _ => law_of_counts(&points),
    })
}

fn positive(series: &Series, measure: Measure) -> Vec<Point> {
    series.points(measure).filter(|point| point.size > 0).collect()
}

fn exponent_of_steps(series: &Series) -> f64 {
    Exponent::of_size(&positive(series, Measure::Steps)).map_or(0.0, |it| it.fitted)
}

/// The law of the β-steps, if it is constant or logarithmic. No clock can tell those two apart.
fn slow_steps(series: &Series) -> Option<Growth> {
    growth(series, Measure::Steps)
        .filter(|law| matches!(law, Growth::Power(0) | Growth::Logarithmic))
}

/// Whether the engine's other work, such as building the result, keeps to the `law` of the steps. Rows
/// of earlier releases do not count it, so there the `times` must lie within a factor of 2.
fn is_all_work(series: &Series, law: Growth, times: &[Point]) -> bool {
    let point = |size, work: u64| {
        let log10 = (work as f64).log10();
        Point { size, count: Some(work), log10, range: [log10; 2] }
    };
    let rows = series.finished().filter(|row| row.size > 0);
    match rows.map(|row| Some(point(row.size, row.work?))).collect::<Option<Vec<_>>>() {
        Some(work) if law == Growth::Power(0) => {
            larger_half(&work).windows(2).all(|pair| pair[0].count == pair[1].count)
        }
        Some(work) => Exponent::of_size(&work).is_some_and(|it| it.fitted < MIN_POWER / 2.0),
        None => {
            let logs = larger_half(times).iter().map(|point| point.log10);
            let range = logs.clone().fold(f64::MIN, f64::max) - logs.fold(f64::MAX, f64::min);
            range < 2f64.log10() && span(&samples(larger_half(times))) >= WIDE_SPAN
        }
    }
}

fn law_of_counts(points: &[Point]) -> Growth {
    let law = of_largest(points, of_counts);
    if is_low_power(&samples(points), law) { Growth::Unclear } else { law }
}

/// Times that rise more slowly than any power take the law of the `work`, if that is constant or
/// logarithmic. A law far below the exponent of the `steps` is never named, although times do look
/// flatter over the sizes at which machine code takes over.
fn law_of_times(points: &[Point], steps: f64, work: Option<Growth>) -> Growth {
    let is_slow = points.len() >= MIN_POINTS
        && span(&samples(larger_half(points))) >= MIN_SPAN
        && Exponent::of_size(points).is_some_and(|it| it.fitted < MIN_POWER);
    let keeps_up = |law: &Growth| match *law {
        Growth::Power(degree) => steps < degree as f64 + MIN_POWER,
        Growth::NearLinear => steps < 1.0 + MIN_POWER,
        _ => true,
    };
    work.filter(|_| is_slow)
        .unwrap_or_else(|| of_largest(points, |it| of_times(it).filter(keeps_up)))
}

/// Lower-order terms rule the smallest sizes, so up to half of them may be left out.
fn of_largest(points: &[Point], judge: impl Fn(&[Point]) -> Option<Growth>) -> Growth {
    let mut starts = vec![0, 1, points.len() / 4, points.len() / 2];
    starts.sort_unstable();
    starts.dedup();
    starts.retain(|&start| points.len() - start >= MIN_POINTS + usize::from(start > 0));
    // A short stretch of any curve is nearly straight, and in whole numbers may be exactly so.
    starts.retain(|&start| start == 0 || span(&samples(&points[start..])) >= 2.0);
    starts.into_iter().find_map(|start| judge(&points[start..])).unwrap_or(Growth::Unclear)
}

fn of_counts(points: &[Point]) -> Option<Growth> {
    let samples = samples(points);
    let counts: Option<Vec<_>> = points.iter().map(|p| Some((p.size, p.count?))).collect();
    match counts.and_then(|counts| exact_degree(&counts)) {
        // A logarithm rises in steps, and is flat until the size doubles.
        Some(0) => return (span(&samples) >= 2.0).then_some(Growth::Power(0)),
        // Among sizes that lie close together, high differences are small, and agree by chance.
        Some(degree) if span(&samples) >= 4.0 || points.len() > 2 * degree => {
            return Some(Growth::Power(degree));
        }
        _ => {}
    }
    let ranking = Ranking::new(&samples);
    let (best, error) = ranking.0[0];
    if error < EXACT && ranking.0[1].1 > 1000.0 * EXACT {
        return Some(best);
    }
    // A sum of two neighbouring orders passes through three points of one that lies between them.
    let is_rare = matches!(
        best,
        Growth::LogSquared | Growth::NLogSquared | Growth::NRootN | Growth::Power(4)
    );
    // Errors are relative, so they are scaled by the part of the last value that the curve has gained. Few
    // points and rare orders fit by chance more easily, and get the stricter bounds.
    let rising_part = 1.0 - (-rise(&samples)).exp();
    let noise = rising_part * if points.len() > MIN_POINTS { 0.01 } else { 0.03 };
    let fits = error <= rising_part * if is_rare { 0.02 } else { 0.1 };
    let has_points = !is_rare || points.len() > MIN_POINTS;
    if fits && has_points && has_range(points, best) && ranking.beats(noise, |_| true) {
        return Some(best);
    }
    of_logarithms(&samples).or_else(|| of_huge_counts(&samples))
}

/// Beside n (log n)^k, a term with one logarithm less never fades, so these are fitted with one.
fn of_logarithms(samples: &[Sample]) -> Option<Growth> {
    if samples.len() < MIN_FAMILY_POINTS || span(samples) < WIDE_SPAN {
        return None;
    }
    let logs = |k| logarithms_misfit(samples, k);
    let mut errors = vec![(Growth::Linearithmic, logs(1.0)), (Growth::NLogSquared, logs(2.0))];
    if errors.iter().all(|it| it.1 > 0.01) {
        return None;
    }
    errors.extend([logs(3.0), power_misfit(samples)].map(|error| (Growth::Unclear, error)));
    errors.sort_by(|a, b| a.1.total_cmp(&b.1));
    let best = errors[0].0;
    (best != Growth::Unclear && Ranking(errors).beats(0.001, |_| true)).then_some(best)
}

/// Whether what looks like `law` is clearly a power a little above the first.
fn is_low_power(samples: &[Sample], law: Growth) -> bool {
    let k = match law {
        Growth::Linearithmic => 1.0,
        Growth::NLogSquared => 2.0,
        _ => return false,
    };
    samples.len() >= MIN_FAMILY_POINTS
        && MARGIN * power_misfit(samples) < logarithms_misfit(samples, k)
}

/// Where a factor of a thousand is a detail, the order shows in the number of digits.
fn of_huge_counts(samples: &[Sample]) -> Option<Growth> {
    if rise(samples) < 9.0 * LN_10 {
        return None;
    }
    let digits: Vec<_> = samples.iter().map(|&(size, ln)| (size, ln.max(1.0).ln())).collect();
    let ranking = Ranking::new(&digits);
    let growth = match ranking.0[0] {
        (Growth::Power(1), ..0.1) => Growth::Exponential,
        (Growth::Exponential, ..0.1) => Growth::DoublyExponential,
        _ => return None,
    };
    ranking.beats(0.002, |_| true).then_some(growth)
}

fn of_times(points: &[Point]) -> Option<Growth> {
    let samples = samples(points);
    // Repeated runs show less noise than there is between sizes, so 8% is assumed at least.
    let spreads = points.iter().map(|point| point.noise() * LN_10);
    let noise = (spreads.sum::<f64>() / points.len() as f64 / 2.0).max(0.08);
    let mut ranking = Ranking::new(&samples);
    if span(&samples) >= WIDE_SPAN && !outruns_powers(points) {
        ranking.0.retain(|(order, _)| !order.is_steep());
    }
    let (best, error) = ranking.0[0];
    if error > 0.3 || rise(&samples) < MIN_RISE.ln() || !has_range(points, best) {
        return None;
    }
    let is_near_linear =
        |order| matches!(order, Growth::Power(1) | Growth::Linearithmic | Growth::NLogSquared);
    if matches!(best, Growth::Power(..4) | Growth::Exponential) && ranking.beats(noise, |_| true) {
        return Some(best);
    }
    (is_near_linear(best) && ranking.beats(noise, |order| !is_near_linear(order)))
        .then_some(Growth::NearLinear)
}

fn samples(points: &[Point]) -> Vec<Sample> {
    points.iter().map(|point| (point.size as f64, point.log10 * LN_10)).collect()
}

/// The largest size over the smallest.
fn span(samples: &[Sample]) -> f64 {
    samples[samples.len() - 1].0 / samples[0].0
}

/// The natural logarithm of the last value over the first.
fn rise(samples: &[Sample]) -> f64 {
    samples[samples.len() - 1].1 - samples[0].1
}

/// Whether the last stretch of a curve is steeper than any power that is fitted.
pub(super) fn outruns_powers(points: &[Point]) -> bool {
    let [.., from, to] = points else { return false };
    to.log10 - from.log10 > MAX_POWER * (to.size as f64 / from.size as f64).log10()
}

/// With its free base, an exponential also fits a power that lies between two orders.
fn has_range(points: &[Point], order: Growth) -> bool {
    let samples = samples(points);
    match order.is_steep() {
        true => rise(&samples) >= MIN_RISE.ln() && outruns_powers(points),
        false => span(&samples) >= MIN_SPAN,
    }
}

/// Every order with its error, the best first.
struct Ranking(Vec<(Growth, f64)>);

impl Ranking {
    fn new(samples: &[Sample]) -> Self {
        let mut errors = ORDERS.map(|(order, ln_f)| (order, misfit(samples, 2, ln_f))).to_vec();
        errors.push((Growth::Exponential, exponential_misfit(samples)));
        errors.sort_by(|a, b| a.1.total_cmp(&b.1));
        Self(errors)
    }

    /// Whether the best order is clearly better than every rival.
    fn beats(&self, noise: f64, is_rival: impl Fn(Growth) -> bool) -> bool {
        let bar = MARGIN * self.0[0].1.max(noise);
        self.0[1..].iter().all(|&(order, error)| !is_rival(order) || error >= bar)
    }
}
