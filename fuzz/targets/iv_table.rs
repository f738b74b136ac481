//! A transistor's table, and so any table of numbers.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = queue2d_mpa::IvTable::parse("f", bytes, 300.0);
});
