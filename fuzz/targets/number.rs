//! A wide number, which must print as text that reads back the same.

#![no_main]

use markov_core::Wide;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Some(number) = text.parse::<Wide>().ok().filter(|number| !number.is_nan()) {
        assert_eq!(number.to_string().parse(), Ok(number));
    }
});
