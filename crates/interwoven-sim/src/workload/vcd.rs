//! Value change dumps (IEEE 1364, section 18), with the types of SystemVerilog and the levels of
//! VHDL.

use foldhash::HashMap;
use indexmap::IndexMap;
use itertools::Itertools;
use markov_core::text::{ReadError, ReadErrorKind, Text};

use super::ports::{Ports, Slot, indices};
use super::recorder::Recorder;
use crate::digits;

/// The most levels of scopes.
const MAX_DEPTH: usize = 256;
/// The most bits of a signal that can be a port.
const MAX_WIDTH: usize = 1 << 16;

/// Binary waveforms would otherwise be refused as bad text.
pub(super) fn refuse_other_waveforms(file: &str) -> Result<(), ReadError> {
    let extension =
        file.rsplit_once('.').map_or("", |(_, extension)| extension).to_ascii_uppercase();
    if !["FST", "FSDB", "GHW", "WLF", "VPD", "LXT", "LXT2", "SAIF"].contains(&extension.as_str()) {
        return Ok(());
    }
    let message =
        format!("{extension} files are not supported; record or convert the trace as VCD");
    Err(ReadError::new(file, None, ReadErrorKind::Unsupported, message))
}

pub(super) fn is_vcd(text: &Text) -> bool {
    text.as_str().trim_start().starts_with('$')
}

/// Records the ports from the scope of this name, or from the one that fits, and returns its path.
pub(super) fn read(recorder: &mut Recorder<'_>, scope: Option<&str>) -> Result<String, ReadError> {
    let (text, ports) = (recorder.text, recorder.ports);
    let words =
        text.lines().flat_map(|(line, content)| content.split_whitespace().map(move |w| (line, w)));
    let mut reader = Reader { text, words };
    let scopes = reader.header(ports)?;
    let (path, scope) = choose(text, &scopes, scope)?;

    let (mut is_recorded, mut by_code) =
        (vec![false; ports.names.len()], HashMap::<_, Vec<_>>::default());
    for variable in &scope.variables {
        if let Some(mismatch) = &variable.mismatch {
            return Err(mismatch.clone());
        }
        for &slot in variable.bits.iter().flat_map(|(_, slots)| *slots) {
            is_recorded[slot] = true;
        }
        by_code.entry(variable.code).or_default().push(variable);
    }
    let missing = |message: String| text.error(Some(scope.line), ReadErrorKind::Missing, message);
    match ports.clock {
        Some(clock) if !is_recorded[clock] => {
            return Err(missing(format!(
                "the scope `{path}` lacks the clock `{}`",
                ports.names[clock]
            )));
        }
        None if !ports.netlist.latches.is_empty() => {
            return Err(missing(
                "the netlist does not say what its clock is called; name the clock port".into(),
            ));
        }
        _ => recorder.require_inputs(&is_recorded, scope.line, &format!("the scope `{path}`"))?,
    }
    reader.changes(recorder, &by_code)?;
    Ok(path.clone())
}

/// A signal of the file that has the name of a port.
struct Variable<'a> {
    /// The short identifier by which changes refer to it.
    code: &'a str,
    name: &'a str,
    width: usize,
    /// The place of each bit that is a port's, from the least significant, and its slots.
    bits: Vec<(usize, &'a [Slot])>,
    /// Why it cannot be that port, which matters only in the scope that is read.
    mismatch: Option<ReadError>,
}

struct Scope<'a> {
    line: usize,
    variables: Vec<Variable<'a>>,
}

type Scopes<'a> = IndexMap<String, Scope<'a>>;

