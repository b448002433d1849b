//! XPath 1.0's functions, apart from `position` and `last`, which are not functions of values.

use std::ops::RangeInclusive;

use super::Item::{self, Boolean, Number, Text};
use crate::bpel::tree::Name;
use crate::values::Evaluated;

type Apply = fn(&[Item]) -> Evaluated<Item>;

/// A function, which the parser gives a fitting number of arguments.
pub struct Function {
    pub name: &'static str,
    pub arguments: RangeInclusive<usize>,
    pub apply: Apply,
}

const fn function(name: &'static str, arguments: RangeInclusive<usize>, apply: Apply) -> Function {
    Function { name, arguments, apply }
}

/// Every function.
pub static ALL: [Function; 22] = [
    function("true", 0..=0, |_| Ok(Boolean(true))),
    function("false", 0..=0, |_| Ok(Boolean(false))),
    function("boolean", 1..=1, |it| Ok(Boolean(it[0].is_true()))),
    function("not", 1..=1, |it| Ok(Boolean(!it[0].is_true()))),
    function("number", 1..=1, |it| it[0].number().map(Number)),
    function("floor", 1..=1, |it| Ok(Number(it[0].number()?.floor()))),
    function("ceiling", 1..=1, |it| Ok(Number(it[0].number()?.ceil()))),
    function("round", 1..=1, |it| round(&it[0]).map(Number)),
    function("count", 1..=1, |it| Ok(Number(it[0].clone().spots()?.len() as f64))),
    function("sum", 1..=1, |it| {
        let spots = it[0].clone().spots()?;
        spots.iter().map(|spot| Text(spot.text()).number()).sum::<Evaluated<_>>().map(Number)
    }),
    function("string", 1..=1, |it| it[0].text().map(Text)),
    function("concat", 2..=usize::MAX, |it| {
        it.iter().map(Item::text).collect::<Evaluated<_>>().map(Text)
    }),
    function("contains", 2..=2, |it| Ok(Boolean(it[0].text()?.contains(&it[1].text()?)))),
    function("starts-with", 2..=2, |it| Ok(Boolean(it[0].text()?.starts_with(&it[1].text()?)))),
    function("string-length", 1..=1, |it| Ok(Number(it[0].text()?.chars().count() as f64))),
    function("normalize-space", 1..=1, |it| {
        Ok(Text(it[0].text()?.split_ascii_whitespace().collect::<Vec<_>>().join(" ")))
    }),
    function("substring-before", 2..=2, |it| {
        Ok(Text(it[0].text()?.split_once(&it[1].text()?).unwrap_or_default().0.into()))
    }),
    function("substring-after", 2..=2, |it| {
        Ok(Text(it[0].text()?.split_once(&it[1].text()?).unwrap_or_default().1.into()))
    }),
    function("substring", 2..=3, substring),
    function("translate", 3..=3, translate),
    function("local-name", 1..=1, |it| name(&it[0], |name| name.local.clone())),
    function("namespace-uri", 1..=1, |it| name(&it[0], |name| name.namespace.clone())),
];

fn round(item: &Item) -> Evaluated<f64> {
    Ok((item.number()? + 0.5).floor())
}

fn substring(arguments: &[Item]) -> Evaluated<Item> {
    let first = round(&arguments[1])?;
    let end = arguments.get(2).map(round).transpose()?.map_or(f64::INFINITY, |it| first + it);
    let text = arguments[0].text()?;
    let kept =
        text.chars().zip(1u32..).filter(|(_, place)| (first..end).contains(&f64::from(*place)));
    Ok(Text(kept.map(|(char, _)| char).collect()))
}

fn translate(arguments: &[Item]) -> Evaluated<Item> {
    let (from, to) = (arguments[1].text()?, arguments[2].text()?);
    let swap =
        |char| from.chars().position(|it| it == char).map_or(Some(char), |at| to.chars().nth(at));
    Ok(Text(arguments[0].text()?.chars().filter_map(swap).collect()))
}

fn name(item: &Item, piece: fn(&Name) -> String) -> Evaluated<Item> {
    let spots = item.clone().spots()?;
    Ok(Text(spots.first().and_then(|spot| spot.name()).map(piece).unwrap_or_default()))
}
