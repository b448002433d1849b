/// The cells of one row, trimmed and with `\n` for every line end. Reusing a row saves allocating.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Row {
    text: String,
    ends: Vec<usize>,
}

impl Row {
    /// Appends a cell.
    pub fn push(&mut self, cell: &str) {
        let cell = cell.trim();
        if cell.contains('\r') {
            self.text.push_str(&cell.replace("\r\n", "\n").replace('\r', "\n"));
        } else {
            self.text.push_str(cell);
        }
        self.ends.push(self.text.len());
    }

    /// Removes every cell.
    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    /// The cells, empty ones included.
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.ends.iter().scan(0, |start, &end| Some(&self.text[std::mem::replace(start, end)..end]))
    }

    /// The cells that hold something.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// How many cells it has, empty ones included.
    pub fn width(&self) -> usize {
        self.ends.len()
    }

    /// How many cells it has up to the last that holds something.
    pub fn used_width(&self) -> usize {
        let last = self.ends.iter().position(|&end| end == self.text.len());
        last.filter(|_| !self.is_blank()).map_or(0, |last| last + 1)
    }

    /// Whether no cell holds anything.
    pub fn is_blank(&self) -> bool {
        self.text.is_empty()
    }

    pub(crate) fn bytes(&self) -> usize {
        self.text.len()
    }
}
