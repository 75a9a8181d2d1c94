//! The tuned constants of the searches, each with what it trades off. None bears on what is true.
//!
//! Work is counted in interval operations, of about 8 ns each. A gain is counted in halvings of a box's
//! volume, so a bisection gains 1.

pub(crate) mod engine {
    use std::time::Duration;

    /// Sooner, short searches pay for threads that they do not need; later, long ones idle a core.
    pub const TIME_BEFORE_THREADS: Duration = Duration::from_millis(1);
    /// The boxes that a best-first search keeps. Beyond this it goes depth first, which needs more boxes.
    pub const MAX_BYTES: usize = 160 << 20;
    /// Each offer of a progress line costs a reading of the clock.
    pub const WORK_PER_REPORT: u64 = 20_000;
}

pub(crate) mod contractors {
    /// A range that keeps more than this share of its width wakes no neighbour. Nearer 1, propagation
    /// is tighter and crawls. The second is for the slices of shaving.
    pub const SIGNIFICANT: f64 = 0.9;
    pub const SIGNIFICANT_IN_SLICES: f64 = 0.85;
    /// Cuts off slow convergence, as towards zero or infinity, and leaves the rest to bisection.
    pub const MAX_SWEEPS: usize = 400;
    pub const MAX_SWEEPS_IN_SLICES: usize = 200;
    /// A side this many times wider than its least magnitude (or than 1) is split by orders of
    /// magnitude. That reaches small values quickly, and large ones slowly.
    pub const MANY_SCALES: f64 = 1e3;
}

pub(crate) mod solve {
    /// A round that gains less than this is followed by a bisection: cheaper boxes, but more of them.
    pub const GOOD_GAIN: f64 = 1.5;
    /// The most entries of a linear program. Beyond, only the weaker Newton step is affordable.
    pub const MAX_PROGRAM: usize = 400_000;
    /// Linear programs that cost more than this wait until the cheaper contractors are stuck.
    pub const LARGE_PROGRAM: usize = 50_000;
    /// The boxes that a bisection is taken to cost. The more, the longer shaving goes on in its place.
    pub const BOXES_PER_BISECTION: f64 = 3.0;
    /// The range of shaving's credit, in bisections. The low end is what finding out that it pays
    /// again may cost, and the high end what finding out that it no longer does.
    pub const CREDIT: (f64, f64) = (0.1, 64.0);
    /// Less credit than this is saved up, since starting to shave has a cost of its own.
    pub const LEAST_ALLOWANCE: f64 = 0.5;
    /// In a large system, a variable shaved to this share of its width has its neighbours shaved
    /// again. Nearer 1, a gain travels further along a band, at more cost.
    pub const RESHAVE_BELOW: f64 = 0.8;
    /// The share of a variable's score for bisection that is its blame for the relaxation's slack.
    /// The rest is its smear, which is less exact but never zero.
    pub const BLAME_SHARE: f64 = 0.8;
    /// Splitting a variable that occurs only linearly seldom tightens anything, so its score counts less.
    pub const LINEAR_DISCOUNT: f64 = 0.3;
    /// The relative width at which a proof is first tried. Wider, more attempts fail; narrower, more
    /// boxes are spent around each root.
    pub const FIRST_PROOF_WIDTH: f64 = 0.03;

    /// More blocks than this are joined, as each costs some passes over the whole tape.
    pub const MAX_BLOCKS: usize = 24;
    /// The relative width at which the next block is taken up. Were it less, a block with a curve of
    /// solutions would be cut to dust before a later block could rule them out.
    pub const BLOCK_NARROW: f64 = 1e-2;
    /// The relative width at which a block is left. Sooner, its width would blur the later blocks.
    pub const BLOCK_CONVERGED: f64 = 1e-12;
    /// After this much work, and each time that has grown fourfold, a search by blocks pauses for a
    /// trial without them, which gets the inverse of `WORK_PER_TRIAL` as its share.
    pub const FIRST_TRIAL: u64 = 2_000_000;
    pub const WORK_PER_TRIAL: u64 = 16;

    /// With more undecided boxes than this, the solutions are taken not to be isolated, and the search
    /// starts again at the next relative resolution. More boxes give tighter hulls, later.
    pub const MAX_UNDECIDED: usize = 2000;
    pub const COARSER_RESOLUTIONS: [f64; 9] =
        [1e-6, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 1e2, 1e30, f64::INFINITY];
    /// At most this many clusters of a coarse search are searched finely again, each at the price of
    /// `MAX_UNDECIDED` boxes, in case it holds only isolated roots.
    pub const MAX_RETRIED: usize = 24;
    /// A search of whole numbers pauses to solve this many cases: roots come sooner, threads start oftener.
    pub const CASES_PER_BATCH: usize = 64;
    /// After this much work, of which a case counts for `WORK_PER_CASE`, it leaves the half-lines that it
    /// has not ruled out undecided. More lists further roots, and takes longer to say that it cannot list all.
    pub const WORK_ON_HALF_LINES: u64 = 5_000_000;
    pub const WORK_PER_CASE: u64 = 5_000;
    /// Algebra is not saved, so after being stopped in this many runs of a saved search it is left out.
    pub const MAX_INTERRUPTIONS: u32 = 3;
    /// The coordinates of roots that are kept, against memory.
    pub const MAX_ROOT_SIDES: usize = 4_000_000;
}

