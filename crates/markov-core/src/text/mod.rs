//! Text files as people, instruments and spreadsheets save them.

mod table;

use std::borrow::Cow;
use std::fmt;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

pub use table::{NumberTable, TableRow};

/// Why a file could not be read: the file, the line if there is one, and the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct ReadError {
    /// The file's path, or the name given to the text.
    pub file: String,
    /// The line, counted from 1.
    pub line: Option<usize>,
    /// The kind of fault.
    pub kind: ReadErrorKind,
    /// What was found, and what was needed.
    pub message: String,
}

/// The kind of fault in a [`ReadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The system could not read the file.
    Io(std::io::ErrorKind),
    /// The bytes are not text.
    Encoding,
    /// A field is not a number.
    Number,
    /// Rows, columns or headings are not as the format has them.
    Layout,
    /// Something that the format needs is absent.
    Missing,
    /// Something is given twice.
    Repeated,
    /// A number cannot be right.
    Value,
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}, line {line}: {}", self.file, self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
}

impl ReadError {
    /// Describes a fault.
    pub fn new(
        file: &str,
        line: Option<usize>,
        kind: ReadErrorKind,
        message: impl Into<String>,
    ) -> Self {
        Self { file: file.into(), line, kind, message: message.into() }
    }
}

/// Decoded text, and the name that errors will give it.
///
/// It takes UTF-8 and UTF-16, with or without a byte-order mark, and otherwise Windows-1252.
/// Lines may end in LF, CRLF or CR.
///
/// # Example
/// ```
/// use markov_core::text::Text;
///
/// let text = Text::decode("old.txt", b"5 \xb5A\r\n\r\n 7 \xb5A")?;
/// assert_eq!(text.lines().collect::<Vec<_>>(), [(1, "5 µA"), (3, " 7 µA")]);
/// # Ok::<(), markov_core::text::ReadError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Text {
    name: String,
    /// Its lines end in LF.
    content: String,
}

impl Text {
    /// Reads and decodes a file.
    ///
    /// # Errors
    /// [`ReadErrorKind::Io`] or [`ReadErrorKind::Encoding`].
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ReadError> {
        let name = path.as_ref().display().to_string();
        match std::fs::read(path) {
            Ok(bytes) => Self::decode(&name, &bytes),
            Err(error) => {
                Err(ReadError::new(&name, None, ReadErrorKind::Io(error.kind()), error.to_string()))
            }
        }
    }

    /// Decodes bytes.
    ///
    /// # Errors
    /// [`ReadErrorKind::Encoding`] for binary data, or bytes that break their own encoding.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self, ReadError> {
        let (encoding, mark) =
            Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
        let (decoded, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
        let decoded = if decoded.contains('\r') {
            Cow::from(decoded.replace("\r\n", "\n").replace('\r', "\n"))
        } else {
            decoded
        };
        if let Some(at) =
            decoded.find(|c| c == '\0' || malformed && c == char::REPLACEMENT_CHARACTER)
        {
            let line = decoded[..at].matches('\n').count() + 1;
            let message =
                format!("this is not {} text; save the file as plain text or CSV", encoding.name());
            return Err(ReadError::new(name, Some(line), ReadErrorKind::Encoding, message));
        }
        // Some DOS programs end a file with Ctrl-Z.
        Ok(Self { name: name.into(), content: decoded.trim_end_matches(['\x1a', '\n']).into() })
    }

    /// The file's path, or the name given to the text.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The lines that are not blank, with their numbers from 1.
    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        (1..).zip(self.content.split('\n')).filter(|(_, line)| !line.trim().is_empty())
    }

    /// Describes a fault in this text.
    pub fn error(
        &self,
        line: Option<usize>,
        kind: ReadErrorKind,
        message: impl Into<String>,
    ) -> ReadError {
        ReadError::new(&self.name, line, kind, message)
    }
}

/// In UTF-16, every other byte of mostly Latin text is zero.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(4096)];
    let mostly_zero = |first| {
        head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count() > head.len() / 4
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}
