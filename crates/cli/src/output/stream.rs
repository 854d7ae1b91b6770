//! Standard output, kept apart from the line of progress and safe for a terminal.

use std::io::{self, IsTerminal, Write};

use crate::failure::{Failure, Result};
use crate::progress;
use crate::terminal::Escaped;

/// Standard output, for users' text or for bytes that no terminal could show.
pub(crate) fn stdout(is_text: bool) -> Result<Box<dyn Write + Send>> {
    match Stdout::new() {
        out @ Stdout::Terminal if is_text => Ok(Box::new(Escaped::new(out))),
        Stdout::Terminal => Err(Failure::Usage(
            "this format is not for a terminal; give --output, or redirect standard output".into(),
        )),
        out => Ok(Box::new(out)),
    }
}

/// Standard output, as it is written.
pub(super) enum Stdout {
    /// Each write must hold whole lines.
    Terminal,
    /// Its reader, such as `head` or a pager, may write to the terminal once it gets something.
    Pipe,
    File,
}

impl Stdout {
    pub(super) fn new() -> Self {
        match io::stdout() {
            out if out.is_terminal() => Self::Terminal,
            _ if is_file() => Self::File,
            _ => Self::Pipe,
        }
    }
}

fn is_file() -> bool {
    let handle = same_file::Handle::stdout();
    let metadata = handle.and_then(|handle| handle.as_file().metadata());
    metadata.is_ok_and(|metadata| metadata.is_file())
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let write = || io::stdout().write_all(bytes);
        match self {
            Self::Terminal => progress::aside(write),
            Self::Pipe => {
                progress::turn_off();
                write()
            }
            Self::File => write(),
        }?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}
