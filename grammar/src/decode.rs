//! Bytes to text, for files as editors on any system save them.

use std::fmt;

use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Utf8,
    Utf16 {
        big_endian: bool,
    },
    Utf32 {
        big_endian: bool,
    },
    /// Bytes that were not UTF-8 were read as Windows-1252.
    Windows1252,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decoded {
    /// Without a byte-order mark; line breaks are as in the file.
    pub text: String,
    pub encoding: Encoding,
    pub has_byte_order_mark: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DecodeError {
    TooLarge,
    Binary,
    /// The file stops in the middle of a character, or holds half of a surrogate pair, at this byte.
    Damaged(usize),
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooLarge => write!(f, "the file is too large: the limit is {} MiB", limits::FILE_BYTES >> 20),
            Self::Binary => f.write_str("the file is not text: it holds NUL bytes; save it as plain text in UTF-8"),
            Self::Damaged(at) => write!(f, "the file has a broken UTF-16 or UTF-32 character at byte {at}"),
        }
    }
}

impl std::error::Error for DecodeError {}

/// Reads UTF-8, UTF-16 (with or without a byte-order mark), UTF-32 with one, and Windows-1252.
///
/// A reader needs to fetch no more than [`limits::FILE_BYTES`] bytes and one.
pub fn decode(bytes: &[u8]) -> Result<Decoded, DecodeError> {
    if bytes.len() > limits::FILE_BYTES {
        return Err(DecodeError::TooLarge);
    }
    let (mut encoding, mark) = match bytes {
        [0xEF, 0xBB, 0xBF, ..] => (Encoding::Utf8, 3),
        [0xFF, 0xFE, 0, 0, ..] => (Encoding::Utf32 { big_endian: false }, 4),
        [0, 0, 0xFE, 0xFF, ..] => (Encoding::Utf32 { big_endian: true }, 4),
        [0xFF, 0xFE, ..] => (Encoding::Utf16 { big_endian: false }, 2),
        [0xFE, 0xFF, ..] => (Encoding::Utf16 { big_endian: true }, 2),
        // A model starts with a comment, a keyword or white space, all of which are ASCII.
        [9..=126, 0, ..] => (Encoding::Utf16 { big_endian: false }, 0),
        [0, 9..=126, ..] => (Encoding::Utf16 { big_endian: true }, 0),
        _ => (Encoding::Utf8, 0),
    };
    let body = &bytes[mark..];
    let mut text = String::with_capacity(body.len());
    match encoding {
        Encoding::Utf16 { big_endian } => {
            let unit = if big_endian { u16::from_be_bytes } else { u16::from_le_bytes };
            let mut at = mark;
            for character in char::decode_utf16(body.as_chunks().0.iter().copied().map(unit)) {
                let character = character.map_err(|_| DecodeError::Damaged(at))?;
                at += 2 * character.len_utf16();
                text.push(character);
            }
            if at != bytes.len() {
                return Err(DecodeError::Damaged(at));
            }
        }
        Encoding::Utf32 { big_endian } => {
            let unit = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
            for (index, chunk) in body.chunks(4).enumerate() {
                let character = chunk.try_into().ok().map(unit).and_then(char::from_u32);
                text.push(character.ok_or(DecodeError::Damaged(mark + 4 * index))?);
            }
        }
        Encoding::Utf8 | Encoding::Windows1252 => {
            for chunk in body.utf8_chunks() {
                text.push_str(chunk.valid());
                for &byte in chunk.invalid() {
                    encoding = Encoding::Windows1252;
                    text.push(windows_1252(byte));
                }
            }
        }
    }
    if text.contains('\0') {
        return Err(DecodeError::Binary);
    }
    Ok(Decoded { text, encoding, has_byte_order_mark: mark > 0 })
}

fn windows_1252(byte: u8) -> char {
    const FROM_0X80: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    let special = (0x80..0xA0).contains(&byte).then(|| FROM_0X80.chars().nth(usize::from(byte - 0x80)));
    special.flatten().unwrap_or(char::from(byte))
}
