//! The one error type of the library.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// The result of anything in this library that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// What a caller can do about an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, an option or a simulator is at fault.
    Input,
    /// The [`Budget`](crate::Budget) ran out or was cancelled, or the work grew past a limit.
    Limit,
    /// One of the library's checks on its own results failed.
    Internal,
}

/// A failure with its file, place and cause. `Display` gives the whole report.
///
/// ```
/// let error = s4::Sources::new().formula("G(r -> gg)").inputs("r").outputs("g").load().unwrap_err();
/// assert_eq!(error.kind(), s4::ErrorKind::Input);
/// assert!(error.to_string().contains("did you mean `g`?"));
/// ```
#[derive(Clone, Debug)]
pub struct Error(Box<Report>);

#[derive(Clone, Debug)]
struct Report {
    kind: ErrorKind,
    message: String,
    file: Option<String>,
    place: Option<Place>,
    help: Option<String>,
}

#[derive(Clone, Debug)]
struct Place {
    line: usize,
    column: usize,
    /// The part of the line around the place, and the byte of it at which the place starts.
    excerpt: String,
    caret: usize,
}

impl Place {
    /// The numbered line, with a mark under the place.
    fn snippet(&self) -> String {
        let marked = self.excerpt[self.caret..]
            .chars()
            .next()
            .map_or(0, char::len_utf8);
        let mark = AnnotationKind::Primary.span(self.caret..self.caret + marked);
        let snippet = Snippet::source(&self.excerpt)
            .line_start(self.line)
            .annotation(mark);
        Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)])
    }
}

/// Characters shown on each side of the place: generated specs have lines of many kilobytes.
const CONTEXT: usize = 48;

impl Error {
    fn new(kind: ErrorKind, message: String) -> Self {
        Error(Box::new(Report {
            kind,
            message,
            file: None,
            place: None,
            help: None,
        }))
    }

    /// An error in what was given. A [`Teacher`](crate::Teacher) reports its own failures with this.
    pub fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message.into())
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message.into())
    }

    pub(crate) fn too_many_states() -> Self {
        Self::limit(format!(
            "the machine passes the limit of {} states",
            crate::limits::STATES
        ))
        .help("learn the control outputs alone with Sources::outputs, or hold inputs constant with Sources::tie")
    }

    pub(crate) fn internal(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Internal, message.into())
            .help("this is a bug in s4; please report it with the sources")
    }

    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Names the file at fault, unless one is named already.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    pub(crate) fn help_if_none(mut self, help: &str) -> Self {
        self.0.help.get_or_insert_with(|| help.to_owned());
        self
    }

    /// Offers the known name that is nearest to `name`, if one is near.
    pub(crate) fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let lower: String = name.to_lowercase().chars().take(256).collect();
        let distance = |other: &str| strsim::osa_distance(&lower, &other.to_lowercase());
        match known
            .into_iter()
            .map(|other| (distance(other), other))
            .min()
        {
            Some((edits, nearest)) if edits <= 1 + lower.len() / 3 => {
                self.help(format!("did you mean `{nearest}`?"))
            }
            _ => self,
        }
    }

    /// Points at a byte offset of `text`.
    pub(crate) fn at(mut self, text: &str, offset: usize) -> Self {
        let offset = (0..=offset.min(text.len()))
            .rev()
            .find(|&at| text.is_char_boundary(at))
            .unwrap_or(0);
        let (before, after) = text.split_at(offset);
        let head = before.rsplit('\n').next().unwrap_or("");
        let tail = after.split('\n').next().unwrap_or("");
        let column = head.chars().count();
        let blanked = |c: char| if c.is_control() { ' ' } else { c };
        let mut excerpt: String = head
            .chars()
            .skip(column.saturating_sub(CONTEXT))
            .map(blanked)
            .collect();
        let caret = excerpt.len();
        excerpt.extend(tail.chars().take(CONTEXT).map(blanked));
        self.0.place = Some(Place {
            line: before.matches('\n').count() + 1,
            column: column + 1,
            excerpt,
            caret,
        });
        self
    }

    /// Points at a line and a byte column of `text`, both counted from 1.
    pub(crate) fn at_line(self, text: &str, line: usize, column: usize) -> Self {
        let start: usize = text
            .split_inclusive('\n')
            .take(line.saturating_sub(1))
            .map(str::len)
            .sum();
        self.at(text, start + column.saturating_sub(1))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Report {
            message,
            file,
            place,
            help,
            ..
        } = &*self.0;
        match (file, place) {
            (Some(file), Some(place)) => write!(f, "{file}:{}:{}: ", place.line, place.column)?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(place)) => write!(f, "{}:{}: ", place.line, place.column)?,
            (None, None) => {}
        }
        f.write_str(message)?;
        if let Some(place) = place {
            write!(f, "\n{}", place.snippet().trim_end())?;
        }
        help.iter()
            .try_for_each(|help| write!(f, "\n  help: {help}"))
    }
}

impl std::error::Error for Error {}
