//! GEOS files in Convert format, as `cbmconvert` writes them.

use crate::noise;

const BLOCK_BYTES: usize = 254;
const NAME_END: usize = 19;

/// A sequential file with this many bytes of data.
pub fn sequential(name: &str, length: usize) -> Vec<u8> {
    assemble(name, 0, noise(1, length))
}

/// A VLIR file whose records have these lengths. The others are absent.
pub fn vlir(name: &str, lengths: &[usize]) -> Vec<u8> {
    let mut body = vec![0; BLOCK_BYTES];
    for (number, &length) in lengths.iter().enumerate() {
        let last = (length + BLOCK_BYTES - 1) % BLOCK_BYTES + 2;
        body[2 * number..][..2].copy_from_slice(&[length.div_ceil(BLOCK_BYTES) as u8, last as u8]);
        if length > 0 {
            body.resize(body.len().next_multiple_of(BLOCK_BYTES), 0);
            body.extend(noise(number as u64 + 1, length));
        }
    }
    assemble(name, 1, body)
}

/// A document of the type USR, from 1988.
fn assemble(name: &str, structure: u8, body: Vec<u8>) -> Vec<u8> {
    let mut header = [b"\x83\0\0", name.as_bytes()].concat();
    header.resize(NAME_END, 0xa0);
    header.extend([0, 0, structure, 7, 88, 8, 20, 12, 30]);
    header.extend((1 + body.len().div_ceil(BLOCK_BYTES) as u16).to_le_bytes());
    header.extend(b"PRG formatted GEOS file V1.0");
    header.resize(BLOCK_BYTES, 0);
    let mut info = noise(9, BLOCK_BYTES);
    info[..3].copy_from_slice(&[3, 21, 0xbf]);
    info[0x42..0x45].copy_from_slice(&[0x83, 7, structure]);
    [header, info, body].concat()
}
