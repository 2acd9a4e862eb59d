//! Which files form which design. One command line may hold a project, or several versions of it.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::Language;
use super::lexer::{self, is_plain_identifier};
use crate::{Error, Result, files};

/// The files of one design, in the order in which they were given.
#[derive(Clone, Debug)]
pub struct Project {
    pub files: Vec<PathBuf>,
    /// The file that defines the top module.
    pub root: PathBuf,
    /// `None` if the files define no module.
    pub top: Option<String>,
    pub notes: Vec<String>,
}

/// The modules or entities that a file defines.
struct Outline<'a> {
    path: &'a Path,
    is_vhdl: bool,
    units: Vec<Unit>,
}

struct Unit {
    name: String,
    /// Every word in its body, among them the units that it instantiates.
    mentions: FxHashSet<String>,
}

/// One design for each definition of one of `tops`. Without any, one for each file that no other file builds on.
pub fn group(paths: &[PathBuf], tops: &[String]) -> Result<Vec<Project>> {
    let outlines = paths
        .iter()
        .map(|path| Outline::read(path))
        .collect::<Result<Vec<_>>>()?;
    let mut projects = Vec::new();
    for top in tops {
        let roots: Vec<_> = (0..paths.len())
            .filter(|&file| outlines[file].defines(top))
            .collect();
        if roots.is_empty() && !paths.is_empty() {
            // A macro or an included file may define it, which only the front end can tell.
            if !is_plain_identifier(top) {
                return Err(Error::input(format!(
                    "`{top}` is not a plain Verilog identifier, and no file defines it"
                )));
            }
            projects.push(Project {
                files: paths.to_vec(),
                root: paths[0].clone(),
                top: Some(top.clone()),
                notes: Vec::new(),
            });
        }
        projects.extend(
            roots
                .into_iter()
                .map(|root| gather(&outlines, root, &[], top, Vec::new())),
        );
    }
    if tops.is_empty() {
        let roots: Vec<_> = (0..paths.len())
            .filter(|&file| is_root(&outlines, file))
            .collect();
        for &root in &roots {
            let (top, notes) = outlines[root].likeliest_top();
            projects.push(gather(&outlines, root, &roots, &top, notes));
        }
        if let (true, Some(first)) = (projects.is_empty(), paths.first()) {
            projects.push(Project {
                files: paths.to_vec(),
                root: first.clone(),
                top: None,
                notes: Vec::new(),
            });
        }
    }
    Ok(projects)
}

/// Whether the file defines a unit, and no other file needs one of them.
fn is_root(outlines: &[Outline], file: usize) -> bool {
    let is_needed = |unit: &Unit| {
        outlines
            .iter()
            .any(|other| other.mentions(&unit.name) && !other.defines(&unit.name))
    };
    !outlines[file].units.is_empty() && !outlines[file].units.iter().any(is_needed)
}

/// The root with every file that is no rival root and does not define a unit a second time. Where several versions of a unit compete, the
/// one in the nearest folder wins, and then the next one on the command line.
fn gather(
    outlines: &[Outline],
    root: usize,
    rivals: &[usize],
    top: &str,
    notes: Vec<String>,
) -> Project {
    let shared_folders = |file: usize| {
        let [own, roots] = [file, root].map(|file| {
            outlines[file]
                .path
                .parent()
                .unwrap_or(Path::new(""))
                .components()
        });
        own.zip(roots)
            .take_while(|(own, roots)| own == roots)
            .count()
    };
    let mut candidates: Vec<_> = (root + 1..outlines.len()).chain((0..root).rev()).collect();
    candidates.retain(|file| !rivals.contains(file));
    candidates.sort_by_key(|&file| std::cmp::Reverse(shared_folders(file)));
    let mut chosen = vec![root];
    for file in candidates {
        let clashes = |&other: &usize| outlines[file].clashes_with(&outlines[other]);
        if outlines[file].is_vhdl == outlines[root].is_vhdl && !chosen.iter().any(clashes) {
            chosen.push(file);
        }
    }
    chosen.sort_unstable();
    Project {
        files: chosen
            .into_iter()
            .map(|file| outlines[file].path.to_owned())
            .collect(),
        root: outlines[root].path.to_owned(),
        top: Some(top.to_owned()),
        notes,
    }
}

