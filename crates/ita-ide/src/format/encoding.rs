//! Formats a file in the encoding that it has.

use ita_grammar::{Decoded, Encoding, decode};

use super::{FormatError, format};

/// Like [`format`], for the bytes of a file. The encoding and any byte-order mark stay.
pub fn format_bytes(bytes: &[u8]) -> Result<Vec<u8>, FormatError> {
    let original = decode(bytes).map_err(FormatError::Unreadable)?;
    let formatted = Decoded { text: format(&original.text)?, ..original };
    if formatted.text == original.text {
        return Ok(bytes.to_vec());
    }
    if encode(&original).is_none_or(|encoded| encoded != bytes) {
        return Err(FormatError::MixedEncodings);
    }
    let encoded = encode(&formatted).filter(|encoded| decode(encoded).is_ok_and(|read| read.text == formatted.text));
    encoded.ok_or(FormatError::Unfaithful)
}

fn encode(file: &Decoded) -> Option<Vec<u8>> {
    let text = if file.has_byte_order_mark { format!("\u{feff}{}", file.text) } else { file.text.clone() };
    Some(match file.encoding {
        Encoding::Utf8 => text.into_bytes(),
        Encoding::Utf16 { big_endian } => {
            text.encode_utf16().flat_map(if big_endian { u16::to_be_bytes } else { u16::to_le_bytes }).collect()
        }
        Encoding::Utf32 { big_endian } => {
            text.chars().map(u32::from).flat_map(if big_endian { u32::to_be_bytes } else { u32::to_le_bytes }).collect()
        }
        Encoding::Windows1252 => {
            // The inverse of the decoder's own table, so that the two cannot disagree.
            let read = |byte| decode(&[b' ', byte]).ok()?.text.pop();
            let table: Vec<(char, u8)> = (0x80..=0xFF).filter_map(|byte| Some((read(byte)?, byte))).collect();
            let write = |character: char| match u8::try_from(character) {
                Ok(byte) if byte.is_ascii() => Some(byte),
                _ => table.iter().find(|entry| entry.0 == character).map(|entry| entry.1),
            };
            text.chars().map(write).collect::<Option<_>>()?
        }
    })
}