/// The scope that is named, or else the one with the most bits of ports. Of several that lie in
/// each other, as a test bench and its design do, it is the outermost.
fn choose<'s, 'a>(
    text: &Text,
    scopes: &'s Scopes<'a>,
    name: Option<&str>,
) -> Result<(&'s String, &'s Scope<'a>), ReadError> {
    let name = name.map(|name| name.replace('/', ".").trim_start_matches('.').to_owned());
    let size = |scope: &Scope<'_>| scope.variables.iter().map(|v| v.bits.len()).sum::<usize>();
    let best = scopes.iter().max_set_by_key(|(_, scope)| size(scope));
    let candidates = match &name {
        Some(name) if scopes.contains_key(name) => Vec::from_iter(scopes.get_key_value(name)),
        Some(name) => {
            scopes.iter().filter(|(path, _)| path.ends_with(&format!(".{name}"))).collect()
        }
        None => best.clone(),
    };
    let Some(&(path, scope)) = candidates.iter().min_by_key(|(path, _)| path.len()) else {
        let message = match (name, best.first()) {
            (Some(name), Some((best, _))) => {
                format!("there is no scope `{name}`; `{best}` has the most ports")
            }
            _ => "there are no signals".into(),
        };
        return Err(text.error(None, ReadErrorKind::Missing, message));
    };
    let is_inside =
        |other: &str| path.is_empty() || other == path || other.starts_with(&format!("{path}."));
    match candidates.iter().find(|(other, _)| !is_inside(other)) {
        Some((other, rival)) if size(rival) > 0 => {
            let message =
                format!("both `{path}` and `{other}` could have the ports; name the scope");
            Err(text.error(Some(rival.line), ReadErrorKind::Repeated, message))
        }
        _ => Ok((path, scope)),
    }
}

struct Reader<'a, I> {
    text: &'a Text,
    words: I,
}

