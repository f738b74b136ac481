//! Runs the code of the README and of the guides as doctests.

#[doc = include_str!("../../README.md")]
struct Readme;

#[doc = include_str!("../../docs/guide/flow.md")]
struct Flow;

#[doc = include_str!("../../docs/guide/markov-core.md")]
struct MarkovCore;

#[doc = include_str!("../../docs/guide/markov-prism.md")]
struct MarkovPrism;

#[doc = include_str!("../../docs/guide/queue2d-mpa.md")]
struct Queue2DMpa;

#[doc = include_str!("../../docs/guide/multiplex-dtmc.md")]
struct MultiplexDtmc;

#[doc = include_str!("../../docs/guide/birth-death.md")]
struct BirthDeath;

#[doc = include_str!("../../docs/guide/nasic-faults.md")]
struct NasicFaults;

#[doc = include_str!("../../docs/guide/interwoven-sim.md")]
struct InterwovenSim;

#[doc = include_str!("../../docs/guide/nanorel-design.md")]
struct NanorelDesign;
