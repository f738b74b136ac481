//! Structural Verilog.

mod expression;
mod logic;
mod parser;
mod process;
mod tokens;
mod write;

use foldhash::HashSet;
use itertools::Itertools;
use markov_core::text::{ReadError, ReadErrorKind, Text};
pub(super) use write::{holds, write};

use self::parser::Parser;
use self::tokens::{Token, Tokens};
use super::elaborate::elaborate;
use super::flatten::flatten;
use crate::Netlist;

/// The top module is the one that no other uses. Of several, it is the one marked `(* top *)` or
/// named as the file.
pub(super) fn read(text: &Text) -> Result<Netlist, ReadError> {
    let (mut tokens, mut modules, mut marked) = (Tokens::new(text)?, Vec::new(), None);
    // Vectors and replications make much of little.
    let mut room = (1 << 20) + 8 * text.as_str().len();
    while tokens.peek() != Token::End {
        if tokens.attribute("top").is_some() {
            marked = Some(modules.len());
        }
        let module = Parser::module(&mut tokens, &mut room)?;
        modules.push(module);
    }
    let used: HashSet<_> =
        modules.iter().flat_map(|m| &m.instances).map(|instance| instance.cell).collect();
    let unused = modules.iter().positions(|module| !used.contains(module.name)).collect_vec();
    let named = unused.iter().copied().find(|&top| modules[top].name == super::stem(text.name()));
    let top = match (marked.or(named), &unused[..]) {
        (Some(top), _) | (_, &[top]) => top,
        _ if modules.is_empty() => {
            return Err(text.error(None, ReadErrorKind::Missing, "there is no module"));
        }
        // They contain each other, which flattening reports.
        (_, []) => 0,
        (_, &[first, second, ..]) => {
            let (first, second) = (modules[first].name, &modules[second]);
            let message = format!(
                "both `{first}` and `{}` could be the top module; mark one `(* top *)`",
                second.name
            );
            return Err(text.error(Some(second.line), ReadErrorKind::Repeated, message));
        }
    };
    elaborate(text.name(), &flatten(text, modules, top)?)
}
