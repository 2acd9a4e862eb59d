//! The line in each written file that says how sure it is.

use super::Format;
use crate::Assurance;
use crate::machine::assurance::LABEL;

/// It holds no figure, so that the bytes of a file do not depend on the seed or the effort.
fn line(assurance: &Assurance) -> String {
    let meaning = match assurance {
        Assurance::Proved => "It keeps to its sources for all inputs.",
        Assurance::Tested(_) => "It may differ from its sources on inputs that no test tried.",
        Assurance::Consistent(_) => "It reproduces recorded runs, and is a guess beyond them.",
    };
    format!("{LABEL}{}. {meaning}\n", assurance.word())
}

/// Adds the line to a file. A model file has a key for it.
pub fn stamp(mut bytes: Vec<u8>, format: Format, assurance: Option<&Assurance>) -> Vec<u8> {
    let Some(line) = assurance.map(line) else {
        return bytes;
    };
    let after_first_line = bytes
        .iter()
        .position(|&byte| byte == b'\n')
        .map_or(0, |end| end + 1);
    let (at, comment) = match format {
        Format::Json => return bytes,
        Format::Verilog | Format::TestBench => (after_header(&bytes), format!("// {line}")),
        Format::Dot => (after_first_line, format!("  // {line}")),
        Format::Kiss2 => (0, format!("# {line}")),
        Format::Svg | Format::Html => (bytes.len(), format!("<!-- {} -->\n", line.trim_end())),
        Format::AsciiAiger | Format::BinaryAiger if has_aiger_comment(&bytes) => {
            (bytes.len(), line)
        }
        Format::AsciiAiger | Format::BinaryAiger => (bytes.len(), format!("c\n{line}")),
    };
    bytes.splice(at..at, comment.bytes());
    bytes
}

/// The end of the comment lines that the file starts with.
fn after_header(bytes: &[u8]) -> usize {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    lines
        .take_while(|line| line.starts_with(b"//"))
        .map(<[u8]>::len)
        .sum()
}

/// The only comment that the writers add is the mark, as the last line.
fn has_aiger_comment(bytes: &[u8]) -> bool {
    let last = bytes.trim_ascii_end().rsplit(|&byte| byte == b'\n').next();
    last.is_some_and(|line| line.starts_with(crate::machine::mark::PREFIX.as_bytes()))
}
