//! Parsing the unit in a column's label, and converting it to SI.

use std::f64::consts::PI;

/// The physical quantity that a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// In seconds by default.
    Time,
    /// In metres by default.
    Length,
    /// In degrees by default, and converted to radians.
    Angle,
    /// In m³/s by default.
    Discharge,
    /// In m²/s by default: the discharge for each metre of width, in two dimensions.
    DischargePerWidth,
}

/// The exponents of length, time, angle, and all other dimensions together.
type Dimension = [i32; 4];

const TIME: Dimension = [0, 1, 0, 0];
const LENGTH: Dimension = [1, 0, 0, 0];
const VOLUME: Dimension = [3, 0, 0, 0];
const DISCHARGE: Dimension = [3, -1, 0, 0];
const ANGLE: Dimension = [0, 0, 1, 0];
const OTHER: Dimension = [0, 0, 0, 1];

const FOOT: f64 = 0.3048;
const US_GALLON: f64 = 3.785_411_784e-3;

/// Each unit's names in lower case, its size in SI units and its dimension. A size of NaN marks a unit that has no
/// single conversion factor, such as a year, a gallon or a degree Celsius.
const UNITS: &[(&str, f64, Dimension)] = &[
    ("s sec secs second seconds", 1.0, TIME),
    ("ms msec millisecond milliseconds", 1e-3, TIME),
    ("us µs μs", 1e-6, TIME),
    ("min mins minute minutes", 60.0, TIME),
    ("h hr hrs hour hours", 3600.0, TIME),
    ("d day days", 86_400.0, TIME),
    ("wk week weeks", 604_800.0, TIME),
    ("yr yrs year years month months frame frames", f64::NAN, TIME),
    ("m metre metres meter meters", 1.0, LENGTH),
    ("dm decimetre decimetres decimeter decimeters", 0.1, LENGTH),
    ("cm centimetre centimetres centimeter centimeters", 1e-2, LENGTH),
    ("mm millimetre millimetres millimeter millimeters", 1e-3, LENGTH),
    ("km kilometre kilometres kilometer kilometers", 1e3, LENGTH),
    ("ft foot feet ftus", FOOT, LENGTH),
    ("in inch inches", 0.0254, LENGTH),
    ("px pixel pixels", f64::NAN, LENGTH),
    ("l litre litres liter liters", 1e-3, VOLUME),
    // In lower case, millilitres and megalitres look the same.
    ("ml gal gallon gallons bbl acre", f64::NAN, VOLUME),
    ("cumec cumecs cms", 1.0, DISCHARGE),
    ("cfs cusec cusecs", FOOT * FOOT * FOOT, DISCHARGE),
    ("lps", 1e-3, DISCHARGE),
    ("lpm", 1e-3 / 60.0, DISCHARGE),
    ("gpm", US_GALLON / 60.0, DISCHARGE),
    ("mgd mld kcfs", f64::NAN, DISCHARGE),
    ("deg degree degrees °", PI / 180.0, ANGLE),
    ("rad radian radians", 1.0, ANGLE),
    ("kg n pa j w k", 1.0, OTHER),
    ("kn kpa kj kw tonne tonnes", 1e3, OTHER),
    ("g gram grams", 1e-3, OTHER),
    ("hpa mbar", 1e2, OTHER),
    ("bar", 1e5, OTHER),
    ("psi", 6_894.757, OTHER),
    ("%", 0.01, OTHER),
    ("°c °f degc degf celsius mpa mn mj lb lbs lbf", f64::NAN, OTHER),
];

/// A word or a number in a label.
struct Term {
    word: String,
    /// The exponent that follows the word, or 1.
    power: i32,
    /// Whether it follows a slash or `per`.
    divides: bool,
}

impl Term {
    /// Its size and dimension, if it is a unit.
    fn unit(&self) -> Option<(f64, Dimension)> {
        let &(_, size, dimension) =
            UNITS.iter().find(|(names, ..)| names.split(' ').any(|name| name == self.word))?;
        Some((size, dimension))
    }
}

fn terms(text: &str) -> Vec<Term> {
    let text = text.to_lowercase().replace("**", "").replace('^', "").replace(['⁻', '−'], "-");
    let text = text.replace('¹', "1").replace('²', "2").replace('³', "3");
    let is_letter = |c: char| c.is_alphabetic() || c == '°' || c == '%';
    let (mut terms, mut rest, mut divides, mut prefix) = (Vec::new(), text.as_str(), false, 1);
    while let Some(start) = rest.find(|c: char| is_letter(c) || c.is_ascii_digit()) {
        divides |= rest[..start].contains('/');
        rest = &rest[start..];
        let (word, after) = rest.split_at(rest.find(|c| !is_letter(c)).unwrap_or(rest.len()));
        let digits =
            after.strip_prefix('-').unwrap_or(after).trim_start_matches(|c: char| c.is_ascii_digit());
        let power = &after[..after.len() - digits.len()];
        rest = digits;
        match word {
            "per" => divides = true,
            "cubic" | "cu" => prefix = 3,
            "square" | "sq" => prefix = 2,
            _ => {
                let power = power.parse::<i8>().map_or(1, i32::from) * std::mem::replace(&mut prefix, 1);
                terms.push(Term { word: word.to_owned(), power, divides: std::mem::take(&mut divides) });
            }
        }
    }
    terms
}

