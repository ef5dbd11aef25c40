//! The terms of a batch, grouped by normal form.
//!
//! Workers write a [`Member`] for each term that has one. The calling thread takes these in input
//! order, so the groups, their order and the rounding of their sums are the same on any threads.

use std::io::{self, Write};

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::field::{Encoding, Field, put_bytes, put_number, take_bytes, take_number};
use super::places::Places;
use crate::Normalizer;
use crate::corpus::Error;
use crate::syntax::{WriteScratch, Writer};
use crate::term::{Code, Names};

/// The members whose places are fetched from memory at once.
const AHEAD: usize = 32;

/// The threads share out the writing of groups whose members have this many bytes, and then of the next.
const ROUND_BYTES: usize = 1 << 19;

/// The groups that one thread takes at a time.
const PART_GROUPS: usize = 256;

/// How long an input term is. Only a closed term has bits, and it comes before any open one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::corpus) enum Length {
    Bits(u64),
    Nodes(u64),
}

/// One term and its normal form.
pub(in crate::corpus) struct Member<'a> {
    pub(in crate::corpus) length: Length,
    /// Its text, or if it was generated, its code: few terms are ever written, as the shortest.
    pub(in crate::corpus) term: &'a [u8],
    pub(in crate::corpus) is_code: bool,
    /// The same bytes exactly when the normal forms are α-equivalent.
    pub(in crate::corpus) key: &'a [u8],
    pub(in crate::corpus) normal_form: &'a [u8],
    pub(in crate::corpus) decoded: Option<&'a [u8]>,
}

impl<'a> Member<'a> {
    #[inline]
    pub(in crate::corpus) fn write(&self, out: &mut Vec<u8>) {
        let (Length::Bits(length) | Length::Nodes(length)) = self.length;
        let is_open = matches!(self.length, Length::Nodes(_));
        put_bytes(out, self.key);
        out.push(
            u8::from(is_open) | u8::from(self.decoded.is_some()) << 1 | u8::from(self.is_code) << 2,
        );
        put_number(out, length);
        put_bytes(out, self.term);
        put_bytes(out, self.normal_form);
        self.decoded.into_iter().for_each(|decoded| put_bytes(out, decoded));
    }

    #[inline(always)]
    fn take(rest: &mut &'a [u8]) -> Member<'a> {
        let (key, flags, length) = (take_bytes(rest), take_number(rest), take_number(rest));
        let length = if flags & 1 == 0 { Length::Bits(length) } else { Length::Nodes(length) };
        let (term, normal_form) = (take_bytes(rest), take_bytes(rest));
        let decoded = (flags & 2 != 0).then(|| take_bytes(rest));
        Member { length, term, is_code: flags & 4 != 0, key, normal_form, decoded }
    }

    /// About how many bytes a record takes from it.
    fn weight(&self) -> usize {
        16 + self.term.len() + self.normal_form.len() + self.decoded.map_or(0, <[u8]>::len)
    }

    /// The text of the term, as a record has it.
    fn text<'b>(
        &'b self,
        (code, scratch, text): &'b mut (Code, WriteScratch, Vec<u8>),
    ) -> &'b [u8] {
        if !self.is_code {
            return self.term;
        }
        code.clear();
        code.buffer().extend_from_slice(self.term);
        text.clear();
        let written = Writer::new()
            .write_to(code, &Names::new(), scratch, &mut |piece| text.write_all(piece));
        written.expect("`named` writes any generated term");
        text
    }

    /// 2 to the power of minus its bits, which is 0 past the range of `f64` and for an open term.
    fn mass(&self) -> f64 {
        match self.length {
            Length::Bits(bits @ ..=1022) => f64::from_bits((1023 - bits) << 52),
            Length::Bits(bits @ ..=1074) => f64::from_bits(1 << (1074 - bits)),
            _ => 0.0,
        }
    }
}

struct Group {
    /// Where the first and the shortest member are in [`Groups::members`].
    first: usize,
    shortest: usize,
    count: u64,
    mass: f64,
}

/// Takes whole [`Member`]s.
#[derive(Default)]
pub(in crate::corpus) struct Groups {
    /// In order of first occurrence.
    groups: Vec<Group>,
    /// The place in `groups` for the hash of each key.
    places: Places,
    /// Each member that was once the first or the shortest of its group.
    members: Vec<u8>,
    /// The most bytes that all this may take.
    limit: u64,
}

impl Groups {
    pub(in crate::corpus) fn new(limit: u64) -> Groups {
        Groups { limit, ..Groups::default() }
    }

