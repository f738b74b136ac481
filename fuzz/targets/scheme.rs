//! A scheme, which must print as text that reads back the same.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(scheme) = text.parse::<nasic_faults::Scheme>() {
        assert_eq!(scheme.to_string().parse(), Ok(scheme));
    }
});