/// The terms of a label that denote its unit. These are all the terms in its last brackets or, without brackets, those
/// that can be distinguished from the column's name.
fn unit_terms(label: &str) -> Vec<Term> {
    if let Some((_, inside)) = label.rsplit_once(['(', '[', '（']) {
        let mut terms = terms(inside.split([')', ']', '）']).next().unwrap_or_default());
        terms.drain(
            ..usize::from(
                terms.len() > 1 && terms[0].word == "in" && terms[0].power == 1 && !terms[1].divides,
            ),
        );
        return terms;
    }
    let mut terms = terms(label);
    // `x in mm` is not in inches.
    let unit = terms
        .iter()
        .rposition(|term| term.word == "in")
        .filter(|at| terms.get(at + 1).is_some_and(|next| !next.divides));
    if let Some(at) = unit {
        return terms.split_off(at + 1);
    }
    // The slash in `t / s` follows the name, and divides nothing.
    if let [name, unit, ..] = &mut terms[..]
        && name.unit().is_none()
        && std::mem::take(&mut unit.divides)
    {
        return terms.split_off(1);
    }
    // A single letter is a unit only at the end, after a name: `H 1` is a gauge, and not hours.
    let tail = terms.iter().rposition(|term| term.unit().is_none()).map_or(0, |last| last + 1);
    let tail = if terms.len() == 1 { 1 } else { tail };
    let is_unit = |index: usize, term: &Term| {
        term.divides
            || term.unit().is_some() && (index >= tail || term.word.chars().count() > 1 || term.power != 1)
    };
    terms
        .into_iter()
        .enumerate()
        .filter(|(index, term)| is_unit(*index, term))
        .map(|(_, term)| term)
        .collect()
}

/// The size and dimension of a product of units. With `time_divides`, which is for discharges, a unit of time is always
/// in the denominator, as in `Q_m3_s`.
fn product(terms: &[Term], time_divides: bool) -> Option<(f64, Dimension)> {
    terms.iter().try_fold((1.0, [0; 4]), |(size, total): (f64, Dimension), term| {
        let (unit_size, dimension) = term.unit()?;
        let divides = term.divides || time_divides && dimension == TIME;
        let power = if divides { -term.power.abs() } else { term.power };
        Some((
            size * libm::pow(unit_size, power.into()),
            std::array::from_fn(|base| total[base] + power * dimension[base]),
        ))
    })
}

impl Measure {
    /// The factor that converts a column with this label to SI units. Returns `None` if the label names a unit that is
    /// unknown or measures another quantity.
    pub fn factor(self, label: &str) -> Option<f64> {
        let terms = unit_terms(label);
        let has_brackets = label.contains(['(', '[', '（']);
        let (size, dimension) = product(&terms, matches!(self, Self::Discharge | Self::DischargePerWidth))?;
        let fits = match self {
            Self::Time => dimension == TIME,
            Self::Length => dimension == LENGTH,
            Self::Angle => dimension == ANGLE,
            Self::Discharge => dimension == DISCHARGE,
            // A two-dimensional scene is one metre wide, so m³/s is accepted too.
            Self::DischargePerWidth => dimension == [2, -1, 0, 0] || dimension == DISCHARGE && size == 1.0,
        };
        match &terms[..] {
            _ if fits && size.is_finite() => Some(size),
            [] => Some(self.default_factor()),
            // The letter in `discharge D` is part of the name.
            [term] if !has_brackets && !term.divides && term.power == 1 && term.word.len() == 1 => {
                Some(self.default_factor())
            }
            _ => None,
        }
    }

    fn default_factor(self) -> f64 {
        if self == Self::Angle { PI / 180.0 } else { 1.0 }
    }

    /// Examples of accepted units, for an error message.
    pub(super) fn examples(self) -> &'static str {
        match self {
            Self::Time => "s, ms, min, h or d",
            Self::Length => "m, cm, mm, km, ft or in",
            Self::Angle => "deg or rad",
            Self::Discharge => "m3/s, l/s, m3/h, m3/d, ft3/s or gpm",
            Self::DischargePerWidth => "m2/s, l/s/m or ft2/s",
        }
    }
}

