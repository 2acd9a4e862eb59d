//! Include folders, macros and file lists, as simulators take them.

use std::path::{Path, PathBuf};

use super::lexer::is_plain_identifier;
use crate::{Error, Result, files};

/// File lists that name each other deeper than this must form a circle.
const DEEPEST_LIST: usize = 32;

/// The settings of the Verilog preprocessor.
#[derive(Clone, Debug, Default)]
pub struct HdlOptions {
    pub includes: Vec<PathBuf>,
    /// Each macro with its text.
    pub defines: Vec<(String, String)>,
}

impl HdlOptions {
    /// Adds `NAME` or `NAME=VALUE`. A bare name is 1, as in Icarus.
    pub fn define(&mut self, definition: &str) {
        let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
        self.defines.push((name.to_owned(), value.to_owned()));
    }

    /// Takes a word such as `+incdir+a+b` or `+define+A=1`, with folders relative to `base`. Tells whether it was one.
    pub fn take_plus_option(&mut self, word: &str, base: &Path) -> bool {
        fn items(list: &str) -> impl Iterator<Item = &str> {
            list.split('+').filter(|item| !item.is_empty())
        }
        if let Some(list) = word.strip_prefix("+incdir+") {
            self.includes
                .extend(items(list).map(|folder| base.join(folder)));
        } else if let Some(list) = word.strip_prefix("+define+") {
            items(list).for_each(|definition| self.define(definition));
        } else {
            return false;
        }
        true
    }

    /// Refuses what no tool could use, and would otherwise be ignored without a word.
    pub fn check(&self) -> Result<()> {
        for (name, value) in &self.defines {
            if !is_plain_identifier(name) || value.contains(['\n', '\r']) {
                return Err(Error::input(format!(
                    "`{name}` cannot be defined: a macro needs a plain name and one line of text"
                )));
            }
        }
        Ok(())
    }

    /// Takes the options of a file list, and gives the files that it names.
    pub fn read_list(&mut self, path: &Path) -> Result<Vec<PathBuf>> {
        self.read_nested_list(path, path.parent().unwrap_or(Path::new("")), 0)
    }

    fn read_nested_list(&mut self, path: &Path, base: &Path, depth: usize) -> Result<Vec<PathBuf>> {
        let text = files::decode(&files::read(path)?);
        let mut words = words(&text).into_iter();
        let mut found = Vec::new();
        while let Some((offset, word)) = words.next() {
            let refuse = |cause: String| {
                Error::input(cause)
                    .at(&text, offset)
                    .in_file(path.display())
            };
            let word = expand_variables(word).map_err(refuse)?;
            let mut operand = || match (&word[2..], word.len()) {
                (attached, 3..) => Ok(attached.to_owned()),
                _ => words
                    .next()
                    .ok_or(format!("`{word}` needs a value"))
                    .and_then(|next| expand_variables(next.1))
                    .map_err(refuse),
            };
            match word.get(..2) {
                Some("-I") => self.includes.push(base.join(operand()?)),
                Some("-D") => self.define(&operand()?),
                Some("-v") if word.len() == 2 => found.push(base.join(operand()?)),
                Some("-F" | "-f") if depth == DEEPEST_LIST => {
                    return Err(refuse(
                        "the file lists name each other in a circle".to_owned(),
                    ));
                }
                Some(flag @ ("-F" | "-f")) if word.len() == 2 => {
                    let inner = base.join(operand()?);
                    // The paths in a `-f` list are relative to the working folder.
                    let inner_base = inner
                        .parent()
                        .filter(|_| flag == "-F")
                        .unwrap_or(Path::new(""));
                    found.extend(self.read_nested_list(&inner, inner_base, depth + 1)?);
                }
                _ if self.take_plus_option(&word, base) || word == "-sv" => {}
                _ if word.starts_with(['-', '+']) => {
                    let error = refuse(format!(
                        "the option `{word}` is not supported in a file list"
                    ));
                    return Err(
                        error.help("a list holds files, -I, -D, -F, -f, -v, +incdir+ and +define+")
                    );
                }
                _ if !base.join(&word).exists() => {
                    return Err(refuse(format!(
                        "there is no file {}",
                        base.join(&word).display()
                    )));
                }
                _ => found.push(base.join(&word)),
            }
        }
        Ok(found)
    }
}

/// The words of a list with their offsets, without comments. Quotes hold a word with blanks together.
fn words(text: &str) -> Vec<(usize, &str)> {
    let mut words = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let offset = text.len() - rest.len();
        let split =
            |from: usize, end: &str| rest[from..].split_once(end).unwrap_or((&rest[from..], ""));
        let (word, after) = match rest.as_bytes() {
            [b'#', ..] | [b'/', b'/', ..] => ("", split(0, "\n").1),
            [b'/', b'*', ..] => ("", split(2, "*/").1),
            [b'"', ..] => split(1, "\""),
            _ => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
        };
        words.extend((!word.is_empty()).then_some((offset, word)));
        rest = after.trim_start();
    }
    words
}

/// Replaces `$NAME`, `${NAME}` and `$(NAME)` by the environment's value.
fn expand_variables(word: &str) -> std::result::Result<String, String> {
    let mut parts = word.split('$');
    let mut expanded = parts.next().unwrap_or("").to_owned();
    for part in parts {
        let (name, after) = match part.strip_prefix(['{', '(']) {
            Some(inner) => inner.split_once(['}', ')']).unwrap_or((inner, "")),
            None => part.split_at(
                part.find(|c: char| !c.is_ascii_alphanumeric() && c != '_')
                    .unwrap_or(part.len()),
            ),
        };
        expanded += &std::env::var(name)
            .map_err(|_| format!("the environment variable `{name}` is not set"))?;
        expanded += after;
    }
    Ok(expanded)
}
