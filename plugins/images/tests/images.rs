//! The processor, driven as the host drives it.

use std::io::Cursor;
use std::path::Path;
use std::{env, fs};

use exif::experimental::Writer;
use exif::{Field, In, Tag, Value};
use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::{PngDecoder, PngEncoder};
use image::{
    DynamicImage, ExtendedColorType, GenericImageView, ImageBuffer, ImageDecoder, ImageEncoder,
    ImageFormat, Luma, Rgb, RgbImage, RgbaImage,
};
use images::Images;
use stationer_sdk::Result;
use stationer_sdk::process::{Job, Output, Processor};

type Options<'a> = &'a [(&'a str, &'a str)];

fn run(file: &[u8], operation: &str, options: Options<'_>) -> Result<Vec<Output>> {
    let media_type = Images::recognise(file, "").unwrap().into();
    let options = options.iter().copied().collect();
    Images::process(Job { operation: operation.into(), media_type, options, bytes: file.into() })?
        .collect()
}

fn derive(file: &[u8], operation: &str, options: Options<'_>) -> Vec<u8> {
    let outputs = run(file, operation, options).unwrap();
    let [Output::File { media_type, bytes, .. }] = &outputs[..] else { panic!("{outputs:?}") };
    assert_eq!(image::guess_format(bytes).unwrap().to_mime_type(), media_type);
    bytes.clone()
}

fn pixels(file: &[u8], operation: &str, options: Options<'_>) -> DynamicImage {
    image::load_from_memory(&derive(file, operation, options)).unwrap()
}

fn properties(file: &[u8]) -> Vec<String> {
    let outputs = run(file, "text", &[]).unwrap();
    let [Output::Properties(pairs)] = &outputs[..] else { panic!("{outputs:?}") };
    pairs.iter().map(|(name, value)| format!("{name}={value}")).collect()
}

/// 64 × 32, red on the left and blue on the right.
fn flag() -> RgbImage {
    RgbImage::from_fn(64, 32, |x, _| Rgb(if x < 32 { [255, 0, 0] } else { [0, 0, 255] }))
}

fn saved(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    image.into().write_to(&mut file, format).unwrap();
    file.into_inner()
}

/// The flag, from a camera that was held on its side.
fn photograph() -> Vec<u8> {
    let text = |bytes: &[u8]| Value::Ascii(vec![bytes.to_vec()]);
    let fields = [
        (Tag::Orientation, Value::Short(vec![6])),
        (Tag::Artist, text(b"Ren\xE9e")),
        (Tag::DateTimeOriginal, text(b"2020:04:03 10:15:00")),
    ];
    let fields = fields.map(|(tag, value)| Field { tag, ifd_num: In::PRIMARY, value });
    let (mut writer, mut block, mut file) = (Writer::new(), Cursor::new(Vec::new()), Vec::new());
    fields.iter().for_each(|field| writer.push_field(field));
    writer.write(&mut block, false).unwrap();
    let mut encoder = JpegEncoder::new(&mut file);
    encoder.set_exif_metadata(block.into_inner()).unwrap();
    encoder.write_image(&flag(), 64, 32, ExtendedColorType::Rgb8).unwrap();
    file
}

/// A page of one grey pixel for each shade. The last page points back at the first.
fn looping_tiff(shades: &[u8]) -> Vec<u8> {
    const PAGE_BYTES: u32 = 2 + 6 * 12 + 4 + 2;
    let mut file = b"II*\0\x08\0\0\0".to_vec();
    for (page, shade) in (1..).zip(shades) {
        let next = 8 + page * PAGE_BYTES;
        file.extend(6_u16.to_le_bytes());
        for (tag, value) in [(256_u16, 1), (257, 1), (258, 8), (262, 1), (273, next - 2), (279, 1)]
        {
            file.extend(
                [&tag.to_le_bytes()[..], &[3, 0, 1, 0, 0, 0], &value.to_le_bytes()].concat(),
            );
        }
        file.extend(if page as usize == shades.len() { 8 } else { next }.to_le_bytes());
        file.extend([*shade, 0]);
    }
    file
}

#[test]
fn exif_is_given_under_its_own_names_and_as_dublin_core() {
    assert_eq!(
        properties(&photograph()),
        [
            "dcterms:extent=32 × 64 pixels",
            "dc:creator=Renée",
            "dc:date=2020-04-03",
            "exif:Orientation=row 0 at right and column 0 at top",
            "exif:Artist=Renée",
            "exif:DateTimeOriginal=2020:04:03 10:15:00",
        ]
    );
}

#[test]
fn a_crop_is_measured_on_the_upright_image() {
    let foot = pixels(&photograph(), "crop", &[("y", "48"), ("width", "32"), ("height", "16")]);
    assert_eq!(foot.dimensions(), (32, 16));
    assert!(foot.pixels().all(|(_, _, pixel)| pixel[2] > 240 && pixel[0] < 15));
}

#[test]
fn resizing_keeps_the_shape_and_a_thumbnail_never_enlarges() {
    let file = saved(flag(), ImageFormat::Png);
    assert_eq!(pixels(&file, "resize", &[("width", "16"), ("height", "16")]).dimensions(), (16, 8));
    assert_eq!(pixels(&file, "resize", &[("height", "64")]).dimensions(), (128, 64));
    assert_eq!(pixels(&file, "thumbnail", &[]).dimensions(), (64, 32));
    assert_eq!(pixels(&photograph(), "resize", &[("width", "8")]).dimensions(), (8, 16));
}

