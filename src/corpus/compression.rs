//! gzip and zstd: recognized by content on reading, and by the ending on writing.

use std::io::{self, Cursor, Read, Write};
use std::path::Path;

pub(super) type Stream = Box<dyn Read + Send>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Compression {
    Gzip,
    Zstd,
}

/// The first bytes of a format, and how to read it or else what it is called.
const MAGIC: [(&[u8], Result<Compression, &str>); 7] = [
    (b"\x1f\x8b\x08", Ok(Compression::Gzip)),
    (b"\x28\xb5\x2f\xfd", Ok(Compression::Zstd)),
    // A skippable frame, with which `pzstd` starts a file.
    (b"\x50\x2a\x4d\x18", Ok(Compression::Zstd)),
    (b"\xfd7zXZ\0", Err("xz")),
    (b"PK\x03\x04", Err("zip")),
    (b"BZh91AY&SY", Err("bzip2")),
    (b"\x04\x22\x4d\x18", Err("lz4")),
];

impl Compression {
    pub(super) fn of_ending(path: &Path) -> Option<Compression> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "gz" | "gzip" => Some(Compression::Gzip),
            "zst" | "zstd" => Some(Compression::Zstd),
            _ => None,
        }
    }

    pub(super) fn of_content(start: &[u8]) -> io::Result<Option<Compression>> {
        let found = MAGIC.iter().find(|(magic, _)| start.starts_with(magic));
        found.map(|(_, format)| *format).transpose().map_err(|format| {
            io::Error::other(format!("it is compressed with {format}; use gzip or zstd"))
        })
    }

    /// One whole gzip member or zstd frame. A file may hold any number of them.
    pub(super) fn compress(self, bytes: &[u8]) -> io::Result<Vec<u8>> {
        match self {
            Compression::Gzip => {
                // Higher levels take several times as long as the batch that they compress.
                let level = flate2::Compression::new(2);
                let mut encoder = flate2::write::GzEncoder::new(Vec::new(), level);
                encoder.write_all(bytes)?;
                encoder.finish()
            }
            Compression::Zstd => {
                let mut encoder = zstd::bulk::Compressor::new(zstd::DEFAULT_COMPRESSION_LEVEL)?;
                encoder.include_checksum(true)?;
                encoder.compress(bytes)
            }
        }
    }
}

/// The content of `raw`, with as many layers of compression taken off as people put on by mistake.
pub(super) fn decompress(mut raw: Stream) -> io::Result<Stream> {
    for _ in 0..3 {
        let undecided = |start: &[u8]| {
            MAGIC.iter().any(|(magic, _)| magic.len() > start.len() && magic.starts_with(start))
        };
        let start = read_start(&mut raw, undecided)?;
        let compression = Compression::of_content(&start)?;
        let whole = Cursor::new(start).chain(raw);
        raw = match compression {
            None => return Ok(Box::new(whole)),
            Some(Compression::Gzip) => {
                Box::new(Labelled("gzip", flate2::read::MultiGzDecoder::new(whole)))
            }
            Some(Compression::Zstd) => Box::new(Labelled("zstd", zstd::Decoder::new(whole)?)),
        };
    }
    Ok(raw)
}

/// Reads for as long as the bytes so far leave the caller `undecided`, and waits for no more: the
/// other end of a pipe may be waiting for an answer to its first line.
pub(super) fn read_start(
    stream: &mut impl Read,
    undecided: impl Fn(&[u8]) -> bool,
) -> io::Result<Vec<u8>> {
    let (mut start, mut buffer) = (Vec::new(), [0; 4096]);
    while undecided(&start) {
        match read_some(stream, &mut buffer)? {
            0 => break,
            count => start.extend_from_slice(&buffer[..count]),
        }
    }
    Ok(start)
}

/// One read, made again if a signal interrupts it.
pub(super) fn read_some(stream: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match stream.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}

/// A decoder whose errors name its format.
struct Labelled<R>(&'static str, R);

impl<R: Read> Read for Labelled<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1.read(buffer).map_err(|error| {
            if error.raw_os_error().is_some() {
                return error;
            }
            let message = format!("the {} data is damaged or cut short ({error})", self.0);
            io::Error::new(error.kind(), message)
        })
    }
}
