//! The sides of the rectangle, with exact ends.

use super::PdeError;
use crate::algebra::{Domain, Expr};
use crate::arith::{Enclosure, RationalInterval};

/// The precision at which exact numbers are compared.
const COMPARE_BITS: u32 = 256;

#[derive(Clone, Copy, Debug)]
pub(super) struct Side {
    pub variable: Expr,
    pub lo: Expr,
    pub hi: Expr,
}

/// A tight enclosure of a number, which is exact for a rational one.
pub(super) fn precisely(number: Expr) -> RationalInterval {
    number.value(COMPARE_BITS)
}

impl Side {
    pub fn both(domains: &[Domain; 2]) -> Result<[Self; 2], PdeError> {
        if domains[0].variable == domains[1].variable {
            return Err(PdeError::BadDomain(domains[1].variable));
        }
        Ok([Self::new(domains[0])?, Self::new(domains[1])?])
    }

    fn new(Domain { variable, lo, hi }: Domain) -> Result<Self, PdeError> {
        match lo.zip(hi) {
            Some((lo, hi))
                if variable.as_symbol().is_some()
                    && lo.is_definite()
                    && hi.is_definite()
                    && precisely(hi - lo).is_positive() =>
            {
                Ok(Self { variable, lo, hi })
            }
            _ => Err(PdeError::BadDomain(variable)),
        }
    }

    pub fn length(&self) -> Expr {
        self.hi - self.lo
    }

    /// Fails unless `value`, a number or an uncertain one, is proved to lie on this side.
    pub fn check_holds(&self, value: Expr) -> Result<(), PdeError> {
        if precisely(value - self.lo).is_nonnegative()
            && precisely(self.hi - value).is_nonnegative()
        {
            Ok(())
        } else {
            Err(PdeError::Outside {
                variable: self.variable,
                value,
            })
        }
    }
}
