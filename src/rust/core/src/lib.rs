//! The statistics of rcds, with no R in them.
//!
//! Data flow one way: [`cohort`] rows, [`strategy`] rules, [`clones`], [`weights`] from the
//! [`logistic`] models, curves from the [`msm`]. [`analysis`] runs these steps in order.

#![deny(unsafe_code)]

pub mod algebra;
pub mod analysis;
pub mod bootstrap;
pub mod clones;
pub mod cohort;
pub mod design;
pub mod diagnostics;
pub mod error;
pub mod logistic;
pub mod monitor;
pub mod msm;
mod newton;
pub mod robust;
pub mod sandwich;
mod simd;
pub mod simulate;
pub mod strategy;
pub mod study;
pub mod support;
pub mod tail;
pub mod weights;