/// The size in SI units of the non-SI unit that a label names, or NaN if no factor is known. Returns `None` if the
/// label names an SI unit or no unit.
pub fn size_unless_si(label: &str) -> Option<f64> {
    let terms = unit_terms(label);
    match product(&terms, false) {
        Some((size, _)) => Some(size).filter(|&size| size != 1.0),
        // Several words in brackets are more likely a remark than a unit.
        None => {
            let is_non_si = |term: &Term| term.unit().is_some_and(|(size, _)| size != 1.0);
            let is_one_word = matches!(&terms[..], [term] if !term.word.is_empty() && term.power == 1);
            (is_one_word && label.contains(['(', '[']) || terms.iter().any(is_non_si)).then_some(f64::NAN)
        }
    }
}

/// The size in metres of a unit of length that is named in words, such as `US survey foot`.
pub(crate) fn length(name: &str) -> Option<f64> {
    // `us` parses as microseconds, and is skipped like every other word that is not a length.
    let mut lengths = terms(name).into_iter().filter_map(|term| term.unit()).filter(|unit| unit.1 == LENGTH);
    lengths.next().map(|(size, _)| size).filter(|size| size.is_finite())
}

/// Whether a cell could be a unit beneath a header. A single capital letter other than N, J or K is taken for a name.
pub(super) fn is_unit(cell: &str) -> bool {
    let is_capital = cell.len() == 1 && cell.starts_with(char::is_uppercase) && !"NJK".contains(cell);
    let is_known = |terms: &[Term]| !terms.is_empty() && product(terms, false).is_some();
    cell.starts_with(['(', '[']) || ["-", "1"].contains(&cell) || !is_capital && is_known(&terms(cell))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_known_unit_is_converted_however_it_is_spelled() {
        let cubic_foot = 0.028_316_846_592;
        for (measure, size, labels) in [
            (Measure::Time, 1.0, &["", "t", "time", "t_s", "t / s", "Time [sec]", "seconds", "time (-)"][..]),
            (
                Measure::Time,
                86_400.0,
                &["time (d)", "days", "t_d", "time in days", "Days since onset", "t (in days)"],
            ),
            (Measure::Length, 1.0, &["x", "dx", "x1", "x (m)", "x/m", "paddle x"]),
            (Measure::Length, 0.0254, &["x (in)", "x_in", "x in inches"]),
            (
                Measure::Discharge,
                1.0,
                &["Q", "Q (m³/s)", "Q [m3 s-1]", "q_m3s", "discharge D", "Q/m^3 s⁻¹", "Vent A flow"],
            ),
            (
                Measure::Discharge,
                cubic_foot,
                &["Q (ft^3/s)", "Q_cfs", "flow (cubic feet per second)", "Q ft³/s", "cfs"],
            ),
            (Measure::Discharge, 1.0 / 86_400.0, &["Q (m3/d)", "flow_m3_per_day", "Q_m3_d", "m3/d"]),
            (Measure::Discharge, 1e-3, &["Q (L/s)", "rate in l/s", "Q_l_s"]),
            (Measure::DischargePerWidth, 1e-3, &["q (l/s/m)"]),
            (Measure::DischargePerWidth, 1.0, &["q (m2/s)", "q (m3/s/m)", "q (m3/s)"]),
        ] {
            for label in labels {
                let found = measure.factor(label);
                assert!(found.is_some_and(|found| (found / size - 1.0).abs() < 1e-12), "{label}: {found:?}");
            }
        }
    }

    #[test]
    fn an_unknown_unit_or_one_of_another_kind_has_no_factor() {
        for label in [
            "Q (kg/s)",
            "Q (1000 m3/s)",
            "Q (gal/min)",
            "Q (ML/d)",
            "Q (m3)",
            "Q m3/fortnight",
            "flow per day",
            "Q (cm/s)",
        ] {
            assert_eq!(Measure::Discharge.factor(label), None, "{label}");
        }
        for label in ["year", "time (a)", "frame", "t/ticks", "time in moons"] {
            assert_eq!(Measure::Time.factor(label), None, "{label}");
        }
    }

    #[test]
    fn only_units_that_are_not_si_are_pointed_out() {
        for label in
            ["p", "H 1", "h", "p (Pa)", "u [m/s]", "rho (kg/m3)", "depth (gauge two)", "Z (-)", "T (K)"]
        {
            assert_eq!(size_unless_si(label), None, "{label}");
        }
        assert_eq!(["p (kPa)", "depth_mm", "t (ms)"].map(size_unless_si), [1e3, 1e-3, 1e-3].map(Some));
        assert!(["T (°C)", "u (V)"].iter().all(|label| size_unless_si(label).is_some_and(f64::is_nan)));
    }
}
