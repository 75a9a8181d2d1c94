//! The tuned constants of the search for a certificate. None bears on what is true.
//!
//! A gain is counted in halvings of a case's volume, so a split gains 1.

/// A certificate that reaches this size leaves its remaining cases open, to spare the disk.
pub const MAX_BYTES: u64 = 2 << 30;
/// The least relative width of an optimum that the checker's arithmetic can be expected to reach.
pub const FINEST_TOL: f64 = 1e-12;
/// The cases that may go into a bound before a looser one is claimed, for each independent part.
pub const TRIAL_CASES: u64 = 24;
/// An optimum that may be 0 is first claimed to this share of its tolerance, if its own bound is out of reach.
pub const NEAR_ZERO: f64 = 1e-6;
/// The boxes that the solver may spend on finding one solution in a box that has many.
pub const BOXES_FOR_A_POINT: u64 = 200;
/// No side is split below this relative width. It doubles with every few cases that are left open, so
/// that a hopeless search ends.
pub const RESOLUTION: f64 = 1e-12;
pub const OPEN_CASES_PER_DOUBLING: f64 = 4.0;

/// Each identity costs nodes and a row in every case.
pub const MAX_IDENTITIES: usize = 100;
pub const ALGEBRA_WORK: u64 = 20_000_000;
/// A variable that reaches further than this gets Horner's forms. Nearer, they cost more than they gain.
pub const FAR: f64 = 1e9;
/// The most variables of a quadratic form whose squares are completed.
pub const MAX_SQUARES: usize = 30;
/// An equation is multiplied by a variable if the problem has this share of the products already.
pub const KNOWN_PRODUCTS: f64 = 0.3;

/// A round that gains less than this is followed by a split: cheaper cases, but more of them.
pub const GOOD_GAIN: f64 = 2.5;
pub const MAX_ROUNDS: usize = 100;
/// What a step earns by emptying its case.
pub const CLOSING_GAIN: f64 = 3.0;
/// The relative width at which the next block of equations is taken up.
pub const NARROW_BLOCK: f64 = 1e-2;

/// The range of the credit for slices, in splits, and the rounds that a split is taken to cost.
pub const SLICE_CREDIT: (f64, f64) = (0.05, 32.0);
pub const ROUNDS_PER_SPLIT: f64 = 1.5;
/// Slices that gain less than this are not worth the checker's time.
pub const SLICE_GAIN: f64 = 0.03;
/// With more nonlinear variables than this, a range is cut into eight slices and not four. One that is
/// cut to `RESLICE_BELOW` of its width has those sliced again with which it shares a short constraint.
pub const MANY_VARIABLES: usize = 12;
pub const RESLICE_BELOW: f64 = 0.8;
pub const SHORT_CONSTRAINT: usize = 8;

/// The most entries and rows of a linear program. Beyond, slices must do.
pub const MAX_PROGRAM: usize = 400_000;
pub const MAX_ROWS: usize = 3000;
/// In an optimisation, a wider column is not scaled to its range, which seldom tells the size of the optimum.
pub const WIDE_COLUMN: f64 = 1e4;
/// Without an objective, a node's range becomes a row if it cuts off this share of its form's reach.
pub const WORTHWHILE_RANGE: f64 = 0.1;
/// A cut must cut off this share of its enclosure. Rounds of cuts go on while each closes
/// `WORTHWHILE_ROUND` of the gap, up to `MAX_CUT_ROUNDS` times.
pub const WORTHWHILE_CUT: f64 = 3e-3;
pub const WORTHWHILE_ROUND: f64 = 0.05;
pub const MAX_CUT_ROUNDS: usize = 12;
/// The rounds of cuts for each end that is moved, while some side is unbounded. Else there is one at most.
pub const UNBOUNDED_CUT_ROUNDS: usize = 3;
/// An end is moved only by more than this share of its range, as each move is a line of the file.
pub const WORTHWHILE_MOVE: f64 = 0.08;
/// The same for the gain from the multipliers of the objective's bound.
pub const WORTHWHILE_DUALS: f64 = 0.2;
/// With an objective, tightening must gain 1 in the work of this many rounds, or it is tried less often.
pub const ROUNDS_PER_TIGHTENING: f64 = 3.0;
pub const TIGHTENING_CREDIT: (f64, f64) = (0.2, 4.0);
/// The digits of a weight, unless they are seen to lose too much.
pub const WEIGHT_DIGITS: i32 = 6;

/// In choosing a variable without and with the prices of a bound: the weight of its smear, and of the
/// errors of the enclosures as such. What those errors cost the bound has the weight 1.
pub const SMEAR_WEIGHT: [f64; 2] = [0.6, 0.01];
pub const ERROR_WEIGHT: [f64; 2] = [1.0, 0.1];
/// The share of an enclosure's width that counts as an error, beside that at the program's point.
pub const UNSEEN_ERROR: f64 = 0.1;
/// Splitting a variable that occurs only linearly seldom tightens anything, so its score counts less.
pub const LINEAR_DISCOUNT: f64 = 0.3;
/// A variable counts less once its relative width is below this share of the widest's.
pub const CONVERGED: f64 = 1e-4;
/// How far a split moves from the middle to the program's point.
pub const LEANING: f64 = 0.4;
