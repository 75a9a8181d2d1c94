//! The ten lines of counts that start a `.nl` file, which are text in both forms.

use super::input::{Encoding, Input};
use super::{Fault, Reply, Result};
use std::ops::Range;

pub(super) struct Header {
    pub variables: usize,
    pub constraints: usize,
    pub logical_constraints: usize,
    pub objectives: usize,
    pub defined_variables: usize,
    /// The entries of all `J` segments, and of all `G` segments.
    pub nonzeros: [usize; 2],
    /// How many variables occur nonlinearly in constraints, in objectives, and in both.
    nonlinear: [usize; 3],
    /// How many of those that occur so only in constraints, only in objectives, and in both are whole numbers.
    nonlinear_integers: [usize; 3],
    /// The last variables occur only linearly, and are these many binary ones and then other whole numbers.
    linear_integers: [usize; 2],
    /// Where the counts of whole numbers stand.
    integers_offset: usize,
    pub reply: Reply,
}

/// A line of at least `least` counts. Those that are left out are 0.
fn counts<const N: usize>(input: &mut Input, least: usize) -> Result<[usize; N]> {
    let mut counts = [0; N];
    for (position, count) in counts.iter_mut().enumerate() {
        if position < least || input.has_field() {
            *count = input.count()?;
        }
    }
    while input.has_field() {
        input.count()?;
    }
    input.end_line()?;
    Ok(counts)
}

/// The numbers that the client wants back, and the tolerance that follows them if the second is 3.
fn options(input: &mut Input) -> Result<(Vec<i64>, Option<f64>)> {
    const MOST: usize = 9;
    let count = if input.has_field() { input.count()? } else { 0 };
    if count > MOST {
        return Err(input.fault(format!("there can be {MOST} options at most")));
    }
    let options = (0..count)
        .map(|_| input.integer())
        .collect::<Result<Vec<_>>>()?;
    let tolerance = (options.get(1) == Some(&3))
        .then(|| input.number())
        .transpose()?;
    input.end_line()?;
    Ok((options, tolerance.map(|tolerance| tolerance.to_f64())))
}

impl Header {
    /// Reads the header, and readies `input` for the form that the rest has.
    pub fn read(input: &mut Input) -> Result<Self> {
        let is_binary = match input.key("the header")?.to_ascii_lowercase() {
            b'g' => false,
            b'b' => true,
            _ => {
                return Err(input
                    .fault("a `.nl` file starts with `g` if it is text, or `b` if it is binary"));
            }
        };
        let (options, tolerance) = options(input)?;
        let sizes_offset = input.position();
        let [
            variables,
            constraints,
            objectives,
            _,
            _,
            logical_constraints,
        ] = counts(input, 3)?;
        counts::<2>(input, 2)?;
        counts::<2>(input, 2)?;
        let nonlinear = counts(input, 3)?;
        let [_, _, arithmetic] = counts(input, 2)?;
        let encoding = match arithmetic {
            _ if !is_binary => Encoding::Text,
            0 | 1 => Encoding::LittleEndian,
            2 => Encoding::BigEndian,
            _ => {
                return Err(
                    input.fault("the numbers of this file are not in the format of IEEE 754")
                );
            }
        };
        let integers_offset = input.position();
        let [binary, whole, in_both, in_constraints, in_objectives] = counts(input, 5)?;
        let nonzeros = counts(input, 2)?;
        counts::<2>(input, 2)?;
        let defined_variables = counts::<5>(input, 5)?.iter().sum();
        input.encoding = encoding;
        // Each takes a byte at least, so no more memory is set aside than the file's size warrants.
        if variables + constraints + objectives + logical_constraints + defined_variables
            > input.remaining()
        {
            let message =
                "the file ends too early for as many variables and constraints as its header gives";
            return Err(Fault {
                offset: sizes_offset,
                message: message.into(),
            });
        }
        Ok(Self {
            variables,
            constraints,
            logical_constraints,
            objectives,
            defined_variables,
            nonzeros,
            nonlinear,
            nonlinear_integers: [in_constraints, in_objectives, in_both],
            linear_integers: [binary, whole],
            integers_offset,
            reply: Reply {
                options,
                tolerance,
                constraints,
                variables,
            },
        })
    }

    /// The variables that are whole numbers; those of the first range are 0 or 1.
    ///
    /// A file says so only by their order. The nonlinear ones come first, in three blocks, each with
    /// its whole numbers last. AMPL and Pyomo count and order the blocks in one way and JuMP in another,
    /// so the order is checked against the variables that are `nonlinear_in` constraints and objectives.
    pub fn integers(
        &self,
        nonlinear_in: impl Fn() -> [Vec<usize>; 2],
    ) -> Result<[Range<usize>; 5]> {
        let ([constraints, objectives, both], [binary, whole]) =
            (self.nonlinear, self.linear_integers);
        let joint = (constraints + objectives).saturating_sub(both);
        let of_ampl = [
            both..constraints,
            constraints..objectives.max(constraints),
            0..both,
        ];
        let of_jump = match objectives > constraints {
            true => [both..constraints, constraints..joint, 0..both],
            false => [objectives..joint, both..objectives, 0..both],
        };
        let linear_start = self.variables.checked_sub(binary + whole);
        let counts = self.nonlinear_integers;
        let used = if counts[..2] == [0, 0] {
            Default::default()
        } else {
            nonlinear_in()
        };
        let fits = |blocks: &[Range<usize>; 3]| {
            let has_room = |k: usize| {
                counts[k] == 0
                    || (counts[k] <= blocks[k].len() && Some(blocks[k].end) <= linear_start)
            };
            let holds_its_own = |k: usize| {
                used[k]
                    .iter()
                    .all(|index| blocks[k].contains(index) || blocks[2].contains(index))
            };
            (0..3).all(has_room) && (0..2).all(holds_its_own)
        };
        let (Some(start), Some(blocks)) = (linear_start, [of_ampl, of_jump].into_iter().find(fits))
        else {
            let message = "these counts of whole numbers do not fit the model's variables".into();
            return Err(Fault {
                offset: self.integers_offset,
                message,
            });
        };
        let last = |k: usize| blocks[k].end - counts[k]..blocks[k].end;
        Ok([
            start..start + binary,
            start + binary..self.variables,
            last(0),
            last(1),
            last(2),
        ])
    }
}
