//! Copies of the sources in a scratch folder, where the tools run.
//!
//! The copies have fixed names, so no path of the user's reaches a script. Included files are found here and copied
//! too, since a tool in a sandbox cannot follow them. Every line keeps its number.

use std::fs;
use std::path::{Component, Path, PathBuf};

use super::lexer::{self, Kind, Token};
use super::{HdlOptions, Language};
use crate::stack::deep;
use crate::{Error, Result, files};

/// The tools run this deep in the scratch folder, so that a data file such as `../../rom.hex` has a place in it.
const WORKING_FOLDER: &str = "a/b/c/d/e/f";
/// The file that defines the macros of the command line. It is read first.
pub const MACROS: &str = "s4_macros.v";

/// In an `always` block these only report or stop a simulation. Yosys refuses them there, and ignores `$display`.
const SIMULATION_TASKS: [&str; 6] = ["$finish", "$stop", "$fatal", "$error", "$warning", "$info"];

pub struct Stage {
    scratch: tempfile::TempDir,
    pub copies: Vec<Copy>,
    /// The copies that were given as sources, and not only included.
    pub sources: Vec<usize>,
    includes: Vec<PathBuf>,
    pub notes: Vec<String>,
}

pub struct Copy {
    /// Its name in the scratch folder.
    pub name: String,
    pub path: PathBuf,
    /// The user's text.
    pub text: String,
    /// For each include, the offset of its file name and the copy that this means.
    pub included: Vec<(usize, usize)>,
}

impl Stage {
    pub fn new(paths: &[PathBuf], options: &HdlOptions) -> Result<Self> {
        options.check()?;
        let scratch = tempfile::tempdir().map_err(scratch_error)?;
        let mut stage = Stage {
            scratch,
            copies: Vec::new(),
            sources: Vec::new(),
            includes: options.includes.clone(),
            notes: Vec::new(),
        };
        fs::create_dir_all(stage.folder()).map_err(scratch_error)?;
        let macros: String = options
            .defines
            .iter()
            .map(|(name, text)| format!("`define {name} {text}\n"))
            .collect();
        stage.write(MACROS, &macros)?;
        for path in paths {
            let copy = stage.add(path)?;
            if !stage.sources.contains(&copy) {
                stage.sources.push(copy);
            }
        }
        Ok(stage)
    }

    pub fn folder(&self) -> PathBuf {
        self.scratch.path().join(WORKING_FOLDER)
    }

    pub fn write(&self, name: &str, text: &str) -> Result<()> {
        fs::write(self.folder().join(name), text).map_err(scratch_error)
    }

    pub fn read(&self, name: &str) -> Result<String> {
        Ok(files::decode(&files::read(&self.folder().join(name))?))
    }

    pub fn source_names(&self) -> impl Iterator<Item = &str> {
        self.sources
            .iter()
            .map(|&copy| self.copies[copy].name.as_str())
    }

    pub fn has_system_verilog(&self) -> bool {
        self.source_names()
            .any(|name| Language::of(Path::new(name)) == Some(Language::SystemVerilog))
    }

    /// A tool's message with the user's paths in place of the copies'.
    pub fn with_user_paths(&self, message: &str) -> String {
        let mut message = message.replace(&format!("{}/", self.folder().display()), "");
        for copy in &self.copies {
            message = message.replace(&copy.name, &copy.path.display().to_string());
        }
        message
    }

    /// Copies a file that a tool has missed, such as the data of a `$readmemh`. Tells whether there was one to copy.
    pub fn supply(&self, name: &str) -> Result<bool> {
        let climbs = Path::new(name)
            .components()
            .filter(|part| *part == Component::ParentDir)
            .count();
        let stays_inside =
            Path::new(name).is_relative() && climbs <= WORKING_FOLDER.split('/').count();
        let homes = self.copies.iter().filter_map(|copy| copy.path.parent());
        let target = self.folder().join(name);
        match self.search(name, homes).first() {
            Some(found) if stays_inside && !target.exists() => {
                fs::create_dir_all(target.parent().unwrap_or(&target)).map_err(scratch_error)?;
                self.write(name, &files::decode(&files::read(found)?))?;
                Ok(true)
            }
            _ => Ok(false),
        }
    }

