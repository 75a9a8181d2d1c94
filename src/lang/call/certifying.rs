//! The option `certificate`.

use super::Call;
use crate::budget::Budget;
use crate::lang::Result;
use crate::solvers::certify::{CertificateFile, Gaps};
use std::io::{self, Write};
use std::path::Path;

impl Call<'_> {
    /// The file that the option or the command line names for the proof of this call, if there is one.
    pub fn certificate_file(&self) -> Result<Option<CertificateFile>> {
        let given = self.read("certificate", |arg| {
            CertificateFile::create(Path::new(arg.text()?)).map_err(|error| arg.error(error))
        })?;
        Ok(given.or_else(|| self.session.settings.certificate.clone()))
    }

    /// Lets `write` add a certificate to `file`, and warns of all that it does not prove.
    pub fn certify(
        &mut self,
        file: &CertificateFile,
        budget: &Budget,
        write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<Gaps>,
    ) {
        let was_running = budget.check().is_ok();
        match file.append(write) {
            Err(error) => self.warn(format!("the certificate was not written: {error}")),
            Ok(gaps) if gaps.is_empty() => {}
            Ok(gaps) => {
                self.warn(format!(
                    "the certificate does not prove {}",
                    gaps.join(", nor ")
                ));
                if let Some(stop) = budget.check().err().filter(|_| was_running) {
                    self.stopped(format!("{stop} in the search for a certificate"));
                }
            }
        }
    }
}
