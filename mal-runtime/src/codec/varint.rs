//! Varints (CCSDS 524.1-B-1, 5.25 to 5.27): seven bits an octet, lowest first.

use alloc::vec::Vec;

use super::Problem;

pub(super) const MAX_LENGTH: usize = 10;

/// The octets of `value`, and how many of them count.
#[inline]
pub(super) fn encode(mut value: u64) -> ([u8; MAX_LENGTH], usize) {
    let mut octets = [0; MAX_LENGTH];
    for (index, octet) in octets.iter_mut().enumerate() {
        *octet = value as u8 | 0x80;
        value >>= 7;
        if value == 0 {
            *octet &= 0x7f;
            return (octets, index + 1);
        }
    }
    (octets, MAX_LENGTH)
}

#[inline]
pub(super) fn write(value: u64, out: &mut Vec<u8>) {
    if value < 0x80 {
        return out.push(value as u8);
    }
    // One copy of constant size is faster than one of the true size.
    let (octets, length) = encode(value);
    let end = out.len() + length;
    out.extend_from_slice(&octets);
    out.truncate(end);
}

/// A value of at most `bits` bits, and its length. Padding is allowed up to the longest form.
#[inline]
pub(super) fn read(input: &[u8], bits: u32) -> Result<(u64, usize), Problem> {
    let longest = bits.div_ceil(7) as usize;
    let mut value = 0;
    for (index, &octet) in input.iter().take(longest).enumerate() {
        let shift = 7 * index as u32;
        value |= u64::from(octet & 0x7f) << shift;
        if octet < 0x80 {
            let overflows = index + 1 == longest && octet >> (bits - shift) != 0;
            return if overflows { Err(Problem::Varint { bits }) } else { Ok((value, index + 1)) };
        }
    }
    Err(match input.len() {
        left if left < longest => Problem::Truncated { needed: left + 1, left },
        _ => Problem::Varint { bits },
    })
}

#[inline]
pub(crate) const fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

#[inline]
pub(crate) const fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}
