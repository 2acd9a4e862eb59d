//! The scopes and variables of a waveform, and the search for signals by name.

use crate::signal::{OrderedMap, indexed};
use crate::{Error, Result};

/// The scopes, and the signals of each, that an error lists.
const LISTED_SCOPES: usize = 12;
const LISTED_SIGNALS: usize = 40;
/// Deeper scopes are left out, since each would hold its whole path.
const DEEPEST: usize = 256;

pub struct Variable {
    pub name: String,
    /// The declared indices of the first and the last digit, unless it is a plain bit.
    range: Option<(usize, usize)>,
    pub width: usize,
    /// What its changes are filed under. Several variables may share one.
    pub handle: usize,
}

/// One bit of a variable's values.
#[derive(Clone, Copy)]
pub struct Tap {
    pub handle: usize,
    /// Counted from the last digit.
    pub place: usize,
}

impl Variable {
    /// From a name that may end in a range, such as `req [3:0]` or `req[3]`.
    fn new(text: &str, width: usize, handle: usize) -> Self {
        let declared = text
            .strip_suffix(']')
            .and_then(|text| text.rsplit_once('['));
        let (name, range) = match declared {
            Some((name, range)) if width == 1 || range.contains(':') => {
                let (first, last) = range.split_once(':').unwrap_or((range, range));
                let index = |text: &str| text.trim().parse::<u32>().ok().map(|at| at as usize);
                (name, index(first).zip(index(last)))
            }
            _ => (text, None),
        };
        let range = range.filter(|(first, last)| first.abs_diff(*last) + 1 == width);
        Variable {
            name: name.trim().trim_start_matches('\\').replace(" [", "["),
            range: range.or((width > 1).then(|| (width - 1, 0))),
            width,
            handle,
        }
    }

    pub fn ascends(&self) -> bool {
        self.range.is_some_and(|(first, last)| first < last)
    }

    /// As `Sources::inputs` would declare it.
    pub fn title(&self) -> String {
        match self.range {
            Some((first, last)) => format!("{}[{first}:{last}]", self.name),
            None => self.name.clone(),
        }
    }

    fn tap(&self, index: Option<usize>) -> Option<Tap> {
        let place = match (index, self.range) {
            (None | Some(0), None) => 0,
            (None, Some(_)) if self.width == 1 => 0,
            (Some(index), Some((first, last)))
                if (first.min(last)..=first.max(last)).contains(&index) =>
            {
                index.abs_diff(last)
            }
            _ => return None,
        };
        Some(Tap {
            handle: self.handle,
            place,
        })
    }
}

/// The declarations of a file, while it is read.
#[derive(Default)]
pub struct Hierarchy {
    path: Vec<String>,
    scopes: OrderedMap<String, Vec<Variable>>,
}

impl Hierarchy {
    pub fn enter(&mut self, scope: &str) {
        self.path.push(scope.to_owned());
    }

    pub fn leave(&mut self) {
        self.path.pop();
    }

    pub fn declare(&mut self, name: &str, width: usize, handle: usize) {
        if width > 0 && self.path.len() <= DEEPEST {
            let scope = self.scopes.entry(self.path.join(".")).or_default();
            scope.push(Variable::new(name, width, handle));
        }
    }

    pub fn finish(self, tick: Option<i32>) -> Signals {
        Signals {
            scopes: self.scopes,
            tick,
        }
    }
}

pub struct Signals {
    /// The variables under each dotted path.
    scopes: OrderedMap<String, Vec<Variable>>,
    /// A tick lasts ten to this power of seconds.
    pub tick: Option<i32>,
}

impl Signals {
    pub fn of_scope(&self, scope: &str) -> &[Variable] {
        self.scopes.get(scope).map_or(&[], Vec::as_slice)
    }

