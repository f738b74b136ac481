//! The SRAM cell, detailed balance, margins, pulses and delays, beside their formulas and ngspice.

use queue2d_mpa::*;
use test_support::{assert_close, run_spice};

const U: f64 = BOLTZMANN * 300.0 / ELEMENTARY_CHARGE;

/// The forward current of the default transistor.
fn forward(gate: f64, drain: f64, threshold: f64) -> f64 {
    1e-6 * ((gate - threshold + 0.1 * drain) / (1.4 * U)).exp()
}

/// The mean time between two states of a cell that is written out here. Its grid goes `margin`
/// states past each rail, and `access` is the threshold of its access transistors.
fn plain_time(
    supply: f64,
    swing: usize,
    margin: usize,
    access: f64,
    [from, to]: [(usize, usize); 2],
) -> Wide {
    let (step, side) = (supply / swing as f64, swing + 1 + 2 * margin);
    let half_step = if margin > 0 { step / 2.0 } else { 0.0 };
    let flows = |input: f64, out: f64| {
        let n = forward(input, out, 0.45);
        let p = forward(supply - input, supply - out, 0.45) + forward(-out, supply - out, access);
        let rise = p + n * (-(out + half_step) / U).exp();
        [rise, n + p * (-(supply - out + half_step) / U).exp()].map(|amps| amps / ELEMENTARY_CHARGE)
    };
    let chain = GridChain::from_fn(side, side, |m, n| {
        let (a, b) =
            ((m as f64 - margin as f64) * step, supply - (n as f64 - margin as f64) * step);
        let ([down, up], [left, right]) = (flows(b, a), flows(a, b));
        Rates { up, down, left, right }
    });
    let [from, to] = [from, to].map(|(m, n)| m * side + n);
    let order = markov_core::EliminationOrder::natural(side * side, &[from, to]).unwrap();
    let reduced = markov_core::Reduction::new(chain.unwrap().generator(), &order).unwrap();
    reduced.mean_passage_time(from, &[to]).unwrap()
}

#[test]
fn an_sram_cell_and_detailed_balance_follow_their_formulas() {
    let latch = FlipFlop::new(0.15, Node::electrons(30));
    let sram =
        latch.clone().with_access_transistors(Subthreshold::default().with_threshold_volts(0.38));
    for (cell, access) in [
        (sram.clone(), 0.38),
        (sram.with_detailed_balance(), 0.38),
        (latch.with_detailed_balance(), 99.0),
    ] {
        let (retention, margin) = (cell.retention().unwrap(), (cell.sink().unwrap().0 - 30) / 2);
        let states = retention.states().unwrap();
        assert_close(retention.mean_seconds(), plain_time(0.15, 30, margin, access, states), 1e-11);
        // The grid goes far enough past the rails.
        if margin > 0 {
            let wider =
                plain_time(0.15, 30, margin + 10, access, states.map(|(m, n)| (m + 10, n + 10)));
            assert_close(retention.mean_seconds(), wider, 1e-8);
        }
    }
}

#[test]
fn detailed_balance_lengthens_the_retention() {
    for (supply, electrons, factor) in [(0.19, 59, 18.0), (0.3, 94, 65.0)] {
        let cell = FlipFlop::new(supply, Node::electrons(electrons));
        let [plain, consistent] = [cell.clone(), cell.with_detailed_balance()]
            .map(|cell| cell.retention().unwrap().mean_seconds());
        assert_close(consistent / plain, factor, 0.05);
    }
}

#[test]
fn the_barrier_of_a_chain_in_equilibrium_is_its_energy_at_the_pass() {
    // A wall of height 900 across the grid, with one gap of height 700.
    let energy = |m: usize, n: usize| match (m + n, m) {
        (6, 2) => 700.0,
        (6, _) => 900.0,
        (k, _) => k.min(12 - k) as f64 + if k > 6 { 5.0 } else { 0.0 },
    };
    let chain = GridChain::from_fn(7, 7, |m, n| Rates::from_fn(|_| Wide::from(energy(m, n)).exp()));
    let solution = chain.unwrap().solve().unwrap();
    assert_close(solution.barrier_kt(Corner::Origin).unwrap(), 700.0, 1e-13);
    assert_close(solution.barrier_kt(Corner::Sink).unwrap(), 695.0, 1e-13);
}

