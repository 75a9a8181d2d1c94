//! The one place where bytes become text, whatever editor or spreadsheet saved them.

use super::code_page;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use std::io::{self, Read};
use std::path::Path;

const MAX_MEGABYTES: u64 = 256;

/// Text with `\n` line ends and no byte-order mark.
#[derive(Debug)]
pub(crate) struct Decoded {
    pub text: String,
    /// The code page that was assumed, if the bytes were not Unicode.
    pub assumed: Option<&'static str>,
}

pub(crate) fn read(path: &Path) -> io::Result<Decoded> {
    read_from(std::fs::File::open(path)?)
}

pub(crate) fn read_from(source: impl Read) -> io::Result<Decoded> {
    from_bytes(&read_bytes(source)?)
}

pub(crate) fn read_bytes(source: impl Read) -> io::Result<Vec<u8>> {
    let limit = MAX_MEGABYTES << 20;
    let mut bytes = Vec::new();
    source.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(io::Error::other(format!(
            "it is larger than the limit of {MAX_MEGABYTES} MB"
        )));
    }
    Ok(bytes)
}

/// [`decode`], for what may not be text at all.
pub(crate) fn from_bytes(bytes: &[u8]) -> io::Result<Decoded> {
    let decoded = decode(bytes);
    if decoded.text.contains('\0') {
        return Err(io::Error::other("it is not a text file"));
    }
    Ok(decoded)
}

pub(crate) fn decode(bytes: &[u8]) -> Decoded {
    let (text, assumed) = if let Some(text) = utf32(bytes) {
        (text, None)
    } else if let Some(encoding) = unicode_encoding(bytes) {
        (encoding.decode(bytes).0.into_owned(), None)
    } else {
        let page = code_page::guess(bytes);
        (page.decode(bytes).0.into_owned(), Some(page.name()))
    };
    // Joined files have marks inside, and DOS ended a file with Ctrl-Z.
    let text = text.trim_end_matches('\x1a').replace('\u{feff}', "");
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n");
    Decoded {
        text: text.replace('\r', "\n"),
        assumed,
    }
}

fn utf32(bytes: &[u8]) -> Option<String> {
    let number = match bytes {
        [0xff, 0xfe, 0, 0, ..] => u32::from_le_bytes,
        [0, 0, 0xfe, 0xff, ..] => u32::from_be_bytes,
        _ => return None,
    };
    let (units, _) = bytes.as_chunks::<4>();
    units.iter().map(|&u| char::from_u32(number(u))).collect()
}

fn unicode_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return Some(encoding);
    }
    // Unmarked UTF-16 shows by the zero half of each ASCII character.
    let zeros = |half| {
        bytes
            .iter()
            .skip(half)
            .step_by(2)
            .filter(|&&b| b == 0)
            .count()
    };
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > 4 * even && odd > bytes.len() / 16 => Some(UTF_16LE),
        (even, odd) if even > 4 * odd && even > bytes.len() / 16 => Some(UTF_16BE),
        _ => is_mostly_utf8(bytes).then_some(encoding_rs::UTF_8),
    }
}

/// A stray byte must not turn all the other characters of a UTF-8 file into nonsense.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut wide, mut broken) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        wide += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        broken += usize::from(!chunk.invalid().is_empty());
    }
    broken <= wide
}

#[cfg(test)]
mod tests {
    use super::*;
    use encoding_rs::{WINDOWS_1251, WINDOWS_1252};

    const TEXT: &str = "x = 3 ± 0.1\nкорень = x\n";

    fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    }

    #[test]
    fn every_way_of_saving_gives_the_same_text() {
        let marked = format!("\u{feff}{TEXT}");
        let variants = [
            marked.clone().into_bytes(),
            TEXT.replace('\n', "\r\n").into_bytes(),
            TEXT.replace('\n', "\r").into_bytes(),
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(TEXT, u16::to_le_bytes),
            utf16(TEXT, u16::to_be_bytes),
            marked
                .chars()
                .flat_map(|c| u32::from(c).to_le_bytes())
                .collect(),
            WINDOWS_1251.encode(TEXT).0.into_owned(),
        ];
        for bytes in variants {
            assert_eq!(decode(&bytes).text, TEXT);
        }
    }

    #[test]
    fn western_text_keeps_its_signs() {
        let text = "größe = 2 × 3 ± 0.1  # résumé";
        let decoded = decode(&WINDOWS_1252.encode(text).0);
        assert_eq!(
            (decoded.text.as_str(), decoded.assumed),
            (text, Some("windows-1252"))
        );
    }

    #[test]
    fn a_stray_byte_spoils_only_itself() {
        assert_eq!(decode(b"x\xc2\xb2 # \xe9").text, "x² # \u{fffd}");
    }

    #[test]
    fn a_binary_file_is_refused() {
        assert!(read_from(&b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0"[..]).is_err());
    }
}
