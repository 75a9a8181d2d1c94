//! The segments of a `.nl` file, gathered as they come.

use super::expression::{self, Term};
use super::header::Header;
use super::input::{Extended, Input};
use super::logic::Test;
use super::{Names, Result, Sense};
use crate::algebra::Expr;
use rug::Rational;

/// The suffixes that put variables in special ordered sets.
const SOS_SUFFIXES: [&str; 4] = ["sos", "sosno", "sosref", "ref"];

/// A lower and an upper bound; `None` is infinite.
pub(super) type Bounds = [Option<Expr>; 2];

/// A constraint's body or an objective, whose two parts come in different segments.
#[derive(Clone, Default)]
pub(super) struct Row {
    pub nonlinear: Option<Expr>,
    pub linear: Option<Vec<(Rational, Expr)>>,
}

pub(super) struct Segments<'a> {
    pub input: Input<'a>,
    pub header: Header,
    pub names: &'a Names,
    /// The symbols, and then the defined variables.
    pub variables: Vec<Option<Expr>>,
    pub constraints: Vec<Row>,
    pub logical_constraints: Vec<Option<Test>>,
    pub objectives: Vec<(Sense, Row)>,
    pub ranges: Option<Vec<Bounds>>,
    pub bounds: Option<Vec<Bounds>>,
    pub start: Vec<Option<Rational>>,
    pub warnings: Vec<String>,
}

impl<'a> Segments<'a> {
    pub fn read(input: Input<'a>, header: Header, names: &'a Names) -> Result<Self> {
        let mut warnings = Vec::new();
        let symbols = names.symbols(header.variables, &mut warnings);
        let mut variables: Vec<_> = symbols.into_iter().map(Some).collect();
        variables.resize(header.variables + header.defined_variables, None);
        let mut segments = Self {
            constraints: vec![Row::default(); header.constraints],
            logical_constraints: vec![None; header.logical_constraints],
            objectives: vec![(Sense::Minimize, Row::default()); header.objectives],
            start: vec![None; header.variables],
            ranges: None,
            bounds: None,
            input,
            header,
            names,
            variables,
            warnings,
        };
        while !segments.input.is_at_end() {
            segments.segment()?;
        }
        Ok(segments)
    }

    fn segment(&mut self) -> Result<()> {
        let key = self.input.key("a segment")?;
        let offset = self.input.field;
        let is_repeated = match key {
            b'C' => {
                let index = self.input.index(self.header.constraints, "constraints")?;
                let body = self.expression()?.number();
                self.constraints[index].nonlinear.replace(body).is_some()
            }
            b'L' => {
                let index = self
                    .input
                    .index(self.header.logical_constraints, "logical constraints")?;
                let test = self.expression()?.condition();
                self.logical_constraints[index].replace(test).is_some()
            }
            b'O' => self.objective()?,
            b'V' => self.definition()?,
            b'J' => {
                let index = self.input.index(self.header.constraints, "constraints")?;
                let terms = self.linear_part()?;
                self.constraints[index].linear.replace(terms).is_some()
            }
            b'G' => {
                let index = self.input.index(self.header.objectives, "objectives")?;
                let terms = self.linear_part()?;
                self.objectives[index].1.linear.replace(terms).is_some()
            }
            b'r' => {
                let ranges = self.all_bounds(self.header.constraints, true)?;
                self.ranges.replace(ranges).is_some()
            }
            b'b' => {
                let bounds = self.all_bounds(self.header.variables, false)?;
                self.bounds.replace(bounds).is_some()
            }
            b'x' => return self.initial_values(),
            // Initial multipliers, and the lengths of the Jacobian's columns, say nothing of the problem.
            b'd' => {
                return self.skip_lines(|input| input.count().and_then(|_| input.skip_number()));
            }
            b'k' | b'K' => return self.skip_lines(|input| input.count().map(drop)),
            b'S' => return self.suffix(),
            b'F' => return self.imported_function(),
            _ => {
                return Err(self.input.fault(
                    "expected the letter of a segment; is the one before it longer than it says?",
                ));
            }
        };
        if is_repeated {
            self.input.field = offset;
            return Err(self.input.fault(format!(
                "this `{}` segment repeats an earlier one",
                char::from(key)
            )));
        }
        Ok(())
    }

    /// The expression that starts on the next line.
    fn expression(&mut self) -> Result<Term> {
        self.input.end_line()?;
        expression::read(&mut self.input, &self.variables)
    }

    /// Reads `count` lines after this one, and stops at the end of the last.
    fn lines<T>(
        &mut self,
        count: usize,
        line: impl Fn(&mut Self, usize) -> Result<T>,
    ) -> Result<Vec<T>> {
        (0..count)
            .map(|index| self.input.end_line().and_then(|()| line(self, index)))
            .collect()
    }

