//! Searches that stop and go on.
//!
//! What is saved is a statement about the user's problem, not about this program: for each
//! independent part, boxes of its unknowns outside which nothing is left to find.

mod fingerprint;
mod format;
mod journal;
mod pieces;

pub(crate) use fingerprint::Fingerprint;
pub(crate) use journal::Journal;

use super::boxes::Sides;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;
use std::{fmt, fs, io};

/// What is known of a saved box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Not yet searched.
    Pending,
    /// Searched, and not to be split further.
    Undecided,
    /// It holds exactly one root, or in a paving only solutions.
    Proved,
    /// The hull of undecided boxes.
    Cluster,
    /// Such a hull that is to be searched again.
    Retry,
    /// It holds a feasible point. A further side holds the objective there.
    Point,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SavedBox {
    pub kind: Kind,
    /// A lower bound of the part's terms of the objective.
    pub lower: f64,
    pub sides: Sides,
}

/// Where the search of one part has got to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Section {
    pub boxes: Vec<SavedBox>,
    /// Points whose objective is above this have been discarded.
    pub cutoff: f64,
    /// Numbers that steer the search. Any of them may be missing or wrong without harm.
    hints: BTreeMap<String, f64>,
    /// Some of the part's boxes are in other pieces of the search.
    is_share: bool,
}

impl Default for Section {
    fn default() -> Self {
        Self {
            boxes: Vec::new(),
            cutoff: f64::INFINITY,
            hints: BTreeMap::new(),
            is_share: false,
        }
    }
}

impl Section {
    /// Adds boxes that have no bound.
    pub fn with(mut self, kind: Kind, boxes: impl IntoIterator<Item = Sides>) -> Self {
        let lower = f64::NEG_INFINITY;
        (self.boxes).extend(
            boxes
                .into_iter()
                .map(|sides| SavedBox { kind, lower, sides }),
        );
        self
    }

    pub fn with_hint(mut self, name: &str, value: f64) -> Self {
        self.hints.insert(name.to_owned(), value);
        self
    }

    pub fn of_kind(&self, kind: Kind) -> impl Iterator<Item = Sides> {
        let found = self.boxes.iter().filter(move |saved| saved.kind == kind);
        found.map(|saved| saved.sides.clone())
    }

    /// 0 if it is missing.
    pub fn hint(&self, name: &str) -> f64 {
        self.hints.get(name).copied().unwrap_or(0.0)
    }
}

/// A case of the problem, or `""` for all of it, followed by the sorted names of a part's unknowns.
type PartName = Vec<String>;

/// The contents of a file.
#[derive(Clone, Debug, Default, PartialEq)]
struct Saved {
    piece: Option<pieces::Piece>,
    /// Each search of a script, in the order of their first runs.
    problems: Vec<(Fingerprint, BTreeMap<PartName, Section>)>,
}

/// A search that can stop and go on, in a file or in memory.
///
/// Give it to [`solve`](crate::solve) or [`minimize`](crate::minimize) in their options. They go on
/// from what it holds, and bring it up to date each minute and when they return. Clones share the one
/// search. Its text, from [`Display`](fmt::Display) and for [`FromStr`](std::str::FromStr), is that of the file.
///
/// ```
/// use surebox::{Budget, Checkpoint, Domain, Expr, SolveOptions, Unary, solve};
///
/// let x = Expr::symbol("x");
/// let (system, domains) = ([x.apply(Unary::Sin).equals(0)], [Domain::new(x, 1, 100)]);
/// let mut options = SolveOptions::default();
/// options.checkpoint = Some(Checkpoint::default());
/// options.budget = Budget::default().with_max_boxes(10);
///
/// let mut found = solve(&system, &domains, &options)?;
/// while found.stop.is_some() {
///     found = solve(&system, &domains, &options)?;
/// }
/// assert_eq!(found.roots.len(), 31);
/// # Ok::<(), surebox::SolveError>(())
/// ```
#[derive(Clone, Default)]
pub struct Checkpoint(Arc<Mutex<Store>>);

