//! Update lists whose entries carry their size (CCSDS 524.1-B-1, 3.5.3.5), which a broker can cut
//! without knowing their types. Only the fixed and varint encodings have them.

use alloc::vec::Vec;

use crate::codec::{Binary, Reader, Rest, Result, Setting, Sink, Source, decode_binary};

const TYPE_ID_LENGTH: usize = 8;

/// Writes the chosen entries of each list in `lists`, without their sizes.
pub(super) fn cut<'a>(
    mut lists: &'a [u8],
    count: usize,
    positions: Option<&[Option<usize>]>,
    setting: Setting<'a>,
    out: &mut impl Sink,
) -> Result<()> {
    // CNES fills its last segment with zeros, and no list that has an entry reads so.
    while !lists.is_empty() && (count == 0 || lists.iter().any(|octet| *octet != 0)) {
        let read = |skipped| {
            decode_binary!(setting, lists, None, |input| read_list(skipped, count, input))
        };
        // The list of an abstract type starts with a type id, which does not read as this count.
        let list = read(0).or_else(|error| read(TYPE_ID_LENGTH).or(Err(error)))?;
        let chosen = match positions {
            Some(positions) => {
                positions.iter().map(|position| *list.entries.get((*position)?)?).collect()
            }
            None => list.entries,
        };
        out.append(Rest::of(list.type_id));
        out.count(chosen.len())?;
        for entry in chosen {
            out.flag(entry.is_some());
            out.append(Rest::of(entry.unwrap_or_default()));
        }
        lists = list.after;
    }
    Ok(())
}

struct List<'a> {
    type_id: &'a [u8],
    entries: Vec<Option<&'a [u8]>>,
    after: &'a [u8],
}

fn read_list<'a, B: Binary>(
    type_id_length: usize,
    count: usize,
    input: &mut Reader<'a, B>,
) -> Result<List<'a>> {
    let type_id = input.take(type_id_length)?;
    let length = input.count()?;
    if length != count {
        return Err(input.error(crate::message::mismatch(length, count)));
    }
    let entries = (0..count)
        .map(|_| input.flag()?.then(|| input.counted()).transpose())
        .collect::<Result<_>>()?;
    Ok(List { type_id, entries, after: input.rest().data })
}
