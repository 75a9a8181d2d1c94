//! Complex intervals: rectangles and discs.

use super::{Enclosure, Matrix, Scalar, Unary, power_by_squaring};

/// A complex number or, with intervals as parts, a rectangle.
#[derive(Clone, Debug, PartialEq)]
pub struct Complex<T> {
    pub re: T,
    pub im: T,
}

impl<T> Complex<T> {
    pub fn map<U>(&self, function: impl Fn(&T) -> U) -> Complex<U> {
        Complex {
            re: function(&self.re),
            im: function(&self.im),
        }
    }

    pub fn zip_map(&self, other: &Self, function: impl Fn(&T, &T) -> T) -> Self {
        Self {
            re: function(&self.re, &other.re),
            im: function(&self.im, &other.im),
        }
    }
}

impl<T: Scalar> Complex<T> {
    pub fn real(re: T) -> Self {
        Self { im: re.int(0), re }
    }

    pub fn neg(&self) -> Self {
        self.map(T::neg)
    }

    pub fn add(&self, other: &Self) -> Self {
        self.zip_map(other, T::add)
    }

    pub fn sub(&self, other: &Self) -> Self {
        self.zip_map(other, T::sub)
    }

    #[inline]
    pub fn mul(&self, other: &Self) -> Self {
        Self {
            re: self.re.mul(&other.re).sub(&self.im.mul(&other.im)),
            im: self.re.mul(&other.im).add(&self.im.mul(&other.re)),
        }
    }

    pub fn sqr(&self) -> Self {
        let mixed = self.re.mul(&self.im);
        Self {
            re: self.re.sqr().sub(&self.im.sqr()),
            im: mixed.add(&mixed),
        }
    }

    /// By squaring, for an `exponent` of at least 1.
    pub fn pow(&self, exponent: u32) -> Self {
        power_by_squaring(self, exponent, Self::sqr, Self::mul)
    }

    pub fn div(&self, divisor: &Self) -> Self {
        self.mul(&divisor.conj()).div_real(&divisor.norm())
    }

    pub fn div_real(&self, divisor: &T) -> Self {
        self.map(|part| part.div(divisor))
    }

    pub fn conj(&self) -> Self {
        Self {
            re: self.re.clone(),
            im: self.im.neg(),
        }
    }

    /// The square of the modulus.
    pub fn norm(&self) -> T {
        self.re.sqr().add(&self.im.sqr())
    }

    pub fn abs(&self) -> T {
        self.norm().unary(Unary::Sqrt)
    }
}

impl<T: Enclosure> Complex<T> {
    pub fn is_real(&self) -> bool {
        self.im.is_point() && self.im.contains_zero()
    }

    pub fn is_bounded(&self) -> bool {
        self.re.is_bounded() && self.im.is_bounded()
    }

    /// The moduli, where squaring the parts may overflow or underflow.
    pub fn modulus(&self) -> T {
        let [re, im] = [&self.re, &self.im].map(|part| part.unary(Unary::Abs));
        if self.is_real() {
            re
        } else {
            self.abs().intersect(&re.hull(&re.add(&im)))
        }
    }

    /// Holds the points within `radius` of the rectangle.
    pub fn inflate(&self, radius: &T) -> Self {
        let ball = radius.hull(&radius.neg());
        self.map(|part| part.add(&ball))
    }

    pub fn meets(&self, other: &Self) -> bool {
        !self.re.intersect(&other.re).is_empty() && !self.im.intersect(&other.im).is_empty()
    }
}

impl<T: Clone> Matrix<Complex<T>> {
    /// The real parts above the imaginary parts.
    pub fn stacked(&self) -> Matrix<T> {
        let parts = [self.map(|z| z.re.clone()), self.map(|z| z.im.clone())];
        Matrix::new(
            2 * self.rows(),
            self.cols(),
            parts.into_iter().flat_map(Matrix::into_entries).collect(),
        )
    }

    pub fn from_stacked(parts: &Matrix<T>) -> Self {
        let rows = parts.rows() / 2;
        Self::from_fn(rows, parts.cols(), |i, j| Complex {
            re: parts[(i, j)].clone(),
            im: parts[(rows + i, j)].clone(),
        })
    }

    /// The real matrix that acts on [`Self::stacked`] columns as this one does on complex ones.
    pub fn embedded(&self, negated: impl Fn(&T) -> T) -> Matrix<T> {
        self.stacked().beside(
            &self
                .map(|z| Complex {
                    re: negated(&z.im),
                    im: z.re.clone(),
                })
                .stacked(),
        )
    }
}

/// A closed disc, in the circular arithmetic of Gargantini and Henrici. Its centre and radius are
/// point intervals, and the radius takes up every rounding error. An empty radius is infinite.
#[derive(Clone, Debug, PartialEq)]
pub struct Disc<T> {
    center: Complex<T>,
    radius: T,
}

impl<T: Enclosure> Disc<T> {
    /// Holds the points within `radius` of the rectangle `core`.
    pub fn new(core: &Complex<T>, radius: &T) -> Self {
        let center = core.map(T::center);
        Self {
            radius: core.sub(&center).modulus().add(radius).upper(),
            center,
        }
    }

    pub fn around(core: &Complex<T>) -> Self {
        Self::new(core, &core.re.int(0))
    }

    pub fn center(&self) -> &Complex<T> {
        &self.center
    }

    /// `None` if it has overflowed.
    pub fn radius(&self) -> Option<&T> {
        (!self.radius.is_empty()).then_some(&self.radius)
    }

    pub fn rectangle(&self) -> Complex<T> {
        self.center
            .inflate(self.radius().unwrap_or(&T::entire(self.radius.bits())))
    }

    pub fn neg(&self) -> Self {
        Self {
            center: self.center.map(T::neg),
            radius: self.radius.clone(),
        }
    }

    pub fn add(&self, other: &Self) -> Self {
        Self::new(
            &self.center.add(&other.center),
            &self.radius.add(&other.radius),
        )
    }

    pub fn mul(&self, other: &Self) -> Self {
        let spread = self.center.modulus().add(&self.radius).mul(&other.radius);
        Self::new(
            &self.center.mul(&other.center),
            &spread.add(&other.center.modulus().mul(&self.radius)),
        )
    }

    /// `|centre|^2 - radius^2`, which is positive if zero lies outside.
    pub fn clearance(&self) -> T {
        self.center.norm().sub(&self.radius.sqr())
    }

    /// The reciprocals form a disc, unless this one may hold zero.
    pub fn recip(&self) -> Option<Self> {
        let clearance = self.clearance();
        clearance.is_positive().then(|| {
            Self::new(
                &self.center.conj().div_real(&clearance),
                &self.radius.div(&clearance),
            )
        })
    }
}
