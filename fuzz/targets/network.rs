//! A network in any format, and the values in it.

#![no_main]

use birth_death::Network;
use markov_core::text::Text;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(Ok(network)) = Text::decode("f", bytes).map(|text| Network::parse(&text)) {
        let _ = (network.chances(), network.molecules());
    }
});
