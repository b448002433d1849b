//! Pages as images.

use image::{ImageFormat, RgbImage};
use stationer_sdk::process::Output;

use crate::sample::Sample;

const RED_LEFT_HALF: &str = "1 0 0 rg 0 0 200 200 re f";

fn draw(sample: &Sample, operation: &str, options: &[(&str, &str)]) -> RgbImage {
    let outputs = sample.run(operation, options).unwrap();
    let [Output::File { media_type, bytes, .. }] = &outputs[..] else { panic!("{outputs:?}") };
    let format = ImageFormat::from_mime_type(media_type).unwrap();
    image::load_from_memory_with_format(bytes, format).unwrap().into_rgb8()
}

#[test]
fn the_chosen_page_is_drawn_on_white_within_the_bounds() {
    let options = [("page", "2"), ("width", "100"), ("height", "100")];
    let image = draw(&Sample::of(&["", RED_LEFT_HALF]), "page", &options);
    assert_eq!(image.dimensions(), (100, 50));
    assert_eq!((image[(10, 25)].0, image[(90, 25)].0), ([255, 0, 0], [255; 3]));
}

#[test]
fn a_thumbnail_follows_the_page_s_rotation() {
    let sample = Sample { page_entries: "/Rotate 90", ..Sample::of(&[RED_LEFT_HALF]) };
    let image = draw(&sample, "thumbnail", &[("to", "JPEG")]);
    assert_eq!(image.dimensions(), (128, 256));
    assert!(image[(64, 20)].0[1] < 20 && image[(64, 230)].0[1] > 235);
}

#[test]
fn a_bad_option_is_named() {
    for (option, message) in [
        (("page", "2"), "there is no page 2: the PDF has 1 page"),
        (("page", "0"), "the option page must be a whole number from 1, not \"0\""),
        (("width", "wide"), "the option width must be a whole number"),
        (("to", "gif"), "the option to must be one of png, jpeg"),
        (("width", "9000"), "9000 × 4500 pixels is past the limit"),
    ] {
        let error = Sample::of(&[""]).run("page", &[option]).unwrap_err();
        assert!(error.message().contains(message), "{error}");
    }
}

#[test]
fn an_image_with_too_many_pixels_is_refused_before_it_is_decoded() {
    let sample = Sample { image_side: Some(50_000), ..Sample::of(&["/I Do"]) };
    assert!(sample.run("thumbnail", &[]).unwrap_err().message().contains("40 million pixels"));
}
