//! Reading files as any desktop saves them, and writing several files all or not at all.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use tempfile::NamedTempFile;

use crate::{Error, Result, limits};

pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let failed =
        |error: io::Error| Error::input(format!("cannot read it: {error}")).in_file(path.display());
    let too_large = || {
        Error::input(format!(
            "the file is larger than the limit of {} MiB",
            limits::FILE_BYTES >> 20
        ))
        .in_file(path.display())
    };
    let file = File::open(path).map_err(failed)?;
    if file.metadata().map_err(failed)?.len() > limits::FILE_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    // A pipe has no length, so the read is bounded too.
    file.take(limits::FILE_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(failed)?;
    if bytes.len() as u64 > limits::FILE_BYTES {
        Err(too_large())
    } else {
        Ok(bytes)
    }
}

/// Text with `\n` line ends, from UTF-8, UTF-16 or Latin-1.
pub(crate) fn decode(bytes: &[u8]) -> String {
    // Every format here starts with an ASCII character, which gives away unmarked UTF-16.
    let unmarked = match bytes {
        [1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    };
    let text = match (Encoding::for_bom(bytes).or(unmarked), str::from_utf8(bytes)) {
        (Some((encoding, mark)), _) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
        (None, Ok(text)) => text.into(),
        (None, Err(_)) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
    };
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    text.replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

/// The extension in lower case. It is empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension()
        .map(|extension| extension.to_string_lossy().to_lowercase())
        .unwrap_or_default()
}

pub(crate) fn stem(path: &Path) -> String {
    path.file_stem()
        .map(|stem| stem.to_string_lossy().into_owned())
        .unwrap_or_default()
}

/// Writes each file atomically. None is replaced until all of them are safely on disk under temporary names.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// let (good, bad) = (folder.path().join("a.v"), folder.path().join("missing/b.v"));
/// assert!(s4::write_files(&[(good.clone(), b"a".to_vec()), (bad, b"b".to_vec())]).is_err());
/// assert!(!good.exists());
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn write_files(files: &[(PathBuf, Vec<u8>)]) -> Result<()> {
    let failed = |path: &Path, error: io::Error| {
        // The kind alone, since the full text names the temporary file.
        Error::input(format!("cannot write it: {}", error.kind())).in_file(path.display())
    };
    let staged = files
        .iter()
        .map(|(path, bytes)| stage(path, bytes).map_err(|error| failed(path, error)));
    for (staged, (path, bytes)) in staged.collect::<Result<Vec<_>>>()?.into_iter().zip(files) {
        match staged {
            Some((file, target)) => file
                .persist(target)
                .map(drop)
                .map_err(|error| failed(path, error.error))?,
            None => fs::write(path, bytes).map_err(|error| failed(path, error))?,
        }
    }
    Ok(())
}

/// The temporary file and the path that it will replace, or `None` for a device or a pipe.
fn stage(path: &Path, bytes: &[u8]) -> io::Result<Option<(NamedTempFile, PathBuf)>> {
    let existing = fs::metadata(path).ok();
    match &existing {
        Some(metadata) if metadata.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Some(metadata) if !metadata.is_file() => return Ok(None),
        _ => {}
    }
    // Write through a symbolic link, and keep the link.
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().unwrap_or(Path::new("."));
    let mut file = tempfile::Builder::new()
        .prefix(".s4-")
        .make_in(folder, |name| File::create_new(name))?;
    file.write_all(bytes)?;
    if let Some(metadata) = existing {
        file.as_file().set_permissions(metadata.permissions())?;
    }
    Ok(Some((file, target)))
}
