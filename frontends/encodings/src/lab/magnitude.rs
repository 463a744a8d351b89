//! How the floating-point fields of a row are saved and read. They are never infinite, NaN or
//! negative.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// More seconds than a `Duration` holds. Within it, no sum or change of unit overflows.
const MAX: f64 = 1e20;

pub(super) const EXPECTED: &str = "expected a number from 0 to 1e20";

pub(super) fn is_valid(value: &f64) -> bool {
    (0.0..=MAX).contains(value)
}

/// What is no measurement is saved as missing.
pub(super) fn serialize<S: Serializer>(value: &Option<f64>, to: S) -> Result<S::Ok, S::Error> {
    value.filter(is_valid).serialize(to)
}

pub(super) fn deserialize<'d, D: Deserializer<'d>>(from: D) -> Result<Option<f64>, D::Error> {
    match Option::deserialize(from)? {
        Some(value) if !is_valid(&value) => {
            Err(Error::custom(format!("{EXPECTED}, not {value:e}")))
        }
        value => Ok(value),
    }
}
