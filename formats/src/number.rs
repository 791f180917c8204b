//! Parsing numbers that have a decimal point or a decimal comma, with or without thousands separators.

use lahar_core::problem::Problem;

/// The character that separates a number's whole part from its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// The decimal mark with which the cell parses as a number, if exactly one of the two marks works.
    pub fn implied_by(cell: &str) -> Option<Self> {
        match (Self::Point.parse(cell), Self::Comma.parse(cell)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }

    fn parse(self, cell: &str) -> Option<f64> {
        let (decimal, grouping) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let cell = cell.replace(['−', '–'], "-");
        let (digits, exponent) = cell.split_at(cell.find(['e', 'E']).unwrap_or(cell.len()));
        let (sign, digits) = digits.split_at(usize::from(digits.starts_with(['-', '+'])));
        let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, ""));
        let groups: Vec<_> = whole.split([grouping, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
        if let [first, rest @ ..] = &groups[..]
            && !rest.is_empty()
        {
            let has_valid_lead =
                (1..=3).contains(&first.len()) && !first.starts_with('0') && exponent.is_empty();
            if !has_valid_lead || rest.iter().any(|group| group.len() != 3) {
                return None;
            }
        }
        format!("{sign}{}.{fraction}{exponent}", groups.concat()).parse().ok().filter(|x: &f64| x.is_finite())
    }
}

pub(crate) fn is_number(cell: &str) -> bool {
    DecimalMark::Point.parse(cell).or_else(|| DecimalMark::Comma.parse(cell)).is_some()
}

/// Whether a cell is blank, or holds a missing-value marker of R, GRASS, a spreadsheet or a C library.
pub(crate) fn is_missing_value(cell: &str) -> bool {
    const MISSING_VALUES: [&str; 10] =
        ["", "nan", "na", "n/a", "#n/a", "null", "nan(ind)", "1.#ind", "1.#qnan", "*"];
    let word = cell.strip_prefix('-').filter(|word| !word.is_empty()).unwrap_or(cell);
    MISSING_VALUES.iter().any(|marker| word.eq_ignore_ascii_case(marker))
}

/// Parses a cell as a number. `mark` is the decimal mark that other cells imply, if they imply one.
pub(crate) fn read(cell: &str, mark: Option<DecimalMark>, separator: u8) -> Result<f64, Problem> {
    let excerpt: String = cell.chars().take(40).collect();
    let refuse = |message: String, help: &str| Err(Problem::new(message).help(help));
    match (DecimalMark::Point.parse(cell), DecimalMark::Comma.parse(cell), mark) {
        (Some(number), _, Some(DecimalMark::Point)) | (_, Some(number), Some(DecimalMark::Comma)) => {
            Ok(number)
        }
        (None, None, _) if cell.is_empty() => {
            refuse("the cell is blank".into(), "fill it, or delete the row")
        }
        (None, None, _) => refuse(
            format!("{excerpt:?} is not a number"),
            "a cell holds a plain number, without its unit; delete rows of totals and of missing values",
        ),
        (Some(point), Some(comma), _) if point == comma => Ok(point),
        // Programs separate cells with semicolons precisely when the comma is the decimal mark.
        (Some(_), Some(comma), _) if separator == b';' && cell.contains(',') => Ok(comma),
        (Some(point), Some(_), _) if separator != b';' && cell.contains('.') => Ok(point),
        (Some(point), Some(comma), _) => refuse(
            format!(
                "{excerpt:?} could be {point} or {comma}, and no other cell shows which is the decimal mark"
            ),
            "save the numbers without thousands separators, or with another number of decimals",
        ),
        _ => refuse(
            format!("{excerpt:?} has a different decimal mark from the cells above it"),
            "use points throughout, or commas throughout",
        ),
    }
}
