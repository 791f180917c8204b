//! Parsing a coordinate system's well-known text (WKT), in any dialect, into a tree.

/// The maximum nesting depth. Real systems are nested about six deep.
const MAX_DEPTH: usize = 32;

/// A node of the form `KEYWORD[value, ..., CHILD[...], ...]`.
#[derive(Default)]
pub(super) struct Node<'a> {
    keyword: &'a str,
    /// The values, without their quotes.
    pub values: Vec<&'a str>,
    pub children: Vec<Node<'a>>,
}

impl<'a> Node<'a> {
    /// Parses the text into a nameless root node. Returns `None` if the brackets do not match or are nested too deeply.
    pub fn parse(text: &'a str) -> Option<Self> {
        let (mut open, mut start, mut is_quoted) = (vec![Self::default()], 0, false);
        for (at, mark) in text.match_indices(['[', '(', ']', ')', ',', '"']) {
            is_quoted ^= mark == "\"";
            if is_quoted || mark == "\"" {
                continue;
            }
            let word = text[std::mem::replace(&mut start, at + 1)..at].trim();
            match mark {
                "[" | "(" if open.len() < MAX_DEPTH => open.push(Self { keyword: word, ..Self::default() }),
                "[" | "(" => return None,
                _ => open.last_mut()?.values.extend((!word.is_empty()).then(|| word.trim_matches('"'))),
            }
            if matches!(mark, "]" | ")") {
                let closed = open.pop()?;
                open.last_mut()?.children.push(closed);
            }
        }
        open.pop().filter(|_| open.is_empty())
    }

    /// Whether the node's keyword is in a space-separated list.
    pub fn is(&self, keywords: &str) -> bool {
        keywords.split(' ').any(|keyword| keyword.eq_ignore_ascii_case(self.keyword))
    }

    /// The first direct child that has one of these keywords.
    pub fn child(&self, keywords: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.is(keywords))
    }

    /// The first descendant, at any depth, that has one of these keywords.
    pub fn find(&self, keywords: &str) -> Option<&Self> {
        self.child(keywords).or_else(|| self.children.iter().find_map(|child| child.find(keywords)))
    }

    /// Its first value.
    pub fn name(&self) -> &'a str {
        self.values.first().copied().unwrap_or_default()
    }

    /// Its second value, if that is a finite number.
    pub fn number(&self) -> Option<f64> {
        self.values.get(1)?.parse().ok().filter(|number: &f64| number.is_finite())
    }

    /// The size of a system's unit, in metres or radians.
    pub fn unit(&self) -> Option<f64> {
        const UNITS: &str = "UNIT LENGTHUNIT ANGLEUNIT";
        self.child(UNITS).or_else(|| self.child("AXIS")?.child(UNITS))?.number().filter(|&size| size > 0.0)
    }
}
