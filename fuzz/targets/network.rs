//! A network in any format, and the values in it.

#![no_main]

use birth_death::Network;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(network) = Network::parse("f", bytes) {
        let _ = (network.chances(), network.molecules());
    }
});
