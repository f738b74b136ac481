//! A netlist in any format, which must read back with the same ports from each format that we write.

#![no_main]

use interwoven_sim::{Format, Netlist};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(netlist) = Netlist::parse("f", bytes) else { return };
    if netlist.nets().len() + netlist.outputs().len() + netlist.cost().wires > 300 {
        return;
    }
    let ports = |netlist: &Netlist| (netlist.outputs().len(), netlist.latches().len());
    for format in [Format::Bench, Format::Blif, Format::Verilog] {
        if let Some(text) = netlist.to_text(format).ok().filter(|_| netlist.outputs().len() > 0) {
            assert_eq!(
                ports(&Netlist::parse("back", &*text).expect(&text)),
                ports(&netlist),
                "{text}"
            );
        }
    }
});