pub(crate) mod pave {
    /// Without a tolerance, each side of the set's hull is cut into this many parts at most, and the
    /// work ends once there are this many boundary boxes: a picture's worth, in well under a second.
    pub const DEFAULT_PARTS: f64 = 512.0;
    pub const DEFAULT_BOXES: usize = 10_000;
    /// An inner slab thinner than this share of its box is not cut off: fewer boxes, a wider boundary.
    pub const LEAST_SLAB: f64 = 0.125;
    /// The sides of all the boxes of a cover together, against memory.
    pub const MAX_SIDES: usize = 1 << 24;
    /// The work of contracting one constraint.
    pub const WORK_PER_CONSTRAINT: u64 = 50;
}

pub(crate) mod minimize {
    /// The work of one dive. Longer ones lock the queue less often, and stray further from best first.
    pub const DIVE: u64 = 20_000;
    /// A search of no more boxes or work than this runs on one thread, and so repeats exactly.
    pub const BOXES_BEFORE_THREADS: u64 = 24;
    pub const WORK_BEFORE_THREADS: u64 = 1_000_000;
    /// With this many boxes too small to split, the search gives up. More would seldom close the gap.
    pub const MAX_UNSPLITTABLE: usize = 300;
    /// The work after which a search without a finite bound looks for a reason to give up.
    pub const PATIENCE: u64 = 30_000_000;

    /// The contractors run again on a box while they gain this much, up to `MAX_ROUNDS` times: dearer
    /// boxes, but fewer.
    pub const GOOD_ROUND: f64 = 2.0;
    pub const MAX_ROUNDS: usize = 8;
    /// What narrowing a box or raising its bound can earn a step, beside 1 for closing the box.
    pub const PROGRESS_GAIN: f64 = 0.7;
    /// The weight of a step's latest run in its averages. More adapts sooner, and follows noise.
    pub const RECENCY: f64 = 0.05;
    /// The gain that is presumed of a step that has not run yet: the price of trying each.
    pub const PRESUMED_GAIN: f64 = 0.3;
    /// Even a step that gains nothing gets this share of the work, in case that changes.
    pub const LEAST_SHARE: f64 = 0.04;
    /// When a step closes a box, the work saved is taken to be this many times that of a box. The more,
    /// the more often the step runs in vain, and the less often it is missed.
    pub const DERIVATIVES_SAVE: f64 = 6.0;
    pub const SECOND_ORDER_SAVES: f64 = 10.0;
    pub const TIGHTENING_SAVES: f64 = 10.0;
    /// The same for the relaxation, without and with constraints: a multiple of the work in which
    /// derivatives close a box, and a cap on that work in propagations.
    pub const RELAXATION_SAVES: [(f64, f64); 2] = [(2.0, 30.0), (30.0, 200.0)];

    /// Beyond this size, as with discrete variables, one program is kept from box to box and gets its rows
    /// when they are violated. Building each afresh is tighter, but then costs too much.
    pub const MAX_FRESH_COLUMNS: usize = 700;
    pub const MAX_FRESH_ROWS: usize = 1500;
    /// The entries of the dense tableau, against memory and the time of one pivot.
    pub const MAX_TABLEAU: usize = 8_000_000;
    /// With more variables than this, a convex model gets its tangent plane in place of a Hessian, and a
    /// box that is closed is narrowed no further.
    pub const LARGE_MODEL: usize = 200;
    /// Tangents are added while a round closes this share of the gap, up to `MAX_CUT_ROUNDS` times. Each
    /// must cut off `WORTHWHILE_CUT` of its curve's range. More cuts give fewer, dearer boxes.
    pub const WORTHWHILE_ROUND: f64 = 0.1;
    pub const MAX_CUT_ROUNDS: usize = 12;
    pub const WORTHWHILE_CUT: f64 = 1e-3;

    /// In choosing a variable, the weight of the relaxation's errors as such, beside 1 for what they
    /// cost its bound. It decides where the multipliers are zero.
    pub const UNPRICED_WEIGHT: f64 = 0.05;
    /// How far a cut moves from the middle to the relaxation's solution: better bounds, less even parts.
    pub const LEANING: f64 = 0.4;
    /// The least unit of a variable's width, as a share of its size. Less, and one that the constraints
    /// have fixed up to rounding would count as wide.
    pub const LEAST_UNIT: f64 = 1e-3;