#[test]
fn conversion_between_png_and_tiff_loses_nothing() {
    let deep = DynamicImage::from(ImageBuffer::from_fn(9, 7, |x, y| Luma([(x * 7001 + y) as u16])));
    let tiff = derive(&saved(deep.clone(), ImageFormat::Png), "convert", &[("to", "tiff")]);
    assert_eq!(pixels(&tiff, "convert", &[("to", "png")]), deep);
}

#[test]
fn the_colour_profile_is_kept() {
    let (profile, mut file) = ([&[0; 16][..], b"RGB ", &[7; 108]].concat(), Vec::new());
    let mut encoder = PngEncoder::new(&mut file);
    encoder.set_icc_profile(profile.clone()).unwrap();
    encoder.write_image(&flag(), 64, 32, ExtendedColorType::Rgb8).unwrap();
    let small = Cursor::new(derive(&file, "resize", &[("width", "8")]));
    assert_eq!(PngDecoder::new(small).unwrap().icc_profile().unwrap(), Some(profile));
}

#[test]
fn transparency_is_white_in_a_jpeg() {
    let jpeg = pixels(&saved(RgbaImage::new(8, 8), ImageFormat::Png), "convert", &[("to", "jpeg")]);
    assert_eq!(jpeg.get_pixel(4, 4).0, [255; 4]);
}

#[test]
fn any_page_of_a_tiff_can_be_chosen_even_if_its_chain_loops() {
    let file = looping_tiff(&[10, 20, 30]);
    assert_eq!(pixels(&file, "thumbnail", &[("page", "3")]).as_bytes(), [30]);
    let error = run(&file, "thumbnail", &[("page", "4")]).unwrap_err();
    assert_eq!(error.message(), "there is no page 4: the image has 3 pages");
}

#[test]
fn a_long_tiff_gives_its_number_of_pages_and_no_warning() {
    assert!(properties(&looping_tiff(&[0; 12])).contains(&"dcterms:extent=12 pages".into()));
}

#[test]
fn a_bad_option_is_named() {
    let cases: [(_, Options<'_>, _); 7] = [
        ("resize", &[], "resize needs the option width or height"),
        ("resize", &[("width", "-3")], "the option width must be a whole number from 1"),
        ("resize", &[("width", "90000")], "90000 × 45000 pixels is past the limit"),
        ("crop", &[("x", "60"), ("width", "5"), ("height", "5")], "reaches outside the image"),
        ("convert", &[], "convert needs the option to"),
        ("convert", &[("to", "gif")], "the option to must be one of png, jpeg"),
        ("blur", &[], "there is no operation \"blur\""),
    ];
    for (operation, options, message) in cases {
        let error = run(&saved(flag(), ImageFormat::Png), operation, options).unwrap_err();
        assert!(error.message().contains(message), "{error}");
    }
}

#[test]
fn an_image_with_too_many_pixels_is_described_but_not_decoded() {
    let mut file = saved(flag(), ImageFormat::Jpeg);
    let frame = file.windows(2).position(|marker| marker == [0xFF, 0xC0]).unwrap();
    file[frame + 5..frame + 9].copy_from_slice(&[0x27, 0x10, 0x27, 0x10]);
    assert_eq!(properties(&file), ["dcterms:extent=10000 × 10000 pixels"]);
    assert!(run(&file, "thumbnail", &[]).unwrap_err().message().contains("limit of 60 million"));
    let error = run(&file, "convert", &[("to", "png")]).unwrap_err();
    assert!(error.message().contains("limit of 26 million"));
}

#[test]
fn a_png_too_large_to_open_is_not_called_damaged() {
    let mut file = saved(flag(), ImageFormat::Png);
    // The header of 2^30 pixels a side in 8-bit colour, and its checksum.
    file[16..29].copy_from_slice(&[0x40, 0, 0, 0, 0x40, 0, 0, 0, 8, 2, 0, 0, 0]);
    file[29..33].copy_from_slice(&0xD7F6_79E9_u32.to_be_bytes());
    let error = run(&file, "thumbnail", &[]).unwrap_err();
    assert!(error.message().contains("past the limit"), "{error}");
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    for format in [ImageFormat::Jpeg, ImageFormat::Png, ImageFormat::Tiff] {
        let file = saved(flag(), format);
        let error = run(&file[..file.len() - 30], "thumbnail", &[]).unwrap_err();
        assert!(error.message().contains("cut short"), "{format:?}: {error}");
    }
}

#[test]
#[ignore = "reads the corpus at $STATIONER_CORPUS"]
fn every_corpus_image_gives_its_size_and_a_thumbnail() {
    let folder = Path::new(&env::var("STATIONER_CORPUS").unwrap()).join("documents/images");
    let files: Vec<_> = fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
    assert!(!files.is_empty());
    for path in files {
        let file = fs::read(&path).unwrap();
        let properties = properties(&file);
        println!("{}: {properties:?}", path.display());
        assert!(properties[0].ends_with(" pixels"));
        let (width, height) =
            pixels(&file, "thumbnail", &[("width", "40"), ("height", "40")]).dimensions();
        assert_eq!(width.max(height), 40);
    }
}
