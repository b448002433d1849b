//! Small PDFs, written out object by object.

use pdf::Pdf;
use stationer_sdk::Result;
use stationer_sdk::process::{Job, Output, Processor};

/// Pages of 400 × 200 points. `/F` is Helvetica in its standard encoding, `/U` a font whose glyphs have
/// meaningless names, and `/I` a black image.
#[derive(Default)]
pub struct Sample {
    pub pages: Vec<Vec<u8>>,
    /// Entries for each content stream's dictionary.
    pub filter: &'static str,
    pub information: &'static str,
    pub xmp: &'static str,
    pub page_entries: &'static str,
    /// The image's declared width and height, if not 1.
    pub image_side: Option<u32>,
    /// The password that opens the file, if it is encrypted.
    pub password: Option<&'static str>,
}

const PADDING: &[u8; 32] = b"\x28\xBF\x4E\x5E\x4E\x75\x8A\x41\x64\x00\x4E\x56\xFF\xFA\x01\x08\
    \x2E\x2E\x00\xB6\xD0\x68\x3E\x80\x2F\x0C\xA9\xFE\x64\x53\x69\x7A";
const OWNER_ENTRY: [u8; 32] = [7; 32];
const PERMISSIONS: i32 = -64;

impl Sample {
    pub fn of(pages: &[&str]) -> Self {
        Self {
            pages: pages.iter().map(|page| page.as_bytes().to_vec()).collect(),
            ..Self::default()
        }
    }

    pub fn bytes(&self) -> Vec<u8> {
        let key = self.password.map(file_key);
        let kids: String = (0..self.pages.len()).map(|at| format!("{} 0 R ", 7 + 2 * at)).collect();
        let side = self.image_side.unwrap_or(1);
        let resources = "/Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> \
            /U << /Type /Font /Subtype /Type1 /BaseFont /Helvetica \
            /Encoding << /Differences [1 /zzq /zzr] >> >> >> /XObject << /I 4 0 R >>";
        let image = format!(
            "/Subtype /Image /Width {side} /Height {side} /ColorSpace /DeviceGray /BitsPerComponent 8"
        );
        let encryption = format!(
            "<< /Filter /Standard /V 1 /R 2 /P {PERMISSIONS} /O <{}> /U <{}> >>",
            hex(&OWNER_ENTRY),
            hex(&key.map(|key| rc4(&key, PADDING)).unwrap_or_default()),
        );
        let mut objects: Vec<Vec<u8>> = vec![
            "<< /Type /Catalog /Pages 2 0 R /Lang (en-GB) /Metadata 5 0 R >>".into(),
            format!("<< /Type /Pages /Count {} /Kids [{kids}] >>", self.pages.len()).into(),
            format!("<< {} >>", self.information).into(),
            stream(&image, &[0]),
            stream("/Type /Metadata /Subtype /XML", self.xmp.as_bytes()),
            encryption.into(),
        ];
        for content in &self.pages {
            let number = objects.len() + 2;
            let page = format!(
                "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 400 200] /Contents {number} 0 R \
                /Resources << {resources} >> {} >>",
                self.page_entries
            );
            let content = key.map_or(content.clone(), |key| {
                rc4(&md5::compute([&key[..], &[number as u8, 0, 0, 0, 0]].concat())[..10], content)
            });
            objects.extend([page.into(), stream(self.filter, &content)]);
        }
        assemble(&objects, if key.is_some() { "/Encrypt 6 0 R /ID [(id) (id)]" } else { "" })
    }

    pub fn run(&self, operation: &str, options: &[(&str, &str)]) -> Result<Vec<Output>> {
        run(self.bytes(), operation, options)
    }
}

pub fn run(bytes: Vec<u8>, operation: &str, options: &[(&str, &str)]) -> Result<Vec<Output>> {
    let (media_type, options) = ("application/pdf".into(), options.iter().copied().collect());
    Pdf::process(Job { operation: operation.into(), media_type, options, bytes })?.collect()
}

/// A page that runs `instructions` in 10-point Helvetica.
pub fn showing(instructions: &str) -> String {
    format!("BT /F 10 Tf 12 TL 20 150 Td {instructions} ET")
}

fn assemble(objects: &[Vec<u8>], trailer: &str) -> Vec<u8> {
    let mut file = b"%PDF-1.7\n".to_vec();
    let size = objects.len() + 1;
    let mut table = format!("xref\n0 {size}\n0000000000 65535 f \n");
    for (number, object) in (1..).zip(objects) {
        table += &format!("{:010} 00000 n \n", file.len());
        file.extend([format!("{number} 0 obj\n").as_bytes(), object, b"\nendobj\n"].concat());
    }
    table += &format!("trailer\n<< /Size {size} /Root 1 0 R /Info 3 0 R {trailer} >>\n");
    table += &format!("startxref\n{}\n%%EOF\n", file.len());
    [file, table.into()].concat()
}

fn stream(entries: &str, data: &[u8]) -> Vec<u8> {
    let head = format!("<< {entries} /Length {} >>\nstream\n", data.len());
    [head.as_bytes(), data, b"\nendstream"].concat()
}

/// Revision 2 of the standard security handler.
fn file_key(password: &str) -> [u8; 5] {
    let padded = [password.as_bytes(), PADDING].concat();
    let input = [&padded[..32], &OWNER_ENTRY, &PERMISSIONS.to_le_bytes(), b"id"].concat();
    md5::compute(input)[..5].try_into().unwrap()
}

fn rc4(key: &[u8], data: &[u8]) -> Vec<u8> {
    let mut state: Vec<usize> = (0..256).collect();
    let mut j = 0;
    for i in 0..256 {
        j = (j + state[i] + usize::from(key[i % key.len()])) % 256;
        state.swap(i, j);
    }
    let (mut i, mut j) = (0, 0);
    let encrypt = |byte: &u8| {
        i = (i + 1) % 256;
        j = (j + state[i]) % 256;
        state.swap(i, j);
        byte ^ state[(state[i] + state[j]) % 256] as u8
    };
    data.iter().map(encrypt).collect()
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}
