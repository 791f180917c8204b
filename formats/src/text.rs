//! Decoding a file's bytes as text.

use std::borrow::Cow;

/// Decodes UTF-8, UTF-16 with a byte-order mark, or else Windows-1252. Returns `None` if the bytes are not text.
pub fn decode(bytes: &[u8]) -> Option<Cow<'_, str>> {
    let encoding = if str::from_utf8(bytes).is_ok() { encoding_rs::UTF_8 } else { encoding_rs::WINDOWS_1252 };
    Some(encoding.decode(bytes).0).filter(|text| !text.contains('\0'))
}
