//! Values computed elsewhere: in extended precision, and by Storm.

use multiplex_dtmc::Pairing::{self, Permutation, Replacement};
use multiplex_dtmc::{Input, Level, Measure};
use test_support::{assert_close, wide};

use crate::{norman, tenth};

/// Wires, stages, gate error, input and pairing; `P(z = 0)`, `P(10z < N)`, `P(10z > N)`, `E[z]/N`.
type Row = (usize, usize, f64, f64, Pairing, [&'static str; 4]);

#[rustfmt::skip]
const ROWS: [Row; 14] = [
    (20, 1, 0.02, 0.9, Permutation, ["1.892042864536032e-01", "2.864190463848504e-01", "4.750230587707618e-01", "1.408465936144892e-01"]),
    (20, 2, 0.02, 0.9, Permutation, ["2.796585681365345e-01", "4.128626239673106e-01", "3.523489165847732e-01", "1.121663830903623e-01"]),
    (20, 3, 0.02, 0.9, Permutation, ["3.194481954443298e-01", "4.685439638298668e-01", "2.976320276428479e-01", "9.883181979681348e-02"]),
    (20, 4, 0.02, 0.9, Permutation, ["3.376982357231474e-01", "4.941580597977743e-01", "2.716215219567096e-01", "9.232255305665457e-02"]),
    (40, 1, 0.02, 0.9, Permutation, ["4.181518245567253e-02", "2.864873082856141e-01", "5.705475028850682e-01", "1.357913418007483e-01"]),
    (40, 4, 0.02, 0.9, Permutation, ["1.407428727235631e-01", "6.186822208152001e-01", "2.399006766510170e-01", "7.772068794582582e-02"]),
    (60, 4, 0.02, 0.9, Permutation, ["5.793901436113126e-02", "6.867214589192305e-01", "2.094082719569872e-01", "7.374896502275394e-02"]),
    (20, 1, 0.01, 0.9, Permutation, ["2.943500418024748e-01", "3.730164756543407e-01", "3.525753651372984e-01", "1.125019851068266e-01"]),
    (20, 7, 0.0001, 0.9, Permutation, ["9.933855351688249e-01", "9.955427115589262e-01", "1.231775992925182e-03", "1.068778614943407e-03"]),
    (20, 1, 0.02, 0.9, Replacement, ["2.416130076902026e-01", "4.125055080194704e-01", "4.520476332499714e-01", "1.400777613430023e-01"]),
    (40, 4, 0.03, 0.9, Replacement, ["6.100387528655029e-02", "4.007067097148775e-01", "4.876918300735722e-01", "1.340497343045813e-01"]),
    (100, 1, 0.01, 0.9, Replacement, ["9.824116088863844e-03", "4.907554804875941e-01", "4.412456013904224e-01", "1.034933680099688e-01"]),
    (1000, 3, 0.005, 0.9, Permutation, ["1.880093771811965e-05", "1.000000000000000e+00", "1.819803425845171e-21", "1.673360167435484e-02"]),
    (1000, 4, 0.0001, 0.95, Permutation, ["8.182248417255813e-01", "1.000000000000000e+00", "7.590054035793201e-94", "3.010665478762721e-04"]),
];

#[test]
fn every_reference_value() {
    for (wires, stages, gate_error, input, pairing, expected) in ROWS {
        let unit = norman(wires, stages, gate_error).with_pairing(pairing);
        let law = unit.with_input(Input::independent(input).unwrap()).unwrap().output().unwrap();
        let measures = [
            Measure::Right(Level::below(0.1).unwrap()),
            Measure::Failure(tenth()),
            Measure::WrongShare,
        ];
        let found = [law.stimulated()[0]].into_iter().chain(measures.map(|m| law.measure(m)));
        found
            .zip(expected)
            .for_each(|(found, expected)| assert_close(found, wide(expected), 1e-12));
    }
}

#[test]
fn the_decision_process_has_storms_values() {
    for (wires, errors, worst, best) in [
        (10, 0.01..=0.03, 0.4411263494408, 0.6083896001998),
        (20, 0.01..=0.02, 0.5145761118420, 0.6577002654823),
    ] {
        let range =
            norman(wires, 1, 0.0).extremes_gate_by_gate(errors, Measure::Right(tenth())).unwrap();
        assert_close(range.least, worst, 1e-12);
        assert_close(range.greatest, best, 1e-12);
    }
}
