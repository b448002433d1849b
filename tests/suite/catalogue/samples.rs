//! Files to import, made without the program's own writers.

use std::io::Write;
use std::ops::Range;

use flate2::Compression;
use flate2::write::GzEncoder;

/// An ISO 2709 record. `coding` is leader/09; a field is its tag and its body.
pub fn iso2709(coding: char, fields: &[(&str, &[u8])]) -> Vec<u8> {
    let (mut directory, mut data) = (String::new(), Vec::new());
    for (tag, body) in fields {
        directory += &format!("{tag}{:04}{:05}", body.len() + 1, data.len());
        data.extend([body, &b"\x1e"[..]].concat());
    }
    let base = 25 + directory.len();
    let leader = format!("{:05}nam {coding}22{base:05} a 4500", base + data.len() + 1);
    [leader.as_bytes(), directory.as_bytes(), b"\x1e", &data, b"\x1d"].concat()
}

pub fn book(id: &str, title: &str) -> Vec<u8> {
    iso2709('a', &[("001", id.as_bytes()), ("245", format!("00\x1fa{title}").as_bytes())])
}

/// A file of books, each given by its identifier and title.
pub fn books(all: &[(&str, &str)]) -> Vec<u8> {
    all.iter().flat_map(|(id, title)| book(id, title)).collect()
}

/// The books `n0`, `n1` and so on, all with the word `volume`.
pub fn series(numbers: Range<usize>) -> Vec<u8> {
    numbers.flat_map(|number| book(&format!("n{number}"), &format!("Volume {number}"))).collect()
}

/// The records of an ISO 2709 file.
pub fn split(file: &[u8]) -> impl Iterator<Item = &[u8]> {
    file.split_inclusive(|&byte| byte == 0x1d)
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub const DUBLIN_CORE: &str = r#"<?xml version="1.0"?>
<oai_dc:dc xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/"
           xmlns:dc="http://purl.org/dc/elements/1.1/">
  <dc:identifier>d1</dc:identifier>
  <dc:title xml:lang="fr">Traité des marées</dc:title>
</oai_dc:dc>
"#;

/// Six records in mnemonic text, in several scripts.
pub const SHELF: &str = "\
=LDR  00000nam a2200000 a 4500
=001  s1
=020  \\\\$a0-306-40615-2
=100  1\\$aDvořák, Antonín.
=245  10$aRiver songs /$cAntonín Dvořák.
=260  \\\\$c1893.
=650  \\0$aMusic.

=LDR  00000nam a2200000 a 4500
=001  s2
=020  \\\\$a9780140449136
=100  1\\$aMüller, Jörg.
=245  10$aDie Straße am Fluss.
=260  \\\\$c1921.
=500  \\\\$aA walk from the spring of a long river to the sea.
=650  \\0$aTravel.

=LDR  00000nam a2200000 a 4500
=001  s3
=245  00$a中国图书馆史
=260  \\\\$c2004.
=650  \\0$aLibraries.

=LDR  00000nam a2200000 a 4500
=001  s4
=100  1\\$aOkafor, Ada.
=245  10$aAtlas of the river Niger.
=260  \\\\$c1975.
=650  \\0$aTravel.
=650  \\0$aMaps.

=LDR  00000nam a2200000 a 4500
=001  s5
=245  00$aИстория музыки
=260  \\\\$c1950.
=650  \\0$aMusic.

=LDR  00000nam a2200000 a 4500
=001  s6
=245  00$aBridges and ferries.
=650  \\0$aTravel.
";
