//! The cache decoder must refuse any bytes, or read them exactly.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| qdep::fuzz_cache_decoder(bytes));
