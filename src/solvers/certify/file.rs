//! The file that certificates are written to.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

/// How a certificate of any version begins.
const MARK: &[u8] = b"surebox certificate ";

/// A file that takes one certificate after another. Its clones share it.
#[derive(Clone, Debug)]
pub(crate) struct CertificateFile(Arc<Mutex<(File, bool)>>);

impl CertificateFile {
    /// Empties the file, so that no older proof is taken for that of the coming answer. A slip of the
    /// hand destroys nothing: a file that holds anything else is refused.
    pub fn create(path: &Path) -> Result<Self, String> {
        let failure = |error: io::Error| format!("cannot write `{}`: {error}", path.display());
        if path.is_file() {
            let mut start = Vec::new();
            let read = File::open(path)
                .and_then(|file| file.take(MARK.len() as u64).read_to_end(&mut start));
            if !MARK.starts_with(&start[..read.map_err(failure)?]) {
                return Err(format!(
                    "`{}` exists and is no certificate, so it is left as it is",
                    path.display()
                ));
            }
        }
        let file = File::create(path).map_err(failure)?;
        Ok(Self(Arc::new(Mutex::new((file, false)))))
    }

    pub fn append<T>(
        &self,
        write: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<T>,
    ) -> io::Result<T> {
        let (file, is_used) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *is_used = true;
        let mut output = BufWriter::with_capacity(1 << 16, file);
        let result = write(&mut output)?;
        output.flush().map(|()| result)
    }

    pub fn is_used(&self) -> bool {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).1
    }
}