impl<'a> Outline<'a> {
    fn read(path: &'a Path) -> Result<Self> {
        let text = files::decode(&files::read(path)?);
        let is_vhdl = Language::of(path) == Some(Language::Vhdl);
        let units = if is_vhdl {
            entities(&text)
        } else {
            modules(&text)
        };
        Ok(Outline {
            path,
            is_vhdl,
            units,
        })
    }

    fn defines(&self, name: &str) -> bool {
        self.units
            .iter()
            .any(|unit| unit.name == name || (self.is_vhdl && unit.name.eq_ignore_ascii_case(name)))
    }

    fn mentions(&self, name: &str) -> bool {
        self.units.iter().any(|unit| unit.mentions.contains(name))
    }

    /// Files without a unit, such as packages, are versions of each other if they have one name.
    fn clashes_with(&self, other: &Outline) -> bool {
        let are_namesakes =
            self.units.is_empty() && self.path.file_name() == other.path.file_name();
        are_namesakes || self.units.iter().any(|unit| other.defines(&unit.name))
    }

    /// Of the units that no other instantiates, the one that builds on most others, and then the file's namesake.
    fn likeliest_top(&self) -> (String, Vec<String>) {
        let uses =
            |user: &Unit, used: &Unit| user.name != used.name && user.mentions.contains(&used.name);
        let mut tops: Vec<_> = self
            .units
            .iter()
            .filter(|unit| !self.units.iter().any(|user| uses(user, unit)))
            .collect();
        tops.sort_by_key(|top| {
            let used = self.units.iter().filter(|unit| uses(top, unit)).count();
            (used, top.name == files::stem(self.path))
        });
        let top = tops
            .last()
            .map_or(&self.units[0].name, |top| &top.name)
            .clone();
        let is_ambiguous = tops.iter().any(|other| other.name != top);
        let note = is_ambiguous.then(|| format!("warning: several modules could be the top one, and `{top}` is taken; Sources::top picks another"));
        (top, Vec::from_iter(note))
    }
}

fn modules(text: &str) -> Vec<Unit> {
    let mut code = lexer::tokens(text);
    code.retain(lexer::Token::is_code);
    let mut units: Vec<Unit> = Vec::new();
    for (at, token) in code.iter().enumerate() {
        if let Some(name) = lexer::defined_module(code[at..].iter().copied()) {
            units.push(Unit {
                name: name.to_owned(),
                mentions: FxHashSet::default(),
            });
        }
        // An instance is the module's name, and then its parameters or its own name.
        let starts_instance = code
            .get(at + 1)
            .is_some_and(|next| next.text == "#" || next.name().is_some());
        if let (Some(unit), Some(name), true) = (units.last_mut(), token.name(), starts_instance) {
            unit.mentions.insert(name.to_owned());
        }
    }
    units
}

/// Names are in lower case, since VHDL ignores case.
fn entities(text: &str) -> Vec<Unit> {
    let code: Vec<_> = text
        .lines()
        .map(|line| line.split("--").next().unwrap_or("").to_lowercase())
        .collect();
    let words: Vec<_> = code
        .iter()
        .flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_'))
        .filter(|word| !word.is_empty())
        .collect();
    let mut units: Vec<Unit> = Vec::new();
    for at in 0..words.len() {
        match (&words[at..], units.last_mut()) {
            (["entity", name, "is", ..], _) => units.push(Unit {
                name: (*name).to_owned(),
                mentions: FxHashSet::default(),
            }),
            (
                [name, "port" | "generic", "map", ..]
                | ["entity", "work", name, ..]
                | ["component", name, ..],
                Some(unit),
            ) => {
                unit.mentions.insert((*name).to_owned());
            }
            _ => {}
        }
    }
    units
}
