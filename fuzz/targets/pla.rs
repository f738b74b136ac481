//! An Espresso PLA file.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(tile) = nasic_faults::Tile::parse("f", bytes) {
        tile.evaluate(&vec![true; tile.inputs().len()]).unwrap();
    }
});