    fn skip_lines(&mut self, line: fn(&mut Input) -> Result<()>) -> Result<()> {
        let count = self.input.count()?;
        self.lines(count, |file, _| line(&mut file.input))?;
        self.input.end_line()
    }

    fn objective(&mut self) -> Result<bool> {
        let index = self.input.index(self.header.objectives, "objectives")?;
        self.objectives[index].0 = match self.input.integer()? {
            0 => Sense::Minimize,
            1 => Sense::Maximize,
            _ => return Err(self.input.fault("expected 0 to minimise, or 1 to maximise")),
        };
        let body = self.expression()?.number();
        Ok(self.objectives[index].1.nonlinear.replace(body).is_some())
    }

    fn terms(&mut self, count: usize, variables: usize) -> Result<Vec<(Rational, Expr)>> {
        self.lines(count, |file, _| {
            let variable = expression::variable(&mut file.input, &file.variables[..variables])?;
            Ok((file.input.number()?, variable))
        })
    }

    fn linear_part(&mut self) -> Result<Vec<(Rational, Expr)>> {
        let count = self.input.count()?;
        let terms = self.terms(count, self.header.variables)?;
        if terms
            .iter()
            .map(|term| term.1)
            .collect::<rustc_hash::FxHashSet<_>>()
            .len()
            < count
        {
            return Err(self
                .input
                .fault("the segment that ends here has a variable twice"));
        }
        self.input.end_line().map(|()| terms)
    }

    fn definition(&mut self) -> Result<bool> {
        let index = self
            .input
            .index(self.variables.len(), "variables and defined variables")?;
        if index < self.header.variables {
            return Err(self
                .input
                .fault("this is the number of a variable, which cannot be defined"));
        }
        let (count, _user) = (self.input.count()?, self.input.count()?);
        let mut terms = self.terms(count, self.variables.len())?;
        terms.push((1.into(), self.expression()?.number()));
        // Opening every sum would make a chain of definitions quadratic.
        let value = terms
            .into_iter()
            .fold(Expr::from(0), |sum, (factor, term)| {
                sum + term.scaled(factor)
            });
        Ok(self.variables[index].replace(value).is_some())
    }

    fn all_bounds(&mut self, count: usize, of_constraints: bool) -> Result<Vec<Bounds>> {
        let bounds = self.lines(count, |file, index| {
            let input = &mut file.input;
            Ok(match input.key("a line of bounds")? {
                b'0' => [bound(input, true)?, bound(input, false)?],
                b'1' => [None, bound(input, false)?],
                b'2' => [bound(input, true)?, None],
                b'3' => [None, None],
                b'4' => [Some(Expr::rational(input.number()?)); 2],
                b'5' if of_constraints => {
                    let row = file.names.row("constraint", index);
                    return Err(input.fault(format!(
                        "{row} is a complementarity condition, which is not supported"
                    )));
                }
                _ => {
                    return Err(input.fault(format!(
                        "expected {count} lines of bounds, each with its kind from 0 to 4"
                    )));
                }
            })
        })?;
        self.input.end_line().map(|()| bounds)
    }

    fn initial_values(&mut self) -> Result<()> {
        let count = self.input.count()?;
        self.lines(count, |file, _| {
            let index = file.input.index(file.header.variables, "variables")?;
            if let Extended::Finite(value) = file.input.extended()? {
                file.start[index] = Some(value);
            }
            Ok(())
        })?;
        self.input.end_line()
    }

    /// All suffixes but those of special ordered sets are advice, such as priorities and scales.
    fn suffix(&mut self) -> Result<()> {
        const IS_REAL: usize = 4;
        let offset = self.input.field;
        let (kind, count, name) = (self.input.count()?, self.input.count()?, self.input.name()?);
        if SOS_SUFFIXES.contains(&name.as_str()) {
            self.input.field = offset;
            return Err(self.input.fault(format!("special ordered sets (SOS) are not supported, and the suffix `{name}` declares some")));
        }
        self.lines(count, |file, _| {
            file.input.count()?;
            if kind & IS_REAL == 0 {
                file.input.integer().map(drop)
            } else {
                file.input.skip_number()
            }
        })?;
        self.input.end_line()
    }

    fn imported_function(&mut self) -> Result<()> {
        for _ in 0..3 {
            self.input.integer()?;
        }
        let name = self.input.name()?;
        Err(self.input.fault(format!(
            "`{name:.60}` is an imported function, and those are not supported"
        )))
    }
}

fn bound(input: &mut Input, is_lower: bool) -> Result<Option<Expr>> {
    match input.extended()? {
        Extended::Finite(number) => Ok(Some(Expr::rational(number))),
        Extended::Infinite { is_negative } if is_negative == is_lower => Ok(None),
        Extended::Infinite { .. } => Err(input.fault("this bound is infinite on the wrong side")),
    }
}
