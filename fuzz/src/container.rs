//! Recordings and checkpoints without their checksums and compression, which no fuzzer would get past.
//!
//! The bare form is each chunk's plain payload, after its length in four bytes.

use xxhash_rust::xxh3::xxh3_64;

/// The bare form of a sound file.
pub fn bare(file: &[u8]) -> Vec<u8> {
    let (mut rest, mut bare) = (&file[12..], Vec::new());
    let number = |bytes: &[u8]| u64::from_le_bytes(*bytes.first_chunk().unwrap()) as usize;
    while rest.len() > 32 {
        let (payload, later) = rest[32..].split_at(number(rest));
        let plain = lz4_flex::decompress(&payload[8..], number(payload)).unwrap();
        bare.extend((plain.len() as u32).to_le_bytes().into_iter().chain(plain));
        rest = later;
    }
    bare
}

/// The file that begins with `magic` and holds these chunks, with sound checksums.
pub fn dressed(magic: &[u8; 8], mut bare: &[u8]) -> Vec<u8> {
    let mut file = [&magic[..], &1_u32.to_le_bytes()].concat();
    while let Some((length, rest)) = bare.split_first_chunk() {
        let (plain, later) = rest.split_at(rest.len().min(u32::from_le_bytes(*length) as usize));
        let payload = [&(plain.len() as u64).to_le_bytes(), &lz4_flex::compress(plain)[..]].concat();
        let head = [payload.len() as u64, (file.len() as f64).to_bits(), xxh3_64(&payload)]
            .map(u64::to_le_bytes)
            .concat();
        file.extend([&head[..], &xxh3_64(&head).to_le_bytes(), &payload].concat());
        bare = later;
    }
    file
}