    pub(in crate::corpus) fn len(&self) -> u64 {
        self.groups.len() as u64
    }

    #[inline(always)]
    fn member(&self, start: usize) -> Member<'_> {
        Member::take(&mut &self.members[start..])
    }

    /// `bytes` are `member` as it was written, and `hash` is that of its key. Returns `None` if it
    /// does not fit in memory.
    #[inline]
    fn add(&mut self, member: &Member<'_>, bytes: &[u8], hash: u32) -> Option<()> {
        let key = |place: usize| take_bytes(&mut &self.members[self.groups[place].first..]);
        if let Some(place) = self.places.find(hash, |place| key(place) == member.key) {
            let group = &mut self.groups[place];
            group.count += 1;
            group.mass += member.mass();
            if member.length < self.member(self.groups[place].shortest).length {
                self.groups[place].shortest = self.keep(bytes)?;
            }
            return Some(());
        }
        let first = self.keep(bytes)?;
        self.groups.try_reserve(1).ok()?;
        self.places.push(hash)?;
        self.groups.push(Group { first, shortest: first, count: 1, mass: member.mass() });
        Some(())
    }

    /// Copies a member, and returns where it is.
    #[inline]
    fn keep(&mut self, bytes: &[u8]) -> Option<usize> {
        // A vector's spare capacity is never touched, so it takes no memory.
        let (table, start) = (self.places.peak_bytes(), self.members.len());
        if (table + size_of_val(&self.groups[..]) + start + bytes.len()) as u64 > self.limit {
            return None;
        }
        self.members.try_reserve(bytes.len()).ok()?;
        self.members.extend_from_slice(bytes);
        Some(start)
    }

    /// Writes a record for each group, in whole records, which the threads of `normalizer` make.
    /// Returns false if that was cancelled before the end.
    pub(in crate::corpus) fn write_to<E: Encoding>(
        &self,
        output: &mut dyn Write,
        normalizer: &Normalizer,
    ) -> io::Result<bool> {
        let (mut rest, records) = (&self.groups[..], |groups: &[Group]| self.records::<E>(groups));
        while !rest.is_empty() {
            if normalizer.config.is_cancelled() {
                return Ok(false);
            }
            let mut bytes = 0;
            let is_enough = |group: &Group| {
                bytes += self.member(group.first).weight() + self.member(group.shortest).weight();
                bytes >= ROUND_BYTES
            };
            let round;
            (round, rest) =
                rest.split_at(rest.iter().position(is_enough).map_or(rest.len(), |last| last + 1));
            let in_parallel = || round.par_chunks(PART_GROUPS).map(records).collect();
            let parts =
                (round.len() > PART_GROUPS).then(|| normalizer.config.threads.install(in_parallel));
            let parts: Vec<_> = parts.flatten().unwrap_or_else(|| vec![records(round)]);
            parts.iter().try_for_each(|part| output.write_all(part))?;
        }
        output.flush().map(|()| true)
    }

    fn records<E: Encoding>(&self, groups: &[Group]) -> Vec<u8> {
        let (mut out, mut buffers) = (Vec::new(), Default::default());
        for group in groups {
            let (first, shortest) = (self.member(group.first), self.member(group.shortest));
            let start = out.len();
            E::text(&mut out, Field::NormalForm, first.normal_form);
            if let Some(decoded) = first.decoded {
                E::text(&mut out, Field::Decoded, decoded);
            }
            E::count(&mut out, Field::Count, group.count);
            E::text(&mut out, Field::Shortest, shortest.text(&mut buffers));
            if let Length::Bits(bits) = shortest.length {
                E::count(&mut out, Field::ShortestBits, bits);
            }
            E::float(&mut out, Field::Mass, group.mass);
            E::end(&mut out, start);
        }
        out
    }
}

impl Write for Groups {
    fn write(&mut self, members: &[u8]) -> io::Result<usize> {
        let (mut rest, mut ahead) = (members, Vec::with_capacity(AHEAD));
        while !rest.is_empty() {
            while !rest.is_empty() && ahead.len() < AHEAD {
                let before = rest;
                let member = Member::take(&mut rest);
                let (bytes, hash) = (&before[..before.len() - rest.len()], xxh3_64(member.key));
                ahead.push((member, bytes, hash as u32));
            }
            self.places.fetch(ahead.iter().map(|&(.., hash)| hash));
            if !ahead.iter().all(|(member, bytes, hash)| self.add(member, bytes, *hash).is_some()) {
                return Err(io::Error::other(Error::TooManyGroups { groups: self.len() }));
            }
            ahead.clear();
        }
        Ok(members.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
