//! Sequential regressions whose rows come from all periods together.
//!
//! There is one regression for each *node*: a stage of a period, and a group of what was done. Its
//! rows are the same at every tick of the *clock*, the period for which a value is wanted, and only
//! what is regressed changes. That is a response, plus the predictions of later nodes on the same
//! row or the next. So with G = X'X, and H = X'N for the rows N of such predictions, the
//! coefficients are `b[t] = G^-1 (X'r + sum H b[t or t + 1])`.
//!
//! The data enter only through such *blocks* of products, and the periods cost next to nothing.

mod blocks;
mod chain;
mod key;
mod products;
mod system;

pub use blocks::{Blocks, Bundle};
pub use chain::Chain;
pub use system::System;