impl<'a, I: Iterator<Item = (usize, &'a str)>> Reader<'a, I> {
    /// The declarations: each scope, with those of its variables that are named as ports.
    fn header(&mut self, ports: &'a Ports<'a>) -> Result<Scopes<'a>, ReadError> {
        let (mut scopes, mut path) = (Scopes::new(), Vec::<&str>::new());
        let mut current = None;
        while let Some((line, keyword)) = self.words.next() {
            let arguments = self.arguments(line, keyword)?;
            let mut enter = |path: &[&str]| {
                let entry = scopes.entry(path.join("."));
                let index = entry.index();
                entry.or_insert(Scope { line, variables: Vec::new() });
                index
            };
            match (keyword.to_ascii_lowercase().as_str(), &arguments[..]) {
                ("$enddefinitions", _) => return Ok(scopes),
                ("$scope", [.., name]) if path.len() < MAX_DEPTH => {
                    path.push(name.trim_start_matches('\\'));
                    current = Some(enter(&path));
                }
                ("$upscope", _) if !path.is_empty() => {
                    path.pop();
                    current = None;
                }
                ("$var", [_, width, code, name, range @ ..]) => {
                    let index = *current.get_or_insert_with(|| enter(&path));
                    let variable =
                        self.variable(ports, line, [width, code, name], &range.concat())?;
                    scopes[index].variables.extend(variable);
                }
                ("$scope" | "$upscope" | "$var", _) => {
                    return Err(
                        self.malformed(line, &format!("`{keyword}` is incomplete or out of place"))
                    );
                }
                _ => {}
            }
        }
        Err(self.text.error(None, ReadErrorKind::Missing, "the file ends before `$enddefinitions`"))
    }

    /// The words between a keyword and its `$end`.
    fn arguments(&mut self, line: usize, keyword: &str) -> Result<Vec<&'a str>, ReadError> {
        if !keyword.starts_with('$') {
            return Err(self.malformed(
                line,
                &format!("expected a keyword such as `$var`, found `{keyword}`"),
            ));
        }
        let mut arguments = Vec::new();
        for (_, word) in &mut self.words {
            if word.eq_ignore_ascii_case("$end") {
                return Ok(arguments);
            }
            arguments.push(word);
        }
        Err(self.malformed(line, &format!("`{keyword}` has no `$end`")))
    }

    /// The variable of a `$var`, if it has the name of a port.
    fn variable(
        &self,
        ports: &'a Ports<'a>,
        line: usize,
        [width, code, name]: [&'a str; 3],
        range: &str,
    ) -> Result<Option<Variable<'a>>, ReadError> {
        let Ok(width) = width.parse::<usize>() else {
            return Err(
                self.malformed(line, &format!("the width `{width}` of `{name}` is no number"))
            );
        };
        // The range may be part of the name's word, and an escaped name may look as if it had one.
        let name = name.trim_start_matches('\\');
        let (name, range) = match name.rfind('[') {
            Some(at) if range.is_empty() && name[at..].contains(':') => name.split_at(at),
            _ => (name, range),
        };
        let whole = ports.signal(name);
        if whole.is_empty() {
            return Ok(None);
        }
        let (bits, fits) = match indices(range) {
            Some(indices) if ports.bit(name).is_empty() => {
                let fits = indices.len() == width;
                let slots =
                    indices.take(MAX_WIDTH).map(|index| ports.bit(&format!("{name}[{index}]")));
                (slots.collect_vec(), fits)
            }
            _ => (whole.clone(), whole.len() == width),
        };
        let bits = bits.into_iter().enumerate().filter(|(_, slots)| !slots.is_empty()).collect();
        let cause =
            format!("`{name}{range}` has {width} bits here, but the port has {}", whole.len());
        let mismatch = (!fits).then(|| self.malformed(line, &cause));
        Ok(Some(Variable { code, name, width, bits, mismatch }))
    }

    /// Gives the recorder the rest of the file, instant by instant.
    fn changes(
        &mut self,
        recorder: &mut Recorder<'_>,
        by_code: &HashMap<&str, Vec<&Variable<'_>>>,
    ) -> Result<(), ReadError> {
        let mut now = None;
        while let Some((line, word)) = self.words.next() {
            let (first, rest) = word.split_at(word.chars().next().map_or(0, char::len_utf8));
            let (digits, code) = match first {
                "#" => {
                    let time = rest.parse::<u128>().ok().filter(|&time| Some(time) >= now);
                    let cause = || format!("`{word}` is not a time from the one before on");
                    let time = time.ok_or_else(|| self.malformed(line, &cause()))?;
                    if now.replace(time).unwrap_or(0) != time {
                        recorder.end_instant()?;
                    }
                    continue;
                }
                "$" if word.eq_ignore_ascii_case("$comment") => {
                    self.arguments(line, word)?;
                    continue;
                }
                // `$dumpvars` and its like only enclose changes.
                "$" => continue,
                "b" | "B" => (rest, self.words.next()),
                // Reals and strings, which no port can take.
                "r" | "R" | "s" | "S" => (word, self.words.next()),
                _ if level(first.as_bytes()[0]).is_some() && !rest.is_empty() => {
                    (first, Some((line, rest)))
                }
                _ if level(first.as_bytes()[0]).is_some() => (first, self.words.next()),
                _ => {
                    return Err(self
                        .malformed(line, &format!("expected a time or a value, found `{word}`")));
                }
            };
            let Some((_, code)) = code else {
                return Err(self.malformed(line, &format!("the value `{word}` is of no signal")));
            };
            for variable in by_code.get(code).into_iter().flatten() {
                self.change(recorder, variable, digits.as_bytes(), line)?;
            }
        }
        recorder.end_instant()?;
        if recorder.ports.clock.is_none() { recorder.end_cycle() } else { Ok(()) }
    }

    /// One new value. It may leave out leading digits.
    fn change(
        &self,
        recorder: &mut Recorder<'_>,
        variable: &Variable<'_>,
        digits: &[u8],
        line: usize,
    ) -> Result<(), ReadError> {
        let levels: Option<Vec<_>> = digits.iter().rev().map(|&digit| level(digit)).collect();
        let Some(levels) = levels.filter(|levels| (1..=variable.width).contains(&levels.len()))
        else {
            let (value, Variable { name, width, .. }) = (String::from_utf8_lossy(digits), variable);
            return Err(self.malformed(
                line,
                &format!("`{value}` is not a value for the {width} bits of `{name}`"),
            ));
        };
        let fill = digits::fill(&levels);
        for &(place, slots) in &variable.bits {
            recorder.set(slots, levels.get(place).copied().unwrap_or(fill), line);
        }
        Ok(())
    }

    fn malformed(&self, line: usize, message: &str) -> ReadError {
        self.text.error(Some(line), ReadErrorKind::Layout, message)
    }
}

/// The level of a digit, which may be unknown.
fn level(digit: u8) -> Option<Option<bool>> {
    match digit.to_ascii_lowercase() {
        b'0' | b'l' => Some(Some(false)),
        b'1' | b'h' => Some(Some(true)),
        b'x' | b'z' | b'u' | b'w' | b'-' => Some(None),
        _ => None,
    }
}