#[test]
fn a_cell_leaks_through_the_transistors_that_are_off() {
    let cell = FlipFlop::new(0.3, Node::electrons(100));
    assert_close(cell.leakage_amps().unwrap(), 2.0 * forward(0.0, 0.3, 0.45), 1e-3);
    let sram = cell.with_access_transistors(Subthreshold::default());
    assert_close(sram.leakage_amps().unwrap(), 3.0 * forward(0.0, 0.3, 0.45), 1e-3);
}

#[test]
fn a_cell_that_holds_no_bit_has_no_margin_and_no_delay() {
    let cell = FlipFlop::new(0.03, Node::electrons(100));
    assert_eq!(
        [cell.static_noise_margin_volts(), cell.inverter_delay_seconds()],
        [0.0, f64::INFINITY].map(Ok)
    );
    let pulse = Pulse::rectangle(1e-10).unwrap();
    assert_eq!(
        cell.pulse_critical_coulombs(pulse, Corner::Origin, Victim::A),
        Err(Error::NotBistable)
    );
    assert!(Pulse::rectangle(f64::NAN).is_err() && Pulse::double_exponential(2.0, 1.0).is_err());
}

#[test]
fn a_long_pulse_must_outdo_the_transistor_that_holds_the_node() {
    // A current that lasts flips the cell once it has no rest near its old value. That current is a
    // little under the largest of the transistor that is on.
    let cell = FlipFlop::new(0.3, Node::farads(1e-16));
    let amps = |seconds: f64| {
        let pulse = Pulse::rectangle(seconds).unwrap();
        cell.pulse_critical_coulombs(pulse, Corner::Sink, Victim::B).unwrap().unwrap() / seconds
    };
    assert_close(amps(1e-3), amps(1.0), 0.01);
    assert!((0.5..1.0).contains(&(amps(1.0) / forward(0.3, 0.15, 0.45))));
}

#[test]
fn variation_tells_what_range_its_tables_need() {
    let volts = || (0..=8).map(|step| 0.05 * f64::from(step));
    let net = |gate, drain: f64| forward(gate, drain, 0.45) * (1.0 - (-drain / U).exp());
    let points = volts().flat_map(|gate| volts().map(move |drain| (gate, drain, net(gate, drain))));
    let table = IvTable::from_points("n", points, 300.0).unwrap();
    let cell = FlipFlop::new(0.2, Node::electrons(20))
        .with_transistors(std::array::from_fn(|_| table.clone()));
    let error =
        cell.vary_thresholds(&Variation::new(0.01, 1e8), &Sampling::new(0, 10)).unwrap_err();
    assert!(error.to_string().contains("must cover Vgs from -0.120 to 0.320 V"), "{error}");
    // A short pulse flips a matched cell at the rail. Against a heavy node it has to go far beyond.
    let pulse = Pulse::rectangle(5e-11).unwrap();
    let struck = |cell: &FlipFlop| cell.pulse_critical_coulombs(pulse, Corner::Origin, Victim::A);
    let expected = struck(&FlipFlop::new(0.2, Node::electrons(20))).unwrap().unwrap();
    assert_close(struck(&cell).unwrap().unwrap(), expected, 0.01);
    let beyond = struck(&cell.clone().with_nodes(Node::electrons(20), Node::electrons(2000)));
    assert!(matches!(beyond, Err(Error::PulseRange { .. })), "{beyond:?}");
    // A table that starts at 0 still serves a chain of inverters.
    let analytic = FlipFlop::new(0.2, Node::electrons(20)).inverter_delay_seconds().unwrap();
    assert_close(cell.inverter_delay_seconds().unwrap(), analytic, 1e-3);
}

/// An inverter of the default transistors as current sources, with its thresholds and its node.
fn inverter(supply: f64, input: &str, out: &str, [n, p]: [f64; 2]) -> String {
    let channel = |gate: String, drain: String, threshold: f64| {
        format!("1e-6*exp(({gate}-{threshold}+0.1*({drain}))/{})*(1-exp(-({drain})/{U}))", 1.4 * U)
    };
    format!(
        "Bn{out} {out} 0 I={}\nBp{out} 0 {out} I={}\nC{out} {out} 0 1e-16\n",
        channel(format!("v({input})"), format!("v({out})"), n),
        channel(format!("{supply}-v({input})"), format!("{supply}-v({out})"), p),
    )
}

/// The measurement `result` of a deck.
fn spice(deck: &str) -> f64 {
    let deck = format!(
        "cell\n.options reltol=1e-5 abstol=1e-18 chgtol=1e-22 gmin=1e-20 method=gear\n{deck}\n.end\n"
    );
    let said = run_spice(&deck);
    let line = said
        .lines()
        .find(|line| line.starts_with("result"))
        .unwrap_or_else(|| panic!("{deck}{said}"));
    line.split('=').nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap()
}

