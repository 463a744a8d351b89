//! The engine, tested through its public API alone.
//!
//! `LAMNORM_SEED` and `LAMNORM_CASES` move and lengthen the run of each property.

mod agreement;
mod binders;
mod counts;
mod data;
mod definitions;
mod depth;
mod differences;
mod families;
mod flat;
mod generate;
mod gluing;
mod graphs;
mod histories;
mod hosts;
mod large;
mod layers;
mod libraries;
mod long_conversions;
mod long_life;
mod many_rules;
mod metas;
mod misuse;
mod need;
mod numbers;
mod products;
mod profiles;
mod property;
mod redefining;
mod rewriting;
mod rules;
mod sessions;
mod sharing;
mod small_stack;
mod specializing;
mod stops;
mod symbols;
mod tiers;
mod values;
mod world;
