//! Counts by year, gathered into a few bars of round periods.

use std::collections::BTreeMap;

const MAX_BARS: i64 = 24;

/// At either end, one record in this many may be put in the outermost bar whatever its year. So a
/// misprinted date does not squeeze all the others together.
const OUTLIERS: u64 = 200;

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Bar {
    pub(super) from: i64,
    pub(super) to: i64,
    pub(super) records: u64,
}

/// Bars that follow each other without a gap, from the first year to the last. Years have 32 bits,
/// so that no sum of them overflows.
pub(super) fn bars(years: BTreeMap<i32, u64>) -> Vec<Bar> {
    let years = Vec::from_iter(years.into_iter().map(|(year, count)| (i64::from(year), count)));
    let (Some(&(first, _)), Some(&(last, _))) = (years.first(), years.last()) else {
        return Vec::new();
    };
    let spare = years.iter().map(|it| it.1).fold(0, u64::saturating_add) / OUTLIERS;
    let low = year_after(spare, years.iter()).unwrap_or(first);
    let high = year_after(spare, years.iter().rev()).unwrap_or(last).max(low);
    let step = (0..=10)
        .flat_map(|power| [1, 2, 5].map(|it| it * 10_i64.pow(power)))
        .find(|&step| high.div_euclid(step) - low.div_euclid(step) < MAX_BARS)
        .expect("the last step spans all years");
    let (low, high) = (low.div_euclid(step), high.div_euclid(step));
    let bar = |at: i64| {
        let from = if at == low { first } else { at * step };
        let to = if at == high { last } else { (at + 1) * step - 1 };
        let within = years.iter().filter(|(year, _)| (from..=to).contains(year));
        Bar { from, to, records: within.map(|it| it.1).fold(0, u64::saturating_add) }
    };
    (low..=high).map(bar).collect()
}

/// The year that is reached once `records` have been passed over.
fn year_after<'a>(records: u64, mut years: impl Iterator<Item = &'a (i64, u64)>) -> Option<i64> {
    let mut passed = 0_u64;
    let reached = years.find(|(_, count)| {
        passed = passed.saturating_add(*count);
        passed > records
    });
    reached.map(|(year, _)| *year)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stray_year_joins_the_outermost_bar() {
        let bars = bars((1900..2000).map(|year| (year, 10)).chain([(9999, 1)]).collect());
        assert_eq!(bars.len(), 20);
        assert_eq!(bars[0], Bar { from: 1900, to: 1904, records: 50 });
        assert_eq!(bars[19], Bar { from: 1995, to: 9999, records: 51 });
    }

    #[test]
    fn any_years_fit_a_few_bars_and_none_is_lost() {
        for years in [&[][..], &[0], &[-44, 14], &[i32::MIN, -1, i32::MAX]] {
            let bars = bars(years.iter().map(|&year| (year, 1)).collect());
            assert!(bars.len() as i64 <= MAX_BARS);
            assert_eq!(bars.iter().map(|bar| bar.records).sum::<u64>(), years.len() as u64);
            assert!(bars.windows(2).all(|pair| pair[0].to + 1 == pair[1].from));
        }
    }
}
