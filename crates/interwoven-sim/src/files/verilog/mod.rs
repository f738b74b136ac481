//! Structural Verilog.
//!
//! The parser emits gates as it reads, so only expressions and `always` blocks have a syntax tree.
//!
//! | File | Job |
//! |---|---|
//! | `tokens`, `directives` | the lexer, and the compiler directives that it obeys |
//! | `expression` | the tree of an expression, with its width and sign |
//! | `parser` | the parser's state, to which the next rows add methods |
//! | `items`, `instances`, `operators` | parse declarations, instances and expressions |
//! | `logic` | turns an expression into gates |
//! | `process` | turns `always` and `initial` into flip-flops and latches |
//! | `write` | the writer |

mod directives;
mod expression;
mod instances;
mod items;
mod logic;
mod operators;
mod parser;
mod process;
mod tokens;
mod write;

use markov_core::text::{ReadError, Text};
pub(super) use write::{holds, write};

use self::parser::Parser;
use self::tokens::{Token, Tokens};
use super::elaborate::elaborate;
use super::flatten::flatten;
use super::hierarchy;
use super::options::ReadOptions;
use crate::Netlist;

pub(super) fn read(text: &Text, options: &ReadOptions) -> Result<Netlist, ReadError> {
    let (mut tokens, mut modules, mut marked) = (Tokens::new(text)?, Vec::new(), None);
    // A short vector or replication can ask for much memory, so the file's size limits the bits.
    let mut room = (1 << 20) + 8 * text.as_str().len();
    while tokens.peek() != Token::End {
        if tokens.attribute("top").is_some() {
            marked = Some(modules.len());
        }
        let is_black_box = tokens.attribute("blackbox").is_some();
        let mut module = Parser::module(&mut tokens, &mut room)?;
        module.is_black_box =
            is_black_box && module.items.is_empty() && module.instances.is_empty();
        modules.push(module);
    }
    let top = hierarchy::top(text, &mut modules, marked, options)?;
    let mut flat = flatten(text, modules, top, &options.library)?;
    flat.declares_ports = true;
    elaborate(text.name(), flat, options.clock.as_deref())
}
