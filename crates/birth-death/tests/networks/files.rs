//! Files that must read, and files that must be refused.

use birth_death::markov_core::text::ReadErrorKind;
use birth_death::{Chance, Error, Network};
use proptest::prelude::*;
use test_support::{assert_close, corpus, seeded, wide};

fn parse(text: &str) -> Result<Network, Error> {
    Network::parse("n", text)
}

/// Two parallel edges from 1 to 2 and one from 2 to 3, with probabilities of being up if they can.
const DIALECTS: [&str; 11] = [
    "1 2 0.9\n1 2 0.8\n2 3 0.5\n",
    "# links\n1\t2\t0,9\n1\t2\t0,8\n\n2\t3\t0,5\n",
    "My network\n1 2 0,9\n1 2 0,8\n2 3 0,5",
    "Survey of 2014,,\nSource,Target,q,owner\n1,2,0.1,\"A, Inc.\"\n\"1\",2,0.2,B\n2,3,0.5,\n,,\n",
    "u;v;reliability\n1;2;0,9\n1;2;0,8\n2;3;0,5\n",
    "to from lambda mu\n2 1 1 9\n2 1 1 4\n3 2 1 1\n",
    "Creator \"a [b] #c\"\ngraph [ # note\n node [ id 1 label \"x &quot;]\" graphics [ id 7 ] ] node [ id 2 label \"x\" ]\n node [ id 3 label \"x\" ]\n edge [ source 1 target 2 p 0.9 ] edge [ source 1 target 2 p 0.8 ]\n edge [ target 3 source 2 down 0.5 ] ]",
    "<?xml version=\"1.0\"?>\n<graphml><key id=\"d\" for=\"edge\" attr.name=\"up\"><default>0.5</default></key>\n<graph edgedefault=\"undirected\"><!-- <node id=\"9\"/> -->\n<node id=\"1\"/><node id='2'/><edge source=\"1\" target=\"2\"><data key=\"d\">0.9</data></edge>\n<edge source=\"1\" target=\"2\"><data key=\"d\"> 0.8 </data></edge><edge source=\"2\" target=\"3\"/><node id=\"&#51;\"/></graph></graphml>",
    "c twice\np edge 3 6\ne 1 2\ne 2 1\ne 1 2\nE 2 3\ne 2 1\ne 3 2\n",
    "?SNDlib native format\nNODES (\n 1 ( 0 0 )\n 2\n 3 ( 1 1 )\n)\nLINKS (\n a ( 1 2 ) 0 ( 4 5 )\n b (1 2) # c\n c ( 2 3 )\n)\nPATHS (\n d (\n p ( a )\n )\n)\n",
    "a b\n1 2 {}\n1 2 {}\n2 3 {}\n",
];

#[test]
fn every_dialect_gives_the_same_network() {
    for text in DIALECTS
        .into_iter()
        .flat_map(|text| [text.into(), format!("\u{feff}\n{}", text.replace('\n', " \r\n"))])
    {
        let network = parse(&text).unwrap();
        assert_eq!((network.nodes().len(), network.switches().len()), (3, 3), "{text}");
        let given = [0.9, 0.8, 0.5].map(|up| Chance::up_with(up).unwrap()).to_vec();
        let chances = if network.has_values() { network.chances().unwrap() } else { given };
        assert_close(
            network.between(1, 3).unwrap().reliability(&chances).unwrap().up(),
            0.49,
            1e-14,
        );
    }
    let labelled = parse(DIALECTS[6]).unwrap();
    assert_eq!(labelled.node("x \"]"), Ok(0));
    assert!(matches!(labelled.node("x"), Err(Error::UnknownNode { labelled: 2, .. })));
    assert_eq!(parse("start end\nstart a\na end\n").unwrap().switches().len(), 3);
    assert_eq!(parse("\"New York\" Boston\n").unwrap().node("New York"), Ok(0));
    assert!(
        parse("p sp 2 1\na 1 2 7\n").unwrap().is_directed()
            && parse("graph [ directed 1 node [ id 0 ] ]").unwrap().is_directed()
    );
}

#[test]
fn faults_have_a_line_and_a_cause() {
    use ReadErrorKind::*;
    for (text, line, kind) in [
        ("a b 0.9\nb c 1.5\n", 2, Value),
        ("a b 0.9\nb c\n", 2, Missing),
        ("a b x\nb c 0.9\n", 1, Layout),
        ("a b\nc\n", 2, Layout),
        ("from,to,p\na,b,0,9\n", 2, Layout),
        ("from to p\na b NaN\n", 2, Value),
        ("graph [\n node [ id 0 ]\n edge [ source 0 target 1 ] ]", 3, Missing),
        ("graph [\n node [ id 0 ]\n node [ id 0 ] ]", 3, Repeated),
        ("graph [\n node [ id 0 ]\n", 2, Missing),
        ("graph [\n node [ label \"x ] ]", 2, Layout),
        ("<graphml>\n<graph>\n<node id=\"a\"/>", 3, Missing),
        ("<graphml>\n<graph>\n<hyperedge/></graph></graphml>", 3, Unsupported),
        ("<graphml>\n<graph></node></graphml>", 2, Layout),
        ("p edge 3 2\ne 1 2\n", 2, Missing),
        ("p edge 3 1\ne 1 4\n", 2, Value),
        ("p edge 1000000000000 1\n", 1, TooLarge),
        ("NODES (\n a\n)\nLINKS (\n l ( a b )\n)", 5, Missing),
        ("NODES (\n a\n)\nLINKS (\n l ( a a )\n", 5, Missing),
    ] {
        let Err(Error::Read(error)) = parse(text).and_then(|network| network.chances()) else {
            panic!("{text}")
        };
        assert_eq!((error.line, error.kind), (Some(line), kind), "{text}: {error}");
    }
}

proptest! {
    #![proptest_config(seeded(5000))]

    #[test]
    fn damage_gives_a_read_error_or_a_network(dialect in 0..11usize, at in 0..400usize, cut in 0..4usize, insert in "[0-9 \n\t,;\"#&<>/()é\\[\\]]{0,3}") {
        let mut text = String::from(DIALECTS[dialect]);
        let at = at % text.len();
        text.replace_range(at..text.len().min(at + cut), &insert);
        let outcome = parse(&text).and_then(|network| network.chances().map(|chances| chances.len() == network.switches().len()));
        prop_assert!(matches!(outcome, Ok(true) | Err(Error::Read(_))));
    }
}

#[test]
#[ignore = "needs NANOREL_CORPUS"]
fn corpus_networks_have_their_expected_reliability() {
    let table = std::fs::read_to_string(corpus("networks/expected.tsv")).unwrap();
    assert!(table.lines().count() > 10);
    for row in table.lines().skip(1) {
        let [file, nodes, edges, source, target, up, expected] =
            row.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{row}")
        };
        let network = Network::read(corpus("networks").join(file)).unwrap();
        assert_eq!(
            [network.nodes().len(), network.switches().len()].map(|count| count.to_string()),
            [nodes, edges]
        );
        let found = network
            .between(source, target)
            .unwrap()
            .reliability(Chance::up_with(wide(up)).unwrap());
        assert_close(found.unwrap().up(), wide(expected), 1e-13);
    }
    for path in std::fs::read_dir(corpus("networks")).unwrap().map(|entry| entry.unwrap().path()) {
        if !path.ends_with("SOURCES.txt") && !path.ends_with("expected.tsv") {
            assert!(Network::read(&path).unwrap().switches().len() >= 20, "{path:?}");
        }
    }
}
