//! The option `checkpoint`.

use super::Call;
use crate::lang::{Error, Result};
use crate::search::checkpoint::Checkpoint;

impl Call<'_> {
    /// Runs `search` with the checkpoint that the option or the command line names, if there is one.
    pub fn with_checkpoint<T, E: ToString>(
        &mut self,
        search: impl FnOnce(Option<Checkpoint>) -> std::result::Result<T, E>,
    ) -> Result<T> {
        let given = self.read("checkpoint", |arg| {
            Checkpoint::open(arg.text()?).map_err(|error| arg.error(error))
        })?;
        let Some(checkpoint) = given.or(self.session.settings.checkpoint.clone()) else {
            return search(None).map_err(Error::new);
        };
        self.session.host().begin_saving();
        let found = search(Some(checkpoint.clone()));
        if let Some(failure) = checkpoint.failure().filter(|_| found.is_ok()) {
            self.warn(format!("the search was not saved: {failure}"));
        }
        self.session.host().end_saving();
        found.map_err(Error::new)
    }
}