#[derive(Default)]
struct Store {
    saved: Saved,
    path: Option<PathBuf>,
    /// Whether a search has been matched with it. The first one must be the first that it holds.
    is_in_use: bool,
    last_written: Option<Instant>,
    failure: Option<CheckpointError>,
}

/// Why a [`Checkpoint`] could not be used. Its file is then left as it was.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CheckpointError {
    /// The file could not be read or written, for this reason.
    File(String),
    NotASavedSearch,
    /// It has this version of the format, which a later release wrote.
    LaterVersion(u32),
    /// Its checksum is wrong, or with a right one this line is.
    Damaged(Option<usize>),
    OtherProblem,
    /// The pieces to merge are not all the pieces of one search.
    MissingPiece,
}

impl fmt::Display for CheckpointError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(cause) => write!(f, "cannot use the checkpoint: {cause}"),
            Self::NotASavedSearch => f.write_str("the checkpoint's file is not a saved search"),
            Self::LaterVersion(version) => write!(
                f,
                "the checkpoint has version {version} of the format, and needs a later surebox"
            ),
            Self::Damaged(None) => {
                f.write_str("the checkpoint is damaged or cut short: its checksum is wrong")
            }
            Self::Damaged(Some(line)) => write!(f, "the checkpoint is damaged at line {line}"),
            Self::OtherProblem => f.write_str(
                "the checkpoint is of another problem, or of this one with other options",
            ),
            Self::MissingPiece => f.write_str("these are not all the pieces of one divided search"),
        }
    }
}

impl std::error::Error for CheckpointError {}

impl Checkpoint {
    /// The search that is saved at `path`, or a new one if there is no such file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, CheckpointError> {
        let path = path.as_ref();
        let saved = match fs::metadata(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Saved::default(),
            // Writing would replace a device or a pipe, and reading one might never end.
            Ok(metadata) if !metadata.is_file() => return Err(CheckpointError::NotASavedSearch),
            _ => format::parse(&fs::read(path).map_err(|error| file_error(path, &error))?)?,
        };
        let checkpoint = Self::holding(saved);
        checkpoint.store().path = Some(fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()));
        Ok(checkpoint)
    }

    /// Why the file could not be written the last time. That does not end a search.
    pub fn failure(&self) -> Option<CheckpointError> {
        self.store().failure.clone()
    }

    fn holding(saved: Saved) -> Self {
        Self(Arc::new(Mutex::new(Store {
            saved,
            ..Store::default()
        })))
    }

    fn store(&self) -> MutexGuard<'_, Store> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Store {
    /// Writes a file beside the old one and renames it, so that a crash leaves one of them whole.
    fn write(&mut self) {
        if let Some(path) = &self.path {
            let mut beside = path.clone().into_os_string();
            beside.push(format!(".{}.part", std::process::id()));
            let written = fs::File::create(&beside)
                .and_then(|file| format::write(&self.saved, &file).and_then(|()| file.sync_all()))
                .and_then(|()| fs::rename(&beside, path));
            self.failure = written.err().map(|error| {
                let _ = fs::remove_file(&beside);
                file_error(path, &error)
            });
        }
        self.last_written = Some(Instant::now());
    }
}

fn file_error(path: &Path, error: &io::Error) -> CheckpointError {
    CheckpointError::File(format!("{}: {error}", path.display()))
}

impl fmt::Display for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut bytes = Vec::new();
        format::write(&self.store().saved, &mut bytes).map_err(|_| fmt::Error)?;
        f.write_str(&String::from_utf8_lossy(&bytes))
    }
}

impl std::str::FromStr for Checkpoint {
    type Err = CheckpointError;

    fn from_str(text: &str) -> Result<Self, CheckpointError> {
        format::parse(text.as_bytes()).map(Self::holding)
    }
}

impl fmt::Debug for Checkpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Checkpoint")
            .field(&self.store().path)
            .finish()
    }
}
