//! The libFuzzer program. The variable `READER` names the reader to feed; with `CORPUS`, it first writes its samples there.

#![no_main]

use std::sync::LazyLock;

use lahar_fuzz::{READERS, Reader};

static READER: LazyLock<&Reader> = LazyLock::new(|| {
    let name = std::env::var("READER").unwrap_or_default();
    READERS.iter().find(|reader| reader.name == name).expect("READER should name a reader")
});

libfuzzer_sys::fuzz_target!(
    init: for (index, sample) in (READER.samples)().into_iter().enumerate() {
        if let Some(folder) = std::env::var_os("CORPUS") {
            std::fs::write(std::path::Path::new(&folder).join(format!("sample-{index}")), sample).unwrap();
        }
    },
    |bytes: &[u8]| {
        (READER.read)(bytes);
    }
);