    /// The variables of a name, which may lead into inner scopes. Case counts only where it decides, as VHDL has none.
    pub fn named(&self, scope: &str, name: &str) -> Vec<&Variable> {
        let inner = name.rsplit_once('.').and_then(|(path, name)| {
            let variables = self
                .scopes
                .get(format!("{scope}.{path}").trim_start_matches('.'))?;
            Some((&variables[..], name))
        });
        let (variables, name) = inner.unwrap_or((self.of_scope(scope), name));
        let matching = |is_same: fn(&str, &str) -> bool| -> Vec<_> {
            let variables = variables.iter();
            variables.filter(|own| is_same(&own.name, name)).collect()
        };
        Some(matching(|a, b| a == b))
            .filter(|exact| !exact.is_empty())
            .unwrap_or_else(|| matching(str::eq_ignore_ascii_case))
    }

    /// The place of one bit, such as `enable` or `req[2]`.
    pub fn tap(&self, scope: &str, bit: &str) -> Option<Tap> {
        let find = |name, index| (self.named(scope, name).iter()).find_map(|own| own.tap(index));
        let by_index = indexed(bit).and_then(|(bus, index)| find(bus, Some(index)));
        by_index.or_else(|| find(bit, None))
    }

    fn has(&self, scope: &str, name: &str) -> bool {
        self.tap(scope, name).is_some() || !self.named(scope, name).is_empty()
    }

    /// The outermost scope that has all the names, among those whose path ends in `wanted`.
    pub fn choose_scope(&self, wanted: Option<&str>, names: &[String]) -> Result<String> {
        let all = || self.scopes.keys().map(String::as_str);
        let candidates: Vec<_> = match wanted {
            None => all().collect(),
            Some(wanted) if self.scopes.contains_key(wanted) => vec![wanted],
            Some(wanted) => {
                let ending = format!(".{wanted}").to_lowercase();
                let is_meant = |scope: &&str| format!(".{scope}").to_lowercase().ends_with(&ending);
                all().filter(is_meant).collect()
            }
        };
        let missing =
            |scope: &str| Vec::from_iter(names.iter().filter(|name| !self.has(scope, name)));
        let rank = |scope: &&str| (missing(scope).len(), depth(scope));
        let Some(best) = candidates.iter().copied().min_by_key(rank) else {
            let cause = wanted.map_or("the file has no signals".to_owned(), |wanted| {
                format!("there is no scope `{wanted}`")
            });
            return Err(self
                .listing(&cause, None)
                .suggest(wanted.unwrap_or(""), all()));
        };
        if let Some(&name) = missing(best).first() {
            let known = self.of_scope(best).iter().map(|own| own.name.as_str());
            let stem = indexed(name).map_or(&name[..], |(bus, _)| bus);
            let shown = if self.has(best, stem) { name } else { stem };
            let error = self.listing(
                &format!("the scope `{best}` has no signal `{shown}`"),
                Some(best),
            );
            return Err(error.suggest(shown, known.filter(|known| *known != stem)));
        }
        let rivals: Vec<_> = (candidates.iter().copied())
            .filter(|scope| rank(scope) == rank(&best))
            .collect();
        match rivals[..] {
            [_] => Ok(best.to_owned()),
            _ => Err(Error::input(format!(
                "several scopes have these signals: {}",
                rivals.join(", ")
            ))
            .help("choose one with Sources::scope")),
        }
    }

    /// An error that lists the scopes with their signals, `first` at the top.
    pub fn listing(&self, cause: &str, first: Option<&str>) -> Error {
        let mut scopes: Vec<_> = self.scopes.iter().collect();
        scopes.sort_by_key(|(path, _)| (Some(path.as_str()) != first, depth(path)));
        let mut message = cause.to_owned();
        for (path, variables) in scopes.iter().take(LISTED_SCOPES) {
            let titles: Vec<_> = (variables.iter().take(LISTED_SIGNALS).map(Variable::title))
                .chain(rest(variables.len(), LISTED_SIGNALS))
                .collect();
            message += &format!("\n  {path}: {}", titles.join(", "));
        }
        message.extend(rest(scopes.len(), LISTED_SCOPES).map(|rest| format!("\n  {rest} scopes")));
        Error::input(message)
    }
}

/// GHDL's FST files have the top level's signals outside any scope.
fn depth(scope: &str) -> usize {
    scope.split_terminator('.').count()
}

fn rest(count: usize, listed: usize) -> Option<String> {
    (count > listed).then(|| format!("and {} more", count - listed))
}
