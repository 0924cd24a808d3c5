//! Estimators. Each is a file with a constant `ESTIMATOR` that implements [`Estimator`].

mod sequential;
mod task;

pub use sequential::{History, VaryingTerm};
pub use task::{Estimator, Nuisance, Task, Values};

use crate::numerics::error::{Error, Result};

macro_rules! estimators {
    ($($name:ident,)*) => {
        $(mod $name;)*

        pub fn named(name: &str) -> Result<&'static dyn Estimator> {
            match name {
                $(stringify!($name) => Ok(&$name::ESTIMATOR),)*
                other => Err(Error::Malformed(format!("no estimator is called `{other}`"))),
            }
        }
    };
}

estimators! {
    doubly_robust,
    ipw,
}
