//! Archives to test with.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use crate::*;

/// A deflated archive from another writer than ours.
pub fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, content) in files {
        writer.start_file(*path, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        writer.write_all(content).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// A stored entry, whose fields need not be true.
#[derive(Clone, Default)]
pub struct Raw {
    pub name: Vec<u8>,
    pub data: Vec<u8>,
    pub flags: u16,
    pub method: u16,
    pub checksum: u32,
    pub size: u32,
    pub unix_mode: u32,
}

pub fn raw(name: impl AsRef<[u8]>, data: impl AsRef<[u8]>) -> Raw {
    let (name, data) = (name.as_ref().to_vec(), data.as_ref().to_vec());
    Raw { checksum: crc32fast::hash(&data), size: data.len() as u32, name, data, ..Raw::default() }
}

/// With ZIP64's end records, which let it have any number of entries.
pub fn raw_zip(entries: &[Raw]) -> Vec<u8> {
    let (mut files, mut directory) = (Vec::new(), Vec::new());
    for entry in entries {
        let mut fields = [20, entry.flags, entry.method, 0, 0].map(u16::to_le_bytes).concat();
        let numbers =
            [entry.checksum, entry.data.len() as u32, entry.size, entry.name.len() as u32];
        fields.extend(numbers.map(u32::to_le_bytes).concat());
        let place = [entry.unix_mode << 16, files.len() as u32].map(u32::to_le_bytes).concat();
        directory
            .extend([b"PK\x01\x02\x14\x03", &fields[..], &[0; 6], &place, &entry.name].concat());
        files.extend([b"PK\x03\x04", &fields[..], &entry.name, &entry.data].concat());
    }
    let end = zip64_end(entries.len() as u64, directory.len() as u64, files.len() as u64);
    [files, directory, end].concat()
}

pub fn zip64_end(count: u64, directory_bytes: u64, directory_offset: u64) -> Vec<u8> {
    let numbers = [count, count, directory_bytes, directory_offset].map(u64::to_le_bytes).concat();
    let record = [&b"PK\x06\x06"[..], &44_u64.to_le_bytes(), b"-\0-\0", &[0; 8], &numbers].concat();
    let position = (directory_offset + directory_bytes).to_le_bytes();
    let locator = [&b"PK\x06\x07\0\0\0\0"[..], &position, &[1, 0, 0, 0]].concat();
    [&record[..], &locator, b"PK\x05\x06\0\0\0\0", &[0xff; 12], &[0, 0]].concat()
}

/// A disk of the format that the name tells, with these files or, without content, partitions.
pub fn disk(name: &str, files: &[(&str, &[u8])]) -> Vec<u8> {
    let (server, _, mut c64) = start_with(&[]);
    c64.mkdir(&format!("/{name}")).unwrap();
    for (path, content) in files {
        let path = format!("/{name}/{path}");
        if content.is_empty() { c64.mkdir(&path) } else { c64.put(&path, content) }.unwrap();
    }
    server.read(name).unwrap()
}

/// Each program begins with its load address. All get the end address that one old tool wrote.
pub fn tape(programs: &[(&str, &[u8])]) -> Vec<u8> {
    let mut head = b"C64S tape image file".to_vec();
    head.resize(32, 0);
    let count = programs.len() as u16;
    head.extend([0x100, count, count, 0].map(u16::to_le_bytes).concat());
    head.resize(64, b' ');
    let mut data = Vec::new();
    for (name, program) in programs {
        let offset = (64 + 32 * programs.len() + data.len()) as u64;
        head.extend(
            [&[1, 0x82], &program[..2], &[0xc6, 0xc3, 0, 0], &offset.to_le_bytes()].concat(),
        );
        head.extend(format!("{name:16}").bytes());
        data.extend(&program[2..]);
    }
    [head, data].concat()
}

pub fn program(seed: u64, length: usize) -> Vec<u8> {
    [vec![0x01, 0x08], noise(seed, length)].concat()
}

pub fn pc64(name: &str, data: &[u8]) -> Vec<u8> {
    [format!("C64File\0{name:\0<18}").as_bytes(), data].concat()
}