const CELLS: [(f64, [f64; 4]); 3] =
    [(0.3, [0.45; 4]), (0.2, [0.48, 0.43, 0.44, 0.47]), (0.25, [0.41, 0.49, 0.41, 0.49])];

fn cell(supply: f64, thresholds: [f64; 4]) -> FlipFlop {
    FlipFlop::new(supply, Node::farads(1e-16))
        .with_threshold_shifts(thresholds.map(|volts| volts - 0.45))
}

/// Whether a cell that starts with `a` low has lost that in the end. Its inverters read `x` and
/// `y`.
fn flips_in_spice(supply: f64, [n1, p1, n2, p2]: [f64; 4], more: &str, transient: &str) -> bool {
    let (a, b) = cell(supply, [n1, p1, n2, p2]).stable_volts().unwrap()[0];
    let inverters = inverter(supply, "y", "a", [n1, p1]) + &inverter(supply, "x", "b", [n2, p2]);
    spice(&format!("{inverters}{more}\n.ic v(a)={a} v(b)={b}\n{transient}")) > supply / 2.0
}

#[test]
#[ignore = "needs ngspice"]
fn spice_loses_the_value_at_the_noise_margin() {
    for (supply, thresholds) in CELLS {
        let margin = cell(supply, thresholds).static_noise_margin_volts().unwrap();
        let flips = |noise: f64| {
            let sources = format!("Vx x a {noise}\nVy b y {noise}");
            flips_in_spice(
                supply,
                thresholds,
                &sources,
                ".tran 1u 1m uic\n.meas tran result find v(a) at=0.99m",
            )
        };
        assert_eq!([flips(0.995 * margin), flips(1.005 * margin)], [false, true], "{supply} V");
    }
}

#[test]
#[ignore = "needs ngspice"]
fn spice_flips_the_cell_at_the_critical_charge_of_a_pulse() {
    for (supply, thresholds) in CELLS {
        for is_rectangle in [true, false] {
            let pulse = if is_rectangle {
                Pulse::rectangle(50e-12)
            } else {
                Pulse::double_exponential(5e-12, 50e-12)
            };
            let critical = cell(supply, thresholds).pulse_critical_coulombs(
                pulse.unwrap(),
                Corner::Origin,
                Victim::A,
            );
            let flips = |share: f64| {
                let coulombs = share * critical.clone().unwrap().unwrap();
                let current = match is_rectangle {
                    true => format!("PULSE(0 {} 0 1f 1f 50p 1)", coulombs / 50e-12),
                    false => format!("EXP(0 {} 1f 5p 1f 50p)", coulombs / 45e-12),
                };
                // The source of volts only makes ngspice step finely during the pulse.
                let marks: String = (1..400).map(|step| format!(" {step}p 0")).collect();
                let sources = format!(
                    "Vx x a 0\nVy b y 0\nIs 0 a {current}\nVm m 0 PWL(0 0{marks})\nRm m 0 1"
                );
                flips_in_spice(
                    supply,
                    thresholds,
                    &sources,
                    ".tran 1n 10u uic\n.meas tran result find v(a) at=9.9u",
                )
            };
            assert_eq!(
                [flips(0.97), flips(1.03)],
                [false, true],
                "{supply} V, {is_rectangle}, {critical:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs ngspice"]
fn spice_gives_the_delay_of_a_ring_of_inverters() {
    for (supply, thresholds) in [CELLS[0], CELLS[2]] {
        let delay = cell(supply, thresholds).inverter_delay_seconds().unwrap();
        let stage = |k: usize| {
            inverter(
                supply,
                &format!("s{}", (k + 10) % 11),
                &format!("s{k}"),
                [thresholds[0], thresholds[1]],
            )
        };
        let start: String =
            (0..11).map(|k| format!(" v(s{k})={}", supply * f64::from(k % 2))).collect();
        let (ring, middle): (String, f64) = ((0..11).map(stage).collect(), supply / 2.0);
        let measure = format!(
            ".meas tran result trig v(s5) val={middle} rise=2 targ v(s5) val={middle} rise=3"
        );
        let period = spice(&format!(
            "{ring}.ic{start}\n.tran {} {} uic\n{measure}",
            delay / 50.0,
            100.0 * delay
        ));
        assert_close(delay, period / 22.0, 0.02);
    }
}