    /// The files of this name in the working folder, in the include folders and in `homes`, in that order.
    fn search<'a>(&'a self, name: &str, homes: impl IntoIterator<Item = &'a Path>) -> Vec<PathBuf> {
        let folders = [Path::new("")]
            .into_iter()
            .chain(self.includes.iter().map(PathBuf::as_path))
            .chain(homes);
        folders
            .map(|folder| folder.join(name))
            .filter(|path| path.is_file())
            .collect()
    }

    fn add(&mut self, path: &Path) -> Result<usize> {
        let identity = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let own = identity(path);
        if let Some(copy) = self
            .copies
            .iter()
            .position(|copy| identity(&copy.path) == own)
        {
            return Ok(copy);
        }
        let copy = self.copies.len();
        let language = Language::of(path);
        let extension = if language.is_some() {
            files::extension(path)
        } else {
            "vh".to_owned()
        };
        let name = format!("s4_source{copy}.{extension}");
        let text = files::decode(&files::read(path)?) + "\n";
        self.copies.push(Copy {
            name: name.clone(),
            path: path.to_owned(),
            text: text.clone(),
            included: Vec::new(),
        });
        let staged = match language {
            Some(Language::Vhdl) => text,
            _ => deep(|| self.rewrite(copy, &text))?,
        };
        self.write(&name, &staged)?;
        Ok(copy)
    }

    /// The text with its includes pointed at their copies, and without what makes synthesis differ from simulation.
    fn rewrite(&mut self, copy: usize, text: &str) -> Result<String> {
        let tokens = lexer::tokens(text);
        let mut staged = String::new();
        let mut copied = 0;
        // Where the last `always` block ends.
        let mut block_end = 0;
        for (at, token) in tokens.iter().enumerate() {
            if token.text.starts_with("always") {
                block_end = at + lexer::statement(&tokens[at..]).len();
            }
            let replacement = match token.kind {
                Kind::String if at > 0 && tokens[at - 1].text == "`include" => {
                    self.include(copy, token)?
                }
                Kind::Word if at < block_end && SIMULATION_TASKS.contains(&token.text) => {
                    Some("$display".to_owned())
                }
                _ => as_simulated(&tokens[at..]),
            };
            if let Some(replacement) = replacement {
                staged += &text[copied..token.offset];
                staged += &replacement;
                copied = token.offset + token.text.len();
            }
        }
        Ok(staged + &text[copied..])
    }

    /// The quoted name of an included file's copy. A file that is missing is left to the tool: it may not be needed.
    fn include(&mut self, includer: usize, name: &Token) -> Result<Option<String>> {
        let home = self.copies[includer].path.parent().map(Path::to_owned);
        let found = self.search(name.text.trim_matches('"'), home.as_deref());
        let Some((first, others)) = found.split_first() else {
            return Ok(None);
        };
        if let Some(other) = others
            .iter()
            .find(|other| fs::read(other).ok() != fs::read(first).ok())
        {
            let (first, other) = (first.display(), other.display());
            self.notes.push(format!(
                "warning: the include {} is read from {first}, and not from {other}",
                name.text
            ));
        }
        let copy = self.add(first)?;
        self.copies[includer].included.push((name.offset, copy));
        Ok(Some(format!("\"{}\"", self.copies[copy].name)))
    }
}

/// What replaces the first token, if a synthesis tool would read more into it than a simulator does.
fn as_simulated(tokens: &[Token]) -> Option<String> {
    let first = &tokens[0];
    let is_case_pragma = first.is_pragma("full_case") || first.is_pragma("parallel_case");
    if is_case_pragma || is_case_qualifier(tokens) {
        return Some(first.text.replace(|c| c != '\n', " "));
    }
    if is_default_without_colon(tokens) {
        return Some("default:".to_owned());
    }
    // The tools stop at a latch in `always_comb`, even at one that never holds or that no wanted output needs.
    matches!(first.text, "always_comb" | "always_latch").then(|| "always @(*)".to_owned())
}

/// The colon is optional. Without it, Yosys 0.23 drops the default of a `case (1'b1)`.
fn is_default_without_colon(tokens: &[Token]) -> bool {
    let is_statement = |next: &Token| {
        let is_other_use = matches!(
            next.text,
            "clocking" | "disable" | "input" | "output" | "liblist"
        );
        !is_other_use && !next.text.starts_with(':') && next.kind != Kind::Directive
    };
    tokens[0].text == "default"
        && tokens[1..]
            .iter()
            .find(|token| token.is_code())
            .is_some_and(is_statement)
}

/// Whether the tokens start with `unique case` or its like.
pub fn is_case_qualifier(tokens: &[Token]) -> bool {
    let mut code = tokens.iter().skip(1).filter(|token| token.is_code());
    matches!(tokens[0].text, "unique" | "unique0" | "priority")
        && code
            .next()
            .is_some_and(|next| matches!(next.text, "case" | "casez" | "casex" | "if"))
}

pub fn scratch_error(error: std::io::Error) -> Error {
    Error::input(format!(
        "cannot use a temporary folder for the front end: {error}"
    ))
}