    /// The first barrier parameters of a local descent from afar, and from near a minimum. A larger one
    /// is safer and slower.
    pub const COLD_BARRIER: f64 = 1e-2;
    pub const WARM_BARRIER: f64 = 1e-5;
    /// A point must be better by this share of the allowed gap to be worth the cost of a proof.
    pub const WORTHWHILE: f64 = 0.02;
    /// The work of descents beside that of bounds, while they keep finding better points.
    pub const DESCENT_SHARE: f64 = 0.4;
    /// After this much work, descents get that share times `LONG_SEARCH_FACTOR`, and hop about the whole
    /// domain. Sooner, and they slow the searches that need none.
    pub const WORK_BEFORE_HOPS: u64 = 10_000_000;
    pub const LONG_SEARCH_FACTOR: f64 = 3.0;
    /// The most work of a coming tightening that descents may draw on beforehand.
    pub const MOST_WORK_ANTICIPATED: f64 = 1e8;
    /// The shares of hops that go without the penalty method, and without elimination. Either is faster
    /// on some models and jams on others.
    pub const UNSURE_HOPS: f64 = 0.25;
    pub const PLAIN_HOPS: f64 = 0.6;
    /// The first barrier of the penalty method, and of the descent that follows it.
    pub const PENALTY_BARRIERS: [f64; 2] = [1e-3, 1e-6];
    /// What a proof in exact arithmetic counts for, for each operation of the model.
    pub const FACE_WORK: u64 = 1500;
}

pub(crate) mod whole_numbers {
    /// A dive goes on while its bound is within this share of the gap, for up to `LONGEST_DIVE` work. Longer
    /// dives find points and keep the basis, and visit boxes that best first would not.
    pub const DIVE_GAP: f64 = 0.35;
    pub const LONGEST_DIVE: u64 = 5_000_000;
    /// The rounds of contractors on a box. A further one costs another linear program.
    pub const MAX_ROUNDS: usize = 2;
    /// With more equations than this, elimination waits until the discrete variables are fixed.
    pub const MAX_ELIMINATED: usize = 8;

    /// The rounds of tangents on a box whose solution is fractional, and on one whose solution is whole,
    /// which only tangents can cut off.
    pub const TANGENT_ROUNDS: [usize; 2] = [2, 30];
    /// A row is dropped from the program when it has not bound for this many boxes, and from the pool after
    /// the second number. Fewer rows make pivots cheaper, and must be found again more often.
    pub const IDLE_BOXES: [u64; 2] = [12, 400];
    /// Beyond this many rows for each column, those that do not bind are dropped at once.
    pub const CROWDED: f64 = 2.0;
    /// The rounds of cuts from odd cycles on a box after the first.
    pub const CYCLE_ROUNDS: usize = 3;
    /// What closing a box by shaving saves, as a share of a box's work: a whole branching is cheap.
    pub const SHAVING_SAVES: f64 = 0.3;
    /// The rounds of cuts on the first box: at most so many of Gomory's, and so many in all.
    pub const ROUNDING_ROUNDS: usize = 10;
    pub const ROOT_ROUNDS: usize = 150;
    /// Those rounds end after several in a row that each close less than this share of the gap.
    pub const STALLED_ROUND: f64 = 0.003;
    /// Gomory's cuts are dense and slow each later pivot, so they must close this share of the gap to stay.
    pub const WORTHWHILE_ROUNDING: f64 = 0.03;
    pub const ROUNDINGS_PER_ROUND: usize = 25;

    /// A pseudo-cost is trusted after this many observations. Until then a variable is tried by
    /// `TRIAL_PIVOTS` pivots, for at most `TRIAL_SHARE` of the work: better branching, dearer boxes.
    pub const RELIABLE: u32 = 3;
    pub const TRIAL_PIVOTS: usize = 30;
    pub const TRIAL_SHARE: f64 = 0.4;
    /// The trials end after this many variables in a row that are no better.
    pub const LOOKAHEAD: usize = 6;

    /// The length of a tabu walk, and the share of the work that walks get while they succeed.
    pub const STEPS_PER_VARIABLE: usize = 8;
    pub const WALK_SHARE: f64 = 0.3;
    /// The most entries that the tables of dynamic programming may read, in all: some hundredths of a second.
    pub const MAX_TABLE_WORK: usize = 1 << 22;
    /// The work of completing whole solutions to points, as a share of all.
    pub const COMPLETION_SHARE: f64 = 0.3;
    /// The boxes of a search near the best point, the share of the work that such searches get while they
    /// succeed, and the work before the first: better points sooner, against a later proof.
    pub const NEARBY_BOXES: usize = 100;
    pub const NEARBY_SHARE: f64 = 0.6;
    pub const WORK_BEFORE_NEARBY: u64 = 2_000_000;
    /// The share by which each whole solution of a dive must beat the last. Less, and the dive creeps.
    pub const DIVE_GAIN: f64 = 1e-3;
    /// The dives for a first point in an unbounded model, which put off the search itself.
    pub const FIRST_DIVES: usize = 15;
}
